"""Whether a run that ended early met the problem's own collapse or blow-up, or only the limits of its grid."""

from collections.abc import Sequence
from dataclasses import replace

from ..cases.grids import Mesh, stable_steps
from .companions import CHEAP, Companions
from .run import Run

_SAME_TIME = 0.05  # stops this close, as a share of the time gone by, are one event
_FEWEST_STEPS = 10  # before a stop; with fewer, its time only reflects dt
_EVENTS = {"collapse": "a collapse", "blow-up": "a blow-up"}


def same_time(one: Run, other: Run, within: float = _SAME_TIME) -> bool:
    return bool(one.stop and other.stop and abs(one.stop.t - other.stop.t) <= within * other.stop.t)


def _settled(runs: Sequence[Run]) -> bool:
    last = runs[-1]
    # A solver that picks its own steps has the same N on every grid.
    resolved = last.stop is not None and (last.stop.step >= _FEWEST_STEPS or last.N == runs[0].N)
    return len(runs) > 1 and resolved and same_time(*runs[-2:])


def on_finer_grids(companions: Companions, run: Run) -> list[Run]:
    """The stopped run and finer ones, until one reaches T, the time of the stop settles, or the budget ends."""
    runs = [run]
    while stop := runs[-1].stop:
        M, N = companions.refined(runs[-1], 2)
        mesh = Mesh(M, max(N, stable_steps(companions.case.problem, companions.solver, M)))
        # An error is seldom the grid's. Grids too coarse for a front's layer can agree on a stop that is not there.
        needed = len(runs) < 3 if stop.reason == "error" else not _settled(runs)
        if not (companions.affords(mesh) if needed else stop.reason in _EVENTS and companions.affords(mesh, CHEAP)):
            break
        if (finer := companions.run(mesh)) is None:
            break
        runs.append(finer)
    return runs


def explained(runs: Sequence[Run]) -> Run:
    """The first of these runs, with what the finer ones make of its stop."""
    run, finest = runs[0], runs[-1]
    stop, grid = run.stop, f"M = {finest.M}, N = {finest.N}"
    assert stop is not None
    if finest.stop is None:
        finding = f"the grid is too coarse, for with {grid} the run reaches T"
    elif stop.reason == "error":
        return run
    elif _settled(runs):
        finding = f"finer grids confirm it: with {grid} it is at t = {finest.stop.t:.6g}"
    elif len(runs) > 1:
        finding = f"finer grids stop too, but the time does not settle: with {grid} it is t = {finest.stop.t:.6g}"
    else:
        finding = "a finer grid would take too long to check it"
    if stop.reason in _EVENTS and not _settled(runs):
        what = f"the run breaks down, and {_EVENTS[stop.reason]} is not confirmed"
        told = replace(stop, reason="unresolved", message=f"at step {stop.step}, t = {stop.t:.6g}, {what}; {finding}")
    else:
        # A coarse step can leap from a front that speeds up to a domain that is gone.
        reason = (
            finest.stop.reason
            if finest.stop and stop.reason in _EVENTS and finest.stop.reason in _EVENTS
            else stop.reason
        )
        if reason != stop.reason:
            finding = finding.replace("confirm it", f"show it to be {_EVENTS[reason]}")
        told = replace(stop, reason=reason, message=f"{stop.message.partition('; if a finer grid')[0]}; {finding}")
    checks = tuple(replace(each, message=told.message) if each.message == stop.message else each for each in run.checks)
    return replace(run, stop=told, checks=checks)
