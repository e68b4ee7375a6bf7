"""The expressions of an Open-PSA model. Whatever does not depend on the mission time is computed as it is read."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from lpm import limits
from lpm.errors import LimitError, ModelError, suggestion
from lpm.formats.markup import Node
from lpm.formats.open_psa import deviates, units
from lpm.formats.open_psa.definitions import Definition, Names, evaluate, refuse
from lpm.formats.open_psa.gates import truth
from lpm.laws import Exponential
from lpm.laws.expression import LAWS, OPERATIONS, TIME, Expression, TimeExpression, apply, check_operation
from lpm.numeric import is_symbolic

_LEAVES = ("float", "int", "bool", "constant", "pi", "system-mission-time")


class Value(NamedTuple):
    """An expression in hours, with the units that were stated within it, and its extent when written out.

    A constant that is exp(x) keeps x as its `logarithm`, so that 1 - exp(x) need not lose its digits.
    """

    expression: Expression
    units: frozenset[str] = frozenset()
    size: int = 1
    depth: int = 0
    logarithm: float | None = None

    @property
    def timed(self) -> bool:
        """Whether it depends on the mission time."""
        return isinstance(self.expression, tuple | str)


class Expressions:
    """Evaluates expressions, and each parameter once."""

    def __init__(self, parameters: Names) -> None:
        self._parameters = parameters
        self._values: dict[Definition, Value] = {}

    def check_parameters(self) -> None:
        """Evaluate every parameter, so that a fault in an unused one is found too."""
        for parameter in self._parameters.by_name.values():
            self.value(Node("parameter", {"name": parameter.name}, parameter.node.source, parameter.node.line), "")

    def value(self, body: Node, scope: str) -> Value:
        """Evaluate the expression `body`, which stands in the container `scope`."""
        if body.tag in ("case", "bin"):
            refuse(body, "an expression", [])
        return evaluate(body, scope, self._values, self._referent, self._combine)

    def deviate(self, node: Node, args: list[Any]) -> Any:
        """Return what stands for a random deviate."""
        node.source.note("each random deviate stands for its mean")
        return deviates.mean(node, args)

    def apply(self, name: str, values: list[Any]) -> Any:
        """Apply an operation to values that do not depend on time."""
        return apply(name, values)

    def _referent(self, node: Node, scope: str) -> Definition | None:
        if node.tag != "parameter":
            return None
        name = node.require("name")
        found = self._parameters.find(name, scope)
        if found is None:
            node.fail(f"the parameter {name!r} is not defined{suggestion(name, self._parameters.by_name)}")
        units.check_reference(node, found.node)
        return found

    def _combine(self, node: Node, args: list[Value]) -> Value:
        tag = node.tag
        units.check_attributes(node)
        if tag in _LEAVES and not args:
            return _leaf(node)
        if tag == "define-parameter":
            if not args:
                node.fail(f"the parameter {node.require('name')!r} has no value")
            return self._in_hours(node, args[0])
        if tag in ("case", "bin"):
            return _pair(node, args)
        if tag == "switch":
            return self._switch(node, args)
        if tag in deviates.NAMES:
            return self._random(node, args)
        if tag not in OPERATIONS:
            refuse(node, "an expression", [*OPERATIONS, *_LEAVES, *deviates.NAMES, "switch", "parameter"])
        if tag == "periodic-test" and len(args) == 11:
            node.fail("<periodic-test> with 11 arguments is refused: the standard does not define its value")
        _refuse_pairs(node, node.children)
        units.check_operation(node, [(arg.expression, arg.units) for arg in args])
        return self._operate(node, tag, args)

    def _random(self, node: Node, args: list[Value]) -> Value:
        if node.tag == "histogram":
            _refuse_pairs(node, node.children[:1])
            if len(args) < 2 or any(child.tag != "bin" for child in node.children[1:]):
                node.fail("a <histogram> is its lower bound followed by one or more <bin>")
            args = [args[0], *(part for pair in args[1:] for part in pair.expression)]
        else:
            _refuse_pairs(node, node.children)
        if any(arg.timed for arg in args):
            node.fail(f"the arguments of <{node.tag}> cannot depend on the mission time")
        return Value(self.deviate(node, [arg.expression for arg in args]), _stated_units(args))

    def _operate(self, node: Node, name: str, args: list[Value]) -> Value:
        operands = [arg.expression for arg in args]
        stated = frozenset() if name in units.DIMENSIONLESS else _stated_units(args)
        is_constant = all(isinstance(operand, float) for operand in operands)
        size, depth = (1, 0) if is_constant else _extent(node, args)
        try:
            check_operation(name, len(args))
            if any(arg.timed for arg in args):
                return Value(_as_law((name, *operands)), stated, size, depth)
            result = self.apply(name, operands)
        except ModelError as error:
            node.fail(str(error))
        if is_constant and name == "sub" and operands[:-1] == [1] and args[1].logarithm is not None:
            result = -math.expm1(min(args[1].logarithm, 700))
        return Value(result, stated, size, depth, operands[0] if is_constant and name == "exp" else None)

    def _in_hours(self, parameter: Node, value: Value) -> Value:
        _refuse_pairs(parameter, parameter.children)
        factor, stated = units.of_parameter(parameter, value.units)
        scaled = value if factor == 1 else self._operate(parameter, "mul", [value, Value(factor)])
        return scaled._replace(units=stated)

    def _switch(self, node: Node, args: list[Value]) -> Value:
        if not args or any(child.tag != "case" for child in node.children[:-1]):
            node.fail("a <switch> is any number of <case>, and then the default value")
        _refuse_pairs(node, node.children[-1:])
        result = args[-1]
        for case in reversed(args[:-1]):
            result = self._operate(node, "ite", [*case.expression, result])
        return result


def entry_of(value: Value, node: Node) -> dict[str, Any]:
    """Turn an event's expression into the keywords of `assign`, with one of our own laws wherever it is one."""
    expression = value.expression
    if not value.timed:
        return {"q": expression}
    name, *operands = expression if isinstance(expression, tuple) else ("",)
    if name not in LAWS or operands[-1] != TIME or any(isinstance(x, tuple | str) for x in operands[:-1]):
        if _has_symbols(expression):
            node.fail("a general expression of time that holds a random deviate cannot be sampled")
        return {"life": TimeExpression(expression)}
    try:
        law = LAWS[name](*operands[:-1])
    except ModelError as error:
        node.fail(str(error))
    if name == "GLM" and operands[0] == 0:
        # As a life and a repair, it also has a failure frequency and a time to failure.
        repair = {"repair": Exponential(rate=operands[2])} if operands[2] != 0 else {}
        return {"life": Exponential(rate=operands[1]), **repair}
    return {"life": law}


