"""One cell's text as a number, in the notations of programs, spreadsheets and papers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ....problems.formulas.spelling import plain
from ...support.numbers import printed_value, read_printed

LONGEST_NUMBER = 100  # A longer cell is prose, and matching it could take long.
_BLANK = re.compile(r"[-*_./\\ ]*|n/?\.?a\.?|<na>|none|null|missing|nothing|\\(text..dash|[clv]?dots|ast|star)|⋮", re.I)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*")
_GRID = re.compile(r"[0-9]{1,9}([x*][0-9]{1,9}){1,3}|[(\[][0-9]{1,9}(, ?[0-9]{1,9}){1,3}[)\]]", re.I)
_POWER = re.compile(r"(?:([-+]?[0-9.]+)[x*])?([0-9]{1,5})\^\(?([-+]?[0-9]{1,3})\)?")
# 4.12(-3). With no sign, the digit in brackets may as well be an uncertainty.
_SHORT_EXPONENT = re.compile(r"([-+]?[0-9]*\.[0-9]+) ?[(\[]?([-+][0-9]{1,3}|(?<=[(\[])0+)[)\]]?")
_CONSTANT = re.compile(r"([0-9]*)\*?(?:pi|sqrt\(?([0-9]{1,3})\)?)")
_BREAKDOWN = re.compile(
    r"\W*(unstable|diverge[sd]?|divergent|blows?.?up|overflow|fail(ed|ure|s)?|crash(ed)?)\W*"
    r"|#[^\W\d][\w/ ]*[!?]|Err:\d+|-?1\.#(INF|IND|QNAN)\w*",
    re.I,
)
_STYLES = r"(?:text|math)(?:bf|it|rm|tt|sf|normal)?|bf|it|rm|bm|boldsymbol|emph|underline|mbox|q?quad"
_STYLES += r"|(?:table)?num|numprint|bfseries|approx|(?:footnote|script)size|small"
# What only dresses a number, in LaTeX, Markdown and HTML, and how it is typed without.
_DRESS = [
    (re.compile(pattern), typed)
    for pattern, typed in [
        (r"\\([hv]?phantom|(cell|text)?color|hspace)\{[^{}]*\}", ""),
        (r"\\(?:[dts]|nice)?frac\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\d)\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\d)", r"\1/\2"),
        (r"(?<=num)\[[^\]]*\]|(?<=[\d}$])\$?\^\{?(?:[a-z*]|\\ast|\\dagger)\}?\$?$|\\tnote\{\w\}", ""),
        (r"\\times|\\cdot(?!s)", "*"),
        (r"\\(pi|sqrt)", r"\1"),
        (r"<sup>(.*?)</sup>", r"^\1"),
        (rf"\\({_STYLES})(?![a-zA-Z])|\\[,;:!() ]|[${{}}`~≈✓✔✅✗❌†]|</?(b|i|em|strong)>", ""),
        (r"^[\s*_]+(?=[^\s*_])|(?<=[^\s*_^])[\s*_]+$|(?<=\d)\s*\\?%$", ""),
        (r"\s*([*/^])\s*|(?<=\d)\s*([xXeE])\s*(?=[-+\d])", r"\1\2"),
        (r"(?<=\d[eE][-+])\s+|(?<=\d[eE])\^(?=[-+]\d)", ""),
    ]
]


@dataclass(frozen=True)
class CellNumber:
    """A number as it was printed. The true one is within `rounding` of `value`."""

    value: float
    rounding: float = 0.0
    has_exponent: bool = False
    sides: tuple[int, ...] = ()  # of a grid such as 64x32

    @property
    def is_whole(self) -> bool:
        return self.value % 1 == 0 and self.rounding <= 0.5 and abs(self.value) < 1e15


def undressed(cell: str) -> str:
    text = plain(cell).strip()
    for pattern, typed in _DRESS:
        text = pattern.sub(typed, text)
    return text.strip()


@lru_cache(maxsize=1 << 14)
def is_blank(cell: str) -> bool:
    return len(cell) <= LONGEST_NUMBER and bool(_BLANK.fullmatch(undressed(cell).strip("()[]")))


def is_reference(cell: str) -> bool:
    """Tell whether the cell says that its level is the one that the others are measured against."""
    return bool(re.fullmatch(r"(?i)\W*ref(erence)?\.?( (sol(ution)?|run|grid|mesh|value))?\W*", cell))


def is_breakdown(cell: str) -> bool:
    """Tell whether the cell stands for a run that gave no number, in a word or as a spreadsheet or C marks it."""
    return bool(_BREAKDOWN.fullmatch(cell))


def grouping_mark(cell: str) -> str | None:
    """Return the point or comma that could as well separate thousands, as in 18,000."""
    match = _GROUPED.fullmatch(cell.strip(" $*").replace("{,}", ","))
    return match[1] if match else None


@lru_cache(maxsize=1 << 14)
def read_number(cell: str) -> CellNumber | None:
    """Read a float with a decimal point or comma, 1/40, 2^-3, 1.2×10^-3, 4.12(-3), pi/8, or a grid such as 64x64."""
    if len(cell) > LONGEST_NUMBER:
        return None
    if re.fullmatch(r"[1-9][0-9]{0,8} ?(-+>?|–|→) ?[1-9][0-9]*", cell):  # the two grids of a difference
        return CellNumber(float(re.split("[^0-9]", cell)[0]))
    if number := _decimal(cell):
        return number
    text = undressed(cell)
    if _GRID.fullmatch(text):
        sides = tuple(map(int, re.findall("[0-9]+", text)))
        return CellNumber(sides[0], sides=sides)
    if re.fullmatch(r"[0-9]{1,3}([ '’_][0-9]{3})+|[0-9]{1,3}([.,][0-9]{3}){2,}", text):
        return CellNumber(float(re.sub("[^0-9]", "", text)))
    top, slash, bottom = re.sub(r"^\((.*)\)$", r"\1", text).strip().replace(",", ".").partition("/")
    if not slash:
        return _term(top)
    numerator, denominator = _term(top), _term(bottom)
    if numerator is None or denominator is None or not denominator.value >= 1 or denominator.rounding not in (0, 0.5):
        return None
    return CellNumber(numerator.value / denominator.value)


def _term(text: str) -> CellNumber | None:
    if match := _SHORT_EXPONENT.fullmatch(text):
        return _decimal(f"{match[1]}e{match[2]}")
    if match := _CONSTANT.fullmatch(text):
        return CellNumber(int(match[1] or 1) * (math.sqrt(int(match[2])) if match[2] else math.pi))
    if not (match := _POWER.fullmatch(text)):
        return _decimal(text)
    factor, base, power = match[1], int(match[2]), int(match[3])
    if base == 10:
        return _decimal(f"{factor}e{power}") if factor else CellNumber(float(f"1e{power}"))
    if base > 4 and power in (2, 3) and not factor:
        return CellNumber(base, sides=(base,) * power)
    scale = printed_value(factor or "1")
    is_in_range = base > 0 and abs(power) * math.log10(base) < 300
    return CellNumber(scale * float(base) ** power) if scale is not None and is_in_range else None


def read_powers(cells: Sequence[str]) -> dict[int, CellNumber]:
    """Return, by row, the powers that only their column can explain: 4^3 is a grid beside 8^3, but 64 beside 4^2."""
    written = {row: cell for row, cell in enumerate(cells) if read_number(cell)}
    found = {row: _POWER.fullmatch(undressed(cell)) for row, cell in written.items()}
    powers = {row: (int(match[2]), int(match[3])) for row, match in found.items() if match and not match[1]}
    bases, exponents = ({each[at] for each in powers.values()} for at in (0, 1))
    if len(bases) > 1 and exponents in ({2}, {3}):
        return {row: CellNumber(base, sides=(base,) * exponent) for row, (base, exponent) in powers.items()}
    if len(exponents) > 1 == len(bases):
        return {
            row: CellNumber(float(base) ** exponent) for row, (base, exponent) in powers.items() if exponent in (2, 3)
        }
    return {}


def _decimal(text: str) -> CellNumber | None:
    if (number := read_printed(text)) is None:
        return None
    if not math.isfinite(number.value):
        return CellNumber(number.value)
    return CellNumber(number.value, 10.0**number.last_place / 2, number.has_exponent)
