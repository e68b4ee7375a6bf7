"""Units of Open-PSA parameters. The laws expect hours, so values are converted; where that is in doubt, we refuse."""

from __future__ import annotations

import math
from typing import Any

from lpm.errors import listing
from lpm.formats.markup import Node

_TO_HOURS = {"hours": 1, "hours-1": 1, "years": 8760, "years-1": 1 / 8760, "fit": 1e-9}
_PURE = ("bool", "int", "float", "demands")
_WITH_UNIT = ("define-parameter", "parameter", "system-mission-time")
_YEARLY = frozenset({"years", "years-1"})
_CONVERTED = _YEARLY | {"fit"}

# Which operands are rates or times. In the other operations listed, all operands must be of one kind.
_DIMENSIONED = {"exponential": (0, 1), "GLM": (1, 2, 3), "Weibull": (0, 2, 3), "periodic-test": range(5)}
_ALIKE = ("add", "sub", "min", "max", "mean", "mod", "eq", "df", "lt", "gt", "leq", "geq")
DIMENSIONLESS = (*_DIMENSIONED, "exp", "eq", "df", "lt", "gt", "leq", "geq")
"""The operations whose result has no unit, whatever their operands have."""

_WAY_OUT = "make each of them a parameter with its unit, or write all in hours and remove the units"


def of_mission_time(node: Node) -> str:
    """Return the unit in which the file thinks of the mission time. Its value is in hours all the same."""
    unit = node.attributes.get("unit", "hours")
    if unit not in ("hours", "years"):
        node.fail(f"the unit of the mission time is 'hours' or 'years', not {unit!r}")
    return unit


def of_parameter(node: Node, inner: frozenset[str]) -> tuple[float, frozenset[str]]:
    """Return the factor to hours for a parameter whose expression holds the `inner` units, and its own units."""
    unit = _unit(node)
    if unit not in _TO_HOURS:
        return 1, inner
    if unit in _CONVERTED:
        node.source.note(f"values in {unit} were converted to hours")
    if not inner:
        return _TO_HOURS[unit], frozenset({unit})
    # The parts are converted already. That is right only if the file has not converted between them itself.
    if len({_family(stated) for stated in (*inner, unit)}) > 1:
        node.fail(
            f"the parameter {node.require('name')!r} is in {unit} but is computed from values in "
            f"{listing(sorted(inner))}, so it is unclear whether the file converts them; remove the units from one side"
        )
    return 1, frozenset({unit})


def check_attributes(node: Node) -> None:
    """Refuse a unit that is misspelt or misplaced, since passing over it would change the value."""
    for name in node.attributes:
        if name.lower().startswith("unit") and (name != "unit" or node.tag not in _WITH_UNIT):
            node.fail(f"<{node.tag}> takes no {name}=; a unit is stated as <define-parameter unit=...>")


def check_reference(reference: Node, definition: Node) -> None:
    """Refuse a reference whose unit would give the parameter another value."""
    if (used := _unit(reference)) is not None:
        defined = _unit(definition)
        if used != defined and {used, defined} & _CONVERTED:
            reference.fail(
                f"the parameter {reference.require('name')!r} is used in {used}, but defined "
                f"{f'in {defined}' if defined else 'without a unit'} at {definition.place}"
            )


def check_operation(node: Node, operands: list[tuple[Any, frozenset[str]]]) -> None:
    """Refuse an operation that mixes a converted value with a bare number which may be in the same old unit."""
    converted = _CONVERTED & frozenset().union(*(stated for _, stated in operands))
    if not converted:
        return
    bare = {
        index: value
        for index, (value, stated) in enumerate(operands)
        if not stated and not (isinstance(value, float) and value == 0)
    }
    if node.tag in _DIMENSIONED:
        # Nobody counts time in units of 1e9 hours, so a bare number beside a rate in FIT is in hours.
        in_doubt = bool(converted & _YEARLY) and any(index in _DIMENSIONED[node.tag] for index in bare)
    elif node.tag in ("mul", "div"):
        factors = [_TO_HOURS[unit] ** sign for unit in converted for sign in (1, -1)]
        numbers = [value for value in bare.values() if isinstance(value, float)]
        if any(math.isclose(value, factor, rel_tol=2e-3) for value in numbers for factor in factors):
            node.fail(f"a value in {min(converted)} seems to be converted to hours here, which its unit does already")
        in_doubt = False
    else:
        in_doubt = node.tag in _ALIKE and bool(bare) and not _is_complement(node, bare)
    if in_doubt:
        node.fail(f"<{node.tag}> mixes a value in {min(converted)} with a number that has no unit; {_WAY_OUT}")


def _is_complement(node: Node, bare: dict[int, Any]) -> bool:
    """In 1 - x, x is a probability, whatever it was computed from."""
    return node.tag == "sub" and list(bare) == [0] and isinstance(bare[0], float) and bare[0] == 1


def _unit(node: Node) -> str | None:
    unit = node.attributes.get("unit")
    if unit is not None and unit not in _TO_HOURS and unit not in _PURE:
        node.fail(f"the unit {unit!r} is unknown; Open-PSA has {listing([*_TO_HOURS, *_PURE], most=9)}")
    return unit


def _family(unit: str) -> str:
    return unit.removesuffix("-1")
