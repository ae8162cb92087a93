"""The heads of a block's columns, from the lines above its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .block import Head, Row
from .heads import GRIDS, Hint, hints, spelled
from .markup import SPANNED, Lines
from .notation import is_blank, read_number
from .splitting import SPACES, Word, place, split, words_of

_DEEPEST = 4  # lines of a header
_TYPE = re.compile(r"<\w+>|(u?int|float|[fiu])\d+\??|string\d*|str|any|bool|symbol|-*", re.I)
_WORDS_A_HEAD = 5  # A line with more words than this for each column is prose.


@dataclass(frozen=True)
class Header:
    heads: tuple[Head, ...]
    line: int
    text: str
    above: Lines
    below: Lines  # units, or the title of the first rows


def uncommented(line: str) -> str:
    return re.sub(r"^\s*[#%!]+", lambda mark: " " * len(mark[0]), line)


def trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)])


def is_index(cells: Sequence[str]) -> bool:
    """Tell whether the cells number the rows, as pandas, R and Julia do."""
    return any([cell.strip("[],:") for cell in cells] == list(map(str, range(k, len(cells) + k))) for k in (0, 1))


def find_header(lines: Lines, rows: Sequence[Row], delimiter: str, columns: Sequence[Word]) -> Header | None:
    """Return the header above these rows, if there is one. `columns` say where the cells stand, if spaces part them."""
    near = [(number, text) for number, text in lines if text.strip()]
    if delimiter == SPACES and len(near) > 1:
        near[-2:] = _overlaid(*near[-2:])
    far, near = near[:-_DEEPEST], near[-_DEEPEST:]
    layers = [_cells(text, rows, delimiter, columns) for _, text in near]
    width = max(len(trimmed(row.cells)) for row in rows)
    usable = [
        index
        for index, cells in enumerate(layers)
        if (
            len([cell for cell in cells if cell not in ("", SPANNED)]) > 1
            or (width <= 2 and _names_the_last(cells, width))
        )
        and not all(map(_TYPE.fullmatch, cells))
    ]
    if not usable:
        return None
    main = max(usable, key=lambda index: (_share_of_heads(layers[index]) if len(layers[index]) >= width else 0, index))
    width = max(width, len(trimmed(layers[main])))
    fits = [len(cells) >= width and (delimiter == SPACES or len(trimmed(cells)) <= width) for cells in layers]
    stack = {main: layers[main]}
    # Other lines join in only where the main one leaves a column without a name of its own.
    for index in [*range(main + 1, len(near)), *range(main - 1, -1, -1)]:
        names = _stacked(stack, len(layers[main]))
        spans = SPANNED in layers[index] and len(set(layers[index]) - {SPANNED}) > 1
        if index < main and index + 1 not in stack:
            break
        if layers[index][1:] and set(trimmed(layers[index])[1:]) == {SPANNED}:
            continue  # a title across the table
        if index < main and delimiter == SPACES:
            groups = _over_repeats(near[index][1], names)
            stack |= {index: groups} if groups else {}
        elif (fits[index] or spans or index > main) and (spans or _is_unclear(names, rows, layers[index])):
            stack[index] = _spread(layers[index], names) if index < main else layers[index]
    below = [line for index, line in enumerate(near) if index > main and index not in stack and index not in usable]
    below = [line for line in below if not all(map(_TYPE.fullmatch, split(line[1], SPACES)))]
    return Header(_stacked(stack, len(layers[main])), *near[main], far + near[: min(stack)], below)


def _names_the_last(cells: Sequence[str], width: int) -> bool:
    return len(trimmed(cells)) == width and SPANNED not in cells


def _overlaid(upper: tuple[int, str], lower: tuple[int, str]) -> Lines:
    """Return the two lines as one, if the lower only fills a gap at the left of the upper. pandas prints the heads of
    its index on a line of their own, to the left of the others.
    """
    left = lower[1].rstrip()
    is_beside = not upper[1][: len(left) + 1].strip() and any(hints(word) & GRIDS for word in left.split())
    return [(upper[0], left + upper[1][len(left) :])] if is_beside else [upper, lower]


def _cells(text: str, rows: Sequence[Row], delimiter: str, columns: Sequence[Word]) -> list[str]:
    text, width = uncommented(text), max(len(trimmed(row.cells)) for row in rows)
    table = [[row.cells[at] if at < len(row.cells) else "" for row in rows] for at in range(width)]
    if delimiter == SPACES:
        if len(cells := split(text, ",")) == width > 1 and all(cell.count("(") == cell.count(")") for cell in cells):
            return cells
        words = words_of(text)
        if len(words) == width and "  " not in text.strip() and not (text[:1].isspace() and is_index(table[0])):
            return [word.text for word in words]
        # Orders that lack their first entry often lack a head too, and so does an index.
        optional = [is_blank(cells[0]) or not read_number(cells[-1]) for cells in table]
        optional[0] |= is_index(table[0])
        return place(words, columns, optional) if 0 < len(words) <= _WORDS_A_HEAD * width else []
    cells = split(text, delimiter)
    if len(cells) == width - 1 and is_index(table[0]) and width > 2:
        return ["", *cells]
    if delimiter == "|" and len(trimmed(cells)) == width - 1 and cells[0] and not any(table[0]):
        return ["", *cells]  # Markdown lets any line leave out its first bar
    if delimiter == "|" and len(trimmed(cells)) == width + 1 and not cells[0] and all(table[0]):
        return cells[1:]
    others = [re.split(r"(?:^|\s)\|(?:\s|$)", text)] if delimiter == "|" else []
    others += [re.split(r"\s{2,}|\t", text.strip()), split(text, ","), text.split()] if len(cells) == 1 else []
    return next(([cell.strip() for cell in way] for way in (cells, *others) if len(trimmed(way)) == width), cells)


def _share_of_heads(cells: Sequence[str]) -> float:
    """Return how much a line is like a header. A single letter, such as m or K, may as well be a unit."""
    known = [cell for cell in cells if hints(cell) - {Hint.OTHER, Hint.TIME}]
    if not any(hints(cell) & GRIDS for cell in cells) and sum(bool(hints(cell) & {Hint.ORDER}) for cell in known) == 0:
        return 0
    return sum(0.6 if len(spelled(cell)) == 1 and spelled(cell) not in "hne" else 1 for cell in known)


def _stacked(stack: dict[int, list[str]], width: int) -> tuple[Head, ...]:
    columns: list[list[str]] = [[] for _ in range(max(width, *(len(trimmed(cells)) for cells in stack.values())))]
    for _, cells in sorted(stack.items()):
        last = ""
        for column, cell in zip(columns, cells, strict=False):
            last = last if cell == SPANNED else cell
            column += [last] if last and last not in column and not _TYPE.fullmatch(last) else []
    return tuple(map(tuple, columns))


def _is_unclear(names: Sequence[Head], rows: Sequence[Row], other: Sequence[str]) -> bool:
    used = [at for at in range(len(names)) if any(at < len(row.cells) and row.cells[at] for row in rows)]
    results = [names[at] for at in used if names[at] and not any(Hint.ORDER in hints(part) for part in names[at][-1:])]
    return len(set(results)) < len(results) or any(not names[at] and at < len(other) and other[at] for at in used)


def _spread(cells: Sequence[str], names: Sequence[Head]) -> list[str]:
    """Mark the gaps that a merged cell spans.

    A merged cell of a spreadsheet is saved as its text and then gaps, over heads that repeat.
    """
    repeats = Counter(names)
    return [cell or SPANNED * (at < len(names) and repeats[names[at]] > 1) for at, cell in enumerate(cells)]


def _over_repeats(text: str, names: Sequence[Head]) -> list[str]:
    """Return the phrases of a line, one over each repeat of a run of heads such as "error order"."""
    repeats = Counter(filter(None, names))
    first = next((name for name in names if repeats[name] > 1), None)
    starts = [at for at, name in enumerate(names) if name == first]
    text = uncommented(text).strip(" |")
    for phrases in (re.split(r"\s*\|\s*|\s{2,}|\t", text), text.split()):
        if starts and len(phrases) in (len(starts), len(starts) + starts[0]):
            over = dict(zip(starts, phrases[-len(starts) :], strict=True))
            return [over.get(at, SPANNED * (repeats[name] > 1)) for at, name in enumerate(names)]
    return []
