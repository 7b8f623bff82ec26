"""The paper's protein-GO network: proteins and GO terms, joined by three kinds of edges."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from hetna_jax.datasets.ontology import Ontology, similar_terms
from hetna_jax.errors import InputError, OptionError, check_choice, check_share
from hetna_jax.io.options import flag, listed
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.tables.annotations import annotations_of
from hetna_jax.network import UNCOLORED, Network, check_network, ignored_note
from hetna_jax.phrases import counted, examples
from hetna_jax.runtime.progress import stage

EXPERIMENTAL = ("EXP", "IDA", "IPI", "IMP", "IGI", "IEP")
NAMESPACES = ("biological_process", "molecular_function", "cellular_component", "all")
_EVIDENCE_CODES = (
    *EXPERIMENTAL,
    *("HTP", "HDA", "HMP", "HGI", "HEP", "IBA", "IBD", "IKR", "IRD", "ISS", "ISO", "ISA", "ISM"),
    *("IGC", "RCA", "TAS", "NAS", "IC", "ND", "IEA"),
)


def build_protein_go(
    ppi: Network,
    ontology: FilePath,
    annotations: FilePath,
    *,
    evidence: str | Sequence[str] = EXPERIMENTAL,
    namespace: str = "biological_process",
    min_similarity: float = 0.7,
) -> Network:
    """Add to a protein network the GO terms that annotate it, and edges between similar terms.

    Nodes are colored `protein` or `go_term`; edges `interaction`, `annotation` or `similarity`.

    Args:
        ppi: The protein network. Its names must be those of the annotations.
        ontology: An OBO file, such as go-basic.obo.
        annotations: A GAF or gene2go file, or a table of names and terms.
        evidence: The evidence codes that count, or "all".
        namespace: The part of GO to use, or "all".
        min_similarity: Two terms are joined if their Lin similarity is at least this.
    """
    check_network("ppi", ppi)
    codes = check_recipe(evidence, namespace, min_similarity)
    proteins = [str(node) for node in ppi.nodes]
    with stage("Reading the ontology and its annotations"):
        go = Ontology(ontology)
        given, notes = annotations_of(annotations, set(proteins), evidence=codes)
    terms = _current_terms(go, given, namespace, notes)
    used = sorted({term for found in terms.values() for term in found})
    if clashes := sorted(set(used).intersection(proteins)):
        raise InputError(
            f"{ppi.name or 'The network'} has GO terms already ({examples(clashes)}). "
            "Give a network of proteins only."
        )
    with stage("Comparing terms"):
        edges = chain(
            ((proteins[u], proteins[v], "interaction") for u, v in ppi.edges.tolist()),
            ((name, term, "annotation") for name in proteins for term in terms.get(name, ())),
            ((*pair, "similarity") for pair in similar_terms(go, terms, min_similarity)),
        )
        colors = dict.fromkeys(proteins, "protein") | dict.fromkeys(used, "go_term")
        network = Network.from_edges(edges, colors, nodes=colors, name="protein-go")
    notes.append(f"{len(terms):,} of {counted(len(proteins), 'protein')} are annotated")
    if {*ppi.node_colors, *ppi.edge_colors} != {UNCOLORED}:
        notes.append("the protein network's own colors were replaced")
    if ignored := ignored_note(ppi, by="the protein-GO network"):
        notes.append(ignored)
    return replace(network, notes=(*ppi.notes, *notes))


def check_recipe(
    evidence: str | Sequence[str], namespace: str, min_similarity: float
) -> set[str] | None:
    """Refuse impossible options. Returns the evidence codes, or None for all."""
    check_choice(flag("namespace"), namespace, NAMESPACES)
    check_share(flag("min_similarity"), min_similarity)
    if min_similarity == 0:
        raise OptionError(f"{flag('min_similarity')} 0 would join all terms. Give more, like 0.7.")
    codes = {str(code).upper() for code in listed(evidence) or EXPERIMENTAL}
    if codes == {"ALL"}:
        return None
    for code in sorted(codes):
        check_choice(flag("evidence"), code, _EVIDENCE_CODES)
    return codes


def _current_terms(
    go: Ontology, given: Mapping[str, list[str]], namespace: str, notes: list[str]
) -> dict[str, list[str]]:
    """Each protein's terms in the namespace, under their present ids."""
    changes: Counter[str] = Counter()
    terms: dict[str, set[str]] = {}
    for protein, names in given.items():
        for name in names:
            if (term := go.current(name)) is None:
                why = "obsolete terms" if name in go.terms else "terms that the ontology lacks"
                changes[f"to {why} dropped"] += 1
            elif namespace != "all" and go.terms[term].namespace not in (namespace, ""):
                changes[f"outside {namespace} dropped"] += 1
            else:
                terms.setdefault(protein, set()).add(term)
                changes["moved from an old id to the present one"] += term != name
    changed = [f"{counted(count, 'annotation')} {what}" for what, count in changes.items() if count]
    if not terms:
        raise InputError(
            f"No annotation fits {go.path} ({'; '.join(changed)}). Check that it is the ontology "
            f"of the annotations, and {flag('namespace')}."
        )
    notes += changed
    return {protein: sorted(found) for protein, found in terms.items()}
