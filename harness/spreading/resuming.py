"""Which saved runs belong to a sweep, and why the others do not."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import __version__
from ...problems.formulas.expressions import holds
from ...problems.formulas.formula import Array
from ...problems.formulas.functions import Call
from ...problems.models.model import Model
from ...problems.problem import NUMBER_KEYS
from ...problems.theory.fates import FAILED, UNDECIDED
from ...problems.theory.switches import has_moving_jumps, seasons
from ...problems.wording import listed
from ...schemes.compiled.digest import digest
from ...schemes.interface.model_state import first_domains
from ..cases.plain_data import describe
from .groups import Group
from .journal import VERSION, Journal, Line
from .outcome import SweepRun, key_of

# Release 0.1.0 folded the scheme's fingerprint into one digest with the rest, and the fingerprint differed with
# Python (3.11, 3.12, 3.13) and with the vector width (16, 8). Only these can show that the rest is equal.
_RELEASED_FINGERPRINTS = {
    "implicit": """4f99cf823d92afdfc5cdd43b 2e76e28ac586b6964ee4d9ef e7373a27ff9e6daa3bb4d602
        4712f5398bc3c8a9d694680a 26b611dcec97fbb0bf6547cf dfff63ca6c78a499742353ca""",
    "second-order": """0151c39aca07e7acde27ad1c c9b182560f828eddc7731297 8108b6f13b94a4ba2307c516
        8de8f16b194c53063b0262a1 178b14b25846c526652aa782 4a2af48b4d65efa3d059dad0""",
    "explicit": """67be2a12e5106a7aa407fe90 3692113d933ec5aa7454fdd1 8b66c3e7bfd68fb1e25a479a
        bff0118c0d3846bce7fa694a e01bf306aff3421b0196a97a c5e92f25965cc570c8d2b25b""",
    "spectral": "b0eeea0054752f6845dd56c9",
}
_SCHEME = "the scheme or its code"
_SAMPLES = 2001  # A Python function is told from another by its values at so many points.
_SPOT_CHECKS = 3  # So many stored runs are made again, before those of another release are kept.
_AGREEMENT = 1e-8  # relative; above the round-off of other processors, and the spectral scheme's tolerance


@dataclass(frozen=True)
class Stamp:
    """All that a sweep's runs depend on, beside their own parameters."""

    parts: dict[str, str]

    @classmethod
    def of(cls, group: Group) -> "Stamp":
        model = group.case.model
        return cls(
            {
                "the problem": digest(describe(model), _ties(model), list(_function_values(model))),
                "the grid": digest(group.case.grid, group.picked),
                _SCHEME: group.solver.fingerprint(),
                "--to-end": str(group.to_end),
            }
        )

    @property
    def sweep(self) -> str:
        return digest(self.parts)


def _texts(values: Array) -> list[str]:
    return [f"{value:.9g}" for value in np.ravel(values)]


def _ties(model: Model) -> list[tuple[str, str]]:
    """Return what a description by value leaves out: numbers that follow a varied parameter, and the properties
    checked.
    """
    keywords = model.recipe.keywords
    given = {key: keywords.get(key) for key in NUMBER_KEYS} | dict(keywords.get("parameters", {}))
    given |= {f"property {name}": text for name, text in keywords.get("properties", {}).items()}
    given |= {f"fate {name}": text for name, text in keywords.get("fates", {}).items()}
    return sorted((name, "".join(text.split())) for name, text in given.items() if isinstance(text, str))


def _function_values(model: Model) -> Iterator[object]:
    """Yield what stands in for the text of a Python function: its formula,
    and its values across the problem's range.
    """
    if "a Python function" not in describe(model).values():
        return
    from ...problems.formulas.sympy_form import to_sympy  # Saved stamps hold a digest of the text that sympy prints.

    yield [str(to_sympy(each.residual)) for each in model.equations.values() if not holds(each.residual, Call)]
    starts = first_domains(model)
    yield [_texts(model.fields[name].initial(np.linspace(*ends, _SAMPLES))) for name, ends in starts.items()]
    if problem := model.short_form:
        (x, u), t, wide = problem.initial_sample, np.linspace(0, model.T, _SAMPLES), np.geomspace(1e-3, 1e2, _SAMPLES)
        with np.errstate(all="ignore"):
            far = problem.reaction(t, wide * problem.h0, wide[::-1] * np.abs(u).max())
            yield [_texts(values) for values in (problem.left(t), problem.reaction(0.0, x, u), far)]


