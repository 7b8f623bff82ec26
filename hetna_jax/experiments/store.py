"""The result directory. Every file appears whole or not at all, and a run's record comes last."""

import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hetna_jax import io
from hetna_jax.api.alignment import Alignment
from hetna_jax.errors import InputError, OptionError

if TYPE_CHECKING:
    import pandas as pd

FORMAT, VERSION = "hetna-sweep", 1
FIGURES = ("noise", "ranks", "time")
_INDEX, _TABLE = "sweep.json", "results.tsv"
_PARTS = ("labels", "settings", "scores", "times")
# Whole numbers that only some runs have. pandas would turn them into floats.
_WHOLE = ("chains", "steps", "population", "generations")

Record = dict[str, Any]


class Store:
    def __init__(self, directory: str | PathLike[str]) -> None:
        """Look at the directory, which need not exist, and change nothing."""
        self.folder = Path(directory).expanduser()
        self.figures, self.table = self.folder / "figures", self.folder / _TABLE
        self.keys: list[str] | None = None
        """The runs of the latest sweep, or None where there has been none."""
        if (self.folder / _INDEX).exists():
            self.keys = self._read_index()
        for name in (_TABLE, "runs", "alignments", "figures"):
            if self.keys is None and (self.folder / name).exists():
                raise OptionError(
                    f"{directory} holds {name} but no {_INDEX}, so it is not from a sweep. "
                    "Choose another directory."
                )

    def begin(self, keys: list[str]) -> None:
        try:
            _write_json({"format": FORMAT, "version": VERSION, "runs": keys}, self.folder / _INDEX)
            for name in ("runs", "alignments"):
                (self.folder / name).mkdir(exist_ok=True)
            # They may show other inputs, and are made again from the records.
            for summary in (self.table, *(self.figures / f"{name}.png" for name in FIGURES)):
                summary.unlink(missing_ok=True)
        except OSError as error:
            raise OptionError(
                f"{self.folder} cannot hold the results: {error.strerror}. Choose another name."
            ) from error
        self.keys = keys

    def read(self, key: str) -> Record | None:
        """None for a run that is not there, or not whole."""
        try:
            record = json.loads(self._record(key).read_bytes())
        except (OSError, ValueError):
            return None
        if not isinstance(record, dict) or record.get("run") != key or "labels" not in record:
            return None
        is_whole = record.get("status") == "failed" or self.alignment(key).is_file()
        return record if is_whole else None

    def write(self, record: Record, alignment: Alignment | None) -> None:
        if alignment is not None:
            alignment.save(self.alignment(record["run"]))
        _write_json(record, self._record(record["run"]))

    def forget(self, key: str) -> None:
        self._record(key).unlink(missing_ok=True)

    def frame(self) -> "pd.DataFrame":
        table = tidy(filter(None, map(self.read, self.keys or ())))
        done = zip(table["run"], table["status"] == "done", strict=True)
        return table.assign(alignment=[str(self.alignment(k)) if ok else None for k, ok in done])

    def write_table(self) -> None:
        io.write_table(self.frame().drop(columns="alignment"), self.table)

    def alignment(self, key: str) -> Path:
        return self.folder / "alignments" / f"{key}.tsv"

    def _record(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    def _read_index(self) -> list[str]:
        path = self.folder / _INDEX
        try:
            index = json.loads(path.read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Choose another directory."
            ) from error
        if not isinstance(index, dict) or index.get("format") != FORMAT:
            raise InputError(f"{path} is not from a sweep. Choose another directory.")
        if not isinstance(version := index.get("version"), int) or version > VERSION:
            raise InputError(
                f"{self.folder} has format version {version}, and this hetna-jax reads up to "
                f"{VERSION}. Upgrade hetna-jax, or choose another directory."
            )
        return list(map(str, index.get("runs", [])))


def load_sweep(directory: str | PathLike[str]) -> "pd.DataFrame":
    """The table of the latest sweep in `directory`, as far as it has got."""
    store = Store(directory)
    if store.keys is None:
        raise InputError(f"{directory} has no {_INDEX}. Give the result directory of a sweep.")
    return store.frame()


def tidy(records: Iterable[Record]) -> "pd.DataFrame":
    """One row a run: labels, settings, scores, times, and then its status and name."""
    import pandas as pd

    records = list(records)
    columns = {name: None for part in _PARTS for r in records for name in r.get(part, ())}
    rows = []
    for record in records:
        row = {name: value for part in _PARTS for name, value in record.get(part, {}).items()}
        row["color_weights"] = ",".join(f"{weight:.6g}" for weight in row["color_weights"])
        rows.append(record | row)
    table = pd.DataFrame(rows, columns=[*columns, "status", "error", "run"])
    return table.astype({name: "Int64" for name in _WHOLE if name in table})


def _write_json(content: Record, path: Path) -> None:
    with io.atomic_write(path) as file:
        file.write(json.dumps(content, indent=1) + "\n")
