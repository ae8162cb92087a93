"""Users' text and maths as LaTeX that compiles with no package, and can do nothing but print."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from ...problems.formulas.spelling import GREEK

if TYPE_CHECKING:
    from pylatexenc.latexwalker import LatexNode

_names = str.split
_ASCII = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "[": "{[}",  # after \\ these would be read as its options
    "]": "{]}",
    "*": "{*}",
}
# What plain LaTeX knows. pylatexenc also writes commands that need packages.
_SYMBOLS = {
    *GREEK.split("|"),
    *_names("""Pi Upsilon varepsilon varphi vartheta varrho varsigma varpi infty ell hbar nabla partial prime
    emptyset aleph cdot times div pm mp ast star circ bullet oplus otimes cap cup wedge vee setminus
    dagger sum prod int oint surd le leq ge geq ne neq ll gg approx sim simeq cong equiv propto in ni
    notin subset supset subseteq supseteq perp bot top parallel mid forall exists neg angle to mapsto
    rightarrow leftarrow uparrow downarrow leftrightarrow Rightarrow Leftarrow Leftrightarrow
    longrightarrow vert Vert langle rangle lbrace rbrace lbrack rbrack lceil rceil lfloor rfloor ldots
    cdots dots max min sup inf lim log ln exp sin cos tan sinh cosh tanh det dim arg deg quad qquad
    triangle rm bf it cal"""),
    *"|{},;:! #%&_",
}
_ARGUMENTS = {"frac": 2} | dict.fromkeys(
    _names("""mathrm mathit mathbf mathsf mathtt mathcal hat tilde bar vec dot ddot check widehat widetilde
    overline sqrt"""),
    1,
)
_TEXT_COMMANDS = {
    *"`'^~\"=.-",
    *_names("""H c r u v d b i j l L o O ae AE oe OE ss aa AA textendash textemdash textellipsis textquoteleft
    textquoteright textquotedblleft textquotedblright textexclamdown textquestiondown textbullet
    textdagger textdaggerdbl textsection textparagraph textperiodcentered textdegree textcopyright
    textregistered texttrademark textsterling texteuro textyen texttimes textdiv textrightarrow
    textleftarrow textperthousand"""),
}
# Commands of packages, as their nearest in plain LaTeX. Those that only size what follows are dropped.
_PLAINER = {
    **dict.fromkeys(_names("text textrm textnormal textup mbox operatorname"), "mathrm"),
    **dict.fromkeys(["textbf", "bm", "boldsymbol", "mathbb"], "mathbf"),
    **dict.fromkeys(("dfrac", "tfrac"), "frac"),
    **dict.fromkeys(("lVert", "rVert"), "Vert"),
    **dict.fromkeys(("lvert", "rvert"), "vert"),
    **dict.fromkeys(_names("left right big Big bigl bigr Bigl Bigr displaystyle textstyle limits"), ""),
    **{"textit": "mathit", "mathscr": "mathcal", "leqslant": "le", "geqslant": "ge", "varDelta": "Delta"},
}
_LONGEST_MATHS, _DEEPEST = 300, 12


def latex_text(text: str) -> str:
    # Two hyphens, as before a flag, must not become a dash.
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


@cache
def _character(character: str) -> str:
    if character.isascii():
        return _ASCII.get(character, character)
    from pylatexenc.latexencode import unicode_to_latex  # slow to import

    compatible = unicodedata.normalize("NFKC", character)
    if (place := unicodedata.decomposition(character).partition(" ")[0]) in ("<sub>", "<super>"):
        return (
            rf"\ensuremath{{{'_' if place == '<sub>' else '^'}{{{latex_text(compatible)}}}}}"
            if compatible.isascii() or compatible == "−"
            else latex_text(compatible)
        )
    written = unicode_to_latex(character, unknown_char_policy="keep", unknown_char_warning=False)
    maths = re.fullmatch(r"\\ensuremath\{(.*)\}", written)
    known = {*_SYMBOLS, *_ARGUMENTS, "not"} if maths else {*_TEXT_COMMANDS, *", "}
    if written.isascii() and set(re.findall(r"\\([A-Za-z]+|.)", maths[1] if maths else written)) <= known:
        return written
    if compatible != character:
        return latex_text(compatible)
    base, *marks = unicodedata.normalize("NFD", character)
    if marks and base.isalpha():
        return _character(base)
    return {"«": "``", "»": "''", "„": ",,", "‚": ","}.get(character, f"{{[}}U+{ord(character):04X}{{]}}")


class _UnsafeError(Exception):
    pass


@cache
def checked_maths(maths: str) -> str | None:
    """Return the maths written again from known symbols, with whole groups, scripts and arguments; or else None."""
    from pylatexenc.latexwalker import LatexWalker, LatexWalkerError  # slow to import
    from pylatexenc.macrospec import LatexContextDb

    if len(maths) > _LONGEST_MATHS or maths.count("{") > 5 * _DEEPEST:
        return None
    symbols = [re.fullmatch(r"\\ensuremath\{(.*)\}", _character(each)) for each in maths]
    maths = "".join(f"{symbol[1]} " if symbol else each for each, symbol in zip(maths, symbols, strict=True))
    try:
        # With no commands defined, each is read alone and its arguments are the groups after it.
        nodes, _, length = LatexWalker(maths, LatexContextDb(), tolerant_parsing=False).get_latex_nodes()
        return _sequence(nodes, 0).strip() or None if length == len(maths) else None
    except (LatexWalkerError, _UnsafeError):
        return None


def _tokens(nodes: Sequence["LatexNode"], depth: int) -> Iterator[str]:
    from pylatexenc.latexwalker import LatexCharsNode, LatexGroupNode, LatexMacroNode

    is_text = False
    for node in nodes:
        if isinstance(node, LatexGroupNode) and depth < _DEEPEST:
            inner = _sequence(node.nodelist, depth + 1)
            yield "{" + (re.sub(r"(?<!\\) ", r"\\ ", inner) if is_text else inner) + "}"
        elif isinstance(node, LatexCharsNode) and re.fullmatch(r"[\w ()\[\]|+\-=/.,;:!?*<>^']*", node.chars, re.ASCII):
            for character in node.chars:
                yield from ("^", r"{\prime}") if character == "'" else character
        elif isinstance(node, LatexMacroNode):
            name = _PLAINER.get(node.macroname, node.macroname)
            if name in _SYMBOLS or name in _ARGUMENTS:
                yield f"\\{name}{' ' * bool(node.macro_post_space)}"
            elif name:
                raise _UnsafeError
        else:
            raise _UnsafeError
        is_text = isinstance(node, LatexMacroNode) and node.macroname.startswith(("text", "mbox"))


def _sequence(nodes: Sequence["LatexNode"], depth: int) -> str:
    tokens = list(_tokens(nodes, depth))[::-1]

    def operand() -> str:
        """Read one token with the arguments that it takes, and put it in braces unless it can stand alone after ^."""
        while tokens and tokens[-1] == " ":
            tokens.pop()
        if not tokens or tokens[-1] in "^_":
            raise _UnsafeError
        item = atom()
        return item if re.fullmatch(r"[A-Za-z0-9]|\{.*\}|\\(infty|ell|" + GREEK + ") ?", item) else f"{{{item}}}"

    def atom() -> str:
        token = tokens.pop()
        count = _ARGUMENTS.get(token[1:].strip(), 0) if token.startswith("\\") else 0
        arguments = [operand() for _ in range(count)]
        return token + "".join(each if each.startswith("{") else f"{{{each}}}" for each in arguments)

    written, scripts = [], set()
    while tokens:
        if tokens[-1] in "^_":
            if (mark := tokens.pop()) in scripts:
                raise _UnsafeError
            scripts.add(mark)
            written.append(mark + operand())
        else:
            item = atom()
            # Spaces and changes of font leave the next script on the same letter.
            scripts = scripts if re.fullmatch(r" |\\(rm|bf|it|cal) ?", item) else set()
            written.append(item)
    text = ""
    for item in written:
        text += " " * bool(re.search(r"\\[A-Za-z]+$", text) and item[0].isalpha()) + item
    return text + "{}" * text.endswith("\\ ")
