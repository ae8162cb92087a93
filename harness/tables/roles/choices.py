"""What a user says about a table, where its heads and numbers leave doubt."""

from dataclasses import dataclass

from ....problems import limits
from ....problems.errors import InputError

KINDS = ("step", "count", "level")
LEAST_RATIO = 1.001  # Steps that differ by a smaller factor are the same step, printed with other digits.
_MOST_RATIO = 1000  # A larger ratio is more likely a count that was given in its place.


@dataclass(frozen=True, kw_only=True)
class Choices:
    values: bool = False
    dimension: int | None = None
    step: str | None = None  # a column, which may end in one of KINDS, as in "n:level"
    errors: tuple[str, ...] = ()
    ratio: float | None = None

    def __post_init__(self) -> None:
        if self.dimension is not None and not 1 <= self.dimension <= limits.DIMENSION:
            raise InputError(f"--dimension: must be from 1 to {limits.DIMENSION}, not {self.dimension}")
        if self.ratio is not None and not LEAST_RATIO <= self.ratio <= _MOST_RATIO:
            raise InputError(f"--ratio: must be above 1 and at most 1000, as 2 is for halved steps; not {self.ratio:g}")

    @property
    def step_and_kind(self) -> tuple[str | None, str | None]:
        name, _, kind = (self.step or "").rpartition(":")
        return (name, kind) if name and kind in KINDS else (self.step, None)

    @property
    def results(self) -> str:
        return "values" if self.values else "errors"
