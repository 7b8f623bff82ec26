"""Reaching a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hetna_jax.errors import OptionError


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's client, or one of our own for a scheduler's address."""
    if client is None or hasattr(client, "submit"):
        yield client
        return
    if not isinstance(client, str) and not hasattr(client, "scheduler_address"):
        raise OptionError(f"client must be a Dask client or a scheduler's address, not {client!r}.")
    try:
        from distributed import Client
    except ImportError as error:
        raise OptionError('A cluster needs Dask: pip install "hetna-jax[cluster]".') from error
    try:
        own = Client(client, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {client} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        ) from error

    def while_connected(record: logging.LogRecord) -> bool:
        """Dask logs a traceback for a lost scheduler, which our own error puts into words."""
        return own.status == "running"

    logger = logging.getLogger("distributed.client")
    logger.addFilter(while_connected)
    try:
        with own:
            yield own
    finally:
        logger.removeFilter(while_connected)
