"""The errors of a sweep's runs, and whether their fates stand, from coarser runs that advance in lanes as they did."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...problems.errors import InputError
from ...problems.formulas.expressions import symbol_names
from ...problems.keywords import words
from ...problems.models.model import Model
from ...problems.problem import NUMBER_KEYS
from ...problems.theory.fates import checkpoints
from ...problems.theory.kinks import limit_on_smoothness
from ...problems.theory.switches import formulas_of, has_moving_jumps
from ...schemes.interface.model_state import ModelState
from ...schemes.interface.profile import Profile
from ..cases.grids import Mesh, joint_order, refined, steps_miss_switches
from ..running.far_ends import effect_of_the_cut, is_cut_off
from ..running.fates.judges import judge_of, show, until_its_fate
from ..running.norms import Scale, combination, difference, extrapolated
from ..running.solver import Solver
from ..running.solving.auxiliary_grids import has_enough_nodes
from ..running.solving.error_bars import DOUBTFUL, ErrorBar, ErrorScales, GridState, error_bars, exact_bars, summarise
from ..running.solving.unresolved_data import unresolved_data
from ..running.stepping.lockstep import advance_together
from .outcome import SweepRun

EXTRA_WORK = 0.5  # the most that all this may add to a run's
_MANY_CELLS = 640  # from here a grid eight times as coarse still shows the order
_FEWEST_FOR_AN_ORDER = 10  # cells; with fewer, the one order that three grids give can be right by chance
_LOOSE_TOLERANCE = 1e-6  # for the coarser run of a solver that picks its own steps
_CAUTION = 1.5  # a fate must survive a correction of this many times the estimated error
_SET_UP = 5e-4  # estimated seconds: steps that take less than starting a run are not counted
_PATIENCE = 4  # the corrected state is followed for at most this many times as long as the verdict took
_LARGEST_CORRECTION = 0.25  # of the domain's width; beyond it the coarser run has gone its own way
_POSITIVE = 1e-3  # A field that dips below 0 by less than this share of its peak is meant to be positive.
_FOR_COARSER_RUNS = 0.8  # The coarser runs may take this share of the extra work. The rest is for following a fate.


@dataclass(frozen=True)
class Ended:
    """A run that did not fail: its states at the start, when its fate was called, and at the end."""

    outcome: SweepRun
    model: Model
    first: ModelState
    called: ModelState | None
    last: ModelState


def _work(model: Model, solver: Solver, mesh: Mesh, steps: Sequence[int]) -> float:
    return sum(solver.seconds(refined(model, solver, mesh, 1 / step)) for step in steps) / solver.seconds(mesh)


def _coarsenings(model: Model, solver: Solver, mesh: Mesh) -> tuple[int, ...]:
    if math.isinf(joint_order(model, solver)):
        return (2,)
    is_affordable = _work(model, solver, mesh, (2, 4)) < _FOR_COARSER_RUNS * EXTRA_WORK
    return (2, 4) if mesh.M < _MANY_CELLS and is_affordable else (4, 8)


class _CoarserRun:
    """A coarser run, which gives its state at times between its steps as well."""

    def __init__(self, model: Model, solver: Solver, mesh: Mesh, step: int) -> None:
        self.mesh, self.step = mesh, step
        self.loop = solver.start(model, mesh)
        self.kept: dict[int, ModelState] = {}

    def keep(self, step: int) -> None:
        self.loop.advance(step)
        if self.loop.done == step and not self.loop.stop:
            self.kept[step] = self.loop.state

    def at(self, t: float) -> ModelState | None:
        """Return the state at this time, or None if the run stopped or has gone past it."""
        weights = self.loop.steps.around(t)
        for step in weights:
            if step not in self.kept:
                self.keep(step)
        if not weights.keys() <= self.kept.keys():
            return None
        states = [self.kept[step] for step in weights]
        return combination(states, list(weights.values()), t) if len(states) > 1 else states[0]


def _advance(coarser_runs: Sequence[_CoarserRun], times: Sequence[Sequence[float]]) -> None:
    """Advance runs on one grid, each as far as its own times, and keep the states around those."""
    wanted, last = defaultdict(list), {}
    for coarser, own in zip(coarser_runs, times, strict=True):
        steps = {step for t in own for step in coarser.loop.steps.around(t)}
        last[coarser] = max(steps)
        for step in steps:
            wanted[step].append(coarser)
    for step in sorted(wanted):
        advance_together([each.loop for each in coarser_runs if last[each] >= step and not each.loop.stop], step)
        for coarser in wanted[step]:
            coarser.keep(step)


def _fate_stands(run: Ended, coarser_runs: Sequence[_CoarserRun], solver: Solver, order: float, spare: float) -> bool:
    """Tell whether the state that decided the fate, corrected for its error, leads to the same fate.

    A coarser run's own fate would not do: it errs to the same side, and so agrees with every wrong one.
    `spare` is the work, in estimated seconds, for which the corrected state may be followed.
    """
    if run.called is None or run.called.t == 0:
        return True
    if not coarser_runs or (coarse := coarser_runs[0].at(run.called.t)) is None:
        return False
    corrected = extrapolated(coarse, run.called, coarser_runs[0].step, min(order, 2), _CAUTION)
    fields = {name: _like(run.called.fields[name], each) for name, each in corrected.fields.items()}
    for name, before in run.called.fields.items():
        width = before.right - before.left
        if abs(fields[name].right - fields[name].left - width) > _LARGEST_CORRECTION * width:
            return False
    show(corrected := replace(corrected, fields=fields), judge := judge_of(run.model))
    if judge.fate is None:
        # A criterion has only just come to hold, so the corrected state may need a little longer.
        M, N = mesh = coarser_runs[-1].mesh
        steps = math.ceil(min(spare / solver.seconds(mesh), _PATIENCE * run.called.t / run.model.T) * N)
        data = {name: partial(np.interp, xp=each.x, fp=each.w) for name, each in fields.items()}
        rest = run.model.restarted(corrected.t * run.model.depends_on_time, data, corrected.numbers)
        rest = rest.lasting(steps * run.model.T / N)
        list(until_its_fate(solver.start(rest, Mesh(M, steps)), judge := judge_of(rest), checkpoints(steps)))
    return judge.fate is not None and judge.fate.verdict == run.outcome.fate


def _like(before: Profile, corrected: Profile) -> Profile:
    """Return the corrected profile, which stays at or above 0 if the first one did."""
    return (
        replace(corrected, w=np.maximum(corrected.w, 0)) if before.w.min() > -_POSITIVE * before.w.max() else corrected
    )


def _unresolved(runs: Sequence[Ended], solver: Solver, N: int) -> list[str | None]:
    """Return, for each run, which feature of its data is too fine for the grid, if any.

    Looking costs as much as a short run. So among runs whose data have the same features, the widest is asked first.
    """

    def unseen(run: Ended) -> str | None:
        return unresolved_data(run.model, None if solver.picks_own_steps else run.model.T / N, [run.first, run.last])

    model = runs[0].model
    exprs = [*formulas_of(model), *(field.initial.expr for field in model.fields.values())]
    shaping = {"T"}.union(*(names for names in map(symbol_names, exprs) if names & {"t", "x", *model.numbers}))
    # A parameter that another is made from, or a key such as h.initial, may shape the data too.
    idle = model.parameters.keys() - shaping - set().union(*map(words, _given_numbers(model)))
    alike, found = defaultdict(list), {}
    for run in runs:
        alike[tuple(value for name, value in run.outcome.parameters.items() if name not in idle)].append(run)
    for group in alike.values():
        if unseen(max(group, key=lambda run: Scale.of(run.first, run.last).width)):
            found |= {id(run): unseen(run) for run in group}
    return [found.get(id(run)) for run in runs]


def _given_numbers(model: Model) -> list[object]:
    keywords = model.recipe.keywords
    return [*keywords.get("parameters", {}).values(), *map(keywords.get, NUMBER_KEYS)]


def _judged(
    run: Ended,
    coarser_runs: Sequence[_CoarserRun],
    solver: Solver,
    order: float,
    spare: float,
    has_jumps: bool,
    unseen: str | None,
) -> SweepRun:
    scales = ErrorScales.of([run.first, run.last], run.outcome.fronts)
    if run.last.t == 0:
        bars, method = exact_bars(difference(run.last, run.last)), "the run ended on its initial data"
    else:
        found = [(each, state) for each in reversed(coarser_runs) if (state := each.at(run.last.t))]
        levels = [*(GridState(each.step, state) for each, state in found), GridState(1, run.last)]
        bars = error_bars(levels, order, scales, is_algebraic=limit_on_smoothness(run.model) is not None)
        grids = ", ".join(f"{each.mesh.M} x {each.mesh.N}" for each, _ in found)
        method = f"estimated from further runs with M x N = {grids}" if grids else "no coarser grid could be run"
        if (missed := steps_miss_switches(run.model, solver)) or has_jumps:
            bars = {name: ErrorBar(bar.size, math.inf if missed else bar.most, False) for name, bar in bars.items()}
            method += ", which round the jumps in the data alike"
        if is_cut_off(run.model):
            effect = effect_of_the_cut(run.model.lasting(run.last.t))
            bars = {name: bar.widened(effect[name]) for name, bar in bars.items()}
            method += ", and from a half-line that is cut off further out"
        if unseen:
            bars, method = (
                {name: ErrorBar(bar.size, math.inf, False) for name, bar in bars.items()},
                f"{method}, but {unseen}",
            )
    size, most, trusted = scales.relative(bars)
    return replace(
        run.outcome,
        error=summarise(bars, scales, run.last, method),
        front_in_doubt=(size if trusted else most) > DOUBTFUL,
        fate_in_doubt=not _fate_stands(run, coarser_runs, solver, order, spare * run.last.t / run.model.T + _SET_UP),
    )


def with_errors(runs: Sequence[Ended], solver: Solver, mesh: Mesh) -> list[SweepRun]:
    """Return the outcomes of runs on one grid, with their errors and doubts."""
    if not runs:
        return []
    model, loose = runs[0].model, solver.with_tolerance(_LOOSE_TOLERANCE)
    order, steps = joint_order(model, solver), _coarsenings(model, solver, mesh)
    spare = max(EXTRA_WORK - _work(model, solver, mesh, steps), 0) * solver.seconds(mesh)
    moved = [index for index, run in enumerate(runs) if run.last.t > 0]
    coarser_runs: list[list[_CoarserRun]] = [[] for _ in runs]
    for step in steps:
        coarse = refined(model, solver, mesh, 1 / step)
        if not has_enough_nodes(coarse, mesh) or (step > steps[0] and coarse.M < _FEWEST_FOR_AN_ORDER):
            break
        try:
            started = [_CoarserRun(runs[index].model, loose, coarse, step) for index in moved]
        except InputError:  # the scheme refuses the grid
            break
        _advance(started, [[state.t for state in (runs[k].called, runs[k].last) if state] for k in moved])
        for index, coarser in zip(moved, started, strict=True):
            coarser_runs[index].append(coarser)
    has_jumps, each = has_moving_jumps(model), zip(runs, coarser_runs, _unresolved(runs, solver, mesh.N), strict=True)
    return [_judged(run, own, loose, order, spare, has_jumps, unseen) for run, own, unseen in each]
