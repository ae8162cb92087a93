"""One line as cells: by a delimiter, or by where its words stand."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

from .heads import GRIDS, hints
from .markup import BORDER, SPANNED
from .notation import LONGEST_NUMBER, is_blank, read_number
from .symbols import is_spelled_step

SPACES = " "
# A comma goes last, since beside any other delimiter it is a decimal mark.
_DELIMITERS = (BORDER, "&", "|", "\t", ";", ",")
_BARS = "│┃║┆┊╎"
_WORD = re.compile(
    r'"[^"]*"|\$[^$]*\$\S*|\(\s*[-+\d.]+\s*\)'
    rf"|[^\s{_BARS}]+(?:(?<=\d) ?[x×/] ?\d\S*| \([-+]\d+\)|(?<=\d) (?:[mμµn]?s|sec|min|[KMG]i?B|%)(?!\S))*"
)
_PAIR = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]|(\S+) / (\S+)")


@dataclass(frozen=True)
class Word:
    text: str
    start: int
    end: int


def words_of(line: str) -> list[Word]:
    found = [Word(word[0].strip('"'), *word.span()) for word in _WORD.finditer(line.expandtabs())]
    return [word for word in found if word.text.strip("|&")]


def entries_of(line: str) -> list[Word]:
    """Return the words of a row, with those of a label such as "backward Euler" as one."""
    entries: list[Word] = []
    for word in words_of(line):
        if entries and word.start == entries[-1].end + 1 and is_text(word.text) and is_text(entries[-1].text):
            entries[-1] = Word(f"{entries[-1].text} {word.text}", entries[-1].start, word.end)
        else:
            entries.append(word)
    return entries


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [word.text for word in entries_of(line)]
    if delimiter == "|":
        # A bar that is escaped, or inside maths or code, belongs to its cell.
        line = re.sub(rf"(\\\||\$[^$ ][^$]*(?<! )\$(?!\d)|`[^`]*`)|[|{_BARS}]", lambda bar: bar[1] or BORDER, line)
        return [_without_markdown(cell.strip()) for cell in line.split(BORDER)]
    if delimiter in (BORDER, "&"):
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _without_markdown(cell: str) -> str:
    cell = re.sub(r"^(\*\*|`)(.+)\1$", r"\2", cell)
    return cell if "$" in cell else re.sub(r"\\([_|*#\[\]])", r"\1", cell)


def two_numbers(cell: str) -> tuple[str, str] | None:
    """Return the parts of a cell such as "1.85e-04 (1.99)", an error with its order."""
    if len(cell) > 2 * LONGEST_NUMBER or read_number(cell) or not (match := _PAIR.fullmatch(cell.strip("$ "))):
        return None
    first, second = (part for part in match.groups() if part is not None)
    return (first, second) if read_number(first) and (read_number(second) or is_blank(second)) else None


def is_number(cell: str) -> bool:
    return bool(read_number(cell) or two_numbers(cell))


@lru_cache(maxsize=1 << 14)
def is_text(cell: str) -> bool:
    return not (is_number(cell) or is_blank(cell))


def delimiter_of(line: str) -> str | None:
    """Return the delimiter that makes the line a row of numbers, if one does."""
    cells = split(line, BORDER)
    if SPANNED in cells and all(after == SPANNED for cell, after in pairwise([*cells, ""]) if is_number(cell)):
        return None  # numbers that span columns are heads
    if any(map(is_number, cells[1:])) and is_spelled_step(cells[0]):
        return BORDER
    for delimiter in _DELIMITERS:
        cells = split(line, delimiter)
        crowded = any(is_text(cell) and not any(map(is_text, split(cell, SPACES))) for cell in cells)
        if sum(map(is_number, cells)) > 1 and not crowded:
            return delimiter
    cells = split(line, SPACES)
    numbers = [number for cell in cells if (number := read_number(cell))]
    texts = [cell for cell in cells if is_text(cell)]
    if not texts:
        return SPACES if numbers else None
    # Prose has numbers too, but few, and whole ones or ones that follow a name and a sign.
    is_prose = len(" ".join(texts).split()) > len(numbers) + 3 or sum(text[-1] in "=:" for text in texts) > 1
    is_prose |= all(number.is_whole for number in numbers) and any(map(is_text, cells[1:]))
    return SPACES if len(numbers) > 1 and not is_prose else None


def delimiter_beside_a_label(line: str) -> str | None:
    """Return the delimiter for a table with no step, whose rows hold a name and one number."""
    ways = ((delimiter, split(line, delimiter)) for delimiter in (*_DELIMITERS, SPACES))
    return next((way for way, cells in ways if len(cells) > 1 and any(map(is_number, cells))), None)


def place(words: Sequence[Word], columns: Sequence[Word], optional: Sequence[bool]) -> list[str]:
    """Return the words of a header, shared out in order among the columns in the way that costs least.

    It costs to put a word far from its column, to part close words or join distant ones, and to leave a column that
    is not `optional` without a head. So position decides where the lines are aligned, and counting where they are not.
    """

    def distance(word: Word, at: int) -> float:
        left = columns[at - 1].end if at else 0
        right = columns[at + 1].start if at + 1 < len(columns) else word.end
        if word.start < columns[at].end and word.end > columns[at].start:
            return 0.0
        return 0.2 if word.start < right and word.end > left else 0.6

    skipped = [0.0, *accumulate(0.35 if is_optional else 5.0 for is_optional in optional)]
    best = [(skipped[at] + distance(words[0], at), [at]) for at in range(len(columns))]
    for before, word in pairwise(words):
        is_close = word.start - before.end < 2
        stands_alone = (hints(before.text) | hints(word.text)) & GRIDS
        joining, parting = (0.7 if stands_alone else 0.0, 0.3) if is_close else (3.0, 0.0)
        parting += 2.0 * (is_close and word.text.startswith(("(", "[")))
        parting += 0.7 * (is_close and not stands_alone and word.text.casefold() in ("error", "err", "norm"))
        following, leftward = [], (float("inf"), [])
        for at, (cost, path) in enumerate(best):
            total, way = min((cost + joining, path), (leftward[0] + skipped[at] + parting, leftward[1]))
            following.append((total + distance(word, at), [*way, at]))
            leftward = min(leftward, (cost - skipped[at + 1], path))
        best = following
    _, path = min((cost + skipped[-1] - skipped[at + 1], path) for at, (cost, path) in enumerate(best))
    return [" ".join(word.text for word, to in zip(words, path, strict=True) if to == at) for at in range(len(columns))]
