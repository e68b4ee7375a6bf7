"""Speed and memory of simulation, rare-event estimates and bounds.

    python -m benchmarks.simulation [--aralia]

Each case runs in a process of its own, whose peak memory includes Python and the libraries. The mesh takes the best of
three. With --aralia, every tree of that set is bounded too, and compared with its published value.
"""

import argparse
import json
import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.special  # noqa: F401  (this and lpm.simulation, so that no case is charged for an import)

import lpm
import lpm.simulation

ARALIA = Path(os.environ.get("LPM_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data" / "aralia"
ROWS, COLUMNS, HORIZON, STEP, RUNS = 4, 2, 1000, 1 / 60, 10_000
LIFE, REPAIR = lpm.Normal(90, 30), lpm.Normal(19, 5)


def mesh():
    paths = [[f"x{row}{column}" for column in range(COLUMNS)] for row in range(ROWS)]
    return lpm.System.from_paths(paths).assign(life=LIFE, repair=REPAIR)


def mesh_in_kernel(threads=None):
    with lpm.resources(threads=threads):
        found = mesh().simulate(horizon=HORIZON, step=STEP, runs=RUNS, seed=1).availability
    return found.value, found.lower, found.upper


def mesh_in_numpy(runs_at_once=100, cycles=20):
    """The method as published, on arrays of booleans. It gives no intervals."""
    rng, points = np.random.default_rng(1), round(HORIZON / STEP) + 1

    def element():
        durations = np.stack([law.sample(rng, (runs_at_once, cycles)) for law in (LIFE, REPAIR)], axis=2)
        switches = np.ceil(durations.reshape(runs_at_once, -1).cumsum(axis=1) / STEP).astype(int)
        assert switches[:, -1].min() >= points
        lengths = np.diff(np.minimum(switches, points), prepend=0)
        return np.repeat(np.tile([True, False], runs_at_once * cycles), lengths.ravel()).reshape(runs_at_once, points)

    working = np.zeros(points)
    for _ in range(RUNS // runs_at_once):
        system = np.zeros((runs_at_once, points), dtype=bool)
        for _ in range(ROWS):
            path = element()
            for _ in range(COLUMNS - 1):
                path &= element()
            system |= path
        working += system.sum(axis=0)
    return (working / RUNS,)


def network(name):
    """Return a network whose all-terminal unreliability is near 1e-9."""
    graph, q = {
        "10 x 10 grid": (nx.grid_2d_graph(10, 10), 1.6e-5),
        "20 x 20 grid": (nx.grid_2d_graph(20, 20), 1.6e-5),
        "6-cube": (nx.hypercube_graph(6), 0.016),
        "complete graph on 30 nodes": (nx.complete_graph(30), 0.435),
    }[name]
    return lpm.Network(nx.convert_node_labels_to_integers(graph)).all_terminal().assign(q=q)


def ask(model, method, arguments):
    system = lpm.load(model) if isinstance(model, Path) else network(model)
    return getattr(system, method)(**arguments)


def timed(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    seconds = time.perf_counter() - start
    return (
        result,
        seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10),
    )


def apart(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(timed, work, *arguments).result()


def table(*headings):
    print("\n| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def simulation_table():
    cases = {
        "`simulate`": (mesh_in_kernel,),
        "`simulate` on one thread": (mesh_in_kernel, 1),
        "Plain NumPy": (mesh_in_numpy,),
    }
    results = {name: min((apart(*case) for _ in range(3)), key=lambda run: run[1]) for name, case in cases.items()}
    exact = mesh().availability(t=np.arange(HORIZON + 1.0))
    table("4 x 2 mesh, 10,000 runs of 60,001 steps", "Seconds", "Peak MB", "Largest error", "Hours covered")
    for name, (curves, seconds, memory) in results.items():
        value, *interval = (curve[:: round(1 / STEP)] for curve in curves)
        covered = f"{np.mean((interval[0] <= exact) & (exact <= interval[1])):.1%}" if interval else ""
        row(name, f"{seconds:.3f}", f"{memory:.0f}", f"{np.abs(value - exact).max():.4f}", covered)


def estimate_table():
    table("`estimate(tolerance=0.02)`", "Unreliability", "Relative standard error", "Seconds")
    for name in ("10 x 10 grid", "20 x 20 grid", "6-cube", "complete graph on 30 nodes"):
        found, seconds, _ = apart(ask, name, "estimate", {"tolerance": 0.02, "seed": 1})
        row(name, f"{found.failure.value:.3e}", f"{found.relative_error:.1%}", f"{seconds:.1f}")


def bounds_table():
    cases = [("20 x 20 grid", 0.01), ("6-cube", 0.01)]
    if ARALIA.exists():
        cases += [(ARALIA / "nus9601.xml", tolerance) for tolerance in (0.01, 0.002)]
    table("`bounds`", "Tolerance", "Lower", "Upper", "Gap", "Seconds", "Peak MB")
    for model, tolerance in cases:
        found, seconds, memory = apart(ask, model, "bounds", {"tolerance": tolerance})
        ends = [f"{end:.6e}" for end in found.failure]
        row(
            getattr(model, "stem", model),
            f"{tolerance:.1%}",
            *ends,
            f"{found.gap:.2%}",
            f"{seconds:.1f}",
            f"{memory:.0f}",
        )


def aralia_table():
    table("Aralia tree", "Encloses the published value", "Gap", "Seconds")
    for name, published in json.loads((ARALIA / "reference.json").read_text())["top_probability"].items():
        found, seconds, _ = timed(ask, ARALIA / f"{name}.xml", "bounds", {})
        # The published values have six digits.
        encloses = found.failure.lower <= published * (1 + 5e-6) and found.failure.upper >= published * (1 - 5e-6)
        row(name, "yes" if encloses else "NO", f"{found.gap:.2%}", f"{seconds:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--aralia", action="store_true")
    with_aralia = parser.parse_args().aralia
    simulation_table()
    estimate_table()
    bounds_table()
    if not ARALIA.exists():
        print(f"\nThe Aralia trees are not in {ARALIA}, so they were left out.")
    elif with_aralia:
        aralia_table()


if __name__ == "__main__":
    main()
