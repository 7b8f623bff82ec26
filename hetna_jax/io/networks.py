"""Reading and writing networks: the door to every format."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, cast

from hetna_jax.errors import HetnaWarning, InputError, OptionError, check_choice
from hetna_jax.io import ontologies
from hetna_jax.io.formats import choice
from hetna_jax.io.formats.remarks import remarks_on, warn_of_dates
from hetna_jax.io.options import OFF, ReadOptions, flag, listed, separator_named
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.output import check_output, format_suffix
from hetna_jax.io.rows.source import Notation, Source
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff.formats import format_of
from hetna_jax.io.tables import colors as coloring
from hetna_jax.io.tables.attributes import add_attributes
from hetna_jax.io.tables.fasta import add_sequences
from hetna_jax.io.tables.features import add_features
from hetna_jax.network import UNCOLORED, Network

_WRITTEN = dict.fromkeys((".el", ".txt", ".tsv", ".csv", ".xlsx"), "edges") | {
    ".gw": "leda",
    ".graphml": "graphml",
    ".sif": "sif",
}
NETWORK_SUFFIXES = tuple(
    suffix + packing
    for packing in ("", ".gz")
    for suffix in _WRITTEN
    if suffix + packing != ".xlsx.gz"
)
_TABLES = (".tsv", ".csv", ".txt", ".xlsx", ".npy", ".npz", ".mat", ".parquet")
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_network(
    path: FilePath,
    colors: FilePath | Sequence[str] | Mapping[Any, Any] | None = None,
    *,
    keep_isolated: bool = False,
    node_color: str | int | None = None,
    color_prefix: str | None = None,
    overlap: str | None = None,
    edge_color: str | int | None = None,
    directed: bool | None = None,
    weight: str | int | None = None,
    time: str | int | Sequence[str | int] | None = None,
    features: Any = None,
    attributes: Any = None,
    sequences: FilePath | Mapping[Any, Any] | None = None,
    columns: str | Sequence[str | int] | None = None,
    score: str | int | None = None,
    min_score: float | None = None,
    organism: str | int | None = None,
    system: str | Sequence[str] | None = None,
    names: str | None = None,
    format: str = "auto",
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Network:
    """Read a network file. What was dropped, changed or assumed is in the result's `notes`.

    A column is given by its name in the header, or by its number from 1.

    Args:
        path: An edge list or a matrix (text, .xlsx, .parquet, .npy, .npz, .mat), or a file in one
            of the formats below. It may be packed. `book.xlsx/Sheet2`, `data.mat/A` and
            `all.zip/Homo_sapiens` choose a part.
        colors: A .col file or node table; gene lists, as "aging=a.tsv cancer=c.tsv" or a list of
            such items; or a dict from name to color.
        keep_isolated: Add the names in `colors`, `attributes` and `sequences` that match no node,
            as nodes without edges.
        node_color: The node table's column of colors. Without `colors`: a node attribute, or an
            edge list's two columns of node types. "none" takes no colors from the file.
        color_prefix: Color each node by the part of its name before this text, such as "::".
        overlap: For a node in several gene lists: "combine" (the default) makes each combination
            a color, "first" lets the first list win. Also settles a name colored twice in a file.
        edge_color: The column or attribute of edge colors. "none" takes no edge colors.
        directed: Whether edges point from their first node to their second. By default, they do
            only where the file declares it.
        weight: The column or attribute of weights, if it is not called weight. "none" takes none.
        time: The column or attribute of times, or ("start", "end"), if it is not called time,
            timestamp or date, or start and end. "none" takes none.
        features: Numeric node features: a table with a name on each row, node attributes such as
            "x,y", or whatever `Network.with_features` takes.
        attributes: What the nodes say about themselves: a node table, the file's own node
            attributes such as "name,synonyms", or whatever `Network.with_attributes` takes.
        sequences: A FASTA file, or a dict from name to sequence.
        columns: The two columns of node names, such as "bait,prey" or (1, 3).
        score: The column or attribute that `min_score` applies to, if there are several.
        min_score: Keep the edges whose score is at least this.
        organism: BioGRID, PSI-MITAB, STRING: keep edges within this organism (9606, or "human").
        system: BioGRID, PSI-MITAB: keep these experimental systems, such as "Two-hybrid". "y2h",
            "apms", "physical" and "genetic" are understood. Separate several by commas.
        names: BioGRID, PSI-MITAB: name nodes by "symbol", "entrez", "systematic" or "uniprot".
            GraphML, GML: by this node attribute, or by "id".
        format: Where "auto" cannot tell: "edges", "triples", "adjlist", "bipartite", "konect",
            "matrix", "incidence", "leda", "sif", "graphml", "gml", "gexf", "pajek", "cyjs", "json",
            "sections", "biogrid", "mitab", "string", "obo" or "rdf".
        header: Whether an edge list has a header, if that cannot be told.
        separator: An edge list's separator: one character, "tab", "space", "comma", "semicolon".
        encoding: The code page of files that are not Unicode. Windows-1252 is assumed.
        decimal: The decimal mark, "point" or "comma", if it cannot be told, as in 1,200.
        day_first: Whether 01/02/2024 is the first of February, if that cannot be told.
    """
    check_choice(flag("format"), format, choice.FORMATS)
    if decimal is not None:
        check_choice(flag("decimal"), decimal, _DECIMAL_MARKS)
    if isinstance(colors, list | tuple) and len(colors) < 2:
        colors = colors[0] if colors else None
    is_dict = hasattr(colors, "items")
    lists = None if colors is None or is_dict else coloring.gene_lists(colors)
    from_file = colors is not None and not is_dict and lists is None
    _check_coloring(colors, from_file, node_color, color_prefix, overlap)
    options = ReadOptions(
        columns=listed(columns),
        header=header,
        separator=separator_named(separator),
        node_color=node_color if colors is None and color_prefix is None else OFF,
        edge_color=edge_color,
        score=score,
        min_score=min_score,
        organism=organism,
        system=listed(system),
        names=names,
        directed=directed,
        weight=weight,
        time=listed(time),
        day_first=day_first,
    )
    with open_source(path, encoding, square=True) as source:
        marks = set() if decimal is None else {_DECIMAL_MARKS[decimal]}
        source.notation = Notation(marks, is_given=bool(marks), has_option=True)
        chosen = _format_of(source, options) if format == "auto" else format
        if chosen in choice.WITH_ATTRIBUTES and _names_attributes(features):
            options, features = replace(options, features=listed(features)), None
        has_own = chosen in (*choice.WITH_ATTRIBUTES, *ontologies.FORMATS)
        if _names_attributes(attributes) and (has_own or not isinstance(attributes, str)):
            options, attributes = replace(options, attributes=listed(attributes)), None
        if chosen in ontologies.FORMATS:
            network = ontologies.read(source, options, chosen)
        else:
            network = choice.read(source, options, chosen, guessed=format == "auto")
    warn_of_dates(source, map(str, network.nodes))
    if not network.n_edges:
        loops = ", only self-loops" if any("self-loop" in n for n in network.notes) else ""
        raise InputError(f"{source.label} has no edges{loops}. Give a network with at least one.")
    network = replace(network, notes=(*source.notes, *network.notes, *remarks_on(network, source)))
    if isinstance(attributes, str | PathLike):
        network = add_attributes(network, attributes, keep_isolated, encoding)
    elif attributes is not None:
        network = network.with_attributes(attributes, keep_isolated)
    if isinstance(sequences, str | PathLike):
        network = add_sequences(network, sequences, keep_isolated, encoding)
    elif sequences is not None:
        network = network.with_sequences(sequences, keep_isolated)
    if color_prefix is not None:
        network = coloring.color_by_prefix(network, color_prefix)
    elif lists is not None:
        network = coloring.color_by_lists(network, lists, overlap, keep_isolated, encoding)
    elif isinstance(colors, str | PathLike):
        network = coloring.color_by_file(
            network, colors, node_color, overlap, keep_isolated, encoding
        )
    elif colors is not None:
        network = network.with_colors(cast(Mapping, colors), keep_isolated=keep_isolated)
    if isinstance(features, str | PathLike):
        return add_features(network, features, encoding)
    return network if features is None else network.with_features(features)


def write_network(network: Network, path: FilePath) -> None:
    """Write an edge list (.el, .txt, .tsv, .csv, .xlsx), LEDA (.gw), .graphml or .sif.

    All keep edge colors, and all but SIF direction and weights. Edge lists and GraphML keep times,
    with a row for each event. Only GraphML keeps what the nodes carry, and edge lists lose isolated
    nodes. A further .gz packs the file.
    """
    if not isinstance(network, Network):
        raise InputError(f"write_network takes a Network and then a path, not {network!r}.")
    check_output(path, NETWORK_SUFFIXES)
    format = _WRITTEN[format_suffix(path)]
    choice.module(format).write(network, path)
    one_label = format == "leda" and network.edge_colors != (UNCOLORED,)
    no_room = ["features", "attributes", "sequences"] * (format != "graphml")
    no_room += ["weights"] * (one_label or format == "sif") + ["direction"] * (format == "sif")
    no_room += ["times"] * (format in ("leda", "sif"))
    if lost := [kind for kind in network.carried if kind in no_room]:
        warnings.warn(
            f"{path} has no place for the network's {' or '.join(lost)}. A .graphml file has.",
            HetnaWarning,
            stacklevel=2,
        )


def _format_of(source: Source, options: ReadOptions) -> str:
    ontology = ontologies.format_of(source) if options.columns is None and source.head else None
    return ontology or format_of(source, options)


def _names_attributes(features: Any) -> bool:
    if isinstance(features, str):
        return not (
            os.path.exists(features) or "/" in features or format_suffix(features) in _TABLES
        )
    return isinstance(features, list | tuple) and all(isinstance(item, str) for item in features)


def _check_coloring(
    colors: Any, from_file: bool, node_color: Any, color_prefix: Any, overlap: Any
) -> None:
    if overlap is not None:
        check_choice(flag("overlap"), overlap, coloring.OVERLAPS)
    if color_prefix is not None:
        if not isinstance(color_prefix, str) or not color_prefix:
            raise OptionError(f"{flag('color_prefix')} must be the text that ends the prefix.")
        if colors is not None or node_color is not None:
            other = flag("node_color" if colors is None else "colors")
            raise OptionError(f"Give {flag('color_prefix')} or {other}, not both.")
    if node_color is not None and colors is not None and not from_file:
        raise OptionError(f"{flag('node_color')} goes with a node table only. Leave it out.")
