"""The command and the Python call that repeat an alignment."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from hetna_jax.aligners.options import make_options
from hetna_jax.errors import HetnaError

_ALWAYS_GIVEN = ("method", "preset", "seed", "backend")
_OWN_INPUTS = ("anchors", "similarity", "start", "schedule")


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
            for item in value if isinstance(value, list) else [value]:
                words += [f"--{name}", str(item)]
    return words


def align_call(settings: Mapping[str, Any]) -> str:
    objects = objects_given(settings)
    arguments = [
        f"{name}={name if name in objects else repr(value)}"
        for name, value in _chosen(settings).items()
    ]
    return f"hetna_jax.align(g, h, {', '.join(arguments)})"


def objects_given(settings: Mapping[str, Any]) -> list[str]:
    """The arguments that were Python objects, of which the settings keep no copy."""
    return [name for name in _OWN_INPUTS if settings.get(name) == "custom"]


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
