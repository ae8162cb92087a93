"""A model's front-fixed equations, its known solution and its sources as LaTeX, for a paper that loads amsmath."""

from collections.abc import Iterator
from itertools import product

from ..problems.formulas.algebra import Constant, Expr, Pow, Symbol
from ..problems.formulas.expressions import nodes, substitute, symbol_names, x
from ..problems.formulas.functions import Integrated
from ..problems.models.model import Model
from ..problems.models.parts import AT_SOURCE, DERIVATIVES, EndValue, Equation, Field, Integral, KernelIntegral, Term, y
from .latex_printer import LINE, aligned, integral_latex, latex, name_latex, row, sum_latex, typeset, width
from .transform import Transform, chain_rule


def _differentiated(symbol: str, by: str) -> str:
    """Return the symbol with the subscript of a derivative.

    A symbol with an index needs brackets. TeX drops braces around an accent, and then sees two subscripts.
    """
    if not by:
        return symbol
    return f"({symbol})_{{{by.strip()}}}" if "_{" in symbol else f"{symbol}_{{{by.strip()}}}"


class _FrontFixed:
    """The model's symbols in the fixed coordinate. A lone field u becomes w, and any other gets a hat."""

    def __init__(self, model: Model) -> None:
        self.model, self.z = model, model.coordinate
        self.taken = {*model.parameters, *model.fields, *model.numbers}
        self.space = name_latex(model.variable)
        self.is_lone = list(model.fields) == ["u"] and "w" not in self.taken
        self.symbols = {Symbol(f"{name}_t"): typeset(f" {{{name_latex(name)}'}}") for name in model.numbers}
        self.integrals = {word: probe for word, probe in model.probes.items() if not isinstance(probe, EndValue)}
        self.source_place = next(
            each for each in ("y", "xi", "eta", "y_s") if each not in {*self.taken, model.variable}
        )
        self.symbols[y] = typeset(name_latex(self.source_place))
        for count, word in enumerate(self.integrals, 1):
            symbol = rf"\mathcal{{I}}_{{{count}}}"
            for suffix in DERIVATIVES:
                own = _differentiated(symbol, suffix[1:].replace("x", f"{self.space} "))
                self.symbols[Symbol(word + suffix)] = typeset(own)
                self.symbols[Symbol(word + suffix + AT_SOURCE)] = typeset(f"{own}(t,{latex(self.symbols[y])})")
        for name, suffix in product(model.fields, DERIVATIVES):
            there = f"{self.physical(name, suffix)}(t,{latex(self.symbols[y])})"
            self.symbols[Symbol(name + suffix + AT_SOURCE)] = typeset(there)
        for word, probe in model.probes.items():
            if isinstance(probe, EndValue):
                self.symbols[Symbol(word)] = self.end_value(probe)

    def fixed(self, name: str, letters: str = "") -> str:
        letter, marks, index = name_latex(name).partition("_{")
        base = "w" if self.is_lone else rf"\hat{{{letter}}}{marks}{index}"
        return _differentiated(base, letters.replace("z", f"{latex(self.z)} "))

    def physical(self, name: str, suffix: str) -> str:
        return _differentiated(name_latex(name), suffix[1:].replace("x", f"{self.space} "))

    def place(self, field: Field, z: Symbol) -> Expr:
        left, right = (self.model.ends[end].position for end in field.ends)
        return left + (right - left) * z

    def derivatives(self, field: Field, z: Expr, arguments: str = "") -> dict[str, Expr]:
        left, right = (self.model.ends[end] for end in field.ends)
        w, w_t, w_z, w_zz = (typeset(self.fixed(field.name, by) + arguments) for by in ("", "t", "z", "zz"))
        speed = substitute(left.speed * (1 - z) + right.speed * z, self.symbols)
        return {"": w} | chain_rule(w_t, w_z, w_zz, right.position - left.position, speed)

    def end_value(self, probe: EndValue) -> Expr:
        field = self.model.fields[probe.field]
        if probe.end not in field.ends:
            return typeset(
                f"{self.physical(probe.field, probe.derivative)}(t,{latex(self.model.ends[probe.end].position)})"
            )
        at = field.ends.index(probe.end)
        return self.derivatives(field, Constant(at), f"(t,{at})")[probe.derivative]

    def put(self, expr: Expr, home: Field | None) -> Expr:
        there = self.symbols | {x: typeset(self.space) if home is None else self.place(home, self.z)}
        for name, field in self.model.fields.items():
            own = self.derivatives(field, self.z) if home and field.ends == home.ends else {}
            there |= {Symbol(name + by): own.get(by, typeset(self.physical(name, by))) for by in DERIVATIVES}
        return substitute(expr, there)

    def source(self, equation: Equation) -> str:
        table, name, key = equation.place
        if table == "pulses":
            arguments = f"t,{latex(self.z)}" if name in self.model.fields else "t"
            return rf"\mathcal{{P}}_{{{name_latex(name)},{name_latex(key)}}}({arguments})"
        if self.model.field_along(equation):
            letter = r"\mathcal{S}" if any(each.startswith("S") for each in self.taken) else "S"
            return f"{letter}{'' if self.is_lone else f'_{{{name_latex(name)}}}'}(t,{latex(self.z)})"
        letter = r"\mathsf{s}" if any(each.partition("_")[0] == "s" for each in self.taken) else "s"
        return f"{letter}_{{{name_latex(name)}{ {'left': ',0', 'right': ',1'}.get(key, '') }}}(t)"

    def terms(self, equation: Equation) -> Iterator[tuple[Term, Expr]]:
        home = self.model.field_along(equation)
        return ((term, self.put(term.expr, home)) for term in equation.terms if term.kind != "source")

    def equation_row(self, equation: Equation) -> str:
        left = [expr for term, expr in self.terms(equation) if term.side == "left"]
        left = [typeset(f"{{{latex(left[0])}}}^{{+}}")] if equation.place.table == "pulses" else left
        right = [-expr for term, expr in self.terms(equation) if term.side == "right"]
        return row(sum_latex(left), sum_latex([*right, *[typeset(self.source(equation))] * (equation.source != 0)]))

    def integral_row(self, word: str, integral: Integral | KernelIntegral) -> str:
        ends = [end.position for end in self.model.ends]
        firsts = [region for region in integral.regions if region - 1 not in integral.regions]
        lasts = [region + 1 for region in integral.regions if region + 1 not in integral.regions]
        if isinstance(integral, Integral):
            integrand = self.put(integral.integrand, None)
            parts = [
                integral_latex(integrand, ends[a], ends[b], self.space) for a, b in zip(firsts, lasts, strict=True)
            ]
        else:
            kernel, density, lower, upper = (self.put(expr, None) for expr in integral.exprs)
            parts = [integral_latex(kernel * density, lower, upper, latex(self.symbols[y]))]
        return row([latex(self.symbols[Symbol(word)])], [parts[0], *(f"+ {part}" for part in parts[1:])])

    def source_row(self, equation: Equation) -> str:
        """Return a source's row: written out if it is a short function of t, and else in the derivatives of the
        solution.
        """
        source = equation.source
        if self.z.name not in symbol_names(source) and not any(node.func is Integrated for node in nodes(source)):
            texts = sum_latex([source])
            if max(map(width, texts)) <= LINE and sum(map(width, texts)) <= 3 * LINE:
                return row([self.source(equation)], texts)
        return row([self.source(equation)], sum_latex(expr for _, expr in self.terms(equation)))

    def introduction(self) -> str:
        z, changes = latex(self.z), []
        for name, field in self.model.fields.items():
            place = self.place(field, self.z)
            changes.append(
                f"${name_latex(name)}(t,{self.space}) = {self.fixed(name)}(t,{z})$ at ${self.space} = {latex(place)}$"
            )
        return f"With {', '.join(changes)}, the equations on $0 < {z} < 1$ are\n"

    def notes(self) -> str:
        model, notes = self.model, []
        values = [f"${name_latex(name)} = {latex(Constant(float(f'{value:.12g}')))}$" for name, value in model.values]
        notes += [f"Here {', '.join(values)}."] * bool(values)
        for pulse in model.pulses:
            times = ", ".join(f"{time:.12g}" for time in pulse.at)
            again = f", and then every ${pulse.every:.12g}$" if pulse.every else ""
            notes.append(
                f"A $+$ marks the value just after the pulse ${name_latex(pulse.name)}$, at $t = {times}${again}."
            )
        if len({field.ends for field in model.fields.values()}) > 1 or (self.integrals and not self.is_lone):
            notes.append(f"A field without a hat is taken at ${self.space}$, and is 0 outside its own domain.")
        if any(
            isinstance(node, Pow) and node.base == x and node.exp < 0
            for each in model.equations.values()
            for node in nodes(each.residual)
        ):
            notes.append(f"At ${self.space} = 0$, a term that divides by ${latex(self.z)}$ stands for its limit.")
        return "\n".join(notes) + "\n"


