"""The text form of terms: `& | ~ ^`, brackets, `true`, `false` and `at_least(k, ...)`, with Python's precedence.

A name is bare when it has only letters, digits and `_ . : # -`. Any other goes in double quotes, with JSON's escapes.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NoReturn

from lpm import limits
from lpm.errors import LimitError, ModelError
from lpm.logic.terms import FALSE, TRUE, Op, Term, all_of, any_of, at_least, element, fold, odd_of

_BARE = re.compile(r"\w[\w.:#-]*")
_TOKEN = re.compile(rf'{_BARE.pattern}|"(?:[^"\\]|\\.)*"|\S')
_CONSTANTS = {"true": TRUE, "false": FALSE}
_WORD_OPERATORS = {"and", "or", "not", "xor"}
_INFIX = {Op.OR: " | ", Op.XOR: " ^ ", Op.AND: " & "}

_Piece = str | tuple[Term, bool]
"""Finished text, or a term still to be written and whether it is the operand of an operator."""


def quote(name: str) -> str:
    """Write a name so that `parse` reads it back.

    >>> print(quote("pump-1"), quote("main pump"), quote("true"))
    pump-1 "main pump" "true"
    """
    reserved = name.lower() in _CONSTANTS or name.lower() in _WORD_OPERATORS or name == "at_least"
    return name if _BARE.fullmatch(name) and not reserved else json.dumps(name, ensure_ascii=False)


def write(term: Term, names: Mapping[Term, str] | None = None) -> str:
    """Return the text of a term, in which any proper part found in `names` is written as that name."""
    names = names or {}
    if not names and _least_length(term) > limits.TEXT_LENGTH:
        raise LimitError(
            f"the text of this term would be over {limits.TEXT_LENGTH:,} characters long, because it repeats each "
            "shared part; use repr() for its beginning, or save the model, which names the shared parts"
        )
    return "".join(_pieces(term, names))


def abbreviate(term: Term, most: int = 300) -> str:
    """Return the text of a term, cut off after `most` characters."""
    text = "".join(islice(_pieces(term, {}), most + 1))
    return text if len(text) <= most else f"{text[:most]}..."


def _least_length(term: Term) -> int:
    def length(part: Term, args: list[int]) -> int:
        if part.op is Op.ELEMENT:
            return len(part.detail)
        return 1 if part.op is Op.OUTPUT else min(sum(args) + 2 * len(args), limits.TEXT_LENGTH + 1)

    return fold([term], length)[term]


def _pieces(root: Term, names: Mapping[Term, str]) -> Iterator[str]:
    stack: list[_Piece] = [(root, False)]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            yield item
        elif item[0] is not root and item[0] in names:
            yield quote(names[item[0]])
        else:
            stack.extend(reversed(_layout(*item)))


def _layout(term: Term, is_operand: bool) -> list[_Piece]:
    match term.op:
        case Op.CONSTANT:
            return ["true" if term.detail else "false"]
        case Op.ELEMENT:
            return [quote(term.detail)]
        case Op.SLOT:
            return [f"<{term.detail}>"]
        case Op.NOT:
            return ["~", (term.args[0], True)]
        case Op.OUTPUT:
            return [f"fixed_point({quote(term.args[0].detail.names[term.detail])})"]
        case Op.AT_LEAST:
            return [f"at_least({term.detail}, ", *_separated(term.args, ", ", False), ")"]
        case Op.PROCEDURE | Op.CYCLE:
            return [f"{term.detail.label}(", *_separated(term.args, ", ", False), ")"]
    inner = _separated(term.args, _INFIX[term.op], True)
    # Mixed operators are always bracketed, so that nobody needs to know the precedence to read the text.
    return ["(", *inner, ")"] if is_operand else inner


def _separated(args: tuple[Term, ...], separator: str, are_operands: bool) -> list[_Piece]:
    pieces: list[_Piece] = []
    for arg in args:
        pieces += (separator, (arg, are_operands))
    return pieces[1:]


@dataclass
class _Bracket:
    """What has been read since an opening bracket: an OR of XORs of ANDs, of which the last are still open."""

    position: int
    k: int | None = None
    negated: bool = False
    arguments: list[Term] = field(default_factory=list)
    alternatives: list[Term] = field(default_factory=list)
    odds: list[Term] = field(default_factory=list)
    factors: list[Term] = field(default_factory=list)

    def take(self, operand: Term) -> None:
        self.factors.append(~operand if self.negated else operand)
        self.negated = False

    def end(self, sign: str) -> None:
        """Close whatever binds tighter than `sign`."""
        if sign == "&":
            return
        self.odds.append(all_of(self.factors))
        self.factors = []
        if sign == "^":
            return
        self.alternatives.append(odd_of(self.odds))
        self.odds = []
        if sign != "|":
            self.arguments.append(any_of(self.alternatives))
            self.alternatives = []


def parse(text: str) -> Term:
    """Read a term from its text. Nothing is evaluated as Python.

    >>> parse("a & b | ~c")
    (a & b) | ~c
    """
    return _Parser(text).term()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _TOKEN.finditer(text)
        self.position = 0
        self.open = [_Bracket(0)]

    def term(self) -> Term:
        while True:
            self.operand()
            while (token := self.next()) == ")" and len(self.open) > 1:
                self.close()
            if not token:
                break
            if token not in ("&", "|", "^") and (token != "," or self.open[-1].k is None):
                self.unexpected(token, "one of & | ^")
            self.open[-1].end(token)
        if len(self.open) > 1:
            self.position = self.open[-1].position
            self.fail("this bracket is never closed")
        self.open[0].end(")")
        return self.open[0].arguments[0]

    def operand(self) -> None:
        """Read negations and opening brackets up to a name or a constant."""
        while (token := self.next()) in ("~", "(", "at_least"):
            if token == "~":
                self.open[-1].negated ^= True
            else:
                self.open.append(_Bracket(self.position, None if token == "(" else self.threshold()))
        if token.lower() in _CONSTANTS:
            self.open[-1].take(_CONSTANTS[token.lower()])
        elif _BARE.fullmatch(token) and token.lower() not in _WORD_OPERATORS:
            self.open[-1].take(element(token))
        elif len(token) > 2 and token[0] == '"':
            try:
                self.open[-1].take(element(json.loads(token, strict=False)))
            except json.JSONDecodeError:
                self.fail(r"a quoted name has an unknown escape; write a backslash as \\")
        else:
            self.unexpected(token, "a name")

    def threshold(self) -> int:
        opening, k, comma = self.next(), self.next(), self.next()
        if opening != "(" or not re.fullmatch(r"[0-9]{1,9}", k) or comma != ",":
            self.fail("at_least is written at_least(k, a, b, ...), with a whole number k")
        return int(k)

    def close(self) -> None:
        bracket = self.open.pop()
        bracket.end(")")
        if bracket.k is None:
            self.open[-1].take(bracket.arguments[0])
        elif bracket.k <= len(bracket.arguments):
            self.open[-1].take(at_least(bracket.k, bracket.arguments))
        else:
            self.position = bracket.position
            self.fail(f"at_least asks for {bracket.k} of only {len(bracket.arguments)} terms")

    def next(self) -> str:
        match = next(self.tokens, None)
        self.position = match.start() if match else len(self.text)
        return match[0] if match else ""

    def unexpected(self, token: str, expected: str) -> NoReturn:
        hint = ""
        if token.lower() in _WORD_OPERATORS or token in ("!", "*", "+"):
            hint = "; the operators are & (and), | (or), ~ (not) and ^ (xor)"
        elif token and token not in "&|^~(),":
            hint = "; a name with spaces or signs goes in double quotes"
        self.fail(f"expected {expected} but found {repr(token) if token else 'the end'}{hint}")

    def fail(self, problem: str) -> NoReturn:
        start, end = max(0, self.position - 30), self.position + 30
        excerpt = ("..." if start else "") + self.text[start:end] + ("..." if end < len(self.text) else "")
        raise ModelError(f"at character {self.position + 1} of {excerpt!r}: {problem}")
