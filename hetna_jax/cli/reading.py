"""Networks named on the command line, and the flags that say how to read them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli.console import tell

if TYPE_CHECKING:
    from hetna_jax.network import Network

Command = Callable[..., None]

# The keywords of read_network: type, the value's name in the help, and the help.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "colors": (list[str], "FILE", "A color file, or a gene list as COLOR=FILE (repeat for more)."),
    "keep_isolated": (bool, None, "Add the names of node files that have no edge as nodes."),
    "node_color": (
        str,
        "COLUMN",
        "The color file's column, a node attribute, or an edge list's two columns of types.",
    ),
    "color_prefix": (str, "TEXT", "Color nodes by the part of their name before this text."),
    "overlap": (str, "RULE", "For nodes in several gene lists: combine (default) or first."),
    "edge_color": (str, "COLUMN", "The column or attribute of edge colors, or none."),
    "directed": (bool, None, "Whether edges have a direction. By default, as the file declares."),
    "weight": (str, "COLUMN", "The column or attribute of weights, or none."),
    "time": (str, "COLUMN", "The column or attribute of times, two as START,END, or none."),
    "features": (str, "FILE", "A table of numeric node features, or node attributes."),
    "attributes": (str, "FILE", "A table of text, categories or numbers, or node attributes."),
    "sequences": (str, "FILE", "The nodes' sequences, as FASTA."),
    "columns": (str, "A,B", "The two columns of node names, by name or number."),
    "score": (str, "COLUMN", "The column or attribute that --min-score applies to."),
    "min_score": (float, "X", "Keep edges with at least this score."),
    "organism": (str, "TAXON", "BioGRID, PSI-MITAB, STRING: keep this organism (9606, human)."),
    "system": (str, "NAMES", "Keep these experimental systems, or y2h, apms, physical, genetic."),
    "names": (str, "KIND", "Name nodes by symbol, entrez, systematic, uniprot or an attribute."),
    "format": (
        str,
        "FORMAT",
        "edges, triples, adjlist, bipartite, matrix, sif and others, if it cannot be told.",
    ),
    "header": (bool, None, "Whether an edge list has a header, if that cannot be told."),
    "separator": (str, "CHAR", "One character, or tab, space, comma, semicolon."),
    "encoding": (str, "NAME", "The code page of files that are not Unicode."),
    "decimal": (str, "MARK", "point or comma, if it cannot be told, as in 1,200."),
    "day_first": (bool, None, "Whether 01/02/2024 is in February, if that cannot be told."),
}
_NODE_FILES = ("features", "attributes", "sequences")


@dataclass(frozen=True)
class NetworkFile:
    """A network argument with the flags that apply to it."""

    path: str
    options: dict[str, Any]
    side: str = ""
    """What its own flags end in: "-g", "-h", or nothing where it is the only network."""

    def read(self) -> "Network":
        """Read it, and say on stderr what was read and what was changed."""
        from hetna_jax.io import read_network
        from hetna_jax.network.describing import first_edge

        network = read_network(self.path, **self.options)
        tell(f"Read {self.path}: {network.description()}")
        for note in (first_edge(network), *network.notes):
            tell(f"  {note}")
        return network

    def files(self) -> list[str]:
        """The files that reading opens."""
        from hetna_jax.io.tables.colors import gene_lists

        colors = self.options.get("colors", [])
        lists = gene_lists(colors[0] if len(colors) == 1 else colors)
        colors = colors if lists is None else [path for _, path in lists]
        return [self.path, *colors, *filter(None, map(self.options.get, _NODE_FILES))]

    def flags(self) -> list[str]:
        """The words that would give these options again."""
        from hetna_jax.views.repeat import option_words

        return option_words(self.options, self.side)


FirstNetwork = Annotated[NetworkFile, typer.Argument(metavar="G", help="The first network.")]
SecondNetwork = Annotated[NetworkFile, typer.Argument(metavar="H", help="The second network.")]


def input_words(g: NetworkFile, h: NetworkFile) -> list[str]:
    return [g.path, h.path, *g.flags(), *h.flags()]


def reads_networks(command: Command) -> Command:
    """Add the reading flags to a command, and fill its `Annotated[NetworkFile, ...]` arguments.

    With two networks `g` and `h`, `--flag` is for both, and `--flag-g` or `--flag-h` for one.
    A flag that the command declares itself is left to it.
    """
    own = list(inspect.signature(command, eval_str=True).parameters.values())
    networks = [p.name for p in own if getattr(p.annotation, "__origin__", None) is NetworkFile]
    sides = [f"_{name}" for name in networks] if len(networks) > 1 else []
    keywords = [keyword for keyword in _FLAGS if keyword not in {p.name for p in own}]
    parameters = [
        p.replace(annotation=Annotated[str, *p.annotation.__metadata__])
        if p.name in networks
        else p
        for p in own
    ] + [_flag(keyword, side, bool(sides)) for keyword in keywords for side in ("", *sides)]

    @wraps(command)
    def with_networks(**given: Any) -> None:
        shared = {keyword: given.pop(keyword) for keyword in keywords}
        for name in networks:
            single = {keyword: given.pop(f"{keyword}_{name}", None) for keyword in _FLAGS}
            chosen = [*shared.items(), *single.items()]
            options = {keyword: value for keyword, value in chosen if value is not None}
            given[name] = NetworkFile(given[name], options, f"-{name}" if sides else "")
        command(**given)

    with_networks.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_networks.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_networks


def _flag(keyword: str, side: str, paired: bool) -> inspect.Parameter:
    kind, metavar, text = _FLAGS[keyword]
    name = (keyword + side).replace("_", "-")
    negation = f"/--no-{name}" if keyword in ("header", "directed", "day_first") else ""
    option = typer.Option(
        f"--{name}{negation}",
        metavar=metavar,
        help=f"The same, for {side[1:].upper()} alone." if side else text,
        hidden=bool(side) and keyword not in ("colors", *_NODE_FILES),
        rich_help_panel="Reading" + " (add -g or -h to a flag for one network alone)" * paired,
    )
    return inspect.Parameter(
        keyword + side,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )
