"""Lines of numbers as rows. Where spaces part the cells, a gap shows only by position or by what is missing."""

import re
from dataclasses import replace

from ....problems.errors import InputError
from .block import Block, Row
from .headers import trimmed
from .markup import Lines
from .notation import is_blank, read_number
from .splitting import SPACES, Word, entries_of, is_text, split

_LIKE_AN_ORDER = 0.3, 70  # Orders and ratios of errors lie between these, and errors mostly lie below.


def rows_of(lines: Lines, delimiter: str) -> tuple[list[Row], list[Word]]:
    """Return the rows and, if spaces part their cells, where each column stands."""
    if delimiter != SPACES:
        return [Row(number, tuple(split(line, delimiter))) for number, line in lines], []
    entries = _with_whole_labels([entries_of(line) for _, line in lines])
    width = max(map(len, entries))
    full = [words for words in entries if len(words) == width]
    columns = [
        Word(words[-1].text, min(word.start for word in words), max(word.end for word in words))
        for words in zip(*full, strict=True)
    ]
    rows = []
    for (number, _), words in zip(lines, entries, strict=True):
        cells = [word.text for word in words]
        if len(words) < width:
            cells = _by_position(words, full) or _around_orders(number, cells, [column.text for column in columns])
        rows.append(Row(number, tuple(cells)))
    return rows, columns


def _with_whole_labels(entries: list[list[Word]]) -> list[list[Word]]:
    """Join each label's words. The 2 of "RK 2" is no cell, if it stands where another row's label does."""
    end = max((words[0].end for words in entries if words and is_text(words[0].text)), default=0)
    for words in entries:
        # Each pass joins two words.
        while len(words) > 1 and is_text(words[0].text) and words[1].start == words[0].end + 1 and words[1].end <= end:
            if not re.fullmatch(r"[\d.]{1,3}|\D+", words[1].text) or len(words) == min(map(len, entries)):
                break
            words[:2] = [Word(f"{words[0].text} {words[1].text}", words[0].start, words[1].end)]
    return entries


def _by_position(words: list[Word], full: list[list[Word]]) -> list[str]:
    """Return the cells of a short row, if each of its words starts or ends where those of one column all do."""
    cells = [""] * len(full[0])
    for word in words:
        under = [
            at
            for at, column in enumerate(zip(*full, strict=True))
            if {other.start for other in column} == {word.start} or {other.end for other in column} == {word.end}
        ]
        if len(under) != 1 or cells[under[0]]:
            return []
        cells[under[0]] = word.text
    return cells


def spaced_out(row: Row, block: Block) -> Row:
    return replace(row, cells=tuple(_around_orders(row.line, trimmed(row.cells), list(block.rows[-1].cells))))


def _around_orders(line: int, cells: list[str], model: list[str]) -> list[str]:
    """Return the cells of a short row, with its gaps.

    A short row that is not aligned may lack only its label, or the orders, which the first level has none of.
    """
    if is_text(cells[0]) and not is_text(model[0]):
        return cells + [""] * (len(model) - len(cells))  # a summary, such as "mean 2.00"

    def is_like_an_order(at: int) -> bool:
        number = read_number(model[at])
        return is_blank(model[at]) or bool(
            number and at and _LIKE_AN_ORDER[0] < abs(number.value) < _LIKE_AN_ORDER[1] and number.rounding < 0.5
        )

    labels = {at for at, cell in enumerate(model) if is_text(cell)} if not any(map(is_text, cells)) else set()
    orders = [at for at in range(len(model)) if is_like_an_order(at)]
    after_errors = [at for at in orders if at - 1 not in orders and read_number(model[at - 1]) and "." in model[at - 1]]
    for missing in (labels, set(orders), set(after_errors), labels | set(after_errors)):
        if len(cells) + len(missing) == len(model):
            rest = iter(cells)
            return ["" if at in missing else next(rest) for at in range(len(model))]
    raise InputError(f"line {line} has {len(cells)} cells, but others have {len(model)}; mark a gap with -")
