"""How short and how quick the formulas are: `python -m benchmarks.formulas`.

The reference for disjoint products is the exact smallest decision tree, found here by a dynamic programme over all
3**n partial states. It shares no code with lpm.
"""

from __future__ import annotations

import argparse
import itertools
import random
import statistics
import time
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import sympy

import lpm

Links = list[tuple[int, int]]

PUBLISHED = {
    "Bridge, two-terminal": ([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], (0, 3), "-"),
    "Complete graph on 4 nodes, all-terminal": (list(itertools.combinations(range(4), 2)), (0, 1, 2, 3), 16),
    "Fan of 5 nodes, all-terminal": ([(0, 1), (0, 2), (1, 2), (2, 3), (1, 3), (3, 4), (1, 4)], (0, 1, 2, 3, 4), 21),
}


def truth_table(links: Links, terminals: tuple[int, ...]) -> np.ndarray:
    """Return whether the terminals are connected, for every state of the links."""
    works = (np.arange(2 ** len(links))[:, None] >> np.arange(len(links)) & 1).astype(bool)
    reached = {node: np.full(len(works), node == terminals[0]) for link in links for node in link}
    for _ in reached:
        for index, (u, v) in enumerate(links):
            passes = works[:, index] & (reached[u] | reached[v])
            reached[u], reached[v] = reached[u] | passes, reached[v] | passes
    return np.all([reached[node] for node in terminals], axis=0).reshape((2,) * len(links))


def smallest_tree(table: np.ndarray) -> int:
    """Return the least number of true leaves in any decision tree. Index 2 on an axis means "not yet tested"."""
    size = table.ndim
    always = table
    for axis in range(size):
        always = np.concatenate([always, always.all(axis=axis, keepdims=True)], axis=axis)
    leaves = np.where(always, np.uint16(1), np.uint16(30_000))
    leaves[(slice(2),) * size] = table
    total = None
    while total != (total := int(leaves.sum(dtype=np.int64))):
        for axis in range(size):
            low, high, untested = np.moveaxis(leaves, axis, 0)
            np.minimum(untested, low + high, out=untested)
    return int(leaves[(2,) * size])


def random_network(links: int, rng: random.Random) -> tuple[Links, tuple[int, int]]:
    """Draw a graph that no single node cuts, with two terminals that are not neighbours."""
    while True:
        graph = nx.gnm_random_graph(rng.randint(links // 2 + 1, links * 2 // 3 + 1), links, seed=rng)
        if nx.is_biconnected(graph) and not graph.has_edge(0, 1):
            return list(graph.edges), (0, 1)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def counts(links: Links, terminals: tuple[int, ...]) -> list[float]:
    """Return the numbers of minimal paths and of products of each kind, and the seconds that the search took."""
    system = lpm.Network(links).k_terminal(terminals)
    products, seconds = timed(system.disjoint_products)
    return [
        system.minimal_paths().count(),
        system.disjoint_products(order=system.elements).count(),
        smallest_tree(truth_table(links, terminals)),
        products.count(),
        system.grouped_products().count(),
        seconds,
    ]


def print_products(networks: int) -> None:
    print("| System | Published | Minimal paths | One fixed order | Smallest tree | lpm | Grouped | Equal | Seconds |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name, (links, terminals, published) in PUBLISHED.items():
        *found, seconds = counts(links, terminals)
        print("|", " | ".join(map(str, [name, published, *found, "-", f"{seconds:.3f}"])), "|")
    for size in range(10, 17):
        rng = random.Random(size)
        rows = [counts(*random_network(size, rng)) for _ in range(networks if size < 15 else max(networks // 4, 1))]
        *means, seconds = map(statistics.mean, zip(*rows, strict=True))
        equal = f"{sum(row[3] <= row[2] for row in rows)} of {len(rows)}"
        print(
            f"| Random, {size} links | - | {' | '.join(f'{x:.1f}' for x in means)} | {equal} | {seconds:.3f} |",
            flush=True,
        )


def print_coefficients() -> None:
    p = sympy.Symbol("p")
    grid = lpm.Network(nx.grid_2d_graph(8, 14)).all_terminal()
    halves = {"even": grid.elements[::2], "odd": grid.elements[1::2]}
    print(f"| All-terminal 8 x 14 grid: {len(grid.elements)} links, {grid._structure.diagram.size:,} nodes | Seconds |")
    print("|---|---|")
    for name, work in [
        ("`reliability(p=p)`", lambda: grid.reliability(p=p)),
        ("`signature()`", grid.signature),
        ("`survival_signature()` of two types", lambda: grid.survival_signature(halves)),
        ("`to_c()`", grid.to_c),
    ]:
        print(f"| {name} | {timed(work)[1]:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=12, help="random networks of each size up to 14 links")
    print_products(parser.parse_args().networks)
    print()
    print_coefficients()


if __name__ == "__main__":
    main()
