"""What a report is made of, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Number:
    """A cell that CSV prints in full and the other formats print to `spec`."""

    value: float | None
    spec: str = ".6g"


@dataclass(frozen=True)
class Maths:
    """Our own text, with the form that it takes in LaTeX."""

    text: str
    latex: str


Cell = str | Number | Maths


@dataclass(frozen=True)
class Table:
    name: str  # for its label and its file
    caption: str
    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[Cell] = ()


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    draw: Callable[[Any], None]  # is given a matplotlib figure
    size: tuple[float, float] = (6.8, 2.9)


@dataclass(frozen=True)
class File:
    """Data too large to be built unless they are saved."""

    name: str
    content: Callable[[], bytes]


@dataclass(frozen=True)
class Document:
    """`data` are tables for CSV, the main one first. `summary` lists verdicts, for the top of a page."""

    name: str
    verdict: str
    status: str
    tables: Sequence[Table]
    data: Sequence[Table]
    json: dict[str, Any]
    figures: Sequence[Figure] = ()
    findings: Sequence[str] = ()
    warnings: Sequence[str] = ()
    summary: Sequence[tuple[str, str, str]] = field(default=())  # status, subject, message
    files: Sequence[File] = ()
