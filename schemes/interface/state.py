"""What a scheme advances."""

from dataclasses import dataclass, replace

from ...problems.formulas.formula import Array
from .model_state import ModelState
from .nodes import fixed_coordinate
from .profile import Profile


@dataclass(frozen=True, eq=False)
class State:
    """The solution at time t: the values w at the nodes z, between 0 and 1, of the domain from g to h."""

    t: float
    g: float
    h: float
    z: Array
    w: Array

    @property
    def x(self) -> Array:
        return self.g * (1 - self.z) + self.h * self.z

    @property
    def fields(self) -> dict[str, Profile]:
        return {"u": Profile(self.g, self.h, self.z, self.w)}

    @property
    def fronts(self) -> dict[str, float]:
        return {"g": self.g, "h": self.h}

    @property
    def scalars(self) -> dict[str, float]:
        return {}

    numbers = fronts

    def after(self, dt: float, *, w: Array, h: float, g: float | None = None, x: Array | None = None) -> "State":
        """The state one step later. Only a two-front problem needs `g`. The nodes keep their z unless `x` is given."""
        g = self.g if g is None else g
        return replace(self, t=self.t + dt, w=w, h=h, g=g, z=self.z if x is None else fixed_coordinate(x, g, h))


AnyState = State | ModelState
