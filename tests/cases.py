"""Small systems whose answers are known, and random ones beside their enumeration."""

from fractions import Fraction

from hypothesis import strategies as st

import lpm
from tests import enumeration
from tests.strategies import random_formula, randoms

BRIDGE_PATHS = [["x1", "x4"], ["x2", "x5"], ["x1", "x3", "x5"], ["x2", "x3", "x4"]]


def bridge():
    """Its middle link is x3."""
    return lpm.System.from_paths(BRIDGE_PATHS)


def names(count, prefix="x"):
    return [f"{prefix}{index}" for index in range(count)]


class Case:
    """A random system with Fractions for its elements, and the independent answers of enumeration."""

    def __init__(self, rng, negation, grouped, letters):
        self.formula = random_formula(rng, letters, rng.randint(1, 8), negation)
        term = enumeration.term(self.formula)
        self.names = list(lpm.System(term).elements)
        self.p = {name: Fraction(rng.randint(0, 12), 12) for name in self.names}
        self.groups = []
        if grouped and len(self.names) > 1:
            members = rng.sample(self.names, rng.randint(2, min(3, len(self.names))))
            self.groups = [[(name, rng.random() < 0.5) for name in members]]
            for name, works in self.groups[0]:
                occurs = Fraction(rng.randint(0, 4), 12)
                self.p[name] = occurs if works else 1 - occurs
        incompatible = [[name if works else f"~{name}" for name, works in group] for group in self.groups]
        self.system = lpm.System(term, incompatible=incompatible)

    def works(self, state):
        return enumeration.value(self.formula, state)

    def states(self):
        """Return the states that the groups allow."""
        return [
            state
            for state in enumeration.states(self.names)
            if all(sum(state[name] == works for name, works in group) < 2 for group in self.groups)
        ]

    def probability(self, event=None, **changed):
        return enumeration.probability(event or self.works, {**self.p, **changed}, self.groups)

    def __repr__(self):
        return f"Case({self.system.term}, {self.groups}, {self.p})"


def cases(negation=True, groups=True, letters="abcdef"):
    flags = st.booleans() if negation else st.just(False), st.booleans() if groups else st.just(False)
    return st.builds(Case, randoms(), *flags, st.just(letters))
