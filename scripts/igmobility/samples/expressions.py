"""Expressions over a table's columns, in Python's syntax and with three-valued logic.

pandas' own evaluator says that a missing value is not above 12 and is not equal to 97. That would quietly put such
rows in the wrong group, so here the answer is missing too.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from igmobility.errors import InputError, about, suggestion
from igmobility.files.checks import require_column
from igmobility.files.request import find_column
from igmobility.samples.functions import FUNCTIONS, absent_groups, check_comparable, is_in, is_long, nullable, numeric

ARITHMETIC: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: lambda base, power: np.power(base, power) + 0 * base * power,  # NaN ** 0 must stay missing
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
CONSTANTS = {"inf": np.inf, "nan": np.nan}
_SPELLINGS = {"&": " and ", "|": " or ", "~": " not "}


class Expression:
    def __init__(self, text: str, frame: pd.DataFrame, known: Iterable[str] = ()) -> None:
        self._frame, self._known, self._text = frame, list(known), text
        self._quoted: dict[str, str] = {}
        self.warnings: list[str] = []
        source = re.sub(r"\"[^\"]*\"|'[^']*'|`([^`]+)`|[&|~]", self._as_python, text)
        try:
            self._tree = ast.parse(f"({source.strip()})", mode="eval").body
        except SyntaxError:
            raise InputError(
                f"'{text}' is not a valid expression. Write == to compare, `and`, `or` and `not` to combine, "
                "and backticks around a name that has spaces or is a word of Python's, such as `class`."
            ) from None

    def column(self) -> pd.Series:
        """The value in plain types: a condition becomes 1 or 0."""
        if isinstance(self._tree, ast.Name) and (name := find_column(self._frame, self._name(self._tree))):
            return self._frame[name]  # untouched, so that a long identifier keeps its digits
        values = self._checked(self._tree, self._by_row)
        return values.astype(float) if pd.api.types.is_numeric_dtype(values) and not is_long(values) else values

    def conditions(self) -> list[tuple[str, pd.Series]]:
        """Each part of `a and b and c` as text, with the rows for which it is known to hold."""
        is_conjunction = isinstance(self._tree, ast.BoolOp) and isinstance(self._tree.op, ast.And)
        parts = self._tree.values if isinstance(self._tree, ast.BoolOp) and is_conjunction else [self._tree]
        found = []
        for part in parts:
            text = re.sub(r"_quoted_\d+_", lambda name: f"`{self._quoted[name[0]]}`", ast.unparse(part))
            found.append((text, self._checked(part, self._truth).fillna(False).astype(bool)))
        return found

    def _as_python(self, token: re.Match[str]) -> str:
        if token[1]:
            self._quoted[name := f"_quoted_{len(self._quoted)}_"] = token[1]
            return name
        return _SPELLINGS.get(token[0], token[0])

    def _name(self, node: ast.Name) -> str:
        return self._quoted.get(node.id, node.id)

    def _checked(self, node: ast.expr, evaluate: Callable[[ast.expr], pd.Series]) -> pd.Series:
        with about(f"in '{self._text:.120}'"):
            try:
                return evaluate(node)
            except InputError:
                raise
            except (TypeError, ValueError, AttributeError) as error:
                raise InputError(
                    f"a function or operator got the wrong kind of value ({type(error).__name__})."
                ) from None

    def _truth(self, node: ast.expr) -> pd.Series:
        values = self._by_row(node)
        if not values.dropna().isin([0, 1, True, False]).all():
            raise InputError(f"'{ast.unparse(node)}' is not a condition. Compare it with a value.")
        return values.astype("boolean")

    def _by_row(self, node: ast.expr) -> pd.Series:
        if isinstance(value := self._value(node), list | dict):
            raise InputError("it gives a list, and not one value a row. Write numbers without commas, as 1000.5.")
        return nullable(pd.Series(value, self._frame.index))

    def _value(self, node: ast.expr | None) -> Any:
        match node:
            case ast.Constant(value=bool() | int() | float() | str() as value):
                return value
            case ast.Name() if node.id in CONSTANTS and node.id not in self._frame:
                return CONSTANTS[node.id]
            case ast.Name():
                return nullable(self._frame[require_column(self._frame, self._name(node), self._known)])
            case ast.Attribute() if name := find_column(self._frame, ast.unparse(node)):  # R's father.income
                return nullable(self._frame[name])
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return [self._value(item) for item in items]
            case ast.Dict(keys=keys, values=values):
                mapping = {self._value(key): self._value(value) for key, value in zip(keys, values, strict=True)}
                if len(mapping) < len(keys):
                    raise InputError("it recodes one value twice. List each old value once.")
                return mapping
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return ~self._truth(operand)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in ARITHMETIC:
                return numeric(ARITHMETIC[type(op)])(self._value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in ARITHMETIC:
                return numeric(ARITHMETIC[type(op)])(self._value(left), self._value(right))
            case ast.BoolOp(op=op, values=values):
                return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, map(self._truth, values))
            case ast.Compare(left=left, ops=ops, comparators=others):
                sides = [self._value(side) for side in (left, *others)]
                return reduce(operator.and_, map(self._compare, ops, sides, sides[1:]))
            case ast.Call():
                return self._call(node)
        raise InputError("it uses syntax that expressions lack. Powers are written **; see docs/configuration.md.")

    def _compare(self, op: ast.cmpop, left: Any, right: Any) -> pd.Series:
        if isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
            self._note_absent(left, right)
            self._note_absent(right, left)
        left = pd.Series(left, self._frame.index)
        if isinstance(op, ast.In | ast.NotIn):
            inside = is_in(left, right if isinstance(right, list) else [right])
            return inside if isinstance(op, ast.In) else ~inside
        if type(op) not in COMPARISONS or isinstance(right, list):
            raise InputError("compare with ==, !=, <, <=, >, >= or `in`, and test for missing values with isna(x).")
        check_comparable(left, right)
        return COMPARISONS[type(op)](left, right).astype("boolean").mask(left.isna() | pd.isna(right))

    def _note_absent(self, values: Any, names: Any) -> None:
        self.warnings += [f"In '{self._text:.120}', {text}" for text in absent_groups(values, names)]

    def _call(self, node: ast.Call) -> Any:
        arguments = list(node.args)
        match node.func:
            case ast.Name(id=name) | ast.Attribute(value=ast.Name(id="np"), attr=name):
                pass
            case ast.Attribute(value=receiver, attr=name):
                arguments.insert(0, receiver)
            case _:
                name = ast.unparse(node.func)
        if name not in FUNCTIONS:
            raise InputError(f"there is no function '{name}'. {suggestion(name, FUNCTIONS)}")
        keywords = {str(word.arg): self._value(word.value) for word in node.keywords}
        values = list(map(self._value, arguments))
        if FUNCTIONS[name] is is_in and len(values) == 2:
            self._note_absent(*values)
        return FUNCTIONS[name](*values, **keywords)
