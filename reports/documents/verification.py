"""The report of a verification."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from ...harness.convergence.status import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS
from ...harness.running.norms import NORMS
from ...harness.running.run import Check
from ...harness.studies.results import Fit, Level, Study, Verification
from ..formats import drawing
from ..formats.document import Cell, Document, Figure, Maths, Number, Table
from .verdicts import VERDICTS, tally

_VARIED = {"both": "joint refinement", "time": "refinement in time", "space": "refinement in space"}
_ERRORS = {
    "max": Maths("max error", r"$\|e\|_\infty$"),
    "l2": Maths("l2 error", r"$\|e\|_2$"),
    "front": Maths("front error", r"$|e_{\mathrm{front}}|$"),
}


def _fit_note(fit: Fit) -> Maths:
    text = f"Fit: max error ~ {fit.A:.2g} dt^{fit.p:.2f} + {fit.B:.2g} dz^{fit.q:.2f}."
    A, B = (f"{value:.2g}".replace("e", r"\cdot10^{") + "}" * ("e" in f"{value:.2g}") for value in (fit.A, fit.B))
    return Maths(text, rf"Fit: $\|e\|_\infty \sim {A}\,\Delta t^{{{fit.p:.2f}}} + {B}\,\Delta z^{{{fit.q:.2f}}}$.")


def _levels_table(name: str, caption: str, levels: Sequence[Level], notes: Sequence[Cell]) -> Table:
    """A general model shows each of its unknowns, where the paper's form shows its three norms."""
    own = [key for key in (levels[0].errors if levels else ()) if key not in NORMS and not key.endswith(" l2")]
    headers: list[Cell] = [Maths("M", "$M$"), Maths("N", "$N$")]
    rows: list[list[Cell]] = [[Number(level.M, "d"), Number(level.N, "d")] for level in levels]
    for key in own or NORMS:
        headers += [_ERRORS.get(key, f"{key} error"), "order"]
        for row, level in zip(rows, levels, strict=True):
            row += [Number(level.errors[key], ".2e"), Number(level.orders[key], ".2f")]
    return Table(name, caption, headers, rows, notes)


def _study_tables(study: Study) -> list[Table]:
    """The study on the case as given, and then any that followed it up."""
    notes: list[Cell] = [study.method, *([_fit_note(study.fit["max"])] if "max" in study.fit else [])]
    if study.follow_ups:
        notes.append(f"frontfix {'; '.join(each.message for each in study.follow_ups)}.")
    where = f" The error is largest {'in' if study.location == 'interior' else 'at'} the {study.location}."
    notes.append(
        f"{study.status.capitalize()}: {study.message}." + where * (study.status != PASS and bool(study.location))
    )
    geometry = "" if study.name == study.geometry else f" ({study.geometry})"
    caption = f"{study.name}{geometry}, scheme {study.scheme}, {_VARIED[study.vary]}"
    name = f"{study.name}-{study.scheme}-{study.vary}"
    return [
        _levels_table(name, caption, study.levels, notes),
        *(
            _levels_table(f"{name}-{each.action}", f"{caption}: {each.message.split(', and')[0]}", each.levels, ())
            for each in study.follow_ups
            if each.levels
        ),
    ]


def _overview(studies: Sequence[Study]) -> Table:
    headers: list[Cell] = ["case", "refined in", Maths("M", "$M$"), Maths("N", "$N$"), *NORMS, "declared", "verdict"]
    rows: list[list[Cell]] = []
    for study in studies:
        levels = next((each.levels for each in study.follow_ups if each.action == "restart"), study.levels)
        finest: list[Cell] = [Number(None)] * 5
        for last in levels[-1:]:
            finest = [Number(last.M, "d"), Number(last.N, "d"), *(Number(last.orders[norm], ".2f") for norm in NORMS)]
        actions = dict.fromkeys(each.action for each in study.follow_ups if each.action in ("split", "restart"))
        verdict = study.status.replace(FAIL, "FAIL") + (f" ({', '.join(actions)})" if actions else "")
        rows.append([study.name, study.vary, *finest, Number(study.expected_order, "g"), verdict])
    return Table(
        "studies", f"Studies of scheme {studies[0].scheme}: the finest grid and the orders there", headers, rows
    )


def _coverage(result: Verification) -> list[Table]:
    lists = (("exercised", "Exercised", result.exercised), ("not-exercised", "Not exercised", result.not_exercised))
    return [Table(name, f"{title}:", (), (), [f"- {line}" for line in lines]) for name, title, lines in lists if lines]


def _checks_table(checks: Sequence[Check]) -> Table:
    names = list(dict.fromkeys(check.name for check in checks))
    cells: dict[str, dict[str, str]] = {}
    reasons: dict[str, dict[str, list[Check]]] = {}
    for check in checks:
        word = {NOT_APPLICABLE: "n/a", FAIL: "FAIL"}.get(check.status, check.status)
        margin = f" {check.margin:.1e}" if check.margin is not None else ""
        cells.setdefault(check.case, {})[check.name] = word + margin
        if check.status == NOT_APPLICABLE:
            reasons.setdefault(check.message.split("; observed")[0], {}).setdefault(check.case, []).append(check)
    notes = ["Beside each verdict stands the worst margin observed over all steps and grids."]
    for reason, cases in reasons.items():
        which = ", ".join(dict.fromkeys(check.name for group in cases.values() for check in group))
        notes.append(f"n/a: {reason} ({which})." if len(cells) > 1 or len(which) < 20 else f"n/a: {reason}.")
    rows = [[case, *(row.get(name, "") for name in names)] for case, row in cells.items()]
    return Table(f"checks-{checks[0].case}", "Checks at every step", ["case", *names], rows, notes)


