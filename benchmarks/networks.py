"""Exact network reliability beside Graphillion, NetworkX and RePyability: `python -m benchmarks.networks`.

Each run is a forked process with one thread, timed in processor time from the list of links to the answer.
Every link works with 0.9.
"""

from __future__ import annotations

import argparse
import gc
import json
import math
import multiprocessing
import os
import random
import resource
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import topohub

import lpm
from tests.shared_data import SHARED

P = 0.9
MEMORY = 4 * 2**30
ZOO = SHARED / "data" / "topology-zoo"


class Case(NamedTuple):
    """A connected simple graph, which is all that Graphillion takes. Without terminals it is all-terminal."""

    name: str
    links: list[tuple[Any, Any]]
    terminals: tuple[Any, ...]

    def shuffled(self) -> Case:
        """Rename the nodes, and list the links and their ends in another order."""
        rng = random.Random(self.name)
        nodes = list(nx.Graph(self.links))
        name = dict(zip(nodes, rng.sample(range(10 * len(nodes)), len(nodes)), strict=True))
        links = [tuple(rng.sample([name[u], name[v]], 2)) for u, v in rng.sample(self.links, len(self.links))]
        return Case(self.name, links, tuple(name[node] for node in self.terminals))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def measured(work: Callable[[], Any], patience: float = 60, hopeless: float = math.inf) -> Run | None:
    """Return the best time of a few runs and the memory that they add, or None if time or memory ran out.

    `patience` is the processor time that the runs together may take, so a busy machine cuts nothing short. Work that
    takes over `hopeless` seconds twice is not tried again.
    """

    def child() -> None:
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + MEMORY, in_use + MEMORY))
        gc.freeze()
        before, times = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []

        def report() -> None:
            sender.send(Run(min(times), (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024, answer))

        while len(times) < (2 if min(times, default=0) > hopeless else 5) and sum(times) < 0.1:
            gc.collect()  # so that nothing of the last run can serve as a cache
            start = time.process_time()
            with lpm.resources(threads=1):
                answer = work()
            times.append(time.process_time() - start)
            if sum(times) > 0.005:  # patience may end soon; shorter runs are left undisturbed
                report()
        report()
        sender.close()

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    sender.close()
    best = None
    try:
        while (ready := receiver.poll(0.005)) or seconds_used_by(process.pid) <= patience:
            if ready:
                best = receiver.recv()
    except EOFError:
        pass
    finally:
        process.kill()
        process.join()
    return best


def seconds_used_by(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def by_lpm(case: Case) -> float:
    network = lpm.Network(case.links)
    return (network.k_terminal(case.terminals) if case.terminals else network.all_terminal()).reliability(p=P)


def by_graphillion(case: Case, traversal: str) -> float:
    from graphillion import GraphSet, Universe

    Universe.set_universe(case.links, traversal)
    return GraphSet.reliability(dict.fromkeys(case.links, P), list(case.terminals or Universe.vertices))


def best_of_graphillion(case: Case, patience: float) -> Run | None:
    """Try each of its link orders that can win, and count only the fastest. None if all of them time out."""
    best = None
    for traversal in ("greedy", "bfs", "as-is"):
        run = measured(partial(by_graphillion, case, traversal), patience, 2 * best.seconds if best else math.inf)
        if run and (best is None or run.seconds < best.seconds):
            best, patience = run, min(patience, 0.02 + 1.5 * run.seconds)
    return best


def ours(case: Case, expected: float | None) -> Run:
    """Solve the case, and check the answer if another is known."""
    if not (run := measured(partial(by_lpm, case))):
        raise SystemExit(f"{case.name} was not solved")
    if expected is not None:
        agree(case.name, run.answer, expected)
    return run


def agree(name: str, first: float, second: float) -> None:
    if not math.isclose(first, second, rel_tol=1e-9):
        raise SystemExit(f"{name}: the answers {first} and {second} differ")


def both_criteria(name: str, graph: Any, terminals: Any = None) -> list[Case]:
    links = [(u, v) for u, v in nx.Graph(graph).edges if u != v]
    nodes = list(graph)
    return [Case(f"{name}, all", links, ()), Case(f"{name}, two", links, tuple(terminals or (nodes[0], nodes[-1])))]


def grid(side: int) -> Any:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def from_topohub(name: str) -> Any:
    return nx.Graph([(edge["source"], edge["target"]) for edge in topohub.get(name)["edges"]])


def families() -> Iterator[tuple[str, dict[str, Any]]]:
    yield "Grids and K12", {**{f"{n} x {n} grid": grid(n) for n in range(6, 11)}, "K12": nx.complete_graph(12)}
    sndlib = sorted(path.stem for path in (Path(topohub.__file__).parent / "data" / "sndlib").glob("*.json"))
    yield "SNDlib", {name: from_topohub(f"sndlib/{name}") for name in sndlib}
    zoo = {path.stem: nx.read_graphml(path) for path in sorted(ZOO.glob("graphml/*.graphml"))}
    yield "Topology Zoo", {name: graph for name, graph in zoo.items() if nx.is_connected(graph)}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def figures(run: Run) -> tuple[str, str]:
    return f"{1000 * run.seconds:,.1f}", f"{run.megabytes:,.0f}"


def beside_graphillion(options: argparse.Namespace) -> None:
    import graphillion  # noqa: F401 - loaded once, before the forks

    heading("Case", "lpm, ms", "MB", "Shuffled, ms", "Graphillion, ms", "MB", "Ratio")
    ratios: dict[str, list[tuple[float, float]]] = {}
    for family, graphs in families():
        for case in (case for name, graph in graphs.items() for case in both_criteria(name, graph)):
            peer = best_of_graphillion(case, options.patience)
            plain = ours(case, peer and peer.answer)
            seconds = peer.seconds if peer else options.patience
            ratios.setdefault(family, []).append((seconds, seconds / plain.seconds))
            if seconds > 0.01:
                shuffled = ours(case.shuffled(), plain.answer)
            if seconds > 0.1:
                theirs = figures(peer) if peer else (f"over {1000 * seconds:,.0f}", "")
                ratio = f"{'' if peer else 'over '}{seconds / plain.seconds:,.1f}"
                row(case.name, *figures(plain), figures(shuffled)[0], *theirs, ratio)
    heading("Family", "Cases", "Geometric mean ratio", "Cases over 10 ms", "Their mean ratio", "Their least ratio")
    ratios["All"] = [each for found in ratios.values() for each in found]
    for family, found in ratios.items():
        slow = [ratio for seconds, ratio in found if seconds > 0.01]
        summary = (f"{statistics.geometric_mean(slow):.1f}", f"{min(slow):.1f}") if slow else ("", "")
        row(family, len(found), f"{statistics.geometric_mean(ratio for _, ratio in found):.1f}", len(slow), *summary)


def large_networks(_: argparse.Namespace) -> None:
    reference = json.loads((SHARED / "data" / "cases" / "large_networks.json").read_text())
    graphs = [(f"{side} x {side} grid", grid(int(side)), values) for side, values in reference["grids"].items()]
    graphs += [(name, from_topohub(name), values) for name, values in reference["graphs"].items()]
    heading("Case", "Links", "lpm, ms", "MB", "Shuffled, ms", "MB")
    for name, graph, values in graphs:
        for case in both_criteria(name, graph, values.get("terminals")):
            expected = values["two_terminal" if case.terminals else "all_terminal"]
            plain, shuffled = ours(case, expected), ours(case.shuffled(), expected)
            row(case.name, len(case.links), *figures(plain), *figures(shuffled))


def zoo_files(_: argparse.Namespace) -> None:
    reference = json.loads((ZOO / "reference.json").read_text())["networks"]
    heading("GraphML files", "lpm reads and solves, ms", "MB", "NetworkX reads, ms", "MB", "Our time over theirs")
    for title, names in (("All but Kdl", [name for name in reference if name != "Kdl"]), ("Kdl", ["Kdl"])):
        paths = [ZOO / "graphml" / f"{name}.graphml" for name in names]
        solved, read = measured(partial(solve_files, paths)), measured(partial(read_files, paths))
        for name, answer in zip(names, solved.answer, strict=True):
            agree(name, answer, reference[name]["all_terminal"])
        row(title, *figures(solved), *figures(read), f"{solved.seconds / read.seconds:.1f}")


def solve_files(paths: list[Path]) -> list[float]:
    return [lpm.load_network(path).all_terminal().reliability(p=0.99) for path in paths]


def read_files(paths: list[Path]) -> list[int]:
    return [len(nx.read_graphml(path)) for path in paths]


def beside_repyability(_: argparse.Namespace) -> None:
    import repyability

    def our_importance(case: Case) -> dict[str, list[float]]:
        system = lpm.Network(case.links).assign(link_p=P).k_terminal(case.terminals)
        table = system.importance().loc[list(system.elements)]
        return {measure: table[measure].tolist() for measure in ("birnbaum", "criticality", "raw", "rrw")}

    def their_importance(case: Case) -> dict[str, list[float]]:
        network = repyability.Network({f"x{n}": (*ends, 1 - P) for n, ends in enumerate(case.links)}, *case.terminals)
        measures = {
            "birnbaum": network.birnbaum_importance(),
            "criticality": network.criticality_importance(),
            "raw": network.risk_achievement_worth(),
            "rrw": network.risk_reduction_worth(),
        }
        return {name: [float(values[link]) for link in network.links] for name, values in measures.items()}

    for importance in (our_importance, their_importance):  # so that neither is timed while it imports
        importance(both_criteria("imports", grid(3))[1])
    heading("Importance: all of ours, four of theirs", "lpm, ms", "MB", "RePyability, ms", "MB", "Ratio")
    plain = both_criteria("10 x 10 grid", grid(10))[1]
    for title, case in ((plain.name, plain), ("The same, shuffled", plain.shuffled())):
        own, peer = measured(partial(our_importance, case)), measured(partial(their_importance, case))
        for measure, values in own.answer.items() if peer else ():
            for first, second in zip(values, peer.answer[measure], strict=True):
                agree(measure, first, second)
        row(
            title,
            *figures(own),
            *((*figures(peer), f"{peer.seconds / own.seconds:.0f}") if peer else ("fails", "", "")),
        )


def other_work(_: argparse.Namespace) -> None:
    import sympy

    def refusal(graph: Any) -> None:
        try:
            lpm.Network(graph).all_terminal().reliability(p=P)
        except lpm.LimitError:
            return
        raise SystemExit("a graph that should be too wide was solved")

    def corners(graph: Any, max_hops: int | None = None, **data: float) -> float:
        return lpm.Network(graph).assign(**data).two_terminal(0, len(graph) - 1, max_hops=max_hops).reliability(p=P)

    def strip(length: int) -> Any:
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(length, 6))

    works = {
        "Polynomial of the 8 x 8 grid, all": lambda: len(
            lpm.Network(grid(8)).all_terminal().reliability(p=sympy.Symbol("p")).args
        ),
        "10 x 10 grid with failing nodes, two": partial(corners, grid(10), node_p=P),
        "7 x 7 grid of one-way links both ways, two": partial(corners, grid(7).to_directed()),
        "7 x 7 grid within 14 hops, two": partial(corners, grid(7), max_hops=14),
        "Four corners of the 8 x 8 grid as poles": lambda: lpm.Network(grid(8)).poles([0, 7, 56, 63]).distribution(p=P),
        **{f"6 x {length:,} grid, two": partial(corners, strip(length)) for length in (100, 1000)},
        "Refusing the 20 x 20 grid": partial(refusal, grid(20)),
        "Refusing K30": partial(refusal, nx.complete_graph(30)),
    }
    heading("Work", "ms", "MB")
    for title, work in works.items():
        row(title, *figures(measured(work)))


PARTS = {
    "graphillion": beside_graphillion,
    "large": large_networks,
    "zoo": zoo_files,
    "repyability": beside_repyability,
    "other": other_work,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the tables to print")
    parser.add_argument("--patience", type=float, default=1, help="seconds that Graphillion gets for each link order")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore", lpm.ModelWarning)  # some Zoo networks are in pieces
    by_lpm(both_criteria("imports", nx.complete_graph(4))[0])
    solve_files(sorted(ZOO.glob("graphml/*.graphml"))[:1])
    for part in options.only:
        PARTS[part](options)


if __name__ == "__main__":
    main()
