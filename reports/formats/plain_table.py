"""Cells and tables as plain text."""

import re
from collections.abc import Sequence

from . import escaping
from .document import Cell, Number, Phrase, Table


def shown(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "-" if cell.value is None else format(cell.value, cell.spec)
    if isinstance(cell, Phrase):
        return "".join(map(shown, cell.parts))
    return escaping.printable(cell if isinstance(cell, str) else cell.text)


def flat_headers(table: Table) -> list[Cell]:
    """Return each head after that of its group, for formats with one row of heads."""
    groups = {column: head for head, columns in table.spans for column in columns}
    return [Phrase([groups[at], ": ", head]) if at in groups else head for at, head in enumerate(table.headers)]


def grid(table: Table, style: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    from tabulate import tabulate  # slow to import

    sides = ["left" if table.number_spec(column) is None else "right" for column in range(len(headers))]
    # Left to itself, tabulate would read "2.00" as a number and print it as 2.
    return tabulate(rows, headers, style, disable_numparse=True, colalign=sides if rows else None)


def text_table(table: Table) -> str:
    headers, rows = list(map(shown, table.headers)), [list(map(shown, row)) for row in table.rows]
    lines = grid(table, "simple", headers, rows).split("\n")
    if table.groups:
        for (head, columns), width in zip(table.spans, _group_widths(table, lines[1]), strict=True):
            first = columns[0]
            room = len(lines[1].split()[first]) + len(shown(head)) - width - 2  # tabulate adds two to a head
            headers[first] = headers[first].rjust(room) if len(shown(head)) > width else headers[first]
        lines = grid(table, "simple", headers, rows).split("\n")
    top, body = lines[:2], lines[2:]
    for index, title in sorted(table.sections.items(), reverse=True):
        body.insert(index, shown(title))
    if table.groups:
        widths = _group_widths(table, top[1])
        indent = " " * (len(top[1]) - sum(widths) - 2 * (len(widths) - 1))
        heads = [shown(group.head).center(width) for group, width in zip(table.groups, widths, strict=True)]
        top = [(indent + "  ".join(cells)).rstrip() for cells in (heads, ["-" * width for width in widths])] + top
    return "\n".join(top + body)


def _group_widths(table: Table, rule: str) -> list[int]:
    dashes = list(re.finditer("-+", rule))
    return [dashes[columns[-1]].end() - dashes[columns[0]].start() for _, columns in table.spans]
