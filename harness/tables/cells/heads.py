"""What a column's head suggests that it holds. The column's numbers have the last word."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from ....problems.formulas.spelling import plain


class Hint(Enum):
    STEP = "step"
    TIME_STEP = "time step"
    COUNT = "count"  # along one direction, as a rule
    TOTAL = "total"  # of cells or unknowns, in all directions
    LEVEL = "level"
    EFFORT = "effort"
    TIME = "time"
    ORDER = "order"
    ERROR = "error"
    OTHER = "other"


STEPS = frozenset({Hint.STEP, Hint.TIME_STEP})
COUNTS = frozenset({Hint.COUNT, Hint.TOTAL})
GRIDS = STEPS | COUNTS | {Hint.LEVEL}

_NUMBER_OF = r"(n|no|nr|nb|num|number|total)?(of)?(active)?"
# Matched against the whole head, less its units and all but letters and digits.
_NAMES = {
    Hint.TIME_STEP: r"k|tau(max)?|(d|delta)t(max)?|timestep(size)?|zeitschritt(weite)?|pasdetemps|时间步长",
    Hint.STEP: r"(max|min|mesh|cell|grid)?(h|(d|delta)[xyzr])(max|min|avg|mean|eff|[xyzr])?s?(/(sqrt|√)\d)?"
    r"|(space|spatial)?step((size|length)s?)?h?|(grid|mesh|cell|element)(size|width|spacing)s?(h|dx)?|spacings?"
    r"|(schritt|gitter)weite|pass?o?|шаг|步长",
    Hint.COUNT: r"(grid|mesh)?[mn][xyzrt]?s?|1/.{1,7}"
    r"|[mn][xr]x?[mn][yz]|nxn|intervals|res(olution)?|grids?|mesh(es)?",
    Hint.TOTAL: _NUMBER_OF + r"(cells?|el(em(ent)?)?s?|dofs?|unknowns|nodes|(grid)?points|pts|vertices|triangles"
    r"|degreesoffreedom)(u|p|count)?|ne|zellen|elemente|mailles|celdas|elementos",
    Hint.LEVEL: r"(mesh|grid|n|num)?(ref(ine(ment)?)?s?)?(levels?|lvl|lev)?|cycle"
    r"|l|ell|i|row|index|run|stufe|niveau|nivel",
    Hint.EFFORT: _NUMBER_OF + r"(time)?steps|.*(iter(ation)?s?|evals?)|its?|nfev?",
}
_ERROR_WORD = r"\berr|err(or|eur)?s?\d*\b|fehler|ошибк|погрешн|误差|誤差"
# Searched for among the head's words.
_WORDS = {
    Hint.ORDER: r"\b(orders?|rates?|[er]oc|ooa|ratios?|slope|ordnung|ordre|orden|ordem|ordine|taux|tasa|порядок)\b|阶",
    Hint.ERROR: rf"{_ERROR_WORD}|\b(e|e?l ?(1|2|inf\w*|oo)|e?h ?1|norm|rmse?|diff\w*|residual)\b"
    r"|^l? ?(max|sup)$|[‖|]",
    Hint.TIME: r"\b(cpu|wall|elapsed|runtime|sec(onds)?)\b|time\b|timing|zeit|dauer|temps|tempo|tiempo|tijd|czas"
    r"|время|时间|時間|[(\[/] ?(m?s|min) ?[)\]]?$",
    Hint.OTHER: r"\b(exact|approx\w*|value|cond\w*|eff\w*|cfl|mem(ory)?|speedup|[ar]?tol\w*|gci|extrap\w*)\b",
}
_MARKUP = re.compile(r"\\(?:(?:text|math)[a-z]*|rm|bf|it|mbox|operatorname)\b")


def _words(head: str) -> str:
    text = plain(_MARKUP.sub("", re.sub(r"\\[dt]?frac\{1\}|(?=\b\w+\^\{?-1\b)", "1/", head[:200])))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace("∞", "inf").casefold()
    return " ".join(re.sub(r"[$\\_{}^*`]", " ", text).split())


def spelled(head: str) -> str:
    """Return the head as a user would type it after a flag."""
    return "".join(character for character in _words(head) if unicodedata.category(character)[0] in "LN")


@lru_cache(maxsize=1 << 12)
def hints(head: str) -> frozenset[Hint]:
    words = _words(head)
    name = re.sub(r"[^\w/]", "", re.sub(r"(?<=.)(\(.*\)|\[.*\]|=.*/.*|(?<!1)/ ?m?[ms]$)", "", words))
    if name and not re.search(r"[‖|]", words):
        for hint, pattern in _NAMES.items():
            if re.fullmatch(pattern, name):
                return frozenset({hint})
    return frozenset(hint for hint, pattern in _WORDS.items() if re.search(pattern, words))


def may_be_a_result(head: str) -> bool:
    """Tell whether the head may name a result as well as a step: h is also a front, and k and h(T) may be anything."""
    return bool(re.search(r"^(h|k|tau)$|\((?![mc]?[ms]\))", _words(head)))


def says_error(head: str) -> bool:
    """Tell whether the head has a word for an error, and not only the name of a norm."""
    return bool(re.search(_ERROR_WORD, _words(head)))


def says_run_time(title: str) -> bool:
    """Tell whether the title is like "CPU time", and not like "errors and CPU time" or "at the final time"."""
    is_clocked = re.search(r"\b(cpu|wall|elapsed|timings?|run ?times?)\b", _words(title))
    return bool(is_clocked) and not hints(title) & {Hint.ERROR, Hint.ORDER}


def is_logarithm(head: str) -> bool:
    return bool(re.match(r"-? ?(log|ln|lg)(\b|\d)", _words(head)))


def only_mentions_time(head: str) -> bool:
    """Tell whether the head is like "time splitting" or "in time", which may well head errors."""
    words = _words(head)
    is_clocked = re.search(r"cpu|wall|elapsed|\bsec|[(\[/] ?(m?s|min)\b", words)
    return not is_clocked and bool(
        re.search(r"tempor[ae]l|\b(in|space)\W?time|time\W(?!in\b|per\b|taken|cost)[a-z]{3}", words)
    )


def is_reciprocal_step(head: str) -> bool:
    return _words(head).startswith("1/")


def names_only_orders(head: str) -> bool:
    """Tell whether the head is like "observed order", and not like "growth rate" or "2nd order",
    which may be results.
    """
    return bool(re.fullmatch(r"\W*(conv\w*\W+|observed\W+|running\W+)?(order|rate|eoc|ratio)s?\W*", _words(head)))
