import inspect
import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hetna_jax as hj
from command_line import hetna
from hetna_jax import io
from hetna_jax.cli import align, reading

PAIR = ["g.el", "h.el", "--colors-g", "g.col", "--colors-h", "h.col"]
WAVE = ["--method", "wave", "--size", 4]


@pytest.fixture(autouse=True)
def pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = hetna("generate", "scale-free", "--nodes", 50, "--colors", 3, "--noise", 0.05, "-o", ".")
    assert made.status == 0, made.err
    return hj.read_network("g.el", "g.col"), hj.read_network("h.el", "h.col")


def test_help_imports_nothing_heavy():
    program = (
        "import sys, atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from hetna_jax.cli import main; main(['--help'])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0 and "align" in done.stdout and "typer" in done.stderr.split()
    assert not {"jax", "numba", "numpy", "pandas", "scipy"} & set(done.stderr.split())


def test_every_option_of_the_library_has_a_flag():
    def names(function):
        return set(inspect.signature(function).parameters)

    assert names(hj.align) - names(align.align) == {"schedule", "progress"}
    assert names(hj.read_network) - set(reading._FLAGS) == {"path"}


def test_generate_prints_a_command_that_solves_its_pair():
    made = hetna("generate", "scale-free", "--nodes", 60, "--colors", 4, "-o", "a b/c")
    result = hetna(*shlex.split(made.out)[1:], "--json").json()
    assert result["scores"]["node_correctness"] > 0.9 and result["mean_confidence"] > 0.8
    assert len(io.read_pairs("a b/c/alignment.tsv")) == 60


def test_generate_copies_a_file_with_its_colors(pair):
    assert hetna("generate", "h.el", "--colors", "h.col", "--noise", 0, "-o", "new").status == 0
    files = [word if word.startswith("-") else f"new/{word}" for word in PAIR]
    scores = hetna("score", *files, "new/truth.align", "--size", 3, "--json").json()["scores"]
    assert scores["het_s3"] == 1
    assert hj.read_network("new/g.el", "new/g.col").colors == pair[1].colors


def test_align_gives_what_the_library_gives(pair, backend):
    words = ["--backend", backend, "--seed", 3, "--alpha", 0.3, "--color-weights", "1,1/2,0"]
    done = hetna("align", *PAIR, *WAVE, *words, "--truth", "truth.align", "--json", "-o", "a.align")
    settings = dict(backend=backend, seed=3, alpha=0.3, color_weights=(1, 0.5, 0), size=4)
    expected = hj.align(*pair, "wave", **settings).with_truth(io.read_pairs("truth.align"))
    assert done.json()["scores"] == expected.scores
    assert done.json()["settings"] == expected.settings
    assert dict(io.read_pairs("a.align")) == expected.mapping


def test_results_go_to_stdout_and_what_was_read_to_stderr():
    Path("g.el").write_text(Path("g.el").read_text() + "g1\tg1\n")
    Path("truth.align").write_text(Path("truth.align").read_text() + "gone\tlost\n")
    outputs = ["-o", "a.tsv", "-o", "a.json", "--report", "a.html"]
    done = hetna("align", *PAIR, *WAVE, "--truth", "truth.align", "-q", *outputs)
    assert done.out.startswith("Aligned 50 of 50 nodes") and "node_correctness" in done.out
    for fact in ("Read g.el: 50 nodes, 300 edges", "1 self-loop dropped", "counted as missed"):
        assert fact in done.err
    assert io.read_pairs("a.tsv") == io.read_pairs("a.json")
    assert "g.el h.el --colors-g g.col --colors-h h.col" in Path("a.html").read_text()


def test_a_flag_for_one_network_overrides_the_flag_for_both(pair):
    rows = [f"x,{u},{v}" for u, v in pair[1].to_networkx().edges]
    Path("h.csv").write_text("\n".join(["kind,bait,prey", *rows]))
    words = ["--columns", "1,2", "--columns-h", "bait,prey", "--no-node-conservation", "--json"]
    scores = hetna("score", "g.el", "h.csv", "truth.align", *words).json()["scores"]
    assert scores["conserved_edges"] == 285 and "node_conservation" not in scores


def test_gene_lists_color_both_networks():
    Path("a.txt").write_text("g1\ng2\ng3\n")
    Path("b.txt").write_text("g3\ng4\n")
    words = ["align", "g.el", "g.el", *WAVE, "--colors", "a=a.txt", "--colors", "b=b.txt"]
    assert hetna(*words).err.count("4 node colors") == 2
    assert hetna(*words, "--overlap", "first").err.count("3 node colors") == 2


def test_anchors_starts_and_own_similarity_reach_the_aligner():
    truth = io.read_pairs("truth.align")
    io.write_pairs([(truth[0][0], truth[1][1])], "anchor.align")
    Path("own.sim").write_text("".join(f"{u}\t{v}\t1\n" for u, v in truth))
    own = ["--similarity", "own.sim", "--similarity-weight", 1, "--anchors", "anchor.align"]
    search = ["--method", "magna", "--population", 4, "--generations", 0, "--start", "truth.align"]
    scores = hetna("align", *PAIR, *own, *search, "-o", "a.align", "--json").json()["scores"]
    assert dict(io.read_pairs("a.align"))[truth[0][0]] == truth[1][1]
    assert 0.9 < scores["node_conservation"] < 1


def test_count(pair):
    done = hetna("count", "g.el", "--colors", "g.col", "--size", 4, "-o", "c.npz", "--json")
    assert done.json() == {"nodes": 50, "orbits": 15, "color_sets": {"node": 7}, "notes": []}
    degrees = np.bincount(pair[0].edges.ravel())
    np.testing.assert_array_equal(hj.load_counts("c.npz").total()[:, 0], degrees)


@pytest.mark.parametrize("layout", ["columns", "matrix"])
def test_similarity_reads_back(pair, layout):
    words = ["--preset", "paper", "--size", 4, "--layout", layout, "-o", "s.sim"]
    assert hetna("similarity", *PAIR, *words).status == 0
    expected = hj.similarity(*pair, size=4, scaling="none", variance=0.9).matrix()
    np.testing.assert_allclose(io.read_similarity("s.sim", *pair)[0].toarray(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("align absent.el h.el -o old.tsv", "absent.el"),
        ("align empty.el h.el -o old.tsv", "empty.el"),
        ("align g.el h.el -o old.tsv --alpha 2", "alpha must be"),
        ("align g.el h.el -o old.tsv --alpha much", "--alpha"),
        ("align g.el h.el -o old.tsv --metod wave", "--method"),
        ("align g.el h.el -o old.tsv --method wav", "Did you mean 'wave'"),
        ("align g.el h.el -o old.tsv --method wave --steps 9", "no meaning for wave"),
        ("align g.el h.el -o old.tsv --color-weights 1/0", "three numbers"),
        ("align h.el g.el -o old.tsv --truth truth.align", "truth.align: No true pair"),
        ("align h.el g.el -o old.tsv --anchors truth.align", "not found in the first"),
        ("align g.el h.el -o old.tsv --similarity absent.sim", "absent.sim"),
        ("align g.el h.el -o old.tsv --report r.pdf", "must end in"),
        ("align g.el h.el -o old.tsv -o ./old.tsv", "another output"),
        (
            "align g.el h.el -o old.tsv --colors-g g.col --color-rule soft",
            "no node color in common",
        ),
        ("align g.el h.el -o absent/a.tsv", "folder does not exist"),
        ("align g.el h.el -o truth.align --truth truth.align", "also an input"),
        ("align g.el h.el -o old.tsv --colors a=old.tsv", "also an input"),
        ("align g.el", "Missing argument"),
        ("count g.el -o old.tsv --size 6", "size must be"),
        ("count old.tsv -o old.tsv", "also an input"),
        ("score h.el g.el truth.align", "not found in the first"),
        ("similarity g.el h.el -o old.tsv --layout rows", "--layout must be"),
        ("generate g.el -o .", "also an input"),
        ("generate geometrc -o new", "Did you mean 'geometric'"),
        ("generate geometric --noise 25 -o new", "give 0.25"),
        ("generate geometric -o old.tsv", "cannot be used as a folder"),
        ("generate g.el --nodes 9 -o new", "for random models"),
        ("sweep absent.toml -o new", "absent.toml cannot be read"),
        ("alin", "align"),
    ],
)
def test_a_mistake_exits_2_with_one_message_before_any_work(words, message, monkeypatch):
    monkeypatch.setattr(
        "hetna_jax.graphlets.descriptions.describe_pair", lambda *_, **__: pytest.fail("work")
    )
    Path("old.tsv").write_text("g1\n")
    Path("empty.el").touch()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = hetna(*words.split())
    assert (done.status, done.out, done.err.count("Error: ")) == (2, "", 1)
    assert message in done.err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_ctrl_c_writes_the_best_so_far():
    words = ["align", *PAIR, "--size", "3", "--method", "sana", "--time-limit", "200", "--json"]
    # A test run in the background inherits SIGINT as ignored.
    program = "import signal as s; s.signal(s.SIGINT, s.default_int_handler)\n"
    program += "import hetna_jax.__main__"
    with subprocess.Popen(
        [sys.executable, "-c", program, *words, "-o", "a.align"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert any("Aligning" in line for line in process.stderr)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=100)
    assert process.returncode == 130 and json.loads(out)["interrupted"]
    assert "best alignment so far" in err and len(io.read_pairs("a.align")) == 50


def test_the_demo_writes_examples_and_replaces_no_other_file(tmp_path):
    folder = tmp_path / "new" / "example"
    assert hetna("demo", "-o", folder).status == 0
    again = hetna("demo", "-o", folder)
    suggested = [line.split()[1:] for line in again.out.splitlines() if line.startswith("hetna ")]
    assert len(suggested) == 3
    for words in suggested:
        named = [folder / word if "." in word else word for word in words]
        assert hetna(*named, "--method", "wave", "--size", 3).status == 0
    (folder / "blast.tsv").write_text("mine")
    refused = hetna("demo", "-o", folder)
    assert refused.status == 2 and "blast.tsv exists already" in refused.err
    assert (folder / "blast.tsv").read_text() == "mine"


def test_the_demo_shows_what_colors_buy():
    done = hetna("demo", "-q")
    rows = [line.split() for line in done.out.splitlines() if line.count("%") == 3]
    right = {row[0]: float(row[1].rstrip("%")) for row in rows}
    assert right["1"] < 50 and right["4"] > 75
