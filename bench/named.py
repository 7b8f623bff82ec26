"""`auto` on networks whose nodes have text or sequences, beside the text alone. No anchors.

python bench/named.py --data DIR [NAME ...]      # DIR/named has the pairs
python bench/named.py --data DIR --shuffled      # what labels cost that mean nothing
python bench/named.py --scale [NODES ...]        # time and memory, on made-up labels
"""

import argparse
import resource
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import hetna_jax as hj
from commands import align
from common import describe_machine, print_table
from hetna_jax import datasets, io
from hetna_jax.aligners.retrieval import sequences
from hetna_jax.aligners.retrieval.columns import pooled
from hetna_jax.aligners.retrieval.text import Labels

_GRAPH = ("--directed", "--edge-color", "type")
Pairs = set[tuple[str, str]]


class Case(NamedTuple):
    name: str
    given: str
    """The columns of the node tables, "all" of them, "FASTA" or "OWL"."""
    measure: str
    """The share of the truth that is "found", or the "F1" of a partial alignment."""


CASES = [
    Case("anatomy", "all", "F1"),
    Case("anatomy", "OWL", "F1"),
    Case("doid-mesh", "all", "F1"),
    Case("yeast-pombe", "FASTA", "F1"),
    Case("srprs-en-de-partial", "name", "F1"),
    Case("dbp-zh-en", "english", "found"),
    Case("dbp-zh-en", "name", "found"),
]


def node_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, quoting=3, index_col=0)


def inputs(case: Case, folder: Path, scratch: Path) -> tuple[list[object], list[hj.Network], Pairs]:
    """The command's words, the networks that they name, and the truth."""
    if case.given == "OWL":
        files = [folder / "mouse.owl", folder / "human.owl"]
        truth = io.read_pairs(folder / "reference.rdf")
        return [*files], list(map(hj.read_network, files)), set(truth)
    words: list[object] = [folder / "g.tsv", folder / "h.tsv", "--keep-isolated"]
    words += _GRAPH * (case.given != "FASTA")
    networks = []
    for side in "gh":
        keyword, file = "attributes", folder / f"{side}.nodes.tsv"
        if case.given == "FASTA":
            keyword, file = "sequences", folder / f"{side}.fasta"
        elif case.given != "all":
            node_table(file)[[case.given]].to_csv(file := scratch / file.name, sep="\t")
        words += [f"--{keyword}-{side}", file]
        edges = folder / f"{side}.tsv"
        networks.append(hj.read_network(edges, keep_isolated=True, **{keyword: file}))
    return words, networks, set(io.read_pairs(folder / "truth.align"))


def alone(case: Case, g: hj.Network, h: hj.Network, truth: Pairs) -> float:
    """Each node's best hit; for F1 the mutual ones, with the cut-off that suits the truth best."""
    cells = [pooled(network.node_attributes) for network in (g, h)]
    scores = sequences.scores(*cells)[0] if case.given == "FASTA" else Labels.of(*cells).scores()
    best, values = scores.argmax(axis=1), scores.max(axis=1).toarray()
    right = np.array([(u, h.nodes[v]) in truth for u, v in zip(g.nodes, best, strict=True)])
    if case.measure == "found":
        return right.sum() / len(truth)
    order = np.argsort(-values, kind="stable")
    mutual = order[(scores.argmax(axis=0)[best[order]] == order) & (values[order] > 0)]
    return (2 * right[mutual].cumsum() / (np.arange(1, len(mutual) + 1) + len(truth))).max()


def rows(cases: list[Case], data: Path, backend: str) -> Iterator[list[str]]:
    for case in cases:
        with TemporaryDirectory() as scratch:
            words, (g, h), truth = inputs(case, data / "named" / case.name, Path(scratch))
            run = align([*words, *["--partial"] * (case.measure == "F1")], backend)
        pairs = run.pairs
        right = np.array([p in truth for p in zip(pairs["source"], pairs["target"], strict=True)])
        possible = len(truth) if case.measure == "found" else (len(truth) + len(pairs)) / 2
        reached = f"**{right.sum() / possible:.3f}**"
        cells = [case.name, case.given, case.measure, f"{alone(case, g, h, truth):.3f}", reached]
        if case.measure == "found":  # The truth is not whole, so it judges only its own nodes.
            judged = pairs["source"].isin({u for u, _ in truth})
            judged |= pairs["target"].isin({v for _, v in truth})
            pairs, right = pairs[judged], right[judged]
        chances = pairs["confidence"].to_numpy()
        gaps = np.bincount(np.minimum(10 * chances, 9).astype(int), chances - right)
        marked = f"{(chances >= 0.9).sum():,}, {right[chances >= 0.9].mean():.1%}"
        yield [*cells, marked, f"{abs(gaps).sum() / len(pairs):.3f}", run.cost]


