"""What kernels need from the processor and cannot say in Python."""

import platform
from typing import Any

from llvmlite import ir
from numba.core import cgutils, codegen, config, types
from numba.core.extending import intrinsic

# Subnormal numbers slow x86 processors down by up to a hundred times. Others take them at full speed.
_HAS_MXCSR = platform.machine().lower() in ("x86_64", "amd64")
FLUSH_SUBNORMALS = 0x8040


def _has_avx512() -> bool:
    """Tell whether the processor that numba compiles for has AVX-512.

    NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can change that.
    """
    chosen = config.CPU_FEATURES  # type: ignore
    return "+avx512f" in (codegen.get_host_cpu_features() if chosen is None else chosen)


# Floats in the vector type of lanes.py. More than two registers' worth makes the solver spill to memory.
WIDTH = 16 if _has_avx512() else 8


def _control(builder: Any, name: str, slot: Any) -> None:
    byte_pointer = ir.IntType(8).as_pointer()
    function_type = ir.FunctionType(ir.VoidType(), [byte_pointer])
    function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.x86.sse.{name}")
    builder.call(function, [builder.bitcast(slot, byte_pointer)])


def _float_mode(typing_context: Any) -> Any:
    """Return this thread's floating-point control word."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
        if _HAS_MXCSR:
            _control(builder, "stmxcsr", slot)
        return builder.load(slot)

    return types.uint32(), emit


def _set_float_mode(typing_context: Any, mode: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if _HAS_MXCSR:
            _control(builder, "ldmxcsr", cgutils.alloca_once_value(builder, values[0]))

    return types.void(types.uint32), emit


def _call_address(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at an address with a tuple of integers. As plain data, it leaves the caller cacheable."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        function_type = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * len(arguments))
        builder.call(builder.inttoptr(values[0], function_type.as_pointer()), cgutils.unpack_tuple(builder, values[1]))

    return types.void(types.int64, arguments), emit


float_mode: Any = intrinsic(_float_mode)
set_float_mode: Any = intrinsic(_set_float_mode)
call_address: Any = intrinsic(_call_address)
