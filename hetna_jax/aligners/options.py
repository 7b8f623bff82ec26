"""The settings of an alignment: defaults, presets and checks."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from math import isfinite
from numbers import Real
from typing import Any

from hetna_jax.errors import OptionError, check_choice, check_share, check_whole
from hetna_jax.graphlets.similarities import DESCRIPTIONS, SCALINGS
from hetna_jax.metrics.scores import COLOR_WEIGHTS, checked_color_weights
from hetna_jax.runtime.backends import BACKENDS, SERIAL_STAGES, resolve_backend

METHODS = ("auto", "wave", "sana", "magna")
EDGE_SCORES = ("het_s3", "s3", "ec", "ics")
COLOR_RULES = ("strict", "soft", "learned")
MOVES = ("guided", "plain")

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "scaling": "none",
        "variance": 0.9,
        "color_rule": "soft",
        "alpha": 0.5,
        "edge_score": "het_s3",
        "edge_color_weight": 1.0,
        "population": 15_000,
        "generations": 2_000,
        "moves": "plain",
    }
}

_METHOD_DEFAULTS: dict[str, dict[str, Any]] = {
    "auto": {"alpha": 0.02},
    "wave": {},
    "sana": {},
    "magna": {},
}

_SWITCHES, _INPUTS = ("partial", "match_names"), ("start", "forbidden")
_ONLY_FOR = {
    "partial": ("auto",),
    "match_names": ("auto",),
    "forbidden": ("auto",),
    "chains": ("sana",),
    "steps": ("sana",),
    "schedule": ("sana",),
    "moves": ("sana",),
    "population": ("magna",),
    "generations": ("magna",),
    "elite": ("magna",),
    "start": ("sana", "magna"),
}


@dataclass(frozen=True)
class Options:
    """Checked settings. None leaves the choice to the aligner."""

    method: str = "auto"
    preset: str | None = None
    seed: int = 0
    backend: str = "auto"
    color_rule: str = "strict"
    partial: bool | None = None
    match_names: bool | None = None
    alpha: float = 0.1
    edge_score: str = "het_s3"
    color_weights: tuple[float, float, float] = COLOR_WEIGHTS
    edge_color_weight: float = 0.5
    by: str = "auto"
    size: int = 5
    scaling: str = "log"
    variance: float = 0.99
    similarity_weight: float = 0.5
    time_limit: float | None = None
    chains: int | None = None
    steps: int | None = None
    schedule: Callable[[Any], Any] | None = None
    moves: str = "guided"
    population: int = 2_000
    generations: int = 500
    elite: float = 0.5

    def settings(self) -> dict[str, Any]:
        """The options that bear on this method, as plain JSON values."""
        values = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if self.method in _ONLY_FOR.get(field.name, METHODS)
        }
        values["backend"] = resolve_backend(self.backend, self.method)
        values["color_weights"] = list(self.color_weights)
        if self.schedule is not None:
            values["schedule"] = "custom"
        # NumPy scalars, which sweeps pass, are not JSON.
        return {
            k: v.item() if hasattr(v, "item") else v for k, v in values.items() if v is not None
        }


def make_options(method: str = "auto", **arguments: Any) -> Options:
    """Explicit arguments over the preset over the defaults. None counts as not given."""
    check_choice("method", method, METHODS)
    given = {name: value for name, value in arguments.items() if value is not None}
    given = {name: value for name, value in given.items() if name not in _SWITCHES or value}
    for name in given:
        check_choice("An option", name, [*(field.name for field in fields(Options)), *_INPUTS])
        if method not in (users := _ONLY_FOR.get(name, METHODS)):
            raise OptionError(
                f"{name} has no meaning for {method}. Leave it out, or choose the method "
                f"{' or '.join(users)}."
            )
    given = {name: value for name, value in given.items() if name not in _INPUTS}
    if "preset" in given:
        check_choice("preset", given["preset"], PRESETS)
    values = _METHOD_DEFAULTS[method] | PRESETS.get(given.get("preset", ""), {}) | given
    values["color_weights"] = checked_color_weights(values.get("color_weights", COLOR_WEIGHTS))
    _check(Options(method=method, **values))
    if method not in SERIAL_STAGES:  # for those, "auto" differs between counting and searching
        values["backend"] = resolve_backend(values.get("backend", "auto"))
    return Options(method=method, **values)


def _check(options: Options) -> None:
    choices = {
        "backend": BACKENDS,
        "color_rule": COLOR_RULES,
        "edge_score": EDGE_SCORES,
        "by": DESCRIPTIONS,
        "scaling": SCALINGS,
        "moves": MOVES,
    }
    for name, allowed in choices.items():
        check_choice(name, getattr(options, name), allowed)
    for name in ("alpha", "edge_color_weight", "variance", "similarity_weight", "elite"):
        check_share(name, getattr(options, name))
    for name, least in dict(seed=0, chains=1, steps=1, population=2, generations=0).items():
        if getattr(options, name) is not None:
            check_whole(name, getattr(options, name), least)
    if options.color_rule == "learned" and options.method != "auto":
        raise OptionError(
            f"{options.method} cannot learn colors. Choose the method auto, or the color rule "
            "strict or soft."
        )
    for name in _SWITCHES:
        if (value := getattr(options, name)) not in (None, True):
            raise OptionError(f"{name} must be True or False, not {value!r}.")
    if options.elite == 1:
        raise OptionError("elite must be below 1, or no member would make room for a child.")
    if options.size not in (3, 4, 5):
        raise OptionError(f"size must be 3, 4 or 5, not {options.size!r}.")
    limit = options.time_limit
    if limit is not None and not (isinstance(limit, Real) and isfinite(limit) and limit > 0):
        raise OptionError(f"time_limit must be a positive number of seconds, not {limit!r}.")
    if options.schedule is not None and not callable(options.schedule):
        raise OptionError("schedule must map a step to a temperature, as optax schedules do.")
