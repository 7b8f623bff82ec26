"""Which format a file is in, by how it starts or else by its suffix."""

import re

from hetna_jax.errors import InputError
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.source import Source

KONECT_KINDS = r'(?i)\A[\s"]*%[ \t,;"]*(sym|asym|bip)(?:[ \t,;"]+([a-z]+))?[ \t,;"]*\n'
NODES_TITLE, EDGES_TITLE = (
    rf'(?im)^[ \t"]*(?:{gdf}def> *|[#*[ ]*(?:{words})[]:"\t ,;]*$)'
    for gdf, words in (("node", "nodes|vertices"), ("edge", "edges|links"))
)
TAGGED_LINES = (
    r"\s*(?:#.*\s*)*(?:t\b.*\s*)?(?:v[ \t,;]+\d+\b.*\s*){2,}+(?:e[ \t,;]+\d+[ \t,;]+\d|\Z)"
)
_LONG_HEAD = 100_000
"""So long that the nodes may fill it."""
_BY_SUFFIX = {
    ".gw": "leda",
    ".leda": "leda",
    ".lgr": "leda",
    ".sif": "sif",
    ".graphml": "graphml",
    ".gml": "gml",
    ".gexf": "gexf",
    ".cyjs": "cyjs",
    ".gdf": "sections",
}
_BY_CONTENT = {
    "leda": r"(?im)^[ \t]*LEDA\.GRAPH[ \t]*$",
    "gexf": r"(?s)\A\s*(?:<[?!][^<]*)*<(?:\w+:)?gexf\b",
    "graphml": r"\A\s*<(?:\?xml|!--|!DOCTYPE\s+graphml|(?:\w+:)?graphml\b)",
    "gml": r'(?im)^(?:Creator\s+"[^"]*"\s*)?[ \t]*graph\s*\[(?:\s|node|edge)',
    "pajek": r'(?im)^[ \t"]*\*vertices[\s,;"]+\d',
    "konect": KONECT_KINDS,
    "cyjs": r'\A\s*(?:\[\s*)?\{\s*"[^"\t]*"\s*:',
}
_NOT_READ = {
    r"(?i)<!DOCTYPE html|<html": "a web page, as a failed download leaves. Download the file again",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
    r"(?i)(?:strict )?(?:di)?graph [^\n\t{]*\{": "a DOT file. Export it as GraphML",
    r'\[\s*\[\s*["\d][^\t]*\n': "a JSON array. Export it as node-link JSON or GraphML",
    r'(?:```\w*|//.*)\s*\{\s*"': "JSON under a comment or a code fence. Remove those lines",
    r"(?:c\b.*\n)*p (?:sp|edges?|col|max) +\d+ +\d+ *\n": (
        f"a DIMACS file. Keep its lines of edges, and set {flag('columns')} to 2,3"
    ),
    r"!gaf-version": "a file of annotations. See hetna build protein-go",
}


def format_of(source: Source, options: ReadOptions) -> str:
    """Every table is "edges" here. Its rows tell more."""
    if not source.head or options.columns is not None:
        return "edges"
    head = source.head[:20_000]
    for format, pattern in _BY_CONTENT.items():
        if re.search(pattern, head):
            return format
    if _has_sections(source.head):
        return "sections"
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, head.lstrip()):
            raise InputError(f"{source.label} is {what}.")
    if source.suffix == ".tgf" or _is_tgf(source.head):
        raise InputError(
            f"{source.label} is in Trivial Graph Format. Export it as GraphML, or keep the lines "
            f"below the #. If all its rows are edges, set {flag('format')} to edges."
        )
    if source.suffix in (".adjlist", ".adj") and _are_uneven(head):
        return "adjlist"
    return _BY_SUFFIX.get(source.suffix, "edges")


def _has_sections(head: str) -> bool:
    if top := re.search(NODES_TITLE, head[:1000]):
        return ">" in top[0] or bool(re.search(EDGES_TITLE, head[top.end() :]))
    tagged = re.match(TAGGED_LINES, head)
    return tagged is not None and (tagged.end() < len(head) or len(head) > _LONG_HEAD)


def _is_tgf(head: str) -> bool:
    """Nodes, a line with only #, and edges between those nodes."""
    nodes, _, edges = head.partition("\n#\n")
    ids = [line.split()[0] for line in nodes.split("\n") if line.strip()] if edges else []
    ends = {name for line in edges.split("\n") for name in line.split()[:2]}
    return len(ids) == len(set(ids)) > 1 and len(ends) > 1 and ends <= set(ids)


def _are_uneven(head: str) -> bool:
    """Where all rows are equally long, the file may be any table."""
    lines = [line for line in head.split("\n")[:-1] if line.strip() and line[0] != "#"]
    return len({len(re.findall(r"[^\s,;]+", line)) for line in lines}) > 1
