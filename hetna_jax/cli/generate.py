"""`hetna generate`."""

import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import check_outputs, make_folder, tell
from hetna_jax.cli.flags import option
from hetna_jax.cli.reading import NetworkFile, reads_networks
from hetna_jax.errors import OptionError, check_choice

if TYPE_CHECKING:
    from hetna_jax.network import Network


@reads_networks
def generate(
    source: Annotated[
        NetworkFile,
        typer.Argument(metavar="SOURCE", help="geometric, scale-free, or a network file."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="DIR", help="For g.el, h.el, g.col, h.col and truth.align."
        ),
    ],
    nodes: Annotated[int | None, option("N", "Nodes of a random network (1000).")] = None,
    edges: Annotated[int | None, option("N", "Edges of a random network (6 a node).")] = None,
    noise: Annotated[float, option("X", "The share of edges to rewire, from 0 to 1.")] = 0.1,
    seed: flags.Seed = 0,
) -> None:
    """Make a network, a noisy renamed copy, and the true pairs.

    A number for --colors, such as --colors 4, deals that many colors at random.
    """
    from hetna_jax import datasets, io
    from hetna_jax.datasets.noise import check_noise
    from hetna_jax.io.formats.node_features import write_attributes

    check_noise(noise)
    colors = source.options.get("colors", [""])
    dealt = int(colors[0]) if len(colors) == 1 and colors[0].isdecimal() else None
    if dealt is not None:
        source = replace(source, options={k: v for k, v in source.options.items() if k != "colors"})
    g = _original(source, nodes, edges, seed)
    if dealt is not None:
        g = datasets.random_colors(g, dealt, seed=seed)
    h, truth = datasets.noisy_copy(g, noise, seed=seed)
    paths = [output / name for name in ("g.el", "h.el", "g.col", "h.col", "truth.align")]
    feature_files = [output / f"{side}.features.tsv" for side in "gh" if "features" in g.carried]
    node_files = [output / f"{side}.nodes.tsv" for side in "gh" if g.node_attributes]
    make_folder(output)
    check_outputs([(path, None) for path in [*paths, *feature_files, *node_files]], source.files())
    for network, edge_file, color_file in zip((g, h), paths[:2], paths[2:4], strict=True):
        io.write_network(network.with_features(None).with_attributes(None), edge_file)
        io.write_colors(network, color_file)
    io.write_pairs(truth.items(), paths[4])
    words = [*paths[:2], "--colors-g", paths[2], "--colors-h", paths[3], "--keep-isolated"]
    for side, network, path in zip("gh", (g, h), feature_files, strict=False):
        io.write_features(network, path)
        words += [f"--features-{side}", path]
    for side, network, path in zip("gh", (g, h), node_files, strict=False):
        write_attributes(network, path)
        words += [f"--attributes-{side}", path]
    words += ["--truth", paths[4], "-o", output / "alignment.tsv"]
    rewired = f"a copy with {100 * noise:g}% of the edges rewired"
    tell(f"Wrote {output}: {g.description()}, and {rewired}.")
    tell("To align them:")
    print("hetna align", shlex.join(map(str, words)))


def _original(source: NetworkFile, nodes: int | None, edges: int | None, seed: int) -> "Network":
    from hetna_jax.datasets.generators import MODELS

    if source.path in MODELS:
        if source.options:
            raise OptionError(
                f"{shlex.join(source.flags())} is for reading a file, and {source.path} is a "
                "random model. Leave it out; --colors takes a number here."
            )
        nodes = 1000 if nodes is None else nodes
        usual = min(6 * nodes, nodes * (nodes - 1) // 4) or 1
        return MODELS[source.path](nodes, usual if edges is None else edges, seed=seed)
    if not os.path.exists(source.path) and not {".", os.sep} & set(source.path):
        check_choice("SOURCE, unless it is a file,", source.path, MODELS)
    if nodes is not None or edges is not None:
        raise OptionError(f"--nodes and --edges are for random models, not for {source.path}.")
    return source.read()
