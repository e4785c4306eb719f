"""Formulas in x, y and t: parsed once into a tree of NumPy functions, never run as Python code."""

import ast
import math
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from mgdd.arrays import Floats

MAX_LENGTH = 4000
MAX_DEPTH = 150
VARIABLES = ("x", "y", "t")

Function = Callable[..., Any]


class FormulaError(ValueError):
    """The cause and the remedy. The caller knows the place."""


@dataclass(frozen=True, eq=False)
class Operation:
    function: Function
    operands: tuple["Term", ...]
    variables: frozenset[str]


Term = float | str | Operation  # a number, a variable's name, or a function of other terms


def parse(text: str) -> Term:
    """The tree of a formula, with its constant parts already worked out."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"it is over {MAX_LENGTH} characters long. Give such a field as a file.")
    source = " ".join(text.translate(_SPELLINGS).split())
    source = re.sub(r"(?<![\w.])0+(?=\d)", "", source)  # Python takes 010 for a mistyped octal
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (RecursionError, MemoryError):
        raise FormulaError(_TOO_DEEP) from None
    except (SyntaxError, ValueError):
        raise FormulaError(_syntax_fault(source)) from None
    return _term(tree.body, depth=0)


def variables(term: Term) -> frozenset[str]:
    if isinstance(term, Operation):
        return term.variables
    return frozenset([term] if isinstance(term, str) else [])


def evaluate(term: Term, values: Mapping[str, Floats | float]) -> Floats:
    """The value in floats. It may be NaN or infinite, since `where` works out both of its branches."""

    def value(term: Term) -> Floats:
        if isinstance(term, Operation):
            return np.asarray(term.function(*map(value, term.operands)), dtype=float)
        return np.asarray(values[term] if isinstance(term, str) else term, dtype=float)

    with np.errstate(all="ignore"):
        return value(term)


def split_steady(term: Term, most: int) -> tuple[Term, dict[str, Term]]:
    """Replace at most `most` parts that do not depend on t by new variables, and return those parts too."""
    parts: dict[str, Term] = {}

    def rest(term: Term) -> Term:
        if not isinstance(term, Operation) or len(parts) == most:
            return term
        if "t" in term.variables:
            return _operation(term.function, *map(rest, term.operands))
        name = f"steady{len(parts)}"
        parts[name] = term
        return name

    return rest(term), parts


def _fold(function: Function, *operands: Floats) -> Floats:
    return reduce(function, operands)


def _chain(tests: list[Function], *operands: Floats) -> Floats:
    return reduce(np.logical_and, (test(*pair) for test, pair in zip(tests, pairwise(operands), strict=True)))


_SPELLINGS = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi"})
_TOO_DEEP = f"it nests more than {MAX_DEPTH} operations. Simplify it, or put groups of terms in brackets."
_COMMA = "Write decimals with a point (0.5, not 0,5), and no separator between thousands."

_OPERATORS: dict[type[ast.AST], Function] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: partial(_fold, np.logical_and),
    ast.Or: partial(_fold, np.logical_or),
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}

_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# Each function with its number of arguments; None stands for two or more.
FUNCTIONS: dict[str, tuple[Function, int | None]] = {
    **{name: (getattr(np, name), 1) for name in ("abs", "sqrt", "exp", "log", "log10", *_CIRCULAR)},
    **{prefix + name: (getattr(np, "arc" + name), 1) for name in _CIRCULAR for prefix in ("a", "arc")},
    "atan2": (np.arctan2, 2),
    "arctan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "where": (np.where, 3),
    "min": (partial(_fold, np.minimum), None),
    "max": (partial(_fold, np.maximum), None),
}


def _operation(function: Function, *operands: Term) -> Operation:
    return Operation(function, operands, frozenset().union(*map(variables, operands)))


def _term(node: ast.expr, depth: int) -> Term:
    if depth > MAX_DEPTH:
        raise FormulaError(_TOO_DEEP)
    if isinstance(node, ast.Name):
        return _named(node.id)
    literal = node.value if isinstance(node, ast.Constant) else None
    if isinstance(literal, int | float) and not isinstance(literal, bool):
        value = float(literal) if literal <= sys.float_info.max else math.inf
    else:
        function, operands = _parts(node)
        operation = _operation(function, *(_term(operand, depth + 1) for operand in operands))
        if operation.variables:
            return operation
        value = float(evaluate(operation, {}))
    if not math.isfinite(value):
        cause = "is undefined" if math.isnan(value) else "is infinite or too large"
        raise FormulaError(f"a constant part of it {cause}. Check its powers, divisions and roots.")
    return value


def _parts(node: ast.expr) -> tuple[Function, list[ast.expr]]:
    match node:
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [operand]
        case ast.BoolOp(op, operands):
            return _OPERATORS[type(op)], operands
        case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
            return partial(_chain, [_OPERATORS[type(op)] for op in ops]), [left, *others]
        case ast.Call(ast.Name(name), arguments, []):
            return _function(name, len(arguments)), arguments
        case ast.Tuple():
            raise FormulaError(f"a comma stands outside a function's arguments. {_COMMA}")
        case ast.Attribute() | ast.Call(ast.Attribute()):
            raise FormulaError("names with a dot are not allowed. Write functions plainly, as in sin(x).")
        case ast.IfExp():
            raise FormulaError("`if` is not allowed. Write where(condition, a, b).")
    raise FormulaError(
        "it holds something that is not allowed. Use only numbers, x, y, t, pi, + - * / ^, "
        "comparisons, and, or, not, and functions such as sin(x)."
    )


def _named(name: str) -> Term:
    if name in VARIABLES:
        return name
    if name == "pi":
        return math.pi
    if name in FUNCTIONS:
        raise FormulaError(f"{name} is a function. Give its arguments in brackets, as in {name}(x).")
    raise FormulaError(f"the name {name!r} is unknown. A formula knows x, y, t and pi.")


def _function(name: str, count: int) -> Function:
    if name not in FUNCTIONS:
        near = ["log"] if name == "ln" else get_close_matches(name.lower(), FUNCTIONS, n=1)
        remedy = f"Did you mean {near[0]}?" if near else f"The functions are {', '.join(sorted(FUNCTIONS))}."
        raise FormulaError(f"the function {name!r} is unknown. {remedy}")
    function, needed = FUNCTIONS[name]
    if count != (needed or max(count, 2)):
        remedy = _COMMA if needed and count > needed else "Separate arguments by commas."
        raise FormulaError(f"{name} takes {needed or '2 or more'} argument(s), not {count}. {remedy}")
    return function


def _syntax_fault(source: str) -> str:
    if source.count("(") != source.count(")"):
        return "its brackets do not pair up. Close each one, and inside { } or [ ] put the formula in quotes."
    if re.search(r"\d,\d", source) and "(" not in source:
        return f"it has a comma in a number. {_COMMA}"
    return (
        "it is not a well-formed expression. Write every product with *, equality as ==, and no units (SI)."
    )
