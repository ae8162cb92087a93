"""A one-dimensional moving-boundary model as data."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from ..formulas.algebra import ZERO, Expr, Symbol
from ..formulas.expressions import nodes, number, replaced, substitute, symbol_names, t, x, z
from ..formulas.formula import Array, Formula, FormulaLike
from ..formulas.functions import Within
from ..formulas.named_function import Functions
from ..formulas.tracing import untraced
from ..keywords import Recipe
from ..named_functions import as_callables
from .half_lines import guessed_distance, has_far_ends
from .keys import assign_in_model
from .parts import (
    DERIVATIVES,
    Cut,
    End,
    Equation,
    Field,
    KernelIntegral,
    ModelSolution,
    Probe,
    Property,
    Pulse,
    Term,
    Unknown,
    probes_in,
)
from .reading import read_model, read_tables
from .soundness import require_sound

if TYPE_CHECKING:
    from ..problem import Problem

GENERAL = "general"  # the geometry of a model that was not written in the short form
_SAME_TIME = 1e-10  # A pulse this near to a time, as a share of T, acts at it. A sum of steps is off by far less.


@dataclass(frozen=True, kw_only=True)
class _ModelData:
    T: float
    dimension: int
    values: tuple[tuple[str, float], ...]
    function_table: Functions = field(repr=False)
    ends: tuple[End, ...] = field(repr=False)  # from left to right
    unknowns: tuple[Field | Unknown, ...] = field(repr=False)
    pulses: tuple[Pulse, ...] = field(repr=False)
    probe_table: tuple[tuple[str, Probe], ...] = field(repr=False)
    properties: tuple[Property, ...] = field(repr=False)
    solution: ModelSolution | None = field(repr=False)
    variable: str = field(repr=False)  # what the user calls x
    warnings: tuple[str, ...] = field(repr=False, compare=False)
    recipe: Recipe = field(repr=False, compare=False)
    fates: tuple[Property, ...] = field(default=(), repr=False)  # the case's own condition for each, by its name
    elapsed: float = field(default=0.0, repr=False)  # the time that restarts have taken off the clock
    cuts: tuple[Cut, ...] | None = field(default=None, repr=False)  # those of the state that it was restarted from
    # The paper's coefficients, for its schemes, theorems and theory, if the model was written in the short form.
    short_form: "Problem | None" = field(default=None, repr=False)


class Model(_ModelData):
    """A general model: fields between ends, with the fronts and scalars that they move.

    Parameters
    ----------
    fields : mapping
        For each field by name: the interval that it lives "on", its "equation", its "left" and "right" conditions,
        and its "initial" data.
    T : float or str
        The final time.
    fronts, scalars : mapping, optional
        For each by name: its "equation" and its "initial" value.
    pulses : mapping, optional
        For each by name: the time or the times "at" which it acts, how often it recurs ("every"), and a formula for
        each field or scalar that it replaces.
    dimension : int, optional
        That in which lap(...) is taken.
    parameters : mapping, optional
        Numbers that the equations may name.
    functions : mapping, optional
        Functions that the equations may call, such as {"J(x)": "exp(-abs(x))/2"}.
    properties : mapping, optional
        Your own theorems by name, such as "u <= 1". They are checked after every step.
    fates : mapping, optional
        Your own conditions for "spreading" and "vanishing", such as "h > 20".

    Examples
    --------
    >>> from frontfix import Model
    >>> u = {"on": "0 < x < h", "equation": "u_t = u_xx", "left": "u_x = 0", "right": "u = 0", "initial": "1 - x^2"}
    >>> model = Model(fields={"u": u}, fronts={"h": {"equation": "h_t = -u_x", "initial": 1}}, T=1)
    >>> list(model.fields), list(model.fronts)
    (['u'], ['h'])
    """

    def __init__(
        self,
        *,
        fields: Mapping[str, Mapping[str, Any]],
        T: float | str,
        fronts: Mapping[str, Mapping[str, Any]] | None = None,
        scalars: Mapping[str, Mapping[str, Any]] | None = None,
        pulses: Mapping[str, Mapping[str, Any]] | None = None,
        dimension: int | None = None,
        parameters: Mapping[str, float | str] | None = None,
        functions: Mapping[str, FormulaLike] | None = None,
        properties: Mapping[str, str] | None = None,
        fates: Mapping[str, str] | None = None,
    ) -> None:
        given = {
            "fields": fields,
            "fronts": fronts,
            "scalars": scalars,
            "pulses": pulses,
            "T": T,
            "dimension": dimension,
        }
        given |= {"parameters": parameters, "functions": functions, "properties": properties, "fates": fates}
        keywords = {key: value for key, value in given.items() if value is not None}
        super().__init__(**read_model(keywords), recipe=Recipe.of(Model, keywords))
        if has_far_ends(self):
            super().__init__(**read_model(keywords, guessed_distance(self)), recipe=self.recipe)
        require_sound(self)

    @classmethod
    def of_parts(cls, **data: Any) -> "Model":
        """Return a model from parts as they are, without reading or checking them."""
        model = object.__new__(cls)
        _ModelData.__init__(model, **data)
        return model

    @classmethod
    def of_short_form(cls, problem: "Problem") -> "Model":
        """Return the model that the problem writes. Its equations are built only when they are first asked for."""
        model = object.__new__(cls)
        shared = {name: getattr(problem, name) for name in ("T", "dimension", "elapsed", "recipe")}
        vars(model).update(shared, short_form=problem, pulses=())
        if not problem.stated:
            vars(model).update(properties=())
        return model

    if not TYPE_CHECKING:  # A type checker would take every misspelt name for a part.

        def __getattr__(self, name: str) -> Any:
            # Building the parts would double the cost of setting up each run of a sweep, which needs none of them.
            if name not in _ModelData.__dataclass_fields__ or self.short_form is None:
                raise AttributeError(f"'Model' object has no attribute '{name}'")
            vars(self).update(self.short_form.model_parts())
            return vars(self)[name]

    @property
    def model(self) -> "Model":
        return self

    @property
    def as_written(self) -> "Problem | Model":
        """Return the problem in the form that the user gave it, which is the form that a scheme is handed."""
        return self.short_form or self

    @property
    def geometry(self) -> str:
        return self.short_form.geometry if self.short_form else GENERAL

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.values)

    @cached_property
    def functions(self) -> dict[str, Formula]:
        """Return the case's own functions by name. Each takes numbers or arrays."""
        return as_callables(self.function_table, self.parameters)

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {each.name: each for each in self.unknowns if isinstance(each, Field)}

    @cached_property
    def fronts(self) -> dict[str, Unknown]:
        return {each.name: each for each in self.unknowns if isinstance(each, Unknown) and each.end is not None}

    @cached_property
    def scalars(self) -> dict[str, Unknown]:
        return {each.name: each for each in self.unknowns if isinstance(each, Unknown) and each.end is None}

    @cached_property
    def numbers(self) -> dict[str, Unknown]:
        return self.fronts | self.scalars

    @cached_property
    def probes(self) -> dict[str, Probe]:
        """Return what each symbol for a value at an end, or for an integral, stands for."""
        return dict(self.probe_table)

    @cached_property
    def equations(self) -> dict[str, Equation]:
        """Return every equation, end condition and formula of a pulse, by its key."""
        every = [getattr(each, key) for each in self.unknowns for key in _equation_keys(each)]
        every += [equation for pulse in self.pulses for equation in pulse.equations]
        return {equation.key: equation for equation in every}

    def field_along(self, equation: Equation) -> Field | None:
        """Return the field at each of whose points the equation holds, unless it is about numbers alone."""
        table, name, row = equation.place
        return self.fields.get(name) if table == "pulses" or row == "equation" else None

    @cached_property
    def used_probes(self) -> dict[str, Probe]:
        """Return the probes that the equations need."""
        return probes_in(self.probes, [equation.residual for equation in self.equations.values()])

    @property
    def has_kernels(self) -> bool:
        return any(isinstance(probe, KernelIntegral) for probe in self.used_probes.values())

    @cached_property
    def pulse_times(self) -> tuple[float, ...]:
        """Return the times at which pulses act. These may include 0, but never T."""
        times = sorted(time for pulse in self.pulses for time in self._times_of(pulse, 0.0, self.T))
        return tuple(
            max(time, 0.0)
            for time, last in zip(times, [-math.inf, *times], strict=False)
            if time - last > self._instant
        )

    def pulses_within(self, start: float, end: float) -> tuple[float, ...]:
        """Return the times of the pulses that lie clearly between these two."""
        first, last = (bisect_left(self.pulse_times, each) for each in (start + self._instant, end - self._instant))
        return self.pulse_times[first:last]

    def next_pulse(self, t: float) -> float:
        """Return the time of the first pulse that acts at this time or later, which is infinite if there is none."""
        later = self.pulse_times[bisect_left(self.pulse_times, t - 2 * self._instant) :]
        return later[0] if later else math.inf

    def pulses_at(self, t: float) -> tuple[str, ...]:
        """Return the names of the pulses that act at this time. A state at that time is the one just before them."""
        is_due = t < self.T - self._instant
        return tuple(pulse.name for pulse in self.pulses if is_due and self._times_of(pulse, t, t + 2 * self._instant))

    def _times_of(self, pulse: Pulse, start: float, end: float) -> list[float]:
        shift = self.elapsed - self._instant
        return [time - self.elapsed for time in pulse.times(start + shift, end + shift)]

    @property
    def _instant(self) -> float:
        return _SAME_TIME * (self.elapsed + self.T)

    @cached_property
    def coordinate(self) -> Symbol:
        """Return the symbol for a field's own coordinate, from 0 to 1, in sources and known solutions."""
        return coordinate_beside({self.variable, *self.parameters, *self.fields, *self.numbers})

    @cached_property
    def has_sources(self) -> bool:
        return any(term.kind == "source" for equation in self.equations.values() for term in equation.terms)

    def source(self, key: str) -> Formula:
        """Return the source of the equation with this key. It takes (t, z) in a field's equation, and else t."""
        varies = self.field_along(self.equations[key]) is not None
        return Formula.of(self.equations[key].source, (t, self.coordinate) if varies else (t,), self.parameters)

    def on_region(self, expr: Expr, region: int) -> Expr:
        """Return `expr` as it is between the ends `region` and `region + 1`, where it is smooth."""
        absent = tuple(name for name, each in self.fields.items() if region not in each.regions)
        return _on_region(expr, region, absent)

    def replace(self, **changes: Any) -> "Model":
        """Return the same model with other values for its parameters, T, or keys such as "h.initial"."""
        if self.short_form:
            return self.short_form.replace(**changes).model
        make, keywords = self.recipe
        for name, value in changes.items():
            keywords = assign_in_model(keywords, name, value)
        made = make(**keywords).model
        return made.altered() if made.short_form else made

    def written_start(self, name: str) -> tuple[str, object]:
        """Return the key that sets the first value of this unknown, and what the user gave for it."""
        keywords = self.recipe.keywords
        if "fields" not in keywords:
            return ("initial", keywords.get("initial")) if name in self.fields else ("h0", "h0")
        [table] = [tables[name] for tables in read_tables(keywords).values() if name in tables]
        return f"{name}.initial", table.get("initial")

    def altered(self, **changes: Any) -> "Model":
        """Return a copy with parts replaced, without checking them. The paper's coefficients no longer describe it."""
        parts = {name: getattr(self, name) for name in _ModelData.__dataclass_fields__}
        return Model.of_parts(**parts | {"short_form": None} | changes)

    def lasting(self, T: float) -> "Model":
        """Return the same model with another final time. Parameters that were given in terms of T keep their values."""
        return self.altered(T=T, short_form=self.short_form and self.short_form.altered(T=T))

    def with_terms(self, change: Callable[[Equation], tuple[Term, ...]]) -> "Model":
        """Return a copy in which each equation has the terms that `change` gives it."""

        def changed(each: Field | Unknown) -> Field | Unknown:
            old = {key: getattr(each, key) for key in _equation_keys(each)}
            return replace(each, **{key: replace(equation, terms=change(equation)) for key, equation in old.items()})

        pulses = tuple(
            replace(pulse, equations=tuple(replace(each, terms=change(each)) for each in pulse.equations))
            for pulse in self.pulses
        )
        return self.altered(unknowns=tuple(map(changed, self.unknowns)), pulses=pulses)

    def with_term_scaled(self, key: str, index: int, factor: float) -> "Model":
        """Return a copy with one term, which may be a source, multiplied. Copies differ only in a parameter's value."""

        def scaled(equation: Equation) -> tuple[Term, ...]:
            return tuple(
                replace(term, expr=name * term.expr) if (equation.key, place) == (key, index) else term
                for place, term in enumerate(equation.terms)
            )

        name = Symbol(f"factor[{len(self.values)}]")
        return self.with_terms(scaled).altered(values=(*self.values, (name.name, float(factor))))

    def with_parameter_scaled(self, parameter: str, factor: float) -> "Model":
        """Return a copy whose equations use a multiple of the parameter.

        Sources, ends and initial data keep its value.
        """
        name = Symbol(f"factor[{len(self.values)}]")
        model = self._substituted({Symbol(parameter): name * Symbol(parameter)}, in_sources=False)
        return model.altered(values=(*self.values, (name.name, float(factor))))

    def restarted(
        self,
        t0: float,
        fields: Mapping[str, Callable[[Array], Array]],
        numbers: Mapping[str, float],
        cuts: tuple[Cut, ...] | None = None,
    ) -> "Model":
        """Return the rest of the model from time t0, on a clock that reads 0 then, from the given data.

        `cuts` are the places where the data are not smooth, if those are known.
        """
        model = self.shifted(t0)
        starts = {name: Formula(untraced(fields[name], x), (x,)) for name in self.fields}
        starts |= {name: float(numbers[name]) for name in self.numbers}
        return model.altered(
            short_form=self.short_form and self.short_form.restarted(t0, fields, numbers),
            unknowns=tuple(replace(each, initial=starts[each.name]) for each in model.unknowns),
            cuts=self.cuts if cuts is None else cuts,
        )

    @cached_property
    def depends_on_time(self) -> bool:
        """Tell whether t stands in an equation or an end, or a pulse needs it. A Python function is taken to use it."""
        in_probes = [expr for probe in self.probes.values() for expr in probe.exprs]
        exprs = [*in_probes, *(end.position for end in self.ends), *(each.residual for each in self.equations.values())]
        return bool(self.pulses) or any("t" in symbol_names(expr) for expr in exprs)

    def shifted(self, t0: float) -> "Model":
        """Return the same model, with the same initial data, on a clock that reads 0 at t0."""
        shift, known = {t: t + number(t0)}, self.solution
        return self._substituted(shift, in_sources=True).altered(
            T=self.T - t0,
            elapsed=self.elapsed + t0,
            short_form=self.short_form and self.short_form.shifted(t0),
            ends=tuple(
                replace(end, position=substitute(end.position, shift), speed=substitute(end.speed, shift))
                for end in self.ends
            ),
            properties=tuple(each.substituted(shift) for each in self.properties),
            fates=tuple(each.substituted(shift) for each in self.fates),
            solution=known and ModelSolution(tuple((name, each.shifted(t0)) for name, each in known.formulas)),
        )

    def _substituted(self, changes: Mapping[Symbol, Expr], *, in_sources: bool) -> "Model":
        def changed(term: Term) -> Term:
            return replace(term, expr=substitute(term.expr, changes)) if in_sources or term.kind != "source" else term

        probes = tuple((word, probe.substituted(changes)) for word, probe in self.probe_table)
        return self.with_terms(lambda equation: tuple(map(changed, equation.terms))).altered(probe_table=probes)


def coordinate_beside(names: set[str]) -> Symbol:
    """Return z, unless the user has that name.

    No formula can spell the other, since Greek letters are read as words.
    """
    return Symbol("ζ") if "z" in names else z


def _equation_keys(unknown: Field | Unknown) -> tuple[str, ...]:
    return tuple(key for key in ("equation", "left", "right") if getattr(unknown, key, None))


@lru_cache(maxsize=1024)
def _on_region(expr: Expr, region: int, absent: tuple[str, ...]) -> Expr:
    pieces = [node for node in nodes(expr) if node.func is Within]
    expr = replaced(expr, {node: node.args[3] if node.args[0] <= region < node.args[1] else ZERO for node in pieces})
    return substitute(expr, {Symbol(name + suffix): ZERO for name in absent for suffix in DERIVATIVES})
