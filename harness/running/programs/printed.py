"""Sorts a program's text into blocks of numbers and statements such as h = 2.31. Numbers stay as they were printed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...support.numbers import NUMBER, printed_cells, printed_value, with_plain_nans

COORDINATES = ("x", "r", "z", "xi", "y")  # in order of preference, where a header has several

_STATEMENT = re.compile(rf"(?<![\w.'])([a-z_]\w*)(?:\((?:t|end)\))?\s*[=:]\s*\[?({NUMBER})(?![\w.])", re.IGNORECASE)
_NAME_ALONE = re.compile(r"(\w+)\s*=")  # MATLAB gives the value a line of its own
_SCALE_FACTOR = re.compile(r"(\d[\d.]*e[-+]\d+)\s*\*")  # and a matrix a common factor
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\x1b\[[0-9;]*[a-z]", ""),  # colours
        (r"np\.float\d+\(([^()]*)\)", r"\1"),
    )
]
_UNITS = re.compile(r"(?<=\w) ?(\([^()]*\)|\[[^][]*\])")
_NEXT_STEP = 0.3, 3.5  # Even on a graded mesh, one step in x is within these factors of the last.


@dataclass
class RowBlock:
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
    other_words: tuple[str, ...] = ()

    @property
    def bare(self) -> bool:
        return not self.other_words


@dataclass
class PrintedText:
    blocks: list[RowBlock] = field(default_factory=list)
    statements: list[Statements] = field(default_factory=list)
    spoilt: list[tuple[int, str]] = field(default_factory=list)  # lines that seem to be rows, but cannot be read


def value_of(cell: str) -> float:
    value = printed_value(cell)
    return float("nan") if value is None else value


def sort_out(text: str) -> PrintedText:
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    reader = _Reader()
    for number, line in enumerate(with_plain_nans(text).split("\n"), 1):
        if line.strip():
            reader.read(number, line.strip())
    return reader.finish()


class _Reader:
    def __init__(self) -> None:
        self.printed = PrintedText()
        self.block: RowBlock | None = None  # the one that the next row may join
        self.above: list[str] = []  # the text since the last row
        self.texts_above: list[list[str]] = []  # for each block
        self.widths = range(0)  # that the block may have, since a last comma may end a row or stand for an empty cell

    def read(self, number: int, line: str) -> None:
        cells = printed_cells(line)
        if any(cells) and all(not cell or printed_value(cell) is not None for cell in cells):
            return self._add_row(number, cells)
        words = line.lstrip("#%! ")
        values = dict(_STATEMENT.findall(words))
        others = tuple(re.findall(r"\w+", _STATEMENT.sub("", words)))
        if not others and len(values) > 1 and next(iter(values)) in COORDINATES:  # x = 0.1, u = 0.9
            self.above = [" ".join(values)]
            return self._add_row(number, list(values.values()))
        if values:
            self.printed.statements.append(Statements(number, values, others))
        is_comment = words != line
        if not is_comment and self._is_spoilt_row(line, cells):
            self.printed.spoilt.append((number, line))
        if not (is_comment or values) or "".join(_heads(words)[:1]) in COORDINATES:
            self.block = None
        self.above.append(words)

    def _is_spoilt_row(self, line: str, cells: list[str]) -> bool:
        """Tell whether a line was meant as a row, but cannot be read.

        Fortran fills a field that overflows with stars, and numpy leaves the middle of a long array out.
        """
        if re.fullmatch(r"[-+\d.eEdD,;\s*]+", line) and re.search(r"\d", line) and "**" in line:
            return True
        if self.block is None or self.widths.start < 2:
            return False
        has_lost_a_cell = bool(self._shared_widths(cells)) and printed_value(cells[0]) is not None
        return cells[0] == "..." or has_lost_a_cell

    def _shared_widths(self, cells: list[str]) -> range:
        return range(max(self.widths.start, _filled(cells)), min(self.widths.stop, len(cells) + 1))

    def _add_row(self, number: int, cells: list[str]) -> None:
        self.widths = self._shared_widths(cells)
        if self.block is None or not self.widths:
            factor = _SCALE_FACTOR.fullmatch("".join(self.above[-1:]))
            self.block = RowBlock((), float(factor[1]) if factor else 1.0, number)
            self.widths = range(_filled(cells), len(cells) + 1)
            self.printed.blocks.append(self.block)
            self.texts_above.append(self.above[-4:])
        self.block.rows.append(cells)
        self.above = []

    def finish(self) -> PrintedText:
        for block, above in zip(self.printed.blocks, self.texts_above, strict=True):
            filled = max(map(_filled, block.rows))
            block.header = _header(above, range(filled, min(map(len, block.rows)) + 1))
            block.rows = [row[: len(block.header) or filled] for row in block.rows]
            if (name := _NAME_ALONE.fullmatch("".join(above[-1:]))) and len(block.rows) == filled == 1:
                self.printed.statements.append(Statements(block.line, {name[1]: block.rows[0][0]}))
        self.printed.statements.sort(key=lambda each: each.line)
        blocks, self.printed.blocks = self.printed.blocks, []
        for block in blocks:
            if self.printed.blocks and not self.printed.spoilt and _goes_on(self.printed.blocks[-1], block):
                self.printed.blocks[-1].rows += block.rows
            else:
                self.printed.blocks.append(block)
        return self.printed


def _goes_on(block: RowBlock, following: RowBlock) -> bool:
    """Tell whether only a message, such as a warning, parts these rows: their first column carries on evenly."""
    is_alike = len(block.rows[0]) == len(following.rows[0]) > 1 and block.factor == following.factor
    if not is_alike or len(block.rows) < 2 or {head.casefold() for head in following.header} & {*COORDINATES}:
        return False
    before, last, first = (value_of(row[0]) for row in (*block.rows[-2:], following.rows[0]))
    return before != last and _NEXT_STEP[0] < (first - last) / (last - before) < _NEXT_STEP[1]


def _filled(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((count for count, cell in enumerate(cells, 1) if cell), default=0)


def _header(above: list[str], widths: range) -> tuple[str, ...]:
    for line in reversed(above):
        heads = _heads(line)
        heads = heads[: _filled(heads)]
        is_progress = _STATEMENT.search(line) or any(printed_value(head.rstrip("%")) is not None for head in heads)
        if len(heads) in range(max(widths.start - 1, 2), widths.stop) and not is_progress:
            return ("",) * (widths.start - len(heads)) + heads  # pandas does not name its index
    return ()


def _heads(line: str) -> tuple[str, ...]:
    return tuple(printed_cells(_UNITS.sub("", line)))
