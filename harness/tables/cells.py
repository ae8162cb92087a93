"""Reads a table of numbers as people, spreadsheets and programs write one."""

import csv
import re
from dataclasses import dataclass

from ...problems import limits
from ...problems.errors import InputError
from ...problems.formulas.spelling import plain
from ..support.numbers import fortran_float

_POWER = re.compile(r"(?:([-+]?[0-9.]+)\*)?(2|10)\^[({]?([-+]?[0-9]{1,3})[)}]?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})+")
_RULE = re.compile(r"[-=+|:_\s]*|```\w*|\\(hline|toprule|midrule|bottomrule|centering|(begin|end|caption|label)\{.*)")
BLANKS = ("", "-", "--", "---", "n/a", "na")


@dataclass(frozen=True)
class RawTable:
    """Cells as text, each row with its line number."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    delimiter: str
    header_line: int = 0


def cell_number(cell: str) -> float | None:
    """A float with a decimal point or comma, a fraction such as 1/40, or a power such as 2^-3 or 1.2×10^-3."""
    text = re.sub(
        r"\s*([*/^])\s*", r"\1", plain(cell[:100]).strip().strip("$").replace("\\times", "*").replace("x10", "*10")
    )
    if re.fullmatch(r"[0-9]{1,3}([ '’][0-9]{3})+", text):
        text = re.sub("[ '’]", "", text)
    text = text.replace(",", ".") if len(cell) <= 100 else ""
    if match := _POWER.fullmatch(text):
        factor = fortran_float(match[1] or "1")
        return (
            None if factor is None else factor * (2.0 ** int(match[3]) if match[2] == "2" else float(f"1e{match[3]}"))
        )
    top, slash, bottom = text.partition("/")
    if not slash:
        return fortran_float(text)
    numerator, denominator = fortran_float(top), fortran_float(bottom)
    return numerator / denominator if numerator is not None and denominator else None


def is_grouped(cell: str) -> bool:
    """Whether the point or comma could as well separate thousands, as in 18,000."""
    return bool(_GROUPED.fullmatch(cell.strip()))


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip(" ")
    if delimiter in "|&":
        return [cell.strip() for cell in line.strip("|").removesuffix("\\\\").split(delimiter)]
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _starts_with_number(line: str, delimiter: str) -> bool:
    cells = [cell for cell in _split(line, delimiter) if cell]
    return (
        len(cells) > 1
        and cell_number(cells[0]) is not None
        and any(cell_number(cell) is not None for cell in cells[1:])
    )


def _find_data(lines: list[tuple[int, str]]) -> tuple[str, int]:
    """The delimiter that makes the most rows of numbers, and the index of the first such row."""
    # A comma goes last on a tie, since beside any other delimiter it is a decimal mark.
    found = {
        delimiter: [index for index, (_, line) in enumerate(lines) if _starts_with_number(line, delimiter)]
        for delimiter in "\t;|& ,"
    }
    if found[" "] and any(re.search(r",\s|\s,|,$", lines[index][1]) for index in found[" "]):
        found[" "] = []
    delimiter = max(found, key=lambda each: len(found[each]))
    if not found[delimiter]:
        raise InputError("no rows of numbers were found; a table needs a step or count, then a column of results")
    start = found[delimiter][0]
    # A row with a step and a mistyped result is data, not a header.
    while start > 1 and len(cells := _split(lines[start - 1][1], delimiter)) > 1 and cell_number(cells[0]) is not None:
        start -= 1
    return delimiter, start


def _split_header(line: str, delimiter: str, width: int) -> list[str]:
    line = line.lstrip("#%! ")
    ways = [_split(line, delimiter), re.split(r"\s{2,}|\t", line.strip()), _split(line, ","), _split(line, " ")]
    return next((cells for cells in ways if len(_trimmed(cells)) == width), ways[0])


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def parse_table(text: str) -> RawTable:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"\xa0') and not _RULE.fullmatch(line.strip())
    ]
    if len(lines) > limits.TABLE_ROWS:
        raise InputError(f"the table has {len(lines)} lines; the limit is {limits.TABLE_ROWS}")
    for number, line in lines:
        if len(line) > 100 * limits.TABLE_COLUMNS:
            raise InputError(f"line {number} is longer than the limit of {100 * limits.TABLE_COLUMNS} characters")
    delimiter, start = _find_data(lines)
    rows = [
        (number, _split(line, delimiter)) for number, line in lines[start:] if not line.lstrip().startswith(("#", "%"))
    ]
    width = max(len(_trimmed(cells)) for _, cells in rows)
    if width > limits.TABLE_COLUMNS:
        raise InputError(f"the table has {width} columns; the limit is {limits.TABLE_COLUMNS}")
    if start == 0:
        raise InputError(
            f"line {lines[0][0]}: the table has no header; add one that names the first column h, dt, M or N"
        )
    header = _split_header(lines[start - 1][1], delimiter, width)
    width = max(width, len(_trimmed(header)))
    for number, cells in rows:
        if len(_trimmed(cells)) > len(header):
            hint = "; if commas mark decimals, separate the columns with semicolons" * (delimiter == ",")
            raise InputError(f"line {number} has {len(cells)} cells, but the header has {len(header)}{hint}")
        if len(cells) < width and delimiter == " " and not _lacks_only_orders(header, cells):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header has {len(header)}; mark a gap with -"
            )
    rows = [(number, _padded(header[:width], cells, delimiter)) for number, cells in rows]
    used = [k for k in range(width) if header[k] or any(cells[k] for _, cells in rows)]
    return RawTable(
        [header[k] for k in used],
        [(number, [cells[k] for k in used]) for number, cells in rows],
        delimiter,
        lines[start - 1][0],
    )


def is_order_column(name: str) -> bool:
    """Tables often carry orders that were worked out already."""
    return bool(re.search(r"(^|[\s_(])(order|rate|eoc|ratio)s?\)?$|^(order|rate|eoc)([\s_(]|\d*$)", name.casefold()))


def _lacks_only_orders(header: list[str], cells: list[str]) -> bool:
    return len(cells) == sum(not is_order_column(name) for name in header)


def _padded(header: list[str], cells: list[str], delimiter: str) -> list[str]:
    if delimiter == " " and len(cells) < len(header):
        rest = iter(cells)
        return ["" if is_order_column(name) else next(rest) for name in header]
    return (cells + [""] * len(header))[: len(header)]
