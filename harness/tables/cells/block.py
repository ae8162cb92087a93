"""What the first stage of reading gives: blocks of cells, still as text."""

from dataclasses import dataclass

Head = tuple[str, ...]  # from the top row of the header down; empty if the column has none


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]
    section: str | None = None  # after a break in the rows: the title there, or "" for a rule or an empty line


@dataclass(frozen=True)
class Block:
    """The rows under one header. `titles` are the lines above it, the nearest first."""

    heads: tuple[Head, ...]
    rows: tuple[Row, ...]
    line: int
    titles: tuple[str, ...] = ()
    delimiter: str = ","
