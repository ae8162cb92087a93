"""What runs and verifications find."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...problems.formulas.formula import Array
from ...schemes import State
from ..support.printing import Displayed, WithoutTruthValue

PASS, FAIL, INCONCLUSIVE, NOT_APPLICABLE = "pass", "fail", "inconclusive", "not-applicable"
NORMS = ("max", "l2", "front")


def worst(statuses: Iterable[str]) -> str:
    """The status of a whole. Where nothing could be judged, nothing has passed."""
    found = set(statuses)
    return next((status for status in (FAIL, INCONCLUSIVE, PASS) if status in found), INCONCLUSIVE)


@dataclass(frozen=True)
class Check(WithoutTruthValue):
    """One property over all steps. `margin` is the worst seen; `step` and `node` mark the first violation."""

    name: str
    case: str
    status: str
    message: str
    margin: float | None = None
    step: int | None = None
    node: int | None = None


@dataclass(frozen=True)
class Stop:
    """Why a run ended before T: "non-finite", "collapse", "blow-up" or "error"."""

    reason: str
    t: float
    step: int
    message: str


@dataclass(frozen=True)
class Fate:
    """The verdict "spreading", "vanishing" or "undecided", the time at which it was reached, and why."""

    verdict: str
    t: float
    reason: str


@dataclass(frozen=True, eq=False)
class Path:
    """The fronts and their speeds over time."""

    t: Array
    g: Array
    h: Array
    g_speed: Array
    h_speed: Array


@dataclass(frozen=True, eq=False)
class Run(Displayed):
    """One run: its last state, which is at T unless there is a `stop`, and its checks."""

    case: str
    scheme: str
    geometry: str
    M: int
    N: int
    dt: float
    state: State
    checks: tuple[Check, ...]
    stop: Stop | None = None
    path: Path | None = None
    profiles: tuple[State, ...] = ()
    fate: Fate | None = None
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        return FAIL if self.stop else worst(check.status for check in self.checks)


@dataclass(frozen=True)
class Level:
    """One grid of a study. `fingerprint` samples its solution, and `round_off` is how far machines may differ."""

    M: int
    N: int
    dt: float
    dz: float
    errors: dict[str, float]
    orders: dict[str, float | None]
    fingerprint: tuple[float, ...]
    round_off: float


@dataclass(frozen=True)
class Fit:
    """The sizes of the two parts of error = A dt^p + B dz^q. Their signs may differ."""

    A: float
    p: float
    B: float
    q: float


@dataclass(frozen=True)
class Study(Displayed):
    """A refinement study. `diagnosis` is a short fixed word, and `message` says it in a sentence."""

    name: str
    scheme: str
    geometry: str
    vary: str
    status: str
    expected_order: float
    diagnosis: str
    message: str
    reference: str
    method: str
    levels: tuple[Level, ...]
    location: str | None = None
    fit: dict[str, Fit] = field(default_factory=dict)


@dataclass(frozen=True)
class BaselineResult:
    """The result of holding a verification against a baseline, or of storing it as one."""

    file: str
    status: str
    message: str
    changes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verification(Displayed):
    """`cases` describes each case as it was run, so that a baseline can tell an edit from a regression."""

    studies: tuple[Study, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    cases: dict[str, dict[str, Any]]
    baseline: BaselineResult | None = None

    @property
    def status(self) -> str:
        judged = [item.status for item in (*self.studies, *self.checks)]
        return worst([*judged, self.baseline.status] if self.baseline else judged)

    @property
    def passed(self) -> bool:
        return self.status == PASS
