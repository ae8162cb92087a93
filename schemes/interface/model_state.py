"""What a scheme for a general model advances."""

from dataclasses import dataclass, field

from .profile import Profile


@dataclass(frozen=True, eq=False)
class ModelState:
    """The solution at time t: each field, front and scalar by its name."""

    t: float
    fields: dict[str, Profile]
    fronts: dict[str, float]
    scalars: dict[str, float] = field(default_factory=dict)

    @property
    def numbers(self) -> dict[str, float]:
        return self.fronts | self.scalars
