"""`hetna align-many`."""

import os
import re
from contextlib import suppress
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Json, Quiet, check_outputs, print_json, tell
from hetna_jax.cli.flags import option
from hetna_jax.cli.reading import NetworkFile, reads_networks
from hetna_jax.errors import InputError, OptionError

if TYPE_CHECKING:
    from hetna_jax.api.many.result import MultipleAlignment

_BY_PAIR = "I,J=FILE, or a pattern with {i} and {j}. Repeat for several."
_OF_A_PAIR = re.compile(r"([^,=]+),([^,=]+)=(.+)")


@reads_networks
def align_many(
    first: Annotated[NetworkFile, typer.Argument(metavar="NETWORK", help="Network 0.")],
    others: Annotated[
        list[str] | None, typer.Argument(metavar="NETWORK...", help="Networks 1, 2 and so on.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the groups as .tsv, .csv, .xlsx or .json. Repeat for several.",
        ),
    ] = None,
    report: Annotated[str | None, option("FILE", "Also write an HTML report.")] = None,
    consensus: Annotated[str | None, option("FILE", "Also write the common network.")] = None,
    anchors: Annotated[
        str | None, option("FILE", "Known groups, with the columns network, node and group.")
    ] = None,
    similarity: Annotated[list[str] | None, option("PAIR", f"Your own scores: {_BY_PAIR}")] = None,
    forbidden: Annotated[
        list[str] | None, option("PAIR", "Pairs that must not share a group, given likewise.")
    ] = None,
    many_to_many: Annotated[
        bool, typer.Option("--many-to-many", help="Let a group have several nodes of a network.")
    ] = False,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out members that are probably wrong.")
    ] = False,
    match_names: Annotated[
        bool, typer.Option("--match-names", help="Take the nodes' names as evidence.")
    ] = False,
    color_rule: Annotated[str | None, option("RULE", "strict, soft or learned.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "For the search of each pair.")] = None,
    directory: Annotated[
        str | None, option("DIR", "Keep the finished pairs here, also after the run.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    seed: flags.Seed = 0,
    backend: flags.Backend = "auto",
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Find the groups of corresponding nodes in two or more networks.

    In a reading flag, {name} stands for each network's path without its ending, and {i} for its
    place: --colors {name}.col. After any stop, the same command goes on from the finished pairs.
    """
    from hetna_jax import io
    from hetna_jax.api.many import aligning
    from hetna_jax.io.tables.group_files import GROUP_SUFFIXES
    from hetna_jax.runtime.progress import showing
    from hetna_jax.views.page import REPORT_SUFFIXES

    paths = [first.path, *(others or ())]
    files = [NetworkFile(path, _own(first.options, paths, i)) for i, path in enumerate(paths)]
    scores = _by_pair("--similarity", similarity, len(paths))
    barred = _by_pair("--forbidden", forbidden, len(paths))
    outputs: list[tuple[str, Any]] = [(path, GROUP_SUFFIXES) for path in output or ()]
    outputs += [x for x in ((report, REPORT_SUFFIXES), (consensus, None)) if x[0] is not None]  # type: ignore[misc]
    read = [path for file in files for path in file.files()]
    sides = [path for given in (scores, barred) for own in given.values() for path in own]
    check_outputs(outputs, [*read, *sides, anchors])
    if any(len(own) > 1 for own in barred.values()):
        raise OptionError("--forbidden names a pair of networks twice. Give one file for each.")
    networks = [file.read() for file in files]
    if not outputs:
        tell("There is no -o FILE, so only the summary will be shown.")
    kept = directory or (f"{os.path.expanduser(outputs[0][0])}.pairs" if outputs else None)
    try:
        with showing(not quiet):
            result = aligning.align_many(
                networks,
                anchors=anchors,
                similarity={k: dict(zip(v, v, strict=True)) for k, v in scores.items()} or None,
                forbidden={ends: own[0] for ends, own in barred.items()} or None,
                many_to_many=many_to_many,
                partial=partial,
                seed=seed,
                backend=backend,
                client=scheduler,
                directory=kept,
                match_names=match_names or None,
                color_rule=color_rule,
                time_limit=time_limit,
            )
    except KeyboardInterrupt:
        if kept is not None:
            tell(f"The finished pairs are kept in {kept}. The same command goes on from there.")
        raise
    if as_json:
        print_json(_record(result))
    else:
        print(result.summary())
    for path in output or ():
        result.save(path)
        tell(f"Wrote {path}")
    if report is not None:
        result.report(report)
        tell(f"Wrote {report}")
    if consensus is not None:
        io.write_network(result.consensus(), consensus)
        tell(f"Wrote {consensus}")
    if kept is not None and directory is None:
        _clear(Path(kept))


def _own(options: dict[str, Any], paths: list[str], place: int) -> dict[str, Any]:
    """The reading flags of one network. As many color files as networks are one for each."""
    stem = os.path.splitext(re.sub(r"\.(gz|bz2|xz|zip)$", "", paths[place], flags=re.I))[0]

    def filled(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(filled, value))
        if isinstance(value, str):
            return value.replace("{i}", str(place)).replace("{name}", stem)
        return value

    colors = options.get("colors", [])
    if len(colors) == len(paths) and not any("=" in path for path in colors):
        options = options | {"colors": [colors[place]]}
    return {keyword: filled(value) for keyword, value in options.items()}


def _by_pair(flag: str, given: list[str] | None, k: int) -> dict[tuple[str, str], list[str]]:
    """The files of each pair of networks. A pattern stands for those of its files that exist."""
    found: dict[tuple[str, str], list[str]] = {}
    for text in given or ():
        if "{i}" in text and "{j}" in text:
            named = {
                (i, j): text.replace("{i}", i).replace("{j}", j)
                for i, j in permutations(map(str, range(k)), 2)
            }
            own = {ends: x for ends, x in named.items() if os.path.exists(os.path.expanduser(x))}
            if not own:
                raise InputError(
                    f"{flag} {text} matches no file, such as {named.get(('0', '1'), text)}. "
                    "Networks count from 0."
                )
        elif match := _OF_A_PAIR.fullmatch(text):
            own = {(match[1].strip(), match[2].strip()): match[3]}
        else:
            raise OptionError(
                f"{flag} {text} does not say which two networks it is for. Write 0,1={text}, or a "
                "pattern with {i} and {j}."
            )
        for ends, path in own.items():
            found.setdefault(ends, []).append(path)
    return found


def _record(result: "MultipleAlignment") -> dict[str, Any]:
    chances = result.members.confidence
    return {
        "groups": result.n_groups,
        "members": len(chances),
        "mean_confidence": float(chances.mean()) if len(chances) else 0.0,
        "unrelated": result.unrelated,
        "aligned_pairs": [pair._asdict() for pair in result.aligned_pairs],
        "settings": result.settings,
        "notes": result.notes,
        "seconds": result.seconds,
    }


def _clear(folder: Path) -> None:
    """Only what a run puts there."""
    with suppress(OSError):
        for path in folder.glob("pair-*.npz"):
            path.unlink()
        folder.rmdir()
