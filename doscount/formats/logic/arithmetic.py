"""pracmln's weights, which may be arithmetic without spaces, such as `log(4)/2`."""

import ast
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction

from doscount.formats.logic.tokens import CONTINUING, Statement
from doscount.formats.numbers import MAX_WEIGHT, is_decimal
from doscount.formats.text import quoted
from doscount.model.problem import Weight

_OF_MATH = "log log2 log10 log1p exp expm1 sqrt pow fabs floor ceil sin cos tan tanh atan atanh"
_FUNCTIONS: dict[str, Callable[..., Weight]] = {
    **{name: getattr(math, name) for name in _OF_MATH.split()},
    "abs": abs,
    "logx": lambda x: math.log(x) if x else -100,
}
_CONSTANTS = {"e": math.e, "pi": math.pi}
_OPERATORS: dict[type[ast.AST], Callable[..., Weight]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_NAMES = "|".join(sorted([*_FUNCTIONS, *_CONSTANTS, "E"], key=len, reverse=True))
_EXPRESSION = re.compile(rf"(?:[-+*/().,\d]|{_NAMES}){{1,200}}+(?= )".encode())


def leading_expression(statement: Statement) -> str:
    """The arithmetic that stands before the statement's formula, or an empty string."""
    found = _EXPRESSION.match(statement.text.data, statement.peek().place)
    if not found or is_decimal(found[0].removesuffix(b".")):
        return ""
    after = next((token for token in statement.tokens if token.place > found.end()), None)
    if after is None or after.symbol in (*CONTINUING, ".", "=", "!=", "=/=", "<>"):
        return ""  # an atom such as `log(1)`, or a constant
    try:
        tree = ast.parse(found[0], mode="eval").body
    except SyntaxError:
        return ""
    is_name = isinstance(tree, ast.Name) and (tree.id not in _CONSTANTS or after.symbol == "(")
    return "" if is_name or isinstance(tree, ast.Tuple) else found[0].decode()


def take_expression(statement: Statement, expression: str) -> Weight:
    """Its value, which is exact if it only adds, multiplies and divides."""
    end = statement.peek().place + len(expression)
    while statement.peek().place < end:
        statement.at += 1
    try:
        value = _value(ast.parse(expression, mode="eval").body)
        if -MAX_WEIGHT <= value <= MAX_WEIGHT:
            return value
    except (ArithmeticError, ValueError, TypeError):
        pass
    cause = f"{quoted(expression)} is not a weight"
    raise statement.origin.refusal(cause, "write arithmetic with a real value of at most 1e100")


def _value(node: ast.expr) -> Weight:
    match node:
        case ast.Constant(value=int() | float() as number):
            return Fraction(repr(number))
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*map(_value, arguments))
    raise ValueError("not arithmetic")
