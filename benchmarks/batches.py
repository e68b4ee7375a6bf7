"""Many probability vectors on one diagram, and a gradient beside one evaluation: python -m benchmarks.batches."""

import random
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import lpm
from benchmarks.fault_trees import ARALIA, plant

CASES = 100_000
LOOPED = 200


def best_time(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def numpy_formula(diagram):
    """Return the diagram as straight-line NumPy code: one line a node, each array freed after its last use."""
    lines = []
    for signal, variable in enumerate(diagram.variables):
        lines += [f"p{signal} = p[{variable.name!r}]; q{signal} = 1 - p{signal}"]
    for signal, (inputs, table, _) in enumerate(diagram.modules, len(diagram.variables)):
        rows = list(enumerate(table.rows(), 2))
        last_reader = {child: row for row, (_, *children) in rows for child in children if child > 1}
        for row, (level, low, high) in rows:
            branches = [(f"q{inputs[level]}", low), (f"p{inputs[level]}", high)]
            lines.append(f"n{row} = " + " + ".join(w if n == 1 else f"{w} * n{n}" for w, n in branches if n))
            lines += [f"del n{child}" for child in (low, high) if last_reader.get(child) == row]
        lines.append(f"result = p{signal} = n{table.root}; q{signal} = 1 - result")
    namespace = {}
    exec("def formula(p):\n    " + "\n    ".join([*lines, "return result"]), namespace)
    return namespace["formula"]


def models():
    yield "5 x 5 grid, corner to corner", lpm.Network(nx.grid_2d_graph(5, 5)).two_terminal((0, 0), (4, 4))
    yield "50 of 100", lpm.System(lpm.at_least(50, [f"e{index}" for index in range(100)]))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "plant.xml").write_text(plant(20, random.Random(1)))
        yield "Generated plant of 121 gates", lpm.load(path)
    for name in ("baobab1", "das9601"):
        if (path := ARALIA / f"{name}.xml").exists():
            yield name, lpm.load(path)


def batches():
    print(f"| {CASES:,} vectors on | Nodes | One call, s | Scalar loop, s | NumPy formula, s | Ratio to the better |")
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(1)
    for name, system in models():
        p = {element: rng.uniform(0.8, 1, CASES) for element in system.elements}
        vectors = [{element: float(values[case]) for element, values in p.items()} for case in range(LOOPED)]
        formula = numpy_formula(system._structure.diagram)
        ours, results = best_time(lambda system=system, p=p: system.reliability(p=p))
        loop, looped = best_time(lambda system=system, vectors=vectors: [system.reliability(p=v) for v in vectors], 2)
        plain, expected = best_time(lambda formula=formula, p=p: formula(p), 2)
        np.testing.assert_allclose(results, expected, rtol=1e-11)
        np.testing.assert_allclose(results[:LOOPED], looped, rtol=1e-11)
        loop *= CASES / LOOPED
        size = system._structure.diagram.size
        print(
            f"| {name} | {size:,} | {ours:.3f} | {loop:.1f} | {plain:.2f} | {min(loop, plain) / ours:.1f} |", flush=True
        )


def gradients():
    print("\n| Gradient of | Nodes | Evaluation, ms | Gradient, ms | Ratio |\n|---|---|---|---|---|")
    large = [(name, lpm.load(path)) for name in ("edfpa14q", "cea9601") if (path := ARALIA / f"{name}.xml").exists()]
    for name, model in [*models(), *large]:
        system = model if model._data else model.assign(p=0.9)
        (once, _), (all_slopes, _) = best_time(system.reliability, 9), best_time(system.gradient, 9)
        size = system._structure.diagram.size
        print(f"| {name} | {size:,} | {1000 * once:.2f} | {1000 * all_slopes:.2f} | {all_slopes / once:.1f} |")


if __name__ == "__main__":
    with lpm.resources(threads=1):
        batches()
        gradients()
