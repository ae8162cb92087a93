"""Documents as text, Markdown, CSV, LaTeX and JSON."""

import csv
import io
import json
import math
import re
import textwrap
from collections.abc import Callable
from typing import Any

from tabulate import tabulate

from . import escaping
from .document import Cell, Document, Maths, Number, Table

_WIDTH = 110
_LATEX_ROWS = 40  # what fits on a page


def shown(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "-" if cell.value is None else format(cell.value, cell.spec)
    return escaping.printable(cell.text if isinstance(cell, Maths) else cell)


def _number_spec(table: Table, column: int) -> str | None:
    return next((cell.spec for row in table.rows if isinstance(cell := row[column], Number)), None)


def grid(table: Table, style: str, write: Callable[[Cell], str]) -> str:
    sides = ["left" if _number_spec(table, column) is None else "right" for column in range(len(table.headers))]
    rows = [[write(cell) for cell in row] for row in table.rows]
    # Left to itself, tabulate would read "2.00" as a number and print it as 2.
    return tabulate(
        rows, list(map(write, table.headers)), style, disable_numparse=True, colalign=sides if rows else None
    )


def closing_lines(document: Document) -> list[str]:
    lines = [*(f"warning: {warning}" for warning in document.warnings), *document.findings, document.verdict]
    return [shown(line) for line in lines if line]


def as_text(document: Document) -> str:
    def wrapped(cell: Cell) -> str:
        return textwrap.fill(
            shown(cell), _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )

    blocks = [
        "\n".join(
            [shown(table.caption), *[grid(table, "simple", shown)] * bool(table.rows), *map(wrapped, table.notes)]
        )
        for table in document.tables
    ]
    return "\n\n".join([*blocks, "\n".join(closing_lines(document))]).rstrip() + "\n"


def as_markdown(document: Document) -> str:
    def write(cell: Cell) -> str:
        return cell.text if isinstance(cell, Maths) and cell.text == cell.latex else escaping.markdown(shown(cell))

    blocks = []
    for table in document.tables:
        blocks += [f"**{write(table.caption).strip()}**", grid(table, "pipe", write), *map(write, table.notes)]
    return "\n\n".join([*blocks, *map(write, closing_lines(document))]) + "\n"


def table_as_csv(table: Table) -> str:
    def write(cell: Cell) -> Any:
        return cell.value if isinstance(cell, Number) else escaping.spreadsheet(shown(cell))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [write(cell) for cell in row] for row in (table.headers, *table.rows)
    )
    return text.getvalue()


def as_csv(document: Document) -> str:
    return table_as_csv(document.data[0])


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, Maths):
        return cell.latex
    if not isinstance(cell, Number):
        return escaping.latex(cell)
    if cell.value is None or not math.isfinite(cell.value):
        return "--" if cell.value is None else shown(cell)
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", shown(cell)) + "$"


def _latex_table(table: Table, label: str, caption: str, notes: list[str]) -> str:
    # Mantissas have one width, so a column of them lines up on the left whatever the exponents.
    specs = [_number_spec(table, column) for column in range(len(table.headers))]
    columns = "".join("l" if spec is None or spec.endswith("e") else "r" for spec in specs)
    _, _, head, _, *rows, _, _ = grid(table, "latex_raw", _latex_cell).split("\n")
    body = [f"\\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    width = sum(max(len(shown(row[k])) for row in (table.headers, *table.rows)) + 2 for k in range(len(specs)))
    size = next(
        size
        for most, size in ((75, "small"), (92, "footnotesize"), (100, "scriptsize"), (math.inf, "tiny"))
        if width <= most
    )
    gap = 5 if size == "small" else 3.5
    footer = [r"\par\smallskip\parbox{\linewidth}{\footnotesize\raggedright " + " ".join(notes) + "}"] if notes else []
    opening = [r"\begin{table}[htbp]", r"\centering", f"\\caption{{{caption}}}", f"\\label{{tab:{label}}}"]
    return "\n".join(
        [*opening, f"\\smallskip\\{size}\\setlength{{\\tabcolsep}}{{{gap}pt}}", *body, *footer, r"\end{table}"]
    )


def as_latex(document: Document) -> str:
    blocks = ["\n".join(f"% {line}" for line in ("Needs \\usepackage{booktabs}.", *closing_lines(document)))]
    for table, label in zip(document.tables, escaping.file_names(table.name for table in document.tables), strict=True):
        for start in range(0, max(len(table.rows), 1), _LATEX_ROWS):
            part = Table(table.name, table.caption, table.headers, table.rows[start : start + _LATEX_ROWS])
            notes = list(map(_latex_cell, table.notes)) if start + _LATEX_ROWS >= len(table.rows) else []
            caption = escaping.latex(table.caption) + (" (continued)." if start else ".")
            blocks.append(
                _latex_table(part, f"{label}:{start}" if start else label, caption, notes) + r"\clearpage" * bool(start)
            )
    return "\n\n".join(blocks) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(document: Document) -> str:
    return json.dumps(_strict(document.json), indent=2, allow_nan=False) + "\n"
