"""A factor that equals a number of the problem, such as 1/d, says what was left out or mixed up."""

import math
from dataclasses import dataclass

from ....problems.models.model import Model
from .candidate_faults import Candidate

_TELLING = 0.005  # relative; a factor that is less certain than this equals something by chance


@dataclass(frozen=True)
class Likeness:
    """A product of powers of parameters; or else the curvature of another `dimension`."""

    powers: tuple[tuple[str, int], ...] = ()
    dimension: int | None = None

    def value(self, model: Model) -> float:
        """NaN in a model that has no such number."""
        if self.dimension is not None:
            return (self.dimension - 1) / (model.dimension - 1) if model.dimension > 1 else math.nan
        numbers = _numbers(model)
        return math.prod((numbers.get(name) or math.nan) ** power for name, power in self.powers)

    def __str__(self) -> str:
        if self.dimension is not None:
            return f"as in dimension {self.dimension}"
        above, below = (
            "*".join(name + "^2" * (abs(power) == 2) for name, power in self.powers if sign * power > 0)
            for sign in (1, -1)
        )
        return f"which equals {above or 1}" + f"/{below}" * bool(below)


def _numbers(model: Model) -> dict[str, float]:
    return model.parameters | {"dimension": model.dimension}


def likeness_of(model: Model, candidate: Candidate, factor: float, uncertainty: float) -> Likeness | None:
    """The term's own parameters come first: one left out, one taken twice, or another in its place."""
    if factor in (0, -1) or candidate.power or uncertainty > _TELLING * abs(factor):
        return None
    names = [name for name, value in _numbers(model).items() if abs(value) not in (0, 1)]
    own = [name for name in model.parameters if name in candidate.names]
    guesses = [Likeness(((name, power),)) for name in own for power in (-1, 1)]
    if candidate.family.nature == "curvature":
        guesses.append(Likeness(dimension=round(1 + factor * (model.dimension - 1))))
    guesses += [Likeness(((name, power),)) for power in (1, -1, 2, -2) for name in names]
    guesses += [Likeness(((other, 1), (name, -1))) for name in own for other in names if other != name]
    near = min(uncertainty, abs(factor - 1) / 10)
    return next((guess for guess in guesses if abs(guess.value(model) - factor) <= near), None)
