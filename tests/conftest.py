import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20)
settings.load_profile("seeded")


@pytest.fixture(params=["numba", "jax"], scope="session")
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def real_data():
    """The folder of real networks and reference answers, which the project does not ship."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real networks are not beside this checkout")
    return folder


@pytest.fixture(params=["small", "large"])
def form(request, monkeypatch):
    """`auto` starts small pairs by annealing, and large ones from their hubs."""
    if request.param == "large":
        monkeypatch.setattr("hetna_jax.aligners.auto.config.MOST_DENSE_CELLS", 0)
    return request.param


@pytest.fixture
def ctrl_c():
    """A test run in the background inherits SIGINT as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
