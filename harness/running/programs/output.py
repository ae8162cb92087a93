"""Reads the solution at T from all that a program printed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ....schemes.interface.model_state import ModelState
from .columns import Rows, candidates
from .domain import PlacedProfile, StatedNumber, fit, stated
from .failures import BlowUp, ProgramFailure, Slip, Unreadable
from .layout import OutputLayout
from .printed import PrintedText, Statements, sort_out, value_of
from .rounding import TIE_MARGIN, digits, half_unit

_BESIDE_THE_TIME = {"at", "final", "end", "reached", "solution", "step"}
_SECONDS = {"s", "ms", "sec", "secs", "seconds", "elapsed", "cpu", "wall"}
_SAME_SETTING = 1e-5  # A setting that a program repeats may be off by this share, as %g prints it.


@dataclass(frozen=True)
class ProgramOutput:
    state: ModelState
    numbers: dict[str, StatedNumber]
    rounding: float  # relative
    single_precision: bool
    doubts: tuple[str, ...]  # worth saying if the verification does not pass


def read(layout: OutputLayout, text: str, aside: str = "") -> ProgramOutput:
    """Return the solution that the text holds.

    `aside` is the standard output of a program that saves its rows to a file, and may state the front there.
    """
    printed = sort_out(text)
    statements = [*sort_out(aside).statements, *printed.statements]
    sure, possible = _numbers(layout, statements)
    if not all(math.isfinite(number.value) for number in sure.values()):
        raise BlowUp("printed NaN or infinity")
    try:
        return _best_reading(layout, printed, sure, possible, _disagreements(layout, statements))
    except (Slip, Unreadable):
        if not printed.spoilt:
            raise
    number, line = printed.spoilt[0]
    cure = "; stars mean that a number is too wide for its format" * ("**" in line)
    cure += "; print all the rows, as np.savetxt does" * line.startswith("...")
    raise Unreadable(f"line {number} is not a row x,u: {line[:80]!r}{cure}")


def _best_reading(
    layout: OutputLayout,
    printed: PrintedText,
    sure: dict[str, StatedNumber],
    possible: dict[str, StatedNumber],
    doubts: Sequence[str],
) -> ProgramOutput:
    """Choose between the fronts that lines state, and those that the rows reach."""
    needed = {name: number for name, number in (possible | sure).items() if name in layout.must_be_stated}
    by_rows = None
    with suppress(ProgramFailure):
        by_rows = _reading(layout, printed, needed, doubts)
    if by_rows and all(_repeats(sure[name], by_rows.numbers[name]) for name in sure):
        return by_rows
    try:
        return _reading(layout, printed, needed | sure, doubts)
    except (Slip, Unreadable):
        if by_rows and any(_is_a_cell_width(line, by_rows) for line in sure.values()):
            return by_rows
        with suppress(Slip, Unreadable):
            return _reading(layout, printed, possible | sure, doubts)
        raise


def _is_a_cell_width(line: StatedNumber, by_rows: ProgramOutput) -> bool:
    """Tell whether a stated number is as small as a cell's width, which many programs call h."""
    return any(0 < line.value < (each.right - each.left) / 4 for each in by_rows.state.fields.values())


def _repeats(line: StatedNumber, row: StatedNumber) -> bool:
    """Tell whether a line gives a row's x again, with no more digits."""
    return digits(line.cell) <= digits(row.cell) and abs(line.value - row.value) <= TIE_MARGIN * half_unit([line.cell])


def _reading(
    layout: OutputLayout, printed: PrintedText, known: Mapping[str, StatedNumber], doubts: Sequence[str]
) -> ProgramOutput:
    if missing := [name for name in layout.must_be_stated if name not in known]:
        raise Slip(f"did not print {missing[0]}; give its value at T on a line of its own, as in {missing[0]} = 2.31")
    numbers, fits, doubts = dict(known), {}, list(doubts)
    for field in layout.edges:
        found = candidates(printed.blocks, field, list(layout.edges))
        fits[field], count = _last_that_fits(found, field, layout, numbers)
        numbers |= fits[field].fronts
        if count > 1:
            doubts.append(f"the program prints several profiles of {field}, and the last is taken for the one at T")
    values = {name: number.value for name, number in numbers.items()}
    relative = [numbers[name].rounding / abs(values[name]) for name in layout.scalars if values[name]]
    return ProgramOutput(
        state=layout.state(layout.model.T, {field: each.profile for field, each in fits.items()}, values),
        numbers=numbers,
        rounding=max([*relative, *(each.rounding for each in fits.values())]),
        single_precision=any(each.single_precision for each in fits.values()),
        doubts=tuple(doubts),
    )


