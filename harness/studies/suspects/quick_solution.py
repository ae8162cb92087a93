"""The spectral solution of an altered model, with no checks and little patience, since a search needs dozens."""

import numpy as np

from ....problems.models.model import Model
from ....schemes.general.newton import initial_values
from ....schemes.interface.model_state import ModelState
from ....schemes.spectral import Spectral
from ...running.reference import RESOLUTIONS
from ...support import progress

# A fit needs a digit less than a reference does.
QUICK_RESOLUTIONS = [each._replace(tolerance=10 * each.tolerance) for each in RESOLUTIONS[:4]]
_MOST_STEPS = 100  # an altered model may be ill-posed, and a smooth one takes about 10
# The integrator takes its first and its longest step as shares of the model's T, so a later T lets it stride.
_PACE, _PACE_IN_AN_INSTANT = 4.0, 1e4


def final_state(model: Model, resolution: int, *, is_instant: bool) -> ModelState | None:
    """None if the solution does not last until T."""
    progress.stop_if_cancelled()
    degree, tolerance = QUICK_RESOLUTIONS[resolution]
    scheme, paced = Spectral(tolerance), model.lasting(model.T * (_PACE_IN_AN_INSTANT if is_instant else _PACE))
    scheme.most_steps = _MOST_STEPS
    with np.errstate(all="ignore"):
        try:
            system = scheme.discretised(paced, scheme.nodes(degree))
            t, y = scheme.set_out(system, 0.0, initial_values(system)).reach(model.T, model.T)
        except Exception:  # a function of the user's may refuse values that only the altered model reaches
            return None
        return system.state(t, y) if t == model.T else None
