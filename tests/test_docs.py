"""The examples of the README, the docs and the docstrings work, and the reference is complete.

A page's `python` and `sh` blocks run in order, as for a reader: in a fresh copy of the folder that
`hetna demo -o DIR` writes, with no names defined. What cannot run in a test is fenced `py` or
`bash`, and is only checked for syntax, commands and flags. An `output` block quotes what the `sh`
block before it prints, on stderr and then on stdout; `...` stands for any text.
"""

import doctest
import inspect
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from textwrap import dedent

import pytest
import typer

import hetna_jax as hj
from command_line import hetna
from hetna_jax.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
# A line with its continuations, or with its here-document.
SHELL_COMMAND = re.compile(r"^.*<<'?(\w+)'?\n(?s:.*?)^\1$|^(?:.*\\\n)*.+$", re.M)
NOT_RUN = re.compile(r"#|(make|pip|git|cd|python3? -m venv|source|hetna gui|hetna demo(?! -o))\b")


def commands(group=None, path=()):
    group = group or typer.main.get_command(app)
    yield path, {name for p in group.params for name in (*p.opts, *p.secondary_opts)} | {"--help"}
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*path, name))


def hetna_words(line):
    words = shlex.split(line.replace("\\\n", " "), comments=True) if "hetna " in line else []
    return words[1:] if words and Path(words[0]).name == "hetna" else None


def check_flags(words):
    known = dict(commands())
    path = max((path for path in known if tuple(words[: len(path)]) == path), key=len)
    assert path or words[0].startswith("-"), f"hetna has no command {words[0]}"
    assert {word for word in words if re.match("--?[a-z]", word)} <= known[path], words


def run_shell(code, really):
    """Returns what the `hetna` commands printed."""
    printed = ""
    for match in SHELL_COMMAND.finditer(code):
        line = match[0].strip()
        if (words := hetna_words(line)) is not None:
            check_flags(words)
        if really and line.startswith("cd ") and Path(line[3:]).is_dir():
            os.chdir(line[3:])
        if not really or NOT_RUN.match(line.removeprefix(".venv/bin/")):
            continue
        if words is not None and not {"|", ">", "&&"} & set(words):
            done = hetna(*words)
            assert done.status == 0, f"{line}\n{done.err}"
            printed += done.err + done.out
        else:
            program = f'hetna() {{ {shlex.quote(sys.executable)} -m hetna_jax "$@"; }}\n{line}'
            subprocess.run(["bash", "-e", "-o", "pipefail", "-c", program], check=True)
    return printed


def run_python(code, names, page):
    if code.startswith(">>>"):
        test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
        assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
        names.update(test.globs)
    else:
        exec(compile(code, page.name, "exec"), names)


@pytest.fixture(scope="module")
def example_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    assert hetna("demo", "-o", folder).status == 0
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, example_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(example_folder, tmp_path / "page"))
    names, printed = {}, ""
    for language, indented in BLOCK.findall(page.read_text(encoding="utf-8")):
        code = dedent(indented)
        if language in ("sh", "bash"):
            printed = run_shell(code, really=language != "bash")
        elif language == "output":
            assert doctest.OutputChecker().check_output(code, printed, doctest.ELLIPSIS), printed
        elif language == "python":
            run_python(code, names, page)
        elif language == "py":
            compile(code, page.name, "exec")
        elif language == "toml":
            tomllib.loads(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def modules_with_examples():
    for module in pkgutil.walk_packages(hj.__path__, "hetna_jax."):
        source = Path(module.module_finder.find_spec(module.name).origin)
        if ">>> " in source.read_text(encoding="utf-8"):
            yield module.name


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_of_docstrings(name):
    results = doctest.testmod(import_module(name))
    assert results.attempted and not results.failed


def test_the_reference_has_every_command_flag_and_name():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    real = {flag for _, flags in commands() for flag in flags if flag.startswith("--")}
    listed = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))
    assert listed <= real and {re.sub("-[gh]$", "", flag) for flag in real} <= listed
    assert all(" ".join(["hetna", *path]) in text for path, _ in commands())
    assert set(re.findall(r"^### hj\.([A-Z]\w+)", text, re.M)) == {
        name for name in hj.__all__ if name[0].isupper() and not name.startswith("Hetna")
    }
    public = {
        *hj.__all__,
        *(f"{p}.{name}" for p in ("datasets", "experiments") for name in getattr(hj, p).__all__),
    }
    assert set(re.findall(r"\bhj\.([a-zA-Z][\w.]*\w)", text)) == public


def test_the_members_in_the_reference_exist():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for name, section in re.findall(r"^### hj\.([A-Z]\w+)\n(.*?)(?=^##)", text, re.M | re.S):
        kind = getattr(hj, name)
        members = set(re.findall(rf"`(?:{name})?\.(\w+)", section))
        assert members and members <= {*dir(kind), *kind.__dataclass_fields__}


def test_docstrings_name_every_keyword():
    public = [getattr(x, name) for x in (hj, hj.datasets, hj.experiments) for name in x.__all__]
    members = (inspect.getmembers(kind) for kind in public if inspect.isclass(kind))
    public += [member for own in members for name, member in own if not name.startswith("_")]
    missing = [
        (function.__qualname__, name)
        for function in public
        if inspect.isfunction(function) or inspect.ismethod(function)
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is not parameter.empty or parameter.kind == parameter.KEYWORD_ONLY
        if not re.search(rf"\b{name}\b", function.__doc__ or "")
    ]
    assert not missing
