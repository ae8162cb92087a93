"""What a scheme for a general model advances."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...problems.errors import nearest
from ...problems.formulas.algebra import Constant, Expr, Symbol
from ...problems.formulas.evaluation import evaluate
from ...problems.models.parts import Cut
from .profile import Profile

if TYPE_CHECKING:
    from ...problems.models.model import Model


@dataclass(frozen=True, eq=False)
class ModelState:
    """The solution of a general model at one time.

    Parameters
    ----------
    t : float
        The time.
    fields : dict of Profile
        Each field by its name.
    fronts, scalars : dict of float
        Each front and each scalar by its name. `numbers` has both.

    Examples
    --------
    >>> from frontfix import Case, Grid, load_case, solve
    >>> state = solve(Case(load_case("predator-prey").problem, Grid(8, 8)), estimate=False).state
    >>> list(state.fields), list(state.numbers)
    (['u', 'v'], ['h'])
    """

    t: float
    fields: dict[str, Profile]
    fronts: dict[str, float]
    scalars: dict[str, float] = field(default_factory=dict)
    model: "Model | None" = field(default=None, repr=False)  # says where the fields end, to a state that is stepped
    cuts: tuple[Cut, ...] = field(default=(), repr=False)  # the kinks that a built-in scheme follows

    @property
    def numbers(self) -> dict[str, float]:
        return self.fronts | self.scalars

    def after(self, dt: float, /, **new: Any) -> "ModelState":
        """Return the state one step later, from the new values by name. What is not named keeps its value."""
        known = [*self.fields, *self.numbers]
        if unknown := [name for name in new if name not in known]:
            raise TypeError(f"after: the model has no '{unknown[0]}'; {nearest(unknown[0], known)}")
        fronts, scalars = (
            {name: float(_real(name, new.get(name, value), ())) for name, value in kind.items()}
            for kind in (self.fronts, self.scalars)
        )
        domains = domains_at(self.model, self.t + dt, fronts | scalars) if self.model else {}
        fields = {}
        for name, old in self.fields.items():
            left, right = domains.get(name, (old.left, old.right))
            fields[name] = replace(old, left=left, right=right, w=_real(name, new.get(name, old.w), old.z.shape))
        return replace(self, t=self.t + dt, fields=fields, fronts=fronts, scalars=scalars)


def ends_at(model: "Model", t: float, numbers: dict[str, float]) -> list[float]:
    values = model.parameters | numbers | {"t": t}
    return [_value_of(end.position, values) for end in model.ends]


def _value_of(expr: Expr, values: dict[str, float]) -> float:
    """Return the value. Most ends are a front or a number, and are asked for at every step."""
    if isinstance(expr, Symbol):
        return float(values[expr.name])
    return float(expr if isinstance(expr, Constant) else evaluate(expr, values))


def domains_at(model: "Model", t: float, numbers: dict[str, float]) -> dict[str, tuple[float, float]]:
    ends = ends_at(model, t, numbers)
    return {name: (ends[each.ends[0]], ends[each.ends[1]]) for name, each in model.fields.items()}


def first_domains(model: "Model") -> dict[str, tuple[float, float]]:
    """Return the domains on which the initial data are given."""
    return domains_at(model, 0.0, {name: each.initial for name, each in model.numbers.items()})


def _real(name: str, given: Any, shape: tuple[int, ...]) -> Any:
    if np.shape(given) != shape or np.iscomplexobj(given):
        wanted = f"have {shape[0]} real values, both ends included" if shape else "be one real number"
        raise ValueError(f"{name} must {wanted}, not {np.asarray(given).dtype} of shape {np.shape(given)}")
    return np.array(given, dtype=float)
