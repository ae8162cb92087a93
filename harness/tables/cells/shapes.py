"""Brings a block to one shape: a row for each level, and one number in a cell."""

from dataclasses import replace
from itertools import accumulate, pairwise

from .block import Block, Head
from .heads import GRIDS, Hint, hints
from .markup import SPANNED
from .notation import is_blank, is_breakdown, is_reference, read_number
from .splitting import is_number, is_text, two_numbers
from .symbols import spelled_steps
from .transposing import corner, name_and_number, transposed


def tidied(block: Block) -> Block:
    block = _without_empty_columns(block)
    return _without_empty_columns(_with_lower_rows_beside(_one_number_a_cell(transposed(block) or block)))


def _without_empty_columns(block: Block) -> Block:
    block = replace(block, rows=tuple(replace(row, cells=tuple(accumulate(row.cells, _spanned))) for row in block.rows))
    used = [at for at, head in enumerate(block.heads) if head or any(row.cells[at] for row in block.rows)]
    rows = [replace(row, cells=tuple(row.cells[at].replace(SPANNED, "") for at in used)) for row in block.rows]
    return replace(block, heads=tuple(block.heads[at] for at in used), rows=tuple(rows))


def _spanned(left: str, cell: str) -> str:
    """Return the text for a cell that the one to its left may span.

    A word that stands for missing results holds for every column that it spans.
    """
    return left if cell == SPANNED and (is_reference(left) or is_breakdown(left)) else cell


def _with_lower_rows_beside(block: Block) -> Block:
    """Give orders that stand under their errors columns of their own.

    These have no heads, so their numbers must show it.
    """
    grids = [at for at, head in enumerate(block.heads) if head and hints(head[-1]) & GRIDS]
    if not grids:
        return block
    at = max(grids, key=lambda at: len({row.cells[at] for row in block.rows}))
    lower = {
        index: row
        for index, (above, row) in enumerate(pairwise(block.rows))
        if is_number(above.cells[at]) and not any(map(is_text, row.cells[at + 1 :]))
        if not any(number.has_exponent for cell in row.cells if (number := read_number(cell)))
        if all(is_blank(cell) or Hint.ORDER in hints(cell) for cell in row.cells[: at + 1])
    }
    upper = {index: row for index, row in enumerate(block.rows) if index - 1 not in lower}
    # Each series has one level without orders. Where more lack a lower row, a step is simply missing.
    if len(lower) < 2 or 2 * len(lower) < len(upper):
        return block
    doubled = {column for row in lower.values() for column, cell in enumerate(row.cells) if is_number(cell)}
    sources = [(column, is_lower) for column in range(len(block.heads)) for is_lower in (False, True)]
    sources = [(column, is_lower) for column, is_lower in sources if column in doubled or not is_lower]

    def cell(index: int, column: int, is_lower: bool) -> str:
        row = (lower if is_lower else upper).get(index)
        return row.cells[column] if row else ""

    rows = [replace(row, cells=tuple(cell(index, *source) for source in sources)) for index, row in upper.items()]
    heads = [() if is_lower else block.heads[column] for column, is_lower in sources]
    return replace(block, heads=tuple(heads), rows=tuple(rows))


def _one_number_a_cell(block: Block) -> Block:
    heads: list[Head] = []
    columns: list[list[str]] = []
    for at, head in enumerate(block.heads):
        head, cells = tuple(corner(part)[0] for part in head), [row.cells[at] for row in block.rows]
        if steps := spelled_steps(cells, head[-1] if head else ""):
            heads += [(name,) if name else () for name, _ in steps]
            columns += [numbers for _, numbers in steps]
            continue
        named = [name_and_number(cell) for cell in cells]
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
