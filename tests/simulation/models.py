"""Random small systems of every kind, each with its exact probability of failure found by listing all states."""

from fractions import Fraction

import lpm
from lpm.logic.equations import holds
from tests import enumeration
from tests.strategies import NAMES, random_formula

BRIDGE = "(a & d) | (b & e) | (a & c & e) | (b & c & d)"


def formula_system(rng):
    formula = random_formula(rng, gates=rng.randint(4, 16))
    everything = lpm.at_least(0, list(NAMES))
    groups = [[(name, rng.random() < 0.3) for name in rng.sample(NAMES, 3)]] if rng.random() < 0.3 else []
    q = {name: Fraction(rng.choice([0, 1, 5, 10, 30, 100, 200, 300, 500, 900, 990, 1000]), 1000) for name in NAMES}
    for name, works in groups[0] if groups else ():
        chance = Fraction(rng.randint(0, 10), 30)
        q[name] = 1 - chance if works else chance
    incompatible = [[name if works else f"~{name}" for name, works in group] for group in groups]
    system = lpm.System(enumeration.term(formula) & everything, incompatible=incompatible).assign(q=q)
    p = {name: 1 - value for name, value in q.items()}
    return system, enumeration.probability(lambda state: not enumeration.value(formula, state), p, groups)


def cyclic_system(rng):
    outputs = "wxyz"
    equations = {
        name: enumeration.term(random_formula(rng, [*outputs, *"abcde"], gates=3, negation=False))
        | enumeration.term(("and", rng.choice("abc"), ("not", rng.choice("fg"))))
        for name in outputs
    }
    return _listed(lpm.System.from_equations(equations, rng.choice(["w", "w & x", "w & ~y", "x ^ z"])), rng)


def network_system(rng):
    links = [(node, rng.randrange(node)) for node in range(1, 5)] + [rng.sample(range(5), 2) for _ in range(4)]
    network = lpm.Network({f"x{index}": tuple(ends) for index, ends in enumerate(links)})
    system = rng.choice(
        [
            network.all_terminal(),
            network.two_terminal(0, 4, max_hops=4),
            network.two_terminal(0, 4) & ~network.two_terminal(1, 3),
            network.assign(node_p={2: 0.9}).k_terminal([0, 3, 4]),
        ]
    )
    return _listed(system, rng)


def _listed(system, rng):
    q = {name: Fraction(rng.choice([1, 10, 100, 500]), 1000) for name in system.elements}
    p = {name: 1 - value for name, value in q.items()}
    return system.assign(q=q), enumeration.probability(lambda state: not holds(system.term, state), p)


KINDS = [formula_system, cyclic_system, network_system]


def grid(size):
    nodes = [(row, column) for row in range(size) for column in range(size)]
    links = [(a, b) for a in nodes for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if max(b) < size]
    return lpm.Network([(size * a[0] + a[1], size * b[0] + b[1]) for a, b in links])


def covers(estimate, exact):
    return (estimate.lower <= exact) & (exact <= estimate.upper)
