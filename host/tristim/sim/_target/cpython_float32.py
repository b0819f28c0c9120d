"""Rewrites the firmware so that CPython does its arithmetic at the RP2040's width.

Every float is rounded to single precision after each step. In viper functions, where an `int`
is a machine word, a result that does not fit in 32 bits is an error: it would differ from one
interpreter to the next.
"""

import ast
import operator
from array import array
from collections.abc import Callable
from typing import Any

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "Pow": operator.pow,
}
_GROWING = (ast.Add, ast.Sub, ast.Mult, ast.LShift)  # masks and right shifts cannot overflow
_NUMBERS = (int, float)
_cell = array("f", [0.0])


def single(value: Any) -> Any:
    """A float rounded to single precision. Anything else is passed through."""
    if type(value) is not float:
        return value
    _cell[0] = value
    return _cell[0]


def _arithmetic(name: str, left: Any, right: Any) -> Any:
    if type(left) in _NUMBERS and type(right) in _NUMBERS:
        if name == "Div" or float in (type(left), type(right)):
            left, right = single(float(left)), single(float(right))  # an int is converted first
        return single(_OPERATORS[name](left, right))
    return _OPERATORS[name](left, right)


def _word(value: Any) -> Any:
    if type(value) is int and not -(1 << 31) <= value < 1 << 31:
        raise OverflowError(f"{value} does not fit in viper's 32-bit int")
    return value


def _update(name: str, container: Any, key: Any, value: Any, is_attribute: bool) -> None:
    """`container[key] op= value`, or the same for an attribute, evaluating each part once."""
    if is_attribute:
        setattr(container, key, _in_place(name, getattr(container, key), value))
    else:
        container[key] = _in_place(name, container[key], value)


def _in_place(name: str, left: Any, right: Any) -> Any:
    if type(left) in _NUMBERS or name != "Add":
        return _arithmetic(name, left, right)
    left += right
    return left


# What rewritten code calls. They are put among its built-ins.
NAMES = {f"_f32{f.__name__}": f for f in (single, _arithmetic, _word, _update, _in_place)}


def _call(function: Callable[..., Any], *args: ast.expr | str | bool) -> ast.Call:
    nodes = [arg if isinstance(arg, ast.expr) else ast.Constant(arg) for arg in args]
    return ast.Call(ast.Name(f"_f32{function.__name__}", ast.Load()), nodes, [])


class _Floats(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if any(ast.unparse(it).endswith("viper") for it in node.decorator_list):
            return _Words().generic_visit(node)
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.copy_location(ast.Constant(single(node.value)), node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        return ast.copy_location(_call(single, node), node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = type(node.op).__name__
        if name not in _OPERATORS:
            return node
        return ast.copy_location(_call(_arithmetic, name, node.left, node.right), node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        name, target = type(node.op).__name__, node.target
        if name not in _OPERATORS:
            return node
        new: ast.stmt
        if isinstance(target, ast.Name):
            old = ast.Name(target.id, ast.Load())
            new = ast.Assign([target], _call(_in_place, name, old, node.value))
        elif isinstance(target, ast.Attribute):
            new = ast.Expr(_call(_update, name, target.value, target.attr, node.value, True))
        else:
            new = ast.Expr(_call(_update, name, target.value, target.slice, node.value, False))
        return ast.copy_location(new, node)


class _Words(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return (
            ast.copy_location(_call(_word, node), node) if isinstance(node.op, _GROWING) else node
        )

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.AST]:
        self.generic_visit(node)
        if not isinstance(node.op, _GROWING):
            return [node]
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        return [node, ast.copy_location(ast.Expr(_call(_word, result)), node)]


def narrow(tree: ast.Module) -> ast.Module:
    _Floats().visit(tree)
    return ast.fix_missing_locations(tree)
