"""Columns that are neither steps, orders nor results. One that is wrongly left out could turn a failure to a pass."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from ....problems.errors import InputError
from ..cells.columns import FALL, TableColumn
from ..cells.heads import COUNTS, GRIDS, Hint, hints, is_logarithm, only_mentions_time, says_error, spelled
from ..cells.notation import is_blank, is_breakdown
from .choices import Choices
from .names import CONSTANT, COUNT, LABEL, LEVEL, OTHER, REMARK, TIME
from .refinement_column import RefinementColumn, growth, is_rescaled, typed

_REMARKS = re.compile(r"(remark|note|comment|label|name|scheme|method|status|.*type|.*kind)s?", re.I)
_LIKE_A_NUMBER = re.compile(r"(\\\w+[{ ]|[${])*\W?[-+\d]*[.,]\d")
_DURATION = re.compile(r"[\d.]+ ?([mμµn]?s|sec|min|h)|\d+:[\d:.]+")
# Among values, a bare "time" may be a result, such as the time of extinction.
_RUN_TIME = re.compile(r"cpu|wall|run|elapsed|sec|\bm?s[)\]]", re.I)
_LEAST_SETTING = 0.01  # A round number below this may as well be an error that has stalled.
_POWERS_OF_A_COUNT = 0.3, 4.2  # A count of the grid goes like a power of the refined column from 1/3 to 4.
_EXPLOSION = 1e4  # No cost grows by this factor from one level to the next.
# Work grows by more than the first factor a level, and by the second from the shortest run.
_GROWTH, _FIRST_GROWTH = 1.3, 1.2
_SHORTEST_WORD = 5  # A head with fewer letters is a symbol.
_FAR_FROM_ZERO = 10  # A value that is this many times its changes is a result.
# Errors that are printed to two or three digits agree with values to these shares.
_SAME_FACTOR, _SAME_CHANGE = 0.02, 0.03


def role_by_itself(column: TableColumn, columns: Sequence[TableColumn], choices: Choices) -> str | None:
    """Return the role that the head and the numbers agree on, or None for what may be results or orders."""
    if column.is_text:
        return _role_of_text(column, choices)
    if (column.hints & (COUNTS | {Hint.EFFORT}) and column.is_whole) or column.is_grid:
        return COUNT
    if column.is_whole and (Hint.LEVEL in column.hints or (column.is_consecutive and not column.head)):
        return LEVEL
    if Hint.ERROR in column.hints or all(a > b for a, b in pairwise(column.given)):
        return None
    is_clocked = any(Hint.TIME in hints(part) and not only_mentions_time(part) for part in column.head)
    if any(spelled(other.name) in ("space", "spatial") for other in columns):
        is_clocked &= spelled(column.name) != "time"
    if Hint.TIME in column.hints and is_clocked and (not choices.values or _RUN_TIME.search(column.name)):
        return CONSTANT if column.is_constant else TIME
    is_mean_count = min(column.given, default=0) >= 1 and not _has_exponents(column)
    return COUNT if Hint.EFFORT in column.hints and is_mean_count else None


def _role_of_text(column: TableColumn, choices: Choices) -> str | None:
    """Return the role of a column of text.

    Errors that are all missing, or in a notation that is not understood, must not pass for remarks.
    """
    if all(map(_DURATION.fullmatch, column.cells)):
        return TIME
    is_varied = len(set(column.cells)) > 1
    is_numeric = is_varied and 2 * sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in column.cells) > len(column.cells)
    is_empty = bool(column.head) and all(is_blank(cell) or is_breakdown(cell) for cell in column.cells)
    names_norms = any(Hint.ERROR in hints(cell) and not says_error(cell) for cell in column.cells)
    is_failure = Hint.ERROR in column.hints and column.position > 1 and not names_norms
    is_excused = (
        choices.errors
        or column.hints & (GRIDS | {Hint.EFFORT, Hint.TIME, Hint.OTHER})
        or (Hint.ORDER in column.hints and Hint.ERROR not in column.hints)
        or _REMARKS.fullmatch(column.name)
    )
    if (is_numeric or is_empty or is_failure or column.given) and not is_excused:
        return None
    return REMARK if is_varied or not column.cells[0] else LABEL


def role_beside(
    column: TableColumn, others: Sequence[TableColumn], refined: RefinementColumn, choices: Choices, has_orders: bool
) -> str | None:
    """Return the role of a column whose head does not claim errors, where `others` remain to be the results."""
    if choices.values and others and column.hints & {Hint.ERROR, Hint.OTHER} and len(column.given) < len(column.cells):
        return OTHER  # changes or a GCI, worked out from the values
    if not choices.values and is_logarithm(column.name):
        return OTHER
    if not others or Hint.ERROR in column.hints or not all(map(math.isfinite, column.values)):
        return None
    named = [] if choices.values else [other for other in others if Hint.ERROR in other.hints and other.given]
    is_aside = bool(named) and not has_orders and not _is_like_errors(column, named, refined)
    is_first = all(column.position < other.position for other in others)
    if column.is_constant and column.given[0] and is_first:
        if choices.values and not (refined.column and column.position < refined.column.position):
            return None
        # A setting is a round number, and an error that has stalled is not.
        is_round = float(f"{column.given[0]:.2g}") == column.given[0] and column.given[0] >= _LEAST_SETTING
        is_setting = is_round or (refined.column and column.position < refined.column.position)
        return CONSTANT if (is_setting or is_aside) and not all(other.is_constant for other in others) else None
    if column.is_whole and not column.falls and any(column.given) and not all(other.is_whole for other in others):
        if column.is_consecutive and is_first:
            return LEVEL
        if choices.values:
            return COUNT if _grows(column) and is_first else None
        # Iterations stay about level, and a count of the grid stands before the errors and is a power of the step.
        power = abs(growth(refined.column, column)) if refined.column and refined.kind != LEVEL else 1
        is_of_the_grid = (
            is_first
            and _grows(column)
            and column.given[0] >= 4
            and _POWERS_OF_A_COUNT[0] < power < _POWERS_OF_A_COUNT[1]
        )
        if is_of_the_grid or (max(column.given) <= 2 * min(column.given) and not _has_exponents(column)):
            return COUNT
        if not is_aside:
            raise _doubt(column, others, "counts")
    if is_aside:
        return OTHER
    if choices.values or column.falls:
        return None
    if any(_is_the_value_behind(column, other) for other in others):
        return OTHER
    is_timed = Hint.TIME in column.hints and column.given[-1] >= column.given[0]
    if not _has_exponents(column) and (is_timed or (refined.column and _is_like_run_time(column, others))):
        raise _doubt(column, others, "run times")
    return None


def _is_like_errors(column: TableColumn, named: Sequence[TableColumn], refined: RefinementColumn) -> bool:
    """Tell whether a column is judged although its head, unlike those of `named`, does not claim errors."""
    values = column.values
    is_setting = all(value > 0 and math.log10(value) % 1 == 0 for value in values)
    if min(values) < 0 or Hint.OTHER in column.hints or is_setting:
        return False
    if any(0 < _EXPLOSION * a < b for a, b in pairwise(values)):
        return True
    if min(values) >= 1 or (refined.column and is_rescaled(column, refined.column)):
        return False
    # The name of a norm claims less than the word "error" does, so beside it errors that stall are still judged.
    is_stalled = _has_exponents(column) and max(values) < 1 and not any(says_error(each.name) for each in named)
    return values[0] > FALL * values[1] or is_stalled


def _doubt(column: TableColumn, others: Sequence[TableColumn], kind: str) -> InputError:
    names = ",".join(map(typed, others))
    return InputError(
        f"column '{column.name}' does not fall under refinement, so it may hold {kind}, or errors that diverge; "
        f"give --errors {names} to leave it out, or --errors {names},{typed(column)} to judge it"
    )


def _has_exponents(column: TableColumn) -> bool:
    return any(number.has_exponent for number in column.numbers if number)


def _grows(column: TableColumn) -> bool:
    """Tell whether the numbers grow steadily, as work does. The shortest run may be mostly overhead."""
    first, *rest = column.values
    return (
        0 < first <= rest[0]
        and rest[-1] > 2 * first
        and all(_GROWTH * a < b for a, b in pairwise(rest))
        and (rest[0] > _FIRST_GROWTH * first or len(rest) > 2)
    )


def _is_like_run_time(column: TableColumn, others: Sequence[TableColumn]) -> bool:
    """Run times grow as diverging errors do. They follow the errors, under a word, but that proves nothing."""
    is_symbol = column.name.isascii() and len(column.name) < _SHORTEST_WORD
    is_later = any(other.position < column.position for other in others)
    are_errors = any(Hint.ERROR in other.hints or _has_exponents(other) for other in others)
    return _grows(column) and is_later and are_errors and not is_symbol and Hint.ORDER not in column.hints


def _is_the_value_behind(column: TableColumn, errors: TableColumn) -> bool:
    """Tell whether the errors are the column's distances from some limit, or a multiple of them."""
    changes = [
        (abs(b.value - a.value), a.rounding + b.rounding, abs(abs(f) - abs(e)))
        for (a, b), (e, f) in zip(pairwise(column.numbers), pairwise(errors.values), strict=True)
        if a and b
    ]
    if len(changes) < 2 or not all(change for _, _, change in changes) or not errors.falls or not changes[0][0]:
        return False
    is_far = abs(column.values[-1]) > _FAR_FROM_ZERO * changes[0][0]  # an error that stalls at a floor changes likewise
    factor = changes[0][0] / changes[0][2]
    is_same = abs(factor - 1) < _SAME_FACTOR or abs(factor / abs(column.values[-1] or 1) - 1) < _SAME_FACTOR
    return (
        (is_same or min(column.given) < 0)
        and (is_far or Hint.ERROR in errors.hints)
        and all(abs(own - factor * change) <= off + _SAME_CHANGE * own for own, off, change in changes)
    )
