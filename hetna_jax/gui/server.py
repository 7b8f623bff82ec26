"""Serving the app on loopback."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from waitress import create_server

from hetna_jax.errors import OptionError
from hetna_jax.gui.app import create_app
from hetna_jax.gui.workspace import Workspace

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765
_LARGEST_UPLOAD = 16 << 30


@contextmanager
def listening(port: int | None = None) -> Iterator[Any]:
    """A waitress server, ready to `run()`. Leaving stops every job and deletes every upload."""
    with TemporaryDirectory(prefix="hetna-gui-", ignore_cleanup_errors=True) as folder:
        workspace = Workspace(Path(folder))
        server = _bound(create_app(workspace), port)
        try:
            yield server
        finally:
            workspace.cancel_all()
            server.close()


def _bound(app: Any, port: int | None) -> Any:
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is not None:
            raise OptionError(
                f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. "
                "Choose another, or leave out --port."
            ) from error
        listener = socket.create_server((LOOPBACK, 0))
    return create_server(app, sockets=[listener], threads=8, max_request_body_size=_LARGEST_UPLOAD)
