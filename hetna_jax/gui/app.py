"""The Flask app: its pages, its guard against other web sites, and its error messages."""

from urllib.parse import urlsplit

from flask import Flask, Response, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from hetna_jax import __version__
from hetna_jax.errors import HetnaError
from hetna_jax.gui import aligning, counting, networks, revising, runs, transferring
from hetna_jax.gui.workspace import Workspace
from hetna_jax.phrases import counted
from hetna_jax.views.page import static_text

_OWN_HOSTS = ("127.0.0.1", "localhost", "::1")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def create_app(workspace: Workspace) -> Flask:
    app = Flask(__name__)
    app.extensions["workspace"] = workspace
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters |= {"counted": counted, "grouped": "{:,}".format}
    app.jinja_env.globals |= {"workspace": workspace, "version": __version__}
    app.before_request(_refuse_other_sites)
    for section in (networks, counting, aligning, revising, transferring, runs):
        app.register_blueprint(section.pages)

    @app.get("/theme.css")
    def theme() -> Response:
        return Response(static_text("theme.css"), mimetype="text/css")

    @app.get("/copy.js")
    def copy_script() -> Response:
        return Response(static_text("copy.js"), mimetype="text/javascript")

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(HetnaError)
    def explain(error: HetnaError) -> ResponseReturnValue:
        return _problem(workspace.plain(str(error)), 400)

    @app.errorhandler(HTTPException)
    def apologize(error: HTTPException) -> ResponseReturnValue:
        causes = {
            404: "There is nothing here. Networks and results last only until hetna gui stops.",
            500: "Something went wrong. The terminal that runs hetna gui has the details.",
        }
        code = error.code or 500
        return _problem(causes.get(code, error.description or error.name), code)

    return app


def _refuse_other_sites() -> Response | None:
    """Any web page that the user has open can send requests to loopback, or rename it."""
    try:
        own_host = urlsplit(f"//{request.host}").hostname in _OWN_HOSTS
    except ValueError:
        own_host = False
    own_origin = f"http://{request.host}"
    if own_host and request.headers.get("Origin", own_origin) == own_origin:
        return None
    return Response(
        "hetna gui answers only its own pages, at localhost.\n", 403, mimetype="text/plain"
    )


def _problem(message: str, status: int) -> ResponseReturnValue:
    # Forms are sent by script, so that a mistake leaves the chosen files in place.
    if request.method == "POST":
        return jsonify(error=message), status
    return render_template("problem.html", message=message), status
