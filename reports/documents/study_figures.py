"""Errors against the step: one figure for each case."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from ...harness.studies.results import Study
from ...harness.studies.side_by_side.columns import CPU, Column
from ..formats import drawing
from ..formats.document import Figure
from . import study_words as words
from .study_tables import alike, case_of, series_of, vary_of
from .study_words import VARIED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACROSS = 3
_STEP_SYMBOLS = {"dt": r"$\Delta t$", "dz": r"$\Delta z$"}


def _steps(study: Study) -> list[float]:
    return [getattr(level, study.step) for level in study.levels]


def _errors(study: Study, column: Column) -> list[float]:
    found = (level.errors.get(column.key, math.nan) for level in study.levels)
    return [error if 0 < error < math.inf else math.nan for error in found]


def _drawn(study: Study) -> list[Column]:
    return [c for c in study.columns if c.kind != CPU and not all(map(math.isnan, _errors(study, c)))]


def _finish(axes: "Axes", curves: Sequence[tuple[Study, Column]]) -> None:
    """Draw ticks at the steps, and each expected order as a slope under the lowest of its curves."""
    lowest: dict[float, tuple[float, list[float]]] = {}
    for study, column in curves:
        if math.isfinite(study.expected_order) and (error := _errors(study, column)[-1]) > 0:
            lowest[study.expected_order] = min(lowest.get(study.expected_order, (math.inf, [])), (error, _steps(study)))
    for order, (error, steps) in sorted(lowest.items()):
        drawing.reference_slope(axes, steps, error, order)
        if len(lowest) > 1:  # the lines look alike, so each bears its own slope
            axes.lines[-1].set_label("_")
            ends = axes.lines[-1].get_xydata()
            middle = [math.sqrt(a * b) for a, b in zip(*ends, strict=True)]  # type: ignore[misc]
            axes.annotate(
                f"{order:.3g}", (middle[0], middle[1]), xytext=(3, -8), textcoords="offset points", color="0.45", size=8
            )
    axes.set_xlabel(" or ".join(sorted({_STEP_SYMBOLS[study.step] for study, _ in curves})))
    drawing.step_ticks(axes, sorted({step for study, _ in curves for step in _steps(study)}, reverse=True))


def _legend(canvas: "drawing.Canvas", across: int) -> None:
    entries = {
        label: line for axes in canvas.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    in_order = sorted(entries, key=lambda label: entries[label].get_gid() == drawing.SLOPE)
    canvas.legend([entries[label] for label in in_order], in_order, loc="outside lower center", ncols=across)


def _draw_one(studies: Sequence[Study], canvas: "drawing.Canvas") -> None:
    """Draw a panel for each kind of refinement, and a curve for each column."""
    for axes, study in zip(canvas.subplots(1, len(studies), squeeze=False)[0], studies, strict=True):
        for column in _drawn(study):
            style = drawing.line(study.columns.index(column), marked=True)
            axes.loglog(_steps(study), _errors(study, column), label=words.head(column).latex, **style)
        _finish(axes, [(study, column) for column in _drawn(study)])
        axes.set(ylabel="error", title=VARIED[study.vary])
    _legend(canvas, 4 if len(studies) > 1 else 2)


def _panels(studies: Sequence[Study]) -> list[tuple[list[Study], Column]]:
    return [
        ([study for study in table if column in _drawn(study)], column)
        for table in alike(studies)
        for column in table[0].columns
        if any(column in _drawn(study) for study in table)
    ]


def _shape(studies: Sequence[Study]) -> tuple[int, int]:
    panels, kinds = len(_panels(studies)), len(alike(studies))
    across = 2 if panels == 4 * kinds or panels == 2 * kinds else min(_ACROSS, panels)
    return -(-panels // across), across


def _draw_series(studies: Sequence[Study], canvas: "drawing.Canvas") -> None:
    """Draw a panel for each column of each table, and a curve for each series."""
    labels, (down, across) = list(dict.fromkeys(series_of(study).label for study in studies)), _shape(studies)
    for place, (table, column) in enumerate(_panels(studies), 1):
        axes = canvas.add_subplot(down, across, place)
        for study in table:
            series = series_of(study)
            values = (f"{drawing.symbol(name)} = {value:.12g}" for name, value in series.parameters.items())
            label = " " + ", ".join([*([drawing.literal(series.scheme)] if series.scheme else []), *values])
            style = drawing.line(labels.index(series.label), marked=True)
            axes.loglog(_steps(study), _errors(study, column), label=label, **style)
        _finish(axes, [(study, column) for study in table])
        axes.set_ylabel(words.head(column).latex)
        axes.set_title(VARIED[vary_of(table)] * (len(alike(studies)) > 1))
    _legend(canvas, 2 if across == 1 else 4)


def study_figures(studies: Sequence[Study]) -> list[Figure]:
    by_case: dict[str, list[Study]] = {}
    for study in filter(_drawn, studies):
        by_case.setdefault(case_of(study), []).append(study)
    figures = []
    for name, group in by_case.items():
        if group[0].series:
            down, across = _shape(group)
            size = (6.8 if across > 1 else 3.4, 2.2 * down + 0.6)
            figures.append(
                Figure(f"convergence-{name}", f"{name}: errors of each series", partial(_draw_series, group), size)
            )
        else:
            size = (6.8, 2.7) if len(group) > 1 else (3.4, 3.2)
            caption = f"{name}: errors of scheme {group[0].scheme}"
            figures.append(Figure(f"convergence-{name}", caption, partial(_draw_one, group), size))
    return figures
