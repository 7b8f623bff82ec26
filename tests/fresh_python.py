"""Run code in a new interpreter, with no cache settings but those given."""

import os
import subprocess
import sys


def python(code, folder, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_CACHE", "JAX_"))}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=environment | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()
