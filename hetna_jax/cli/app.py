"""The commands put together, and the one place where errors become messages."""

import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from hetna_jax import __version__
from hetna_jax.cli import build
from hetna_jax.cli.align import align
from hetna_jax.cli.align_many import align_many
from hetna_jax.cli.compare import compare
from hetna_jax.cli.console import INTERRUPTED, tell
from hetna_jax.cli.count import count
from hetna_jax.cli.demo import demo
from hetna_jax.cli.explain import explain
from hetna_jax.cli.generate import generate
from hetna_jax.cli.gui import gui
from hetna_jax.cli.report import report
from hetna_jax.cli.revise import questions, revise
from hetna_jax.cli.score import score
from hetna_jax.cli.similarity import similarity
from hetna_jax.cli.sweep import sweep
from hetna_jax.cli.transfer import transfer
from hetna_jax.errors import HetnaError, HetnaWarning


class _SectionedCommand(TyperCommand):
    """Plain help in sections. Typer's own panels need Rich, whose import doubles the start-up."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                usual = f"{parameter.param_type_name.capitalize()}s"
                title = getattr(parameter, "rich_help_panel", None) or usual
                sections.setdefault(title, []).append(row)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)
_ALIGNING = (demo, align, align_many, report, explain, questions, revise, transfer, score)
for command in (*_ALIGNING, compare, count, similarity, generate, sweep, gui):
    app.command(cls=_SectionedCommand)(command)
for registered in build.app.registered_commands:
    registered.cls = _SectionedCommand
app.add_typer(build.app, name="build")


@app.callback(invoke_without_command=True)
def hetna(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Align networks whose nodes and edges have colors. Start with: hetna demo"""
    if version:
        print(f"hetna-jax {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. Exits 0, or 2 after a user's mistake, or 130 after Ctrl-C."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", HetnaWarning)
        warnings.showwarning = _show_warning
        try:
            status = typer.main.get_command(app).main(arguments, "hetna", standalone_mode=False)
        except (KeyboardInterrupt, typer.Abort):
            status = INTERRUPTED
        except typer.TyperException as error:
            context = getattr(error, "ctx", None)
            path = context.command_path if context else "hetna"
            _fail(f"{error.format_message().rstrip('.')}. See {path} --help.".replace("?.", "?"))
        except HetnaError as error:
            _fail(str(error))
        except MemoryError:
            _fail("The memory ran out. Use smaller networks, fewer colors, or --size 4.")
    if status == INTERRUPTED:
        tell("Interrupted.")
    sys.exit(status or 0)


def _fail(message: str) -> NoReturn:
    tell(f"Error: {message}")
    sys.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"Warning: {message}")
