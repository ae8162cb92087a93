"""The words in which every report gives its verdict."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...harness.convergence.status import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS

VERDICTS = {PASS: "PASSED", FAIL: "FAILED", INCONCLUSIVE: "INCONCLUSIVE"}


def counted(items: Sequence[Any], one: str, many: str) -> str:
    counts = Counter(item.status for item in items)
    words = {PASS: "passed", FAIL: "failed", INCONCLUSIVE: "inconclusive", NOT_APPLICABLE: "not applicable"}
    parts = ", ".join(f"{counts[status]} {word}" for status, word in words.items() if counts[status])
    return f"{len(items)} {one if len(items) == 1 else many} ({parts})"
