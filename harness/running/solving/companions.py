"""The same run on other grids, within a budget of work: its error, and where that comes from."""

import math
from dataclasses import dataclass

from ....problems import limits
from ....problems.errors import InputError
from ...cases.case import Case
from ...cases.grids import Mesh, joint_order, refined, starts_with_a_jump
from ...support import progress
from ..norms import difference
from ..reference import known_reference
from ..run import Run
from ..solver import Solver
from .error_bars import INTEGRATOR_NOISE, Bar, Level, Yardsticks, error_bars, exact_bars

# Work is in a solver's estimated seconds, which are never measured, so every machine makes the same choices.
CHEAP = 0.1  # a run that is made whether or not it seems to be needed
_FEWEST = Mesh(M=5, N=4)  # a coarser companion shows nothing
_WIDE_MARGIN = 10  # grids that agree this much better than is asked need not converge steadily
_GEOMETRIC_ORDER = 4  # what one step in degree is taken to gain, as a power of 2


def has_enough_nodes(coarser: Mesh, mesh: Mesh) -> bool:
    return coarser.M >= _FEWEST.M and min(_FEWEST.N, mesh.N) <= coarser.N


class Companions:
    """Makes each run once, and counts its work."""

    def __init__(self, case: Case, solver: Solver, budget: float) -> None:
        # An integrator's own error would be the same on every grid, and would cancel.
        self.case, self.solver, self.left = case, solver.with_tolerance(INTEGRATOR_NOISE / 10), budget
        self._runs: dict[Mesh, Run | None] = {}

    def refined(self, run: Run, factor: float) -> Mesh:
        return refined(self.case.problem, self.solver, Mesh(run.M, run.N), factor)

    def affords(self, mesh: Mesh, most: float = math.inf) -> bool:
        allowed = self.solver.max_M >= mesh.M and mesh.N <= limits.STEPS
        return allowed and (mesh in self._runs or self.solver.seconds(mesh) <= min(self.left, most))

    def charge(self, run: Run) -> None:
        self.left -= self.solver.seconds(Mesh(run.M, run.stop.step if run.stop else run.N))

    def run(self, mesh: Mesh) -> Run | None:
        """None if the scheme refuses the grid, as one may that needs an even M."""
        if mesh not in self._runs:
            progress.expect(seconds := self.solver.seconds(mesh))
            try:
                self.charge(found := self.solver.run(self.case.name, self.case.problem, mesh))
            except InputError:
                found = None
            self._runs[mesh] = found
            progress.advance(seconds)
        return self._runs[mesh]

    def coarser(self, run: Run, mesh: Mesh) -> Run | None:
        """The run on a grid coarser than its own, if that has enough nodes and reaches T."""
        found = self.run(mesh) if has_enough_nodes(mesh, Mesh(run.M, run.N)) else None
        return None if found is None or found.stop else found


@dataclass(frozen=True)
class Assessment:
    bars: dict[str, Bar]
    yardsticks: Yardsticks
    method: str

    @property
    def relative(self) -> Bar:
        return self.yardsticks.relative(self.bars)

    def meets(self, tolerance: float) -> bool:
        _, most, trusted = self.relative
        return most <= (tolerance if trusted else tolerance / _WIDE_MARGIN)


def _yardsticks(run: Run) -> Yardsticks:
    return Yardsticks.of([*run.history[::10], run.state], run.fronts)


def assess(companions: Companions, run: Run, hopeless: float = math.inf) -> Assessment:
    """The error of a run that reached T. Finer grids are added until it is trusted, or is above `hopeless`."""
    problem, yardsticks = companions.case.problem, _yardsticks(run)
    if reference := known_reference(problem):
        return Assessment(
            exact_bars(reference.error(run.state)), yardsticks, f"measured against {reference.description}"
        )
    order, runs = joint_order(problem, companions.solver), {1.0: run}
    for step in (2,) if math.isinf(order) else (2, 4, 8):
        if (coarser := companions.coarser(run, companions.refined(run, 1 / step))) is None:
            break
        runs = {step: coarser} | runs
    while True:
        bars = error_bars([Level(step, each.state) for step, each in runs.items()], order, yardsticks)
        grids = ", ".join(f"{each.M} x {each.N}" for each in runs.values() if each is not run)
        method = f"estimated from the grids M x N = {grids}" if grids else "no other grid could be run"
        step = min(runs) / 2
        mesh = companions.refined(run, 1 / step)
        in_doubt = (
            not all(bar.trusted for bar in bars.values()) and not hopeless < yardsticks.relative(bars).size < math.inf
        )
        if not (companions.affords(mesh) if in_doubt else step >= 1 / 4 and companions.affords(mesh, CHEAP)):
            return Assessment(bars, yardsticks, method)
        if (finer := companions.run(mesh)) is None:
            return Assessment(bars, yardsticks, method)
        if finer.stop:
            bars = {name: Bar(bar.size, math.inf, False) for name, bar in bars.items()}
            method += f"; with M = {finer.M}, N = {finer.N} the run stops {finer.stop.message}"
            return Assessment(bars, yardsticks, method)
        runs[step] = finer


def error_parts(companions: Companions, run: Run) -> tuple[float, float] | None:
    """Rough sizes of the relative errors from the cells and from the steps, which may cancel in the run."""
    solver, both = companions.solver, companions.refined(run, 1 / 2)
    # After a jump the error may go with dt/dx, which more steps lower. So the cells' part is taken at fixed dt/dx.
    N = math.ceil(run.N / 2) if both.N < run.N and starts_with_a_jump(companions.case.problem) else run.N
    fewer_cells = companions.coarser(run, Mesh(both.M, N))
    fewer_steps = companions.coarser(run, both)
    if fewer_cells is None or fewer_steps is None:
        return None
    yardsticks = _yardsticks(run)

    def part(fine: Run, coarse: Run, gain: float) -> float:
        return yardsticks.relative(exact_bars(difference(fine.state, coarse.state))).size / (gain - 1)

    in_space = part(run, fewer_cells, 2 ** (_GEOMETRIC_ORDER if solver.geometric else solver.space_order))
    return in_space, part(fewer_cells, fewer_steps, (N / both.N) ** solver.time_order) if both.N < N else 0.0
