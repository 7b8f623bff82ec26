"""Where a sweep's pairs come from: a network and its noisy copies, or two given networks."""

import hashlib
import inspect
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hetna_jax import datasets, io
from hetna_jax.aligners.options import Options
from hetna_jax.api.inputs import chosen_similarity
from hetna_jax.datasets.generators import MODELS, check_size
from hetna_jax.errors import InputError, OptionError, check_choice
from hetna_jax.experiments.study import GIVEN, Study, check_keys
from hetna_jax.io.tables.colors import gene_lists
from hetna_jax.metrics.scores import node_correctness
from hetna_jax.network import Network
from hetna_jax.network.coercion import as_network
from hetna_jax.network.pairs import images_of, listed_pairs
from hetna_jax.runtime.progress import say

Pairs = list[tuple[Hashable, Hashable]]
_READING = tuple(inspect.signature(io.read_network).parameters)[1:]


@dataclass(frozen=True)
class Instance:
    """Everything that one alignment is made from, and judged by."""

    g: Network
    h: Network
    truth: Pairs | None = None
    anchors: Pairs | None = None
    similarity: Any = None
    """The user's own scores, as a sparse matrix."""

    @cached_property
    def hashes(self) -> dict[str, str]:
        contents = {
            name: repr(pairs).encode()
            for name, pairs in (("truth", self.truth), ("anchors", self.anchors))
            if pairs is not None
        }
        if (scores := self.similarity) is not None:
            parts = scores.indptr, scores.indices, scores.data
            contents["similarity"] = b"".join(part.astype("<f8").tobytes() for part in parts)
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        return {"g": self.g.full_fingerprint, "h": self.h.full_fingerprint, **hashes}


@dataclass(frozen=True)
class Copies:
    """A network, to be aligned to noisy copies of itself."""

    name: str
    colorings: dict[str, Network]
    """Empty for a random model, which is drawn anew for each replicate."""
    model: tuple[str, int, int] | None = None

    def instance(self, colors: int | str, noise: float | None, seed: int) -> Instance:
        named = colors if isinstance(colors, str) else GIVEN
        check_choice(f"A coloring of {self.name}", named, self.colorings or [GIVEN])
        if self.model is None:
            g = self.colorings[named]
        else:
            g = MODELS[self.model[0]](*self.model[1:], seed=seed)
        if isinstance(colors, int):
            g = g.with_colors(None) if colors == 1 else datasets.random_colors(g, colors, seed=seed)
        h, truth = datasets.noisy_copy(g, noise or 0.0, seed=seed)
        return Instance(g, h, list(truth.items()))


@dataclass(frozen=True)
class GivenPair:
    name: str
    given: Instance

    def instance(self, colors: int | str, noise: float | None, seed: int) -> Instance:
        if colors == GIVEN:
            return self.given
        if colors != 1:
            raise OptionError(
                f'{self.name} is a pair, so colors can be "{GIVEN}", or 1 to take its node colors '
                f"off, but not {colors!r}. Random and named colorings are for networks."
            )
        g, h = self.given.g.with_colors(None), self.given.h.with_colors(None)
        return replace(self.given, g=g, h=h)


Source = Copies | GivenPair


def open_sources(study: Study) -> list[Source]:
    """Read and check every file now, so that no mistake waits for its turn."""
    reader = _Reader(study.folder)
    sources: list[Source] = [_copies(entry, reader) for entry in study.networks]
    sources += [_pair(entry, reader) for entry in study.pairs]
    names: list[str] = []
    for source in sources:
        name, number = source.name, 1
        while name in names:
            name = f"{source.name} ({(number := number + 1)})"
        names.append(name)
    return [replace(source, name=name) for source, name in zip(sources, names, strict=True)]


