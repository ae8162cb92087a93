"""The reports of theory, thresholds and sweeps."""

import math
from collections import Counter
from dataclasses import asdict
from functools import partial
from typing import Any

from ...harness.convergence.status import PASS
from ...harness.spreading.sweeps import FAILED, Sweep
from ...harness.spreading.theory import Theory
from ...harness.spreading.thresholds import Threshold
from ..formats import drawing
from ..formats.document import Document, Figure, Number, Table

_FATES: dict[str, dict[str, Any]] = {
    "spreading": {"marker": "o", "color": "black"},
    "vanishing": {"marker": "o", "color": "#0072B2", "markerfacecolor": "white"},
    "undecided": {"marker": "^", "color": "0.55"},
    FAILED: {"marker": "x", "color": "#D55E00"},
}


def theory_document(result: Theory) -> Document:
    quantities = {
        "lipschitz": (result.lipschitz, "L, the largest slope of f on [0, K]"),
        "ceiling": (result.ceiling, "K, which u stays below"),
        "max_dt": (result.max_dt, "1/L; stability takes half of it"),
        "critical_size": (result.critical_size, "to compare with h0"),
        "speed": (result.speed, "of the semi-wave"),
        **({"speed_left": (result.speed_left, "of the left front")} if result.speed_left is not None else {}),
    }
    rows = [[name, Number(value, "#.8g"), meaning] for name, (value, meaning) in quantities.items()]
    notes = [f"{note[0].upper()}{note[1:]}." for note in result.notes]
    table = Table(f"theory-{result.case}", f"Theory for {result.case}", ["quantity", "value", "meaning"], rows, notes)
    return Document("theory", "", PASS, [table], [table], asdict(result))


def threshold_document(result: Threshold) -> Document:
    row = [result.parameter, *(Number(value, "#.8g") for value in (result.estimate, result.lower, result.upper))]
    note = f"{result.message[0].upper()}{result.message[1:]}."
    headers = ["parameter", "estimate", "lower", "upper"]
    table = Table(f"threshold-{result.case}", f"Spreading threshold of {result.case}", headers, [row], [note])
    sides = f"> {result.upper:.8g}", f"< {result.lower:.8g}"
    spreads, vanishes = sides if result.spreads_above else sides[::-1]
    verdict = f"It spreads for {result.parameter} {spreads} and vanishes for {result.parameter} {vanishes}"
    verdict = verdict if result.status == PASS else f"INCONCLUSIVE: {result.message}"
    return Document("threshold", verdict, result.status, [table], [table], asdict(result))


def _draw_sweep(result: Sweep, canvas: "drawing.Canvas") -> None:
    axes, names = canvas.subplots(), list(result.runs[0].parameters)
    size = min(6, max(160 / max(len({run.parameters[name] for run in result.runs}) for name in names), 1))
    for fate, style in _FATES.items():
        runs = [run for run in result.runs if run.fate == fate]
        heights = [run.parameters[names[1]] if len(names) == 2 else run.h or math.nan for run in runs]
        if runs:
            axes.plot(
                [run.parameters[names[0]] for run in runs], heights, linestyle="", markersize=size, label=fate, **style
            )
    axes.set(
        xlabel=drawing.symbol(names[0]),
        ylabel=drawing.symbol(names[1]) if len(names) == 2 else "$h$ when the run ended",
    )
    canvas.legend(loc="outside lower center", ncols=4, handlelength=1, columnspacing=1, markerscale=6 / size)


def sweep_document(result: Sweep) -> Document:
    names = list(result.runs[0].parameters)
    rows = [
        [*map(Number, run.parameters.values()), run.fate, Number(run.t, ".4f"), Number(run.h, ".6f")]
        for run in result.runs
    ]
    reasons = Counter(run.reason for run in result.runs if run.fate == "undecided")
    notes = ["Each run ended at time t, with its front at h."]
    notes += [f"Undecided ({count}): {reason}." for reason, count in reasons.most_common(5)]
    headers, caption = [*names, "fate", "t", "h"], f"Sweep of {result.case}, scheme {result.scheme}"
    data = [[*row, Number(run.g), run.reason] for row, run in zip(rows, result.runs, strict=True)]
    counts = ", ".join(f"{count} {fate}" for fate, count in Counter(run.fate for run in result.runs).items())
    figure = Figure("phase-diagram" if len(names) == 2 else "sweep", caption, partial(_draw_sweep, result), (4.2, 3.8))
    failures = [
        f"failed: {', '.join(f'{name} = {value:g}' for name, value in run.parameters.items())}: {run.reason}"
        for run in result.runs
        if run.fate == FAILED
    ]
    return Document(
        "sweep",
        f"{len(result.runs)} runs: {counts}" + (f"; {result.resumed} were saved earlier" if result.resumed else ""),
        result.status,
        [Table(f"sweep-{result.case}", caption, headers, rows, notes)],
        [Table("sweep", caption, [*headers, "g", "reason"], data)],
        asdict(result) | {"status": result.status},
        [figure] if len(names) <= 2 else [],
        failures[:20],
        result.warnings,
    )
