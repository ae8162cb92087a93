"""The `kernel` decorator: compile with numba, cache safely, and let other threads run."""

import linecache
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from .cache import KernelCache
from .digest import digest
from .machine import WIDTH


@cache
def _shared_source() -> str:
    """Return the files whose contents reach a kernel without passing through another kernel."""
    folder = Path(__file__).parent
    return digest(
        WIDTH, [(folder / name).read_bytes() for name in ("jit.py", "lanes.py", "machine.py", "kernel_model.py")]
    )


def _compiled_form(code: CodeType) -> object:
    """Return what the interpreter really loaded, which a stale .pyc or a later edit can make differ from the file."""
    constants = [_compiled_form(item) if isinstance(item, CodeType) else item for item in code.co_consts]
    return code.co_code, code.co_names, constants


def _plain_numba_name(item: Any) -> str | None:
    return _content_name(item.py_func) if hasattr(item, "py_func") else None


def _content_name(function: Any) -> str:
    code = function.__code__
    reached = [function.__globals__.get(name) for name in code.co_names]
    reached += [cell.cell_contents for cell in function.__closure__ or ()]
    callees = [getattr(item, "content_name", None) or _plain_numba_name(item) for item in reached]
    constants = [item for item in reached if isinstance(item, int | float | tuple)]
    linecache.checkcache(code.co_filename)
    source = linecache.getlines(code.co_filename)
    return f"{function.__name__}_{digest(_shared_source(), source, _compiled_form(code), callees, constants)}"


@contextmanager
def _compiling() -> Iterator[None]:
    """Let kernels compile whatever NUMBA_DISABLE_JIT says.

    They cannot run as Python, so it holds only for the user's own functions.
    """
    config: Any = numba.config  # type: ignore
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def compile_lazily(function: Callable[..., Any]) -> Any:
        # The name becomes the machine symbol, so two versions of a kernel can live in one process.
        function.__qualname__ = _content_name(function)
        # Kernels allocate nothing, which spares them numba's reference counting.
        shared = {"error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
        with _compiling():
            compiled: Any = numba.njit(**shared | options)(function)
        compiled.compile = _compiling()(compiled.compile)
        compiled.content_name = function.__qualname__
        if not options.get("forceinline"):
            compiled._cache = KernelCache(function.__qualname__)
        return compiled

    return compile_lazily


# No fast-math flag here assumes that NaN or infinity is absent: the checks must see both.
kernel = _compiler(fastmath={"contract"})
inlined = _compiler(fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True)
# For calls from machine code, through `call_address`.
addressable = _compiler(no_cfunc_wrapper=False)
# Pasted into its caller before typing, which lets it return an array.
expanded = _compiler(inline="always")


def inlined_copy(function: Any) -> Any:
    """Return a plain function, with the plain functions that it calls, for use inside kernels."""
    names, code = function.__globals__, function.__code__
    callees = {name: inlined_copy(names[name]) for name in code.co_names if isinstance(names.get(name), FunctionType)}
    return inlined(FunctionType(code, names | callees))
