"""What is said of a fault."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A suspect that fits as well as the one named first."""

    equation: str
    term: str
    factor: float
    explains: float


@dataclass(frozen=True, kw_only=True)
class Overlay:
    """An error beside the suspect's fit to it: each field at the points z, and each front and scalar as one value."""

    what: str
    z: tuple[float, ...]
    error: dict[str, tuple[float, ...]]
    fit: dict[str, tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """The fault that explains a failed study.

    `equation` is an unknown's name, or "T". A wrong order has no `factor`, but the `variable` that loses it.
    """

    equation: str
    term: str
    factor: float | None
    explains: float
    message: str
    found_on: str  # the case that was searched; on others the result was only checked
    variable: str | None = None  # "time", "space" or "both"
    rivals: tuple[Alternative, ...] = ()
    confirmed: bool = True  # False if the solver could not be given a second case
    # For a wrong order: the key of the row, the variable, and whether the first step alone loses it.
    row: tuple[str, str, bool] | None = field(default=None, repr=False)
    overlay: Overlay | None = field(default=None, repr=False, compare=False)
