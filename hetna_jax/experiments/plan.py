"""From a study to its runs, each named by a hash of all that it depends on."""

import hashlib
import json
import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

from hetna_jax.aligners.options import make_options
from hetna_jax.errors import HetnaWarning
from hetna_jax.experiments.idle_axes import Traits, idle_axes
from hetna_jax.experiments.instance import SCORE_ORDER, Instance
from hetna_jax.experiments.sources import Copies, Source, open_sources
from hetna_jax.experiments.study import SCENARIOS, Grid, Study, scenario_settings

_UNNAMED_DEFAULTS = {"partial": False, "match_names": False}
"""Settings newer than the directory's format. At these values they are no part of a run's name."""


@dataclass(frozen=True)
class Case:
    """One pair of networks. It is built when needed, so that a plan holds no noisy copies."""

    source: Source
    colors: int | str
    noise: float | None
    seed: int

    def instance(self) -> Instance:
        return self.source.instance(self.colors, self.noise, self.seed)


@dataclass(frozen=True)
class Run:
    key: str
    case: Case
    labels: dict[str, Any]
    arguments: dict[str, Any]
    """What `align` is called with."""
    settings: dict[str, Any]
    """The same with the defaults filled in. The back end is left for the worker to resolve."""
    inputs: dict[str, str]
    carried: tuple[str, ...]
    """Which of direction, weights, features, attributes, sequences and times either network has."""
    nodes: int
    """Of the larger network."""
    former_keys: tuple[str, ...]
    """If its method ignores what is carried: its names without the times, and without any of it."""
    untimed_inputs: dict[str, str]


def plan_runs(study: Study) -> list[Run]:
    runs: dict[str, Run] = {}
    met: dict[str, list[tuple[dict[str, Any], Traits]]] = {g.method: [] for g in study.grids}
    for source in open_sources(study):
        cases: dict[tuple[int, float | None, int | str], list[Grid]] = {}
        for grid in study.grids:
            noises = list(map(float, grid.noise)) if isinstance(source, Copies) else [None]
            for place in product(range(grid.replicates), noises, grid.colors):
                cases.setdefault(place, []).append(grid)
        for (replicate, noise, colors), grids in cases.items():
            case = Case(source, colors, noise, study.seed + replicate)
            instance = case.instance()
            traits = Traits.of(instance)
            for grid in grids:
                for scenario, settings in product(grid.scenarios, grid.combinations()):
                    run = _run(case, instance, replicate, grid.method, scenario, settings)
                    runs.setdefault(run.key, run)
                    met[grid.method].append((run.settings, traits))
    for grid in study.grids:
        for message in idle_axes(grid, met[grid.method]):
            warnings.warn(message, HetnaWarning, stacklevel=3)
    return list(runs.values())


def _run(
    case: Case,
    instance: Instance,
    replicate: int,
    method: str,
    scenario: str | None,
    chosen: dict[str, Any],
) -> Run:
    g, h = instance.g, instance.h
    n_colors = len({*g.node_colors, *h.node_colors})
    # Scenarios that cannot differ get one name, and so one key.
    if scenario is not None and n_colors == 1 and len({*g.edge_colors, *h.edge_colors}) == 1:
        scenario = SCENARIOS[0]
    elif scenario is not None and method == "wave":
        scenario = scenario.replace("HetEC", "HomEC")
    arguments: dict[str, Any] = {"method": method, "seed": case.seed}
    arguments |= scenario_settings(scenario) | chosen
    options = make_options(**arguments, forbidden=instance.forbidden)
    settings = options.settings() | {"backend": chosen.get("backend") or "auto"}
    dealt = "none" if case.colors == 1 else "random"
    labels = {
        "network": case.source.name,
        "coloring": case.colors if isinstance(case.colors, str) else dealt,
        "colors": n_colors,
        "noise": case.noise,
        "replicate": replicate,
        "method": method,
        "scenario": scenario,
    }
    carried = tuple(dict.fromkeys(g.carried + h.carried))
    plain = instance.hashes | {"g": g.fingerprint, "h": h.fingerprint}
    former = (instance.untimed_hashes, plain) if carried and method != "auto" else ()
    return Run(
        _key(labels, settings, instance.hashes),
        case,
        labels,
        arguments,
        settings,
        instance.hashes,
        carried,
        max(g.n_nodes, h.n_nodes),
        tuple(_key(labels, settings, hashes) for hashes in former),
        instance.untimed_hashes,
    )


def _key(labels: dict[str, Any], settings: dict[str, Any], hashes: dict[str, str]) -> str:
    named = {k: v for k, v in settings.items() if (k, v) not in _UNNAMED_DEFAULTS.items()}
    hashes = {role: digest for role, digest in hashes.items() if role != SCORE_ORDER}
    # Whole numbers are read back as floats, so that alpha = 1 and alpha = 1.0 are one run.
    content = json.loads(json.dumps([labels, named, hashes]), parse_int=_number)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def _number(text: str) -> float | str:
    return float(text) if len(text) < 16 else text
