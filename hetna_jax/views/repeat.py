"""The command and the Python call that repeat an alignment."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from hetna_jax.aligners.options import make_options
from hetna_jax.errors import HetnaError

_ALWAYS_GIVEN = ("method", "preset", "seed", "backend")
_OWN_INPUTS = ("anchors", "forbidden", "similarity", "start", "schedule")


def align_command(settings: Mapping[str, Any], inputs: Sequence[str]) -> str | None:
    """`inputs` are the words that name the networks. None if only Python can say the settings."""
    if objects_given(settings):
        return None
    chosen = _chosen(settings)
    if "color_weights" in chosen:
        chosen["color_weights"] = ",".join(map(repr, chosen["color_weights"]))
    return shlex.join(["hetna", "align", *inputs, *option_words(chosen), "-o", "alignment.json"])


def option_words(options: Mapping[str, Any], side: str = "") -> list[str]:
    """Keyword arguments as command-line words. `side` ends each flag: "-g", "-h" or nothing."""
    words = []
    for keyword, value in options.items():
        name = keyword.replace("_", "-") + side
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        else:
            if isinstance(value, dict):
                value = [f"{key}={item}" for key, item in value.items()]
            for item in value if isinstance(value, list) else [value]:
                words += [f"--{name}", str(item)]
    return words


def align_call(settings: Mapping[str, Any]) -> str:
    objects = objects_given(settings)
    chosen = _chosen(settings)
    cut = f".select(error_rate={chosen.pop('error_rate')})" if "error_rate" in chosen else ""
    arguments = [f"{name}={name if name in objects else repr(x)}" for name, x in chosen.items()]
    return f"hetna_jax.align(g, h, {', '.join(arguments)}){cut}"


def objects_given(settings: Mapping[str, Any]) -> list[str]:
    """The arguments that were Python objects, of which the settings keep no copy."""
    given = {name: settings.get(name) for name in _OWN_INPUTS}
    return [k for k, v in given.items() if "custom" in (v.values() if isinstance(v, dict) else [v])]


def _chosen(settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        defaults = make_options(settings["method"], preset=settings.get("preset")).settings()
    except HetnaError:
        # A saved result may name a method or a preset of another version.
        defaults = {}
    return {
        name: value
        for name, value in settings.items()
        if name in _ALWAYS_GIVEN or value != defaults.get(name)
    }
