"""Sorts a program's text into blocks of numbers and statements such as h = 2.31. Numbers stay as they were printed."""

import re
from dataclasses import dataclass, field

from ...support.numbers import fortran_float

COORDINATES = ("x", "r", "z", "xi", "y")  # in order of preference, where a header has several

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+|[-+]\d{3}(?![\d.]))?|nan|inf(?:inity)?)"
_STATEMENT = re.compile(rf"(?<![\w.'])([a-z_]\w*)(?:\((?:t|end)\))?\s*[=:]\s*\[?({_NUMBER})(?![\w.])", re.IGNORECASE)
_NAME_ALONE = re.compile(r"(\w+)\s*=")  # MATLAB gives the value a line of its own
_SCALE_FACTOR = re.compile(r"(\d[\d.]*e[-+]\d+)\s*\*")  # and a matrix a common factor
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\x1b\[[0-9;]*[a-z]", ""),  # colours
        (r"np\.float\d+\(([^()]*)\)", r"\1"),
        (r"\bnan\(\w*\)|\b1\.#(?:ind|qnan|inf)\w*", "nan"),  # Microsoft's C
    )
]
_DECORATION = str.maketrans(dict.fromkeys("[]()|", " ") | {'"': "", "'": ""})
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # a minus sign that fills the gap between two Fortran fields
_UNITS = re.compile(r"(?<=\w) ?(\([^()]*\)|\[[^][]*\])")


@dataclass
class Block:
    """Rows of equal length. An empty cell is a value that is absent."""

    header: tuple[str, ...]  # empty, or as long as a row
    factor: float
    line: int
    rows: list[list[str]] = field(default_factory=list)


@dataclass(frozen=True)
class Statements:
    """What one line states."""

    line: int
    values: dict[str, str]
    bare: bool  # whether the line holds no other words


@dataclass
class Printed:
    blocks: list[Block] = field(default_factory=list)
    statements: list[Statements] = field(default_factory=list)
    spoilt: list[tuple[int, str]] = field(default_factory=list)  # lines that seem to be rows, but cannot be read


def value_of(cell: str) -> float:
    value = fortran_float(cell)
    return float("nan") if value is None else value


def sort_out(text: str) -> Printed:
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            reader.read(number, line.strip())
    return reader.finish()


class _Reader:
    def __init__(self) -> None:
        self.printed = Printed()
        self.block: Block | None = None  # the one that the next row may join
        self.above: list[str] = []  # the text since the last row
        self.named: list[tuple[str, Block]] = []

    def read(self, number: int, line: str) -> None:
        cells = _cells(line)
        if any(cells) and all(not cell or fortran_float(cell) is not None for cell in cells):
            return self._add_row(number, cells)
        words = line.lstrip("#%! ")
        values = dict(_STATEMENT.findall(words))
        bare = not re.search(r"\w", _STATEMENT.sub("", words))
        if bare and len(values) > 1 and next(iter(values)) in COORDINATES:  # x = 0.1, u = 0.9
            self.above = [" ".join(values)]
            return self._add_row(number, list(values.values()))
        if values:
            self.printed.statements.append(Statements(number, values, bare))
        is_comment = words != line
        if not is_comment and self._is_spoilt_row(line, cells):
            self.printed.spoilt.append((number, line))
        if not (is_comment or values) or "".join(_heads(words)[:1]) in COORDINATES:
            self.block = None
        self.above.append(words)

    def _is_spoilt_row(self, line: str, cells: list[str]) -> bool:
        """Fortran fills a field that overflows with stars, and numpy leaves the middle of a long array out."""
        if re.fullmatch(r"[-+\d.eEdD,;\s*]+", line) and re.search(r"\d", line) and "**" in line:
            return True
        if self.block is None or len(self.block.rows[0]) < 2:
            return False
        has_lost_a_cell = len(cells) == len(self.block.rows[0]) and fortran_float(cells[0]) is not None
        return cells[0] == "..." or has_lost_a_cell

    def _add_row(self, number: int, cells: list[str]) -> None:
        if self.block is None or len(self.block.rows[0]) != len(cells):
            last = "".join(self.above[-1:])
            factor = _SCALE_FACTOR.fullmatch(last)
            self.block = Block(self._header(len(cells)), float(factor[1]) if factor else 1.0, number)
            self.printed.blocks.append(self.block)
            if name := _NAME_ALONE.fullmatch(last):
                self.named.append((name[1], self.block))
        self.block.rows.append(cells)
        self.above = []

    def _header(self, width: int) -> tuple[str, ...]:
        for line in reversed(self.above[-4:]):
            heads = _heads(line)
            if len(heads) in (width, width - 1) and len(heads) > 1 and not _STATEMENT.search(line):
                return ("",) * (width - len(heads)) + heads  # pandas does not name its index
        return ()

    def finish(self) -> Printed:
        for name, block in self.named:
            if len(block.rows) == len(block.rows[0]) == 1:
                self.printed.statements.append(Statements(block.line, {name: block.rows[0][0]}, True))
        self.printed.statements.sort(key=lambda each: each.line)
        return self.printed


def _cells(line: str) -> list[str]:
    line = _RUN_TOGETHER.sub(" ", line.translate(_DECORATION)).strip()
    if ";" in line.rstrip(";") and "." not in line:
        line = line.replace(",", ".")  # decimal commas
    return re.split(r"\s*[,;]\s*|\s+", line)


def _heads(line: str) -> tuple[str, ...]:
    return tuple(_cells(_UNITS.sub("", line)))
