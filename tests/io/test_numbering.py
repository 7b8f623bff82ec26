import numpy as np
import pytest

from hetna_jax.io.rows import numbering


@pytest.mark.parametrize("slot_bits", [2, 19])
@pytest.mark.parametrize("prefix", ["", "G", "x" * 21, "x" * 30, "é"])
def test_names_are_numbered_as_they_first_occur(monkeypatch, slot_bits, prefix):
    """Also where names share a slot, or all the bytes that a slot holds."""
    monkeypatch.setattr(numbering, "_SLOT_BITS", slot_bits)
    numbers, expected, rng = numbering.Numbering(), {}, np.random.default_rng(0)
    for _ in range(4):
        names = [f"{prefix}{n or ''}" for n in rng.integers(3000, size=4000)]
        assert numbers.of(names).tolist() == [expected.setdefault(n, len(expected)) for n in names]
    assert list(numbers.items()) == list(expected.items())
