"""Logs that name each number, as in "h=0.1 E=4.4e-02", on one line for each level or on several."""

import re
from collections import Counter
from collections.abc import Iterator

from ...support.numbers import NUMBER
from .block import Block, Row
from .markup import Lines
from .notation import is_blank, read_number

_VALUE = re.compile(
    r"(?<![=:\s])(?:\s*+[=:]\s*+| is )(\[[^\]]*\]|\d+ ?[x×] ?\d+|[^\s,;|=:)}]+(?:,\d[^\s,;|=:)]*(?![^\s,;]*=))?)"
)
_NUMBER = rf"(?:{NUMBER}(?:/[0-9]+)?)"
_LIST = re.compile(
    r"(?:^|[{,])[ \t]*[\"']?([^\W\d][^=:\n\"',]{0,40}?)[\"']? ?[=:]\s*+(?:[\w.]*\()?\[?\s*+(?:\S+ \*\s+)?"
    rf"({_NUMBER}(?:[\s,;]+{_NUMBER})+)(?=\s*(?:[\])]|$))",
    re.M,
)


def named_numbers(line: str) -> list[tuple[str, str]]:
    """Return each name with its cell. A list such as [0.1, 0.2] gives one for each entry."""
    pairs, done = [], 0
    line = re.sub(r"(?<=\d):(?=\s)", ",", line)
    for match in _VALUE.finditer(line):
        cells = [cell.removesuffix(".") for cell in re.split(r",? +", match[1].strip("[] "))]
        cells = [match[1]] if match[1][0] != "[" and read_number(match[1]) else cells
        if all(read_number(cell) or is_blank(cell) for cell in cells):
            name = re.split(r"[,;] |: | \| |->|=>", line[done : match.start()])[-1].strip(" \t,;|#[{}\"'")
            name = name.lstrip("() ") if name.count("(") != name.count(")") or name[:1] == ")" else name
            name = re.sub(r"^(.* )?(for|with) (?=\S+$)", "", name, flags=re.I)
            pairs += [(f"{name} {at}" if len(cells) > 1 else name, cell) for at, cell in enumerate(cells, 1) if name]
            done = match.end()
    return pairs


def _entries(lines: Lines) -> Iterator[tuple[int, str, list[tuple[str, str]]]]:
    """Yield each line's pairs.

    Where its first name comes again a new entry starts, and any other repeat is numbered.
    """
    for number, text in lines:
        entry: list[tuple[str, str]] = []
        seen: Counter[str] = Counter()
        for name, cell in named_numbers(text):
            if entry and name == entry[0][0]:
                yield number, text, entry
                entry, seen = [], Counter()
            seen[name] += 1
            entry.append((name if seen[name] == 1 else f"{name} ({seen[name]})", cell))
        yield number, text, entry


def list_block(text: str) -> Block | None:
    """Return a block from arrays with a name each, as JSON holds them and as MATLAB, Python and Julia print them."""
    lists = [(match[1], re.split(r"[\s,;]+", match[2].strip())) for match in _LIST.finditer(text)]
    length = max((len(cells) for _, cells in lists), default=0)
    # Orders are one fewer than errors.
    columns = {name: [""] * (length - len(cells)) + cells for name, cells in lists if len(cells) >= length - 1}
    if len(columns) < 2 or length < 3 or len({name for name, _ in lists}) < len(lists) or len(columns) < len(lists):
        return None
    rows = (Row(level, cells) for level, cells in enumerate(zip(*columns.values(), strict=True), 1))
    return Block(tuple((name,) for name in columns), tuple(rows), 0)


def record_block(lines: Lines) -> Block | None:
    found = list(_entries(lines))
    counts = Counter(name for _, _, pairs in found for name, _ in pairs)
    # A name that is much rarer than the rest is a setting, and its line a title.
    usual = sorted(counts.values(), reverse=True)[:2]
    names = [name for name, count in counts.items() if 2 * count >= usual[-1] and (count > 1 or usual[-1] == 2)]
    alone = {pairs[0][0] for _, _, pairs in found if len(pairs) == 1}
    names = [name for name in names if name not in alone or counts[name] > usual[-1] / 2]
    if len(names) < 2 or usual[-1] < 2:
        return None
    records: list[tuple[int, dict[str, str], str | None]] = []
    title: str | None = None
    for number, text, pairs in found:
        cells = {name: cell for name, cell in pairs if name in names}
        if not cells:
            title = text.strip("#%=-*: \t") or title or ""
        elif not records or cells.keys() & records[-1][1].keys():
            records.append((number, cells, title))
            title = None
        else:
            records[-1][1].update(cells)
    rows = [Row(number, tuple(cells.get(name, "") for name in names), title) for number, cells, title in records]
    return Block(tuple((name,) for name in names), tuple(rows), rows[0].line)
