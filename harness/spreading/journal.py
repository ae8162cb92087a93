"""A sweep's finished runs on disk: one line of JSON each, only ever appended."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ..support.files import file_errors

VERSION = 1


class Journal:
    """Lines of other sweeps, and a line cut short by a kill, stay in the file and are passed over."""

    def __init__(self, path: Path, sweep: str) -> None:
        self.path, self.stamp = path, {"version": VERSION, "sweep": sweep}
        if path.is_symlink():
            raise InputError(f"{path}: it is a link, and output must stay inside its folder")

    def records(self) -> Iterator[dict[str, Any]]:
        if not self.path.exists():
            return
        with file_errors(self.path, "read"), self.path.open("rb") as file:
            for line in file:
                with suppress(ValueError, AttributeError, KeyError, RecursionError):
                    record = json.loads(line)
                    if all(record.get(key) == value for key, value in self.stamp.items()):
                        yield record["run"]

    def append(self, run: dict[str, Any]) -> None:
        with file_errors(self.path, "write"), self.path.open("a+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * torn + json.dumps(self.stamp | {"run": run}, allow_nan=False).encode() + b"\n")