def _leaf(node: Node) -> Value:
    if node.tag == "system-mission-time":
        return Value(TIME, frozenset({units.of_mission_time(node)}))
    if node.tag in ("bool", "constant"):
        return Value(float(truth(node)))
    return Value(math.pi if node.tag == "pi" else node.number("value"))


def _as_law(expression: Expression) -> Expression:
    """Recognise an exponential life in other spellings. As a law it has a reliability and a time to failure."""
    match expression:
        case ("sub", float(1), ("exp", exponent)) if (slope := _slope(exponent)) <= 0:
            return ("exponential", abs(slope), TIME)
        case ("exponential", rate, tuple(time)) if not isinstance(rate, tuple | str) and (slope := _slope(time)) >= 0:
            return ("exponential", rate * slope, TIME)
    return expression


def _slope(expression: Expression) -> float:
    """Return c if the expression is plainly c * t, and otherwise NaN."""
    match expression:
        case "t":
            return 1.0
        case ("neg", inner):
            return -_slope(inner)
        case ("div", inner, float(divisor)) if divisor:
            return _slope(inner) / divisor
        case ("mul", *factors) if sum(not isinstance(factor, float) for factor in factors) == 1:
            return math.prod(factor if isinstance(factor, float) else _slope(factor) for factor in factors)
    return math.nan


def _has_symbols(expression: Expression) -> bool:
    return any(map(_has_symbols, expression)) if isinstance(expression, tuple) else is_symbolic(expression)


def _extent(node: Node, args: list[Value]) -> tuple[int, int]:
    size, depth = 1 + sum(arg.size for arg in args), 1 + max(arg.depth for arg in args)
    if size > limits.EXPRESSION_SIZE or depth > limits.EXPRESSION_DEPTH:
        raise LimitError(
            f"{node.place}: written out, this expression has over {limits.EXPRESSION_SIZE:,} parts or "
            f"{limits.EXPRESSION_DEPTH} levels (limits.EXPRESSION_SIZE, limits.EXPRESSION_DEPTH); simplify it"
        )
    return size, depth


def _stated_units(args: list[Value]) -> frozenset[str]:
    return frozenset().union(*(arg.units for arg in args))


def _pair(node: Node, args: list[Value]) -> Value:
    if len(args) != 2:
        node.fail(f"<{node.tag}> takes 2 expressions, but has {len(args)}")
    _refuse_pairs(node, node.children)
    return Value(tuple(args))


def _refuse_pairs(parent: Node, children: list[Node]) -> None:
    for child in children:
        if child.tag in ("case", "bin"):
            child.fail(f"<{child.tag}> cannot stand here, inside <{parent.tag}>")
