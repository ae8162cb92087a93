"""The columns that a study's table can have."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ....problems.errors import InputError, choose, located
from ....problems.models.model import Model
from ...running.norms import measures

MAX_IN_TIME, H1, SPEED, CPU = "max-in-time", "h1", "speed", "cpu"
# These errors are measured only when asked for, and are never judged.
_OF_A_FIELD, _OF_A_FRONT = (MAX_IN_TIME, H1), (SPEED,)
EXTRA = (*_OF_A_FIELD, *_OF_A_FRONT)
OVER_TIME = (MAX_IN_TIME, SPEED)  # These need more of a run than its state at T.
KINDS = ("max", "l2", "front", *EXTRA, CPU)


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column of a study's table.

    `key` finds it among a level's errors. Only in a general model is it of one `unknown`.
    """

    key: str
    kind: str
    unknown: str | None = None


USUAL = tuple(Column(key=kind, kind=kind) for kind in KINDS[:3])


def read_columns(given: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """Return the words of lists such as "max,h1"."""
    if given is None:
        return None
    words = [word.strip() for each in ([given] if isinstance(given, str) else given) for word in str(each).split(",")]
    if not any(words):
        raise InputError(f"--columns: name at least one of {', '.join(KINDS)}")
    return tuple(filter(None, words))


def _available(model: Model) -> list[Column]:
    """Return the errors that are judged, then those that go with each field and front, and then the time."""
    judged, extra = [], []
    for key, unknown, norm, is_named in measures(model):
        name = unknown if is_named else None
        judged.append(Column(key=key, kind=norm, unknown=name))
        kinds = _OF_A_FIELD if norm == "max" else _OF_A_FRONT if unknown in model.fronts else ()
        extra += [Column(key=f"{name} {kind}" if name else kind, kind=kind, unknown=name) for kind in kinds]
    return [*judged, *extra, Column(key=CPU, kind=CPU)]


def columns_for(model: Model, words: Sequence[str] | None) -> tuple[Column, ...]:
    """Return the columns that these words ask for.

    A kind stands for its column of every unknown. A general model's may be named singly, as "u", "u l2" or "h".
    """
    available = _available(model)
    if words is None:
        return tuple(each for each in available if each.kind in ("max", "front") or each.key == "l2")
    chosen: list[Column] = []
    with located("--columns"):
        for word in words:
            name, _, kind = re.sub("[:.]", " ", word).partition(" ")
            own = [each for each in available if each.unknown == name and word not in KINDS]
            if own and not kind:
                chosen.append(own[0])
                continue
            kind = choose(kind if own else word, KINDS, "column")
            if not (found := [each for each in own or available if each.kind == kind]):
                raise InputError(f"{f'{name} has' if own else 'this model has'} no column '{kind}'")
            chosen += found
    return tuple(dict.fromkeys(chosen))
