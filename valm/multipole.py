"""Multipoles whose links have many states, as a family of two-state ones."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from lpm.errors import ModelError, ModelWarning
from lpm.logic.terms import TRUE
from lpm.network import criteria
from lpm.network.poles import Poles
from lpm.numeric import Chance
from valm.conversion import from_system, leaves_of
from valm.library import MAX
from valm.links import as_network, by_link
from valm.rule import Rule
from valm.tree import Tree
from valm.vectors import Array


def poles(network: Any, poles: Iterable[Hashable], components: Any, *, t: Any = None) -> Any:
    """Return a DataFrame of the probability of each partition of the poles, by the links whose state is at most k.

    There is a row for each k but the last, and a column for each state of `network.poles(poles)`. `components` gives
    the vector, `Wear` or tree of all links or, as a mapping, of some. Other links, and nodes and risk groups, are new
    or failed, with the probability assigned in the network.

    >>> poles([(1, 2), (2, 3)], [1, 3], [0.5, 0.25, 0.25])
    state        S1      S2
    at_most
    1        0.7500  0.2500
    2        0.4375  0.5625
    """
    import pandas

    network = as_network(network)
    multipole, elements = network.poles(poles), criteria.system_of(network, TRUE)
    given = components if isinstance(components, Tree) else by_link(network, components, "components")
    leaves, states = leaves_of(elements.elements, elements.elements, given, elements._data)
    if not leaves:
        raise ModelError("a multipole with many-state links needs a network with at least one link")
    whole = MAX(*leaves.values())
    vectors = {name: tree.distribution(t) for name, tree in leaves.items()}
    if any(vector.ndim > 1 for vector in vectors.values()):
        raise ModelError("the table of a multipole is for one case and one time, so it takes no arrays")
    independent = sum(len(tree.components) for tree in leaves.values()) == len(whole.components)
    levels = range(1, states)
    rows = [_of_vectors(multipole, vectors, k) if independent else _of_trees(multipole, leaves, k, t) for k in levels]
    return pandas.DataFrame(rows, pandas.Index(levels, name="at_most"), pandas.Index(multipole.states, name="state"))


def _of_vectors(multipole: Poles, vectors: Mapping[str, Array], level: int) -> Array:
    entries = {name: vector.tolist() for name, vector in vectors.items()}
    return multipole._of_chances({name: Chance(sum(row[:level]), sum(row[level:])) for name, row in entries.items()})


def _of_trees(multipole: Poles, leaves: Mapping[str, Tree], level: int, t: Any) -> Array:
    """For links that share components: read the partition off which pairs of poles are joined."""
    states = next(iter(leaves.values())).states
    works = Rule(np.where(np.arange(states) < level, 1, 2), states=2)
    links = {name: works(tree) for name, tree in leaves.items()}
    pairs = list(itertools.combinations(multipole.poles, 2))
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        joined = [from_system(as_network(multipole.network).two_terminal(*pair), links) for pair in pairs]
    state_of = {
        tuple(1 if any({*pair} <= {*group} for group in groups) else 2 for pair in pairs): state
        for state, groups in enumerate(multipole.partitions, 1)
    }
    # Patterns that are no partition cannot occur, so their outcome does not matter.
    partition = Rule(lambda *pattern: state_of.get(pattern, 1), states=len(state_of), name="partition")
    return partition(*joined).distribution(t)
