"""Baselines: a verification's numbers in a versioned file, and what has moved since."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...problems.errors import InputError
from ..convergence.status import FAIL, NOT_APPLICABLE, PASS
from ..running.norms import NORMS
from ..running.run import Check
from ..support.files import PathLike, read_text, write_whole
from .results import BaselineResult, Study, Verification

VERSION = 1
_FORMAT = "frontfix-baseline"
_LARGEST_FILE = 50_000_000
_ERROR_TOLERANCE = 1e-6  # relative, on top of round-off


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Level(_Strict):
    M: int
    N: int
    errors: dict[Literal["max", "l2", "front"], float] = Field(min_length=3)
    orders: dict[Literal["max", "l2", "front"], float | None] = Field(min_length=3)
    fingerprint: list[float] = Field(min_length=13, max_length=13)


class _Study(_Strict):
    status: str
    levels: list[_Level]


class _Check(_Strict):
    status: str
    margin: float | None


class _Case(_Strict):
    problem: dict[str, str | int | float]
    studies: dict[str, _Study]
    checks: dict[str, _Check]


class Baseline(_Strict):
    format: Literal["frontfix-baseline"]
    version: Literal[1]
    cases: dict[str, _Case] = Field(min_length=1)


def read_baseline(path: PathLike, may_be_missing: bool) -> Baseline | None:
    if not Path(path).exists():
        if may_be_missing:
            return None
        raise InputError(f"{path}: there is no such baseline; create it with --update-baseline")
    text = read_text(path, _LARGEST_FILE)
    try:
        data = json.loads(text)
        version = data.get("version") if isinstance(data, dict) else None
        if not (isinstance(version, int) and version > VERSION):
            return Baseline.model_validate(data)
        trouble = (
            f"it has format version {version}, which is newer than this frontfix reads ({VERSION}); upgrade frontfix"
        )
    except ValidationError as error:
        first = error.errors()[0]
        trouble = f"it is damaged or is not a baseline ({'.'.join(map(str, first['loc']))}: {first['msg']})"
    except (ValueError, RecursionError) as error:
        trouble = f"it is damaged or is not a baseline ({error})"
    raise InputError(f"{path}: {trouble}. The file was left as it is")


def store(result: Verification, path: PathLike) -> BaselineResult:
    """A failing run is not stored: it would replace a good baseline with a bad one."""
    if result.status == FAIL:
        return BaselineResult(str(path), FAIL, "not written, because the run failed")
    cases: dict[str, Any] = {
        name: {"problem": problem, "studies": {}, "checks": {}} for name, problem in result.cases.items()
    }
    for study in result.studies:
        levels = [
            {"M": each.M, "N": each.N, "errors": each.errors, "orders": each.orders, "fingerprint": each.fingerprint}
            for each in study.levels
        ]
        cases[study.name]["studies"][study.vary] = {"status": study.status, "levels": levels}
    for check in result.checks:
        cases[check.case]["checks"][check.name] = {"status": check.status, "margin": check.margin}
    write_whole(path, _diffable({"format": _FORMAT, "version": VERSION, "cases": cases}) + "\n")
    return BaselineResult(str(path), PASS, "written")


def _diffable(value: Any, indent: str = "") -> str:
    """JSON with each group of plain values on a line of its own."""
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(item, dict) for item in items):
        return json.dumps(value, allow_nan=False)
    keys = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else [""] * len(items)
    lines = ",\n".join(f"{indent} {key}{_diffable(item, indent + ' ')}" for key, item in zip(keys, items, strict=True))
    return f"{{\n{lines}\n{indent}}}" if isinstance(value, dict) else f"[\n{lines}\n{indent}]"


def compare_with(result: Verification, stored: Baseline, path: PathLike) -> BaselineResult:
    changes = [f"{name}: the case was dropped" for name in stored.cases if name not in result.cases]
    for name, problem in result.cases.items():
        if name not in stored.cases:
            changes.append(f"{name}: the case was added")
            continue
        studies = {study.vary: study for study in result.studies if study.name == name}
        checks = {check.name: check for check in result.checks if check.case == name}
        changes += [f"{name}: {change}" for change in _case_changes(stored.cases[name], problem, studies, checks)]
    if not changes:
        return BaselineResult(str(path), PASS, "nothing moved")
    return BaselineResult(
        str(path), FAIL, "results moved; if that is meant, run with --update-baseline", tuple(changes)
    )


def _moved(old: float | None, new: float | None, tolerance: float) -> bool:
    """Written so that NaN counts as moved."""
    return old is not new if old is None or new is None else not abs(new - old) <= tolerance


def _shift(old: float | None, new: float | None) -> str:
    if not old or new is None:
        return f"from {old} to {new}"
    digits = next((count + 1 for count in range(5, 17) if f"{old:.{count}g}" != f"{new:.{count}g}"), 17)
    return f"from {old:.{digits}g} to {new:.{digits}g} ({100 * (new - old) / abs(old):+.3g}%)"


def _case_changes(
    old: _Case, problem: dict[str, Any], studies: dict[str, Study], checks: dict[str, Check]
) -> Iterator[str]:
    for key in old.problem | problem:
        before, now = old.problem.get(key), problem.get(key)
        if before != now and not (
            isinstance(before, float) and isinstance(now, float) and math.isclose(before, now, rel_tol=1e-14)
        ):
            yield f"the case was edited: {key} was {before}, and is {now}"
    for kind, before, now in (("study", old.studies, studies), ("check", old.checks, checks)):
        yield from (f"the {kind} '{key}' was dropped" for key in before if key not in now)
        yield from (f"the {kind} '{key}' was added" for key in now if key not in before)
        for key in (key for key in now if key in before and before[key].status != now[key].status):
            yield f"the {kind} '{key}' went from {before[key].status} to {now[key].status}"
    for vary in (vary for vary in studies if vary in old.studies):
        yield from (f"study '{vary}': {change}" for change in _study_changes(old.studies[vary], studies[vary]))
    for name in (name for name in checks if name in old.checks):
        before, now = old.checks[name].margin, checks[name].margin
        # A margin outside its theorem, or near zero, can be a difference of nearly equal numbers.
        slack = 1e-3 if checks[name].status == NOT_APPLICABLE else 1e-5
        if _moved(before, now, slack * abs(before or 0) + 1e-9):
            yield f"the margin of {name} moved {_shift(before, now)}"


def _study_changes(old: _Study, new: Study) -> Iterator[str]:
    """The largest move of each kind, over the levels that both have."""
    stored = {(level.M, level.N): level for level in old.levels}
    if list(stored) != (grids := [(level.M, level.N) for level in new.levels]):
        yield f"the levels were edited: (M, N) were {list(stored)}, and are {grids}"
    moves: dict[str, tuple[float, str]] = {}

    def note(kind: str, before: float | None, now: float | None, tolerance: float, where: str) -> None:
        if _moved(before, now, tolerance):
            size = abs((now or 0) - (before or 0)) / (abs(before or 0) + tolerance)
            moves[kind] = max(
                moves.get(kind, (0.0, "")), (size if size > 0 else math.inf, f"{_shift(before, now)} at {where}")
            )

    for level in (level for level in new.levels if (level.M, level.N) in stored):
        before, where = stored[level.M, level.N], f"M = {level.M}, N = {level.N}"
        length, height = max(map(abs, level.fingerprint[:2])), max(map(abs, level.fingerprint[2:])) or 1.0
        for index, pair in enumerate(zip(before.fingerprint, level.fingerprint, strict=True)):
            note(
                "the front" if index < 2 else "the solution",
                *pair,
                level.round_off * (length if index < 2 else height),
                where,
            )
        # An error also carries the round-off of what it is measured against.
        noise = {"exact": level.round_off, "self": 10 * level.round_off, "spectral": max(level.round_off, 1e-9)}[
            new.reference
        ]
        for norm in NORMS:
            error = before.errors[norm]
            tolerance = _ERROR_TOLERANCE * error + noise * (length if norm == "front" else height)
            note(f"the {norm} error", error, level.errors[norm], tolerance, where)
            if tolerance < 1e-4 * error:
                note(f"the {norm} order", before.orders[norm], level.orders[norm], 0.01, where)
    yield from (f"{kind} moved {shift}" for kind, (_, shift) in moves.items())
