"""Reading what a study names: files from its folder, or objects in memory."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from hetna_jax import io
from hetna_jax.api.inputs import named_sources
from hetna_jax.errors import OptionError
from hetna_jax.experiments.instance import Pairs
from hetna_jax.io.tables.colors import gene_lists
from hetna_jax.io.tables.scores.record import PairedScores
from hetna_jax.network import Network
from hetna_jax.network.coercion import as_network
from hetna_jax.network.describing import first_edge
from hetna_jax.network.pairs import listed_pairs, rows_of_pairs
from hetna_jax.runtime.progress import say

_NODE_TABLES = ("attributes", "sequences", "colors", "features")


class Reader:
    """Finds files from the study's folder, and reads a network once however many pairs have it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._networks: dict[str, Network] = {}

    def path(self, path: str | PathLike[str]) -> str:
        return str(self._folder / os.path.expanduser(path))

    def network(self, given: Any, options: Mapping[str, Any]) -> Network:
        if not isinstance(given, str | PathLike):
            return _in_memory(given, options)
        options = {key: self._located(key, value) for key, value in options.items()}
        # Tables and arrays have no text that tells them apart.
        if any(hasattr(value, "items") or hasattr(value, "shape") for value in options.values()):
            return self._read(given, options)
        if (key := repr((os.fspath(given), sorted(options.items())))) not in self._networks:
            self._networks[key] = self._read(given, options)
        return self._networks[key]

    def pairs(self, role: str, given: Any, g: Network, h: Network) -> Pairs | None:
        if not isinstance(given, str | PathLike):
            return None if given is None else listed_pairs(role, given)
        pairs = listed_pairs(
            role, io.read_pairs(self.path(given), (g, h), one_to_one=role == "anchors")
        )
        if role != "anchors":
            return pairs
        for note in rows_of_pairs(self.path(given), g, h, pairs, skip_unknown=True)[1]:
            say(note)
        return [(u, v) for u, v in pairs if g.rows_of([u])[0] >= 0 and h.rows_of([v])[0] >= 0]

    def scores(self, given: Any, g: Network, h: Network) -> dict[str, PairedScores]:
        if hasattr(given, "left"):
            raise OptionError(
                "A sweep makes its own graphlet similarity. Give only your own scores."
            )
        found = {}
        for name, own in named_sources(given).items():
            own = self.path(own) if isinstance(own, str | PathLike) else own
            found[name], notes = io.read_scores(own, g, h)
            for note in notes:
                say(note)
        return found

    def _read(self, path: str | PathLike[str], options: Mapping[str, Any]) -> Network:
        network = io.read_network(self.path(path), **options)
        lines = [
            f"Read {self.path(path)}: {network.description()}",
            first_edge(network),
        ]
        say("\n  ".join([*lines, *network.notes]))
        return network

    def _located(self, key: str, value: Any) -> Any:
        """An option of `read_network`, with the paths in it made to start at the study's folder."""
        if key == "colors":
            return self._colors(value)
        if key in ("weight", "time") and value is False:
            return "none"
        if key not in _NODE_TABLES or not isinstance(value, str | PathLike):
            return value
        # Other text names attributes of the network's own file.
        is_file = key == "sequences" or os.path.exists(self.path(value)) or Path(value).suffix
        return self.path(value) if is_file else value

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
    if set(options) - {*_NODE_TABLES} or not hasattr(options.get("colors", {}), "items"):
        raise OptionError(
            f"{', '.join(options)} cannot apply to a network that is already read. It takes only "
            "colors and sequences, as dicts, and features and attributes, as tables."
        )
    for key in _NODE_TABLES:
        if key in options:
            network = getattr(network, f"with_{key}")(options[key])
    return network
