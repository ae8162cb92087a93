"""A numba type that holds WIDTH floats in vector registers, so that one formula serves a node or WIDTH nodes.

A position in an array is an index, or a pair (start, stride) for one element in each lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.extending import intrinsic, lower_builtin, lower_cast, models, overload, register_model, type_callable
from numba.core.typeconv.castgraph import Conversion
from numba.np.arrayobj import populate_array

from .machine import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float) else None


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_VECTOR(None), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


lower_cast(types.Float, _Lanes)(lambda context, builder, source, target, value: _widen(context, builder, value, source))


def _define(function: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    def typer(context: Any) -> Any:
        def binary(a: Any, b: Any) -> Any:
            return _lanes if _lanes in (a, b) else None

        def unary(a: Any) -> Any:
            return _lanes if a == _lanes else None

        return binary if len(signatures[0]) == 2 else unary

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *[_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True)])

    type_callable(function)(typer)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64"), values
        )

    return emit


def lesser(a: Any, b: Any) -> Any:
    """Return the lane-wise minimum."""


def greater(a: Any, b: Any) -> Any:
    """Return the lane-wise maximum."""


_MIXED = ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes))
_define(operator.add, _arithmetic("fadd"), *_MIXED)
_define(operator.iadd, _arithmetic("fadd"), *_MIXED)
_define(operator.sub, _arithmetic("fsub"), *_MIXED)
_define(operator.mul, _arithmetic("fmul"), *_MIXED)
_define(operator.truediv, _arithmetic("fdiv"), *_MIXED)
_define(operator.neg, lambda builder, a: builder.fneg(a), (_Lanes,))
_define(lesser, _choice("<"), *_MIXED)
_define(greater, _choice(">"), *_MIXED)
_define(math.sqrt, _intrinsic("sqrt"), (_Lanes,))
_define(abs, _intrinsic("fabs"), (_Lanes,))
_define(math.copysign, _intrinsic("copysign"), *_MIXED)
overload(lesser)(lambda a, b: (lambda a, b: a if a < b else b) if _lanes not in (a, b) else None)
overload(greater)(lambda a, b: (lambda a, b: a if a > b else b) if _lanes not in (a, b) else None)


def _data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, values[0]).data


def _pointers(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    start, stride = cgutils.unpack_tuple(builder, values[1])
    first = builder.gep(_data(context, builder, signature, values), [start])
    return [builder.gep(first, [builder.mul(stride, stride.type(lane))]) for lane in range(WIDTH)]


def _block(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = builder.mul(values[1], values[1].type(WIDTH))
    return builder.bitcast(builder.gep(_data(context, builder, signature, values), [start]), _VECTOR.as_pointer())


def _take(typing_context: Any, array: Any, at: Any) -> Any:
    """Return the element at an index, or the lanes at (start, stride)."""

    def one(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.gep(_data(context, builder, signature, values), [values[1]]), align=8)

    def many(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = _VECTOR(None)
        for lane, pointer in enumerate(_pointers(context, builder, signature, values)):
            result = builder.insert_element(result, builder.load(pointer), _INDEX(lane))
        return result

    return (array.dtype(array, types.intp), one) if isinstance(at, types.Integer) else (_lanes(array, at), many)


def _put(typing_context: Any, array: Any, at: Any, rows: Any) -> Any:
    """Write a tuple of lanes to (start, stride), (start + 1, stride), and so on: one store for each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        parts = cgutils.unpack_tuple(builder, values[2])
        count = len(parts)
        while len(parts) > 1:
            joined = ir.VectorType(_INDEX, 2 * parts[0].type.count)
            parts = [
                builder.shuffle_vector(a, b, joined(list(range(joined.count))))
                for a, b in zip(parts[::2], parts[1::2], strict=True)
            ]
        for lane, pointer in enumerate(_pointers(context, builder, signature, values)):
            column = builder.shuffle_vector(
                parts[0], parts[0], ir.VectorType(_INDEX, count)(list(range(lane, count * WIDTH, WIDTH)))
            )
            builder.store(column, builder.bitcast(pointer, column.type.as_pointer()), align=8)

    return types.void(array, at, rows), emit


def _load(typing_context: Any, array: Any, block: Any) -> Any:
    """Load the elements from block * WIDTH on, as lanes."""
    return _lanes(array, types.intp), lambda context, builder, *call: builder.load(
        _block(context, builder, *call), align=8
    )


def _store(typing_context: Any, array: Any, block: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _block(context, builder, signature, values), align=8)

    return types.void(array, types.intp, value), emit


def _in_lanes(typing_context: Any, array: Any) -> Any:
    """Return an array of shape (n, WIDTH), seen as n elements that are lanes."""
    seen = types.Array(_lanes, 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        plain, result = (
            context.make_array(array)(context, builder, values[0]),
            context.make_array(seen)(context, builder),
        )
        size, data = context.get_constant(types.intp, 8 * WIDTH), builder.bitcast(plain.data, _VECTOR.as_pointer())
        populate_array(result, data, cgutils.unpack_tuple(builder, plain.shape)[:1], [size], size, meminfo=None)
        return result._getvalue()

    return seen(array), emit


def by_element_type(for_floats: Any, for_lanes: Any) -> Any:
    """Return one name for two kernels, chosen by what the array that is their first argument holds."""

    def either(*arguments: Any) -> Any:
        return for_floats(*arguments)

    options: Any = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

    @overload(either, jit_options=options)
    def choose(*arguments: Any) -> Any:
        chosen = for_lanes if arguments[0].dtype == _lanes else for_floats

        def call(*arguments: Any) -> Any:
            return chosen(*arguments)

        return call

    # The compile cache follows this name to both kernels.
    vars(either)["content_name"] = for_floats.content_name + for_lanes.content_name
    return either


def _ramp(typing_context: Any) -> Any:
    """Return the lanes 0, 1, 2, ..."""
    return _lanes(), lambda *_: _VECTOR([float(lane) for lane in range(WIDTH)])


def _spread(typing_context: Any, value: Any) -> Any:
    """Put one number in every lane."""
    return _lanes(value), lambda context, builder, signature, values: _widen(context, builder, values[0], value)


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest, count = values[0], WIDTH
        while count := count // 2:
            mask = ir.VectorType(_INDEX, count)
            halves = [builder.shuffle_vector(rest, rest, mask(list(range(at, at + count)))) for at in (0, count)]
            rest = combine(builder, *halves)
        return builder.extract_element(rest, _INDEX(0))

    return intrinsic(lambda typing_context, value: (types.float64(value), emit))


take: Any = intrinsic(_take)
put: Any = intrinsic(_put)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
in_lanes: Any = intrinsic(_in_lanes)
ramp: Any = intrinsic(_ramp)
spread: Any = intrinsic(_spread)
least = _reduction(_choice("<"))
total = _reduction(_arithmetic("fadd"))
