"""The words of a verdict."""

from collections.abc import Iterable

PASS, FAIL, INCONCLUSIVE, NOT_APPLICABLE = "pass", "fail", "inconclusive", "not-applicable"


def worst(statuses: Iterable[str]) -> str:
    """The status of a whole. Where nothing could be judged, nothing has passed."""
    found = set(statuses)
    return next((status for status in (FAIL, INCONCLUSIVE, PASS) if status in found), INCONCLUSIVE)
