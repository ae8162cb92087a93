"""The base of the enums whose members are part of a result."""

from enum import StrEnum


class FixedWord(StrEnum):
    """A member appears in JSON, so its spelling never changes. Users compare it with text, and it prints as text."""

    def __repr__(self) -> str:
        return repr(self.value)
