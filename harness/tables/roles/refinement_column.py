"""The column that puts a series' rows in order from coarse to fine, and the other columns that describe its grids."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ....problems.errors import InputError
from ..cells.columns import PlacedError, TableColumn, named, no_such_column
from ..cells.heads import COUNTS, STEPS, Hint, is_reciprocal_step, may_be_a_result, spelled
from .choices import Choices

SMALLEST_STEP, LARGEST_STEP = 1e-100, 1e100  # Between these, a third power neither underflows nor overflows.
_LARGEST_WHOLE_STEP = 100  # Larger whole numbers are counts.
_SURELY_A_COUNT = 1000  # No "mesh size" this large is a step.
_FEWEST_CELLS, _FEWEST_BESIDE_VALUES = 4, 16  # Rising whole numbers below these may be levels, or ratios of steps.
# 1/step is whole to within the first. Below the second, rounding makes any so.
_NEARLY_WHOLE, _LEAST_CHOSEN = 1e-3, 1e-4
_MOST_LEVELS = 100  # A larger number of a level is a count that was taken for one.
_NEAR_POWER = 0.1  # A count of nodes misses the square of 1/h by this in its power, and the cube by twice that.
_EXACT_POWER = 0.002  # Errors of order 1 go like the step too, but not so exactly.
_FEW_DECIMALS = 1e-6  # Steps are printed with more rounding than this, and errors with less.
_EXACTLY = 1e-5  # A column that was computed from another agrees with it to the six digits of %g.
# Steps with three digits are off by up to the first, and their ratio is allowed at least the second.
_MOST_ROUNDED, _SIMPLE_RATIO = 0.005, 0.004
# A computed column is off by just over its rounding, but by no less than three digits are, and no more than one is.
_TIE, _LEAST_SLACK, _MOST_SLACK = 1.01, 0.0025, 0.05
_LEAST_FALL = 1.1  # A step falls by more than this factor from level to level.


@dataclass(frozen=True)
class RefinementColumn:
    """The column whose numbers are refined, and whether they are steps, counts or levels.

    With no column, the rows are the levels.
    """

    column: TableColumn | None
    kind: str  # one of choices.KINDS
    is_guess: bool = False  # its head said nothing


def refinement_column(columns: Sequence[TableColumn], choices: Choices) -> RefinementColumn:
    word, kind = choices.step_and_kind
    if word is not None:
        if not (found := named(word, columns)):
            raise PlacedError(f"--step: {no_such_column(word, columns)}")
        return RefinementColumn(found[0], kind or _kind_of_chosen(found[0], choices))
    chosen = [column for word in choices.errors for column in named(word, columns)]
    numeric = [column for column in columns if not column.is_text and column not in chosen]
    varying = [column for column in numeric if not column.is_constant]
    headed = [column for column in varying if column.hints & (STEPS | COUNTS) and not may_number_levels(column)]
    # Further on, "res" or "M" with fractions is a residual or a mass.
    headed = [c for c in headed if c.hints & STEPS or c.is_whole or c is varying[0] or is_reciprocal_step(c.name)]
    levels = [column for column in varying if Hint.LEVEL in column.hints or may_number_levels(column)]
    first_result = next((c.position for c in varying if not c.hints & (STEPS | COUNTS) and not c.is_whole), math.inf)
    for column in sorted(headed, key=lambda column: len(set(column.given)) < len(column.given)):
        if _is_size_by_count(column, varying, choices):
            return RefinementColumn(column, "count", is_guess=True)
        if (
            column.position < first_result
            or not may_be_a_result(column.name)
            or is_chosen_by_hand(column)
            or not levels
        ):
            return RefinementColumn(column, "step" if column.hints & STEPS else "count")
    for column in varying[:2]:
        if Hint.EFFORT in column.hints and "step" in spelled(column.name) and column.position < first_result:
            return RefinementColumn(column, "count")
    unknown = next((column for column in varying if not column.is_consecutive and column not in levels), None)
    if unknown and not unknown.hints and choices.ratio is None and (chosen or unknown is not numeric[-1]):
        # Beside a level, a falling column is more likely errors than a step, unless others are headed as the errors.
        is_likely = unknown.is_whole or not levels or any(Hint.ERROR in column.hints for column in varying)
        if is_likely and (kind := _kind_by_numbers(unknown, choices)):
            return RefinementColumn(unknown, kind, is_guess=True)
    levels += [column for column in varying[:1] if column.is_consecutive and not column.hints]
    fixed = [column for column in numeric if column.hints & (STEPS | COUNTS) and column.is_constant]
    if fixed and not levels and choices.ratio is None:
        return RefinementColumn(fixed[0], "step" if fixed[0].hints & STEPS else "count")  # to be refused as given twice
    return RefinementColumn(levels[0] if levels else None, "level")


def _is_size_by_count(column: TableColumn, varying: Sequence[TableColumn], choices: Choices) -> bool:
    """Tell whether a column that is headed as a size holds counts.

    A "mesh size" of 16, 32, 64 over falling errors counts cells, and so does one of many thousands.
    """
    if not (column.is_whole and re.search("(mesh|grid)size", spelled(column.name))):
        return False
    is_rising = column.values == sorted(column.values) and column.values[0] >= _FEWEST_CELLS
    return min(column.given) >= _SURELY_A_COUNT or (
        is_rising and not choices.values and any(each.falls for each in varying)
    )


def may_number_levels(column: TableColumn) -> bool:
    """Tell whether the column may number the levels.

    n = 5, 6, 7 is more often 2^5, 2^6 and 2^7 cells than five, six and seven.
    """
    is_doubtful = bool(column.hints & COUNTS) or spelled(column.name) in ("k", "step")
    return (
        is_doubtful and column.is_consecutive and not column.is_grid and (len(column.given) > 2 or column.given[0] < 2)
    )


def _kind_of_chosen(column: TableColumn, choices: Choices) -> str:
    if choices.ratio is not None and column.is_whole and (column.is_consecutive or Hint.LEVEL in column.hints):
        return "level"
    if column.hints & (STEPS | COUNTS | {Hint.EFFORT}):
        return "step" if column.hints & STEPS else "count"
    if Hint.LEVEL in column.hints:
        return "level"
    # Tables run from coarse to fine as a rule, and steps are seldom whole and large.
    is_rising_or_large = column.values[0] < column.values[-1] or max(column.given) > _LARGEST_WHOLE_STEP
    return "count" if column.is_whole and is_rising_or_large else "step"


def _kind_by_numbers(column: TableColumn, choices: Choices) -> str | None:
    values = column.values
    if len(values) < 3 or not all(0 < value < math.inf for value in values):
        return None
    is_rising = all(a < b for a, b in pairwise(values))
    if not is_rising and not all(a > b for a, b in pairwise(values)):
        return None
    if not column.is_whole:
        return "step"
    fewest = _FEWEST_BESIDE_VALUES if choices.values else _FEWEST_CELLS
    return "count" if max(values) > _LARGEST_WHOLE_STEP or (is_rising and max(values) >= fewest) else None


def is_chosen_by_hand(column: TableColumn, rounded: bool = False) -> bool:
    """Tell whether the numbers look like chosen steps.

    Steps have one simple ratio, or are 1/n. Errors are never so exact.
    """
    steps = column.values
    if len(steps) < 2 or not all(0 < step < math.inf for step in steps):
        return False
    ratios = [max(a / b, b / a) for a, b in pairwise(steps)]
    # Steps such as 0.0221 and 0.0110 are `rounded`. Errors may fall as evenly, so other evidence is needed then.
    rounding = [min(number.rounding / number.value, _MOST_ROUNDED) * rounded for number in column.numbers if number]
    slack = [max(_SIMPLE_RATIO, a + b) for a, b in pairwise(rounding)]
    for simple in (2, 3, 10, 1.5, 2**0.5):
        if all(math.isclose(ratio, simple, rel_tol=off) for ratio, off in zip(ratios, slack, strict=True)):
            return True
    return max(ratios) <= 3 and all(
        abs(1 / step - round(1 / step)) < _NEARLY_WHOLE and step > _LEAST_CHOSEN for step in steps
    )


def coarse_to_fine(refined: RefinementColumn, count: int) -> list[int]:
    if (column := refined.column) is None:
        return list(range(count))
    values = [column.require_number(row) for row in range(count)]
    is_whole = refined.kind == "level" or (refined.kind == "count" and not is_reciprocal_step(column.name))
    for line, value in zip(column.lines, values, strict=True):
        is_in_range = abs(value) < _MOST_LEVELS if refined.kind == "level" else SMALLEST_STEP < value < LARGEST_STEP
        if not is_in_range or (is_whole and value % 1):
            need = "a whole number below 100" if refined.kind == "level" else f"a positive {'whole ' * is_whole}number"
            raise PlacedError(f"line {line}: {column.name} must be {need}, not {value:g}")
    order = sorted(range(count), key=values.__getitem__, reverse=refined.kind == "step")
    for before, row in pairwise(order):
        if math.isclose(values[before], values[row], rel_tol=1e-9):
            cure = "name the column that is refined with --step COLUMN" if column.is_constant else None
            cure = cure or "if the rows are of several series, give each a label in a column of its own"
            raise PlacedError(f"line {column.lines[row]}: {column.name} = {values[row]:g} is given twice; {cure}")
    return order


def typed(column: TableColumn) -> str:
    """Return the column as a flag takes it."""
    is_simple = column.head and re.fullmatch(r"[\w /.()-]{1,30}", column.name)
    return shlex.quote(column.name) if is_simple else str(column.position)


def growth(column: TableColumn, other: TableColumn) -> float:
    """Return the power of one column that the other is, from the coarsest level to the finest,
    or NaN if there is none.
    """
    ends = column.values[0], column.values[-1], other.values[0], other.values[-1]
    if not all(0 < end < math.inf for end in ends) or ends[0] == ends[1]:
        return math.nan
    return (math.log(ends[3]) - math.log(ends[2])) / (math.log(ends[1]) - math.log(ends[0]))


def other_steps(refined: RefinementColumn, columns: Sequence[TableColumn], choices: Choices) -> list[TableColumn]:
    """Return the other columns that hold steps.

    One that is wrongly taken for a step could turn a failure into a pass.
    """
    chosen = [column for word in choices.errors for column in named(word, columns)]
    others = [
        column for column in columns if column is not refined.column and not column.is_text and column not in chosen
    ]
    results = [c for c in others if not (c.hints & (STEPS | COUNTS | {Hint.ORDER, Hint.LEVEL}) or c.is_consecutive)]
    found = []
    for column in others:
        if column.hints & STEPS and (chosen or not may_be_a_result(column.name)):
            found.append(column)
        elif column.hints & STEPS and results and refined.column:
            found += [column] * _is_step_by_numbers(column, refined, results, choices)
        elif not column.hints and refined.kind == "count" and results[1:] and column is results[0]:
            found += [column] * _is_step_of_the_count(column, refined, results)
    return found


def _is_step_of_the_count(column: TableColumn, refined: RefinementColumn, results: Sequence[TableColumn]) -> bool:
    """Tell whether a column with an unknown head holds the steps of the count.

    Errors of order 1 are like steps too, so it takes more to show one.
    """
    assert refined.column is not None
    is_beside_errors = any(Hint.ERROR in result.hints for result in results)
    if any(_is_power(column, refined.column, -1 / dimension, exactly=True) for dimension in (1, 2, 3)):
        return is_beside_errors or refined.is_guess
    power = -growth(column, refined.column)
    is_like = (
        abs(power - 2) < _NEAR_POWER
        or abs(power - 3) < 2 * _NEAR_POWER
        or (bool(column.head) and abs(power - 1) < _EXACT_POWER)
    )
    is_plain = all(number and not number.has_exponent and number.rounding > _FEW_DECIMALS for number in column.numbers)
    return (
        is_like
        and is_chosen_by_hand(column, rounded=is_plain)
        and (refined.is_guess or (is_beside_errors and is_plain))
    )


def _is_power(column: TableColumn, base: TableColumn, power: float, shift: int = 0, exactly: bool = False) -> bool:
    """Tell whether the column is a multiple of the base, shifted, to the power: to within its rounding, or 0.25%."""
    low, high = (1.0, 1.0) if exactly else (0.0, math.inf)
    for number, value in zip(column.numbers, base.values, strict=True):
        if number is None or not (0 < number.value < LARGEST_STEP and SMALLEST_STEP < value + shift < LARGEST_STEP):
            return False
        slack = max(min(_TIE * number.rounding, _MOST_SLACK * number.value), _LEAST_SLACK * number.value)
        scale = (value + shift) ** power
        low, high = max(low, (number.value - slack) / scale), min(high, (number.value + slack) / scale)
    return low <= high


def is_rescaled(column: TableColumn, refined: TableColumn) -> bool:
    """Tell whether the column is exactly the refined one or its reciprocal in other units, as errors never are."""
    if min(refined.values) <= 0:
        return False
    products = [
        [own * base**power for own, base in zip(column.values, refined.values, strict=True)] for power in (1, -1)
    ]
    return any(max(each) < (1 + _EXACTLY) * min(each) for each in products)


def _is_step_by_numbers(
    column: TableColumn, refined: RefinementColumn, results: Sequence[TableColumn], choices: Choices
) -> bool:
    """Tell whether a column is a step, by its numbers.

    h, k, tau or h(T) may be a step or a result. A step is a power of the refined one, and stands before results.
    """
    assert refined.column is not None
    is_counted = refined.kind == "count"
    # A count may be of nodes or of inner nodes, one more or one less than the cells.
    ways = (
        [(-p, shift) for p in (1 / 3, 0.5, 1, 2) for shift in (-1, 0, 1)] if is_counted else [(0.5, 0), (1, 0), (2, 0)]
    )
    is_like = any(_is_power(column, refined.column, power, shift) for power, shift in ways) or (
        column.is_constant and not choices.values
    )
    is_before = all(column.position < result.position or result.is_whole for result in results)
    is_falling = all(a > _LEAST_FALL * b > 0 for a, b in pairwise(column.values))
    if is_before and (is_like or is_falling or refined.kind == "level"):
        return True
    if not is_like and not (is_before and is_counted and not choices.values):
        return False
    if is_like and any(Hint.ERROR in result.hints for result in results):
        return True  # where errors are headed as such, this one would be too
    names = ",".join(typed(each) for each in sorted([column, *results], key=lambda each: each.position))
    raise InputError(
        f"column '{column.name}' may hold steps or results; give --errors {names} to judge it too, "
        f"or --errors {','.join(map(typed, results))} not to"
    )
