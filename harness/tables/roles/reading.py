"""All the blocks of a table as named series whose columns have roles."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ....problems.errors import InputError
from ....problems.wording import plural
from ..cells.block import Block
from ..cells.columns import PlacedError, TableColumn, columns_of, named, no_such_column
from ..cells.heads import Hint, hints, says_run_time
from .assigning import NotAStudyError, Reading, read_roles
from .choices import Choices
from .names import CONSTANT, COUNT, LABEL, OTHER, REMARK, STEP, TIME
from .series import Part, parts_of

_LONGEST_TITLE = 70  # A longer name would not fit beside its table.


def read_series(blocks: Sequence[Block], choices: Choices) -> tuple[list[tuple[str, Reading]], list[str]]:
    """Return the series by name, and warnings.

    A block that is no study is passed over, but a broken study is refused.
    """
    choices = replace(choices, errors=_error_columns(choices.errors, blocks))
    found: list[tuple[Block, Part, Reading]] = []
    warnings: list[str] = []
    skipped: list[InputError] = []
    for block in blocks:
        parts, summaries = parts_of(block, choices) if block.rows else ([Part((), columns_of(block))], [])
        for part in parts:
            try:
                found.append((block, part, _read(part, choices, is_alone=len(blocks) == len(parts) == 1)))
            except InputError as error:
                line = part.columns[0].lines[0] if len(parts) > 1 else block.line
                placed = error if isinstance(error, PlacedError) or not line else InputError(f"line {line}: {error}")
                if not isinstance(error, NotAStudyError):
                    raise placed from None
                skipped.append(placed)
        if summaries and found and found[-1][0] is block and summaries != [block.line] * len(summaries):
            warnings.append(f"left out as a summary: line {', '.join(map(str, summaries))}")
    if not (choices.errors or choices.values):
        for block in _of_something_else(found):
            found = [each for each in found if each[0] is not block]
            skipped.append(
                InputError(f"line {block.line}: the block is not headed as errors, and its numbers do not fall")
            )
    if not found:
        raise skipped[0]
    warnings += [f"passed over {error}" for error in skipped]
    names = _names([(block, part) for block, part, _ in found])
    for name, (_, _, reading) in zip(names, found, strict=True):
        warnings += [f"{name}: {warning}" if name else warning for warning in reading.warnings]
    left_out = {
        f"'{column.name}' ({role})": None
        for _, _, reading in found
        for column, role in reading.roles.items()
        if role in (STEP, COUNT, TIME, CONSTANT, REMARK, OTHER)
        and column is not reading.scale.column
        and (column.head or role != REMARK)
    }
    if left_out and not choices.errors:
        warnings.append(f"left out, as holding no {choices.results}: {', '.join(left_out)}")
    return [(name, reading) for name, (_, _, reading) in zip(names, found, strict=True)], warnings


def _of_something_else(found: Sequence[tuple[Block, Part, Reading]]) -> list[Block]:
    """Return the blocks of timings, iterations or slopes that stand beside a block of errors, on the same grids."""

    def names_errors(block: Block, reading: Reading) -> bool:
        heads = [*block.titles[:1], *(column.name for column in reading.results)]
        return any(Hint.ERROR in hints(head) for head in heads)

    heads = {column.head for _, _, reading in found for column in reading.results if column.falls}
    are_named = any(names_errors(block, reading) for block, _, reading in found)

    def holds_errors(block: Block, reading: Reading) -> bool:
        if any(column.falls or len(column.given) < len(column.cells) for column in reading.results):
            return True
        if any(map(says_run_time, block.titles[:1])):
            return False
        return not are_named or names_errors(block, reading) or any(column.head in heads for column in reading.results)

    kept = {block.line for block, _, reading in found if holds_errors(block, reading)}
    return list({block.line: block for block, _, _ in found if kept and block.line not in kept}.values())


def _error_columns(words: Sequence[str], blocks: Sequence[Block]) -> tuple[str, ...]:
    """Return a list with commas as its words. A head may hold commas itself."""
    columns = [column for block in blocks for column in columns_of(block)] if words else []
    found = []
    for word in words:
        is_whole = any(word in (column.name, *column.head) for column in columns)
        found += [word] if is_whole else [each.strip() for each in re.split(r",(?![^(\[{]*[)\]}])", word)]
    for word in found:
        if not named(word, columns):
            raise PlacedError(f"--errors: {no_such_column(word, columns)}")
    return tuple(found)


def _read(part: Part, choices: Choices, is_alone: bool) -> Reading:
    levels, needed = len(part.columns[0].cells), 3 if choices.values else 2
    if levels < needed:
        subject = f"the series '{', '.join(part.names)}'" if part.names else "the table"
        message = f"{subject} has {plural(levels, 'level')}; at least {needed} are needed"
        raise (InputError if part.names or levels > 1 else NotAStudyError)(message)
    step = choices.step_and_kind[0]
    if step and not is_alone and not named(step, part.columns):
        choices = replace(choices, step=None) if part.names else choices
        if choices.step:
            raise NotAStudyError(no_such_column(step, part.columns))
    reading = read_roles(part.columns, choices)
    _require_distinct(reading.results)
    roles = reading.roles | dict.fromkeys(part.labels, LABEL)
    return replace(reading, roles=dict(sorted(roles.items(), key=lambda item: item[0].position)))


def _require_distinct(results: Sequence[TableColumn]) -> None:
    """Refuse two columns of one name side by side.

    With a column of orders after each, they are a table that lost its top row.
    """
    for before, column in pairwise(results):
        if column.name == before.name and column.position == before.position + 1 and len(column.head) == 1:
            raise InputError(f"column {column.position} repeats the name '{column.name[:40]}'")


def _names(found: Sequence[tuple[Block, Part]]) -> list[str]:
    """Name each block by as few of the lines above it as tell it from the others."""
    blocks = list({id(block): block for block, _ in found}.values())
    ways = [[block.titles[start:end][::-1] for block in blocks] for start, end in ((0, 1), (1, 2), (0, 2), (0, 3))]
    titles = next((way for way in ways if len(set(way)) == len(blocks) and all(way)), None)
    titles = titles or [(*block.titles[:1], f"from line {block.line}") for block in blocks]
    title_of = {id(block): title * (len(blocks) > 1) for block, title in zip(blocks, titles, strict=True)}
    names = [", ".join(map(_clipped, dict.fromkeys([*title_of[id(block)], *part.names]))) for block, part in found]
    # Studies side by side need no names where their heads differ.
    keys = [name or part.columns[-1].name for name, (_, part) in zip(names, found, strict=True)]
    return [name if keys.count(keys[at]) == 1 else f"{name} ({at + 1})".strip() for at, name in enumerate(names)]


def _clipped(title: str) -> str:
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 3]}..."
