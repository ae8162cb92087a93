"""Finds the columns of printed orders, pairs each with its errors, and reports those that disagree."""

import math
import re
from collections.abc import Sequence

from ..cells.columns import TableColumn
from ..cells.heads import Hint, names_only_orders
from ..cells.notation import is_reference
from .choices import Choices
from .names import ORDERS, RATIOS
from .printed_orders import Match, matches
from .scales import StepSequence

_NEIGHBOURS = 12  # how far from its errors a column of orders is looked for
_ORDER_SIZES = 0.1, 70  # Printed orders lie between these, and so do ratios of errors, up to 64 for order 6.
_WIDE_SPAN = 10  # Errors fall by this factor over a table, and orders do not.
_CLOSE = 0.04  # Orders that were worked out from these errors lie within this share of them, on average.


def order_columns(
    columns: Sequence[TableColumn], chosen: Sequence[TableColumn], scales: Sequence[StepSequence], choices: Choices
) -> dict[TableColumn, TableColumn | None]:
    """Return each column of orders or ratios, with the errors that it belongs to."""
    # Orders are not small as errors are, and any column that hardly changes would give orders near 0.
    possible = [
        column
        for column in columns
        if column not in chosen
        and not column.is_text
        and (names_only_orders(column.name) or max(map(abs, column.given), default=1) >= _ORDER_SIZES[0])
    ]
    headed = [column for column in possible if _is_plainly_orders(column, columns)]
    found: dict[TableColumn, TableColumn | None] = dict.fromkeys(headed)
    for column in reversed(possible if not choices.values else []):
        if column not in headed and column.given == sorted(column.given, reverse=True) and _spans_widely(column):
            continue
        others = [c for c in columns if c is not column and c not in found and c.given and not c.is_constant]
        # The nearest on the left is the likeliest.
        others.sort(key=lambda other: (other.position > column.position, abs(other.position - column.position)))
        best = [_best(column, other, scales) for other in others[:_NEIGHBOURS]]
        agreeing = [match for match in best if match and match.mostly_agrees and _is_evidence(match, column)]
        if agreeing:
            found[column] = min(agreeing, key=lambda match: len(match.wrong)).errors
        elif column in headed and others:
            found[column] = others[0]
    results = [column for column in columns if column not in found]
    # Where all the orders follow all the errors, they are in the same sequence.
    all_follow = len(found) == len(results) > 1 and results[-1].position < min(c.position for c in found)
    if all_follow and not choices.values and len(set(found.values())) < len(results):
        found = dict(zip(sorted(found, key=lambda column: column.position), results, strict=True))
    return {column: found[column] for column in columns if column in found}


def _best(printed: TableColumn, errors: TableColumn, scales: Sequence[StepSequence]) -> Match | None:
    return min(matches(printed, errors, scales), key=lambda match: len(match.wrong), default=None)


def is_followed(errors: TableColumn, printed: TableColumn, scales: Sequence[StepSequence]) -> bool:
    """Tell whether the printed orders were worked out from these errors."""
    return bool((match := _best(printed, errors, scales)) and match.mostly_agrees)


def _spans_widely(column: TableColumn) -> bool:
    return bool(column.given) and Hint.ORDER not in column.hints and column.given[0] > _WIDE_SPAN * column.given[-1] > 0


def _lacks_an_end(column: TableColumn) -> bool:
    ends = column.values[:1] if is_reference(column.cells[-1]) else (column.values[0], column.values[-1])
    return any(not math.isfinite(value) or value == 0 for value in ends)


def _is_plainly_orders(column: TableColumn, columns: Sequence[TableColumn]) -> bool:
    """Tell whether the column holds orders, whatever errors they belong to.

    A head such as "growth rate" or "2nd order" may be a result, so its numbers decide.
    """
    if column.head and names_only_orders(column.head[-1]):
        return not (column.is_constant and column.is_whole and column is columns[0])  # else the scheme's own
    sizes = sorted(abs(value) for value in column.given if value)
    is_sized = bool(sizes) and _ORDER_SIZES[0] <= sizes[len(sizes) // 2] <= _ORDER_SIZES[1] and not column.falls
    if Hint.ORDER in column.hints:
        return _lacks_an_end(column) and (is_sized or not sizes)
    # A NaN on top may be that of a run, so only a gap there speaks for orders.
    return is_sized and column.numbers[0] is None and Hint.ERROR not in column.hints and column is not columns[0]


def _is_evidence(match: Match, printed: TableColumn) -> bool:
    """Tell whether the match shows that these are orders. One or two numbers may agree by chance."""
    signs = (Hint.ORDER in printed.hints) + _lacks_an_end(printed)
    is_error = Hint.ERROR in printed.hints and Hint.ORDER not in printed.hints
    is_close = match.distance < _CLOSE * (match.compared - len(match.wrong)) * max(map(abs, printed.given))
    return is_close and match.compared - len(match.wrong) + signs > 1 and (signs > 0 or not (is_error or match.wrong))


def check_orders(
    printed: TableColumn, errors: TableColumn, scale: StepSequence, scales: Sequence[StepSequence]
) -> tuple[str, list[str]]:
    found = list(matches(printed, errors, [scale, *scales]))
    if not found or not found[0].wrong:
        return ORDERS, []
    subject = f"the orders printed for '{errors.name}'"
    if any(match.scale is None and not match.wrong for match in found):
        says_orders = re.search("(?i)ord|eoc", printed.name)
        return RATIOS, [f"{subject} disagree with its errors: they are the errors' ratios"] * bool(says_orders)
    row, value = found[0].wrong[-1]
    more = f" (and {len(found[0].wrong) - 1} more)" * (len(found[0].wrong) > 1)
    other = next((match.scale for match in found if match.scale and not match.wrong), None)
    cause = ""
    if other and other.column and other.column is not scale.column:
        cause = f"; they seem to be taken against '{other.column.name}'"
    line = f"line {printed.lines[row]} has {printed.cells[row]}, but the errors give {value:.2f}"
    return ORDERS, [f"{subject} disagree with its errors: {line}{more}{cause}"]