class _Reader:
    """Finds files from the study's folder, and reads a network once however many pairs have it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._networks: dict[str, Network] = {}

    def path(self, path: str | PathLike[str]) -> str:
        return str(self._folder / os.path.expanduser(path))

    def network(self, given: Any, options: Mapping[str, Any]) -> Network:
        if not isinstance(given, str | PathLike):
            return _in_memory(given, options)
        if "colors" in options:
            options = {**options, "colors": self._colors(options["colors"])}
        if "features" in options:
            options = {**options, "features": self._features(options["features"])}
        if options.get("weight") is False:
            options = {**options, "weight": "none"}
        # Tables and arrays have no text that tells them apart.
        if any(hasattr(value, "items") or hasattr(value, "shape") for value in options.values()):
            return self._read(given, options)
        if (key := repr((os.fspath(given), sorted(options.items())))) not in self._networks:
            self._networks[key] = self._read(given, options)
        return self._networks[key]

    def pairs(self, role: str, given: Any) -> Pairs | None:
        if isinstance(given, str | PathLike):
            given = io.read_pairs(self.path(given))
        return None if given is None else listed_pairs(role, given)

    def _read(self, path: str | PathLike[str], options: Mapping[str, Any]) -> Network:
        network = io.read_network(self.path(path), **options)
        say("\n  ".join([f"Read {self.path(path)}: {network.description()}", *network.notes]))
        return network

    def _features(self, features: Any) -> Any:
        """Text names a file, or else node attributes."""
        if not isinstance(features, str | PathLike):
            return features
        path = self.path(features)
        return path if os.path.exists(path) or Path(features).suffix else features

    def _colors(self, colors: Any) -> Any:
        if hasattr(colors, "items"):
            return colors
        if isinstance(colors, list) and len(colors) == 1:
            colors = colors[0]
        if isinstance(colors, int) or (
            isinstance(colors, list) and any(isinstance(item, int) for item in colors)
        ):
            raise OptionError(
                "Within a network or a pair, colors names a file. Numbers of colors belong at the "
                "top of the study, above the first [table]."
            )
        if (lists := gene_lists(colors)) is None:
            return self.path(colors)
        return [f"{color}={self.path(path)}" for color, path in lists]


def _in_memory(given: Any, options: Mapping[str, Any]) -> Network:
    network = as_network("A network of a sweep", given)
    if set(options) - {"colors", "features"} or not hasattr(options.get("colors", {}), "items"):
        raise OptionError(
            f"{', '.join(options)} cannot apply to a network that is already read. "
            "It takes only colors, as a dict, and features, as a table."
        )
    if "colors" in options:
        network = network.with_colors(options["colors"])
    return network.with_features(options["features"]) if "features" in options else network


def _copies(entry: Any, reader: _Reader) -> Copies:
    if not isinstance(entry, Mapping):
        entry = {"model" if isinstance(entry, str) and entry in MODELS else "network": entry}
    if "model" in entry:
        check_keys("A random network", entry, ("model", "nodes", "edges", "name"))
        check_choice("model", entry["model"], MODELS)
        nodes, edges = entry.get("nodes", 1000), entry.get("edges", 6000)
        check_size(nodes, edges)
        return Copies(str(entry.get("name", entry["model"])), {}, (entry["model"], nodes, edges))
    check_keys("A network", entry, ("network", "model", "name", "colorings", *_READING))
    if "network" not in entry:
        raise OptionError('Each of networks needs network = "FILE", or model = "geometric".')
    options = {key: value for key, value in entry.items() if key in _READING}
    colorings = {GIVEN: reader.network(entry["network"], options)}
    if not isinstance(others := entry.get("colorings", {}), Mapping):
        raise OptionError('colorings must be a table, such as { disease = "disease.col" }.')
    for name, colors in others.items():
        # A table of reading options, or only what `colors` would be.
        is_table = isinstance(colors, Mapping) and {"colors", "node_color", "color_prefix"} & {
            *colors
        }
        changes = colors if is_table else {"colors": colors}
        check_keys(f"The coloring {name}", changes, _READING)
        colorings[name] = reader.network(entry["network"], options | dict(changes))
    return Copies(str(entry.get("name", colorings[GIVEN].name or "network")), colorings)


def _pair(entry: Any, reader: _Reader) -> GivenPair:
    if isinstance(entry, list) and len(entry) in (2, 3):
        entry = dict(zip(("g", "h", "truth"), entry, strict=False))
    if isinstance(entry, Mapping):
        sided = [key + side for key in _READING for side in ("", "_g", "_h")]
        check_keys("A pair", entry, ("g", "h", "name", "truth", "anchors", "similarity", *sided))
    if not isinstance(entry, Mapping) or not {"g", "h"} <= set(entry):
        raise OptionError(
            "Each of pairs must be (g, h), (g, h, truth), or a table with the keys g and h. "
            "One pair alone also goes in a list."
        )
    g, h = (
        reader.network(
            entry[side],
            {k: entry[k + end] for end in ("", f"_{side}") for k in _READING if k + end in entry},
        )
        for side in "gh"
    )
    name = str(entry.get("name", f"{g.name or 'g'} vs {h.name or 'h'}"))
    try:
        truth, anchors = (reader.pairs(role, entry.get(role)) for role in ("truth", "anchors"))
        pinned = images_of("anchors", g, h, anchors or ())
        if truth is not None:
            node_correctness(g, h, np.asarray(pinned), truth)
        scores = _own_scores(g, h, entry.get("similarity"), reader)
    except InputError as error:
        raise InputError(f"The pair {name}: {error}") from None
    return GivenPair(name, Instance(g, h, truth, anchors, scores))


def _own_scores(g: Network, h: Network, own: Any, reader: _Reader) -> Any:
    if own is None:
        return None
    if hasattr(own, "left"):
        raise OptionError("A sweep makes its own graphlet similarity. Give only your own scores.")
    own = reader.path(own) if isinstance(own, str | PathLike) else own
    alone = chosen_similarity(g, h, own, Options(similarity_weight=1))
    for note in alone.notes:
        say(note)
    return alone.extra
