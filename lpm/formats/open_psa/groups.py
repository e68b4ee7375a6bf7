"""Common-cause groups of an Open-PSA model."""

from __future__ import annotations

from lpm.errors import LimitError, ModelError, listing
from lpm.formats.markup import Node
from lpm.formats.open_psa.definitions import DESCRIPTIONS, Definition, Scope, body_of, refuse
from lpm.formats.open_psa.expressions import Expressions
from lpm.formats.open_psa.gates import whole_number
from lpm.laws import CommonCause

MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_PARTS = ("members", "distribution", "factors", "factor")


def total_of(group: Node) -> Node:
    """Return the expression for the total failure probability of each member."""
    totals = [body_of(part) for part in group.children if part.tag == "distribution"]
    if len(totals) != 1 or totals[0] is None:
        group.fail(f"the common-cause group {group.require('name')!r} needs one <distribution> with an expression")
    return totals[0]


def common_cause(group: Node, scope: Scope, members: list[Definition], expressions: Expressions) -> CommonCause:
    """Read a `<define-CCF-group>`, whose parts may come in any order."""
    for part in group.children:
        if part.tag not in (*_PARTS, *DESCRIPTIONS):
            refuse(part, "a part of a common-cause group", _PARTS)
    name = (scope.path if scope.private else "") + group.require("name")
    model = MODELS.get(group.require("model"))
    if model is None:
        group.fail(f"the common-cause model {group.require('model')!r} is unknown; Open-PSA has {listing(MODELS)}")
    lowest = {"beta": len(members), "mgl": 2}.get(model, 1)
    factors: dict[int, float] = {}
    level = lowest - 1
    for factor in _factor_nodes(group):
        level = whole_number(factor, "level") if "level" in factor.attributes else level + 1
        # Files give a beta factor the level 2, or that of the whole group.
        level = lowest if model == "beta" and level == 2 and not factors else level
        if level in factors or not lowest <= level <= len(members):
            factor.fail(f"the {model} factors of {name!r} have the levels {lowest} to {len(members)}, once each")
        factors[level] = _factor(factor, scope, expressions)
    if missing := [level for level in range(lowest, max(factors, default=lowest) + 1) if level not in factors]:
        group.fail(f"the common-cause group {name!r} has no factor for level {missing[0]}")
    values = [factors[level] for level in sorted(factors)]
    try:
        names = tuple(member.name for member in members)
        return CommonCause(name, names, split="probability", **{model: values[0] if model == "beta" else values})
    except ModelError as error:
        group.fail(str(error))
    except LimitError as error:
        raise LimitError(f"{group.place}: {error}") from None


def _factor_nodes(group: Node) -> list[Node]:
    parts = [part for part in group.children if part.tag in ("factors", "factor")]
    factors = [factor for part in parts for factor in (part.children if part.tag == "factors" else [part])]
    for factor in factors:
        if factor.tag != "factor":
            refuse(factor, "a <factor>", [])
    return factors


def _factor(factor: Node, scope: Scope, expressions: Expressions) -> float:
    body = body_of(factor)
    value = None if body is None else expressions.value(body, scope.path)
    if value is None or value.timed:
        factor.fail("a common-cause factor needs a value that does not depend on the mission time")
    return value.expression
