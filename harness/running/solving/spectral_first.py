"""The spectral scheme, for a general model whose user has named no scheme and no grid.

On a smooth solution a low degree gives more digits than the default grid of bdf2, and gives them sooner.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ....problems.theory.switches import has_moving_switches
from ....schemes.spectral import Spectral
from ...cases.case import Case, DefaultScheme, Grid
from ...cases.grids import Mesh
from ..budget import COSTLY
from ..run import PATH_POINTS
from ..solver import Solver, solver_for
from .assessment import assess
from .auxiliary_grids import AuxiliaryRunner
from .grid_choice import Choice, quick_default
from .recording import HISTORY_STEPS, RecordingRunner

_DEGREES = 24, 36, 54, 81, 122
_AIM = 1e-5  # of the front's travel. The error of bdf2 on its default grid is seldom smaller.
_GAIN = 3.0  # A degree that lowers the error by less shows a solution that is not smooth.
_MOST_STEPS = 150  # from one report to the next; a solution that needs more is near its end


def may_be_spectral(case: Case, default: Solver) -> bool:
    """Tell whether the case leaves the choice open, and nothing in it speaks against this scheme."""
    is_open = isinstance(case.scheme, DefaultScheme) and case.grid == Grid() and default.solves_for_fronts
    # A property must be seen to hold after every step, and this scheme's own steps are hidden.
    return is_open and not (case.model.properties or has_moving_switches(case.model))


def spectral_choice(
    case: Case, default: Solver, times: Sequence[float], tolerance: float | None
) -> tuple[Solver, Choice] | None:
    """Return the spectral solver and its run, if the choice is open and that run is surely accurate."""
    if not may_be_spectral(case, default):
        return None
    scheme, aim = Spectral(), min(tolerance or _AIM, _AIM)
    scheme.most_steps = _MOST_STEPS
    solver, N, last = solver_for(case, scheme), _reports(case, default, times), math.inf
    runner, auxiliary = RecordingRunner(case, solver, times), AuxiliaryRunner(case, solver, times, COSTLY)
    for M in _DEGREES:
        run = runner.run(Mesh(M, N))
        if run.stop:
            return None
        found = assess(auxiliary, run, too_large=aim, enough=aim)
        if found.relative.trusted and found.meets(aim):
            grid = f"picked, with the scheme spectral, as the quickest way to a relative error below {aim:g}"
            return solver, Choice(replace(run, grid=grid), found, auxiliary)
        if not _GAIN * found.relative.size < last:
            return None
        last = found.relative.size
    return None


def _reports(case: Case, default: Solver, times: Sequence[float]) -> int:
    """Return how often to report, so that the path and the profiles have the times that the default grid gives them."""
    N = mesh.N if (mesh := quick_default(case, default)) else PATH_POINTS
    return N if times else HISTORY_STEPS * math.ceil(min(N, PATH_POINTS) / HISTORY_STEPS)
