"""Cells and tables as plain text."""

from collections.abc import Sequence
from unicodedata import combining, east_asian_width

from . import escaping
from .document import Cell, Number, Phrase, Table

_GAP = "  "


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


def sides(table: Table) -> list[str]:
    return ["left" if table.number_spec(column) is None else "right" for column in range(len(table.headers))]


def text_table(table: Table) -> str:
    headers, *rows = ([shown(cell).strip() for cell in row] for row in (table.headers, *table.rows))
    widths = [max([_width(head) + 2, *(_width(row[at]) for row in rows)]) for at, head in enumerate(headers)]

    def span(columns: Sequence[int]) -> int:
        return sum(widths[column] for column in columns) + len(_GAP) * (len(columns) - 1)

    for head, columns in table.spans:
        widths[columns[0]] += max(len(shown(head)) - span(columns), 0)
    aligned = list(zip(widths, sides(table), strict=True))
    body = [_line(row, aligned) for row in rows]
    for index, title in sorted(table.sections.items(), reverse=True):
        body.insert(index, shown(title))
    top = [_line(headers, aligned), _GAP.join("-" * width for width in widths)]
    if table.groups:
        heads = [shown(head).center(span(columns)) for head, columns in table.spans]
        rules = ["-" * len(head) for head in heads]
        top = [_GAP.join(cells).rjust(len(top[1])).rstrip() for cells in (heads, rules)] + top
    return "\n".join(top + body)


def _line(cells: Sequence[str], columns: Sequence[tuple[int, str]]) -> str:
    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - _width(cell))
        return cell + room if side == "left" else room + cell

    return _GAP.join(padded(cell, *column) for cell, column in zip(cells, columns, strict=True)).rstrip()


def _width(text: str) -> int:
    """Return how many columns of a terminal the text takes."""
    return sum(0 if combining(each) else 2 if east_asian_width(each) in "WF" else 1 for each in text)
