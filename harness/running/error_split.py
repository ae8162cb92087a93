"""The change between two grids, split into its part from the time steps and its part from the cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..cases.grids import Mesh
from ..convergence.grid_sequence import order_from_changes, still_to_come
from .norms import Difference, difference
from .run import Run
from .runner import Runner

VARIABLES = ("time", "space")


class PowerLaw(NamedTuple):
    """An error of the size coefficient * step^order."""

    coefficient: float
    order: float


def split_meshes(levels: Sequence[Mesh]) -> list[Mesh]:
    """Return the grids that lead from the first level to the last, by refining first in time and then in space."""
    first, last = levels[0], levels[-1]
    return [*(Mesh(first.M, each.N) for each in levels), *(Mesh(each.M, last.N) for each in levels[1:])]


@dataclass(frozen=True)
class ErrorSplit:
    """Runs that reached T. Those up to the middle one refine the time steps alone, and those from it the cells."""

    runs: Sequence[Run]

    @classmethod
    def between(cls, runner: Runner, levels: Sequence[Mesh]) -> "ErrorSplit | None":
        """Return the split from the first of these levels to the last, unless a run stops."""
        runs = runner.runs(split_meshes(levels))
        return None if runs[-1].stop else cls(runs)

    def steps(self, variable: str) -> list[float]:
        return [run.dt if variable == "time" else 1 / run.M for run in self._refined_in(variable)]

    def changes(self, variable: str) -> list[Difference]:
        """Return what each refinement of this variable changed, on the nodes of the coarser run."""
        return [difference(coarse.last, fine.last) for coarse, fine in pairwise(self._refined_in(variable))]

    def total(self, variable: str = "both") -> Difference:
        """Return what all the refinements of this variable changed together."""
        runs = self._refined_in(variable)
        return difference(runs[0].last, runs[-1].last)

    def power_law(self, variable: str, size: Callable[[Difference], float]) -> PowerLaw | None:
        """Return the law of this variable's error, from its last two changes as `size` measures them, if they fall."""
        steps, (coarse, fine) = self.steps(variable)[-3:], map(size, self.changes(variable)[-2:])
        order = order_from_changes(steps, coarse, fine)
        return (
            None
            if order is None
            else PowerLaw(still_to_come(fine, steps[1] / steps[2], order) / steps[2] ** order, order)
        )

    def _refined_in(self, variable: str) -> Sequence[Run]:
        middle = len(self.runs) // 2
        return {"time": self.runs[: middle + 1], "space": self.runs[middle:], "both": self.runs}[variable]
