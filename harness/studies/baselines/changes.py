"""What has moved since a baseline. Its own grids are run again, so that other follow-ups are no move."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...cases.grids import Mesh
from ...convergence.status import FAIL, NOT_APPLICABLE, PASS
from ...running.budget import COSTLY
from ...running.error_split import split_meshes
from ...running.norms import measures
from ...running.reference import ReferenceKind
from ...running.run import Check, by_label
from ...support.files import PathLike
from ..case_verification import CaseVerification
from ..level_errors import Measurement, by_differences, levels_of, measure
from ..plan import Plan
from ..plan import plan as make_plan
from ..results import BaselineResult, Level, Study
from .file import Baseline, StoredCase, StoredLevel, StoredStudy

_ERROR_TOLERANCE = 1e-6  # relative, on top of round-off
_REFERENCE_TOLERANCE = 0.02  # of the finest error: a spectral reference was good to 1% of it then, and is now
_SAMPLES = 11  # numbers of a fingerprint for each field
_SHARP_ERROR, _ORDER_TOLERANCE = 1e-4, 0.01  # Where an error is known to the first, its order must hold to the second.
# A margin may move by the first share. One outside its theorem, or near zero, is a difference of nearly equal numbers.
_MARGIN, _IDLE_MARGIN, _LEAST_MARGIN = 1e-5, 1e-3, 1e-9
_SPECTRAL_NOISE = 1e-9  # A spectral reference differs from machine to machine by this share of the solution.


class Move(NamedTuple):
    """A stored number, and the same number as it is now."""

    what: str
    before: float | None
    now: float | None
    tolerance: float
    level: Level
    is_of_the_solution: bool = False  # and not of its error, which also depends on the reference


def compared(
    names: Sequence[str], derived: Collection[str], stored: Baseline, changes: Sequence[str], path: PathLike
) -> BaselineResult:
    """Return the result of the comparison.

    The suite may have gained `derived` cases since the baseline was stored, which is no change of the scheme.
    """
    added = [name for name in names if name not in stored.cases]
    moved = [f"{name}: the case was dropped" for name in stored.cases if name not in names]
    moved += [*(f"{name}: the case was added" for name in added if name not in derived), *changes]
    if moved:
        return BaselineResult(str(path), FAIL, "results moved; if that is meant, run with --update-baseline", (*moved,))
    new = f"; {len(added)} of the suite's cases are new, and --update-baseline stores them too" if added else ""
    return BaselineResult(str(path), PASS, f"nothing moved{new}")


def case_changes(
    old: StoredCase,
    problem: Mapping[str, Any],
    verification: CaseVerification,
    studies: Sequence[Study],
    checks: Sequence[Check],
) -> list[str]:
    changes = list(_edits(old.problem, problem))
    by_vary = {study.vary: study for study in studies}
    # A check that frontfix has gained is no change. Release 0.1.0 stored no property of an outside program.
    names = [
        label
        for label, check in by_label(checks).items()
        if label in old.checks or (check.is_stated and verification.runner.solver.can_be_stepped)
    ]
    for kind, before, now in (("study", old.studies, by_vary), ("check", old.checks, names)):
        changes += [f"the {kind} '{key}' was dropped" for key in before if key not in now]
        changes += [f"the {kind} '{key}' was added" for key in now if key not in before]
    for vary in (vary for vary in by_vary if vary in old.studies):
        before, study = old.studies[vary], by_vary[vary]
        moves = _study_changes(before, study, verification)
        if moves and before.status != study.status:
            changes.append(f"the study '{vary}' went from {before.status} to {study.status}")
        changes += [f"study '{vary}': {move}" for move in moves]
    return changes + list(_check_changes(old, verification, checks, search=not changes))


def _edits(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        before, now = old.get(key), new.get(key)
        if before != now and not (
            isinstance(before, float) and isinstance(now, float) and math.isclose(before, now, rel_tol=1e-14)
        ):
            yield f"the case was edited: {key} was {before}, and is {now}"


def _meshes(levels: Sequence[StoredLevel | Level]) -> list[Mesh]:
    return [level.mesh for level in levels]


def _plan_of(verification: CaseVerification, study: Study, stored: Sequence[Mesh]) -> Plan:
    """Return the study's plan, with every level that a baseline may hold."""
    vary, own = next((vary, each) for vary, each in verification.plans.items() if each.vary == study.vary)
    full = make_plan(verification.case, verification.runner.solver, vary, thrifty=False)
    return full if stored and stored[0] == full.meshes[0] else own


def _study_changes(old: StoredStudy, study: Study, verification: CaseVerification) -> list[str]:
    runner, stored, now = verification.runner, _meshes(old.levels), _meshes(study.levels)
    plan = _plan_of(verification, study, stored)
    if not stored:
        return []
    starts = [plan.meshes.index(stored[0])] if stored[0] in (plan.meshes[0], *now[:1]) else []
    in_plan = any(tuple(stored) == plan.meshes[start : start + len(stored)] for start in starts)
    if not in_plan or (plan.asked and old.status == PASS and stored != now):
        return [f"the levels were edited: (M, N) were {list(map(tuple, stored))}, and are {list(map(tuple, now))}"]
    measured = measure(runner, plan, stored, study.expected_order)
    if measured.stopped is not None:
        return [f"the run with M = {measured.stopped.M}, N = {measured.stopped.N} no longer reaches T"]
    moves = _moves(old, verification, plan, measured)
    if moves and measured.kind == ReferenceKind.SPECTRAL and not any(move.is_of_the_solution for move in moves):
        # The solutions are the same. An open study may have had a poor reference, and any other none.
        own = by_differences(runner, plan, stored, study.expected_order) if old.status == PASS else None
        moves = moves if own and _moves(old, verification, plan, own) else []
    largest: dict[str, tuple[float, str]] = {}
    for kind, before, after, tolerance, level, _ in moves:
        size = abs((after or 0) - (before or 0)) / (abs(before or 0) + tolerance)
        shift = f"{_shift(before, after)} at M = {level.M}, N = {level.N}"
        largest[kind] = max(largest.get(kind, (0.0, "")), (size if size > 0 else math.inf, shift))
    return [f"{kind} moved {shift}" for kind, (_, shift) in largest.items()]


