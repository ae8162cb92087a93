"""Initial data from a file of two columns beside the case."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...problems.errors import InputError, located
from ...problems.formulas.samples import Samples
from ...problems.formulas.spelling import plain
from ..support.files import read_text
from ..support.numbers import printed_cells, printed_value, with_plain_nans

_LARGEST = 50_000_000  # bytes: a million points, to every digit
# No formula ends like this, so a bare file name needs no table around it.
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat)\s*", re.IGNORECASE)
# What a spreadsheet leaves in a cell that it cannot compute, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"%|```|#(?!N/A|[A-Z]+(/0)?[!?])")


def with_data_files(keywords: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a problem's keywords, with the data in place of each `initial` that names a file."""
    read = _with_data(keywords, folder, "")
    if isinstance(fields := keywords.get("fields"), dict):
        read["fields"] = {
            name: _with_data(table, folder, f"fields.{name[:40]}.") if isinstance(table, dict) else table
            for name, table in fields.items()
        }
    return read


def _with_data(table: Mapping[str, Any], folder: Path, prefix: str) -> dict[str, Any]:
    read = dict(table)
    for key, given in table.items():
        if key.casefold() == "initial":
            with located(f"{prefix}initial"):
                if (name := _file_name(given)) is not None:
                    read[key] = _read_samples(folder / name)
    return read


def _file_name(given: object) -> str | None:
    if not isinstance(given, dict):
        return given.strip() if isinstance(given, str) and _FILE_NAME.fullmatch(given) else None
    names = [name for key, name in given.items() if key.casefold() == "file" and isinstance(name, str)]
    if len(names) != 1 or len(given) != 1:
        raise InputError('name a file of data as in initial = { file = "start.csv" }')
    return names[0]


def _read_samples(path: Path) -> Samples:
    rows, heads, text = [], [], read_text(path, _LARGEST)
    with located(str(path)):
        for count, line in enumerate(map(str.strip, text.splitlines()), 1):
            if (row := _row(line)) is not None:
                rows.append(row)
                continue
            cells = re.findall(r"""[^\s,;"'#%]+""", plain(line))
            is_note = not cells or _COMMENT.match(line)
            if not is_note and (rows or any(map(_is_number, cells[:2]))):
                raise InputError(f"line {count} is not two numbers, x and the value there")
            heads = cells if len(cells) == 2 and not rows and cells != ["-", "-"] else heads
        if len(rows) < 2:
            raise InputError("it needs at least two rows, each with x and the value there")
        is_swapped = [head.lower() in ("x", "r") for head in heads] == [False, True]
        return Samples.of([row[::-1] for row in rows] if is_swapped else rows)


def _row(line: str) -> list[float] | None:
    """Return the two numbers that the line holds, if it holds nothing else but a comment."""
    line = with_plain_nans(line if line.isascii() else plain(line)).partition("#")[0]
    line = line.replace('"', "").strip(",; \t")
    # Since there are just two numbers, a decimal comma can be told between spaces too.
    for cells in (printed_cells(line), list(filter(None, printed_cells(line.replace(",", "."))))):
        if len(cells) == 2 and all(map(_is_number, cells)):
            return [printed_value(cell) or 0.0 for cell in cells]
    return None


def _is_number(cell: str) -> bool:
    return (number := printed_value(cell.strip())) is not None and math.isfinite(number)
