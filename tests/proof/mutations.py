"""Every small edit of a source file, by rules that know nothing of the suite."""

import ast
import re
from dataclasses import dataclass

SCALE = 1.03
CAP = 50
_OPERATORS = {ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult, ast.And: ast.Or, ast.Or: ast.And}
_COMPARISONS = {
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Lt: ast.GtE,
    ast.GtE: ast.Lt,
    ast.Gt: ast.LtE,
    ast.LtE: ast.Gt,
}
_LIMITS = {"abs({})": "abs", "np.maximum({}, 0.0)": "floor", f"np.minimum({{}}, {CAP}.0)": "cap"}
_SWAPS = (
    "g h, mu1 mu2, d mu2, left right, lower upper, inner outer, inward outward, first second, behind ahead, "
    "x z, dx dz, a b, min max, minimum maximum, diffusion advection, dimension d"
)
_TIME_LEVELS = "old new, w new, dt tau, dt half, base ahead, base now, now ahead, coarse fine, middle w, known w"
_DATA = ("d", "mu", "mu1", "mu2", "dimension", "reaction", "source", "source_g", "source_h", "left")
_DECLARATIONS = ("max_dt",)


@dataclass(frozen=True)
class Edit:
    """`old` becomes `new`, at this span of the file. `factor` is set where that multiplies a term or a datum."""

    kind: str
    span: tuple[int, int, int, int]
    old: str
    new: str
    factor: float | None = None

    def applied(self, source):
        lines = source.encode().splitlines(keepends=True)
        line, column, end_line, end_column = self.span
        before, after = (
            [*lines[: line - 1], lines[line - 1][:column]],
            [lines[end_line - 1][end_column:], *lines[end_line:]],
        )
        return b"".join([*before, f"({self.new})".encode(), *after]).decode()


def edits(source):
    """In the order of the file, without two that give the same program."""
    tree = ast.parse(source)
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    attributes = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)} | {"x", "z", "g", "h"}
    parameters = sorted({ast.unparse(node) for node in ast.walk(tree) if _is_parameter(node)})
    found = {}
    for statement, names in _statements(tree):
        for node in _expressions(statement):
            span = node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
            for kind, new, *factor in (*_changes(node, parents, names, attributes), *_next(node, parameters)):
                found.setdefault((span, new), Edit(kind, span, ast.unparse(node), new, *factor))
    return sorted(found.values(), key=lambda edit: edit.span)


def _statements(tree):
    """Those of each function with its names, and the module's tables of numbers."""
    for node in tree.body:
        if isinstance(node, ast.Assign) and "np." in ast.unparse(node):
            yield node, set()
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef) and function.name not in _DECLARATIONS:
            names = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
            names |= {argument.arg for argument in function.args.args}
            yield from ((statement, names | {"min", "max"}) for statement in function.body)


def _expressions(statement):
    for node in ast.walk(statement):
        if isinstance(node, ast.expr) and not isinstance(getattr(node, "ctx", None), ast.Store):
            yield node


def _changes(node, parents, names, attributes):
    text, parent = ast.unparse(node), parents[node]
    if _is_index(node, parents):
        if not isinstance(node, ast.Tuple | ast.Slice | ast.List) and text != "None" and text[0] != "'":
            yield from (("index", f"{text} {shift}") for shift in ("+ 1", "- 1"))
    elif _within_index(node, parents):
        return
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        for value in (node.value + 1, node.value - 1 if node.value >= 1 else node.value / 2):
            if value != node.value:
                yield "constant", repr(value)
    elif _is_datum(node, parent):
        yield from _multiples("datum", text)
        yield "hard-coded", "1" if text.endswith("dimension") else f"0 * {text} + 1"
        yield from (("clipped", limit.format(text)) for limit in _LIMITS)
    elif _is_assigned_number(node, parent):
        yield from (("clipped", limit.format(text)) for limit in _LIMITS)
    if _is_term(node, parent) and not _within_index(node, parents):
        yield from _multiples("term", text)
    yield from _operators(node)
    yield from _renamings(node, names, attributes)


def _is_parameter(node):
    return isinstance(node, ast.Subscript) and ast.unparse(node).startswith("p['")


def _next(node, parameters):
    """A parameter of a general model is mistaken for the next one in the alphabet."""
    if _is_parameter(node):
        yield "swapped name", parameters[(parameters.index(ast.unparse(node)) + 1) % len(parameters)]


def _multiples(kind, text):
    for factor in (SCALE, 0, -1):
        yield kind, f"{factor} * ({text})", factor


def _operators(node):
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        yield "operator", ast.unparse(ast.BinOp(node.left, _OPERATORS[type(node.op)](), node.right))
    elif isinstance(node, ast.BoolOp):
        yield "operator", ast.unparse(ast.BoolOp(_OPERATORS[type(node.op)](), node.values))
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _COMPARISONS:
        flipped = [_COMPARISONS[type(node.ops[0])](), *node.ops[1:]]
        yield "operator", ast.unparse(ast.Compare(node.left, flipped, node.comparators))
    elif isinstance(node, ast.UnaryOp):
        yield "operator", ast.unparse(node.operand)


def _renamings(node, names, attributes):
    if isinstance(node, ast.Name):
        for kind, pairs in (("swapped name", _SWAPS), ("time level", _TIME_LEVELS)):
            yield from ((kind, other) for other in _partners(node.id, pairs) if other in names)
        if node.id in ("t", "g", "h", "x") and "state" in names:
            yield "time level", f"state.{node.id}"
        if node.id == "t" and "dt" in names:
            yield from (("time level", other) for other in ("t + dt", "t - dt", "0.0"))
    elif isinstance(node, ast.Attribute):
        owner = ast.unparse(node.value)
        yield from (
            ("swapped name", f"{owner}.{other}") for other in _partners(node.attr, _SWAPS) if other in attributes
        )
        if owner == "state" and node.attr in names:
            yield "time level", node.attr


def _partners(name, pairs):
    """The name with one of its words exchanged for the other of a pair."""
    for one, other in map(str.split, pairs.split(", ")):
        for word, partner in ((one, other), (other, one)):
            if (changed := re.sub(rf"(?<![^_]){word}(?![^_])", partner, name)) != name:
                yield changed


def _is_index(node, parents):
    parent = parents[node]
    if isinstance(parent, ast.Tuple):
        node, parent = parent, parents[parent]
    return isinstance(parent, ast.Slice) or (isinstance(parent, ast.Subscript) and parent.slice is node)


def _within_index(node, parents):
    return isinstance(node, ast.expr) and (_is_index(node, parents) or _within_index(parents[node], parents))


def _is_datum(node, parent):
    """A coefficient or a function of the problem."""
    if _is_parameter(node) or (isinstance(node, ast.Call) and isinstance(node.func, ast.Call)):
        return True
    if isinstance(getattr(parent, "func", None), ast.Call) and parent.func is node:  # It is model.source(key).
        return False
    named = node.func if isinstance(node, ast.Call) else None if getattr(parent, "func", None) is node else node
    return isinstance(named, ast.Attribute) and named.attr in _DATA and ast.unparse(named.value) in ("problem", "model")


def _is_term(node, parent):
    return _is_sum(parent) and not _is_sum(node) and node is not getattr(parent, "target", None)


def _is_sum(node):
    return isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Add | ast.Sub)


def _is_assigned_number(node, parent):
    return isinstance(node, ast.BinOp) and isinstance(parent, ast.Assign | ast.Tuple | ast.keyword)
