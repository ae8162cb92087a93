"""Parts a block into series: rows that are refinements of one another."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..cells.block import Block
from ..cells.columns import TableColumn, columns_of, named
from ..cells.headers import is_index
from ..cells.heads import COUNTS, GRIDS, STEPS, Hint, hints, may_be_a_result
from ..cells.notation import is_blank
from ..cells.splitting import is_text
from .choices import Choices

_SUMMARY = re.compile(r"\W*(mean|av(era)?g|overall|fit|least|expect|theor|exact|extrap|richardson|ref|limit)", re.I)
Rows = list[int]
_HIGHEST_DEGREE = 8  # Whole numbers below this are more likely degrees than counts.


@dataclass(frozen=True)
class Part:
    """One series. `names` tell it from the others of its block, and `labels` are the columns that do."""

    names: tuple[str, ...]
    columns: list[TableColumn]
    labels: tuple[TableColumn, ...] = ()


def parts_of(block: Block, choices: Choices) -> tuple[list[Part], list[int]]:
    """Return the series, and the lines that only sum them up."""
    columns = columns_of(block)
    kept = [row for row in range(len(block.rows)) if not _is_summary(row, columns)]
    summaries = [row.line for at, row in enumerate(block.rows) if at not in kept]
    if not kept:
        return [Part((), columns)], []
    sections = [block.rows[row].section for row in kept]
    columns = [column.rows(kept) for column in columns]
    splitter = _Splitter(columns, sections, block.titles, choices)
    parts = []
    for names, labels, rows in splitter.split(list(range(len(kept))), (), ()):
        own = [column.rows(rows) for column in splitter.columns if column not in labels]
        parts += [Part((*names, *side), each, labels) for side, each in _side_by_side(own, choices)]
    return parts, summaries


def _is_summary(row: int, columns: Sequence[TableColumn]) -> bool:
    """Tell whether this is a row of mean or expected orders, or a last one whose step is a word."""
    numeric = [column for column in columns if not column.is_text]
    if re.fullmatch(r"\W*(total|sum)\W*", columns[0].cells[row], re.I) and row == len(columns[0].cells) - 1:
        return bool(numeric) and row > 1 and columns[0].cells.count(columns[0].cells[row]) == 1
    if not numeric or numeric[0].numbers[row]:
        return False
    filled = [column for column in numeric if column.numbers[row]]
    if all(Hint.ORDER in column.hints or (is_blank(column.cells[0]) and row) for column in filled):
        return not re.search(r"\d", numeric[0].cells[row])
    label = next((column.cells[row] for column in columns if not is_blank(column.cells[row])), "")
    if is_text(label) and (_SUMMARY.match(label) or Hint.ORDER in hints(label)):
        return not any(column.numbers[row] for column in numeric if column.hints & GRIDS)
    cell = numeric[0].cells[row]
    return is_text(cell) and not re.search(r"[\d#]", cell) and not any(numeric[0].numbers[row:])


def _side_by_side(columns: list[TableColumn], choices: Choices) -> list[tuple[tuple[str, ...], list[TableColumn]]]:
    """Return the studies that stand beside each other, each with its own step, as in "h, error, dt, error"."""
    grids = [column for column in columns if _is_grid_like(column) and not column.is_constant]
    results = [
        c.position for c in columns if not (c.hints & (GRIDS | {Hint.ORDER, Hint.TIME}) or c.is_whole or c.is_text)
    ]
    starts = [
        grid
        for before, grid in pairwise(grids)
        if any(before.position < at < grid.position for at in results)
        and grid.position < max(results)
        and _starts_a_study(grid, columns, grids[0])
    ]
    if not starts or (choices.step and len(named(choices.step_and_kind[0] or "", columns)) == 1):
        return [((), columns)]
    edges = [0, *(start.position for start in starts), columns[-1].position + 1]
    sides = [[column for column in columns if low <= column.position < high] for low, high in pairwise(edges)]
    names = [grid.name for grid in (grids[0], *starts)]
    names = names if len(set(names)) == len(names) else [f"from column {side[0].position}" for side in sides]
    has_own_heads = all(len(side[-1].head) > 1 for side in sides)
    return [(() if has_own_heads else (name,), side) for name, side in zip(names, sides, strict=True)]


def _is_grid_like(column: TableColumn) -> bool:
    return bool(column.hints & STEPS or (column.hints & COUNTS and column.is_whole))


def _starts_a_study(grid: TableColumn, columns: Sequence[TableColumn], first: TableColumn) -> bool:
    """Tell whether this column starts another study.

    Heads that start over show it, and so does a second step that cannot be a result.
    """
    at = columns.index(grid)
    earlier = {column.head[-1] for column in columns[:at] if column.head and Hint.ORDER not in column.hints}
    if any(column.head and column.head[-1] in earlier for column in columns[at : at + 2]):
        return True
    return bool(grid.hints & STEPS and first.hints & STEPS) and not may_be_a_result(grid.head[-1])


class _Splitter:
    def __init__(
        self, columns: list[TableColumn], sections: list[str | None], titles: Sequence[str], choices: Choices
    ) -> None:
        self.sections, self.title = sections, next(iter(titles), "")
        self.grids = _grid_columns(columns, choices)
        self.chosen = [column.position for word in choices.errors for column in named(word, columns)]
        self.columns = [self._filled(column) for column in columns]
        self.grids = [self.columns[grid.position - 1] for grid in self.grids]

    def _axis(self, rows: Rows) -> list[float]:
        """Return the numbers that vary most among those that describe the grid."""
        found = [[grid.values[row] for row in rows] for grid in self.grids]
        whole = [values for values in found if all(value == value for value in values)]
        return max(whole or found, key=lambda values: min(len(set(values)), 4), default=list(rows))

    def _runs(self, rows: Rows) -> list[Rows]:
        """Return the rows, cut wherever the refinement turns back."""
        changes = [b - a for a, b in pairwise(self._axis(rows))]
        forward = 1 if sum(change > 0 for change in changes) > sum(change < 0 for change in changes) else -1
        return _cut(rows, {row for row, change in zip(rows[1:], changes, strict=True) if change * forward < 0})

    def _repeats(self, rows: Rows) -> int:
        return len(rows) - len(set(self._axis(rows)))

    def _is_one(self, rows: Rows) -> bool:
        return len(rows) > 1 and not self._repeats(rows) and len(self._runs(rows)) == 1

    def _filled(self, column: TableColumn) -> TableColumn:
        """Return the column with a label in every row.

        A label is often printed once for its rows: beside the first, or in the middle.
        """
        rows = list(range(len(column.cells)))
        given = [row for row in rows if not is_blank(column.cells[row])]
        is_before_grid = any(column.position < grid.position and len(grid.given) == len(rows) for grid in self.grids)
        if not 0 < 2 * len(given) <= len(rows) or not (is_before_grid or column.position == 1):
            return column
        runs = self._runs(rows)
        if len(runs) == len(given) and all(row in run for row, run in zip(given, runs, strict=True)):
            sources = [row for row, run in zip(given, runs, strict=True) for _ in run]
        else:
            sources = [max((each for each in given if each <= row), default=row) for row in rows]
        return replace(column.rows(sources), lines=column.lines)

    def split(
        self, rows: Rows, names: tuple[str, ...], labels: tuple[TableColumn, ...]
    ) -> list[tuple[tuple[str, ...], tuple[TableColumn, ...], Rows]]:
        titled = _cut(rows, {row for row in rows if self.sections[row]})
        if len(titled) > 1 and min(map(len, titled)) > 1 and (self.sections[rows[0]] or not self._is_one(rows)):
            title = [self.sections[group[0]] or self.title or self._line(group) for group in titled]
            return [
                part for t, group in zip(title, titled, strict=True) for part in self.split(group, (*names, t), labels)
            ]
        for column in sorted(self.columns, key=lambda column: not column.is_text):
            groups = _grouped(rows, column.cells.__getitem__)
            if column not in labels and self._is_label(column, rows, groups):
                prefix = "" if column.is_text else f"{column.name} = "
                return [
                    part
                    for group in groups
                    for part in self.split(group, (*names, prefix + column.cells[group[0]]), (*labels, column))
                ]
        if not self._is_one(rows):
            broken, runs = _cut(rows, {row for row in rows if self.sections[row] is not None}), self._runs(rows)
            # With nothing to mark a new series, rows may be shuffled, or one given twice by mistake.
            is_marked = all(self.sections[run[0]] is not None for run in runs[1:])
            is_repeat = min(map(len, runs)) > 2 and self._repeats(rows) > 0
            for groups in (broken, *[runs] * (is_marked or is_repeat)):
                if len(groups) > 1 and all(map(self._is_one, groups)):
                    return [((*names, self._line(group)), labels, group) for group in groups]
        return [(names, labels, rows)]

    def _line(self, rows: Rows) -> str:
        return f"from line {self.columns[0].lines[rows[0]]}"

    def _is_label(self, column: TableColumn, rows: Rows, groups: list[Rows]) -> bool:
        if len(groups) < 2 or column.position in self.chosen or any(is_blank(column.cells[row]) for row in rows):
            return False
        is_in_runs = [row for group in groups for row in group] == rows
        stands_first = all(column.position < grid.position for grid in self.grids)
        if self._is_one(rows):
            return column.is_text and min(map(len, groups)) > 1 and (stands_first or not is_in_runs)
        if column.is_text:
            return 2 * len(groups) <= len(rows)
        if min(map(len, groups)) < 2 or Hint.ERROR in column.hints:
            return False
        if self._repeats(rows):
            return sum(map(self._repeats, groups)) < self._repeats(rows)
        return is_in_runs and all(map(self._is_one, groups)) and (stands_first or min(map(len, groups)) > 2)


def _grid_columns(columns: Sequence[TableColumn], choices: Choices) -> list[TableColumn]:
    if chosen := named(choices.step_and_kind[0] or "", columns):
        return chosen[:1]
    numeric = [column for column in columns if not column.is_text and not column.is_constant]
    for kinds in (STEPS | COUNTS, {Hint.LEVEL}):
        if found := [column for column in numeric if column.hints & kinds and not is_index(column.cells)]:
            # Of a degree k and a step h, the step.
            return sorted(found, key=lambda column: max(column.given, default=0) < _HIGHEST_DEGREE and column.is_whole)
    unknown = [column for column in numeric if not column.hints and not is_index(column.cells)]
    return [column for column in unknown[:2] if column.is_whole or (column is unknown[0] and not choices.ratio)]


def _cut(rows: Rows, starts: set[int]) -> list[Rows]:
    edges = [0, *(at for at, row in enumerate(rows) if at and row in starts), len(rows)]
    return [rows[start:end] for start, end in pairwise(edges)]


def _grouped(rows: Rows, key: Callable[[int], Hashable]) -> list[Rows]:
    groups: dict[Hashable, Rows] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())
