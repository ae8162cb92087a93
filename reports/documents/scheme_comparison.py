"""The report that compares schemes."""

import math
from functools import partial

from ...harness.convergence.status import PASS
from ...harness.paper_review.scheme_comparison import SchemeComparison
from ..formats import drawing
from ..formats.document import Cell, Document, Figure, Maths, Number, Table, shown_fields


def _draw_work(result: SchemeComparison, canvas: "drawing.Canvas") -> None:
    norms = [norm for norm in ("max", "front") if any(work.errors[norm] for work in result.work)] or ["max"]
    for axes, norm in zip(drawing.panels(canvas, len(norms)), norms, strict=True):
        for index, scheme in enumerate(dict.fromkeys(work.scheme for work in result.work)):
            points = [(work.seconds, work.errors[norm]) for work in result.work if work.scheme == scheme]
            axes.loglog(
                *zip(*points, strict=True), label=f" {drawing.literal(scheme)}", **drawing.line(index, marked=True)
            )
        # Whole decades, since on a shorter axis the minor ticks get labels, which overlap.
        low, high = map(math.log10, axes.get_xlim())
        axes.set_xlim(10 ** math.floor(low), 10 ** math.ceil(high))
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        axes.set(xlabel="run time (s)", ylabel=f"{norm} error")
    canvas.legend(*canvas.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)


def _draw_steps(result: SchemeComparison, canvas: "drawing.Canvas") -> None:
    axes = canvas.subplots()
    for index, found in enumerate(result.safe_steps):
        slope = "no limit found" if found.slope is None else f"slope {round(found.slope, 2) + 0:.2f}"
        steps = [dt or float("nan") for dt in found.dt]
        axes.loglog(
            found.dz, steps, label=f" {drawing.literal(found.scheme)}, {slope}", **drawing.line(index, marked=True)
        )
    drawing.step_ticks(axes, result.safe_steps[0].dz)
    if result.guaranteed_dt:
        axes.axhline(result.guaranteed_dt, color="0.6", linewidth=0.8, label="$1/L$")
    axes.set(xlabel=r"$\Delta z$", ylabel=r"largest safe $\Delta t$")
    canvas.legend(loc="outside lower center", ncols=2)


def comparison_document(result: SchemeComparison) -> Document:
    rows = [
        [
            w.scheme,
            Number(w.M, "d"),
            Number(w.N, "d"),
            *(Number(v, ".2e") for v in (w.seconds, w.errors["max"], w.errors["front"])),
        ]
        for w in result.work
    ]
    note = f"Errors at T against {result.reference}. The seconds are CPU time, the least of a few runs."
    headers = ["scheme", "M", "N", "seconds", "max error", "front error"]
    caption = f"Work against precision on {result.case}"
    tables = [Table("work-precision", caption, headers, rows, [note])]
    figures = [Figure("work-precision", caption, partial(_draw_work, result))] if rows else []
    if found := result.safe_steps:
        steps: list[list[Cell]] = [
            [Number(dz, ".2e"), *(Number(each.dt[row], ".2e") for each in found)] for row, dz in enumerate(found[0].dz)
        ]
        slopes = ", ".join(f"{each.scheme} {round(each.slope, 2) + 0:.2f}" for each in found if each.slope is not None)
        notes = [f"Slopes of log dt against log dz: {slopes}."]
        notes += [f"The theorems guarantee dt < 1/L = {result.guaranteed_dt:.4g}."] if result.guaranteed_dt else []
        notes += ["A dash means that no step up to 1000 T was unsafe."] * any(None in each.dt for each in found)
        caption = f"Largest step that keeps u positive and the fronts monotone on {result.case}"
        tables.append(
            Table("safe-steps", caption, [Maths("dz", r"$\Delta z$"), *(each.scheme for each in found)], steps, notes)
        )
        figures.append(Figure("safe-steps", caption, partial(_draw_steps, result), (4.4, 3.6)))
    return Document("compare", "", PASS, tables, tables, shown_fields(result), figures, warnings=result.warnings)
