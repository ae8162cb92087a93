"""Brings a block to one shape: a row for each level, and one number in a cell."""

import re
from dataclasses import replace
from itertools import pairwise

from ..roles.heads import GRIDS, hints
from .block import Block, Head, Row
from .markup import SPANNED
from .notation import is_blank, read_number
from .splitting import is_number, is_text, two_numbers


def tidied(block: Block) -> Block:
    block = _without_empty_columns(block)
    return _without_empty_columns(_one_number_a_cell(_transposed(block) or block))


def _without_empty_columns(block: Block) -> Block:
    used = [at for at, head in enumerate(block.heads) if head or any(row.cells[at] for row in block.rows)]
    rows = [replace(row, cells=tuple(row.cells[at].replace(SPANNED, "") for at in used)) for row in block.rows]
    return replace(block, heads=tuple(block.heads[at] for at in used), rows=tuple(rows))


def _one_number_a_cell(block: Block) -> Block:
    heads: list[Head] = []
    columns: list[list[str]] = []
    for at, head in enumerate(block.heads):
        head, cells = tuple(_corner(part)[0] for part in head), [row.cells[at] for row in block.rows]
        named = [_named(cell) for cell in cells]
        if len({name for name, _ in named}) == 1 and hints(named[0][0]) & GRIDS:
            head, cells = (named[0][0],), [value for _, value in named]
        pairs = [two_numbers(cell) or (cell, "") for cell in cells]
        heads.append(head)
        columns.append([first for first, _ in pairs])
        if any(second for _, second in pairs):
            heads.append((*head, "(2)") if any(" / " in cell for cell in cells) else ())
            columns.append([second for _, second in pairs])
    rows = [replace(row, cells=cells) for row, cells in zip(block.rows, zip(*columns, strict=True), strict=True)]
    return replace(block, heads=tuple(heads), rows=tuple(rows))


def _named(cell: str) -> tuple[str, str]:
    """ "h=1/8" as its name and its number. Any other cell has no name."""
    match = re.fullmatch(r"([^=]+?) ?= ?([^=]+)", cell.replace("$", ""))
    if match is None or not read_number(match[2]):
        return "", cell
    return f"${match[1]}$" if "$" in cell else match[1], match[2]


def _corner(cell: str) -> tuple[str, str]:
    """The names of the rows and of the columns, in a cell that a diagonal parts."""
    parted = re.fullmatch(
        r"\\(?:diag|backslash)box(?:\[.*?\])?\{(.*)\}\{(.*)\}|(.+?) ?(?:\\backslash|\\setminus| \\ ) ?(.+)", cell
    )
    down, across = (part for part in parted.groups() if part is not None) if parted else (cell, "")
    return (down, across) if down.count("$") % 2 == 0 else (f"{down}$", f"${across}")


def _transposed(block: Block) -> Block | None:
    """The block turned, if its levels run along the header or the first row."""
    has_header = any(block.heads)
    rows = block.rows if has_header else block.rows[1:]
    top = [head[-1] if head else "" for head in block.heads] if has_header else block.rows[0].cells
    # A header may only name the levels, as "coarse" and "fine".
    only_names = has_header and not any(hints(cell) & GRIDS for cell in top[1:])
    if only_names and all(is_text(row.cells[0]) for row in rows) and hints(rows[0].cells[0]) & GRIDS:
        top, rows = rows[0].cells, rows[1:]
    named = [_named(cell) for cell in top]
    start = next((at for at, (_, value) in enumerate(named) if read_number(value)), 0)
    levels = [at for at, (_, value) in enumerate(named) if read_number(value)]
    if not start or len(levels) < 2 or not rows or len({named[at][0] for at in levels[1:]}) > 1:
        return None
    down, across = _corner(top[start - 1])
    top = [*top[: start - 1], down, *top[start:]]
    if any(hints(top[at]) & GRIDS and all(is_number(row.cells[at]) for row in rows) for at in range(start)):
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
    if not (hints(name) & GRIDS or (not name and (has_labels or is_doubling))):
        return None
    name = name or (top[start - 1] if has_labels else "")
    heads: list[Head] = [(name,) if name else ()]
    labels = [""] * start
    for row in rows:
        labels = [
            cell or (last if at < start - 1 else "")
            for at, (cell, last) in enumerate(zip(row.cells, labels, strict=False))
        ]
        parts = [f"{top[at]} = {cell}" if is_number(cell) and top[at] else cell for at, cell in enumerate(labels)]
        heads.append(tuple(part for part in parts if not is_blank(part)))
    turned = [
        Row(block.line, (named[at][1], *(row.cells[at] for row in rows))) for at in range(start, len(block.heads))
    ]
    return replace(block, heads=tuple(heads), rows=tuple(turned))
