"""SSSOM/TSV 1.0, the Simple Standard for Sharing Ontological Mappings (Matentzoglu et al. 2022)."""

import csv
import hashlib
import json
import re
import uuid
from collections.abc import Iterator
from urllib.parse import quote, unquote

import numpy as np

from hetna_jax import __version__
from hetna_jax.io.rows.cells import guard
from hetna_jax.io.rows.output import atomic_write, writable_names
from hetna_jax.io.rows.source import Source
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.network import Network, iris
from hetna_jax.network.attributes import TEXT
from hetna_jax.phrases import counted, examples
from hetna_jax.results.alignment import AlignmentRecord

SUFFIX = ".sssom.tsv"
_NO_LICENSE = "https://w3id.org/sssom/license/unspecified"
_PLAIN_NAMES = "urn:hetna-jax:"
"""The namespace of names that are neither IRIs nor CURIEs, as gene symbols are."""
_BUILT_IN = ("owl", "rdf", "rdfs", "semapv", "skos", "sssom", "xsd", "linkml")
_CURIE = re.compile(r"([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z]+)*):(\w[\w.-]*)", re.ASCII)
_EQUIVALENT = ("skos:exactMatch", "owl:equivalentClass", "owl:equivalentProperty", "owl:sameAs")
_HEADER = re.compile(r"(?im)^(?!#)(?=.*predicate[_ ]id)(?=.*subject[_ ]id)(?=.*\bobject[_ ]id)")
_PREFIX_LINE = re.compile(r"""#\s+["']?([\w.-]+)["']?:\s+["']?([^\s"']+)["']?[\s,]*""")


def write_sssom(alignment: AlignmentRecord, path: FilePath) -> None:
    """Each pair is a skos:exactMatch, with its labels and its confidence."""
    rows = np.flatnonzero(alignment.images >= 0)
    images, prefixes = alignment.images[rows], dict[str, str]()
    is_anchor = np.zeros(len(rows), bool)
    if alignment.anchor_images is not None:
        is_anchor = alignment.anchor_images[rows] == images
    sources, targets = (
        [_curie(name, side, prefixes) for name in writable_names([x.nodes[r] for r in at], path)]
        for side, x, at in (("g", alignment.g, rows), ("h", alignment.h, images))
    )
    sure = () if alignment.pair_confidence is None else alignment.pair_confidence[rows]
    columns = {
        "subject_id": sources,
        "subject_label": _labels(alignment.g, rows.tolist()),
        "predicate_id": [_EQUIVALENT[0]] * len(rows),
        "object_id": targets,
        "object_label": _labels(alignment.h, images.tolist()),
        # How an anchor was found is not known here.
        "mapping_justification": [
            "semapv:UnspecifiedMatching" if given else "semapv:CompositeMatching"
            for given in is_anchor
        ],
        "confidence": [f"{round(float(chance), 3):g}" for chance in sure],
    }
    required = ("_id", "_justification")
    columns = {t: cells for t, cells in columns.items() if any(cells) or t.endswith(required)}
    records = sorted(zip(*columns.values(), strict=True))
    digest = hashlib.sha256(repr((prefixes, records)).encode()).hexdigest()
    lines = ["curie_map:"] * bool(prefixes)
    lines += sorted(f"  {_yaml(prefix)}: {_yaml(iri)}" for iri, prefix in prefixes.items())
    lines += [
        f"mapping_set_id: {uuid.uuid5(uuid.NAMESPACE_OID, digest).urn}",
        f"license: {_NO_LICENSE}",
        "mapping_tool: hetna-jax",
        f"mapping_tool_version: {json.dumps(__version__)}",
    ]
    with atomic_write(path) as file:
        file.writelines(f"#{line}\n" for line in lines)
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([list(columns), *records])


