"""The error of a run that reached T: from nested grids, and from what those cannot show.

Grids that halve each other share their nodes. So they all round a switch alike, or all miss a narrow feature of the
data, and then converge beautifully to the answer of another problem.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ....problems.formulas.breakpoints import MARGIN, Interval
from ....problems.models.model import Model
from ....problems.models.parts import INF_DISTANCE
from ....problems.theory import switches
from ....problems.theory.kinks import limit_on_smoothness
from ....problems.wording import listed
from ....schemes.interface.model_state import ModelState
from ...cases.grids import Mesh, joint_order, steps_miss_switches
from ..budget import TRIVIAL
from ..far_ends import FURTHER, effect_of_the_cut
from ..reference import Reference, known_reference, true_solution
from ..run import Run
from .auxiliary_grids import AuxiliaryRunner, error_scales_of
from .error_bars import ErrorBar, ErrorScales, GridState, error_bars, exact_bars, scatter
from .unresolved_data import unresolved_data

_WIDE_MARGIN = 10  # grids that agree this much better than is asked need not converge steadily
_OFF_THE_NEST = 1.29, 1.53, 1.81  # coarsenings whose grids share hardly a node with the run's
_SCATTER_MARGIN = 2.0  # three samples understate how far an erratic error can reach
_SHARP = 0.3  # of the error: the most uncertainty of a spectral solution that is to measure it
_NEGLIGIBLE = 1e-7  # of the scale: an uncertainty that is small enough however small the error
_AGREED = 1e-6  # of the scale: two degrees do not agree so well in every unknown by chance
_MOST_LOST = 1e-6  # a season so short that more of it is lost is a gap between two switches that were meant as one
UNSTEADY = "the grids that could be afforded do not converge steadily"


@dataclass(frozen=True)
class Assessment:
    """The error bars of one run.

    `runs` are the nested ones, by their step. `nested` holds the bars that they alone give.
    """

    bars: dict[str, ErrorBar]
    scales: ErrorScales
    method: str
    runs: dict[float, Run]
    nested: dict[str, ErrorBar]
    doubt: str = UNSTEADY  # why a bar is not trusted

    @property
    def relative(self) -> ErrorBar:
        return self.scales.relative(self.bars)

    def meets(self, tolerance: float) -> bool:
        _, most, trusted = self.relative
        return most <= (tolerance if trusted else tolerance / _WIDE_MARGIN)

    def widened(self, added: Mapping[str, float]) -> "Assessment":
        return replace(self, bars={name: bar.widened(added[name]) for name, bar in self.bars.items()})

    def untrusted(self, doubt: str) -> "Assessment":
        return replace(
            self, bars={name: ErrorBar(bar.size, math.inf, False) for name, bar in self.bars.items()}, doubt=doubt
        )


def assess(auxiliary: AuxiliaryRunner, run: Run, too_large: float = math.inf, enough: float = 0.0) -> Assessment:
    """Return the error of the run. Finer grids are added until it is trusted, or is above `too_large`.

    A spectral run's bar need not be narrowed below `enough`.
    """
    model, solver, states = auxiliary.model, auxiliary.solver, [*run.history, run.last]
    if reference := known_reference(model):
        bars = exact_bars(reference.error(run.last))
        return Assessment(bars, error_scales_of(run), f"measured against {reference.description}", {1.0: run}, bars)
    if steps_miss_switches(model, solver) or (switches.events(model) and not solver.picks_own_steps):
        found, unseen = _against_a_spectral_solution(auxiliary, run), unresolved_data(model, None, states)
        return found.untrusted(unseen) if unseen else found
    found = _from_nested_grids(auxiliary, run, too_large, enough)
    if seasons := solver.seasons_met(model):
        found = found.widened(_lost_at_switches(seasons, found.scales, run))
    if unseen := unresolved_data(model, None if solver.picks_own_steps else run.dt, states):
        return found.untrusted(unseen)
    return _with_scatter(auxiliary, found) if switches.has_moving_switches(model) else found


def with_the_cut(model: Model, found: Assessment) -> Assessment:
    """Return the assessment with the error added that comes from cutting off a half-line."""
    effect, distance = effect_of_the_cut(model), model.parameters[INF_DISTANCE]
    if math.isinf(max(effect.values())):
        return found.untrusted("the effect of cutting off the half-line could not be found")
    cut = f"a cut {FURTHER} times as far out as this one, which ends the half-line {distance:g} beyond the last end"
    return replace(found.widened(effect), method=f"{found.method}, and from {cut}")


def _from_nested_grids(auxiliary: AuxiliaryRunner, run: Run, too_large: float, enough: float = 0.0) -> Assessment:
    order, runs, scales = joint_order(auxiliary.model, auxiliary.solver), {1.0: run}, error_scales_of(run)
    limit = limit_on_smoothness(auxiliary.model) if math.isinf(order) else None
    two_may_do = math.isinf(order) and not limit and (enough or auxiliary.solver.relative_cost > 1)
    agreed = min(enough or _AGREED, _AGREED)
    for step in (2, 4) if limit else (2,) if math.isinf(order) else (2, 4, 8):
        if (coarser := auxiliary.coarser(run, auxiliary.refined(run, 1 / step))) is None:
            break
        runs = {step: coarser} | runs

    def between() -> ModelState | None:
        found = auxiliary.with_fewer_cells(run)
        found = auxiliary.coarser(run, Mesh(run.M, runs[2].N)) if found is None else found
        return None if found is None else found.last

    # Each pass doubles the grid, until the budget or the limit on M ends that.
    while True:
        levels = [GridState(step, each.last) for step, each in runs.items()]
        bars = error_bars(levels, order, scales, between, is_algebraic=limit is not None)
        if two_may_do and all(bar.most <= agreed * scales.lengths[name] for name, bar in bars.items()):
            # The bar is then the error of the lower degree, which a third run would only narrow.
            bars = {name: bar._replace(trusted=True) for name, bar in bars.items()}
        others = [each for each in runs.values() if each is not run]
        grids = "M x N = " + ", ".join(f"{each.M} x {each.N}" for each in others)
        grids = f"the degree M = {listed(str(each.M) for each in others)}" if math.isinf(order) else grids
        more = "a further run" if len(others) == 1 else "further runs"
        method = f"estimated from {more} with {grids}" if others else "no other grid could be run"
        method += f"; the error falls only like a power of M, since {limit}" if limit else ""
        found, step = Assessment(bars, scales, method, runs, bars), min(runs) / 2
        mesh = auxiliary.refined(run, 1 / step)
        in_doubt = not all(bar.trusted for bar in bars.values()) and not too_large < found.relative.size < math.inf
        if not (auxiliary.affords(mesh) if in_doubt else step >= 1 / 4 and auxiliary.affords(mesh, TRIVIAL)):
            return found
        if (finer := auxiliary.attempt(mesh)) is None:
            return found
        if finer.stop:
            method += f"; with M = {finer.M}, N = {finer.N} the run stops {finer.stop.message}"
            return replace(found.untrusted("a finer grid does not reach T"), method=method)
        runs[step] = finer


def _lost_at_switches(seasons: Sequence[Interval], scales: ErrorScales, run: Run) -> dict[str, float]:
    """Return the error of each unknown that the margins at the switches cause.

    Fixed steps keep a margin from each switch on every grid alike, and so miss that share of a short dose.
    """
    lost = min(4 * MARGIN * seasons[-1][1] / min(end - start for start, end in seasons), _MOST_LOST)
    return {name: lost * length * (name not in run.last.fronts) for name, length in scales.lengths.items()}


def _against_a_spectral_solution(auxiliary: AuxiliaryRunner, run: Run) -> Assessment:
    """Measure the error against a spectral solution.

    Where equal steps fall anywhere among the switches, it jumps about from grid to grid.
    """
    found = _from_nested_grids(auxiliary, run, too_large=-1.0)

    def measured(reference: Reference) -> dict[str, ErrorBar]:
        errors, bars = exact_bars(reference.error(run.last)), {}
        for name, length in found.scales.lengths.items():
            error, own = errors[name].size, reference.uncertainties[name]
            bars[name] = ErrorBar(error + own, error + own, own <= max(_SHARP * error, _NEGLIGIBLE * length))
        return bars

    reference = true_solution(auxiliary.model, lambda each: all(b.trusted for b in measured(each).values()))
    doubt = "equal steps do not meet the switches in the data, and no spectral solution is accurate enough to go by"
    if not isinstance(reference, Reference):
        return found.untrusted(doubt)
    method = f"measured against {reference.description}, since equal steps do not meet the switches in the data"
    return replace(found, bars=measured(reference), method=method, doubt=doubt)


def _with_scatter(auxiliary: AuxiliaryRunner, found: Assessment) -> Assessment:
    """Widen the bars for a jump or a kink that falls between nodes or steps.

    Other grids show how much its place there matters.
    """
    run, order = found.runs[1.0], joint_order(auxiliary.model, auxiliary.solver)
    if 2 not in found.runs:
        return found
    others = {step: auxiliary.coarser(run, auxiliary.refined(run, 1 / step)) for step in _OFF_THE_NEST}
    if not (levels := [GridState(step, each.last) for step, each in others.items() if each is not None]):
        return found.untrusted("the data have a jump or a kink, and no other grid shows how much its place matters")
    spread = scatter(run.last, found.runs[2].last, levels, order)
    added = {name: _SCATTER_MARGIN * spread[name] for name in found.bars}
    method = f"{found.method}, and from {len(levels)} between them for the rough data"
    return replace(found.widened(added), method=method)
