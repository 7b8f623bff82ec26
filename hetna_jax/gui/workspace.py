"""What the user has loaded and run. It lasts as long as the server."""

import itertools
import os
import re
import secrets
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flask import abort, current_app
from werkzeug.datastructures import FileStorage

from hetna_jax.errors import HetnaWarning
from hetna_jax.gui.jobs import Job
from hetna_jax.io import read_network
from hetna_jax.network import Network
from hetna_jax.views.repeat import option_words

# Every upload lies alone in a folder of this form, so that it can keep its own name.
_FOLDER = "upload-{}"
_LONGEST_NAME = 200
NODE_FILES = ("features", "attributes", "sequences")


def _new_key() -> str:
    """Random, so that a tab left open from before a restart names nothing that is here now."""
    return secrets.token_hex(6)


@dataclass(frozen=True)
class Loaded:
    network: Network
    file: str
    label: str
    """The file's name, with a number if another upload has that name."""
    options: dict[str, Any]
    """The arguments of `read_network`, with files by their bare names."""
    warnings: list[str]
    key: str = field(default_factory=_new_key)

    @property
    def files(self) -> set[str]:
        named = self.file, *self.options.get("colors", ()), *map(self.options.get, NODE_FILES)
        return set(filter(None, named))

    def flags(self, side: str = "") -> list[str]:
        """The options as command-line words. `side` is "-g" or "-h" where there are two."""
        return option_words(self.options, side)


@dataclass(frozen=True)
class Run:
    number: int
    kind: str
    """Either "count" or "align"."""
    title: str
    inputs: tuple[Loaded, ...]
    words: list[str]
    """The command-line words that the job's own result does not tell."""
    folder: Path
    job: Job
    given: tuple[str, ...] = ()
    """The optional files and settings, as the form calls them."""
    form: dict[str, str] = field(default_factory=dict)
    files: dict[str, list[Path]] = field(default_factory=dict)
    """What was typed and uploaded, by field, for running again."""
    follows: tuple[str, str] | None = None
    """The key of the run that it started from, and the command that does the same."""
    key: str = field(default_factory=_new_key)


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.networks: dict[str, Loaded] = {}
        self.runs: dict[str, Run] = {}
        self.example: tuple[str, ...] = ()
        """The keys of the example's two networks, once it is loaded."""
        self._numbers = itertools.count(1)
        self.example_folder = self.new_folder()
        # Writers replace the two dicts under the lock, so that pages can loop over them without it.
        self._lock = threading.Lock()
        self._warnings_lock = threading.Lock()

    def new_folder(self) -> Path:
        (folder := self.root / _FOLDER.format(next(self._numbers))).mkdir()
        return folder

    def keep(self, upload: FileStorage | None) -> Path | None:
        """Store an upload, if a file was chosen."""
        if upload is None or not upload.filename:
            return None
        name = re.sub(r'[<>:"|?*\0-\x1f]', "_", re.split(r"[/\\]", upload.filename)[-1])
        name = name.encode()[-_LONGEST_NAME:].decode(errors="ignore").rstrip(". ") or "upload"
        upload.save(path := self.new_folder() / name)
        return path

    def plain(self, text: str) -> str:
        return without_folders(self.root, text)

    @contextmanager
    def noting_warnings(self) -> Iterator[list[str]]:
        """Yields a list that holds the block's warnings once the block has ended."""
        messages: list[str] = []
        with self._warnings_lock, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HetnaWarning)
            yield messages
        messages += [self.plain(str(w.message)) for w in caught if w.category is HetnaWarning]

    def load(self, path: Path, **options: Any) -> Loaded:
        with self.noting_warnings() as messages:
            network = read_network(path, **options)
        network = replace(network, notes=tuple(map(self.plain, network.notes)))
        if "colors" in options:
            options["colors"] = [self.plain(str(item)) for item in options["colors"]]
        options |= {name: self.plain(str(options[name])) for name in NODE_FILES if name in options}
        file = self.plain(str(path))
        with self._lock:
            loaded = Loaded(network, file, self._free_label(file), options, messages)
            self.networks = self.networks | {loaded.key: loaded}
        return loaded

    def _free_label(self, file: str) -> str:
        used = (one for run in self.runs.values() for one in run.inputs)
        taken = {one.label for one in (*self.networks.values(), *used)}
        labels = itertools.chain([file], (f"{file} ({number})" for number in itertools.count(2)))
        return next(label for label in labels if label not in taken)

    def unload(self, key: str) -> None:
        with self._lock:
            self.networks = {one.key: one for one in self.networks.values() if one.key != key}

    def add_run(self, *details: Any, **more: Any) -> Run:
        with self._lock:
            run = Run(len(self.runs) + 1, *details, **more)
            self.runs = self.runs | {run.key: run}
        return run

    def finished(self, key: str, kind: str) -> Run:
        run = self.runs.get(key)
        if run is None or run.kind != kind or run.job.state != "done":
            abort(404)
        return run

    def cancel_all(self) -> None:
        for run in self.runs.values():
            run.job.cancel()


def current() -> Workspace:
    return current_app.extensions["workspace"]


def without_folders(root: Path, text: str) -> str:
    """`text` with each upload called as the user calls it, and not by our copy's path."""
    folder = re.escape(f"{root}{os.sep}") + _FOLDER.format(r"\d+") + re.escape(os.sep)
    return re.sub(folder, "", text)