def _released_stamps(group: Group) -> set[str]:
    model, sample = group.case.model, np.linspace(0.05, 0.95, 7)
    if (problem := model.short_form) is None or group.picked:
        return set()
    values = [problem.reaction(sample, sample, sample), problem.initial(sample * problem.h0), problem.left(sample)]
    return {
        digest(describe(model), _texts(np.array(values)), group.case.grid, fingerprint, group.to_end)
        for fingerprint in _RELEASED_FINGERPRINTS.get(group.solver.name, "").split()
    }


def _still_agree(group: Group, saved: Collection[SweepRun]) -> bool:
    """Tell whether the scheme as it is today gives the same on a few of these runs, the longest among them."""
    moved = sorted((run for run in saved if run.t and run.fate != FAILED), key=lambda run: -(run.t or 0))
    for old in moved[:: max(math.ceil(len(moved) / _SPOT_CHECKS), 1)]:
        is_open = old.fate == UNDECIDED  # An earlier release may have had no criterion for the model.
        (new,) = replace(group, points=[old.parameters], estimate=False).run()
        same = new.fronts.keys() == old.fronts.keys() and new.t == old.t and (is_open or new.fate == old.fate)
        if not (same and np.allclose([*new.fronts.values()], [*old.fronts.values()], rtol=_AGREEMENT, atol=0)):
            return False
    return True


def _may_still_hold(line: Line, stamp: Stamp) -> bool:
    """Tell whether only the scheme's fingerprint has changed, and with it the release.

    A scheme's fingerprint covers frontfix's own code, so every release changes it. Only a run can then tell.
    """
    changed = {name for name, value in stamp.parts.items() if line.parts.get(name) != value}
    return line.release != __version__ and changed == {_SCHEME}


def _why_not(line: Line, stamp: Stamp) -> str:
    if line.version != VERSION:
        return "another version of frontfix wrote them, in a form that this one does not read"
    if not line.parts:
        return (
            "release 0.1.0 saved them for another problem, grid, scheme or --to-end,"
            " or for a scheme of your own, whose code it did not record in a form that can still be compared"
        )
    changed = [name for name, value in stamp.parts.items() if line.parts.get(name) != value]
    return f"{listed(changed) or 'their stamp'} {'have' if len(changed) > 1 else 'has'} changed"


def saved_runs(journal: Journal, group: Group) -> tuple[dict[str, SweepRun], list[str]]:
    """Return the saved runs for the group's points, by key, and a sentence on those that must be made again."""
    model = group.case.model
    stamp, wanted, fronts = Stamp.of(group), set(map(key_of, group.points)), tuple(model.fronts)
    sweep, released_stamps = stamp.sweep, _released_stamps(group)
    usable: dict[str, SweepRun] = {}
    released: defaultdict[str, dict[str, SweepRun]] = defaultdict(dict)  # by their sweep
    reasons: dict[str, str] = {}
    damaged = 0
    for line in journal.lines():
        if line is None or (run := _read(line, fronts)) is None:
            damaged += 1
        elif (key := key_of(run.parameters)) not in wanted:
            continue
        elif line.version != VERSION or not (line.sweep in (sweep, *released_stamps) or _may_still_hold(line, stamp)):
            reasons[key] = _why_not(line, stamp)
        elif group.estimate and line.parts and run.error is None and run.fate != FAILED:
            reasons[key] = "they were made with --no-estimate"
        elif line.sweep == sweep:
            usable[key] = run
        elif line.release is None and run.error and (seasons(model) != () or has_moving_jumps(model)):
            reasons[key] = "their errors are those of release 0.1.0, which took no account of switches in the data"
        else:
            released[line.sweep][key] = run
    for runs in released.values():
        runs = {key: run for key, run in runs.items() if key not in usable}
        if _still_agree(group, runs.values()):
            usable |= runs
        else:
            reasons |= dict.fromkeys(runs, "the scheme no longer gives the results that an earlier release saved")
    counts = Counter(reason for key, reason in reasons.items() if key not in usable)
    notes = [f"{count} of the runs saved in {journal.path} cannot be used: {why}" for why, count in counts.items()]
    if damaged and len(usable) < len(wanted):
        notes.append(f"{damaged} of the lines of {journal.path} cannot be read, as happens when one is cut short")
    return usable, notes


def _read(line: Line, fronts: tuple[str, ...]) -> SweepRun | None:
    try:
        run = (
            SweepRun.of_record(line.run, fronts)
            if line.version == VERSION
            else SweepRun(line.run["parameters"], FAILED, "")
        )
        numbers = [*run.parameters.values(), *run.fronts.values(), *run.scalars.values(), run.t or 0]
    except (TypeError, KeyError, AttributeError, ValueError):
        return None
    return run if all(isinstance(each, int | float) for each in numbers) else None
