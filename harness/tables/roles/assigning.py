"""The second stage: what each column of a series holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ....problems.errors import InputError
from ..cells.columns import PlacedError, TableColumn, named
from ..cells.heads import Hint
from .choices import Choices
from .ignored_columns import role_beside, role_by_itself
from .names import COUNT, LEVEL, ORDERS, OTHER, STEP
from .order_columns import check_orders, is_followed, order_columns
from .printed_orders import best_scale
from .refinement_column import RefinementColumn, coarse_to_fine, growth, other_steps, refinement_column, typed
from .scales import StepSequence, scales_of

_STEEP_FALL = 1.5  # Errors that are refined along a row fall by more than this factor.
_SAME_RATE = 0.15  # Rates of refinement that differ by less than this share are one, but for rounded counts.


@dataclass(frozen=True)
class Reading:
    """A series with its rows from coarse to fine. `roles` has every column, and `results` those to be judged."""

    scale: StepSequence
    results: list[TableColumn]
    roles: dict[TableColumn, str]
    warnings: list[str]


class NotAStudyError(InputError):
    """The block has neither steps nor errors, as a table of settings or timings beside the study has not."""


def read_roles(columns: Sequence[TableColumn], choices: Choices) -> Reading:
    refined = refinement_column(columns, choices)
    order = coarse_to_fine(refined, len(columns[0].cells))
    in_order = {column: column.rows(order) for column in columns}
    columns, refined = (
        list(in_order.values()),
        RefinementColumn(refined.column and in_order[refined.column], refined.kind, refined.is_guess),
    )
    steps = other_steps(refined, columns, choices)
    scales = scales_of(refined, steps, columns, choices)

    roles = dict.fromkeys(steps, STEP) | ({refined.column: refined.kind} if refined.column else {})
    chosen = [column for word in choices.errors for column in named(word, columns)]
    if both := [column for column in chosen if column in roles]:
        raise PlacedError(f"--errors: column '{both[0].name}' is the {roles[both[0]]}")
    rest = [column for column in columns if column not in roles and column not in chosen]
    roles |= {column: role for column in rest if (role := role_by_itself(column, columns, choices))}
    undecided = [column for column in columns if column not in roles]
    printed = order_columns(undecided, chosen, scales, choices)
    roles |= dict.fromkeys(printed, ORDERS)
    undecided = [column for column in undecided if column not in printed]
    with_orders = [errors for column, errors in printed.items() if errors and is_followed(errors, column, scales)]
    for column in undecided:
        others = [other for other in undecided if other is not column and other not in roles]
        if choices.errors and column not in chosen:
            roles[column] = OTHER
        elif not choices.errors and (role := role_beside(column, others, refined, choices, column in with_orders)):
            roles[column] = role
    results = [column for column in undecided if column not in roles]

    scale, is_borne_out = best_scale(scales, [(column, errors) for column, errors in printed.items() if errors])
    _require_a_study(scale, is_borne_out, refined, results, choices)
    if refined.is_guess and scale.column and with_orders and not (is_borne_out or choices.dimension):
        raise InputError(
            f"only its numbers suggest that '{scale.column.name}' is refined, and the printed orders do not follow "
            "from it; name the step with --step COLUMN, or give --dimension"
        )
    warnings = [] if is_borne_out else _warnings(scale, roles, choices)
    for column, errors in printed.items():
        if errors in results and errors:
            roles[column], remarks = check_orders(column, errors, scale, scales)
            warnings += remarks
    roles |= dict.fromkeys(results, choices.results)
    return Reading(scale, results, {column: roles[column] for column in columns}, warnings)


def _require_a_study(
    scale: StepSequence, is_borne_out: bool, refined: RefinementColumn, results: list[TableColumn], choices: Choices
) -> None:
    if refined.column is None and not (is_borne_out or choices.errors or choices.values) and _runs_across(results):
        raise InputError(
            "the errors fall evenly along the rows, so the levels seem to run across the top; head them with their "
            f"steps, as h=0.1 or h/2. If they do run down, give --ratio R --errors {','.join(map(typed, results))}"
        )
    if scale.refusal and not is_borne_out:
        has_errors = any(Hint.ERROR in column.hints or column.falls for column in results)
        raise (InputError if has_errors else NotAStudyError)(scale.refusal)
    if not results:
        raise NotAStudyError(f"the table has no column of {choices.results}; name one with --errors COLUMN")
    if (
        refined.column
        and refined.is_guess
        and not choices.values
        and all(c.given[0] < c.given[-1] for c in results if c.given)
    ):
        ways = " or ".join(f"--step {typed(refined.column)}:{kind}" for kind in ("step", "count"))
        raise InputError(f"'{refined.column.name}' may be a step or a count; say which with {ways}")


def _runs_across(results: Sequence[TableColumn]) -> bool:
    """Tell whether most rows of errors fall by an even ratio. Different norms of one run seldom do."""
    rows = [row for row in zip(*(column.values for column in results), strict=True) if all(each > 0 for each in row)]
    ratios = [[a / b for a, b in pairwise(row)] for row in rows if len(row) > 2]
    even = [each for each in ratios if min(each) > _STEEP_FALL and max(each) < (1 + _SAME_RATE) * min(each)]
    return 2 * len(even) > len(ratios)


def _warnings(scale: StepSequence, roles: dict[TableColumn, str], choices: Choices) -> list[str]:
    """Return what the orders rest on, where the table's own orders do not bear it out."""
    used = scale.column
    if scale.doubt or used is None or scale.kind == LEVEL or choices.step or choices.ratio:
        return [scale.doubt] if scale.doubt else []
    power = (scale.dimension or 1) if scale.kind == COUNT else 1
    doubts = [
        f"'{other.name}' is refined at another rate than '{used.name}'; for its orders, give --step {typed(other)}"
        for other, role in roles.items()
        if other is not used and not other.is_constant
        if role == STEP or (Hint.COUNT in other.hints and used.hints & {Hint.COUNT, Hint.TIME_STEP})
        if abs(abs(growth(used, other)) * power - 1) > _SAME_RATE
    ]
    coarsest, finest = (number.sides if number else () for number in (used.numbers[0], used.numbers[-1]))
    ratios = [b / a for a, b in zip(coarsest, finest, strict=False) if a and a != b]
    if ratios and max(ratios) > (1 + _SAME_RATE) * min(ratios):
        doubts.append(f"the sides in '{used.name}' are refined at different rates; the orders are in the first")
    return doubts
