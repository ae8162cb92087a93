"""Fate, fronts and scalars over a grid of parameters."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ...problems import limits
from ...problems.errors import InputError, located
from ...problems.keywords import unused_parameters
from ...problems.models.model import Model
from ...problems.problem import assign
from ...problems.theory.fates import FAILED
from ...schemes.spectral import Spectral
from ..cases.case import Case
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import Mesh, grid_warnings, single_mesh
from ..cases.varied_values import combinations
from ..convergence.status import FAIL, PASS, Status
from ..running.executors.choosing import Executor, executor_for, tracked
from ..running.executors.cluster import ClusterError
from ..running.fates.judges import judge_of
from ..running.solver import Solver, SolverLike, solver_for_one_run
from ..running.solving.error_bars import DOUBTFUL, share
from ..running.solving.grid_choice import choose, quick_default
from ..running.solving.spectral_first import may_be_spectral
from ..running.stepping.lockstep import group_size
from ..support import progress
from ..support.files import PathLike, require_folder
from ..support.printing import Plotted
from .groups import Group
from .journal import Journal
from .outcome import Point, SweepRun, key_of
from .resuming import Stamp, saved_runs

_SPECTRAL_MESH, _SPECTRAL_TOLERANCE = Mesh(24, 200), 1e-8  # A run whose front is in doubt gets a higher degree.


@dataclass(frozen=True)
class Sweep(Plotted):
    """The two counts leave out runs that have no `error`. `has_fates` is False where no rule covers a model."""

    case: str
    scheme: str
    runs: tuple[SweepRun, ...]
    resumed: int
    warnings: tuple[str, ...]
    fronts_in_doubt: int = 0
    fates_in_doubt: int = 0
    has_fates: bool = True
    is_general: bool = field(default=False, repr=False)

    @property
    def status(self) -> Status:
        return FAIL if any(run.fate == FAILED for run in self.runs) else PASS


def sweep(
    case: CaseLike,
    vary: Mapping[str, Iterable[float]],
    *,
    scheme: SolverLike | None = None,
    to_end: bool = False,
    out: PathLike | None = None,
    executor: Executor | None = None,
    estimate: bool = True,
) -> Sweep:
    """Run a case for every combination of values of some parameters.

    Parameters
    ----------
    case : Case, Problem, Model, path or str
        The case to vary.
    vary : mapping
        The values of each parameter, by its name.
    scheme : str, class or instance, optional
        The scheme to use in place of the case's own.
    to_end : bool
        Whether to go on to the final time when a run's fate is already known. A general model always does.
    out : path, optional
        A folder in which each finished run is saved. Runs that are found there are not made again.
    executor : Local or Cluster, optional
        Where to run. By default all local cores are used.
    estimate : bool
        Whether each run gets an error, from two coarser runs.

    Returns
    -------
    Sweep
        Each of its `runs` has `parameters`, `fate`, `t`, `fronts`, `scalars` and `error`.

    Examples
    --------
    >>> from frontfix import Problem, sweep
    >>> fisher = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/2)", mu=1, h0=1, T=20)
    >>> [run.fate for run in sweep(fisher, {"mu": [0.1, 5]}).runs]
    ['vanishing', 'spreading']
    """
    case = as_case(case)
    chosen, points = solver_for_one_run(case, scheme), _points(case, vary)
    journal = Journal(require_folder(out)) if out is not None else None
    # With a kernel bdf2 is not compiled, and would take several times as long for fewer digits.
    if is_spectral := estimate and scheme is None and case.model.has_kernels and may_be_spectral(case, chosen):
        spectral = Spectral(_SPECTRAL_TOLERANCE)
        spectral.follows_kinks = not case.model.pulses  # A region for each pulse would leave each too low a degree.
        chosen, picked = solver_for_one_run(case, spectral), _SPECTRAL_MESH
    else:
        picked = _picked_mesh(case, chosen, to_end) if estimate else None
    whole, mesh = Group(case, chosen, points, to_end, estimate, picked), picked or single_mesh(case, chosen)
    finished, unused = saved_runs(journal, whole) if journal else ({}, [])
    resumed = len(finished)
    _finish(whole, mesh, finished, journal, executor_for(chosen, asked=executor))

    runs = tuple(replace(finished[key_of(point)], parameters=point) for point in points)
    warnings = [*case.model.warnings, *grid_warnings(case, chosen, mesh), *unused]
    warnings += [
        f"no formula uses {name}, so it changes nothing" for name in unused_parameters(case.model) if name in vary
    ]
    if picked and not is_spectral:
        warnings.append(f"the default grid would be slow, so M = {picked.M}, N = {picked.N} was picked, as solve does")
    fronts, fates = (sum(bool(getattr(run, key)) for run in runs) for key in ("front_in_doubt", "fate_in_doubt"))
    return Sweep(
        case=case.name,
        scheme=chosen.name,
        runs=runs,
        resumed=resumed,
        warnings=(*warnings, *_warnings(runs, fronts, fates, mesh, estimate)),
        fronts_in_doubt=fronts,
        fates_in_doubt=fates,
        has_fates=judge_of(case.model).has_fates or any(run.evidence for run in runs),
        is_general=isinstance(case.problem, Model),
    )


def _picked_mesh(case: Case, solver: Solver, to_end: bool) -> Mesh | None:
    """Return a grid in place of a slow default, unless the runs are likely to end early, at their fates."""
    ends_early = not to_end and (judge := judge_of(case.model)).ends_runs and judge.fate is None
    if case.grid.N or case.grid.dt or ends_early or quick_default(case, solver):
        return None
    run = choose(case, solver).run
    return run.mesh


def _finish(
    whole: Group, mesh: Mesh, finished: dict[str, SweepRun], journal: Journal | None, executor: Executor
) -> None:
    """Make the runs that are not in `finished`, and add each to it and to the journal."""

    def save(journal: Journal, stamp: Stamp, runs: Iterable[SweepRun]) -> None:
        journal.append(stamp.sweep, stamp.parts, list(map(asdict, runs)))

    # Groups do not depend on the executor or on what is saved, so neither changes even the round-off.
    points, stamp = whole.points, journal and Stamp.of(whole)
    size, seconds = group_size(whole.solver, mesh, len(points)), whole.solver.seconds(mesh) + 1e-3
    groups = [replace(whole, points=points[start : start + size]) for start in range(0, len(points), size)]
    groups = [group for group in groups if any(key_of(point) not in finished for point in group.points)]
    progress.expect(sum(work := [seconds * len(group.points) for group in groups]))
    try:
        for _, runs in tracked(executor, Group.run, groups, work):
            new = {key: run for run in runs if (key := key_of(run.parameters)) not in finished}
            if journal and stamp:
                save(journal, stamp, new.values())
            finished |= new
    except ClusterError as error:
        if not finished:
            raise
        if journal is None:
            save(
                journal := Journal(Path(tempfile.mkdtemp(prefix="frontfix-sweep-"))), Stamp.of(whole), finished.values()
            )
        kept = f"{len(finished)} of {len(points)} runs had finished; --out {journal.path.parent} resumes from them"
        raise ClusterError(f"{error}. {kept}") from error


def _warnings(runs: Sequence[SweepRun], fronts: int, fates: int, mesh: Mesh, estimate: bool) -> Iterator[str]:
    advice = f"give a finer grid than M = {mesh.M}, N = {mesh.N}"
    if fronts:
        doubt = f"the front may be off by over {share(DOUBTFUL)} of its travel, at the worst"
        yield f"in {fronts} of {len(runs)} runs {doubt}; {advice}"
    if fates:
        yield f"in {fates} of {len(runs)} runs the fate is too close to call on this grid; {advice}"
    if estimate and (unknown := sum(run.error is None and run.fate != FAILED for run in runs)):
        yield f"{unknown} of the runs were saved by release 0.1.0, without an error; a new --out gives them one"


def _points(case: Case, vary: Mapping[str, Iterable[float]]) -> list[Point]:
    if not vary:
        raise InputError("--vary: a sweep needs a parameter and its values")
    for name in vary:
        with located(f"--vary {name}"):
            assign(case.model.recipe.keywords, name, 0.0)
    return combinations(vary, limits.SWEEP_RUNS)
