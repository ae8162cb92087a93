"""Lists and counts in sentences."""

from collections.abc import Iterable


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    """Return the words as in "a, b and c"."""
    *others, last = [*words] or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def plural(count: int, noun: str) -> str:
    """Return the count with its noun, as in "1 level" and "2 levels"."""
    return f"{count} {noun}{'s' * (count != 1)}"
