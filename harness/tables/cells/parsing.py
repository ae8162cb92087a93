"""The first stage: text, as people, spreadsheets and programs write it, to blocks of cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import takewhile

from ....problems import limits
from ....problems.errors import InputError
from .block import Block, Row
from .headers import find_header, trimmed, uncommented
from .heads import GRIDS, Hint, hints
from .markup import BORDER, SPANNED, Lines, marked_up_lines
from .notation import is_blank
from .records import list_block, named_numbers, record_block
from .rows import rows_of, spaced_out
from .shapes import tidied
from .splitting import SPACES, delimiter_beside_a_label, delimiter_of, is_number, is_text, split

_RULE = re.compile(rf"[-=+|:_~*#,;\"\s\u2500-\u257f{BORDER}]*|\s*```\w*|sep=.")
_BROKEN_ROW = re.compile(r'(?m)(?:^|(?<=[,;\t]))"[^"\n]{0,80}\n[^"]{0,160}"(?=[,;\t]|$)(?:"[^"]{0,160}"|[^"\n])*')
_SMALL_NUMBER = re.compile(r"\d[eEdD]-\d")
_LONGEST_LINE = 100 * limits.TABLE_COLUMNS  # Real cells are far shorter than 100 characters.
_NUMBERS_A_CELL = 5  # A cell may hold a few numbers, as 1.2 x 10^-3 (2.00) does.


@dataclass
class _Run:
    """Lines of numbers that follow each other, with the other lines since the run before."""

    above: Lines
    delimiter: str
    lines: Lines = field(default_factory=list)


def read_blocks(text: str) -> tuple[list[Block], list[str]]:
    """Return the tables in the text, and warnings."""
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} is longer than the limit of {_LONGEST_LINE} characters")
        if (count := len(re.findall(r"\d[\d.]*", line))) > _NUMBERS_A_CELL * limits.TABLE_COLUMNS:
            raise InputError(f"line {number} has {count} numbers; the limit is {limits.TABLE_COLUMNS} columns")
    lines = [(number, "" if _RULE.fullmatch(line) else line) for number, line in marked_up_lines(_cleaned(text))]
    if (count := sum(bool(line) for _, line in lines)) > limits.TABLE_ROWS:
        raise InputError(f"the table has {count} lines; the limit is {limits.TABLE_ROWS}")
    if lists := list_block(text):
        blocks, lines = [lists], []
    else:
        blocks = _blocks(lines, delimiter_of)
    if not any(len(block.rows) > 1 for block in blocks):
        if records := record_block(lines):
            blocks, lines = [records], [(number, line) for number, line in lines if not named_numbers(line)]
        else:
            blocks = blocks or _blocks(lines, delimiter_beside_a_label)
    if not blocks:
        raise InputError("no rows of numbers were found; a table needs a step or count, and a column of results")
    if (width := max(len(block.heads) for block in blocks)) > limits.TABLE_COLUMNS:
        raise InputError(f"the table has {width} columns; the limit is {limits.TABLE_COLUMNS}")
    read = {row.line for block in blocks for row in block.rows}
    unread = [n for n, line in lines if n > blocks[0].rows[0].line and n not in read and _may_hold_results(line)]
    warnings = [f"line {unread[0]} holds numbers, but fits no table and was not read"] if unread else []
    return [tidied(block) for block in blocks], warnings


def _blocks(lines: Lines, find_delimiter: Callable[[str], str | None]) -> list[Block]:
    blocks: list[Block] = []
    last_header = ""
    runs = _runs(lines, find_delimiter)
    for index, run in enumerate(runs):
        # The rows that follow may be parted from the first by rules.
        following = list(takewhile(lambda each: not any(line for _, line in each.above), runs[index + 1 : index + 5]))
        if _has_numbered_heads(run, [line for each in following for line in each.lines]):
            run.above.append(run.lines.pop(0))
        if run.lines:
            last_header = _add(blocks, run, last_header)
        else:
            following[0].above[:0] = run.above
    return blocks


def _may_hold_results(line: str) -> bool:
    return not _is_comment(line) and bool(_SMALL_NUMBER.search(line)) and len(re.findall(r"\d[\d.eE+-]*", line)) > 1


def _cleaned(text: str) -> str:
    """Return the text without a terminal's colours, line breaks inside quoted cells, or a mark of comment or log before
    every line.
    """
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    text = _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
    marks = [re.match(r"\s*([#%>/!]+|\w+::|)", line) for line in text.split("\n") if line.strip() and "```" not in line]
    found = {mark[1] for mark in marks if mark}
    return re.sub(rf"(?m)^[ \t]*{re.escape(found.pop())}", "", text) if len(found) == 1 and "" not in found else text


def _is_comment(line: str) -> bool:
    return bool(re.match(r"\s*(%|#(?![A-Z/0]+[!?]|N/A))", line))  # a spreadsheet's #DIV/0! is a cell


def _runs(lines: Lines, find_delimiter: Callable[[str], str | None]) -> list[_Run]:
    runs: list[_Run] = []
    above: Lines = []
    for number, line in lines:
        delimiter = find_delimiter(line) if line and not _is_comment(line) else None
        if runs and not above and line and not _is_comment(line) and _continues(runs[-1], line, delimiter):
            runs[-1].lines.append((number, line))
        elif delimiter:
            runs.append(_Run(above, delimiter, [(number, line)]))
            # A row with a step and a mistyped result is data, not a header.
            while above and _is_broken_row(above[-1][1], runs[-1]) and (len(runs) > 1 or any(t for _, t in above[:-1])):
                runs[-1].lines.insert(0, above.pop())
            above = []
        else:
            above.append((number, line))
    return runs


def _continues(run: _Run, line: str, delimiter: str | None) -> bool:
    cells = split(line, run.delimiter)
    if run.delimiter == SPACES and delimiter is None:
        return _is_broken_row(line, run)
    if (
        len(cells) > 1
        and Hint.ORDER in hints(cells[0])
        and all(is_blank(cell) for cell in cells[1:])
        and any(cells[1:])
    ):
        return True  # the orders of a first level, which has none
    return delimiter == run.delimiter or (len(cells) > 1 and any(map(is_number, cells))) or _is_broken_row(line, run)


def _is_broken_row(line: str, run: _Run) -> bool:
    cells, model = split(line, run.delimiter), split(run.lines[-1][1], run.delimiter)
    if not cells or _is_comment(line) or (run.delimiter == SPACES and named_numbers(line)):
        return False
    shared = [is_number(cell) for cell, other in zip(cells, model, strict=False) if is_number(other)]
    return any(shared) and (shared[0] or len(cells) == len(model))


def _add(blocks: list[Block], run: _Run, last_header: str) -> str:
    """Add the run as a block, or as more rows of the last one. Returns the header that is then in force."""
    if run.delimiter == "\t" and any("\t\t" in line.strip() for _, line in [*run.above[-1:], run.lines[-1]]):
        widths = {len(trimmed(split(line, "\t"))) for _, line in [*run.above[-1:], *run.lines[1:]]}
        run.delimiter = "\t" if len(widths) == 1 else SPACES  # tabs that only align
    rows, columns = rows_of(run.lines, run.delimiter)
    if not (width := max(len(trimmed(row.cells)) for row in rows)):
        return last_header
    header = find_header(run.above, rows, run.delimiter, columns)
    last = blocks[-1] if blocks else None
    if last and header and header.text.split() != last_header.split() and run.delimiter == SPACES:
        # Any title splits into words, so a new header must show that it is one.
        is_header = any(hints(part) & (GRIDS | {Hint.ORDER}) for part in header.heads[0] + header.heads[1 % width])
        header = header if (is_header and all(header.heads[1:2])) or width != len(last.heads) else None
    is_prose = len(rows) == 1 and run.delimiter == SPACES and any(map(is_text, rows[0].cells))
    if last and not header and (width <= len(last.heads) or is_prose):
        if run.delimiter == SPACES and width < len(last.heads) and not is_prose:
            rows = [spaced_out(row, last) for row in rows]
        if not is_prose or (width == len(last.heads) and list(map(is_text, rows[0].cells)) == _texts(last)):
            rows[0] = replace(rows[0], section=next(iter(_titles(run.above)), ""))
            blocks[-1] = replace(last, rows=last.rows + _padded(rows, len(last.heads), run.delimiter))
        return last_header
    if header is None:
        if not is_prose:
            blocks.append(_headless(rows, width, run))
        return last_header
    rows[0] = replace(rows[0], section=next(iter(_titles(header.below)), None))
    padded = _padded(rows, len(header.heads), run.delimiter)
    if last and last.heads == header.heads and len(rows) == 1:  # a program that prints its header for every level
        blocks[-1] = replace(last, rows=last.rows + padded)
    elif not is_prose or any(hints(part) & GRIDS for head in header.heads for part in head):
        blocks.append(Block(header.heads, padded, header.line, _titles(header.above), run.delimiter))
    return header.text


def _texts(block: Block) -> list[bool]:
    return list(map(is_text, block.rows[-1].cells))


def _has_numbered_heads(run: _Run, following: Lines) -> bool:
    """Tell whether the first row is a header such as "N 0.1 0.5", over columns for two values of a parameter.

    It then has text where the rows below have their step.
    """
    first, *rest = (split(line, run.delimiter) for _, line in run.lines + following)
    above = [split(line, run.delimiter) for _, line in run.above if line][-1:]
    has_header = above and len(above[0]) == len(first) and all(map(is_text, trimmed(above[0])[1:])) and above[0][0]
    if rest and not first[0] and rest[0][:1] != [""] and above and SPANNED in above[0] and all(first[1:]):
        return True  # the second row of a header, under a head that spans it
    at = next((at for at, cell in enumerate(first) if cell), 0)
    below = [cells[at] for cells in rest if at < len(cells) and cells[at]]
    is_step_below = len(below) > 1 and all(map(is_number, below))
    return is_step_below and is_text(first[at]) and (not has_header or bool(hints(first[at]) & GRIDS))


def _titles(lines: Lines) -> tuple[str, ...]:
    texts = [" ".join(re.sub(f"[{BORDER}{SPANNED}]", " ", uncommented(line)).split()) for _, line in reversed(lines)]
    texts = [text.strip("*=-:|,; ") for text in texts if not re.search(r": +[\d.]+$|^\[\.\.\.\]", text)]
    return tuple(filter(None, texts))[:3]


def _headless(rows: list[Row], width: int, run: _Run) -> Block:
    padded = _padded(rows, width, run.delimiter)
    # A word that stands before the same number in every row, as in "N 10 error 0.1", is its head.
    words = [
        at for at in range(width - 1) if len({row.cells[at] for row in padded}) == 1 and is_text(padded[0].cells[at])
    ]
    words = words if len(words) > 1 and run.delimiter != BORDER else []
    kept = [at for at in range(width) if at not in words]
    heads = tuple((padded[0].cells[at - 1].strip(",:= "),) if at - 1 in words else () for at in kept)
    padded = tuple(replace(row, cells=tuple(row.cells[at] for at in kept)) for row in padded)
    return Block(heads, padded, rows[0].line, _titles(run.above), run.delimiter)


def _padded(rows: list[Row], width: int, delimiter: str) -> tuple[Row, ...]:
    for row in rows:
        if (count := len(trimmed(row.cells))) > width:
            hint = "; if commas mark decimals, separate the columns with semicolons" * (delimiter == ",")
            raise InputError(f"line {row.line} has {count} cells, but the header has {width}{hint}")
    return tuple(replace(row, cells=(row.cells + ("",) * width)[:width]) for row in rows)
