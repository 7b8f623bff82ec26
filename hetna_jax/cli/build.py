"""`hetna build`: networks made from public downloads."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hetna_jax.cli.console import Quiet, check_outputs, tell
from hetna_jax.cli.flags import option
from hetna_jax.cli.reading import NetworkFile, reads_networks

if TYPE_CHECKING:
    from hetna_jax.network import Network

app = typer.Typer(help="Make networks from public downloads.")

Output = Annotated[
    str,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write .el, .tsv, .csv, .xlsx, .gw, .sif or .graphml.",
    ),
]
ColorsOutput = Annotated[
    str | None, option("FILE", "Where the node colors go. By default, the output's name with .col.")
]


@app.command()
@reads_networks
def network(
    source: Annotated[NetworkFile, typer.Argument(metavar="FILE", help="Any network file.")],
    output: Output,
    colors_output: ColorsOutput = None,
) -> None:
    """Filter, color or convert a network once, and save it.

    Example: hetna build network BIOGRID-ALL.tab3.zip --organism human --system y2h -o y2h.el
    """
    from hetna_jax import io
    from hetna_jax.io.formats.node_features import write_attributes
    from hetna_jax.network import UNCOLORED

    _check(output, colors_output, source.files())
    made = source.read()
    if made.node_colors != (UNCOLORED,):
        colors_output = colors_output or _beside(output, ".col")
        _check(output, colors_output, source.files())
    if made.feature_names and (beside := _beside(output, ".features.tsv")):
        check_outputs([(beside, None)], source.files())
        io.write_features(made, beside)
        tell(f"Wrote {beside}")
        made = made.with_features(None)
    if made.node_attributes and (beside := _beside(output, ".nodes.tsv")):
        check_outputs([(beside, None)], source.files())
        write_attributes(made, beside)
        tell(f"Wrote {beside}")
        made = made.with_attributes(None)
    _write(made, output, colors_output)


@app.command("protein-go")
@reads_networks
def protein_go(
    ppi: Annotated[NetworkFile, typer.Argument(metavar="PPI", help="The protein network.")],
    ontology: Annotated[str, typer.Argument(metavar="OBO", help="Such as go-basic.obo.")],
    annotations: Annotated[
        str, typer.Argument(metavar="ANNOTATIONS", help="A GAF or gene2go file.")
    ],
    output: Output,
    colors_output: ColorsOutput = None,
    evidence: Annotated[
        str, option("CODES", "The evidence codes that count, or all.")
    ] = "EXP,IDA,IPI,IMP,IGI,IEP",
    namespace: Annotated[
        str, option("NAME", "biological_process, molecular_function, cellular_component or all.")
    ] = "biological_process",
    min_similarity: Annotated[
        float, option("X", "Join two terms whose Lin similarity is at least this.")
    ] = 0.7,
    quiet: Quiet = False,
) -> None:
    """Build the paper's network of proteins and the GO terms that annotate them."""
    from hetna_jax.datasets.protein_go import build_protein_go, check_recipe
    from hetna_jax.io.rows.unpack import locate
    from hetna_jax.runtime.progress import showing

    colors_output = colors_output or _beside(output, ".col")
    _check(output, colors_output, [*ppi.files(), ontology, annotations])
    check_recipe(evidence, namespace, min_similarity)
    for path in (ontology, annotations):
        locate(path)
    proteins = ppi.read()
    with showing(not quiet):
        made = build_protein_go(
            proteins,
            ontology,
            annotations,
            evidence=evidence,
            namespace=namespace,
            min_similarity=min_similarity,
        )
    for note in made.notes[len(proteins.notes) :]:
        tell(f"  {note}")
    _write(made, output, colors_output)


def _beside(output: str, suffix: str) -> str | None:
    """GraphML holds all that its nodes carry."""
    path = Path(output)
    path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return None if path.suffix.lower() in ("", ".graphml") else str(path.with_suffix(suffix))


def _check(output: str, colors_output: str | None, inputs: list[str]) -> None:
    from hetna_jax.io import NETWORK_SUFFIXES

    colors = [] if colors_output is None else [(colors_output, None)]
    check_outputs([(output, NETWORK_SUFFIXES), *colors], inputs)


def _write(made: "Network", output: str, colors_output: str | None) -> None:
    from collections import Counter

    from hetna_jax import io
    from hetna_jax.network import UNCOLORED

    io.write_network(made, output)
    if colors_output is not None:
        io.write_colors(made, colors_output)
    tell(f"Wrote {output}" + (f" and {colors_output}" if colors_output else ""))
    edge_colors = (made.edge_colors[color] for color in made.links.colors.tolist())
    for kind, total, colors in (
        ("nodes", made.n_nodes, Counter(made.colors.values())),
        ("edges", made.n_arcs, Counter(edge_colors)),
    ):
        parts = [f"{count:,} {color}" for color, count in colors.most_common(12)]
        detail = ", ".join(parts + ["..."] * (len(colors) > 12))
        print(f"{total:,} {kind}" + (f": {detail}" if set(colors) != {UNCOLORED} else ""))
