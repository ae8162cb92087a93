"""Columns that are neither steps, orders nor results. One that is wrongly left out could turn a failure to a pass."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from ...problems.errors import InputError
from .choices import Choices
from .columns import Column
from .heads import COUNTS, Hint
from .lead import Lead, growth, typed
from .role_names import CONSTANT, COUNT, LABEL, LEVEL, OTHER, REMARK, TIME


def role_by_itself(column: Column, choices: Choices) -> str | None:
    """The role that the head and the numbers agree on. None for what may be results or orders."""
    if column.is_text:
        # Numbers in a notation that is not understood must not pass for remarks.
        is_numeric = 2 * sum(bool(re.search(r"\d[.,]\d", cell)) for cell in column.cells) > len(column.cells)
        if is_numeric and all(re.fullmatch(r"[\d:.]+ ?([mμµn]?s|sec|min|h)?", cell) for cell in column.cells):
            return TIME
        is_numeric &= len(set(column.cells)) > 1 and not any(
            re.match(r"[^\W\d]{2}|[(\[]", cell) for cell in column.cells
        )
        if (
            (is_numeric or column.given)
            and not choices.errors
            and not column.hints & {Hint.TIME, Hint.OTHER, Hint.ORDER}
        ):
            return None
        return LABEL if len(set(column.cells)) == 1 and column.cells[0] else REMARK
    if (column.hints & (COUNTS | {Hint.EFFORT}) and column.is_whole) or column.is_grid:
        return COUNT
    if column.is_whole and (Hint.LEVEL in column.hints or (column.is_consecutive and not column.head)):
        return LEVEL
    if Hint.ERROR not in column.hints and not column.falls:
        if Hint.TIME in column.hints and (
            not choices.values or re.search("(?i)cpu|wall|run|elapsed|sec|m?s\\)", column.name)
        ):
            return CONSTANT if column.is_constant else TIME
        if Hint.EFFORT in column.hints:
            return COUNT
    return None


def role_beside(column: Column, others: Sequence[Column], lead: Lead, choices: Choices) -> str | None:
    """The role of a column whose head does not claim errors, where `others` remain to be the results."""
    if choices.values and others and column.hints & {Hint.ERROR, Hint.OTHER} and len(column.given) < len(column.cells):
        return OTHER  # changes or a GCI, worked out from the values
    if not others or Hint.ERROR in column.hints or column.is_text or not all(map(math.isfinite, column.values)):
        return None
    is_first = all(column.position < other.position for other in others)
    if column.is_constant and (is_first or not choices.values) and column.given[0]:
        is_round = float(f"{column.given[0]:.2g}") == column.given[0]
        return CONSTANT if is_round and any(not other.is_constant for other in others) else None
    if column.is_whole and not column.falls and any(column.given) and not all(other.is_whole for other in others):
        if column.is_consecutive and is_first:
            return LEVEL
        grows = all(1.4 * a < b for a, b in pairwise(column.given))
        return COUNT if not choices.values or (grows and is_first) else None
    if choices.values or column.falls:
        return None
    errors = [other for other in others if Hint.ERROR in other.hints]
    if Hint.OTHER in column.hints or any(_is_the_value_behind(column, other) for other in others):
        return OTHER
    if (
        not all(0 < 1.15 * a < b for a, b in pairwise(column.values[1:]))
        or not column.given[-1] > 2 * column.given[0] > 0
    ):
        return None
    # Run times grow as diverging errors do. What tells them apart is that they come last, and are printed otherwise.
    has_exponents = [all(number.has_exponent for number in each.numbers if number) for each in (*others, column)]
    falling = [other for other, has in zip(others, has_exponents, strict=False) if has and other.given[0] > 1e-3]
    is_plain = not any(number.has_exponent for number in column.numbers if number)
    if (
        is_plain
        and falling
        and all(other.position < column.position for other in falling)
        and Hint.ORDER not in column.hints
    ):
        return TIME
    if errors and lead.column and abs(growth(lead.column, column)) > 0.3:
        names = ",".join(map(typed, others))
        raise InputError(
            f"column '{column.name}' grows under refinement, as run times do, or errors that diverge; "
            f"give --errors {names} to leave it out, or --errors {names},{typed(column)} to judge it"
        )
    return None


def _is_the_value_behind(column: Column, errors: Column) -> bool:
    """Whether the errors are the column's distances from some limit, or a multiple of them."""
    changes = [
        (abs(b.value - a.value), a.rounding + b.rounding, abs(abs(f) - abs(e)))
        for (a, b), (e, f) in zip(pairwise(column.numbers), pairwise(errors.values), strict=True)
        if a and b
    ]
    if len(changes) < 2 or not all(change for _, _, change in changes) or not errors.falls or not changes[0][0]:
        return False
    is_far = abs(column.values[-1]) > 10 * changes[0][0]  # an error that stalls at a floor changes likewise
    factor = changes[0][0] / changes[0][2]
    is_same = abs(factor - 1) < 0.02 or abs(factor / abs(column.values[-1] or 1) - 1) < 0.02
    return (
        (is_same or min(column.given) < 0)
        and (is_far or Hint.ERROR in errors.hints)
        and all(abs(own - factor * change) <= off + 0.03 * own for own, off, change in changes)
    )
