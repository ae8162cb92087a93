"""A block's cells, column by column, as numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from ....problems.errors import InputError, nearest
from .block import Block, Head
from .heads import COUNTS, GRIDS, STEPS, Hint, hints, spelled
from .notation import CellNumber, grouping_mark, is_blank, read_number, read_powers

FALL = 1.25  # An error falls by more than this factor from level to level, and a count or a timing does not.


class PlacedError(InputError):
    """Bad input whose message already starts with its place: a line of the table, or a flag."""


@dataclass(frozen=True, eq=False)
class TableColumn:
    position: int  # from 1
    head: Head
    lines: tuple[int, ...]
    cells: tuple[str, ...]
    numbers: tuple[CellNumber | None, ...]

    @property
    def name(self) -> str:
        return " ".join(self.head) or f"column {self.position}"

    @cached_property
    def hints(self) -> frozenset[Hint]:
        """Return what the column's head suggests.

        The lowest row of the header names the quantity. Those above may add to that, but cannot make it a step.
        """
        if self.is_grid:
            return frozenset({Hint.COUNT})
        own = hints(self.head[-1]) if self.head else frozenset()
        above = frozenset().union(*map(hints, self.head[:-1]))
        if own & GRIDS or (above & GRIDS and re.fullmatch(r"[(\[].*[)\]]", self.head[-1])):
            return (own & GRIDS) or above
        found = own | (above - GRIDS)
        return found - {Hint.TIME} if found & {Hint.ERROR, Hint.ORDER} else found  # as in "time error"

    @cached_property
    def values(self) -> list[float]:
        """Return each cell's value, or NaN where there is no number."""
        return [number.value if number else math.nan for number in self.numbers]

    @cached_property
    def given(self) -> list[float]:
        return [value for value in self.values if not math.isnan(value)]

    @cached_property
    def is_text(self) -> bool:
        filled = [number for number, cell in zip(self.numbers, self.cells, strict=True) if not is_blank(cell)]
        return 2 * sum(map(bool, filled)) < len(filled) or not filled

    @cached_property
    def is_whole(self) -> bool:
        numbers = [number for number in self.numbers if number]
        # A program that prints every number alike gives its count of 1521 as 1.52e+03.
        is_count = any(hints(part) & {Hint.COUNT, Hint.TOTAL, Hint.EFFORT} for part in self.head[-1:])
        return bool(self.given) and all(each.is_whole or (is_count and each.value % 1 == 0) for each in numbers)

    @cached_property
    def is_constant(self) -> bool:
        return len(set(self.given)) == 1

    @property
    def falls(self) -> bool:
        """Tell whether the numbers fall as errors do, and as counts, timings and orders do not."""
        return len(self.given) > 1 and all(a > FALL * b >= 0 for a, b in pairwise(self.given))

    @cached_property
    def is_grid(self) -> bool:
        return any(number and number.sides for number in self.numbers)

    @property
    def dimension(self) -> int | None:
        """Return the dimension of grids that are written as powers.

        The sides of 64x64 may as well be those of space and time.
        """
        return next((len(power.sides) for power in read_powers(self.cells).values() if power.sides), None)

    @property
    def is_consecutive(self) -> bool:
        return self.is_whole and all(b - a == 1 for a, b in pairwise(sorted(self.values)))

    def rows(self, chosen: Sequence[int]) -> "TableColumn":
        lines, cells, numbers = ([each[row] for row in chosen] for each in (self.lines, self.cells, self.numbers))
        return replace(self, lines=tuple(lines), cells=tuple(cells), numbers=tuple(numbers))

    def require_number(self, row: int, cure: str = "") -> float:
        cell, number = self.cells[row], self.numbers[row]
        if number is None:
            what = "is empty" if is_blank(cell) else f"holds '{cell[:40]}', which is not a number"
            raise PlacedError(f"line {self.lines[row]}: column '{self.name[:40]}' {what}{cure}")
        return number.value


