"""The paper's experiments, run again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..cases.case import Case, Grid
from ..cases.case_file import shipped
from ..cases.grids import single_mesh
from ..convergence.status import Status, worst
from ..running.executors.choosing import Executor, Local, tracked
from ..running.run import Run
from ..running.solver import as_solver
from ..running.solving.recording import RecordingRunner
from ..spreading.thresholds import threshold
from ..support.printing import Displayed
from ..support.progress import expect, shown_on
from .claims import Claim, assess
from .figure_settings import EXPERIMENTS, THRESHOLDS, Experiment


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
    """The paper's figures and claims, as frontfix finds them.

    `status` is that of frontfix's own checks. A claim that does not hold is a finding, not a failure.
    """

    step: float
    figures: tuple[PaperFigure, ...]
    claims: tuple[Claim, ...]

    @property
    def status(self) -> Status:
        return worst(run.status for figure in self.figures for run in figure.runs)


def _case(experiment: Experiment, step: float, **changes: float) -> Case:
    case = shipped(experiment.case)
    problem = case.problem.replace(T=experiment.T, **(experiment.settings | changes))
    return replace(case, problem=problem, grid=Grid(round(1 / step), dt=step))


def _run(case: Case, times: Sequence[float] = ()) -> Run:
    scheme = as_solver("implicit")
    return RecordingRunner(case, scheme, times).run(single_mesh(case, scheme))


_Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]


def _make_calls(calls: dict[Any, _Call]) -> dict[Any, Any]:
    with shown_on(None):
        return {key: function(*arguments, **options) for key, (function, arguments, options) in calls.items()}


def paper(*, quick: bool = False, executor: Executor | None = None) -> Reproduction:
    """Redraw the paper's ten figures with its own schemes, and test each of its claims.

    Parameters
    ----------
    quick : bool
        Whether to take dt = dz = 0.005, in place of the paper's 0.001.
    executor : Local or Cluster, optional
        Where to run. By default all local cores are used.

    Returns
    -------
    Reproduction
        It has the `claims` and the `checks`. Save it to get the figures.

    Examples
    --------
    >>> from frontfix import paper, save
    >>> save(paper(quick=True), "figures")  # doctest: +SKIP
    """
    step = 0.005 if quick else 0.001
    # The equation's thresholds run in Python, where threads only slow each other down, so they are one task.
    equation: dict[Any, _Call] = {"other rate": (threshold, (_case(EXPERIMENTS[9], step, a=2), "mu", (1, 2)), {})}
    tasks = [equation, {"fast front": (_run, (_case(EXPERIMENTS[2], step, mu=10),), {})}]
    for number, between in THRESHOLDS.items():
        arguments = _case(EXPERIMENTS[number], step), EXPERIMENTS[number].parameter, between
        equation["equation", number] = threshold, arguments, {}
        tasks.append({("scheme", number): (threshold, arguments, {"scheme": "implicit", "tolerance": 1e-3})})
    for number, experiment in EXPERIMENTS.items():
        for value in experiment.values or [None]:
            changes = {experiment.parameter: value} if experiment.parameter and value else {}
            tasks.append({(number, value): (_run, (_case(experiment, step, **changes),), {"times": experiment.times})})
    found: dict[Any, Any] = {}
    seconds = [10.0] + [0.4] * (len(tasks) - 1)
    expect(sum(seconds))
    for _, results in tracked(executor or Local(), _make_calls, tasks, seconds):
        found |= results
    figures = tuple(
        PaperFigure(
            number, each.caption, each.parameter, each.values, tuple(found[number, v] for v in each.values or [None])
        )
        for number, each in EXPERIMENTS.items()
    )
    cases = {number: _case(experiment, step) for number, experiment in EXPERIMENTS.items()}
    return Reproduction(step, figures, tuple(assess(cases, found)))
