"""`hetna transfer`."""

import warnings
from typing import Annotated

import typer

from hetna_jax.cli.console import Quiet, check_outputs, tell
from hetna_jax.cli.flags import ErrorRate, option
from hetna_jax.errors import HetnaWarning


def transfer(
    alignment: Annotated[
        str,
        typer.Argument(metavar="ALIGNMENT", help="What hetna align wrote, as .json or a table."),
    ],
    annotations: Annotated[
        str,
        typer.Argument(
            metavar="ANNOTATIONS", help="GAF, gene2go, or a name and a term on each row."
        ),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write .tsv, .csv or .xlsx.")
    ],
    min_confidence: Annotated[
        float | None, option("X", "Pairs below it carry nothing (0.9). 0 uses every pair.")
    ] = None,
    error_rate: ErrorRate = None,
    annotated: Annotated[
        str, option("WHICH", "The annotated network: first, second, its place among many, or auto.")
    ] = "auto",
    known: Annotated[
        str | None, option("FILE", "The other network's annotations, to mark what is not new.")
    ] = None,
    organism: Annotated[
        str | None, option("TAXON", "Transfer this organism's annotations only (9606, human).")
    ] = None,
    evidence: Annotated[
        str | None,
        option("CODES", "The evidence codes that count, such as EXP,IDA. All by default."),
    ] = None,
    ontology: Annotated[
        str | None, option("OBO", "Gives the terms their names, which a GAF lacks.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Carry annotations, such as GO terms, across trusted pairs."""
    from hetna_jax import io
    from hetna_jax.api import annotation_transfer as library
    from hetna_jax.runtime.progress import showing

    check_outputs([(output, io.TABLE_SUFFIXES)], [alignment, annotations, known, ontology])
    with showing(not quiet), warnings.catch_warnings():
        # It is printed below, as the result.
        warnings.filterwarnings("ignore", "Nothing was transferred", HetnaWarning)
        table = library.transfer(
            alignment,
            annotations,
            min_confidence=min_confidence,
            error_rate=error_rate,
            annotated=annotated,
            known=known,
            organism=organism,
            evidence=evidence,
            ontology=ontology,
        )
    io.write_table(table, output)
    tell(f"Wrote {output}")
    print(library.describe_transfer(table))