def _last_that_fits(
    found: Sequence[Rows], field: str, layout: OutputLayout, known: Mapping[str, StatedNumber]
) -> tuple[PlacedProfile, int]:
    """Return the last profile that fits the domain, and how many do.

    A table may follow the profile, but a bad last profile is never passed over for an earlier.
    """
    outcomes: list[PlacedProfile | ProgramFailure] = []
    for rows in reversed(found[-3:]):
        try:
            outcomes.append(fit(rows, field, layout.edges[field], known))
        except ProgramFailure as failure:
            failure.rows = len(rows.x)
            outcomes.append(failure)
    fits, last = [each for each in outcomes if isinstance(each, PlacedProfile)], outcomes[0]
    if isinstance(last, PlacedProfile):
        return last, len(fits)
    if len(fits) == 1 and not isinstance(last, BlowUp):
        rows = found[-1 - outcomes.index(fits[0])]
        if rows.line != found[-1].line and len(rows.x) != len(found[-1].x):
            return fits[0], 1
    if found[-1].broken_off and not isinstance(last, BlowUp) and len({len(rows.x) for rows in found[-2:]}) != 1:
        raise Unreadable("x must increase from row to row, or decrease")
    raise last


def _numbers(
    layout: OutputLayout, statements: Sequence[Statements]
) -> tuple[dict[str, StatedNumber], dict[str, StatedNumber]]:
    """Return the fronts and scalars that have a line to themselves, and those that may be meant by a banner or a last
    word.
    """
    starts = layout.fronts | layout.scalars
    own = {*starts, *layout.edges, *layout.parameters}
    sure, possible = {}, {}
    for name in starts:
        lines = [(each, cell) for each in statements for key, cell in each.values.items() if _is(key, name, own)]
        for each, cell in lines:
            if each.bare and all(any(_is(key, known, own) for known in starts) for key in each.values):
                sure[name] = stated(cell)
            elif len(lines) == 1 or any(_agrees(time, layout.model.T) for time in _times(each)):
                possible[name] = stated(cell)
        if name in sure and sure[name].value == starts[name]:  # printed before the first step, perhaps
            possible.setdefault(name, sure.pop(name))
    return sure, possible


def _is(key: str, name: str, own: set[str]) -> bool:
    """Tell whether a printed key means this name. Fortran's namelists are in capitals."""
    return key == name or (key.casefold() == name.casefold() and key not in own)


def _times(line: Statements) -> Iterator[str]:
    return (cell for key, cell in line.values.items() if key.casefold() in ("t", "time"))


def _may_be_a_clock(line: Statements) -> bool:
    """Tell whether a line may give the run time, as "Total time: 2.1" and "t = 2.1 s" do.

    The solution's time has no unit, and few words go with "time".
    """
    words = {word.casefold() for word in line.other_words if word.isalpha()}
    is_time = "time" in map(str.casefold, line.values)
    return bool(words - _BESIDE_THE_TIME if is_time else words & _SECONDS)


def _agrees(cell: str, value: float) -> bool:
    return abs(value_of(cell) - value) <= max(half_unit([cell], 3), _SAME_SETTING * abs(value))


def _disagreements(layout: OutputLayout, statements: Sequence[Statements]) -> list[str]:
    """Return a sentence for each number that the program states otherwise than the case does."""
    said = {key: cell for each in statements for key, cell in each.values.items()}
    times = [time for each in statements if not _may_be_a_clock(each) for time in _times(each)]
    said.pop("T", None)
    # Lines of progress need not reach T, and a time of 0 is the start.
    if times and ((len(times) == 1 and value_of(times[0])) or value_of(times[-1]) > layout.model.T):
        said["T"] = times[-1]
    return [
        f"the program last printed {'t' if name == 'T' else name} = {said[name]}, but the case has {name} = {value:g}"
        for name, value in layout.parameters.items()
        if name in said and not _agrees(said[name], value)
    ]
