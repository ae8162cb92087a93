"""LLVM values with Python's operators, so that the code which emits a formula reads like the formula.

A value is one number or a vector of them. Nothing here is particular to a processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

_FLOAT, _BITS = ir.DoubleType(), ir.IntType(64)


def _operator(instruction: str, reflected: bool = False, **options: Any) -> Callable[[Any, Any], Any]:
    def apply(self: "Value", other: Any) -> "Value":
        operands = self.code, self.like(other).code
        return self.new(getattr(self.builder, instruction)(*operands[:: -1 if reflected else 1], **options))

    return apply


def _arithmetic(instruction: str) -> tuple[Any, Any]:
    return _operator(instruction, flags=["contract"]), _operator(instruction, reflected=True, flags=["contract"])


def _comparison(sign: str) -> Callable[[Any, Any], "Value"]:
    """Return a comparison that is false where either side is NaN."""
    return lambda self, other: self.new(self.builder.fcmp_ordered(sign, self.code, self.like(other).code))


class Value:
    """Floats, the truths that comparing them gives, or their bits."""

    def __init__(self, builder: Any, code: Any) -> None:
        self.builder, self.code = builder, code

    __add__, __radd__ = _arithmetic("fadd")
    __sub__, __rsub__ = _arithmetic("fsub")
    __mul__, __rmul__ = _arithmetic("fmul")
    __truediv__, __rtruediv__ = _arithmetic("fdiv")
    __lt__, __le__, __gt__, __ge__, equals = map(_comparison, ("<", "<=", ">", ">=", "=="))
    __and__, __or__, __xor__, __lshift__, __rshift__, plus = map(
        _operator, ("and_", "or_", "xor", "shl", "lshr", "add")
    )

    def __neg__(self) -> "Value":
        return self.new(self.builder.fneg(self.code))

    def __abs__(self) -> "Value":
        return self.intrinsic("fabs")

    @property
    def count(self) -> int:
        return getattr(self.code.type, "count", 1)

    def new(self, code: Any) -> "Value":
        return Value(self.builder, code)

    def like(self, other: Any) -> "Value":
        """Return a Python number as a constant of this value's type."""
        if isinstance(other, Value):
            return other
        return self.new(self.code.type([other] * self.count if self.count > 1 else other))

    def _seen_as(self, element: Any) -> "Value":
        seen = ir.VectorType(element, self.count) if self.count > 1 else element
        return self.new(self.builder.bitcast(self.code, seen))

    def bits(self) -> "Value":
        return self._seen_as(_BITS)

    def floats(self) -> "Value":
        return self._seen_as(_FLOAT)

    def call(self, name: str, *others: "Value") -> "Value":
        """Call a function of the C library, which takes single numbers, or of LLVM."""
        arguments = [each.code for each in (self, *others)]
        signature = ir.FunctionType(self.code.type, [self.code.type] * len(arguments))
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.new(self.builder.call(function, arguments))

    def intrinsic(self, name: str, *others: "Value") -> "Value":
        return self.call(f"llvm.{name}.{f'v{self.count}' * (self.count > 1)}f64", *others)


def where(condition: Value, yes: Value | float, no: Value | float) -> Value:
    shape = ir.VectorType(_FLOAT, condition.count) if condition.count > 1 else _FLOAT
    floats = condition.new(shape(None))
    return condition.new(condition.builder.select(condition.code, floats.like(yes).code, floats.like(no).code))


def mended(result: Value, right: Value, exact: Callable[..., Value], *arguments: Value) -> Value:
    """Return `result`, with `exact` of the arguments in each lane where it is not `right`. That is slow."""
    builder = result.builder
    slot = cgutils.alloca_once_value(builder, result.code)
    mask = builder.bitcast(right.code, ir.IntType(right.count))
    any_wrong = builder.icmp_unsigned("!=", mask, mask.type(-1))
    with cgutils.if_unlikely(builder, any_wrong), cgutils.for_range(builder, mask.type(right.count)) as lane:
        wrong = builder.not_(builder.trunc(builder.lshr(mask, lane.index), ir.IntType(1)))
        with builder.if_then(wrong):
            one = exact(*[each.new(builder.extract_element(each.code, lane.index)) for each in arguments])
            builder.store(builder.insert_element(builder.load(slot), one.code, lane.index), slot)
    return result.new(builder.load(slot))
