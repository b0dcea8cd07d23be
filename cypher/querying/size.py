"""Refuse lists that can be seen to be too long.

Neo4j builds a list inside an expression outside its memory limit, and without a look at the clock.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cypher.querying.text import Token, tokens
from fiberloom_common.errors import InputError

MAX_LIST = 1_000_000

_LONGEST_SUM = 60  # tokens
_OPERATIONS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_CONVERSIONS = ("TOINTEGER", "TOFLOAT")
_BEFORE_ITEM = ("WITH", ",", "DISTINCT")


@dataclass(slots=True)
class _Bracket:
    turns: float = 1.0  # how often what follows in it is worked out
    loops: bool = False  # it has had its IN


def require_small_lists(cypher: str, params: Mapping[str, Any]) -> None:
    words = tokens(cypher)
    numbers = {f"${name}": value for name, value in params.items()}
    lengths: dict[str, float] = {}  # of the lists that have a name
    brackets = [_Bracket()]
    for at, word in enumerate(words):
        inner, before = brackets[-1], words[at - 1].key if at else ""
        if word.key in ("(", "[", "{"):
            brackets.append(_Bracket(inner.turns))
        elif word.key in (")", "]", "}") and len(brackets) > 1:
            brackets.pop()
        elif word.key == "IN":
            inner.loops = words[max(at - 2, 0)].key in ("(", "[", ",") and len(brackets) > 1
        elif before == "AS":
            numbers[word.name] = _number(_item_before(words, at - 1), numbers)
        elif word.name.lower() == "range" and before != ".":
            length, end = _range(words, at + 1, numbers)
            following = words[end : end + 2]
            if (
                before == "UNWIND"
                and following[:1]
                and following[0].key == "AS"
                and inner.turns == 1
            ):
                continue  # it makes one row at a time
            if len(following) == 2 and following[0].key == "AS":
                lengths[following[1].name] = length
            _count(inner, length)
        elif before == "IN" and word.name in lengths:
            _count(inner, lengths[word.name])


def _count(bracket: _Bracket, length: float) -> None:
    if (total := bracket.turns * length) > MAX_LIST:
        raise InputError(
            f"The query was refused: its ranges come to {total:,.0f} values in one expression, and "
            f"over {MAX_LIST:,} can end Neo4j. Use a smaller range, or UNWIND it into rows."
        )
    if bracket.loops:
        bracket.turns, bracket.loops = total, False


def _range(words: list[Token], at: int, numbers: Mapping[str, Any]) -> tuple[float, int]:
    """Its length, or 1 if that cannot be seen; and the place after it."""
    arguments: list[list[Token]] = [[]]
    depth = 0
    for end in range(at, min(at + 3 * _LONGEST_SUM, len(words))):
        key = words[end].key
        depth += (key == "(") - (key == ")")
        if depth == 0:
            first, last, step, *_ = *(_number(one, numbers) for one in arguments), 1, 1
            known = len(arguments) > 1 and last is not None and step
            return (max((last - (first or 0)) // step + 1, 1) if known else 1), end + 1
        if key == "," and depth == 1:
            arguments.append([])
        elif end > at:
            arguments[-1].append(words[end])
    return 1, at


def _item_before(words: list[Token], end: int) -> list[Token]:
    starts = range(end, max(end - _LONGEST_SUM, 0), -1)
    return words[next((at for at in starts if words[at - 1].key in _BEFORE_ITEM), end) : end]


def _number(words: list[Token], numbers: Mapping[str, Any]) -> Any:
    """What a sum of numbers, parameters and named numbers comes to, or None."""
    parts = []
    for word in words:
        value = str(numbers.get(word.name or word.text))
        if word.kind == "number":
            parts.append(word.text)
        elif re.fullmatch(r"-?\d[\d.e+]*", value):
            parts.append(f"({value})")
        elif word.key not in _CONVERSIONS:
            parts.append({"^": "**"}.get(word.key, word.key if word.kind == "sign" else "?"))
    try:
        return _evaluated(ast.parse(" ".join(parts), mode="eval").body)
    except (SyntaxError, KeyError, ValueError, TypeError, ArithmeticError):
        return None


def _evaluated(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as value):
            return float(value)
        case ast.UnaryOp(sign, operand):
            return _OPERATIONS[type(sign)](_evaluated(operand))
        case ast.BinOp(left, sign, right):
            return float(_OPERATIONS[type(sign)](_evaluated(left), _evaluated(right)))
    raise ValueError