def write_latex(model: Model) -> str:
    form, known, z = _FrontFixed(model), model.solution, latex(model.coordinate)
    assert known is not None
    equations = [form.equation_row(equation) for equation in model.equations.values()]
    equations += [form.integral_row(word, integral) for word, integral in form.integrals.items()]
    solution = [row([f"{form.fixed(name)}(t,{z})"], sum_latex([each.expr])) for name, each in known.fields.items()]
    solution += [row([f"{name_latex(name)}(t)"], sum_latex([each.expr])) for name, each in known.numbers.items()]
    solved = "We choose their solution to be" if model.has_sources else "Their solution is"
    text = f"{form.introduction()}{aligned(equations)}{solved}\n{aligned(solution)}"
    if model.has_sources:
        sources = [form.source_row(equation) for equation in model.equations.values() if equation.source != 0]
        derivatives = [
            row([form.fixed(name, by)], sum_latex([found[f"w_{by}"]]))
            for name, found in Transform.of(model).derivatives.items()
            for by in ("t", "z", "zz")
        ]
        text += f"with the sources\n{aligned(sources)}in which\n{aligned(derivatives)}"
    heading = "% Generated by frontfix. Needs \\usepackage{amsmath}.\n"
    return f"{heading}\\begingroup\\allowdisplaybreaks\n{text}\\endgroup\n{form.notes()}"
