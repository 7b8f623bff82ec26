"""Compiled code is reused where it may be, and never where it is stale."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fresh_python import python
from hetna_kernels.sizes import size_class


@given(st.integers(0, 10**9))
def test_a_size_class_holds_its_size_with_little_waste(n):
    size = size_class(n)
    assert n <= size <= 1.16 * n + 64
    assert size % 64 == 0
    assert size_class(size) == size < size_class(size + 1)


@pytest.mark.parametrize("n", [1_000, 10_000, 12_000, 1_000_000])
def test_sizes_near_a_round_number_share_a_class(n):
    assert size_class(n * 97 // 100) == size_class(n * 103 // 100)


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    files = {
        "__init__": "",
        "apart": "",
        "constants": "STEP = 1",
        "helper": "from numba import njit\nfrom toy.constants import STEP\n"
        "@njit\ndef step(): return STEP",
        "kernel": "from hetna_kernels.cpu.compiling import compiled\nfrom toy import helper\n"
        "@compiled()\ndef answer(): return 10 + helper.step()",
    }
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    return folder


ANSWER_AND_HITS = "from toy.kernel import answer; print(answer(), len(answer.stats.cache_hits))"


def test_a_cached_kernel_follows_what_it_imports_and_nothing_else(package):
    assert python(ANSWER_AND_HITS, package.parent) == ["11", "0"]
    (package / "apart.py").write_text("CHANGED = True")
    assert python(ANSWER_AND_HITS, package.parent) == ["11", "1"]
    (package / "constants.py").write_text("STEP = 2")
    assert python(ANSWER_AND_HITS, package.parent) == ["12", "0"]


def test_a_kernel_compiles_where_no_cache_can_be_written(package):
    # A file in a folder's place stops even a user whom permissions do not.
    blocked = package / "__pycache__"
    blocked.touch()
    found = python(ANSWER_AND_HITS, package.parent, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert found == ["11", "0"]


FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "


def test_a_failed_write_never_brings_old_code_back(package):
    assert python(ANSWER_AND_HITS, package.parent) == ["11", "0"]
    (old,) = package.rglob("*.nbc")
    (package / "constants.py").write_text("STEP = 2")
    assert python(FULL_DISK + ANSWER_AND_HITS, package.parent) == ["12", "0"]
    assert python(ANSWER_AND_HITS, package.parent) == ["12", "0"]
    assert not old.exists()


def test_a_cut_file_of_the_cache_is_replaced(package):
    python(ANSWER_AND_HITS, package.parent)
    (data,) = package.rglob("*.nbc")
    data.write_bytes(data.read_bytes()[:500])
    assert python(ANSWER_AND_HITS, package.parent) == ["11", "0"]
    assert python(ANSWER_AND_HITS, package.parent) == ["11", "1"]
