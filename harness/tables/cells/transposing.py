"""Turns a table whose levels run across the top, so that each is a row."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .block import Block, Head, Row
from .heads import GRIDS, Hint, hints
from .notation import is_blank, read_number
from .splitting import is_number, is_text
from .symbols import spelled_steps

_LIKE_AN_ORDER = 0.1, 20  # Numbers outside these are no orders.
_LEAST_REFINEMENT = 0.15  # The logarithm of a ratio of steps is above this, since nobody refines by less than a sixth.
_EVEN_IF_NAMED, _EVEN = 1.1, 1.02  # The ratios that orders imply must agree so well, and better if no label vouches.


def name_and_number(cell: str) -> tuple[str, str]:
    """Return "h=1/8" as its name and its number. Any other cell has no name."""
    match = re.fullmatch(r"([^=]+?)(?: ?= ?[^\W\d]\w*)* ?= ?([^=]+)", cell.replace("$", ""))
    if match is None or not read_number(match[2]):
        return "", cell
    return f"${match[1]}$" if "$" in cell else match[1], match[2]


def corner(cell: str) -> tuple[str, str]:
    """Return the names of the rows and of the columns, in a cell that a diagonal parts."""
    parted = re.fullmatch(
        r"\\(?:diag|backslash)box(?:\[.*?\])?\{(.*)\}\{(.*)\}|(.+?) ?(?:\\backslash|\\setminus| \\ ) ?(.+)", cell
    )
    down, across = (part for part in parted.groups() if part is not None) if parted else (cell, "")
    return (down, across) if down.count("$") % 2 == 0 else (f"{down}$", f"${across}")


def transposed(block: Block) -> Block | None:
    """Return the block transposed, if its levels run along the header or the first row."""
    block = _with_one_column_a_level(block) or block
    has_header = any(block.heads)
    rows = block.rows if has_header else block.rows[1:]
    top = [head[-1] if head else "" for head in block.heads] if has_header else block.rows[0].cells
    # A header may only name the levels, as "coarse" and "fine".
    only_names = has_header and not any(hints(cell) & GRIDS for cell in top[1:])
    if only_names and all(is_text(row.cells[0]) for row in rows) and hints(rows[0].cells[0]) & GRIDS:
        top, rows = rows[0].cells, rows[1:]
    named = [name_and_number(cell) for cell in top]
    levels = [at for at, (_, value) in enumerate(named) if read_number(value)]
    are_numbers = len(levels) > 1 and levels[0] and len({named[at][0] for at in levels[1:]}) == 1
    spelled, ordered = _spelled_levels(top), _levels_by_orders(rows)
    if spelled or not are_numbers:
        levels, named = spelled or ordered, [("", cell) for cell in top]
    if not levels or not rows:
        return None
    start = levels[0]
    down, across = corner(top[start - 1])
    top = [*top[: start - 1], down, *top[start:]]
    if not ordered and any(_is_refined(top[at], [row.cells[at] for row in rows]) for at in range(start)):
        return None  # it is refined downward, and the numbers on top are those of a parameter
    above = [word for part in block.heads[start][:-1] for word in (part, *part.split()[-1:])]
    name = named[start][0] or next(
        (cell for cell in (across, *above, *top[start - 1 :: -1]) if hints(cell) & GRIDS), ""
    )
    has_labels = all(any(map(is_text, row.cells[:start])) or not any(row.cells[:start]) for row in rows)
    # With no header, labels that repeat are those of series.
    has_labels &= has_header or len({row.cells[:start] for row in block.rows}) == len(block.rows)
    counts = [number.value for at in levels if (number := read_number(named[at][1])) and number.is_whole]
    is_doubling = has_header and len(counts) > 2 and counts[0] > 3 and all(b == 2 * a for a, b in pairwise(counts))
    if not (spelled or ordered or hints(name) & GRIDS or (not name and (has_labels or is_doubling))):
        return None
    name = name or (top[start - 1] if spelled or (has_labels and are_numbers) else "")
    heads: list[Head] = [(name,) if name else ()]
    labels, title = [""] * start, ""
    for row in rows:
        title = row.section or title
        labels = [
            cell or (last if at < start - 1 else "")
            for at, (cell, last) in enumerate(zip(row.cells, labels, strict=False))
        ]
        parts = [f"{top[at]} = {cell}" if is_number(cell) and top[at] else cell for at, cell in enumerate(labels)]
        head = tuple(part for part in parts if not is_blank(part))
        heads.append((title, *head) if title and head else head)
    transposed = [
        Row(block.line, (named[at][1], *(row.cells[at] for row in rows)))
        for at in range(start, len(block.heads))
        if at <= levels[-1] or Hint.ORDER not in hints(top[at])  # else one order that sums up each row
    ]
    return replace(block, heads=tuple(heads), rows=tuple(transposed))


def _is_refined(head: str, cells: Sequence[str]) -> bool:
    return bool((hints(head) & GRIDS and all(map(is_number, cells))) or spelled_steps(cells, head))


def _spelled_levels(top: Sequence[str]) -> list[int]:
    end = len(top) - (Hint.ORDER in hints(top[-1]))
    return next((list(range(at, end)) for at in range(1, min(end, 5)) if spelled_steps(top[at:end], top[at - 1])), [])


def _levels_by_orders(rows: Sequence[Row]) -> list[int]:
    """Return the columns of a row of errors that has its orders on the row below, one fewer than the errors."""
    for above, row in pairwise(rows):
        errors = {at: number for at, cell in enumerate(above.cells) if at and (number := read_number(cell))}
        orders = [number.value for cell in row.cells[1:] if (number := read_number(cell))]
        label = [cell for cell in row.cells if is_text(cell)]
        if (
            len(orders) < 2
            or len(errors) <= len(orders)
            or not all(_LIKE_AN_ORDER[0] < order < _LIKE_AN_ORDER[1] for order in orders)
        ):
            continue
        levels = list(errors)[-len(orders) - 1 :]
        values = [errors[at].value for at in levels]
        lacks_one_end = is_blank(row.cells[levels[0]]) != is_blank(row.cells[levels[-1]])
        if not (lacks_one_end and all(0 < value < math.inf for value in values)):
            continue
        # Each is the logarithm of the ratio of the steps, if these are the errors' orders.
        logs = [(math.log(a) - math.log(b)) / order for (a, b), order in zip(pairwise(values), orders, strict=True)]
        is_named = any(Hint.ORDER in hints(cell) for cell in label)
        if (
            min(logs) > _LEAST_REFINEMENT
            and max(logs) < (_EVEN_IF_NAMED if is_named else _EVEN) * min(logs)
            and (is_named or not row.cells[0])
        ):
            return levels
    return []


def _with_one_column_a_level(block: Block) -> Block | None:
    """Return the block with rows for heads such as "error, order", where each level spans those."""
    groups: dict[str, list[int]] = {}
    for at, head in enumerate(block.heads):
        if len(head) == 2:
            groups.setdefault(head[0], []).append(at)
    below = {tuple(block.heads[at][1] for at in group) for group in groups.values()}
    are_levels = all(hints(name_and_number(top)[0]) & GRIDS for top in groups) or spelled_steps(list(groups), "")
    if len(groups) < 2 or len(below) > 1 or not are_levels:
        return None
    first = next(iter(groups.values()))
    start = first[0]
    if len(first) < 2 or not start or start + len(first) * len(groups) != len(block.heads):
        return None
    orders = [at for at in first if Hint.ORDER in hints(block.heads[at][1])]
    runs_down = any(hints(part) & GRIDS for head in block.heads[:start] for part in head)
    if runs_down or any(read_number(row.cells[at]) for row in block.rows for at in orders):
        return None
    rows = [
        replace(row, cells=(*row.cells[:start], block.heads[ats[0]][1], *(row.cells[at] for at in ats)))
        for row in block.rows
        for ats in zip(*groups.values(), strict=True)
    ]
    return replace(block, heads=(*block.heads[:start], (), *((top,) for top in groups)), rows=tuple(rows))
