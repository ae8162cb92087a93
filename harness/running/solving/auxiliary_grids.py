"""The same run on other grids, within a budget of work, and whether its error comes from the cells or the steps."""

import math
from collections.abc import Sequence

from ....problems import limits
from ....problems.errors import InputError
from ...cases.case import Case
from ...cases.grids import Mesh, refined, starts_with_a_jump
from ...convergence.orders import still_to_come
from ..norms import difference
from ..run import Run
from ..solver import Solver
from .error_bars import INTEGRATOR_NOISE, ErrorScales, exact_bars
from .recording import record

# Work is in a solver's estimated seconds, which are never measured, so every machine makes the same choices.
CHEAP = 0.1  # a run that is made whether or not it seems to be needed
_FEWEST = Mesh(M=5, N=4)  # a coarser companion shows nothing
_GEOMETRIC_ORDER = 4  # what one step in degree is taken to gain, as a power of 2


def has_enough_nodes(coarser: Mesh, mesh: Mesh) -> bool:
    return coarser.M >= _FEWEST.M and min(_FEWEST.N, mesh.N) <= coarser.N


class Companions:
    """Makes each run once, with samples at the `times` of the profiles, and counts its work."""

    def __init__(self, case: Case, solver: Solver, budget: float, times: Sequence[float] = ()) -> None:
        # At the run's own tolerance an integrator's error would be the same on every grid, and would cancel.
        self.case, self.solver, self.left = case, solver.with_tolerance(INTEGRATOR_NOISE / 100), budget
        self.times = times
        self._runs: dict[Mesh, Run | None] = {}

    def refined(self, run: Run, factor: float) -> Mesh:
        return refined(self.case.model, self.solver, Mesh(run.M, run.N), factor)

    def affords(self, mesh: Mesh, most: float = math.inf) -> bool:
        allowed = self.solver.max_M >= mesh.M and mesh.N <= limits.STEPS
        return allowed and (mesh in self._runs or self.solver.seconds(mesh) <= min(self.left, most))

    def charge(self, run: Run) -> None:
        self.left -= self.solver.seconds(Mesh(run.M, run.stop.step if run.stop else run.N))

    def run(self, mesh: Mesh) -> Run | None:
        """None if the scheme refuses the grid, as one may that needs an even M."""
        if mesh not in self._runs:
            try:
                self.charge(found := record(self.case, self.solver, mesh, self.times, in_full=False))
            except InputError:
                found = None
            self._runs[mesh] = found
        return self._runs[mesh]

    def coarser(self, run: Run, mesh: Mesh) -> Run | None:
        """The run on a grid coarser than its own, if that has enough nodes and reaches T."""
        found = self.run(mesh) if has_enough_nodes(mesh, Mesh(run.M, run.N)) else None
        return None if found is None or found.stop else found

    def with_fewer_cells(self, run: Run) -> Run | None:
        """The run with half the cells, which parts the error from the cells from that of the steps."""
        both = self.refined(run, 1 / 2)
        # After a jump the error may go with dt/dx, which more steps lower. So the cells' part is taken at fixed dt/dx.
        keeps_ratio = both.N < run.N and starts_with_a_jump(self.case.model, self.solver)
        return self.coarser(run, Mesh(both.M, math.ceil(run.N / 2) if keeps_ratio else run.N))


def error_scales_of(run: Run) -> ErrorScales:
    return ErrorScales.of([*run.history[::10], run.last], run.fronts)


def error_parts(companions: Companions, run: Run) -> tuple[float, float] | None:
    """Rough sizes of the relative errors from the cells and from the steps, which may cancel in the run."""
    solver, both = companions.solver, companions.refined(run, 1 / 2)
    fewer_cells, fewer_steps = companions.with_fewer_cells(run), companions.coarser(run, both)
    if fewer_cells is None or fewer_steps is None:
        return None
    scales = error_scales_of(run)

    def part(fine: Run, coarse: Run, ratio: float, order: float) -> float:
        return still_to_come(scales.relative(exact_bars(difference(fine.last, coarse.last))).size, ratio, order)

    N = fewer_cells.N
    in_space = part(run, fewer_cells, 2, _GEOMETRIC_ORDER if solver.is_spectral_in_space else solver.space_order)
    return in_space, part(fewer_cells, fewer_steps, N / both.N, solver.time_order) if both.N < N else 0.0
