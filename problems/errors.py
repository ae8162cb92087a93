"""The one error that means "the input is wrong", and ways to word it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place and the cause.

    Examples
    --------
    >>> from frontfix import Grid, InputError
    >>> try:
    ...     Grid(N=10, dt=0.1)
    ... except InputError as error:
    ...     print(error)
    give N or dt, not both
    """


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file or a key, in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def nearest(name: str, known: Iterable[str]) -> str:
    """Return a hint that names the known word closest to `name`, or all of them when none is close."""
    by_folded = {word.casefold(): word for word in known}
    close = difflib.get_close_matches(name.casefold()[:80], by_folded, n=1, cutoff=0.5)
    return f"did you mean '{by_folded[close[0]]}'?" if close else f"known: {', '.join(by_folded.values()) or 'none'}"


def choose(word: object, known: Iterable[str], kind: str) -> str:
    """Return the known word that `word` spells, in any letter case and with any dash, space or underscore."""
    known = list(known)
    spelled = str(word).strip().casefold().translate(str.maketrans("_ ‐‑–—−", "-------"))
    if spelled not in known:
        raise InputError(f"unknown {kind} '{str(word)[:80]}'; {nearest(spelled, known)}")
    return spelled
