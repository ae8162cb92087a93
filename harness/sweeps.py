"""Fate and final front over a grid of parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..problems import InputError, limits
from ..problems.errors import located
from ..problems.problem import assign
from ..schemes import Scheme
from ..schemes.cache import digest
from ..schemes.registry import SchemeLike, fingerprint, refusal
from .case import Case
from .case_file import CaseLike, as_case
from .description import describe
from .display import Displayed
from .executors import Executor, tracked
from .fate import Judge, checkpoints
from .files import PathLike, require_folder
from .grids import grid_warnings, scheme_for, single_mesh
from .journal import Journal
from .march import March, estimated_seconds
from .results import FAIL, PASS
from .trials import default_executor

FAILED = "failed"


@dataclass(frozen=True)
class SweepRun:
    """`fate` is "spreading", "vanishing", "undecided" or "failed". g and h are the fronts at the last time, t."""

    parameters: dict[str, float]
    fate: str
    reason: str
    t: float | None
    g: float | None
    h: float | None


@dataclass(frozen=True)
class Sweep(Displayed):
    case: str
    scheme: str
    runs: tuple[SweepRun, ...]
    resumed: int
    warnings: tuple[str, ...]

    @property
    def status(self) -> str:
        return FAIL if any(run.fate == FAILED for run in self.runs) else PASS


def sweep(
    case: CaseLike,
    vary: Mapping[str, Sequence[float]],
    *,
    scheme: SchemeLike | None = None,
    to_end: bool = False,
    out: PathLike | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """A run for every combination of values. It stops once its fate is known, unless `to_end`, or else at T.

    With `out`, each finished run is saved in that folder, and runs found there are not made again.
    """
    case = as_case(case)
    chosen = scheme_for(case, scheme)
    points, mesh = _points(case, vary), single_mesh(case, chosen)
    journal = Journal(require_folder(out) / "runs.jsonl", _identity(case, chosen, to_end)) if out is not None else None
    finished: dict[str, SweepRun] = {}
    for record in journal.records() if journal else ():
        with suppress(TypeError, AttributeError):
            run = SweepRun(**record)
            finished[_key(run.parameters)] = run
    missing = [point for point in points if _key(point) not in finished]
    tasks = [(case, chosen, point, to_end) for point in missing]
    seconds = [estimated_seconds(chosen, *mesh) + 1e-3] * len(tasks)
    for _, run in tracked(executor or default_executor(chosen), _run, tasks, seconds):
        finished[_key(run.parameters)] = run
        if journal:
            journal.append(asdict(run))
    runs = tuple(replace(finished[_key(point)], parameters=point) for point in points)
    return Sweep(case.name, chosen.name, runs, len(points) - len(missing), tuple(grid_warnings(case, chosen, mesh)))


def _key(point: Mapping[str, float]) -> str:
    return repr(sorted(point.items()))


def _points(case: Case, vary: Mapping[str, Sequence[float]]) -> list[dict[str, float]]:
    count = math.prod(len(values) for values in vary.values())
    if not vary or not 0 < count <= limits.SWEEP_RUNS:
        raise InputError(
            f"--vary: a sweep has from 1 to the limit of {limits.SWEEP_RUNS:,} runs, not {count * bool(vary):,}"
        )
    for name, values in vary.items():
        with located(f"--vary {name}"):
            assign(case.problem._recipe[1], name, 0.0)
            if not all(map(math.isfinite, values)) or len(set(values)) < len(values):
                raise InputError("the values must be finite and different")
    return [dict(zip(vary, map(float, values), strict=True)) for values in itertools.product(*vary.values())]


def _identity(case: Case, scheme: Scheme, to_end: bool) -> str:
    problem, sample = case.problem, np.linspace(0.05, 0.95, 7)
    # A Python function has no text to go by, so some of its values stand in.
    values = [problem.reaction(sample, sample, sample), problem.initial(sample * problem.h0), problem.left(sample)]
    return digest(
        describe(problem), [f"{value:.9g}" for value in np.ravel(values)], case.grid, fingerprint(scheme), to_end
    )


def _run(task: tuple[Case, Scheme, dict[str, float], bool]) -> SweepRun:
    case, scheme, point, to_end = task
    try:
        problem = case.problem.replace(**point)
        if reason := refusal(scheme, problem):
            raise InputError(reason)
        march, judge = March(problem, scheme, *single_mesh(replace(case, problem=problem), scheme)), Judge(problem)
        for step in checkpoints(march.N):
            march.advance(step)
            judge.look(march)
            if march.stop or (judge.decided and not to_end):
                break
    except Exception as error:  # one bad point must not cost the others
        return SweepRun(point, FAILED, str(error) or type(error).__name__, None, None, None)
    run, fate = march.result(case.name), judge.final(march)
    failures = [run.stop.message] if run.stop else [check.message for check in run.checks if check.status == FAIL]
    verdict = (FAILED, failures[0]) if failures else (fate.verdict, fate.reason)
    return SweepRun(point, *verdict, run.state.t, run.state.g, run.state.h)
