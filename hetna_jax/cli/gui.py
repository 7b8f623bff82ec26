"""`hetna gui`."""

from typing import Annotated

import typer

from hetna_jax.cli.console import tell
from hetna_jax.errors import HetnaError


def gui(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="8765, or a free one if that is taken."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Whether to open the page in a browser.")] = True,
) -> None:
    """Count and align in a web browser, on this computer alone."""
    import signal
    import threading
    import webbrowser

    try:
        from hetna_jax.gui.server import LOOPBACK, listening
    except ModuleNotFoundError as error:
        if error.name not in ("flask", "waitress", "werkzeug"):
            raise
        raise HetnaError(
            'The GUI needs the gui extra. In the folder of hetna-jax, run: pip install ".[gui]"'
        ) from error

    # A closed terminal or a kill should clear the uploads away, as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with listening(port) as server:
        address = f"http://{LOOPBACK}:{server.effective_port}/"
        print(address, flush=True)
        tell("Open this address in your browser. Ctrl-C stops the app and deletes its files.")
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()
