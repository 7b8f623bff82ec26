"""Where a sweep's pairs come from: a network and its noisy copies, or two given networks."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hetna_jax import datasets, io
from hetna_jax.api.inputs import forbidden_rows
from hetna_jax.datasets.generators import MODELS, check_size
from hetna_jax.errors import InputError, OptionError, check_choice
from hetna_jax.experiments.instance import Instance
from hetna_jax.experiments.reading import Reader
from hetna_jax.experiments.study import GIVEN, Study, check_keys
from hetna_jax.metrics.scores import node_correctness
from hetna_jax.network import Network
from hetna_jax.network.pairs import images_of

_PAIRS = ("truth", "anchors", "forbidden")
_READING = tuple(inspect.signature(io.read_network).parameters)[1:]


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
    reader = Reader(study.folder)
    sources: list[Source] = [_copies(entry, reader) for entry in study.networks]
    sources += [_pair(entry, reader) for entry in study.pairs]
    names: list[str] = []
    for source in sources:
        name, number = source.name, 1
        while name in names:
            name = f"{source.name} ({(number := number + 1)})"
        names.append(name)
    return [replace(source, name=name) for source, name in zip(sources, names, strict=True)]


def _copies(entry: Any, reader: Reader) -> Copies:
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


def _pair(entry: Any, reader: Reader) -> GivenPair:
    if isinstance(entry, list) and len(entry) in (2, 3):
        entry = dict(zip(("g", "h", "truth"), entry, strict=False))
    if isinstance(entry, Mapping):
        sided = [key + side for key in _READING for side in ("", "_g", "_h")]
        check_keys("A pair", entry, ("g", "h", "name", *_PAIRS, "similarity", *sided))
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
        truth, anchors, forbidden = (reader.pairs(role, entry.get(role), g, h) for role in _PAIRS)
        pinned = images_of("anchors", g, h, anchors or ())
        forbidden_rows(g, h, forbidden, pinned)
        if truth is not None:
            node_correctness(g, h, pinned, truth)
        scores = reader.scores(entry.get("similarity"), g, h)
    except InputError as error:
        raise InputError(f"The pair {name}: {error}") from None
    return GivenPair(name, Instance(g, h, truth, anchors, forbidden, scores))
