"""The spectral scheme, for a general model whose user has named no scheme and no grid.

On a smooth solution a low degree gives more digits than the default grid of bdf2, and gives them sooner.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....problems.formulas.algebra import Add, Expr, Mul
from ....problems.formulas.evaluation import evaluate
from ....problems.formulas.expressions import nodes, symbol_names
from ....problems.formulas.functions import Exp
from ....problems.models.model import Model
from ....problems.models.parts import y
from ....problems.theory.switches import formulas_of, has_moving_switches
from ....schemes.spectral import Spectral
from ...cases.case import Case, DefaultScheme, Grid
from ...cases.grids import Mesh
from ..budget import COSTLY
from ..run import PATH_POINTS, Run
from ..solver import Solver, solver_for
from .assessment import assess
from .auxiliary_grids import AuxiliaryRunner
from .grid_choice import Choice, quick_default
from .recording import HISTORY_STEPS, RecordingRunner

_DEGREES = 24, 36, 54, 81, 122
_AIM = 1e-5  # of the front's travel. The error of bdf2 on its default grid is seldom smaller.
_GAIN = 3.0  # A degree that lowers the error by less shows a solution that is not smooth.
_MOST_STEPS = 150  # from one report to the next; a solution that needs more is near its end
_SAMPLES = 20_001
# Every degree would miss alike a feature of the data that is narrower than these shares of the domain, and of T.
_NARROWEST_IN_X, _NARROWEST_IN_TIME = 1 / 80, 1 / 400
_ANY_VALUE = 0.37  # for a field or an integral, while another variable is scanned
_ROUNDING = 1e-10  # A formula that varies by less than this share of itself may show only round-off.


def spectral_choice(
    case: Case, default: Solver, times: Sequence[float], tolerance: float | None
) -> tuple[Solver, Choice] | None:
    """Return the spectral solver and its run, if the choice is open and that run is surely accurate."""
    model, aim = case.model, min(tolerance or _AIM, _AIM)
    is_open = isinstance(case.scheme, DefaultScheme) and case.grid == Grid() and default.solves_for_fronts
    # A property must be seen to hold after every step, and this scheme's own steps are hidden.
    if not is_open or model.properties or has_moving_switches(model):
        return None
    scheme = Spectral()
    scheme.most_steps = _MOST_STEPS
    solver, N, last = solver_for(case, scheme), _reports(case, default, times), math.inf
    runner, auxiliary = RecordingRunner(case, solver, times), AuxiliaryRunner(case, solver, times, COSTLY)
    for M in _DEGREES:
        run = runner.run(Mesh(M, N))
        if run.stop or _has_narrow_features(model, run):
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


def _has_narrow_features(model: Model, run: Run) -> bool:
    """Scan the data along x, along t, and along the way of each front and scalar."""
    # A kernel may be narrow, since the scheme integrates it by a rule of its own.
    formulas, path = [expr for expr in formulas_of(model) if y.name not in symbol_names(expr)], run.path
    assert path is not None
    for name, field in model.fields.items():
        first = run.history[0].fields[name]
        if _is_steep([field.initial.expr], "x", (first.left, first.right), dict(field.initial.values)):
            return True
    ways = {"t": (0.0, model.T)} | {name: (way.min(), way.max()) for name, way in path.numbers.items()}
    for state in run.history[:: HISTORY_STEPS // 4]:
        for own in state.fields.values():
            values = model.parameters | state.numbers | {"t": state.t, "x": (own.left + own.right) / 2}
            spans = ways | {"x": (own.left, own.right)}
            if any(_is_steep(formulas, variable, span, values) for variable, span in spans.items()):
                return True
    return False


@np.errstate(all="ignore")
def _is_steep(exprs: Iterable[Expr], variable: str, span: tuple[float, float], values: dict[str, float]) -> bool:
    """Tell whether a part of these formulas crosses its whole range within a narrow stretch, other than by a jump."""
    narrowest = _NARROWEST_IN_X if variable == "x" else _NARROWEST_IN_TIME
    for node in dict.fromkeys(node for expr in exprs for node in nodes(expr)):
        if variable in (names := symbol_names(node)) and node.args and not isinstance(node, Add | Mul):
            given = dict.fromkeys(names, _ANY_VALUE) | values | {variable: np.linspace(*span, _SAMPLES)}
            if node.func is Exp:  # The other variables only scale it, and might scale it down to 0.
                found = np.exp((exponent := evaluate(node.args[0], given)) - exponent.max())
            else:
                found = evaluate(node, given)
            rises = np.abs(np.diff(found))
            if (
                np.minimum(rises[1:], rises[:-1]).max() * _SAMPLES * narrowest
                > np.ptp(found) + _ROUNDING * np.abs(found).max()
            ):
                return True
    return False
