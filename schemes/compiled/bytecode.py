"""A problem's formulas as a list of array instructions, so that a new formula needs no compilation."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from ...problems.formulas import functions as fn
from ...problems.formulas.algebra import Add, Application, Constant, Expr, Mul, Pow, Symbol, factors_of, terms_of
from ...problems.formulas.expressions import nodes, substitute, t, u, x, z
from .opcodes import Op

_RECORDING = threading.Lock()
_G, _H, _DT = map(Symbol, ("[g]", "[h]", "[dt]"))  # No name of a user's has brackets.
_NATIVE = {
    fn.Least: Op.MIN,
    fn.Greatest: Op.MAX,
    fn.Power: Op.POW,
    fn.Sin: Op.SIN,
    fn.Cos: Op.COS,
    fn.Exp: Op.EXP,
    fn.Log: Op.LOG,
    fn.Sqrt: Op.SQRT,
    fn.Tanh: Op.TANH,
    fn.Absolute: Op.ABS,
    fn.Sign: Op.SIGN,
    fn.Floor: Op.FLOOR,
    fn.Mod: Op.MOD,
    fn.Less: Op.LESS,
    fn.LessEqual: Op.LESS_EQUAL,
    fn.Equal: Op.EQUAL,
    fn.Tan: Op.TAN,
    fn.Asin: Op.ASIN,
    fn.Acos: Op.ACOS,
    fn.Atan: Op.ATAN,
    fn.Sinh: Op.SINH,
    fn.Cosh: Op.COSH,
    fn.Erf: Op.ERF,
    fn.Erfc: Op.ERFC,
    fn.Asinh: Op.ASINH,
    fn.Acosh: Op.ACOSH,
    fn.Atanh: Op.ATANH,
    fn.Log10: Op.LOG10,
}


class Register(NamedTuple):
    number: int
    wide: bool  # holds a value for every node
    fixed: bool  # the same at every step


# The order of the first six is that of the slots in kernel_model.py.
ZERO, ONE = Register(0, False, True), Register(1, False, True)
_INPUTS = {symbol: Register(slot, False, False) for slot, symbol in enumerate((t, _G, _H, _DT), 2)}
Z, U = Register(6, True, True), Register(7, True, False)


class Instruction(NamedTuple):
    """One operation: out = op(a, b), where each operand is scale * value + shift."""

    op: int
    out: Register
    operands: tuple[Register, ...]


@dataclass(eq=False)
class Bytecode:
    """The instructions that run once (`setup`), and a program with a result for each formula."""

    setup: list[Instruction] = field(default_factory=list)
    programs: list[tuple[list[Instruction], Register]] = field(default_factory=list)
    constants: dict[Register, Expr] = field(default_factory=dict)
    calls: dict[Register, tuple[Any, list[Register]]] = field(default_factory=dict)
    inputs: dict[Expr, Register] = field(default_factory=dict)  # what a kernel fills, besides u and the usual slots


class _Grow(Application):
    """_Grow(a, b, u, dt) is u + dt * u * a * b: the whole of a logistic or a bistable step in one pass."""


class _Recorder:
    def __init__(self) -> None:
        self.bytecode = Bytecode(constants={ZERO: Constant(0), ONE: Constant(1)})
        self.count = U.number + 1
        self.program: list[Instruction] = []
        self.known: dict[Expr, Register] = {}
        self.wide: set[Expr] = set()

    def start_with(self, inputs: Mapping[Expr, Register]) -> None:
        """Forget what earlier programs have computed, and give these symbols their registers."""
        self.known = {Constant(0): ZERO, Constant(1): ONE, **inputs}
        self.wide |= {symbol for symbol, register in inputs.items() if register.wide}

    def record(self, expr: Expr, wide: bool) -> None:
        self.program = []
        for node in nodes(expr):
            if self.wide.intersection(node.args):
                self.wide.add(node)
        self.bytecode.programs.append((self.program, self.stored(expr, wide)))

    def new(self, wide: bool, fixed: bool) -> Register:
        self.count += 1
        return Register(self.count - 1, wide, fixed)

    def emit(self, op: int, *operands: tuple[Register, Register, Register], wide: bool = False) -> Register:
        wide = wide or any(value.wide for _, value, _ in operands)
        # A single number meets an array as 0 * array + number. The reaction has u at hand, and spares reading z.
        filler = U if op == Op.GROW else Z
        flat = [part for o in operands for part in ((ZERO, filler, o[1]) if wide and not o[1].wide else o)]
        out = self.new(wide, op != Op.GROW and all(part.fixed for part in flat))
        (self.bytecode.setup if out.fixed else self.program).append(Instruction(op, out, tuple(flat)))
        return out

    def stored(self, expr: Expr, wide: bool) -> Register:
        """Return a register of the bytecode's own memory, and of the given width, that holds `expr`."""
        value = self.register(expr)
        return value if value != U and value.wide == wide else self.emit(Op.COPY, _plain(value), wide=wide)

    def operand(self, expr: Expr) -> tuple[Register, Register, Register]:
        if expr not in self.wide:
            return _plain(self.register(expr))
        shift, rest = self.split(Add, expr)
        scale, core = self.split(Mul, rest)
        return self.register(scale), self.register(core), self.register(shift)

    def split(self, operation: Any, expr: Expr) -> tuple[Expr, Expr]:
        """Return the arguments of a sum or product that are single numbers, and those that are arrays."""
        arguments = expr.args if isinstance(expr, operation) else (expr,)
        arrays = operation(*[argument for argument in arguments if argument in self.wide])
        self.wide.add(arrays)
        return operation(*[argument for argument in arguments if argument not in self.wide]), arrays

    def register(self, expr: Expr) -> Register:
        if expr not in self.known:
            self.known[expr] = self.compute(expr)
        return self.known[expr]

    def compute(self, expr: Expr) -> Register:
        if not expr.args:
            constant = self.new(wide=False, fixed=True)
            self.bytecode.constants[constant] = expr
            return constant
        if isinstance(expr, Add | Mul):
            return self.chain(expr)
        if isinstance(expr, Pow):
            base, count = self.operand(expr.base), abs(expr.exp)
            raised = base if count == 1 else _plain(self.fold(Op.MUL, [base] * count))
            return self.emit(Op.DIV, _plain(ONE), raised) if expr.exp < 0 else raised[1]
        if expr.func is _Grow:
            return self.emit(Op.GROW, *map(self.operand, expr.args[:2]), wide=True)
        if expr.func is fn.OnAxis:
            return self.emit(Op.AXIS, *map(self.operand, expr.args[1:]), wide=True)
        if expr.func is fn.Where:
            condition, yes, no = map(self.operand, expr.args)
            branches = self.emit(Op.IF, condition, yes), self.emit(Op.UNLESS, condition, no)
            return self.emit(Op.ADD, *map(_plain, branches))
        if expr.func in _NATIVE:
            return self.emit(_NATIVE[expr.func], *map(self.operand, expr.args))
        return self.call(expr)

    def chain(self, expr: Expr) -> Register:
        op = Op.ADD if isinstance(expr, Add) else Op.MUL
        if expr not in self.wide:
            return self.fold(op, [self.operand(argument) for argument in expr.args])
        numbers, arrays = self.split(expr.func, expr)
        if numbers != expr.func():
            return self.emit(Op.COPY, self.operand(expr))
        # Fixed arrays go first, so that their combination is computed once.
        return self.fold(op, sorted(map(self.operand, arrays.args), key=lambda o: not all(r.fixed for r in o)))

    def fold(self, op: int, operands: list[tuple[Register, Register, Register]]) -> Register:
        return reduce(lambda a, b: _plain(self.emit(op, a, b)), operands)[1]

    def call(self, expr: Expr) -> Register:
        """Emit a call of a function that only Python has."""
        function, arguments = expr.func.numeric, expr.args
        if isinstance(arguments[0], fn.Opaque):
            function, arguments = arguments[0].function, arguments[1:]
        registers = [self.stored(argument, argument in self.wide) for argument in arguments]
        out = self.new(expr in self.wide, all(register.fixed for register in registers))
        (self.bytecode.setup if out.fixed else self.program).append(Instruction(Op.CALL, out, tuple(registers)))
        self.bytecode.calls[out] = function, registers
        return out