def shuffled_rows(data: Path, backend: str) -> Iterator[list[str]]:
    """Pairs that align without labels, with real labels handed out at random. Three seeds."""
    names = node_table(data / "named" / "anatomy" / "g.nodes.tsv")["name"].to_numpy()
    for name, files, flags in [
        ("yeast, 25% noise", ("yeast/yeast00.el", "yeast/yeast25.el"), {}),
        ("fly-larva", ("real/fly-larva/g.tsv", "real/fly-larva/h.tsv"), {"directed": True}),
        ("phone-email, anchors", ("real/phone-email/g.tsv", "real/phone-email/h.tsv"), {}),
    ]:
        plain = [hj.read_network(data / file, **flags) for file in files]
        answers, anchors = ((data / files[0]).with_name(f"{x}.align") for x in ("truth", "anchors"))
        truth = io.read_pairs(answers) if answers.exists() else [(u, u) for u in plain[0].nodes]
        rng = np.random.default_rng(0)
        labelled = [
            x.with_attributes(dict(zip(x.nodes, rng.permutation(names[: x.n_nodes]), strict=True)))
            for x in plain
        ]
        options = {"anchors": anchors if anchors.exists() else None, "backend": backend}
        cells = [name]
        for sides in plain, labelled:
            found = [hj.align(*sides, seed=seed, **options).mapping for seed in range(3)]
            cells.append(f"{np.mean([x.get(u) == v for x in found for u, v in truth]):.3f}")
        yield cells


def made_up_labels(n: int, rng: np.random.Generator) -> tuple[list[str], list[str]]:
    """Three words by Zipf's law; and the same with a tenth of the letters changed."""
    letters = np.array(list("etaoinshrdlcumwfgypbvk"))
    usual = np.linspace(12, 1, len(letters))
    spelled = rng.choice(letters, (n // 2, 9), p=usual / usual.sum())
    words = ["".join(word[: 4 + row % 6]) for row, word in enumerate(spelled)]
    zipf = 1 / np.arange(10, len(words) + 10)
    drawn = rng.choice(len(words), (n, 3), p=zipf / zipf.sum())
    labels = [" ".join(words[word] for word in row) for row in drawn]
    text = np.array(list("\n".join(labels)))
    changed = (rng.random(len(text)) < 0.1) & (text != "\n")
    return labels, "".join(np.where(changed, rng.choice(letters, len(text)), text)).split("\n")


def scale_row(nodes: int, backend: str, whole: bool) -> list[str]:
    labels = made_up_labels(nodes, np.random.default_rng(0))
    started = time.process_time()
    scores = Labels.of(*([[label] for label in side] for side in labels)).scores()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    cells = [f"{nodes:,}", f"{time.process_time() - started:.0f} CPU s, {peak:.1f} GB"]
    cells.append(f"{np.mean(scores.argmax(axis=1) == np.arange(nodes)):.3f}")
    if not whole:
        return [*cells, "", ""]
    g = datasets.scale_free(nodes, 3 * nodes, seed=0)
    h, truth = datasets.noisy_copy(g, 0.3, seed=0)
    with TemporaryDirectory() as scratch:
        words: list[object] = ["--keep-isolated"]
        for side, x, names, texts in zip(
            "gh", (g, h), (truth, truth.values()), labels, strict=True
        ):
            edges, table = (Path(scratch, f"{side}{suffix}") for suffix in (".el", ".tsv"))
            hj.write_network(x, edges)
            io.write_table({"node": list(names), "label": texts}, table)
            words += [edges, f"--attributes-{side}", table]
        io.write_pairs(truth.items(), answers := Path(scratch, "truth.align"))
        run = align([*words, "--truth", answers], backend)
    return [*cells, run.cost, f"{run.correctness:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="pairs, or what is given, or NAME/GIVEN")
    parser.add_argument("--data", type=Path, help="the folder of real networks")
    parser.add_argument("--shuffled", action="store_true")
    parser.add_argument("--scale", type=int, nargs="*", metavar="NODES")
    parser.add_argument("--text-only", action="store_true", help="with --scale: do not align")
    parser.add_argument("--backend", default="auto")
    asked = parser.parse_args()
    if asked.scale is None and asked.data is None:
        parser.error("give --data or --scale")
    print(describe_machine(), end="\n\n")
    if asked.scale is not None:
        header = ["Nodes", "Comparing text", "Best hit right", "Whole command", "Right"]
        sizes = sorted(asked.scale or (20_000, 200_000))
        print_table(header, (scale_row(n, asked.backend, not asked.text_only) for n in sizes))
    elif asked.shuffled:
        header = ["Pair", "Found, no labels", "Found, shuffled labels"]
        print_table(header, shuffled_rows(asked.data, asked.backend))
    else:
        wanted = set(asked.names)
        cases = [
            c for c in CASES if not wanted or wanted & {c.name, c.given, f"{c.name}/{c.given}"}
        ]
        header = ["Pair", "Given", "Measure", "Alone", "`auto`"]
        header += ["Marked 0.9, right", "Calibration error", "Whole command"]
        print_table(header, rows(cases, asked.data, asked.backend))


if __name__ == "__main__":
    main()
