"""The steps that a series' rows may stand for: by a step, by a count in some dimension, or by a ratio."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..cells.columns import TableColumn
from ..cells.heads import COUNTS, STEPS, Hint, is_reciprocal_step, spelled
from .choices import LEAST_RATIO, Choices
from .refinement_column import (
    LARGEST_STEP,
    SMALLEST_STEP,
    RefinementColumn,
    growth,
    is_chosen_by_hand,
    may_number_levels,
    typed,
)

_RATIOS = (2, 3, 4, 1.5, 10)  # People refine by these factors, most often by the first.
_FINE_ROUNDING = 0.012  # a step with fewer digits, such as 0.02, is taken to be exact
_NEARLY_HALVED = 0.55  # Rounded steps, or counts of nodes, put the ratio of halved steps this far from 2.
_ROUND_OFF = 1e-9  # Steps that were computed from whole numbers agree to this share.
_WHOLE_ROOT = 1e-6  # A root of an exact square or cube is whole to within this.
# People refine by more than the first, and whole counts miss that by up to the second.
_LEAST_REFINEMENT, _ROUNDED_COUNTS = 1.4, 1.05
_MORE_THAN_DOUBLED = 2.5  # A count that grows by this factor may be that of a plane or a volume.
# A count of time steps goes with a power of the step below the first, and one of cells in a plane above the second.
_LIKE_ITS_STEP, _IN_A_PLANE = 1.3, 1.5
_NEAR_A_DIMENSION = 0.35  # Boundary nodes move the power that ties a count to the step by up to this.
# A count that is doubled grows by less than the first, and one that is tripled by less than the second.
# Halving the step in three dimensions multiplies it by more than the third.
_OF_A_LINE, _NOT_OF_A_LINE, _OF_A_SOLID = 2.3, 3.2, 5.5
_MANY_CELLS = 1000  # Beyond this, counts that follow no pattern are a mesh generator's.
_BY_CHANCE = 10  # A pattern counts if it would arise by chance in at most one of so many tables.
# A boundary grows within these factors of 2^(d-1), and on the finest level within this share.
_BOUNDARY_GROWTH, _LAST_GROWTH = (0.6, 1.3), 0.26


@dataclass(frozen=True, kw_only=True)
class StepSequence:
    """One way to read the steps of a table.

    `doubt` is a warning, which printed orders that agree take away. Without them, a `refusal` stops the reading.
    """

    column: TableColumn | None
    kind: str
    steps: tuple[float, ...]
    dimension: int | None = None
    ratio: float | None = None
    rounding: tuple[float, ...] = ()  # of each step, as a fraction
    doubt: str = ""
    refusal: str = ""
    is_eligible: bool = True  # otherwise it only serves to recognise printed orders


def scales_of(
    refined: RefinementColumn, steps: Sequence[TableColumn], columns: Sequence[TableColumn], choices: Choices
) -> list[StepSequence]:
    """Return the steps that the table may have, the likeliest first.

    The rows run from coarse to fine, and `steps` are the other columns of steps.
    """
    counts = [
        column
        for column in columns
        if (column is refined.column and refined.kind == "count")
        or (
            column is not refined.column
            and column.hints & (COUNTS | {Hint.EFFORT})
            and _is_refined(column, rising=True)
        )
    ]
    steps = [column for column in steps if _is_refined(column, rising=False)]
    levels = refined.column.values if refined.column and refined.kind == "level" else list(range(len(columns[0].cells)))
    by_ratio = [_by_ratio(refined, levels, ratio) for ratio in _RATIOS]
    others = [*map(_by_step, steps), *(scale for count in counts for scale in _by_count_in_any_way(count))]
    if choices.ratio is not None:
        first = _by_ratio(refined, levels, choices.ratio)
    elif refined.column is None or refined.kind == "level":
        first = replace(by_ratio[0], refusal=_no_step(refined, columns))
        if refined.column and may_number_levels(refined.column) and refined.column.values[0] > 0:
            others.insert(0, _by_count(refined.column, 1))
        others = [*others, *by_ratio]
    elif refined.kind == "step":
        first = _by_step_and_counts(refined.column, counts)
    else:
        first = _by_refined_count(refined, steps, counts, columns, choices)
    if refined.is_guess and refined.column and choices.step is None:
        first = _as_guess(first, refined.column, columns)
    # Orders that were worked out for halved steps hold, if the rounded steps or the counts of nodes are near to that.
    halved = by_ratio[0]
    is_near = all(abs(a / b - 2) < _NEARLY_HALVED for a, b in pairwise(first.steps)) and _could_be_halved(first)
    others.append(
        replace(first, steps=tuple(first.steps[0] * each for each in halved.steps), rounding=(), is_eligible=is_near)
    )
    is_settled = choices.ratio is not None or choices.dimension is not None
    has_step = first.kind == "step" and not first.refusal

    def is_eligible(scale: StepSequence) -> bool:
        if is_settled or (choices.step and scale.column is not first.column):
            return False
        return scale.is_eligible and not (has_step and scale.column and Hint.TOTAL in scale.column.hints)

    return [first, *(replace(scale, is_eligible=is_eligible(scale), refusal="") for scale in others)]


def _is_refined(column: TableColumn, rising: bool) -> bool:
    values = column.values if rising else column.values[::-1]
    return (
        values[0] > SMALLEST_STEP
        and values[-1] < LARGEST_STEP
        and all(LEAST_RATIO * a < b for a, b in pairwise(values))
    )


def _by_ratio(refined: RefinementColumn, levels: Sequence[float], ratio: float) -> StepSequence:
    steps = tuple(math.exp(max((levels[0] - level) * math.log(ratio), -700 - 1e-3 * level)) for level in levels)
    return StepSequence(column=refined.column, kind=refined.kind, steps=steps, ratio=ratio)


def _by_step(column: TableColumn) -> StepSequence:
    rounding = [number.rounding / number.value for number in column.numbers if number]
    rounding = [each if each < _FINE_ROUNDING else 0.0 for each in rounding]
    scale = StepSequence(column=column, kind="step", steps=tuple(column.values), rounding=tuple(rounding))
    halved = [column.values[0] / 2**level for level in range(len(rounding))]
    return replace(scale, steps=tuple(halved), rounding=()) if _rounds_to(halved, column, rounding) else scale


def _rounds_to(steps: Sequence[float], column: TableColumn, rounding: Sequence[float] | None = None) -> bool:
    """Tell whether some multiple of the steps would be printed as the column is."""
    rounding = rounding or [number.rounding / number.value for number in column.numbers if number]
    factors = [
        (value / step, 1.01 * each + 1e-12) for value, step, each in zip(column.values, steps, rounding, strict=True)
    ]
    return max(factor * (1 - off) for factor, off in factors) <= min(factor * (1 + off) for factor, off in factors)


def _could_be_halved(scale: StepSequence) -> bool:
    if scale.column is None or scale.kind == "level":
        return False
    if scale.kind == "step":
        return _rounds_to([0.5**level for level in range(len(scale.steps))], scale.column)
    return scale.dimension != 1 or _is_affine(scale.column.values)


def _by_count(column: TableColumn, dimension: int) -> StepSequence:
    dimension = 1 if _is_along_one_direction(column) else dimension
    steps = tuple(count ** (-1 / dimension) for count in column.values)
    return StepSequence(
        column=column, kind="count", steps=steps, dimension=None if _is_along_one_direction(column) else dimension
    )


def _is_along_one_direction(column: TableColumn) -> bool:
    return column.is_grid or is_reciprocal_step(column.name)


def _by_count_in_any_way(column: TableColumn) -> Iterator[StepSequence]:
    """Yield the steps for each way in which the count may be meant.

    A printed order of 2 over errors of order 1 must not pass for a count in two dimensions.
    """
    ratios = [b / a for a, b in pairwise(column.values)]
    is_uniform = max(ratios) < LEAST_RATIO * min(ratios)
    for dimension in (1, 2, 3):
        is_total = Hint.TOTAL in column.hints or _are_powers(column, dimension)
        is_likely = (
            dimension == 1
            or not is_uniform
            or (is_total and ratios[0] > _LEAST_REFINEMENT**dimension * _ROUNDED_COUNTS)
        )
        yield replace(
            _by_count(column, dimension),
            is_eligible=is_likely and (is_total or max(ratios) > _MORE_THAN_DOUBLED or dimension == 1),
        )
    for shift in (-1, 1):
        if column.values[0] + shift > 0:
            yield replace(_by_count(column, 1), steps=tuple(1 / (count + shift) for count in column.values))


def _are_powers(column: TableColumn, dimension: int) -> bool:
    """Tell whether the counts are squares or cubes of cells, which may be cut into triangles or tetrahedra."""
    roots = [[(count / pieces) ** (1 / dimension) for count in column.values] for pieces in (1, 2, 6)]
    return any(all(abs(root - round(root)) < _WHOLE_ROOT for root in each) for each in roots)


def _by_step_and_counts(step: TableColumn, counts: Sequence[TableColumn]) -> StepSequence:
    """Return the steps with what the counts add: the dimension, and the digits that the steps were rounded off by."""
    scale, found = _by_step(step), None
    for count in counts:
        power = -growth(step, count)
        if (
            Hint.EFFORT not in count.hints
            and 1 - _NEAR_A_DIMENSION < power < 3 + _NEAR_A_DIMENSION
            and (power < _LIKE_ITS_STEP or Hint.TIME_STEP not in step.hints)
        ):
            found = round(power)
            # The count may be of nodes or of inner nodes, so the closest of three readings is taken.
            ways = [[max(each + shift, 0.5) ** (-1 / found) for each in count.values] for shift in (0, -1, 1)]
            exact = min(ways, key=lambda steps: round(_spread(steps, step.values), 6))
            exact = ways[0] if _is_even(ways[0]) and _rounds_to(ways[0], step) else exact
            if not _is_even(scale.steps) and _rounds_to(exact, step):
                steps = tuple(each * step.values[0] / exact[0] for each in exact)
                scale = replace(scale, steps=steps, rounding=())
                break
    return replace(scale, dimension=found if found != 1 else None)


def _spread(steps: Sequence[float], others: Sequence[float]) -> float:
    factors = [a / b for a, b in zip(steps, others, strict=True)]
    return max(factors) / min(factors)


def _is_even(steps: Sequence[float]) -> bool:
    return len(steps) > 2 and _spread(steps[:-1], steps[1:]) < 1 + _ROUND_OFF


def _by_refined_count(
    refined: RefinementColumn,
    steps: Sequence[TableColumn],
    counts: Sequence[TableColumn],
    columns: Sequence[TableColumn],
    choices: Choices,
) -> StepSequence:
    count = refined.column
    assert count is not None
    in_space = next((step for step in steps if Hint.TIME_STEP not in step.hints), None)
    power = -growth(in_space, count) if in_space else math.nan
    if choices.dimension is not None:
        scale = (choices.dimension > 1 and _by_nodes(count, choices.dimension)) or _by_count(count, choices.dimension)
        if in_space and scale.dimension and abs(power - scale.dimension) > _NEAR_A_DIMENSION:
            return replace(
                scale, doubt=f"'{in_space.name}' does not fit --dimension {scale.dimension}, and was not used"
            )
        return scale
    if (
        in_space
        and 1 - _NEAR_A_DIMENSION < power < 3 + _NEAR_A_DIMENSION
        and (choices.step is None or power > _IN_A_PLANE)
    ):
        return _by_step_and_counts(in_space, [count])
    scale, ratio = _by_count(count, 1), count.values[-1] / count.values[-2]
    is_of_a_line = ratio <= _OF_A_LINE or (ratio <= _NOT_OF_A_LINE and Hint.TOTAL not in count.hints) or count.is_grid
    if is_of_a_line and not is_reciprocal_step(count.name) and (nodes := _by_nodes(count, 1)):
        return nodes
    if scale.dimension is None:
        return scale
    if halved := _halved(count, counts, any(Hint.LEVEL in c.hints and c.is_whole for c in columns)):
        doubt = (
            f"'{count.name}' grows as the nodes of a grid in {halved.dimension} dimensions do; else give --dimension"
        )
        return halved if Hint.TOTAL in count.hints else replace(halved, doubt=doubt)
    hint = f"--dimension {3 if ratio > _OF_A_SOLID else 2}"
    doubt = f"'{count.name}' was taken to count along one direction; if it counts in all of several, give {hint} or so"
    if Hint.TOTAL not in count.hints:
        return replace(scale, doubt=doubt) if ratio > _NOT_OF_A_LINE else scale
    is_irregular = (
        count.values[-1] > _MANY_CELLS and math.gcd(*map(int, count.values)) < 4 and not _is_affine(count.values)
    )
    is_first_and_cells = count.position == 1 and spelled(count.name) in ("cells", "ncells", "elements")
    if is_irregular or (ratio > _OF_A_LINE and not is_first_and_cells):
        for dimension in (2, 3):
            if all(b == 2**dimension * a for a, b in pairwise(count.values)) and _are_powers(count, dimension):
                doubt = f"'{count.name}' grows as it does when the step is halved in {dimension} dimensions"
                return replace(_by_count(count, dimension), doubt=f"{doubt}; if that is not so, give --dimension")
        return replace(scale, refusal=f"'{count.name}' does not show the dimension; give it, as in {hint}")
    return replace(scale, doubt=doubt)


def _by_nodes(count: TableColumn, dimension: int) -> StepSequence | None:
    """Return the steps, if the counts are of nodes.

    Nobody chooses 6, 11, 21 cells or 7, 15, 31. These count the nodes, or the inner nodes, of round grids.
    """
    scale = _by_count(count, dimension)
    sides = [round(1 / step) for step in scale.steps]
    if any(abs(side * step - 1) > _ROUND_OFF for side, step in zip(sides, scale.steps, strict=True)):
        return None
    for shift, kind in ((-1, "nodes"), (1, "inner nodes")):
        cells = [side + shift for side in sides]
        # A common factor f arises by chance once in f ** (levels - 1) tables.
        is_round = math.gcd(*sides) == 1 and math.gcd(*cells) > 3 and math.gcd(*cells) ** (len(cells) - 1) >= _BY_CHANCE
        if cells[0] > 0 and (is_round or _is_even(cells)):
            doubt = f"'{count.name}' was taken to count {kind}, with {cells[0]} cells across on the coarsest grid"
            cure = "; if it counts cells, give --dimension 1" * (dimension == 1)
            return replace(scale, steps=tuple(1 / each for each in cells), doubt=doubt + cure)
    return None


def _is_affine(counts: Sequence[float]) -> bool:
    """Tell whether each count is about twice the last, to the same few nodes."""
    return len({b - 2 * a for a, b in pairwise(counts)}) == 1


def _counts_cells(column: TableColumn) -> bool:
    return bool(re.search("cell|el|triangle", spelled(column.name)))


def _halved(count: TableColumn, counts: Sequence[TableColumn], has_levels: bool) -> StepSequence | None:
    """Return halved steps, if the counts show them.

    Halving the step multiplies cells by 2^d. Nodes fall short of that by a boundary, which grows by 2^(d-1).
    """
    ratio = count.values[-1] / count.values[-2]
    dimension = round(math.log2(ratio))
    if dimension not in (1, 2, 3) or (dimension == 1 and Hint.TOTAL not in count.hints):
        return None
    is_exact = all(b == 2**dimension * a for a, b in pairwise(count.values))
    is_shown = has_levels and is_exact and Hint.TOTAL in count.hints
    for nodes in counts if is_exact else [count] * (dimension > 1 or not _counts_cells(count)):
        gaps = [b - 2**dimension * a for a, b in pairwise(nodes.values)]
        growths = [b / a / 2 ** (dimension - 1) if a else 0 for a, b in pairwise(gaps)]
        is_shown |= (
            bool(growths)
            and all(_BOUNDARY_GROWTH[0] < each < _BOUNDARY_GROWTH[1] for each in growths)
            and abs(growths[-1] - 1) < _LAST_GROWTH
        )
    steps = tuple(count.values[0] ** (-1 / dimension) / 2**level for level in range(len(count.values)))
    return replace(_by_count(count, dimension), steps=steps) if is_shown else None


def _as_guess(scale: StepSequence, column: TableColumn, columns: Sequence[TableColumn]) -> StepSequence:
    if scale.kind == "step" and scale.column is column and not is_chosen_by_hand(column):
        return replace(scale, refusal=_no_step(RefinementColumn(None, "level"), columns))
    guess = f"only its numbers show that '{column.name}' is a {'count' if column.is_whole else 'step'}"
    return replace(scale, doubt="; ".join(filter(None, [guess, scale.doubt])))


def _no_step(refined: RefinementColumn, columns: Sequence[TableColumn]) -> str:
    ratio = "give the ratio of the steps from one level to the next, as in --ratio 2"
    if refined.column and may_number_levels(refined.column):
        kind = "step" if refined.column.hints & STEPS else "count"
        return (
            f"{refined.column.name} seems to number the levels. Is it a level? If so, {ratio}; "
            f"if it is a {kind}, give --step {typed(refined.column)}"
        )
    first = next((column for column in columns if not column.is_text), columns[0])
    found = f"the first column is headed '{first.name[:40]}'" if first.head else "the table has no header"
    found = found if any(column.head for column in columns) == bool(first.head) else "the first column has no head"
    return f"{found}, and no step or count was found; name one with --step COLUMN, or {ratio}"
