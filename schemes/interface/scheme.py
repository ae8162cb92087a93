"""What a scheme is."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...problems import Problem
from ...problems.formulas.formula import Array
from ..compiled.binding import Binding
from ..compiled.tridiagonal import blank_report, scratch_size, solve_stored

GUARANTEES = ("positivity", "monotonicity", "stability", "m-matrix")


@dataclass(frozen=True, eq=False)
class State:
    """The solution at time t: the values w at the nodes z, from 0 to 1, of the domain from g to h."""

    t: float
    g: float
    h: float
    z: Array
    w: Array

    @property
    def x(self) -> Array:
        return self.g * (1 - self.z) + self.h * self.z

    def after(self, dt: float, *, w: Array, h: float, g: float | None = None) -> "State":
        """The state one step later. Only a two-front problem needs `g`."""
        return replace(self, t=self.t + dt, w=w, h=h, g=self.g if g is None else g)


class Scheme:
    """Subclass it, declare what the scheme does, and write `step`. Every run gets its own copy of the instance."""

    name: str
    geometries: tuple[str, ...]
    time_order: float
    space_order: float
    guarantees: tuple[str, ...]
    features: tuple[str, ...] = ()

    _report: Any = None

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def step(self, problem: Problem, state: State, dt: float) -> State:
        """The state at time `state.t + dt`, with the problem's sources included."""
        raise NotImplementedError

    def nodes(self, M: int) -> Array:
        """The M + 1 nodes, from 0 to 1."""
        return np.arange(M + 1) / M

    def max_dt(self, problem: Problem, M: int) -> float:
        """The scheme's own limit on the step, if it has one that shrinks like dz^2. Default grids respect it."""
        return math.inf

    def solve(self, lower: Any, diagonal: Any, upper: Any, rhs: Any) -> Array:
        """Solve lower[j] x[j-1] + diagonal[j] x[j] + upper[j] x[j+1] = rhs[j], in view of the M-matrix check.

        A band is a number or an array as long as `rhs`. lower[0] and upper[-1] are not used.
        """
        rows = len(rhs)
        bands = np.empty((4, rows))
        for band, name, given in zip(
            bands, ("lower", "diagonal", "upper", "rhs"), (lower, diagonal, upper, rhs), strict=True
        ):
            if np.shape(given) not in ((), (rows,)):
                raise ValueError(f"solve: {name} has shape {np.shape(given)}; give a number or {rows} values, like rhs")
            band[:] = given
        bands[2, -1] = 0.0
        if self._report is None:
            self._report = blank_report()
        solution = np.empty(rows)
        solve_stored(solution, rows, tuple(bands[1:, 0]), tuple(bands), np.empty(scratch_size(rows)), self._report)
        return solution


class CompiledScheme(Scheme):
    """A scheme whose step is a kernel `advance(model, t, dt, g, h, w, new)` that fills `new` and returns (g, h)."""

    advance: ClassVar[Any]
    work_rows: ClassVar[int] = 0
    # True if `advance` never branches on a value, so that sweeps can compile it for a run in each vector lane.
    runs_in_lanes: ClassVar[bool] = False

    _bound: tuple[Problem, Binding] | None = None

    def step(self, problem: Problem, state: State, dt: float) -> State:
        M = len(state.w) - 1
        if self._bound is None or self._bound[0] is not problem or self._bound[1].model.M != M:
            self._bound = problem, Binding(problem, M, self.work_rows)
        binding, new = self._bound[1], np.zeros(M + 1)
        model = binding.model if self._report is None else binding.model._replace(report=self._report)
        g, h = type(self).advance(model, *map(float, (state.t, dt, state.g, state.h)), np.array(state.w, float), new)
        binding.raise_pending()
        return state.after(dt, w=new, g=g, h=h)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_bound"}