def _moves(old: StoredStudy, verification: CaseVerification, plan: Plan, measured: Measurement) -> list[Move]:
    found: list[Move] = []
    for before, level, run in zip(
        old.levels, levels_of(verification.runner, plan, measured), measured.runs, strict=False
    ):
        state, count = run.state, len(run.state.numbers)
        length = max(max(abs(each.left), abs(each.right)) for each in state.fields.values())
        size = dict.fromkeys(state.fronts, length) | {name: abs(value) or 1.0 for name, value in state.scalars.items()}
        what = [("the front" if name in state.fronts else name, size[name]) for name in state.numbers]
        for index, name in enumerate(state.fields):
            size[name] = max(map(abs, level.fingerprint[count + index * _SAMPLES :][:_SAMPLES])) or 1.0
            what += [("the solution", size[name])] * _SAMPLES
        for (kind, scale), *pair in zip(what, before.fingerprint, level.fingerprint, strict=False):
            found.append(Move(kind, pair[0], pair[1], level.round_off * scale, level, is_of_the_solution=True))
        # An error also carries the round-off of what it is measured against.
        noise = {
            ReferenceKind.EXACT: level.round_off,
            ReferenceKind.SELF: 10 * level.round_off,
            ReferenceKind.SPECTRAL: max(level.round_off, _SPECTRAL_NOISE),
        }
        for key, unknown, *_ in (each for each in measures(verification.case.model) if each.key in before.errors):
            error = before.errors[key]
            tolerance = _ERROR_TOLERANCE * error + noise[measured.kind] * size[unknown]
            tolerance += (
                _REFERENCE_TOLERANCE * old.levels[-1].errors.get(key, 0.0) * (measured.kind == ReferenceKind.SPECTRAL)
            )
            found.append(Move(f"the {key} error", error, level.errors[key], tolerance, level))
            if tolerance < _SHARP_ERROR * error and level.orders[key] is not None:
                found.append(Move(f"the {key} order", before.orders[key], level.orders[key], _ORDER_TOLERANCE, level))
    return [move for move in found if _moved(move.before, move.now, move.tolerance)]


def _check_changes(
    old: StoredCase, verification: CaseVerification, checks: Sequence[Check], search: bool
) -> Iterator[str]:
    """Yield a sentence for each check that has moved.

    A margin is the worst of the runs that were made then. So it stands if any run has it; `search` makes more.
    """
    joint = _meshes(old.studies["both"].levels) if "both" in old.studies else []
    on_its_levels = verification.checks(joint) if all(mesh in verification.runner.finished for mesh in joint) else []
    further = _further_meshes(verification) if search else iter(())
    for label, check in (item for item in by_label(checks).items() if item[0] in old.checks):
        before = old.checks[label]
        slack = (_IDLE_MARGIN if check.status == NOT_APPLICABLE else _MARGIN) * abs(before.margin or 0) + _LEAST_MARGIN
        seen = [checks, on_its_levels, *(run.checks for run in verification.runner.finished.values())]
        # Each pass uses up one of the further grids, of which there are only so many.
        while not (same := any(not _moved(before.margin, each.margin, slack) for each in _labelled(label, seen))):
            if (mesh := next(further, None)) is None:
                yield f"the margin of {label} moved {_shift(before.margin, check.margin)}"
                break
            seen = [verification.runner.run(mesh).checks]
        if before.status != check.status and (before.status == PASS or not same):
            yield f"the check '{label}' went from {before.status} to {check.status}"


def _labelled(label: str, groups: Sequence[Sequence[Check]]) -> list[Check]:
    return [found[label] for found in map(by_label, groups) if label in found]


def _further_meshes(verification: CaseVerification) -> Iterator[Mesh]:
    for count in range(3, 9):
        for plan in filter(None, (verification.joint_plan, *verification.plans.values())):
            levels = list(plan.meshes[:count])
            split = split_meshes(levels[-3:]) if plan.vary == "both" and len(levels) > 2 else []
            affordable = count <= plan.planned + 1 or verification.runner.affords(levels[-1], COSTLY)
            yield from (*levels, *split, plan.partner(levels[-1])) if affordable else ()


def _moved(old: float | None, new: float | None, tolerance: float) -> bool:
    """Tell whether a number has moved by more than the tolerance. NaN counts as moved."""
    return old is not new if old is None or new is None else not abs(new - old) <= tolerance


def _shift(old: float | None, new: float | None) -> str:
    if not old or new is None:
        return f"from {old} to {new}"
    digits = next((count + 1 for count in range(5, 17) if f"{old:.{count}g}" != f"{new:.{count}g}"), 17)
    return f"from {old:.{digits}g} to {new:.{digits}g} ({100 * (new - old) / abs(old):+.3g}%)"
