"""One run on one grid, watched as it goes: its profiles, its history and its fate."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ....problems.problem import AnyProblem, Problem
from ....problems.theory.fates import Judge, checkpoints
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.profile import Profile
from ....schemes.interface.state import AnyState
from ...cases.case import Case
from ...cases.grids import Mesh
from ...support import progress
from ..run import Run
from ..solver import Solver
from ..stepping.model_loop import ModelMarch
from ..stepping.time_loop import March

AnyMarch = March | ModelMarch
_HISTORY_STEPS, _HISTORY_CELLS = 200, 500  # about what a printed figure resolves


def record(case: Case, solver: Solver, mesh: Mesh, times: Sequence[float] = (), history: bool = True) -> Run:
    """Profiles are kept at the steps nearest `times`, by default 0, T/4, ..., T."""
    T, N = case.problem.T, mesh.N
    kept = {round(time / T * N) for time in times} or {round(N * k / 4) for k in range(5)}
    sampled = {round(N * k / _HISTORY_STEPS) for k in range(_HISTORY_STEPS + 1)} if history else set()
    judged = set(checkpoints(N)) | kept
    march, judge, profiles, states = solver.start(case.problem, mesh), new_judge(case.problem), {}, {}
    progress.expect(seconds := solver.seconds(mesh))
    for step in heapq.merge(sorted(judged), sorted(sampled - judged)):
        share = (step - march.done) / N
        march.advance(step)
        progress.advance(share * seconds)
        if step in judged:
            show(march, judge)
        if step in kept or march.stop:
            profiles[march.done] = march.state
        if step in sampled or (history and march.stop):
            states[march.done] = _thinned(march.state, states.get(0))
        if march.stop:
            break
    return replace(
        march.result(case.name),
        profiles=tuple(profiles.values()),
        fronts=tuple(case.problem.model.fronts),
        variable="r" if case.problem.geometry == "radial" else case.problem.model.variable,
        history=tuple(states.values()),
        fate=judge.final(march.t, stopped=march.stop is not None),
        warnings=tuple(_between_steps(times, T, N)),
    )


def new_judge(problem: AnyProblem) -> Judge:
    """Where no criterion applies, as in a general model, it has its verdict from the start and is shown nothing."""
    return Judge(cast(Problem, problem))


def show(march: AnyMarch, judge: Judge) -> None:
    if judge.fate is None:
        cast(March, march).show(judge)


def _thinned(state: AnyState, first: ModelState | None) -> ModelState:
    """With as many nodes as the first state, even where a scheme adds or drops some."""

    def thin(name: str, profile: Profile) -> Profile:
        count = len(first.fields[name].z) if first else min(len(profile.z), _HISTORY_CELLS + 1)
        if count == len(profile.z):
            return profile
        nodes = np.linspace(0, len(profile.z) - 1, count).round().astype(int)
        return Profile(profile.left, profile.right, profile.z[nodes], profile.w[nodes])

    fields = {name: thin(name, profile) for name, profile in state.fields.items()}
    return ModelState(t=state.t, fields=fields, fronts=state.fronts, scalars=state.scalars)


def _between_steps(times: Sequence[float], T: float, N: int) -> list[str]:
    moved = [(time, nearest) for time in times if abs((nearest := round(time / T * N) / N * T) - time) > 1e-9 * T]
    if len(moved) > 3:
        return [f"{len(moved)} of the times fall between steps; each profile is that at the nearest step"]
    return [f"t = {time:g} falls between steps; the profile is that at t = {nearest:.6g}" for time, nearest in moved]
