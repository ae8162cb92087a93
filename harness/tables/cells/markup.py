"""Tables in LaTeX and HTML as lines of cells."""

import html
import re

from ....problems import limits

# Characters for private use, which no table holds: one parts cells, and one stands for a cell under its left neighbour.
BORDER, SPANNED = "\ue000", "\ue001"
Lines = list[tuple[int, str]]

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"
_OPTION = r"(?:\[[^\]]*\])?"
_TABULAR = re.compile(
    rf"\\begin\{{(tabular[x*]|tabular|longtable|array|tblr)\}}{_OPTION}(?:\s?{_GROUP}){{0,2}}?(?<=\}})(?!\{{)"
    r"(.*?)(?:\\end\{\1\}|\Z)",
    re.S,
)
# A tabular of one column only breaks the lines of a cell.
_STACKED = re.compile(
    rf"\\begin\{{tabular\}}{_OPTION}\{{(?:@\{{\}})?[lcr](?:@\{{\}})?\}}([^&]{{0,300}}?)\\end\{{tabular\}}"
)
_DOTS = re.compile(r"(?:[\s&$]|\\[cvl]?dots)*")
_CAPTION = re.compile(rf"\\caption\*?{_OPTION}({_GROUP})")
_RULE = re.compile(
    rf"\\(?:hline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head|end(?:last)?foot)\b{_OPTION}"
    rf"|\\(?:cline|cmidrule|hhline|noalign|rowcolor|Xhline|label|rule|specialrule){_OPTION}(?:\(\w*\))?(?:{_GROUP})+"
)
_ROW_END = re.compile(rf"(?<!\\){_GROUP}|(\\\\\*?(?:\[[-.\d]+ ?\w\w\])?|\\tabularnewline|\\cr\b)")
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,3}})\}}\s*{_GROUP}\s*({_GROUP})")
_WRAPPER = re.compile(
    rf"(?:\\multirow{_OPTION}\{{[-.\d]+\}}{_OPTION}(?:\*|{_GROUP}){_OPTION}"
    rf"|\\(?:text(?:bf|it|rm|tt|sc)|emph|makecell|thead|shortstack){_OPTION}|^)\s*({_GROUP})"
)


def marked_up_lines(text: str) -> Lines:
    """Return the numbered lines of the text, with each row of a LaTeX or HTML table as one line."""
    if re.search(r"<tr\b", text, re.I):
        return _html_lines(text)
    if "\\begin{" in text or re.search(r"&.*\\\\", text):
        text = re.sub(r"(?m)^[ \t]*%.*|(?<=\\\\)[ \t]*%.*|(?<=[\s}])%[^&\n]*$", "", text)
    text = _STACKED.sub(lambda cell: "{" + cell[1].replace("\\\\", " ") + "}", text)
    lines, done = [], 0
    for table in _TABULAR.finditer(text):
        lines += _loose_lines(text, done, table.start())
        lines += [(_line_at(text, table.start()), _caption_near(text, table)), *_rows(text, *table.span(2))]
        done = table.end()
    return lines + _loose_lines(text, done, len(text))


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _loose_lines(text: str, start: int, end: int) -> Lines:
    """Return the lines outside any environment. Such a line is a row if it has the marks of one."""
    lines = []
    loose = _CAPTION.sub(lambda caption: "\n" * caption[0].count("\n"), text[start:end])
    for number, line in enumerate(loose.split("\n"), _line_at(text, start)):
        if re.search(r"&.*\\\\|\\multi(column|row)", line):
            lines += [(number, row) for _, row in _rows(line, 0, len(line))]
        else:
            lines.append((number, "" if re.fullmatch(rf"\s*(\\\w+{_OPTION}({_GROUP})*{_OPTION}\s*)+", line) else line))
    return lines


def _caption_near(text: str, table: re.Match[str]) -> str:
    start, end = text.rfind("\\begin{table", 0, table.start()), text.find("\\end{table", table.end())
    caption = _CAPTION.search(text, start, end) if 0 <= start < end else None
    return "# " + " ".join(caption[1][1:-1].split()) if caption else ""


def _rows(text: str, start: int, end: int) -> Lines:
    ends = [match.span() for match in _ROW_END.finditer(text, start, end) if match[1]][: limits.TABLE_ROWS + 1]
    lines = []
    for stop, after in [*ends, (end, end)]:
        row = _RULE.sub(lambda rule: " " * len(rule[0]), text[start:stop])
        number = _line_at(text, stop - len(row.lstrip()))
        lines += [(number, "")] * (row != text[start:stop])
        if not _DOTS.fullmatch(row):
            lines.append((number, BORDER.join(map(_latex_cell, re.split(r"(?<!\\)&", row)))))
        start = after
    return lines


def _latex_cell(cell: str) -> str:
    cell, spanned = " ".join(cell.split()), 0
    if span := _SPAN.search(cell):
        cell, spanned = span[2][1:-1].strip(), int(span[1]) - 1
    # Maths stays as it was typed. The text around it loses its markup.
    for _ in range(3):
        cell = _WRAPPER.sub(lambda wrapper: wrapper[1][1:-1], cell).strip()
    parts = re.split(r"(\$[^$]*\$)", re.sub(r"\\[()]", "$", cell))
    parts[::2] = [
        re.sub(
            r"\\([#%&_])|\\\\|~?\\(?:cite|footnote)\{[^{}]*\}|~|\\(?:bf|bfseries|it|itshape)\b",
            lambda m: m[1] or " ",
            part,
        )
        for part in parts[::2]
    ]
    return "".join(parts).strip() + (BORDER + SPANNED) * spanned


def _html_lines(text: str) -> Lines:
    def words(markup: str) -> str:
        return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<sup>", "^", markup))).split())

    def span(kind: str, attributes: str) -> int:
        return int(match[1]) if (match := re.search(rf"{kind}span=\W?(\d{{1,2}})", attributes, re.I)) else 1

    lines: Lines = []
    covered: dict[int, int] = {}  # for a column, how many more rows a cell above takes
    for part in re.finditer(
        r"<(tr|caption|h[1-6])\b[^<>]*>(.*?)(?=</?(?:tr|table|caption|h[1-6])\b|\Z)", text, re.S | re.I
    ):
        cells: list[str] = []
        for attributes, content in re.findall(r"<t[dh]\b([^<>]*)>(.*?)(?=<t[dh]\b|\Z)", part[2], re.S | re.I):
            while covered.get(len(cells)):  # each pass moves on by a column, and only so many are covered
                covered[len(cells)] -= 1
                cells.append("")
            covered[len(cells)] = span("row", attributes) - 1
            cells += [words(content), *[SPANNED] * (span("col", attributes) - 1)]
        lines.append((_line_at(text, part.start()), BORDER.join(cells) or f"# {words(part[2])}"))
        if len(lines) > limits.TABLE_ROWS:
            break
    return lines
