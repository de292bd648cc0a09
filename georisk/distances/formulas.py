"""The arithmetic in which rule tables are written. It is interpreted here, and never executed."""

import ast
import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

FUNCTIONS: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "ln": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "cbrt": math.cbrt,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.And: all,
    ast.Or: any,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Name, ast.Load)
_LONGEST = 1000


@lru_cache(maxsize=2048)
def parse(text: str) -> ast.expr:
    """Raises ValueError for anything but arithmetic."""
    if len(text) > _LONGEST:
        raise ValueError(f"it is longer than {_LONGEST} characters")
    try:
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError("it is not a formula") from None
    for node in ast.walk(tree):
        number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
        call = isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        if not (number or call or isinstance(node, (*_NODES, *_OPERATORS))):
            raise ValueError("it holds more than arithmetic, comparisons and if ... else")
    return tree


def names_in(text: str) -> set[str]:
    return {node.id for node in ast.walk(parse(text)) if isinstance(node, ast.Name)}


def thresholds_in(text: str) -> set[float]:
    """The numbers that something is compared with: where the formula may jump."""
    comparisons = (node for node in ast.walk(parse(text)) if isinstance(node, ast.Compare))
    parts = (part for comparison in comparisons for part in ast.walk(comparison))
    return {evaluate(part, FUNCTIONS.get) for part in parts if isinstance(part, ast.Constant)}


def evaluate(node: ast.expr, look_up: Callable[[str], Any]) -> Any:
    def of(part: ast.expr) -> Any:
        return evaluate(part, look_up)

    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name(id=name):
            return FUNCTIONS.get(name) or look_up(name)
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](of(operand))
        case ast.BoolOp(op, values):
            return _OPERATORS[type(op)](map(of, values))
        case ast.Compare(left, ops, others):
            sides = [of(side) for side in (left, *others)]
            return all(_OPERATORS[type(op)](*sides[k : k + 2]) for k, op in enumerate(ops))
        case ast.IfExp(test, body, orelse):
            return of(body if of(test) else orelse)
        case ast.Call(function, arguments):
            return of(function)(*map(of, arguments))
    raise ValueError("it is not a formula")
