"""The scheme for a long run, of which only the fronts and the outline of the fields are wanted."""

from collections.abc import Sequence

from ...problems.models.model import Model
from ...schemes.spectral import Spectral
from ..cases.steps import Steps
from ..running.reference import Resolution
from ..running.solver import SchemeSolver
from ..running.stepping.time_loop import TimeLoop


class Outline(Spectral):
    follows_kinks = False  # They fade early in such a run.
    takes_inflow_as_flux = True

    def __init__(self, tolerance: float, outlook: float = 0.0) -> None:
        super().__init__(tolerance)
        self.outlook = outlook

    def start(self, model: Model, degree: int, times: Sequence[float]) -> TimeLoop:
        """Return a run that takes one step to each of these increasing times."""
        startable = Resolution(degree, self.tolerance).startable(model)
        return SchemeSolver(self).start_with(startable, degree, Steps.at(times))
