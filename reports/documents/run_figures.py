"""The figures of one run: its profiles and paths, and the map of the whole solution."""

from collections.abc import Sequence

import numpy as np

from ...harness.running.run import Run
from ..formats import drawing


def _named(names: Sequence[str], suffix: str = "") -> str:
    return ", ".join(drawing.symbol(name) + suffix for name in names)


def draw_paths(axes: "drawing.Axes", runs: Sequence[Run], labels: Sequence[str | None], speeds: bool) -> None:
    """Draw the fronts of several runs, or their speeds, with a style for each run."""
    for index, (run, label) in enumerate(zip(runs, labels, strict=True)):
        assert run.path is not None
        curves = run.path.speeds if speeds else run.path.numbers
        for name in run.fronts:
            axes.plot(run.path.t, curves[name], label=label if name == run.fronts[0] else None, **drawing.line(index))
    axes.set(xlabel="$t$", ylabel=_named(runs[0].fronts, "$'(t)$" if speeds else "$(t)$"))


def _series(run: Run, speeds: bool) -> list[tuple[Sequence[str], bool]]:
    """Return the names in each panel against time, and whether it shows their speeds.

    Scalars have units of their own.
    """
    fronts = [(run.fronts, False), *[(run.fronts, True)] * speeds] if run.fronts else []
    return [*fronts, *(([name], False) for name in run.last.scalars)]


def run_size(run: Run) -> tuple[float, float]:
    return drawing.size_for(len(run.last.fields) + len(_series(run, True)), 2.6)


def draw_run(run: Run, speeds: bool, canvas: "drawing.Canvas") -> None:
    """Draw the profiles of each field, then the fronts, their speeds if asked for, and the scalars."""
    assert run.path is not None
    fields, series = list(run.last.fields), _series(run, speeds)
    panels = drawing.panels(canvas, len(fields) + len(series))
    styles = drawing.over_time(canvas, panels[len(fields) - 1], [state.t for state in run.kept])
    for axes, name in zip(panels, fields, strict=False):
        for state, style in zip(run.kept, styles, strict=True):
            axes.plot(state.fields[name].x, state.fields[name].w, **style)
        axes.set(xlabel=drawing.symbol(run.variable), ylabel=drawing.symbol(name))
    for axes, (names, rates) in zip(panels[len(fields) :], series, strict=True):
        curves = run.path.speeds if rates else run.path.numbers
        for index, name in enumerate(names):
            axes.plot(run.path.t, curves[name], label=drawing.symbol(name), **drawing.line(index))
        axes.set(xlabel="$t$", ylabel=_named(names, "$'(t)$" if rates else "$(t)$"))
        if len(names) > 1:
            axes.legend(handlelength=2)
    handles, labels = panels[0].get_legend_handles_labels()
    if handles:
        canvas.legend(handles, labels, loc="outside lower center", ncols=5 if len(handles) <= 5 else 3)


def map_size(run: Run) -> tuple[float, float]:
    fields = len(run.last.fields)
    return (4.4, 3.4) if fields == 1 else drawing.size_for(fields, 2.9)


def draw_map(run: Run, canvas: "drawing.Canvas") -> None:
    """Draw each field over space and time, on common axes, with the fronts drawn on it."""
    assert run.path is not None
    times, panels = np.array([state.t for state in run.history]), drawing.panels(canvas, len(run.last.fields))
    for axes, name in zip(panels, run.last.fields, strict=True):
        x, values = (np.array([getattr(state.fields[name], key) for state in run.history]) for key in "xw")
        t = np.broadcast_to(times[:, None], x.shape)
        mesh = axes.pcolormesh(x, t, values, shading="gouraud", cmap=drawing.COLOUR_MAP, rasterized=True)
        drawing.colour_bar(canvas, mesh, axes, drawing.symbol(name))
        for index, front in enumerate(run.fronts):
            style = drawing.line(index) | {"color": drawing.ON_A_MAP, "linewidth": 1.5}
            axes.plot(run.path.numbers[front], run.path.t, label=drawing.symbol(front) + "$(t)$", **style)
        axes.set(xlabel=drawing.symbol(run.variable), ylabel="$t$")
    lows, highs = zip(*(axes.get_xlim() for axes in panels), strict=True)
    for axes in panels:
        axes.set_xlim(min(lows), max(highs))
    if run.fronts:
        canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
