"""Which columns of a user's table are results. One that is wrongly left out could turn a failure into a pass."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from ..problems import InputError
from ..problems.parser import plain
from .table_file import RawTable, cell_number, is_order_column

_STEP = re.compile(r"h|k|tau|(d|delta)[xyzrt]|(time|space)?step(size)?|(grid)?spacing|meshsize")
_COUNT = re.compile(r"[mn][xzt]?|n?cells|n?steps|intervals|elements")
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
        return "orders" if _holds_orders(raw, index, steps) else None
    kind = kind_of(name)
    if kind and (name.casefold() not in ("h", "k") or _holds_steps(raw, index, steps, values)):
        return f"{kind}s"
    return None


def _numbers(raw: RawTable, index: int) -> list[float | None]:
    return [cell_number(cells[index]) for _, cells in raw.rows]


def _positive(numbers: Sequence[float | None]) -> list[float] | None:
    found = [number for number in numbers if number is not None and 1e-100 < number < 1e100]
    return found if len(found) == len(numbers) else None


def _holds_orders(raw: RawTable, index: int, steps: Sequence[float]) -> bool:
    """A head such as "growth rate" may be a result, so its numbers decide."""
    if re.search(r"order|eoc|conv|^\W*(rate|ratio)s?[\W\d]*$", raw.header[index].casefold()):
        return True
    numbers = _numbers(raw, index)
    if any(not end or math.isnan(end) for end in (numbers[0], numbers[-1])):
        return True  # the coarsest row has no order
    for errors in filter(None, (_positive(_numbers(raw, earlier)) for earlier in range(1, index))):
        ratios = [a / b for a, b in pairwise(errors)]
        orders = [math.log(ratio) / math.log(a / b) for ratio, (a, b) in zip(ratios, pairwise(steps), strict=True)]
        for worked_out in (ratios, orders):
            if all(math.isclose(a, b or 0, rel_tol=0.05) for a, b in zip(worked_out, numbers[1:], strict=True)):
                return True
    return False


def _holds_steps(raw: RawTable, index: int, steps: Sequence[float], values: bool) -> bool:
    """h may be a step or the front, and k a step or a result. A step is a power of the first column, before results."""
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
