"""Speed of valm, and of relibmss on the same shared-component trees: `python -m benchmarks.many_states`.

Every time is the best of a few runs, and includes making the components, the tree and any diagram.
"""

import argparse
import random
import time
from functools import partial, reduce

import numpy as np

import lpm
import valm

BUDGET = 2.0
"""Seconds after which a case is not run again."""


def best_times(*works):
    """Return the least time and the result of each work. They take turns, so that all meet the same load."""
    times, results = [[] for _ in works], [None] * len(works)
    while len(times[0]) < 100 and sum(map(sum, times)) < BUDGET:
        for index, work in enumerate(works):
            start = time.perf_counter()
            results[index] = work()
            times[index].append(time.perf_counter() - start)
    return list(map(min, times)), results


def shown(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def random_vector(rng, states):
    weights = [rng.uniform(0.5, 1.5) / state**2 for state in range(1, states + 1)]
    return [weight / sum(weights) for weight in weights]


def grid(side):
    nodes = [(row, column) for row in range(side) for column in range(side)]
    pairs = [(node, (node[0] + down, node[1] + 1 - down)) for node in nodes for down in (0, 1)]
    return lpm.Network([(side * a + b, side * c + d) for (a, b), (c, d) in pairs if max(c, d) < side])


def worn_tree(count, supplied=0):
    """Return a random tree of independent components, of which `supplied` also suffer the damage of one more."""
    rng = random.Random(1)
    parts = [valm.Component(f"K{i}", wear=valm.Wear(states=20, stay=rng.uniform(0.96, 0.995))) for i in range(count)]
    supply = valm.Component("supply", wear=valm.Wear(states=20, stay=0.99))
    for index in rng.sample(range(count), supplied):
        parts[index] = valm.SUM(parts[index], supply)
    while len(parts) > 1:
        operation = rng.choice([valm.MAX, valm.MIN, valm.SUM, valm.DIFF, valm.MIX])
        parts = [*parts[2:], operation(*parts[:2])]
    return parts[0]


def grid_tree(side, states):
    rng, network = random.Random(1), grid(side)
    vectors = {link.name: random_vector(rng, states) for link in network.links}
    return valm.from_system(network.two_terminal(0, side * side - 1), vectors)


def grid_flow(side):
    return valm.max_flow(grid(side), 0, side * side - 1, {2: 0.8, 1: 0.15, 0: 0.05})


def mixed_ring():
    rng = random.Random(1)
    parts = [valm.Component(f"x{index}", random_vector(rng, 10)) for index in range(30)]
    return valm.SUM([valm.MIX(pair) for pair in windows(parts, 2)]).distribution()


def controlled_road():
    def renew_the_worst(now):
        if now.mean() > 8:
            now.repair(max(now.tree.components, key=now.mean), valm.Repair(to=1))

    return valm.templates.road_capacity().history(200, [renew_the_worst])


OWN_CASES = {
    "Road model: 11 sections, 20 states, 200 steps": lambda: valm.templates.road_capacity().distribution(range(201)),
    "The same under a control rule": controlled_road,
    "1,000 independent components, 20 states, 200 steps": lambda: worn_tree(1000).distribution(range(201)),
    "The gradient of all 1,000 at one step": lambda: worn_tree(1000).gradient(t=100),
    "The same with one more shared by 100, at one step": lambda: worn_tree(1000, 100).distribution(100),
    "6 x 6 grid, 10-state links, corner to corner": lambda: grid_tree(6, 10).distribution(),
    "9 x 9 grid, 10-state links, corner to corner": lambda: grid_tree(9, 10).distribution(),
    "SUM of MIX of 2 neighbours in a ring of 30, 10 states": mixed_ring,
    "Flow through a 4 x 4 grid, 3 capacity levels": lambda: grid_flow(4).distribution(),
}


class Ours:
    """The operations that the shared-component trees are written in."""

    worst, best, total, mismatch = valm.MAX, valm.MIN, valm.SUM, valm.DIFF

    @classmethod
    def solve(cls, shape, vectors):
        return shape(cls, [valm.Component(name, vector) for name, vector in vectors.items()]).distribution()


class Peer:
    """The same operations in relibmss, whose states count from 0."""

    def __init__(self, states):
        import relibmss

        self.context, self.last = relibmss.MSS(), states - 1
        self.worst, self.best = self.context.Max, self.context.Min

    def total(self, operands):
        return reduce(lambda left, right: self.best([left + right, self.last]), operands)

    def mismatch(self, operands):
        return self.worst(operands) - self.best(operands)

    @classmethod
    def solve(cls, shape, vectors):
        states = len(next(iter(vectors.values())))
        peer = cls(states)
        top = peer.context.getmdd(shape(peer, [peer.context.defvar(name, states) for name in vectors]))
        return [top.prob(vectors, [state]) for state in range(states)]


def windows(parts, width):
    return [[parts[(start + offset) % len(parts)] for offset in range(width)] for start in range(len(parts))]


def routes(ops, parts):
    return ops.best([ops.worst(window) for window in windows(parts, 3)])


def random_routes(ops, parts):
    rng = random.Random(1)
    return ops.best([ops.worst(rng.sample(parts, 3)) for _ in parts])


def one_supply(ops, parts):
    return ops.best([ops.worst([parts[0], part]) for part in parts[1:]])


def summed_pairs(ops, parts):
    return ops.total([ops.best(pair) for pair in windows(parts, 2)])


def mismatches(ops, parts):
    return ops.worst([ops.mismatch(pair) for pair in windows(parts, 2)])


def two_views(ops, parts):
    return ops.mismatch([ops.total(parts), ops.worst(parts)])


SHARED_CASES = [
    ("MIN of MAX of 3 neighbours, in a ring", routes, 30, 3),
    ("MIN of MAX of 3 neighbours, in a ring", routes, 30, 10),
    ("MIN of MAX of 3 neighbours, in a ring", routes, 300, 3),
    ("MIN of MAX of each with the first", one_supply, 100, 3),
    ("MIN of MAX of 3 at random", random_routes, 30, 3),
    ("MIN of MAX of 3 at random", random_routes, 20, 5),
    ("SUM of MIN of 2 neighbours, in a ring", summed_pairs, 30, 3),
    ("SUM of MIN of 2 neighbours, in a ring", summed_pairs, 30, 10),
    ("MAX of DIFF of 2 neighbours, in a ring", mismatches, 30, 10),
    ("DIFF of the SUM and the MAX of all", two_views, 30, 10),
    ("DIFF of the SUM and the MAX of all", two_views, 200, 5),
    ("MIN of MAX of 3 neighbours, in a ring", routes, 4, 3),
    ("SUM of MIN of 2 neighbours, in a ring", summed_pairs, 4, 3),
]
LONG_CASES = [("SUM of MIN of 2 neighbours, in a ring", summed_pairs, 30, 20)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", action="store_true", help="add a case with 20 states")
    cases = SHARED_CASES + LONG_CASES * parser.parse_args().long
    print("| Model | Time |\n|---|---|")
    for label, work in OWN_CASES.items():
        print(f"| {label} | {shown(best_times(work)[0][0])} |", flush=True)
    print("\n| Shared tree | Components | States | valm | relibmss | Speed-up |\n|---|---|---|---|---|---|")
    for label, shape, count, states in cases:
        rng = random.Random(1)
        vectors = {f"x{index}": random_vector(rng, states) for index in range(count)}
        (ours, theirs), (found, expected) = best_times(*(partial(tool.solve, shape, vectors) for tool in (Ours, Peer)))
        np.testing.assert_allclose(found, expected, rtol=1e-9)
        print(f"| {label} | {count} | {states} | {shown(ours)} | {shown(theirs)} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
