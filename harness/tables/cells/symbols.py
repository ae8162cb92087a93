"""Steps that are not plain numbers: h_0/2, 2N, (1/4, 1/16), or "h=1/10, tau=1/100"."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from .heads import COUNTS, GRIDS, hints
from .notation import LONGEST_NUMBER, is_blank, read_number, undressed

_LENGTHS = ("T", "L")  # in T/10 the symbol is only a unit, and the head names the step
_MULTIPLE = re.compile(
    r"(?P<times>[\d(][-\d.^/()]*)?[* ]?(?P<symbol>(?:\\?[Dd]elta ?|[Δδ] ?|\\)?[^\W\d_]+)(?:_?0|_\w+|\^?\*)?"
    r"(?:/(?P<over>[\d.^()]+))?"
)


@dataclass(frozen=True)
class _Term:
    name: str = ""  # before an equals sign
    number: str = ""
    symbol: str = ""
    factor: float = 1.0  # of the symbol


def is_spelled_step(cell: str) -> bool:
    """Tell whether the cell looks like one of such steps, other than a bare symbol."""
    terms = _terms(cell)
    return len(terms) > 1 or any(term.factor != 1 and hints(term.symbol) & GRIDS for term in terms)


def spelled_steps(cells: Sequence[str], head: str) -> list[tuple[str, list[str]]]:
    """Return the head and the numbers of each quantity in the cells, if they describe grids and need reading."""
    rows = {at: _terms(cell) for at, cell in enumerate(cells) if not is_blank(cell)}
    widths = {len(terms) for terms in rows.values()}
    if len(rows) < 2 or len(widths) > 1 or widths == {0}:
        return []
    quantities = list(zip(*rows.values(), strict=True))
    if len(quantities) == 1 and not any(term.factor != 1 for term in quantities[0]):
        return []
    names = _parts(head)
    names = [_dressed(name, head) for name in names] if len(names) == len(quantities) else [""] * len(quantities)
    found = [_quantity(terms, name) for terms, name in zip(quantities, names, strict=True)]
    if not all(numbers for _, numbers in found) or not any(hints(name) & GRIDS for name, _ in found):
        return []
    by_row = [(name, dict(zip(rows, numbers, strict=True))) for name, numbers in found]
    return [(name, [numbers.get(at, "") for at in range(len(cells))]) for name, numbers in by_row]


def _quantity(terms: Sequence[_Term], head: str) -> tuple[str, list[str]]:
    name = next((term.name for term in terms if term.name), head)
    symbols = {term.symbol for term in terms if term.symbol}
    if len(symbols) > 1 or len({term.name for term in terms if term.name and not term.symbol}) > 1:
        return name, []
    if all(term.number for term in terms):
        return name, [term.number for term in terms]
    if not all(term.symbol for term in terms):
        return name, []
    symbol = symbols.pop()
    if symbol not in _LENGTHS or not name:
        name = f"${symbol}$" if "\\" in symbol else symbol
    given = next((number.value / term.factor for term in terms if (number := read_number(term.number))), None)
    unit = given or (1 / min(term.factor for term in terms) if hints(name) & COUNTS else 1)
    return name if given else f"{name} (relative)", [f"{unit * term.factor:.14e}" for term in terms]


def _parts(cell: str) -> list[str]:
    text = re.sub(r"\$|\\(?:left|right|q?quad)(?![a-z])|\\[,;! ]|~", " ", cell).strip()
    return [part.strip() for part in re.split(r"[,;]", re.sub(r"^\(([^()]*)\)$", r"\1", text))]


def _dressed(name: str, cell: str) -> str:
    return f"${name}$" if "$" in cell else name


def _terms(cell: str) -> list[_Term]:
    if len(cell) > LONGEST_NUMBER:
        return []
    if read_number(cell):
        return [_Term(number=cell)]
    terms = [_term(part, cell) for part in _parts(cell)]
    return [term for term in terms if term] if all(terms) else []


def _term(text: str, cell: str) -> _Term | None:
    *names, last = (side.strip() for side in text.split("="))
    name = _dressed(names[0], cell) if names else ""
    number = last if read_number(last) else ""
    if number and not names:
        return _Term(number=number)
    if not (match := _MULTIPLE.fullmatch(undressed(names[-1] if number else last))):
        return _Term(name, number) if number else None
    times, over = (read_number(match[part] or "1") for part in ("times", "over"))
    if not (times and over and over.value > 0 and 1e-100 < times.value / over.value < math.inf):
        return None
    return _Term(name, number, match["symbol"], times.value / over.value)
