"""The paper's experiments, run again."""

from dataclasses import dataclass, replace
from typing import Any

from .case import Case, Grid
from .claims import Claim, assess
from .display import Displayed
from .executors import Executor, Local, tracked
from .experiments import EXPERIMENTS, THRESHOLDS, Experiment
from .progress import watched_by
from .results import Run, worst
from .solving import solve
from .suite import shipped
from .thresholds import threshold


@dataclass(frozen=True)
class PaperFigure:
    """One run's profiles and front, or, where `parameter` is set, the fronts of a run for each of `values`."""

    number: int
    caption: str
    parameter: str | None
    values: tuple[float, ...]
    runs: tuple[Run, ...]


@dataclass(frozen=True)
class Reproduction(Displayed):
    """`status` is that of frontfix's own checks. A claim that does not hold is a finding, not a failure."""

    step: float
    figures: tuple[PaperFigure, ...]
    claims: tuple[Claim, ...]

    @property
    def status(self) -> str:
        return worst(run.status for figure in self.figures for run in figure.runs)


def _case(experiment: Experiment, step: float, **changes: float) -> Case:
    case = shipped(experiment.case)
    problem = case.problem.replace(T=experiment.T, **(experiment.settings | changes))
    return replace(case, problem=problem, grid=Grid(round(1 / step), dt=step))


def _call(task: tuple[Any, tuple[Any, ...], dict[str, Any]]) -> Any:
    function, arguments, options = task
    with watched_by(None):
        return function(*arguments, **options)


def paper(*, quick: bool = False, executor: Executor | None = None) -> Reproduction:
    """All ten figures and every claim, with the paper's schemes at its dt = dz = 0.001, or 0.005 if `quick`."""
    step = 0.005 if quick else 0.001
    tasks: dict[Any, Any] = {}
    for number, between in THRESHOLDS.items():
        experiment = EXPERIMENTS[number]
        arguments = _case(experiment, step), experiment.parameter, between
        tasks["equation", number] = threshold, arguments, {}
        tasks["scheme", number] = threshold, arguments, {"scheme": "implicit", "tolerance": 1e-3}
    tasks["other rate"] = threshold, (_case(EXPERIMENTS[9], step, a=2), "mu", (1, 2)), {}
    tasks["fast front"] = solve, (_case(EXPERIMENTS[2], step, mu=10),), {}
    for number, experiment in EXPERIMENTS.items():
        for value in experiment.values or [None]:
            changes = {experiment.parameter: value} if experiment.parameter and value else {}
            tasks[number, value] = solve, (_case(experiment, step, **changes),), {"times": experiment.times}
    keys, seconds = list(tasks), [1.0 if task[0] is threshold else 0.1 for task in tasks.values()]
    found = {
        keys[index]: result for index, result in tracked(executor or Local(), _call, list(tasks.values()), seconds)
    }
    figures = tuple(
        PaperFigure(
            number, each.caption, each.parameter, each.values, tuple(found[number, v] for v in each.values or [None])
        )
        for number, each in EXPERIMENTS.items()
    )
    cases = {number: _case(experiment, step) for number, experiment in EXPERIMENTS.items()}
    return Reproduction(step, figures, tuple(assess(cases, found)))
