"""A model with its fronts fixed, as one system F(t, y, y') = 0.

Each region between neighbouring ends is mapped to [0, 1] and has M + 1 nodes of its own, so a kink at a front falls
between regions. y holds each field on each of its regions, then the fronts and the scalars. If a field diffuses, its
equation holds at inner nodes. The row of an outer node is an end condition, or joins the field's value or slope to
the next region's. A scheme supplies the rest: nodes, derivatives, quadrature and linear algebra.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.formulas.algebra import Expr
from ...problems.formulas.evaluation import Values
from ...problems.formulas.expressions import nodes
from ...problems.formulas.formula import Array
from ...problems.formulas.functions import Call
from ...problems.models.model import Model
from ...problems.models.parts import DERIVATIVES, Cut, EndValue, Field, Integral, KernelIntegral, Probe, probes_in
from ...problems.theory.kinks import OPENING
from ..interface.model_state import ModelState
from ..interface.profile import Profile
from ..interface.state import AnyState
from .complex_step import EPSILON, SAMPLES, ComplexStepEvaluator
from .cuts import cut_name
from .kernel_sum import KernelSum, Rule
from .nodal import Nodal, Run, in_x, on_a_region
from .piecewise import Piecewise
from .transport import Transport

Matrix = Any  # dense or sparse
Solve = Callable[[Values], Values]
Integrate = Callable[[str, Sequence[Values], int], Values]  # from a name, shares by region, and their first node
_Probe = tuple[int, ...] | dict[int, ComplexStepEvaluator] | KernelSum
SMALLEST = 1e-250  # a size below this counts as this, which leaves room above underflow for the complex step
COMPLEX_STEP = 2.0**-70
_PROBE = 1e-12  # of an unknown's size: far above round-off, and below any tolerance that a kink could hide in
FALLEN = 0.25  # of a row's slope: with more than this left, Newton's own test of convergence is fair
# A region that has no width starts with this one, relative to its place, and so well above the rounding of that.
_LEAST_WIDTH = 1e-9
_BESIDE_A_CUT = 1e-12  # of a field's domain
_JUST_OPENED = 100 * OPENING
MOST_NOISE = 1e-3  # of a region's width
ABOVE_ROUNDING = 10  # A slope counts from this many times its round-off.


class Noise(NamedTuple):
    """The round-off in each unknown, found when they had these sizes."""

    level: Array
    sizes: Array

    def at(self, sizes: Array) -> Array:
        """Return the noise for unknowns of these sizes. It fades with a solution that dies away."""
        return self.level * np.minimum(sizes / self.sizes, 1.0)


def _add_up(name: str, shares: Sequence[Values], first_node: int) -> Values:
    return sum(share.sum(axis=0) for share in shares)


def probing_direction(size: int) -> Array:
    """Return tiny shares whose signs alternate and whose sizes vary, so that the entries of a row do not cancel."""
    rows = np.arange(size, dtype=np.float64)
    return _PROBE * (-1.0) ** rows * (2 + np.cos(rows**2))


class Slopes(NamedTuple):
    """How each row of F changed with a `step` in y and in y', where a matrix for Newton's method was made."""

    step: Array
    of_y: Array
    of_rate: Array
    rounding: Array  # a smaller change cannot be measured


class System:
    """A model on a grid, as residuals F(t, y, y').

    Arrays of unknowns have a column for each of several states, which are evaluated together.
    """

    to_the_first_node: Array  # the weights of the nodes after the first, in the value that they extrapolate to it
    tolerance = 0.0  # of the integrator, if it has one; the integrals with a kernel need be no more exact
    end_weight = 0.0  # an end node's share of its region; with one, what flows in at an end is taken as a flux
    extrapolates_to_cuts = False  # in place of the equation, in a region that a cut opened beside an entrance

    def __init__(self, model: Model, z: Array) -> None:
        self.model, self.z, self._weights = model, z, self.quadrature(len(z) - 1)[:, None]
        self.blocks = [(name, region) for name, field in model.fields.items() for region in field.regions]
        self.numbers = model.numbers
        self.constrained = [name for name, each in self.numbers.items() if f"{name}_t" not in each.equation.names]
        self.nodes = len(self.blocks) * len(z)
        self.fronts = slice(self.nodes, self.nodes + len(model.fronts))
        self.number_rows = {name: row for row, name in enumerate(self.numbers, self.nodes)}
        self.regions = np.array([region for _, region in self.blocks])
        self._constants = model.parameters
        self._ends = [(self._compile(end.position), self._compile(end.speed)) for end in model.ends]
        between_pulses = [each.residual for each in model.equations.values() if each.place.table != "pulses"]
        self.probes = probes_in(model.probes, between_pulses)
        self._probes = {name: self._probe(probe) for name, probe in self.probes.items()}
        self.has_pointwise_integrals = any(each.is_pointwise for each in self.probes.values())
        fields = model.fields
        firsts = {name: self.blocks.index((name, field.ends[0])) for name, field in fields.items()}
        diffusing = {block: own for block, own in enumerate(self.blocks) if fields[own[0]].order == 2}
        self._equations = {
            block: on_a_region(model, fields[name], region, fields[name].equation.residual, z)
            for block, (name, region) in diffusing.items()
        }
        self.joints = [block for block, (name, _) in diffusing.items() if block > firsts[name]]
        self._transports = [Transport(self, field) for field in fields.values() if field.order < 2]
        # Where the flow turns, these rows change between an equation and a condition, and so may lose their rate.
        transported = [block for each in self._transports if each.field.is_transported for block in each.blocks]
        self.turning_rows = [block * len(z) + node for block in transported for node in (0, len(z) - 1)]
        self.groups = np.array(
            [*(block * len(z) for block in firsts.values()), *range(self.nodes, self.nodes + len(self.numbers))]
        )
        self._spans = list(pairwise([*self.groups.tolist(), self.nodes + len(self.numbers)]))
        self.counts = np.diff(self._spans).ravel()
        laws = self.laws = [(self.nodes + k, number.equation) for k, number in enumerate(self.numbers.values())]
        for field in (field for field in fields.values() if field.order == 2):
            laws += [(self.rows_of(field.name)[-side], condition) for side, condition in field.conditions.items()]
        self._laws = [(row, self._compile(equation.residual)) for row, equation in laws]
        self._uncut = [index for index, end in enumerate(model.ends[:-1]) if not end.is_cut]
        self.is_opaque = any(isinstance(n, Call) for each in model.equations.values() for n in nodes(each.residual))
        first = self.ends(0.0, np.array([number.initial for number in self.numbers.values()]))
        least = np.maximum(_LEAST_WIDTH * np.abs(first[1:]), _LEAST_WIDTH**2)
        are_whole = [not (left.is_cut or right.is_cut) for left, right in pairwise(model.ends)]
        self.least_widths = {region: least[region] for region in np.flatnonzero((np.diff(first) < least) & are_whole)}

    def quadrature(self, M: int) -> Array:
        """Return weights that integrate over [0, 1] from the inner nodes, so that nothing is evaluated on the axis."""
        raise NotImplementedError

    def derivatives(self, w: Values) -> tuple[Values, Values]:
        """Return the first two derivatives in z, at all nodes, which run along axis 1."""
        raise NotImplementedError

    def jacobian(self, t: float, y: Array, rate: Array, of_y: float, of_rate: float) -> Matrix:
        """Return of_y dF/dy + of_rate dF/dy'."""
        raise NotImplementedError

    def factorised(self, matrix: Matrix, sizes: Array) -> Solve:
        """Return a function that solves with the matrix.

        Its solutions are not finite if the matrix is singular. Rows are weighed by the `sizes` of the unknowns.
        """
        raise NotImplementedError

    def upwind(self, w: Values, flow: Array) -> Values | None:
        """Return the slope in z for a carried field's own equation, if the usual one would not be stable."""
        return None

    def kernel_rule(self, probe: KernelIntegral) -> Rule:
        """Return what makes the operator of an integral with a kernel."""
        raise NotImplementedError

    def easy_root(self, t: float, base: Array, weight: float, guess: Array) -> Array | None:
        """Return the y with F(t, y, weight (y - base)) = 0, if there is a fast way to it and nothing hinders that."""
        return None

    def residual(
        self,
        t: Values,
        y: Values,
        rate: Values,
        run: Run = ComplexStepEvaluator.__call__,
        integrate: Integrate | None = None,
    ) -> Values:
        """Return F, which is NaN if ends are out of order.

        A sparse matrix sums each integral that is one number itself, through `integrate`. It has no room for the
        pointwise ones, so those then do not follow a complex step.
        """
        if (at := self._nodal(t, y, rate, self._probes, run, integrate)) is None:
            return np.full_like(y, np.nan)
        found = np.empty_like(y, order="C")
        rows, w, u_x = found[: self.nodes].reshape(at.w.shape), at.w, at.u_x
        for block, equation in self._equations.items():
            name, region = self.blocks[block]
            rows[block] = run(equation, at.along(self.model, self.model.fields[name], region))
        for block in self.joints:
            rows[block - 1, -1], rows[block, 0] = w[block - 1, -1] - w[block, 0], u_x[block - 1, -1] - u_x[block, 0]
        for transport in self._transports:
            transport.set_rows(rows, at, run)
        for row, law in self._laws:
            found[row] = run(law, at.numbers)
        return found

    def pulsed(self, t: float, y: Array, names: Collection[str]) -> Array:
        """Return y just after these pulses."""
        model, column, after = self.model, y[:, None], y.copy()
        equations = [equation for pulse in model.pulses if pulse.name in names for equation in pulse.equations]
        needed = probes_in(model.probes, [equation.residual for equation in equations])
        probes = {name: self._probes.get(name) or self._probe(probe) for name, probe in needed.items()}
        for equation in equations:
            name, before = equation.place.unknown, column.copy()
            own = self.rows_of(name)
            before[own, 0] = after[own]  # Pulses that replace the same unknown act in turn.
            at = self._nodal(np.float64(t), before, 0 * column, probes, ComplexStepEvaluator.__call__, None)
            assert at is not None
            if field := model.fields.get(name):
                jumps = [
                    on_a_region(model, field, r, equation.residual, self.z)(at.along(model, field, r))
                    for r in field.regions
                ]
                after[own] -= np.ravel(jumps)
            else:
                after[own] -= self._compile(equation.residual)(at.numbers)
        return after

    def lacking(self, t: float, y: Array, rate: Array) -> str | None:
        """Return which end condition is missing, if the flow has come to enter a field at an end that has none."""
        if not any(each.field.is_transported and len(each.field.conditions) < 2 for each in self._transports):
            return None
        at = self._nodal(np.float64(t), y[:, None], rate[:, None], self._probes, ComplexStepEvaluator.__call__, None)
        return at and next(filter(None, (each.lacking(at) for each in self._transports)), None)

    def is_opening(self, t: float, y: Array) -> bool:
        """Tell whether a cut has just opened a region."""
        widths = self.widths(t, y)
        return any(end.carrier for end in self.model.ends) and bool(widths.min() < _JUST_OPENED * widths.sum())

    def opened(self, t: float, y: Array) -> Array:
        """Return y with the value at each entrance throughout the region that a cut has just opened beside it."""
        y, widths = y.copy(), self.widths(t, y)
        w = y[: self.nodes].reshape(-1, len(self.z))
        for each in self._transports:
            for side in each.field.conditions if each.field.is_transported and len(each.blocks) > 1 else ():
                if widths[each.field.regions[-side]] < _JUST_OPENED * widths.sum():
                    w[each.blocks[-side]] = w[each.blocks[-side], -side]
        return y

    def _nodal(
        self, t: Values, y: Values, rate: Values, probes: Mapping[str, _Probe], run: Run, integrate: Integrate | None
    ) -> Nodal | None:
        shape, values = (len(self.blocks), len(self.z), y.shape[1]), {"t": t}
        for name, row in self.number_rows.items():
            values[name], values[name + "_t"] = y[row], rate[row]
        ends = np.empty((2, len(self._ends), 1, shape[2]), y.dtype)
        for index, (position, speed) in enumerate(self._ends):
            ends[0, index], ends[1, index] = position(values), speed(values)
        spans = ends[:, 1:] - ends[:, :-1]
        widths = self.with_least_widths(spans[0])
        if not widths.real.min() > 0 or (self.model.dimension > 1 and ends[0, 0].real.min() < 0):
            return None
        x, velocity = ends[:, :-1] + spans * self.z[:, None]

        w, w_t = y[: self.nodes].reshape(shape), rate[: self.nodes].reshape(shape)
        derivatives = in_x((w, *self.derivatives(w), w_t), 1 / widths[self.regions], velocity[self.regions])
        local = [{"x": each} for each in x]
        for block, (name, region) in enumerate(self.blocks):
            for suffix, derivative in zip(DERIVATIVES, derivatives, strict=True):
                local[region][name + suffix] = derivative[block]
        at, total = Nodal(values, local, ends[0], widths, velocity, w, w_t, derivatives[1]), integrate or _add_up
        for name, probe in probes.items():
            if isinstance(probe, tuple):
                values[name] = derivatives[probe[0]][probe[1:]] if probe else np.float64(0)
            elif isinstance(probe, dict):
                integrands = {r: np.broadcast_to(run(f, values | local[r]), shape[1:])[1:-1] for r, f in probe.items()}
                values[name] = total(name, [each * (self._weights * widths[r]) for r, each in integrands.items()], 1)
            elif not probe.probe.is_pointwise:
                values[name] = total(name, list(probe(at, run, is_frozen=False)), 0)
            else:
                found = probe(at, run, is_frozen=integrate is not None)
                for here, own, slope, bend, width in zip(local, found, *self.derivatives(found), widths, strict=True):
                    here |= {name: own, f"{name}_x": slope / width, f"{name}_xx": bend / width**2}
        return at

    def slopes(self, t: float, y: Array, rate: Array, rounding: Array) -> Slopes:
        """Return the slopes of F along the `probing_direction`."""
        step = probing_direction(len(y)) * self.sizes(t, y)
        steps = 1j * step[:, None] * np.eye(2)[:, None]
        of_y, of_rate = self.residual(np.float64(t), y[:, None] + steps[0], rate[:, None] + steps[1]).imag.T
        return Slopes(step[:, None], of_y[:, None], of_rate[:, None], rounding[:, :1])

    def defect(self, t: Values, y: Array, rate: Array, slopes: Slopes, weight: float) -> tuple[Array, Array]:
        """Return F at these states, and the share of its slope that each row has kept since the matrix was made.

        A penalty that lets go, or a fast reaction that runs out, leaves the matrix far stiffer than the equation. Its
        corrections are then tiny however large F is. Dividing F by these shares gives them their true size. The
        slopes are secants to both sides, so a state that is just short of such a point counts as past it.
        """
        ys, rates = (
            np.concatenate([at, at + by, at - by], 1) for at, by in ((y, slopes.step), (rate, weight * slopes.step))
        )
        found = self.residual(np.concatenate([t, t, t]) if np.ndim(t) else t, ys, rates).reshape(len(y), 3, y.shape[1])
        then, mass = np.abs(slopes.of_y + weight * slopes.of_rate), np.abs(weight * slopes.of_rate)
        mass[self.turning_rows] = 0.0
        now = np.fmax(np.fmin.reduce(np.abs(found[:, 1:] - found[:, :1]), axis=1), np.maximum(mass, EPSILON**2 * then))
        has_fallen = (now < FALLEN * then) & (then > ABOVE_ROUNDING * slopes.rounding)
        return found[:, 0], np.where(has_fallen, now / then, 1.0)

    def too_stiff(self, kept: Array) -> str | None:
        """Return why a step failed, if it may be for a row that has `kept` too little of its slope."""
        row = int(kept.min(axis=1).argmin())
        name = [*self.model.fields, *self.numbers][np.searchsorted(self.groups, row, "right") - 1]
        return f"the equation of {name} is too stiff for round-off where it switches" if kept.min() < 1 else None

    def rounding(self, t: float, y: Array, rate: Array, jacobian: Matrix) -> Array:
        """Return two samples of the round-off in F, one smooth and one ragged."""
        ones = np.ones(len(SAMPLES), complex)
        within = self.residual(
            np.float64(t), np.outer(y, ones), np.outer(rate, ones), ComplexStepEvaluator.with_rounding
        ).imag
        size = np.abs(within).max(axis=1) + EPSILON * (abs(jacobian[: len(y), : len(y)]) @ np.abs(y))
        return np.column_stack([size, size * np.cos(np.arange(len(y)) ** 2)])

    def noise(self, solve: Solve, rounding: Array, sizes: Array) -> Noise:
        """Return what the samples of round-off in F become in each unknown.

        It never excuses much of a region's width.
        """
        level = self.largest(np.abs(solve(rounding)).max(axis=1))
        level[self.fronts] = np.minimum(level, MOST_NOISE * sizes)[self.fronts]
        return Noise(level, sizes)

    def largest(self, y: Array) -> Array:
        """Return y with each entry replaced by the largest of its field, in magnitude."""
        return np.maximum.reduceat(np.abs(y), self.groups).repeat(self.counts)

    def sizes(self, t: float, y: Array) -> Array:
        """Return what the error of each unknown is small against. For a front that is the narrowest region."""
        sizes = self.largest(y)
        sizes[self.fronts] = np.add.reduceat(self.widths(t, y), self._uncut).min()
        return np.maximum(sizes, SMALLEST)

    def ends(self, t: float, y: Array) -> Array:
        values = dict(zip(self.numbers, y[len(y) - len(self.numbers) :], strict=True), t=np.float64(t))
        return np.array([position(values) for position, _ in self._ends])

    def widths(self, t: float, y: Array) -> Array:
        ends = self.ends(t, y)
        return self.with_least_widths(ends[1:] - ends[:-1])

    def sampled(self, t: float, numbers: Mapping[str, float], field_at: Callable[[str, Array], Array]) -> Array:
        """Return y from the fronts and scalars, and from `field_at(name, z)`,
        with z from 0 to 1 on the field's domain.
        """
        last = np.array([numbers[name] for name in self.numbers])
        widths = self.widths(t, last)
        fields = []
        for name, field in self.model.fields.items():
            z = self._nodes_of(field, widths).copy()
            # A field may jump at a cut, so each side reads its own value.
            are_cuts = np.array([self.model.ends[end].is_cut for end in field.regions[1:]], dtype=bool)
            z[:-1, -1] -= _BESIDE_A_CUT * are_cuts
            z[1:, 0] += _BESIDE_A_CUT * are_cuts
            fields.append(field_at(name, z.ravel()))
        return np.concatenate([*fields, last])

    def vector(self, state: AnyState) -> Array:
        profiles = state.fields

        def field_at(name: str, z: Array) -> Array:
            profile = profiles[name]
            if (
                isinstance(profile, Piecewise)
                and np.array_equal(profile.piece_z, self.z)
                and len(z) == len(profile.pieces) * len(self.z)
            ):
                return np.concatenate([piece.w for piece in profile.pieces])
            return profile.w if np.array_equal(z, profile.z) else profile.at(z)

        cuts = {cut_name(index): cut.place for index, cut in enumerate(state.cuts)}
        return self.sampled(state.t, state.numbers | cuts, field_at)

    def state(self, t: float, y: Array) -> ModelState:
        ends, fields = self.ends(t, y).tolist(), {}
        for (name, field), (start, stop) in zip(self.model.fields.items(), self._spans, strict=False):
            w, domain = y[start:stop].copy(), (ends[field.ends[0]], ends[field.ends[1]])
            if len(field.regions) == 1:
                fields[name] = Profile(*domain, self.z, w)
            else:
                z = np.append(0.0, self._nodes_of(field, self.widths(t, y))[:, 1:])
                w = w.reshape(-1, len(self.z))
                jumps = np.append(0.0, (w[1:, 0] - w[:-1, -1]) * field.is_transported)
                fields[name] = Piecewise(*domain, z, np.append(w[0, 0], w[:, 1:]), self.z, jumps)
        numbers = dict(zip(self.numbers, y[self.nodes :].tolist(), strict=True))
        cuts = {
            end.name: Cut(place, end.carrier) for end, place in zip(self.model.ends, ends, strict=True) if end.carrier
        }
        fronts = {name: numbers[name] for name in self.model.fronts if name not in cuts}
        scalars = {name: numbers[name] for name in self.model.scalars}
        return ModelState(float(t), fields, fronts, scalars, self.model, tuple(cuts.values()))

    def rows_of(self, name: str) -> range:
        return range(*self._spans[[*self.model.fields, *self.numbers].index(name)])

    def are_rows_of(self, names: Collection[str]) -> NDArray[np.bool_]:
        return np.repeat([name in names for name in (*self.model.fields, *self.numbers)], self.counts)

    def _edges(self, numbers: Mapping[str, Values]) -> Array:
        ends = np.array([position(numbers) for position, _ in self._ends])
        return ends[0] + np.append(0.0, np.cumsum(self.with_least_widths(np.diff(ends)))) if self.least_widths else ends

    def with_least_widths(self, widths: Values) -> Values:
        """Give a region of no width one, in place. It fades as the region grows, and leaves an error of its square."""
        for region, least in self.least_widths.items():
            widths[region] += least / (1 + (widths[region] / least) ** 2)
        return widths

    def _nodes_of(self, field: Field, widths: Array) -> Array:
        """Return the nodes in the field's own z, with a row for each region."""
        if len(field.regions) == 1:
            return self.z[None]
        edges = np.cumsum([0.0, *widths[slice(*field.ends)]])[:, None]
        return (edges[:-1] * (1 - self.z) + edges[1:] * self.z) / edges[-1]

    def _compile(self, expr: Expr) -> ComplexStepEvaluator:
        return ComplexStepEvaluator(expr, self._constants)

    def _probe(self, probe: Probe) -> _Probe:
        """Return what sums an integral, or else where to read a value."""
        if isinstance(probe, KernelIntegral):
            return KernelSum(self.model, probe, self.kernel_rule(probe), self._edges, self.tolerance)
        if isinstance(probe, Integral):
            return {r: self._compile(self.model.on_region(probe.integrand, r)) for r in probe.regions}
        return self.where_to_read(probe)

    def where_to_read(self, probe: EndValue) -> tuple[int, ...]:
        """Return the derivative, the block and the node of a value at an end, or nothing if the field is 0 there."""
        for region, node in ((probe.end - 1, -1), (probe.end, 0)):
            if (probe.field, region) in self.blocks:
                return DERIVATIVES.index(probe.derivative), self.blocks.index((probe.field, region)), node
        return ()
