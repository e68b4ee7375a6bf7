"""The one map from the chances of elements to the weights of a diagram's variables, and of derivatives back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lpm.diagram.diagram import Diagram
from lpm.diagram.groups import Event, Group, describe
from lpm.diagram.structure import Structure
from lpm.errors import ModelError
from lpm.numeric import Chance, Kind, Number, as_kind, common_kind, common_shape, is_symbolic

_ROUNDING = 1e-12
"""By how much floats that are meant to total 1 may exceed it."""


class Weights(NamedTuple):
    """For each variable, the weights of `high` (as p) and of `low` (as q), all of one kind."""

    of_variables: list[Chance]
    kind: Kind
    shape: tuple[int, ...]
    """What the elements' arrays broadcast to. A weight may be a float or a smaller array."""


def weigh(structure: Structure, chances: Mapping[str, Chance], diagram: Diagram | None = None) -> Weights:
    """Turn a chance for every element into weights for the structure's own diagram, or for another one of it."""
    values = list(chain.from_iterable(chances.values()))
    all_floats = set(map(type, values)) == {float}
    kind = Kind.FLOAT if all_floats else common_kind(values)
    shape = common_shape({name: chance.p for name, chance in chances.items()}) if kind is Kind.ARRAY else ()
    if kind is not Kind.INTEGER and not all_floats:
        chances = {name: Chance(as_kind(p, kind), as_kind(q, kind)) for name, (p, q) in chances.items()}
    none_so_far = {group: _remainders(group, chances) for group in structure.groups}
    weights = [
        Chance(_of_event(group[position], chances).p, as_kind(1, kind) if continues else none_so_far[group][position])
        if group
        else chances[name]
        for name, group, position, continues in (diagram or structure.diagram).variables
    ]
    return Weights(weights, kind, shape)


def by_element(structure: Structure, slopes: Sequence[Number], zero: Number) -> dict[str, Number]:
    """Turn derivatives by the diagram's variables into derivatives by each element's p."""
    derivatives = dict.fromkeys(structure.elements, zero)
    for (name, group, position, _), slope in zip(structure.diagram.variables, slopes, strict=False):
        derivatives[name] = derivatives[name] + (-slope if group and not group[position].works else slope)
    return derivatives


def check_groups(groups: Iterable[Group], chances: Mapping[str, Chance]) -> None:
    """Refuse incompatible events whose probabilities, as far as they are known, total more than 1."""
    for group in groups:
        known = {event.name: _of_event(event, chances).p for event in group if event.name in chances}
        if common_kind(known.values()) is Kind.ARRAY:
            common_shape(known)
        _check_total(group, sum(known.values()))


def _of_event(event: Event, chances: Mapping[str, Chance]) -> Chance:
    return chances[event.name] if event.works else chances[event.name].opposite()


def _remainders(group: Group, chances: Mapping[str, Chance]) -> list[Number]:
    """Return the probability that the first event does not occur, that neither of the first two does, and so on."""
    total, rest = _of_event(group[0], chances)
    remainders = [rest]
    for event in group[1:]:
        occurs, does_not = _of_event(event, chances)
        if isinstance(rest + occurs, float | np.ndarray):
            # Subtracting from the complement of the largest probability loses the fewest digits.
            rest = np.maximum(np.where(occurs > total, does_not - total, rest - occurs), 0.0)
            rest = rest if rest.ndim else float(rest)
        else:
            rest = rest - occurs
        total = total + occurs
        remainders.append(rest)
    _check_total(group, total)
    return remainders


def _check_total(group: Group, total: Number) -> None:
    if isinstance(total, np.ndarray):
        total = float(total.max(initial=0))
    if is_symbolic(total):
        exceeds = (total - 1 - (_ROUNDING if total.is_Float else 0)).is_positive
    else:
        exceeds = total > 1 + (_ROUNDING if isinstance(total, float) else 0)
    if exceeds:
        raise ModelError(
            f"the incompatible events {describe(group)} have total probability {total}; "
            "at most one of them occurs, so lower them to a total of 1 or less"
        )
