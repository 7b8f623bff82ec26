"""The optional settings of the forms: what each is called, and how its text becomes a value."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from hetna_jax.errors import OptionError
from hetna_jax.io.formats.choice import FORMATS


class Field(NamedTuple):
    name: str
    """The keyword in Python, and with dashes the flag on the command line."""
    label: str
    hint: str = ""
    kind: Callable[[str], Any] = str
    choices: Mapping[str, str] | None = None
    """Value -> label. The value "" leaves the setting out."""
    method: str = ""
    """The only aligner that has this setting."""

    @property
    def is_checkbox(self) -> bool:
        return self.kind is _yes and self.choices is None


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _yes(text: str) -> bool:
    return text == "yes"


_FORMAT_NAMES = {
    "edges": "edge list",
    "bipartite": "bipartite edge list",
    "matrix": "adjacency matrix",
    "incidence": "incidence matrix",
    "pajek": "Pajek",
    "gexf": "GEXF",
    "cyjs": "Cytoscape JSON",
    "konect": "KONECT",
    "leda": "LEDA",
    "sif": "SIF",
    "graphml": "GraphML",
    "gml": "GML",
    "json": "JSON",
    "obo": "OBO",
    "rdf": "RDF or OWL",
    "biogrid": "BioGRID",
    "mitab": "PSI-MITAB",
    "string": "STRING",
}
_TOLD = {"": "tell from the file"}
_FORMATS = _TOLD | {name: _FORMAT_NAMES.get(name, name) for name in FORMATS if name != "auto"}

READING = {
    "What the edges carry": (
        Field(
            "directed",
            "Direction",
            "",
            _yes,
            {"": "as the file declares", "yes": "directed", "no": "undirected"},
        ),
        Field("weight", "Column of weights", "name, number or none"),
        Field("edge_color", "Column of edge colors", "name or number"),
        Field("time", "Column of times", "date, or start,end, or none"),
        Field("day_first", "03/04/2020 is", "", _yes, _TOLD | {"yes": "3 April", "no": "4 March"}),
    ),
    "Edge lists and spreadsheets": (
        Field("columns", "Columns of node names", "bait,prey or 1,3"),
        Field("score", "Column of scores", "name or number"),
        Field("min_score", "Keep scores from", "such as 0.7", _decimal),
        Field("header", "Header", "", _yes, _TOLD | {"yes": "yes", "no": "no"}),
        Field("separator", "Separator", "tab, space, comma, semicolon"),
        Field("decimal", "Decimal mark", choices=_TOLD | {"point": "point", "comma": "comma"}),
    ),
    "BioGRID, PSI-MITAB and STRING": (
        Field("organism", "Organism", "9606 or human"),
        Field("system", "Experimental systems", "y2h, apms, physical, genetic"),
        Field("names", "Name nodes by", "symbol, entrez, systematic, uniprot"),
    ),
    "Node colors": (
        Field("node_color", "Column or attribute of colors", "one, or two of an edge list"),
        Field("color_prefix", "Color by the name's part before", "such as ::"),
        Field(
            "overlap",
            "A node in several lists",
            choices={"": "default", "combine": "combine the colors", "first": "first list wins"},
        ),
        Field(
            "keep_isolated",
            "Colored names without edges",
            kind=_yes,
            choices={"": "leave out", "yes": "add as nodes"},
        ),
    ),
    "The file": (
        Field("attributes", "Its own node attributes to use", "as in GraphML: label,symbol"),
        Field("part", "Sheet, or file in a zip", "its name"),
        Field("format", "Format", choices=_FORMATS),
        Field("encoding", "Encoding", "such as cp1250"),
    ),
}

SIZE = Field(
    "size",
    "Graphlets of up to",
    kind=int,
    choices={"": "5 nodes (73 orbits)", "4": "4 nodes (15 orbits)", "3": "3 nodes (4 orbits)"},
)
BACKEND = Field(
    "backend", "Back end", choices={"": "JAX on a GPU, else Numba", "numba": "Numba", "jax": "JAX"}
)

KNOWN = (
    Field("anchors", "Anchors", "Pairs that are right, and are kept. Two names a row."),
    Field("forbidden", "Forbidden pairs", "Two names a row. These pairs are never made."),
    Field("similarity", "Your own scores", "One or more files: BLAST, or two names and a score."),
    Field("truth", "True pairs", "Two names a row. Used only to grade the result."),
)

SWITCHES = (
    Field("partial", "Leave out nodes that probably have no partner", kind=_yes, method="auto"),
    Field("match_names", "Count like node names as evidence", kind=_yes, method="auto"),
)

ALIGNING = (
    Field("preset", "Start from", choices={"": "the defaults", "paper": "the paper's settings"}),
    Field(
        "color_rule",
        "Color rule",
        choices={
            "": "default",
            "strict": "strict: like to like",
            "soft": "soft: colors may differ",
            "learned": "learned: auto finds which colors correspond",
        },
    ),
    Field("alpha", "Weight of nodes against edges", "0 to 1", _decimal),
    Field("similarity_weight", "Weight of your scores", "0 to 1", _decimal),
    Field("time_limit", "Time limit for the search", "seconds", _decimal),
    Field("seed", "Random seed", "0", int),
    SIZE,
    BACKEND,
    Field("chains", "Chains", "default", int, method="sana"),
    Field("steps", "Moves in each chain", "default", int, method="sana"),
    Field("population", "Population", "default", int, method="magna"),
    Field("generations", "Generations", "default", int, method="magna"),
)

MIN_CONFIDENCE = Field("min_confidence", "Lowest confidence", "0.9", _decimal)
ERROR_RATE = Field("error_rate", "Or an error rate", "such as 0.05", _decimal)
TRANSFERRING = (
    Field("organism", "Only this organism", "9606 or human"),
    Field("evidence", "Only these evidence codes", "such as EXP,IDA"),
)


def filled(fields: Iterable[Field], form: Mapping[str, str]) -> dict[str, Any]:
    """The values of the fields that the user filled in."""
    values = {}
    for field in fields:
        if text := form.get(field.name, "").strip():
            try:
                values[field.name] = field.kind(text)
            except ValueError as error:
                what = "a whole number" if field.kind is int else "a number"
                raise OptionError(f"{field.label}: give {what}, not {text!r}.") from error
    return values


def described(fields: Iterable[Field], form: Mapping[str, str]) -> list[str]:
    """The fields that the user filled in, in words."""
    texts = ((field, form.get(field.name, "").strip()) for field in fields)
    return [f.label if f.is_checkbox else f"{f.label}: {text}" for f, text in texts if text]
