"""The report on a user's own table."""

from dataclasses import asdict
from functools import partial

from ...harness.convergence.richardson import Extrapolation
from ...harness.tables.rates import Orders, Rates
from ..formats import drawing, escaping
from ..formats.document import Cell, Document, Figure, Maths, Number, Table
from .verdicts import VERDICTS, tally


def _head(name: str) -> Maths:
    return Maths(name, escaping.latex_with_maths(name))


def _draw(result: Rates, columns: dict[str, Orders], canvas: "drawing.Canvas") -> None:
    axes = canvas.subplots()
    for index, name in enumerate(columns):
        errors = [error or float("nan") for error in result.table[name]]
        axes.loglog(result.steps, errors, label=f" {drawing.literal(name)}", **drawing.line(index, marked=True))
    finest = [(result.table[name][-1], round(column.order or 0)) for name, column in columns.items()]
    for order in {order for _, order in finest if 0 < order < 10}:
        drawing.reference_slope(axes, list(result.steps), min(error for error, each in finest if each == order), order)
    drawing.step_ticks(axes, result.steps)
    axes.set(xlabel="step", ylabel="error")
    axes.legend()


def rates_document(result: Rates) -> Document:
    (first, counts), *others = result.table.items()
    spec = ".0f" if all(count % 1 == 0 and count < 1e15 for count in counts) else ".3e"
    headers: list[Cell] = [_head(first)]
    rows: list[list[Cell]] = [[Number(count, spec)] for count in counts]
    orders = {name: column for name, column in result.columns.items() if isinstance(column, Orders)}
    for name, values in others:
        headers += [_head(name), "order"] if orders else [_head(name)]
        for index, row in enumerate(rows):
            row.append(Number(values[index], ".2e" if orders else "#.7g"))
            row += [Number((None, *orders[name].orders)[index], ".2f")] if orders else []
    notes = {name: f": {column.status}: {column.message}." for name, column in result.columns.items()}
    notes = [Maths(name + note, _head(name).latex + escaping.latex(note)) for name, note in notes.items()]
    tables = [
        Table("rates", "Errors and observed orders" if orders else "Values", headers, rows, notes if orders else ())
    ]
    limits = [
        [
            _head(name),
            Number(c.order, ".6f"),
            Number(c.extrapolated, "#.7g"),
            Number(c.gci and 100 * c.gci, "#.4g"),
            c.behaviour,
        ]
        for name, c in result.columns.items()
        if isinstance(c, Extrapolation)
    ]
    if limits:
        caption = "Richardson extrapolation from the three finest levels, and GCI with safety factor 1.25"
        tables.append(
            Table("richardson", caption, ["column", "order", "extrapolated", "GCI (%)", "behaviour"], limits, notes)
        )
    drawable = orders and any(0 < error < 1e300 for _, values in others for error in values)
    return Document(
        "rates",
        f"{VERDICTS[result.status]}: {tally(list(result.columns.values()), 'column', 'columns')}",
        result.status,
        tables,
        tables[::-1],
        {
            "status": result.status,
            "columns": {name: asdict(c) for name, c in result.columns.items()},
            "warnings": result.warnings,
        },
        [Figure("rates", "Errors against the step", partial(_draw, result, orders), (3.4, 3.0))] if drawable else [],
        warnings=result.warnings,
    )
