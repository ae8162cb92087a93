"""A system's residual as formulas in the values at its nodes, and so as bytecode.

It covers fields that diffuse, with values at ends, and plain integrals in the rates of fronts and scalars. Parameters
stay symbols, so one bytecode serves all of their values.
"""

from enum import IntEnum
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ...problems.errors import InputError
from ...problems.formulas.algebra import ZERO, Add, Expr, Symbol
from ...problems.formulas.expressions import substitute, t
from ...problems.models.parts import DERIVATIVES, EndValue, Integral, KernelIntegral, probes_in
from ..compiled.bytecode import Bytecode, record_in_turn
from .nodal import in_x
from .system import System

_Z = Symbol("[z]")  # No name in a model has brackets.


class Output(IntEnum):
    """What becomes of a program's result."""

    ROWS = 0  # It is the rows of a block.
    ROW = 1
    INTEGRAL = 2  # It is summed over the nodes, and becomes the input with this index.


class RowPrograms(NamedTuple):
    """The bytecode, and the kind and the index of each program's output.

    The inputs that are numbers come in this order: t, the fronts and scalars, their rates, the first and the last
    value of each array, and the integrals. The arrays are w, w_z, w_zz and w_t of each block. The rows of F are
    followed by the width of each region, and then by a number that is negative if the domain has crossed the axis.
    """

    bytecode: Bytecode
    outputs: list[tuple[Output, int]]


def row_programs(system: System) -> RowPrograms | None:
    """Return the programs for the system's residual, unless it has something that they cannot compute."""
    model = system.model
    rates = [each.equation for name, each in system.numbers.items() if name not in system.constrained]
    others = [each.residual for each in model.equations.values() if each not in rates and each.place.table != "pulses"]
    if (
        any(field.order < 2 for field in model.fields.values())
        or any(isinstance(probe, KernelIntegral) for probe in system.probes.values())
        or any(end.is_cut for end in model.ends)
        # The compiled matrix cannot follow an integral, which only an equation for a rate can do without.
        or any(isinstance(probe, Integral) for probe in probes_in(model.probes, others).values())
    ):
        return None
    try:
        found = _RowFormulas(system).programs()
    except InputError:  # A formula is too large to be written out.
        return None
    return None if found.bytecode.calls else found


@lru_cache(maxsize=512)
def _substituted(expr: Expr, values: tuple[tuple[str, Expr], ...]) -> Expr:
    return substitute(expr, {Symbol(name): value for name, value in values})


class _RowFormulas:
    def __init__(self, system: System) -> None:
        self._system, model = system, system.model
        self._arrays = [[Symbol(f"[w{each}, {k}]") for each in DERIVATIVES] for k in range(len(system.blocks))]
        arrays = [array for own in self._arrays for array in own]
        self._at_end = {(array, node): Symbol(f"{array}[{node}]") for array in arrays for node in (0, -1)}
        self._numbers = [t, *(Symbol(name + rate) for rate in ("", "_t") for name in system.numbers)]
        self._numbers += self._at_end.values()
        self._widths = system.with_least_widths([b.position - a.position for a, b in pairwise(model.ends)])
        self._probes: dict[str, Expr] = {}
        self._formulas: list[tuple[Expr, Output, int]] = []

    def programs(self) -> RowPrograms:
        system, model, count = self._system, self._system.model, len(self._system.z)
        for name, probe in system.probes.items():
            self._probes[name] = self._integral(probe) if isinstance(probe, Integral) else self._end_value(probe)
        for block, (name, region) in enumerate(system.blocks):
            residual = self._on_region(model.fields[name].equation.residual, region, model.fields[name].ends)
            self._formulas.append((residual, Output.ROWS, block * count))
        rows: dict[int, Expr] = {}
        for block in system.joints:
            behind, ahead = self._derivatives(block - 1, -1), self._derivatives(block, 0)
            rows |= {block * count - 1: behind[0] - ahead[0], block * count: behind[1] - ahead[1]}
        rows |= {row: _substituted(law.residual, tuple(self._probes.items())) for row, law in system.laws}
        inner_end = model.ends[0].position if model.dimension > 1 else ZERO
        rows |= enumerate((*self._widths, inner_end), system.nodes + len(system.numbers))
        self._formulas += [(expr, Output.ROW, row) for row, expr in rows.items()]
        formulas = tuple((expr, output != Output.ROW) for expr, output, _ in self._formulas)
        arrays = tuple(array for own in self._arrays for array in own)
        bytecode = record_in_turn(formulas, tuple(self._numbers), arrays, _Z)
        return RowPrograms(bytecode, [(output, index) for _, output, index in self._formulas])

    def _derivatives(self, block: int, node: int | None = None) -> tuple[Expr, ...]:
        """Return the field and its derivatives in x, at the first node or the last, or else at all of them."""
        region = self._system.blocks[block][1]
        left, right = self._system.model.ends[region : region + 2]
        in_z = self._arrays[block] if node is None else [self._at_end[each, node] for each in self._arrays[block]]
        velocity = left.speed + (right.speed - left.speed) * (_Z if node is None else -node)
        return in_x(in_z, 1 / self._widths[region], velocity)

    def _on_region(self, expr: Expr, region: int, domain: tuple[int, int] | None = None) -> Expr:
        """Return a formula at the nodes of a region. A field's own also has a coordinate across its `domain`."""
        model = self._system.model
        left, right = (end.position for end in model.ends[region : region + 2])
        values = self._probes | {"x": (x := left + (right - left) * _Z)}
        for block, (name, own) in enumerate(self._system.blocks):
            if own == region:
                values |= zip([name + each for each in DERIVATIVES], self._derivatives(block), strict=True)
        if domain:
            across = (x - model.ends[domain[0]].position) / Add(*self._widths[slice(*domain)])
            values[model.coordinate.name] = _Z if domain == (region, region + 1) else across
        return _substituted(model.on_region(expr, region), tuple(values.items()))

    def _end_value(self, probe: object) -> Expr:
        assert isinstance(probe, EndValue)
        if not (place := self._system.where_to_read(probe)):
            return ZERO
        derivative, block, node = place
        return self._derivatives(block, node)[derivative]

    def _integral(self, probe: Integral) -> Expr:
        parts = []
        for region in probe.regions:
            index = len(self._numbers)
            self._numbers.append(Symbol(f"[integral {index}]"))
            self._formulas.append((self._on_region(probe.integrand, region), Output.INTEGRAL, index))
            parts.append(self._numbers[index] * self._widths[region])
        return Add(*parts)
