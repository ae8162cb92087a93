"""Orders, or Richardson extrapolation, from a table that the user already has."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...problems.errors import InputError, located
from ...problems.formulas.spelling import plain
from ..convergence.orders import judge, observed_orders, require_order
from ..convergence.richardson import Extrapolation, extrapolate
from ..convergence.status import worst
from ..support.files import PathLike, read_text
from ..support.printing import Displayed
from .cells import BLANKS, RawTable, cell_number, is_grouped, parse_table
from .roles import kind_of, why_left_out

_ROUND_OFF = 1e-9  # the table does not say how large the solution is, so it is taken to be about 1


@dataclass(frozen=True)
class Orders:
    """One order between each row and the next, from coarse to fine."""

    orders: tuple[float | None, ...]
    status: str
    order: float | None
    diagnosis: str
    message: str


@dataclass(frozen=True)
class Rates(Displayed):
    """`table` holds the columns as read, from coarse to fine, and `steps` the step of each row."""

    table: dict[str, tuple[float, ...]]
    steps: tuple[float, ...]
    columns: dict[str, Orders | Extrapolation]
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        return worst(column.status for column in self.columns.values())


def rates(
    table: PathLike | Mapping[str, Sequence[float]],
    *,
    values: bool = False,
    dimension: int = 1,
    expect_order: float | None = None,
) -> Rates:
    """From a file, or from columns by name. The first column is a step or a count; the rest are errors or `values`."""
    require_order(expect_order)
    if not 1 <= dimension <= 20:
        raise InputError(f"--dimension: must be from 1 to 20, not {dimension}")
    if isinstance(table, Mapping):
        if len({len(column) for column in table.values()}) != 1:
            raise InputError("the columns must have the same length")
        rows = [
            (row, [repr(float(cell)) for cell in cells])
            for row, cells in enumerate(zip(*table.values(), strict=True), 1)
        ]
        return _rates(RawTable(list(table), rows, ","), values, dimension, expect_order)
    text = read_text(table)
    with located(str(table)):
        return _rates(parse_table(text), values, dimension, expect_order)


def _read_column(raw: RawTable, index: int, is_count: bool) -> list[float]:
    name, numbers = raw.header[index], []
    for line, cells in raw.rows:
        cell = cells[index]
        value = cell_number(cell)
        if value is None:
            what = "is empty" if plain(cell).casefold() in BLANKS else f"holds '{cell[:40]}', which is not a number"
            raise InputError(f"line {line}: column '{name[:40]}' {what}")
        if is_grouped(cell) and not _decimal_mark_is_clear(raw, cell, is_count):
            raise InputError(
                f"line {line}: '{cell}' may be a decimal or have a thousands separator; drop the separator, or add a 0"
            )
        numbers.append(value)
    return numbers


def _decimal_mark_is_clear(raw: RawTable, cell: str, is_count: bool) -> bool:
    if is_count:
        return False
    mark = "," if "," in cell else "."
    plain_cells = [
        other for _, cells in raw.rows for other in cells if not is_grouped(other) and cell_number(other) is not None
    ]
    if any(("." if mark == "," else ",") in other for other in plain_cells):
        return False
    return (
        any(mark in other for other in plain_cells)
        or (mark == "," and raw.delimiter == ";")
        or (mark == "." and raw.delimiter != ";")
    )


def _read_steps(raw: RawTable, dimension: int) -> tuple[list[float], list[float]]:
    """The first column, and the step that each of its entries stands for."""
    name, kind = raw.header[0], kind_of(raw.header[0])
    if kind is None:
        advice = "head a step h, dx, dz or dt, and a count M, N or cells"
        raise InputError(f"line {raw.header_line}: the first column is headed '{name[:40]}'; {advice}")
    first = _read_column(raw, 0, False) if kind == "step" or _all_whole(raw) else _read_column(raw, 0, True)
    for (line, _), value in zip(raw.rows, first, strict=True):
        if not 1e-100 < value < 1e100 or (kind == "count" and value % 1):
            raise InputError(
                f"line {line}: {name} must be a positive {'whole ' * (kind == 'count')}number, not {value:g}"
            )
        if sum(math.isclose(value, other, rel_tol=1e-9) for other in first) > 1:
            hint = "; put the column that is refined first" * (len(set(first)) == 1)
            raise InputError(f"line {line}: {name} = {value:g} is given twice{hint}")
    if name == "k" and all(value % 1 == 0 for value in first) and max(first) - min(first) == len(first) - 1:
        raise InputError(f"line {raw.header_line}: k seems to number the levels; give their steps, headed h or dt")
    return first, first if kind == "step" else [count ** (-1 / dimension) for count in first]


def _all_whole(raw: RawTable) -> bool:
    """Counts printed as floats, such as 20.000 and 40.000, scale alike however the point is read."""
    return all(re.fullmatch(r"[0-9]+\.000", cells[0]) for _, cells in raw.rows)


def _rates(raw: RawTable, values: bool, dimension: int, expected: float | None) -> Rates:
    needed = 3 if values else 2
    if len(raw.rows) < needed:
        raise InputError(
            f"the table has {len(raw.rows)} level{'s' * (len(raw.rows) != 1)}; at least {needed} are needed"
        )
    first, as_given = _read_steps(raw, dimension)
    order = sorted(range(len(first)), key=as_given.__getitem__, reverse=True)
    steps = [as_given[row] for row in order]
    table, columns, warnings = {raw.header[0]: tuple(first[row] for row in order)}, {}, []
    for index, name in enumerate(raw.header[1:], 1):
        if holds := why_left_out(raw, index, as_given, values):
            warnings.append(f"column '{name}' holds {holds}, and was left out")
            continue
        if not name or name in table:
            raise InputError(f"column {index + 1} " + (f"repeats the name '{name[:40]}'" if name else "has no name"))
        numbers = _read_column(raw, index, False)
        for (line, _), number in zip(raw.rows, numbers, strict=True):
            if number < 0 and not values:
                raise InputError(
                    f"line {line}: the error {number:g} in column '{name[:40]}' is negative; for results, use --values"
                )
        table[name] = column = tuple(numbers[row] for row in order)
        columns[name] = extrapolate(steps, column, expected) if values else _orders(steps, column, expected)
    if not columns:
        raise InputError(f"the table has no column of {'values' if values else 'errors'}")
    return Rates(table, tuple(steps), columns, tuple(dict.fromkeys(warnings)))


def _orders(steps: Sequence[float], errors: Sequence[float], expected: float | None) -> Orders:
    verdict = judge(steps, errors, expected, _ROUND_OFF)
    return Orders(
        tuple(observed_orders(steps, errors)), verdict.status, verdict.order, verdict.diagnosis, verdict.message
    )
