"""A stretch of a case's time."""

from dataclasses import dataclass, replace

from ....problems.models.model import Model
from ....schemes.interface.model_state import ModelState
from ...running.model_solution import as_initial_data, known_state
from ...running.norms import Scale
from ...running.reference import spectral_reference
from ...running.run import Stop

_SMOOTH_ENOUGH = 1e-5  # any smooth data that meet the end conditions will do, so they need not be the solution's


@dataclass(frozen=True)
class Subproblem:
    """The model over that stretch."""

    model: Model
    start: ModelState | None = None  # if it was restarted
    t0: float = 0.0  # and when, on the case's clock

    def lasting(self, T: float) -> "Subproblem":
        return replace(self, model=self.model.lasting(T))

    def restarted(self, t0: float) -> "Subproblem | None":
        """From the true solution at t0, if that can be had."""
        if self.model.solution is not None:
            start = known_state(self.model, t0)
        else:
            found = spectral_reference(
                self.model.lasting(t0), lambda each: each.relative_uncertainty(Scale.of(each.state)) < _SMOOTH_ENOUGH
            )
            if isinstance(found, Stop):
                return None
            start = found.state
        return Subproblem(self.model.restarted(t0, as_initial_data(start), start.numbers), start, self.t0 + t0)
