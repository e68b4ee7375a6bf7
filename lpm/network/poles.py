"""The poles of a network: a multipole whose distribution is computed from the links and nodes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpm import limits
from lpm.errors import ModelError, listing
from lpm.logic.terms import Term, all_of, collection
from lpm.measures.probability import probability
from lpm.network import criteria, partitions
from lpm.network.graph import Graph
from lpm.network.multipole import Multipole, Vector, as_vector, checked_poles, single
from lpm.numeric import Chance, Kind, Number, as_kind, common_kind, common_shape
from lpm.system import System

_BLOCK = 2**22
"""Floats in one layer of states, when the cases of an array are taken some at a time."""


class Poles(Multipole):
    """Chosen nodes of a network with two-way links. A pole that has failed is a group of its own.

    >>> from lpm import Network
    >>> chain = Network([(1, 2), (2, 3)]).assign(link_p=0.5).poles([1, 2, 3])
    >>> chain.table()
             groups  probability
    state
    S1    1 | 2 | 3         0.25
    S2      1 2 | 3         0.25
    S3      1 3 | 2         0.00
    S4      1 | 2 3         0.25
    S5        1 2 3         0.25
    """

    network: Graph

    def __init__(self, network: Graph, poles: Iterable[Hashable]) -> None:
        if one_way := [link.name for link in network.links if link.directed]:
            raise ModelError(
                f"one-way links such as {listing(one_way, most=2)} do not split poles into groups; "
                "ask two_terminal() for each direction"
            )
        ids = checked_poles([network.nodes[number].id for number in network._node_numbers(poles, "poles")])
        self.__dict__.update(network=network, poles=ids)

    def distribution(self, *, p: object = None, q: object = None, t: object = None) -> Vector:
        """Return the probability of each partition, along the first axis of an array.

        `p` or `q` override the data of elements for this call. With laws this is the distribution at the time `t`, or
        in the steady state. Fractions and SymPy expressions come in an array of objects.

        >>> import lpm, sympy
        >>> lpm.Network([(1, 2), (2, 3)]).poles([1, 3]).distribution(p=sympy.Symbol("p"))
        array([1 - p**2, p**2], dtype=object)
        """
        return self._of_chances(self._elements._chances(p, q, t))

    def connected(self, poles: Iterable[Hashable], *, p: object = None, q: object = None, t: object = None) -> Number:
        """Return the probability that two or more chosen poles are in one group, with data as in `distribution`.

        >>> import lpm
        >>> lpm.Network([(1, 2), (2, 3)]).poles([1, 2, 3]).connected([1, 3], p=0.5)
        0.25
        """
        return Multipole.connected(self._under(p, q, t), poles)

    def table(self, *, p: object = None, q: object = None, t: object = None) -> Any:
        """Return a DataFrame by state, with the `groups` and their `probability`, with data as in `distribution`."""
        return Multipole.table(self._under(p, q, t))

    def system(self, state: Any) -> System:
        """Return the `System` that works in just one state, given by its name or its groups. It need not be monotone.

        >>> import lpm
        >>> lpm.Network([(1, 2), (2, 3)]).poles([1, 2, 3]).system([[1, 2]]).reliability(p=0.75)
        0.1875
        """
        return self._system(self._state_position(state))

    def influence(self, groups: Any = None, *, p: object = None, q: object = None, t: object = None) -> Any:
        """Return a DataFrame of P(state | all of a group work) - P(state | all of it fail), by group and state.

        `groups` maps names to lists of elements, or lists single elements; by default each element is a group. For one
        element this is the derivative by its p. Each row totals 0.

        >>> import lpm
        >>> lpm.Network([(1, 2), (1, 2)]).poles([1, 2]).influence({"one": ["1-2"], "both": ["1-2", "1-2#2"]}, p=0.75)
                 S1    S2
        group
        one   -0.25  0.25
        both  -1.00  1.00
        """
        import pandas

        if not isinstance(groups, Mapping):
            chosen = self._elements.elements if groups is None else collection(groups, "groups")
            groups = {self._element(key): [key] for key in chosen}
        chances = self._elements._chances(p, q, t)
        one = as_kind(1, common_kind(chance.p for chance in chances.values()))
        rows = []
        for name, members in groups.items():
            names = [self._element(key) for key in collection(members, f"the group {name!r}")]
            up, down = ({**chances, **dict.fromkeys(names, Chance(value, one - value))} for value in (one, one - one))
            rows.append(single(self._of_chances(up) - self._of_chances(down), "a table of influence"))
        return pandas.DataFrame(rows, index=pandas.Index(list(groups), name="group"), columns=self.states)

    def __eq__(self, other: object) -> bool:
        return (self.network, self.poles) == (other.network, other.poles) if type(other) is Poles else NotImplemented

    __hash__ = Multipole.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return Poles, (self.network, self.poles)

    @cached_property
    def _vector(self) -> Vector:  # type: ignore[override]
        return self.distribution()

    @cached_property
    def _elements(self) -> System:
        """A system that only holds the elements and their data."""
        return criteria.in_series(self.network)

    @cached_property
    def _systems(self) -> dict[int, System]:
        return {}

    @cached_property
    def _layers(self) -> tuple[list[tuple[int, NDArray[np.uint32]]], list[int]]:
        """One sweep for all states: each step's input and children, and the state in which each branch ends."""
        graph = criteria.connectivity(self.network, [], map(self.network._node_number, self.poles))
        layers, labels = graph.pole_layers()
        position = partitions.positions(len(self.poles))
        return layers, [position[partitions.canonical(each)] for each in labels]

    def _under(self, p: object, q: object, t: object) -> Poles:
        """Return these poles with the vector of other data, for one question."""
        if p is None and q is None and t is None:
            return self
        changed = object.__new__(Poles)
        changed.__dict__.update(_vector=self.distribution(p=p, q=q, t=t), network=self.network, poles=self.poles)
        return changed

    def _position(self, pole: Hashable) -> int:
        return super()._position(self.network.node(pole).id)

    def _element(self, key: Any) -> str:
        name = getattr(key, "name", key)
        return name if name in self._elements.elements else self.network.link(key).name

    def _system(self, position: int) -> System:
        if position not in self._systems:
            inputs = criteria.input_terms(self.network)

            def together(poles: Iterable[Hashable]) -> Term:
                numbers = list(map(self.network._node_number, poles))
                return criteria.connectivity(self.network, numbers[:1], numbers).applied(inputs)

            groups = self.partitions[position]
            apart = [~together([first[0], second[0]]) for first, second in itertools.combinations(groups, 2)]
            term = all_of([*(together(group) for group in groups if len(group) > 1), *apart])
            self._systems[position] = criteria.system_of(self.network, term)
        return self._systems[position]

    def _of_chances(self, chances: Mapping[str, Chance]) -> Vector:
        kind = common_kind(chance.p for chance in chances.values())
        if kind is Kind.SYMBOLIC or self.network.risk_groups:
            # The engine knows how to write a formula, and how to treat links that depend on each other.
            systems = map(self._system, range(len(self.states)))
            return as_vector([probability(system._structure, chances, works=True) for system in systems])
        inputs = [chances[name] for name in self._elements.elements]
        if kind is not Kind.ARRAY:
            start = as_vector([as_kind(1, kind) if chances else 1.0])
            return self._spread(start, [Chance(as_kind(p, kind), as_kind(q, kind)) for p, q in inputs])
        shape = common_shape({name: chance.p for name, chance in chances.items()})
        flat = [[np.broadcast_to(as_kind(value, kind), shape).ravel() for value in chance] for chance in inputs]
        vector = np.empty((len(self.states), math.prod(shape)))
        widest = max([len(self._layers[1]), *(len(children) for _, children in self._layers[0])])
        cases = max(1, min(_BLOCK, limits.memory_budget() // 64) // widest)
        for first in range(0, vector.shape[1], cases):
            block = slice(first, first + cases)
            start = np.ones_like(vector[:1, block])
            vector[:, block] = self._spread(start, [Chance(p[block], q[block]) for p, q in flat])
        return vector.reshape(len(self.states), *shape)

    def _spread(self, weights: Vector, inputs: list[Chance]) -> Vector:
        """Carry the probability of each state of the sweep down to the partitions of the poles."""
        layers, ends = self._layers
        zero = weights * 0
        for position, children in layers:
            below = zero.repeat(children.max() + 1, axis=0)
            np.add.at(below, children[:, 0], weights * inputs[position].q)
            np.add.at(below, children[:, 1], weights * inputs[position].p)
            weights = below
        vector = zero.repeat(len(self.states), axis=0)
        np.add.at(vector, ends, weights)
        # A sum of rounded products can pass 1 in its last digit.
        return np.minimum(vector, 1.0) if vector.dtype == float else vector