def _curie(name: str, side: str, prefixes: dict[str, str]) -> str:
    """Adds to `prefixes`, namespace -> prefix."""
    if iris.is_iri(name):
        namespace, local = iris.split(name)
        words = re.findall(r"[A-Za-z][A-Za-z0-9]*", namespace.partition(":")[2])
        dull = ("www", "org", "com", "net", "owl", "rdf", "resource", "ontology")
        wish = next((word for word in reversed(words) if word.lower() not in dull), side)
    elif curie := _CURIE.fullmatch(name):
        wish, local = curie.groups()
        namespace = f"{iris.OBO}{wish}_"
    else:
        wish, namespace, local = side, f"{_PLAIN_NAMES}{side}:", quote(name, safe="")
    if namespace not in prefixes:
        taken, prefix, number = {*prefixes.values(), *_BUILT_IN}, wish, 1
        while prefix in taken:
            prefix = f"{wish}{(number := number + 1)}"
        prefixes[namespace] = prefix
    return f"{prefixes[namespace]}:{local}"


def _yaml(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z][\w:/#.~%-]*(?<!:)", text, re.ASCII)
    typed = text.lower() in ("true", "false", "null", "yes", "no", "on", "off", "y", "n")
    return text if plain and not typed else json.dumps(text, ensure_ascii=False)


def _labels(network: Network, rows: list[int]) -> list[str]:
    texts = [column for column in network.node_attributes if column.kind == TEXT]
    texts.sort(key=lambda column: column.name.lower() not in ("name", "label"))
    cells = [texts[0].values[row] if texts else () for row in rows]
    return [guard(" ".join(cell[0].split())) if cell else "" for cell in cells]


def recognizes(source: Source) -> bool:
    return _HEADER.search(source.head) is not None


def read_table(source: Source) -> dict[str, list[str]]:
    """`source`, `target` and maybe `confidence`, of the mappings that state an equivalence."""
    namespaces: dict[str, str] = {}
    lines = _below_metadata(source, namespaces)
    header = next(lines)
    separator = max("\t,;", key=header.count)
    titles = next(csv.reader([header], delimiter=separator))
    titles = ["_".join(title.lower().split()) for title in titles]
    try:
        rows = list(csv.DictReader(lines, titles, restval="", delimiter=separator))
    except csv.Error as error:
        raise source.error(None, f"this is not a table ({error}). Close its quotes.") from error
    kept, others = [], []
    for row in rows:
        ends = [row.get(title, "").strip() for title in ("subject_id", "object_id")]
        if not all(ends) or "sssom:NoTermFound" in ends:
            others += ["no term"] * any(ends)
        elif (predicate := row.get("predicate_id", "").strip()) not in _EQUIVALENT:
            others.append(predicate)
        elif row.get("predicate_modifier", "").strip():
            others.append(f"not {predicate}")
        else:
            kept.append([*(_name(end, namespaces) for end in ends), row.get("confidence", "")])
    if others:
        kinds = examples(sorted(set(others)))
        source.notes.append(f"{counted(len(others), 'row')} of no equivalence skipped ({kinds})")
    if not kept:
        raise source.error(
            None, f"no mapping in it is one of {', '.join(_EQUIVALENT)}. Give a file with such."
        )
    table = dict(
        zip(("source", "target", "confidence"), map(list, zip(*kept, strict=True)), strict=True)
    )
    return {title: cells for title, cells in table.items() if any(cells)}


def _below_metadata(source: Source, namespaces: dict[str, str]) -> Iterator[str]:
    """The lines of the table. The prefixes above it go into `namespaces`."""
    lines = (line for _, line in source.lines() if line.strip())
    for line in lines:
        if _HEADER.match(line):
            yield line
            break
        if prefix := _PREFIX_LINE.fullmatch(line.strip().lstrip('"')):
            namespaces[prefix[1]] = prefix[2]
    yield from (line + "\n" for line in lines)


def _name(curie: str, namespaces: dict[str, str]) -> str:
    prefix, _, local = curie.partition(":")
    if prefix not in namespaces:
        return iris.name_of(curie)
    if namespaces[prefix].startswith(_PLAIN_NAMES):
        return unquote(local)
    return iris.name_of(namespaces[prefix] + local)
