import pytest

from hetna_jax.runtime import memory

JOB = "slurm/uid_7/job_42"


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (f"0::/{JOB}/step_0", {f"{JOB}/step_0/memory.max": "max", f"{JOB}/memory.max": "1000000"}),
        (
            f"5:cpu,cpuacct:/\n4:memory:/{JOB}/step_0\n0::/",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                f"memory/{JOB}/memory.limit_in_bytes": "1000000\n",
            },
        ),
        # A container sees its own group as the root, under the host's name for it.
        ("4:memory:/docker/3f2a", {"memory/memory.limit_in_bytes": "1000000"}),
        ("", {"memory.max": "1000000"}),
    ],
)
def test_the_limit_of_any_group_above_the_process_holds(tmp_path, monkeypatch, own, files):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.usable_memory() == 700_000
