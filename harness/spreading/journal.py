"""A sweep's finished runs on disk: one line of JSON each, only ever appended."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ... import __version__
from ..support.files import file_errors, real_file
from ..support.output_folder import set_aside, warn_of_kept

VERSION = 1
_START = b'{"version": 1, "'


class Line(NamedTuple):
    """One saved run.

    `sweep` is a digest of all that the run depends on. `parts` has one for each thing, to tell which has changed.
    """

    version: Any
    sweep: str
    parts: dict[str, str]
    run: dict[str, Any]
    release: Any  # None in those of 0.1.0


class Journal:
    """The file of a sweep's finished runs. Lines of other sweeps, and a line cut short by a kill, stay in the file."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "runs.jsonl"
        with file_errors(self.path, "write"):
            if (target := real_file(self.path)).exists() and not self._is_ours():
                warn_of_kept([(self.path, set_aside(target))])

    def _is_ours(self) -> bool:
        """Tell whether the file is a journal. A kill may have left no more than the start of the first line."""
        with self.path.open("rb") as file:
            return _START.startswith(file.read(len(_START))) or any(self.lines())

    def lines(self) -> Iterator[Line | None]:
        """Yield each line of the journal, or None for one that cannot be read."""
        if not self.path.exists():
            return
        with file_errors(self.path, "read"), self.path.open("rb") as file:
            yield from map(_read, filter(bytes.strip, file))

    def append(self, sweep: str, parts: Mapping[str, str], runs: Sequence[dict[str, Any]]) -> None:
        stamp = {"version": VERSION, "release": __version__, "sweep": sweep, "parts": parts}
        text = "".join(json.dumps(stamp | {"run": run}, allow_nan=False) + "\n" for run in runs)
        with file_errors(self.path, "write"), self.path.open("a+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * torn + text.encode())


def _read(text: bytes) -> Line | None:
    with suppress(ValueError, TypeError, AttributeError, KeyError, RecursionError):
        record = json.loads(text)
        parts = dict(record.get("parts", {}))
        return Line(record["version"], str(record["sweep"]), parts, dict(record["run"]), record.get("release"))
    return None
