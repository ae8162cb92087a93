"""Which columns of a user's table are results. One that is wrongly left out could turn a failure into a pass."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise, product

from ...problems.errors import InputError
from ...problems.formulas.spelling import plain
from ..convergence.orders import observed_orders
from .cells import RawTable, cell_number, is_order_column

_STEP = re.compile(r"h|k|tau|(d|delta)[xyzrt]|(time|space)?step(size)?|(grid)?spacing|meshsize")
_COUNT = re.compile(r"[mn][xzt]?|n?cells|n?steps|intervals|elements")
_EFFORT = re.compile(r"iter(ation)?s?|dofs?|unknowns|nodes", re.IGNORECASE)
_MAY_BE_A_RESULT = re.compile(r"^\W*(h|k|tau)\W*$|[(\[]", re.IGNORECASE)
_ORDER = re.compile(r"\W*(conv\w*\W+|observed\W+)?(order|rate|eoc|ratio)s?\W*", re.IGNORECASE)
_REMARK = re.compile(r"(remark|note|comment|label|name|scheme)s?", re.IGNORECASE)
_TIMING = re.compile(r"(cpu|wall|elapsed)[ _]?(time)?( ?\(\w+\))?|run[ _]?time|seconds|time ?\(m?s\)", re.IGNORECASE)


def kind_of(name: str) -> str | None:
    spelled = re.sub(r"\(.*\)|\[.*\]|[\s$\\_{}]", "", plain(name).casefold())
    return "step" if _STEP.fullmatch(spelled) else "count" if _COUNT.fullmatch(spelled) else None


def why_left_out(raw: RawTable, index: int, steps: Sequence[float], values: bool) -> str | None:
    """What a later column holds, unless that is results. `steps` are in the order of the rows."""
    name, numbers = raw.header[index], _numbers(raw, index)
    if _REMARK.fullmatch(name) and all(number is None for number in numbers):
        return "remarks"
    if _TIMING.fullmatch(name):
        return "run times"
    if is_order_column(name):
        return "orders" if _holds_orders(raw, index, steps, values) else None
    kind = kind_of(name)
    if kind == "count" or _EFFORT.fullmatch(name):
        return "counts" if all(number is None or number % 1 == 0 for number in numbers) else None
    if kind == "step" and (not _MAY_BE_A_RESULT.search(plain(name)) or _holds_steps(raw, index, steps, values)):
        return "steps"
    return None


def _numbers(raw: RawTable, index: int) -> list[float | None]:
    return [cell_number(cells[index]) for _, cells in raw.rows]


def _positive(numbers: Sequence[float | None]) -> list[float] | None:
    found = [number for number in numbers if number is not None and 1e-100 < number < 1e100]
    return found if len(found) == len(numbers) else None


def _holds_orders(raw: RawTable, index: int, steps: Sequence[float], values: bool) -> bool:
    """A head such as "growth rate" or "2nd order" may be a result, so its numbers decide."""
    numbers = _numbers(raw, index)
    # The coarsest row has no order, and orders are not small as errors are.
    is_small = min((abs(number) for number in numbers if number is not None), default=1) < 0.1
    if _ORDER.fullmatch(raw.header[index]) or (None in (numbers[0], numbers[-1]) and not is_small):
        return True
    # Only errors have orders. Any column that hardly changes would give orders near 0, which small errors match.
    others = [] if values else [_positive(_numbers(raw, at)) for at, name in enumerate(raw.header) if _is_plain(name)]
    for errors in filter(None, others):
        ratios = [a / b for a, b in pairwise(errors)]
        candidates = ratios, [1 / ratio for ratio in ratios], observed_orders(steps, errors)
        if any(_agree(*pair) for pair in product(candidates, (numbers[1:], numbers[:-1]))):
            return True
    return False


def _is_plain(name: str) -> bool:
    """Whether the head can only be that of a result."""
    return not (kind_of(name) or is_order_column(name) or _EFFORT.fullmatch(name) or _TIMING.fullmatch(name))


def _agree(worked_out: Sequence[float | None], given: Sequence[float | None]) -> bool:
    return all(math.isclose(a or 0, b or 0, rel_tol=0.05, abs_tol=0.01) for a, b in zip(worked_out, given, strict=True))


def _holds_steps(raw: RawTable, index: int, steps: Sequence[float], values: bool) -> bool:
    """h, k, tau or h(T) may be a step or a result. A step is a power of the first column, before results."""
    others = [name for at, name in enumerate(raw.header) if at != index and not is_order_column(name)]
    if all(map(kind_of, others)):
        return False
    numbers, first = _positive(_numbers(raw, index)), _positive(_numbers(raw, 0)) or steps
    counted = kind_of(raw.header[0]) == "count"
    # A count may be of nodes or of inner nodes, one more or one less than the cells.
    bases = [steps, *([1 / max(count + shift, 1) for count in first] for shift in (-1, 0, 1) if counted)]
    scaled = [
        [number / step**power for number, step in zip(numbers, base, strict=True)]
        for base in bases
        for power in (0.5, 1, 2)
        if numbers
    ]
    like_steps = numbers is not None and (len(set(numbers)) == 1 and not values)
    like_steps |= any(max(each) < 1.005 * min(each) for each in scaled)
    in_place = all(map(kind_of, raw.header[:index]))
    if like_steps == in_place or (in_place and (values or not counted)):
        return like_steps and in_place
    name = raw.header[index]
    raise InputError(
        f"line {raw.header_line}: column '{name}' may hold steps or results; head it dx or dt, or else '{name} error'"
    )
