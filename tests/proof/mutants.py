"""Schemes with one edit each.

Compiling a mutant takes many seconds, so the kernels of the implicit schemes are run as plain numpy, on whole rows.
The explicit scheme takes too many steps for that. It is compiled, with its indices checked.
"""

import ast
import types
from dataclasses import dataclass
from functools import cache

import numba
import numpy as np

from frontfix.schemes import Scheme
from frontfix.schemes.compiled.formula_calls import react
from frontfix.schemes.compiled.tridiagonal import solve_stored
from frontfix.schemes.interface.compiled_scheme import CompiledScheme

from .gallery import BUILT_IN, FILES
from .mutations import Edit, edits


@dataclass(frozen=True)
class Mutant:
    original: str
    number: int
    edit: Edit

    def __str__(self):
        edit = self.edit
        return f"{self.original}:{self.number} (line {edit.span[0]}, {edit.kind}: {edit.old} -> {edit.new})"

    @property
    def source(self):
        return self.edit.applied(FILES[self.original].read_text())

    def scheme(self):
        """Its class. Raises whatever importing the edited file raises."""
        return scheme_from(self.original, self.source)


@cache
def mutants(name):
    """Those of a scheme of the gallery, or of a built-in one."""
    return [Mutant(name, number, edit) for number, edit in enumerate(edits(FILES[name].read_text()))]


def scheme_from(name, source):
    module = types.ModuleType(f"mutant_of_{FILES[name].stem}")
    module.__package__, module.np = "frontfix.schemes", np
    stand_ins = {} if name not in BUILT_IN else _CHECKED if name == "explicit" else _INTERPRETED
    for statement in ast.parse(source).body:
        exec(compile(ast.Module([statement], []), f"<{module.__name__}>", "exec"), vars(module))
        vars(module).update(stand_ins)
        if stand_ins is _INTERPRETED:
            inlined = {key: item for key, item in vars(module).items() if _is_inlined(item)}
            vars(module).update({key: _callable_from_python(item) for key, item in inlined.items()})
    own = [item for item in vars(module).values() if getattr(item, "__module__", None) == module.__name__]
    return next(item for item in own if isinstance(item, type) and issubclass(item, Scheme))


def _is_inlined(item):
    return getattr(item, "targetoptions", {}).get("no_cpython_wrapper", False)


@cache
def _callable_from_python(function):
    return numba.njit(lambda *arguments: function(*arguments))


@numba.njit
def _reacted(model, t, source_time, dt, g, h, w):
    return react(model, t, source_time, dt, g, h, w)[: model.M + 1].copy()


def _solver_of_whole_rows(row):
    def solve(x, rows, first, data, scratch, report):
        at, bands = np.arange(rows), np.empty((4, rows))
        for band, values in zip(bands, row(at, at / rows, data), strict=True):
            band[:] = values
        solution = np.empty(rows)
        solve_stored(solution, rows, tuple(map(float, first)), tuple(bands), scratch, report)
        x[:rows] = solution

    return solve


class _Interpreted(CompiledScheme):
    def step(self, problem, state, dt):  # with a step of its own, it is run from Python
        return super().step(problem, state, dt)

    def estimated_seconds(self, M, N):
        return Scheme.estimated_seconds(self, M, N)


_INTERPRETED = {
    "kernel": lambda function: function,
    "inlined": lambda function: function,
    "solver": _solver_of_whole_rows,
    "react": lambda model, *numbers_and_w: _reacted(model, *map(float, numbers_and_w[:-1]), numbers_and_w[-1]),
    "take": lambda values, at: values[at],
    "CompiledScheme": _Interpreted,
}
_CHECKED = {"kernel": numba.njit(boundscheck=True, error_model="numpy")}
