"""What a program has to print for a problem: which fields, between which ends, and which numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ....problems.formulas.algebra import ZERO, Symbol
from ....problems.formulas.evaluation import evaluate
from ....problems.formulas.expressions import substitute, symbol_names
from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Equation
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.profile import Profile


@dataclass(frozen=True)
class Edge:
    """One end of a field."""

    front: str | None  # the front that it is, if it is one
    position: Callable[[Mapping[str, float]], float]  # from the fronts
    vanishes: bool  # whether the field is 0 there
    is_far: bool = False  # It stands for infinity, and a program may cut the domain off where it likes.


class OutputLayout:
    def __init__(self, model: Model) -> None:
        self.model, self.parameters = model, model.as_written.parameters | {"T": model.T}
        self.fronts = {name: front.initial for name, front in model.fronts.items()}  # at t = 0
        self.scalars = {name: scalar.initial for name, scalar in model.scalars.items()}
        self.edges = {
            name: (self._edge(name, field.ends[0], field.left), self._edge(name, field.ends[1], field.right))
            for name, field in model.fields.items()
        }

    def _edge(self, field: str, index: int, condition: Equation | None) -> Edge:
        model = self.model
        place = model.ends[index].position
        return Edge(
            front=str(place) if str(place) in self.fronts else None,
            position=lambda fronts: float(evaluate(place, {**self.parameters, "t": self.model.T, **fronts})),
            vanishes=condition is not None
            and EndValue(field, "", index) in (model.probes.get(str(sign * condition.residual)) for sign in (1, -1)),
            is_far=model.ends[index].is_far,
        )

    @property
    def must_be_stated(self) -> list[str]:
        """Return the numbers that no row can give."""
        ends = {edge.front for edges in self.edges.values() for edge in edges}
        return [name for name in self.fronts | self.scalars if name not in ends]

    @property
    def computed_fronts(self) -> list[str]:
        """Return the fronts that the solution moves, and so neither a prescribed one nor one with mu = 0."""
        zeros = {Symbol(name): ZERO for name, value in self.parameters.items() if value == 0}
        return [
            name
            for name, front in self.model.fronts.items()
            if symbol_names(substitute(front.equation.residual, zeros)) - {"t", name, f"{name}_t", *self.parameters}
        ]

    @property
    def first_width(self) -> float:
        """Return the width of the first field's domain at t = 0."""
        left, right = next(iter(self.edges.values()))
        start = {**self.fronts, "t": 0.0}
        return right.position(start) - left.position(start)

    def state(self, t: float, fields: dict[str, Profile], numbers: Mapping[str, float]) -> ModelState:
        fronts, scalars = ({name: numbers[name] for name in names} for names in (self.fronts, self.scalars))
        return ModelState(t, fields, fronts, scalars)
