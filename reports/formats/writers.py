"""Documents as text, Markdown, CSV, LaTeX and JSON."""

import csv
import io
import json
import math
import textwrap
from dataclasses import is_dataclass
from typing import Any

from . import escaping
from .document import Cell, Document, Number, Phrase, Table, Typed, shown_fields
from .latex_table import latex_table
from .plain_table import flat_headers, shown, sides, text_table

_WIDTH = 110


def opening_lines(document: Document) -> list[str]:
    return list(map(shown, document.opening))


def as_text(document: Document) -> str:
    def wrapped(cell: Cell) -> str:
        return textwrap.fill(
            shown(cell), _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )

    blocks = [
        "\n".join(
            [
                shown(table.caption),
                *([text_table(table)] if table.rows else []),
                *(wrapped(note if table.headers else Phrase(["- ", note])) for note in table.notes if shown(note)),
            ]
        )
        for table in document.brief_tables or document.tables
    ]
    # A line of the opening stays whole, so that a search for its first word finds all of it.
    return "\n\n".join(["\n".join(opening_lines(document)), *blocks]).strip("\n") + "\n"


def _markdown(cell: Cell) -> str:
    if isinstance(cell, Phrase):
        return "".join(map(_markdown, cell.parts))
    return escaping.markdown_with_maths(cell.text) if isinstance(cell, Typed) else escaping.markdown(shown(cell))


def _markdown_table(table: Table) -> str:
    """Return the table as Markdown.

    Markdown has no merged cells, so each head names its group, and a section's title stands in the first cell.
    """
    from tabulate import tabulate  # slow to import

    rows = [list(map(_markdown, row)) for row in table.rows]
    for index, title in sorted(table.sections.items(), reverse=True):
        rows.insert(index, [f"**{_markdown(title).strip()}**", *[""] * (len(table.headers) - 1)])
    headers = list(map(_markdown, flat_headers(table)))
    # Left to itself, tabulate would read "2.00" as a number and print it as 2.
    return tabulate(rows, headers, "pipe", disable_numparse=True, colalign=sides(table) if rows else None)


def as_markdown(document: Document) -> str:
    def paragraph(cell: Cell) -> str:
        return escaping.markdown_paragraph(_markdown(cell))

    blocks = []
    for table in document.tables:
        notes = list(map(paragraph, table.notes))
        is_a_title = table.headers or table.notes
        blocks.append(f"**{_markdown(table.caption).strip()}**" if is_a_title else paragraph(table.caption))
        blocks += [_markdown_table(table), *notes] if table.headers else ["\n".join(f"- {note}" for note in notes)]
    return "\n\n".join([*map(paragraph, opening_lines(document)), *filter(None, blocks)]) + "\n"


def table_as_csv(table: Table) -> str:
    def write(cell: Cell) -> Any:
        return cell.value if isinstance(cell, Number) else escaping.spreadsheet(shown(cell))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [write(cell) for cell in row] for row in (flat_headers(table), *table.rows)
    )
    return text.getvalue()


def as_csv(document: Document) -> str:
    return table_as_csv(document.data[0])


def as_latex(document: Document) -> str:
    # A comment may be uncommented, so it holds no command of a user's.
    lines = ["Needs \\usepackage{booktabs}.", *(line.replace("\\", "") for line in opening_lines(document))]
    comments = "\n".join(f"% {line}" for line in lines)
    labels = escaping.file_names(table.name for table in document.tables)
    return "\n\n".join([comments, *map(latex_table, document.tables, labels)]) + "\n"


def _strict(value: Any) -> Any:
    if is_dataclass(value):
        value = shown_fields(value)
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(document: Document) -> str:
    return json.dumps(_strict(document.json), indent=2, allow_nan=False) + "\n"
