"""What commands print, and the checks that keep them from overwriting their own inputs."""

import json
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any

import typer

from hetna_jax.errors import OptionError

INTERRUPTED = 130

Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def tell(message: str) -> None:
    """For everything but results: those go to stdout."""
    print(message, file=sys.stderr, flush=True)


def print_json(record: Mapping[str, Any]) -> None:
    print(json.dumps(record, indent=1))


def check_outputs(
    outputs: Iterable[tuple[str | os.PathLike[str], Collection[str] | None]],
    inputs: Iterable[str | os.PathLike[str] | None],
) -> None:
    """Fail now if an output, given with its allowed suffixes, is unwritable or already in use."""
    from hetna_jax.io import check_output

    uses = {_identity(path): "an input" for path in inputs if path is not None}
    for path, suffixes in outputs:
        check_output(path, suffixes)
        if use := uses.get(_identity(path)):
            raise OptionError(f"{path} is also {use} of this command. Write to another name.")
        uses[_identity(path)] = "another output"


def _identity(path: str | os.PathLike[str]) -> str:
    real = os.path.realpath(os.path.expanduser(path))
    # A sheet of a workbook and a member of an archive are named as if the file were a folder.
    holder = real
    while not os.path.exists(holder):
        holder = os.path.dirname(holder)
    return holder if os.path.isfile(holder) else real


def make_folder(path: str | os.PathLike[str]) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise OptionError(
            f"{path} cannot be used as a folder: {error.strerror}. Choose another name."
        ) from error
