"""Finds the rows of one field among the blocks of numbers that a program printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import isfinite

import numpy as np

from ....problems.formulas.formula import Array
from .failures import Unreadable
from .printed import COORDINATES, RowBlock, value_of

LEAST_ROWS = 3  # Fewer rows are a banner or a summary, and no profile.
_TIMES = ("t", "time", "step", "iter", "iteration")


@dataclass(frozen=True, eq=False)
class Rows:
    """A run of rows in which x increases, unless it is not finite."""

    x_cells: Sequence[str]
    u_cells: Sequence[str]
    factor: float
    line: int  # where their block starts
    broken_off: bool = False  # whether x turns round in that block

    @cached_property
    def x(self) -> Array:
        return self.factor * np.array([value_of(cell) for cell in self.x_cells])

    @cached_property
    def u(self) -> Array:
        return self.factor * np.array([value_of(cell) for cell in self.u_cells])

    def __getitem__(self, part: slice) -> "Rows":
        return Rows(self.x_cells[part], self.u_cells[part], self.factor, self.line, self.broken_off)


def candidates(blocks: Sequence[RowBlock], field: str, fields: Sequence[str]) -> list[Rows]:
    """Return all runs of rows that may be the field, in the order printed.

    A header that names it rules the others out.
    """
    blocks = [_upright(block, len(fields)) for block in blocks if len(block.rows[0]) > 1]
    chosen = [(block, pair) for block in blocks if (pair := _by_header(block, field, fields))]
    if not chosen and len(fields) == 1:
        unnamed = [block for block in blocks if not _is_history(block)]
        chosen = [(block, pair) for block in unnamed if (pair := _by_numbers(block))]
    pieces = [rows for block, pair in chosen for rows in _monotone_runs(block, *pair)]
    if found := [rows for rows in pieces if len(rows.x_cells) >= LEAST_ROWS]:
        return found
    if any(rows.broken_off for rows in pieces):
        raise Unreadable("x must increase from row to row, or decrease")
    wide = [block for block in blocks if len(block.rows) >= LEAST_ROWS and not _is_history(block)]
    if len(fields) > 1:
        raise Unreadable(f"no header names x and {field}; print one such as x,{','.join(fields)} above the rows")
    if wide and not chosen:
        where = f"the rows from line {wide[-1].line} have {len(wide[-1].rows[0])} columns"
        raise Unreadable(f"{where}; print x,{field} alone, or a header that names those two")
    count = max((len(rows.x_cells) for rows in pieces), default=0)
    cure = "" if count else "; print one row for each node, or if it saves them to a file, let {output} name that"
    raise Unreadable(f"{count} rows x,{field}, where at least {LEAST_ROWS} are needed{cure}")


def _upright(block: RowBlock, fields: int) -> RowBlock:
    """Return the block with columns for x and u, where it has them on two lines, as MATLAB saves [x; u]."""
    if fields == 1 and len(block.rows) == 2 and len(block.rows[0]) > 2 * LEAST_ROWS:
        return RowBlock((), block.factor, block.line, [list(row) for row in zip(*block.rows, strict=True)])
    return block


def _is_history(block: RowBlock) -> bool:
    """Tell whether its header puts time first, as that of a table of t and h does."""
    heads = [head.casefold() for head in block.header if head]
    return bool(heads) and heads[0] in _TIMES and not {*heads} & {*COORDINATES}


def _column(header: Sequence[str], name: str, others: Sequence[str]) -> int | None:
    """Return the index of the column with this name. Letter case counts only where it has to."""
    alike = [head for head in header if head.casefold() == name.casefold() and head not in others]
    return header.index(name) if name in header else header.index(alike[0]) if alike else None


def _by_header(block: RowBlock, field: str, fields: Sequence[str]) -> tuple[int, int] | None:
    places = [_column(block.header, name, fields) for name in COORDINATES if name not in fields]
    x, u = next((place for place in places if place is not None), None), _column(block.header, field, fields)
    return None if x is None or u is None else (x, u)


def _by_numbers(block: RowBlock) -> tuple[int, int] | None:
    """Return the two columns that are left without those that are empty, count the rows or give the time."""
    columns = list(enumerate(zip(*block.rows, strict=True)))
    columns = [(index, cells) for index, cells in columns if any(cells)]
    while len(columns) > 2 and _is_label(columns[0][1]):
        del columns[0]
    return (columns[0][0], columns[1][0]) if len(columns) == 2 else None


def _is_label(cells: Sequence[str]) -> bool:
    changes = [value_of(after) - value_of(before) for before, after in pairwise(cells)]
    return 2 * max(changes.count(0), changes.count(1)) > len(changes)


def _monotone_runs(block: RowBlock, x: int, u: int) -> Iterator[Rows]:
    """Yield each run of rows in which x moves one way.

    A block may hold the profiles of several times, or start with numbers that are no part of one.
    """
    pairs = [(row[x], row[u]) for row in block.rows if row[x] and row[u]]
    # A front that falls on a node may be printed twice.
    pairs = [
        now for before, now in pairwise([None, *pairs]) if now and (now != before or not isfinite(value_of(now[0])))
    ]
    if not pairs:
        return
    whole = Rows([pair[0] for pair in pairs], [pair[1] for pair in pairs], block.factor, block.line)
    with np.errstate(invalid="ignore"):
        changes = np.diff(whole.x)
    direction = -1 if np.sum(changes < 0) > np.sum(changes > 0) else 1
    breaks = (np.flatnonzero(direction * changes <= 0) + 1).tolist() if np.isfinite(whole.x).all() else []
    for start, end in pairwise([0, *breaks, len(pairs)]):
        cells = whole.x_cells[start:end][::direction], whole.u_cells[start:end][::direction]
        yield Rows(*cells, block.factor, block.line, bool(breaks))