def columns_of(block: Block) -> list[TableColumn]:
    lines = tuple(row.line for row in block.rows)
    table = [tuple(row.cells[at] for row in block.rows) for at in range(len(block.heads))]
    grouping = [set(map(grouping_mark, cells)) for cells in table]
    plain = (cell for cells in table for cell in cells if not grouping_mark(cell) and read_number(cell))
    decimal = {mark for cell in plain for mark in ".," if mark in cell}
    columns = []
    for at, (head, cells) in enumerate(zip(block.heads, table, strict=True)):
        numbers = dict(enumerate(map(read_number, cells))) | read_powers(cells)
        column = TableColumn(at + 1, head, lines, cells, tuple(numbers.values()))
        column = _with_thousands(column, decimal, set().union(*grouping[:at], *grouping[at + 1 :]), block.delimiter)
        columns.append(_along_the_refined_side(column) if column.is_grid else column)
    return columns


def _with_thousands(column: TableColumn, decimal: set[str], elsewhere: set[str | None], delimiter: str) -> TableColumn:
    """Read cells such as 18,000 as decimals or as counts.

    The table's other numbers show which of the marks is its `decimal` one.
    """
    grouped = [row for row, cell in enumerate(column.cells) if grouping_mark(cell)]
    doubtful = [row for row in grouped if not (number := column.numbers[row]) or number.rounding]
    if not doubtful or all(re.fullmatch(r"[0-9]+\.000", cell) for cell in column.cells):
        return column  # counts printed as 20.000 and 40.000 scale alike however the point is read
    mark = grouping_mark(column.cells[doubtful[0]])
    other, is_count = "." if mark == "," else ",", bool(column.hints & (COUNTS | {Hint.EFFORT}))
    rest_is_whole = all(number.is_whole for row, number in enumerate(column.numbers) if number and row not in grouped)
    if rest_is_whole and (is_count or not column.hints & (STEPS | {Hint.ERROR, Hint.ORDER, Hint.TIME})):
        if other in decimal or len(doubtful) < len(grouped) or (is_count and other in elsewhere):
            whole = {row: CellNumber(float(re.sub("[^-0-9]", "", column.cells[row]))) for row in grouped}
            return replace(column, numbers=tuple(whole.get(row, each) for row, each in enumerate(column.numbers)))
        if is_count and column.position > 1:
            return column  # left out, or refused as a step that is not whole
    is_usual = mark in decimal or (mark == ",") == (delimiter == ";")
    if (is_count and rest_is_whole) or other in decimal or not is_usual:
        line, cell = column.lines[doubtful[0]], column.cells[doubtful[0]]
        raise PlacedError(
            f"line {line}: '{cell}' may be a decimal or have a thousands separator; drop the separator, or add a 0"
        )
    return column


def _along_the_refined_side(column: TableColumn) -> TableColumn:
    sides = list(zip(*(number.sides for number in column.numbers if number and number.sides), strict=False))
    side = next((at for at, counts in enumerate(sides) if len(set(counts)) > 1), 0)
    numbers = [replace(each, value=each.sides[side]) if each and each.sides else each for each in column.numbers]
    return replace(column, numbers=tuple(numbers))


def named(word: str, columns: Sequence[TableColumn]) -> list[TableColumn]:
    """Return the columns that a flag's word means: by name, by one row of the head, loosely spelled, or by number."""
    tests = (
        lambda column: word == column.name,
        lambda column: word in column.head and Hint.ORDER not in hints(column.head[-1]) - hints(word),
        lambda column: spelled(word) and spelled(word) in map(spelled, (column.name, *column.head[-1:])),
        lambda column: word == str(column.position),
    )
    return next((found for test in tests if (found := list(filter(test, columns)))), [])


def no_such_column(word: str, columns: Sequence[TableColumn]) -> str:
    hint = nearest(word, (column.name for column in columns))
    return f"there is no column '{word[:40]}'; {hint} A column's number will do too"
