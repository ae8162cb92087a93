"""What theory says of a problem."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...problems import Problem
from ...problems.errors import InputError
from ...problems.formulas.expressions import x
from ...problems.models.model import Model
from ...problems.theory.bounds import Bounds, reaction_bounds
from ...problems.theory.kinetics import kinetics
from ...problems.wording import listed
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import resolve
from ..running.checks.theorems import guaranteed_bounds
from ..running.fates.critical_size import Extent, critical_size
from ..running.fates.invasion import Invasion, NoLinearisation, invasion_in
from ..running.fates.judges import as_judged
from ..running.solver import SchemeSolver
from ..support.printing import Displayed
from .speeds import measured_speeds


@dataclass(frozen=True)
class Theory(Displayed):
    """What theory says of a case.

    A quantity that does not apply is None, and `notes` says why. Sizes compare with h0.
    """

    case: str
    lipschitz: float | None
    ceiling: float | None
    max_dt: float | None
    critical_size: float | None
    speed: float | None
    speed_left: float | None
    notes: tuple[str, ...]
    errors: dict[str, float] = field(default_factory=dict)  # of the quantities that were measured, by their names
    is_general: bool = field(default=False, repr=False)


def theory(case: CaseLike) -> Theory:
    """Return what theory says of a case.

    Parameters
    ----------
    case : Case, Problem, Model, path or str
        A general model is linearised for its critical size, and run for its speed.

    Returns
    -------
    Theory
        It has the reaction's `lipschitz` constant, the largest guaranteed step `max_dt`, the `critical_size` and the
        spreading `speed`. One that does not apply is None, and `notes` says why. What was measured has its `errors`.

    Examples
    --------
    >>> from frontfix import Problem, theory
    >>> fisher = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/2)", mu=1, h0=1, T=1)
    >>> round(theory(fisher).critical_size, 4)
    1.5708
    """
    case = as_case(case)
    if (problem := case.model.short_form) is None:
        try:
            return _by_the_linearisation(case.name, case.model)
        except NoLinearisation as error:
            raise InputError(f"{case.place}: no critical size or speed can be found, since {error}") from None
    notes, extent = [], None
    if problem.reaction.depends_on(x):
        solver = SchemeSolver("implicit")
        end = solver.run(case.name, case.model, resolve(case.model, solver, case.grid, 200)).state.fronts
        extent = min(end["g"], problem.g0), max(end["h"], problem.h0)
        notes.append(f"L is taken over x from {extent[0]:.4g} to {extent[1]:.4g}, which a run covers by T")
    bounds = reaction_bounds(problem, extent)
    lipschitz, ceiling = (bounds.lipschitz, bounds.ceiling) if isinstance(bounds, Bounds) else (None, None)
    guaranteed = guaranteed_bounds(case.model, extent)
    if isinstance(guaranteed, str):
        notes.append(f"the theorems guarantee no time step: {guaranteed}")
    elif not lipschitz:
        notes.append("L = 0, so the theorems hold for a time step of any length")
    max_dt = 1 / lipschitz if lipschitz and not isinstance(guaranteed, str) else None
    if (judged := as_judged(case.model)).short_form is None:
        with suppress(NoLinearisation):
            found = _by_the_linearisation(case.name, judged)
            notes += found.notes
            return replace(
                found, lipschitz=lipschitz, ceiling=ceiling, max_dt=max_dt, notes=tuple(notes), is_general=False
            )
    size, speed, speed_left = _spreading(problem, notes)
    return Theory(case.name, lipschitz, ceiling, max_dt, size, speed, speed_left, tuple(notes))


def _spreading(problem: Problem, notes: list[str]) -> tuple[float | None, float | None, float | None]:
    from ...problems.theory import steady  # it imports scipy's integrators, which a threshold does without

    f = kinetics(problem)
    if isinstance(f, str):
        notes.append(f"no critical size or speed: {f}")
        return None, None, None
    size, speed = (
        steady.critical_size(f, problem.d, problem.dimension),
        steady.spreading_speed(f, problem.d, problem.mu2),
    )
    if size is None:
        notes.append(
            "no critical size or speed: the integral of f up to the capacity is not positive, so nothing spreads"
        )
    elif speed is None:
        notes.append("no speed: a receding wave needs mu * capacity / d > -1")
    if size is not None and f.allee is not None:
        notes.append("the reaction is bistable: the critical size is the radius of the narrowest stationary bump")
    if problem.geometry != "two-front":
        return size, speed, None
    notes.append("with two fronts the critical size is a half-width, and both speeds are outward")
    return size, speed, steady.spreading_speed(f, problem.d, problem.mu1)


def _by_the_linearisation(case: str, model: Model) -> Theory:
    values, errors, notes = dict[str, float](), dict[str, float](), list[str]()
    if isinstance(invasion := invasion_in(model), str):
        raise NoLinearisation(invasion)
    critical = critical_size(invasion)
    if critical.extent == Extent.NO_SIZE:
        notes.append(
            f"no size spreads from a small population: it decays on every fixed domain that was tried, up to the size"
            f" {critical.size:.3g}; a large one may still spread, as with an Allee effect"
        )
    elif critical.extent == Extent.EVERY_SIZE:
        notes.append(
            f"every size spreads: a small population grows on every domain, down to the size {critical.size:.0e}"
        )
    else:
        values["critical_size"], errors["critical_size"] = critical.size, critical.error
        notes += _on_the_size(invasion)
    if invasion.used_up and critical.extent != Extent.NO_SIZE:
        notes.append(f"nothing restores {listed(invasion.used_up)}, so a population may yet vanish; no speed is given")
    speeds = measured_speeds(model, invasion, critical)
    for name in model.fronts if speeds or not (critical.extent == Extent.NO_SIZE or invasion.used_up) else ():
        key = "speed_left" if len(model.fronts) > 1 and invasion.outward(name) < 0 else "speed"
        if name not in speeds:
            notes.append(f"the front {name} has no speed, since its motion had not settled when the run ended")
        elif math.isinf(speeds[name].value):
            notes.append(f"the front {name} accelerates, and so has no speed; a kernel with fat tails does that")
        else:
            values[key], errors[key] = speeds[name]
    if "speed" in values or "speed_left" in values:
        mean = f", as a mean over the period {invasion.period:g}" * bool(invasion.period)
        notes.append(f"a speed is outward, and is measured from the long-time motion{mean}")
    size, speed, left = map(values.get, ("critical_size", "speed", "speed_left"))
    return Theory(case, None, None, None, size, speed, left, tuple(notes), errors, is_general=True)


def _on_the_size(invasion: Invasion) -> list[str]:
    measure = "Floquet multiplier passes 1" if invasion.period else "principal eigenvalue changes sign"
    about = f", about the state of {listed(invasion.residents)} alone" * bool(invasion.residents)
    kind = "half-width" if len(invasion.moving_ends) > 1 else "radius" if invasion.model.dimension > 1 else "length"
    notes = [f"the critical size is the {kind} at which the {measure}, for small {listed(invasion.invaders)}{about}"]
    return notes + ["it depends on where the domain lies, and is for one about the middle of the first"] * (
        not invasion.has_one_size
    )
