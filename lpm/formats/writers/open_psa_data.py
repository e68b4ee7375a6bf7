"""The data of elements and their common causes as Open-PSA expressions."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from numbers import Real
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from lpm.errors import ModelError
from lpm.formats.open_psa.groups import MODELS
from lpm.laws import GLM, CommonCause, Exponential, PeriodicTest, TimeExpression, Weibull
from lpm.laws.expression import TIME, Expression
from lpm.measures.common_causes import shared_out
from lpm.measures.data import Datum, same_datum
from lpm.numeric import Chance, same_number
from lpm.system import System


def writable(system: System) -> tuple[System, Mapping[str, Datum], tuple[CommonCause, ...]]:
    """Return the structure, the data and the groups to write.

    An Open-PSA group shares out one probability. If any of ours does something else, the common-cause events are
    written as ordinary events, which gives the same numbers.
    """
    data, groups = system._data, system._common_causes

    def is_plain(group: CommonCause) -> bool:
        totals = [data[member] for member in group.members if member in data]
        if len(totals) < len(group.members):
            raise ModelError(f"Open-PSA needs data for the members of the common-cause group {group.name!r}")
        alike = all(same_datum(total, totals[0]) for total in totals) and data.keys().isdisjoint(group.events)
        return alike and (group.split == "probability" or isinstance(totals[0], Chance))

    if not [group for group in groups if not is_plain(group)]:
        return system._without_common_causes(), data, groups
    return system, shared_out(data, groups), ()


def group_element(group: CommonCause, name: str, members: list[str], data: Mapping[str, Datum]) -> Element:
    """Write a `<define-CCF-group>` under the given identifiers."""
    model, keyword = next((model, key) for model, key in MODELS.items() if getattr(group, key) is not None)
    element = Element("define-CCF-group", name=name, model=model)
    SubElement(element, "members").extend(Element("basic-event", name=member) for member in members)
    SubElement(element, "distribution").append(expression_element(group.members[0], data[group.members[0]]))
    factors = SubElement(element, "factors")
    given = dict(enumerate(group.numbers(), {"beta": len(members), "mgl": 2}.get(keyword, 1)))
    for level in range(min(given), len(members) + 1):
        SubElement(factors, "factor", level=str(level)).append(_element(given.get(level, 0), group.name))
    return element


def expression_element(name: str, datum: Datum) -> Element:
    """Write the probability that an element is failed."""
    if isinstance(datum, Chance):
        return _element(_failure_probability(datum), name)
    expression = None if datum.service else _law(datum.life, datum.repair)
    if expression is None:
        raise ModelError(
            f"Open-PSA has no law for {name!r}, {datum!r}: it knows exponential life and repair, Weibull life "
            "without repair, and periodic tests; save the model as .toml"
        )
    return _element(expression if same_number(datum.share, 1) else ("mul", datum.share, expression), name)


def _failure_probability(chance: Chance) -> Any:
    """Write p = 0.9 as 0.1 rather than as 0.09999999999999998."""
    p, q = chance
    if isinstance(p, float) and isinstance(q, float) and q == 1 - p and len(repr(p)) < min(len(repr(q)), 15):
        return float(1 - Fraction(repr(p)))
    return q


def _law(life: Any, repair: Any) -> Expression | None:
    match life, repair:
        case Exponential(), None:
            return ("exponential", life.rate, TIME)
        case Exponential(), Exponential():
            return ("GLM", 0, life.rate, repair.rate, TIME)
        case GLM(), None:
            return ("GLM", life.initial, life.rate, life.repair_rate, TIME)
        case Weibull(), None:
            return ("Weibull", life.scale, life.shape, life.shift, TIME)
        case PeriodicTest(), None:
            repair_rate = () if life.repair_rate is None else (life.repair_rate,)
            return ("periodic-test", life.rate, *repair_rate, life.interval, life.first, TIME)
        case TimeExpression(), None:
            return life.q
    return None


def _element(expression: Expression, owner: str) -> Element:
    if isinstance(expression, tuple):
        element = Element(expression[0])
        element.extend(_element(operand, owner) for operand in expression[1:])
        return element
    if isinstance(expression, str):
        return Element("system-mission-time")
    if not isinstance(expression, Real):
        raise ModelError(f"the data of {owner!r} are arrays or symbols, and Open-PSA holds single numbers")
    return Element("float", value=repr(float(expression)))
