"""The same run on other grids, within a budget of work, and whether its error comes from the cells or the steps."""

import math
from collections.abc import Sequence

from ...cases.case import Case
from ...cases.grids import Mesh, refined, starts_with_a_jump
from ...convergence.grid_sequence import still_to_come
from ..error_split import ErrorSplit
from ..run import Run
from ..solver import Solver
from .error_bars import INTEGRATOR_NOISE, ErrorScales, exact_bars
from .recording import RecordingRunner

_FEWEST = Mesh(M=5, N=4)  # a coarser grid shows nothing
_GEOMETRIC_ORDER = 4  # what one step in degree is taken to gain, as a power of 2


def has_enough_nodes(coarser: Mesh, mesh: Mesh) -> bool:
    return coarser.M >= _FEWEST.M and min(_FEWEST.N, mesh.N) <= coarser.N


class AuxiliaryRunner(RecordingRunner):
    """A runner for the other grids that an error bar needs.

    Its runs keep only samples at the `times` of the profiles, from which the errors of those are estimated.
    """

    in_full = False

    def __init__(self, case: Case, solver: Solver, times: Sequence[float], budget: float) -> None:
        # At the run's own tolerance an integrator's error would be the same on every grid, and would cancel.
        super().__init__(case, solver.with_tolerance(INTEGRATOR_NOISE / 100), times, budget)

    def refined(self, run: Run, factor: float) -> Mesh:
        return refined(self.model, self.solver, run.mesh, factor)

    def coarser(self, run: Run, mesh: Mesh) -> Run | None:
        """Return the run on a grid coarser than its own, if that has enough nodes and reaches T."""
        found = self.attempt(mesh) if has_enough_nodes(mesh, run.mesh) else None
        return None if found is None or found.stop else found

    def with_fewer_cells(self, run: Run) -> Run | None:
        """Return the run with half the cells, which parts the error from the cells from that of the steps."""
        both = self.refined(run, 1 / 2)
        # After a jump the error may go with dt/dx, which more steps lower. So the cells' part is taken at fixed dt/dx.
        keeps_ratio = both.N < run.N and starts_with_a_jump(self.case.model, self.solver)
        return self.coarser(run, Mesh(both.M, math.ceil(run.N / 2) if keeps_ratio else run.N))


def error_scales_of(run: Run) -> ErrorScales:
    return ErrorScales.of([*run.history[::10], run.last], run.fronts)


def error_parts(auxiliary: AuxiliaryRunner, run: Run) -> tuple[float, float] | None:
    """Return rough sizes of the relative errors from the cells and from the steps, which may cancel in the run."""
    fewer_cells, coarser = auxiliary.with_fewer_cells(run), auxiliary.coarser(run, auxiliary.refined(run, 1 / 2))
    if fewer_cells is None or coarser is None:
        return None
    solver, scales, split = auxiliary.solver, error_scales_of(run), ErrorSplit([coarser, fewer_cells, run])

    def part(variable: str, ratio: float, order: float) -> float:
        return still_to_come(scales.relative(exact_bars(split.total(variable))).size, ratio, order)

    in_space = part("space", 2, _GEOMETRIC_ORDER if solver.is_spectral_in_space else solver.space_order)
    return in_space, part("time", fewer_cells.N / coarser.N, solver.time_order) if coarser.N < fewer_cells.N else 0.0
