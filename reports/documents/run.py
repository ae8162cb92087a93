"""The report of one run."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from ...harness.convergence.status import FAIL
from ...harness.running.run import Run
from ..formats import drawing
from ..formats.document import Document, Figure, Number, Table
from .verdicts import VERDICTS, tally
from .verification import check_list


def profile_data(name: str, run: Run) -> Table:
    rows = [
        [Number(state.t), Number(x), Number(u)]
        for state in run.profiles
        for x, u in zip(state.x.tolist(), state.w.tolist(), strict=True)
    ]
    return Table(name, "Profiles", ["t", "x", "u"], rows)


def path_rows(run: Run) -> list[list[Number]]:
    path = run.path
    assert path is not None
    columns = (column.tolist() for column in (path.t, path.g, path.h, path.g_speed, path.h_speed))
    return [[Number(value if value == value else None) for value in row] for row in zip(*columns, strict=True)]


PATH_HEADERS = ("t", "g", "h", "g_speed", "h_speed")


def draw_profiles(axes: "drawing.Axes", run: Run) -> None:
    for index, state in enumerate(run.profiles):
        axes.plot(state.x, state.w, label=f"$t = {state.t:.4g}$", **drawing.line(index))
    axes.set(xlabel="$r$" if run.geometry == "radial" else "$x$", ylabel="$u$")


def draw_fronts(axes: "drawing.Axes", runs: Sequence[Run], labels: Sequence[str | None], speeds: bool) -> None:
    two_fronts, prime = runs[0].geometry == "two-front", "'" if speeds else ""
    for index, (run, label) in enumerate(zip(runs, labels, strict=True)):
        path = run.path
        assert path is not None
        axes.plot(path.t, path.h_speed if speeds else path.h, label=label, **drawing.line(index))
        if two_fronts:
            axes.plot(path.t, path.g_speed if speeds else path.g, **drawing.line(index))
    axes.set(xlabel="$t$", ylabel=f"$g{prime}(t)$ and $h{prime}(t)$" if two_fronts else f"$h{prime}(t)$")


def draw_run(run: Run, panels: int, canvas: "drawing.Canvas") -> None:
    """The profiles, the fronts and, as a third panel, their speeds."""
    first, *others = canvas.subplots(1, panels)
    draw_profiles(first, run)
    for axes, speeds in zip(others, (False, True), strict=False):
        draw_fronts(axes, [run], [None], speeds)
    canvas.legend(loc="outside lower center", ncols=5)


def run_document(run: Run) -> Document:
    state = run.state
    fronts = {"g": state.g, "h": state.h} if run.geometry == "two-front" else {"h": state.h}
    rows = [
        [
            Number(each.t, ".6g"),
            *(Number(getattr(each, key), ".8f") for key in fronts),
            Number(float(each.w.max()), ".6e"),
        ]
        for each in run.profiles or (state,)
    ]
    caption = f"{run.case} ({run.geometry}), scheme {run.scheme}, M = {run.M}, N = {run.N}, dt = {run.dt:.6g}"
    notes = [f"Fate: {run.fate.verdict} at t = {run.fate.t:.4g}; {run.fate.reason}."] if run.fate else []
    checks = Table(
        f"checks-{run.case}",
        "Checks at every step",
        ["check", "status", "worst margin"],
        [[check.name, check.status, Number(check.margin, ".2e")] for check in run.checks],
        [f"{check.name}: {check.message}." for check in run.checks if check.status not in ("pass", FAIL)],
    )
    findings = [f"stopped {run.stop.message}"] if run.stop else []
    findings += [
        f"fail: {c.name}: {c.message}"
        for c in run.checks
        if c.status == FAIL and c.message != (run.stop and run.stop.message)
    ]
    json = {
        **{"case": run.case, "scheme": run.scheme, "M": run.M, "N": run.N, "dt": run.dt, "status": run.status},
        **{"t": state.t, "g": state.g, "h": state.h, "x": state.x.tolist(), "u": state.w.tolist()},
        "checks": [asdict(check) for check in run.checks],
        "fate": run.fate and asdict(run.fate),
        "stop": run.stop and asdict(run.stop),
        "warnings": run.warnings,
    }
    word = "STOPPED" if run.stop else VERDICTS[run.status]
    return Document(
        "solve",
        f"{word}: h = {state.h:.10g} at t = {state.t:g}; {tally(run.checks, 'check', 'checks')}",
        run.status,
        [Table(f"run-{run.case}", caption, ["t", *fronts, "max u"], rows, notes), checks],
        [profile_data("profiles", run), Table("front", "Fronts", PATH_HEADERS, path_rows(run)), check_list(run.checks)],
        json,
        [Figure("solve", f"{caption}: profiles, front and speed", partial(draw_run, run, 3), (6.8, 2.6))],
        findings,
        run.warnings,
    )
