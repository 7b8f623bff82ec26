"""Living with JAX: its settings, its cache, its memory, and which stages go to it."""

import os
import re
import time
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import hetna_jax as hj
from fresh_python import python
from hetna_jax.aligners import sana
from hetna_jax.graphlets.census import forget_counts
from hetna_jax.graphlets.components import principal_components
from hetna_jax.runtime import backends, jax_cache, progress
from search_cases import colored_network, posed, random_similarity, uneven_pair

SHORT = {"wave": {}, "sana": dict(steps=500), "magna": dict(population=31, generations=3)}


@pytest.mark.parametrize("method", SHORT)
def test_the_users_x64_setting_changes_no_result(method):
    g, h, similarity = uneven_pair()
    options = dict(similarity=similarity, backend="jax", **SHORT[method])
    usual = hj.align(g, h, method, **options)
    jax.config.update("jax_enable_x64", True)
    try:
        wide = hj.align(g, h, method, **options)
    finally:
        jax.config.update("jax_enable_x64", False)
    assert wide.mapping == usual.mapping


@pytest.mark.parametrize("method", SHORT)
def test_pairs_of_nearly_one_size_compile_once(method, caplog):
    def run(n):
        g, h = (colored_network(n + more, 3 * n, n + more, "r", "x") for more in (0, 2))
        hj.align(g, h, method, similarity=random_similarity(g, h), backend="jax", **SHORT[method])

    with jax.log_compiles():
        run(49)
        caplog.clear()
        run(51)
        run(53)
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1)
        assert "Compiling" in caplog.text


def test_components_of_tables_of_nearly_one_size_compile_once(caplog):
    rng = np.random.default_rng(0)
    with jax.log_compiles():
        for rows, columns in ((20_000, 70), (900, 100), (9_000, 128)):
            caplog.clear()
            tables = [rng.poisson(rng.random(columns) * 9, (rows, columns))] * 2
            ours, twin = (principal_components(tables, "log", 0.9, b) for b in ("jax", "numba"))
            np.testing.assert_allclose(abs(ours), abs(twin), atol=1e-7)
            assert columns == 70 or "Compiling" not in caplog.text


CACHE_SETTINGS = """
import jax
from hetna_jax.runtime.backends import load_kernels
{before}
load_kernels("jax", "scores")
print(jax.config.jax_compilation_cache_dir, jax.config.jax_persistent_cache_min_compile_time_secs)
"""


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (None, ["{}/hetna-jax/xla", "0.1"]),
        (("jax_persistent_cache_min_compile_time_secs", 7), ["{}/hetna-jax/xla", "7"]),
        (("jax_compilation_cache_dir", "mine"), ["mine", "1.0"]),
        (("jax_enable_compilation_cache", False), ["None", "1.0"]),
    ],
)
def test_the_users_cache_settings_stay(tmp_path, setting, expected):
    code = CACHE_SETTINGS.format(before=f"jax.config.update{setting}" if setting else "")
    found = python(code, tmp_path, XDG_CACHE_HOME=tmp_path)
    assert found == [word.format(tmp_path) for word in expected]


def test_jax_has_no_cache_where_none_can_be_written(tmp_path):
    (blocked := tmp_path / "file").touch()
    assert python(CACHE_SETTINGS.format(before=""), tmp_path, XDG_CACHE_HOME=blocked)[0] == "None"


def test_the_cache_keeps_what_was_used_last(tmp_path):
    for name, used in dict(old=1, busy=4, new=3, older=0).items():
        (path := tmp_path / f"{name}-cache").write_bytes(bytes(100))
        os.utime(path, (used, min(used, 2)))
    jax_cache.trim(tmp_path, 250)
    assert {path.name for path in tmp_path.iterdir()} == {"busy-cache", "new-cache"}


@pytest.mark.parametrize(("given", "chains"), [({}, 1), ({"time_limit": 1}, 1), ({"chains": 3}, 3)])
def test_the_paper_runs_one_chain(backend, given, chains):
    problem, options = posed("sana", preset="paper", backend=backend, **given)
    assert sana.Chains(problem, [options]).width == chains


@pytest.mark.parametrize(
    ("method", "module", "kernel", "stage"),
    [
        ("wave", "counting", "run_plan", "Counting"),
        ("wave", "pca", "sum_squares", "Comparing"),
        ("wave", "wave", "extend", "WAVE"),
        ("sana", "sana", "prepare", "SANA"),
        ("magna", "magna", "populate", "MAGNA"),
    ],
)
def test_a_full_device_is_explained(monkeypatch, method, module, kernel, stage):
    def overflow(*_):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory allocating 9 bytes.")

    monkeypatch.setattr(backends.load_kernels("jax", module), kernel, overflow)
    forget_counts()
    g, h, similarity = uneven_pair()
    given = dict(size=3, by="none") if module in ("counting", "pca") else {"similarity": similarity}
    with pytest.raises(hj.HetnaError, match=rf"{stage}.* out of memory on the JAX device.*numba"):
        hj.align(g, h, method, backend="jax", **given, **SHORT[method])


def test_the_check_for_room_reads_the_device(monkeypatch):
    small = SimpleNamespace(memory_stats=lambda: {"bytes_limit": 10**9, "bytes_in_use": 9 * 10**8})
    monkeypatch.setattr(jax, "local_devices", lambda: [small])
    g, h, similarity = uneven_pair()
    with pytest.raises(hj.HetnaError, match=r"device, which has 0.1 GB free. Lower population"):
        hj.align(g, h, "magna", similarity=similarity, population=10**6, backend="jax")


def test_with_an_accelerator_wave_stays_on_the_cpu(monkeypatch):
    monkeypatch.setattr(backends, "_has_accelerator", lambda: True)
    backend = posed("wave")[1].backend
    assert backends.load_kernels(backend, "wave").__name__ == "hetna_kernels.cpu.wave"
    assert backends.load_kernels(backend, "counting").__name__ == "hetna_kernels.xla.counting"
    assert [posed(method)[1].settings()["backend"] for method in SHORT] == ["numba", "jax", "jax"]
    assert posed("wave", backend="jax")[1].settings()["backend"] == "jax"


def test_a_bar_shows_the_time_left(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with progress.showing(True), progress.stage("Working", 10**6) as advance:
        time.sleep(0.15)
        advance(1)
    assert re.search(r"Working: .*, \d+:\d\d:\d\d left", capsys.readouterr().err)
