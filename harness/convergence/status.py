"""The words of a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...problems.fixed_words import FixedWord


class Status(FixedWord):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    NOT_APPLICABLE = "not-applicable"


PASS, FAIL, INCONCLUSIVE, NOT_APPLICABLE = Status


class Diagnosis(FixedWord):
    """docs/verdict.md says what each means, and what to do about it."""

    CONVERGES = "converges"
    NOT_ASYMPTOTIC = "not-asymptotic"
    ROUND_OFF = "round-off-floor"
    FLOOR = "other-variable-floor"
    WRONG_ORDER = "wrong-order"
    LOG_FACTOR = "log-factor"
    WRONG_SOLUTION = "wrong-solution"
    DOUBTFUL_LIMIT = "doubtful-limit"
    DIVERGENCE = "divergence"
    VANISHED = "error-vanished"
    ROUGH_DATA = "rough-data"
    UNRESOLVED = "unresolved"
    ILL_CONDITIONED = "ill-conditioned"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Verdict:
    """The `finding` says what was seen, and the `advice` what to do next. A later step may know better advice."""

    status: Status
    diagnosis: Diagnosis
    finding: str
    order: float | None = None
    advice: str = ""

    @property
    def message(self) -> str:
        return message_of(self.finding, self.advice)


def message_of(finding: str, advice: str) -> str:
    return f"{finding}; {advice}" if advice else finding


def worst(statuses: Iterable[Status]) -> Status:
    """The status of a whole. Where nothing could be judged, nothing has passed."""
    found = set(statuses)
    return next((status for status in (FAIL, INCONCLUSIVE, PASS) if status in found), INCONCLUSIVE)