def check_list(checks: Sequence[Check]) -> Table:
    rows = [[c.case, c.name, c.status, Number(c.margin), Number(c.step), Number(c.node), c.message] for c in checks]
    return Table("checks", "Checks", ["case", "check", "status", "margin", "step", "node", "message"], rows)


def _level_list(studies: Sequence[Study]) -> Table:
    headers = ["case", "scheme", "geometry", "vary", "status", "M", "N", "dt", "dz"]
    headers += [f"{norm}_{kind}" for norm in NORMS for kind in ("error", "order")]
    rows = [
        [
            *(study.name, study.scheme, study.geometry, study.vary, study.status),
            *map(Number, (level.M, level.N, level.dt, level.dz)),
            *(Number(values[norm]) for norm in NORMS for values in (level.errors, level.orders)),
        ]
        for study in studies
        for level in study.levels
    ]
    return Table("levels", "Levels", headers, rows)


def _draw(studies: Sequence[Study], canvas: "drawing.Canvas") -> None:
    for axes, study in zip(canvas.subplots(1, len(studies), squeeze=False)[0], studies, strict=True):
        steps = [level.dt if study.vary == "time" else level.dz for level in study.levels]
        for index, norm in enumerate(NORMS):
            errors = [level.errors[norm] or math.nan for level in study.levels]
            axes.loglog(steps, errors, label=_ERRORS[norm].latex, **drawing.line(index, marked=True))
        lowest = min(filter(None, study.levels[-1].errors.values()), default=0.0)
        if lowest and math.isfinite(study.expected_order):
            drawing.reference_slope(axes, steps, lowest, study.expected_order)
        axes.set(
            xlabel=r"$\Delta t$" if study.vary == "time" else r"$\Delta z$", ylabel="error", title=_VARIED[study.vary]
        )
        drawing.step_ticks(axes, steps)
    canvas.legend(
        *canvas.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4 if len(studies) > 1 else 2
    )


def _figures(studies: Sequence[Study]) -> list[Figure]:
    by_case: dict[str, list[Study]] = {}
    for study in studies:
        if any(0 < error < math.inf for level in study.levels for error in level.errors.values()):
            by_case.setdefault(study.name, []).append(study)
    return [
        Figure(f"convergence-{name}", f"{name}: errors of scheme {group[0].scheme}", partial(_draw, group), size)
        for name, group in by_case.items()
        for size in [(6.8, 2.7) if len(group) > 1 else (3.4, 3.2)]
    ]


def _json(result: Verification) -> dict[str, Any]:
    studies = [asdict(study) for study in result.studies]
    for level in (level for study in studies for part in (study, *study["follow_ups"]) for level in part["levels"]):
        del level["fingerprint"], level["round_off"]
    return {
        "passed": result.passed,
        "status": result.status,
        "studies": studies,
        "checks": [asdict(check) for check in result.checks],
        "warnings": result.warnings,
        "baseline": result.baseline and asdict(result.baseline),
        "exercised": result.exercised,
        "not_exercised": result.not_exercised,
    }


def verification_document(result: Verification) -> Document:
    summary = [(study.status, f"{study.name}, {_VARIED[study.vary]}", study.message) for study in result.studies]
    summary += [(c.status, f"{c.case}, {c.name}", c.message) for c in result.checks if c.status in (FAIL, INCONCLUSIVE)]
    findings = [f"{status}: {subject}: {message}" for status, subject, message in summary if status != PASS]
    counts = [
        tally(*group)
        for group in ((result.studies, "study", "studies"), (result.checks, "check", "checks"))
        if group[0]
    ]
    if baseline := result.baseline:
        findings += [f"baseline: {change}" for change in baseline.changes]
        counts.append(f"baseline {baseline.file}: {baseline.message}")
    closing = [*([_checks_table(result.checks)] if result.checks else []), *_coverage(result)]
    doubtful = [table for study in result.studies if study.status != PASS for table in _study_tables(study)]
    return Document(
        name="verify",
        verdict=f"{VERDICTS[result.status]}: {'; '.join(counts)}",
        status=result.status,
        tables=[*(table for study in result.studies for table in _study_tables(study)), *closing],
        brief_tables=[*doubtful, _overview(result.studies), *closing] if result.brief and result.studies else (),
        data=[_level_list(result.studies), check_list(result.checks)],
        json=_json(result),
        figures=_figures(result.studies),
        findings=findings,
        warnings=result.warnings,
        summary=[entry for entry in summary if entry[0] == PASS],
    )


def study_document(study: Study) -> Document:
    return verification_document(Verification(studies=(study,), checks=(), warnings=(), cases={}))