def _plain(value: Register) -> tuple[Register, Register, Register]:
    return ONE, value, ZERO


def record(reaction: Expr, source: Expr, *end_data: Expr) -> Bytecode:
    """Return the programs for u + dt * reaction and for the source, at every node,
    and for each number in `end_data`.
    """
    # Runs share vector lanes only if they share bytecode, so two threads must not each make their own.
    with _RECORDING:
        return _recorded(reaction, source, *end_data)


def _has_factor_u(term: Expr) -> bool:
    factors = factors_of(term)
    return any(factor == u or (isinstance(factor, Pow) and factor.base == u and factor.exp > 0) for factor in factors)


def _reacted(reaction: Expr) -> Expr:
    terms = terms_of(reaction)
    if not all(map(_has_factor_u, terms)):
        return u + _DT * reaction
    *others, last = factors_of(Add(*[term / u for term in terms]))
    return _Grow(Mul(*others), last, u, _DT)


@lru_cache(maxsize=64)
def _recorded(reaction: Expr, source: Expr, *end_data: Expr) -> Bytecode:
    recorder = _Recorder()
    for index, expr in enumerate((_reacted(reaction), source, *end_data)):
        recorder.start_with({z: Z, u: U, **_INPUTS})
        recorder.record(substitute(expr, {x: _G + (_H - _G) * z}), wide=index < 2)
    return recorder.bytecode


@lru_cache(maxsize=64)
def record_in_turn(
    formulas: tuple[tuple[Expr, bool], ...], numbers: tuple[Expr, ...], arrays: tuple[Expr, ...], coordinate: Symbol
) -> Bytecode:
    """Return programs that are always run in this order, and so share what they have in common.

    Each formula comes with whether it has a value at every node. The inputs get consecutive registers.
    """
    recorder = _Recorder()
    inputs = recorder.bytecode.inputs = {each: recorder.new(each in arrays, False) for each in (*numbers, *arrays)}
    recorder.start_with(inputs | {coordinate: Z})
    for expr, wide in formulas:
        recorder.record(expr, wide)
    return recorder.bytecode
