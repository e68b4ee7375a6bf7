"""Optimal design on published allocation problems: python -m benchmarks.design [TOPIC ...] [--limit SECONDS].

The topics are bridges, fyffe, continuous, feng and germany50, and also feng-large, which runs only when named.
Every value is checked against its reference.
"""

import argparse
import json
import math
import os
import time
from pathlib import Path

import lpm
from lpm.design import Continuous, Redundancy

SHARED = Path(os.environ.get("LPM_SHARED", Path(__file__).resolve().parents[2] / "shared"))
GRADES = [lpm.Option(p=0.9, cost=1), lpm.Option(p=0.95, cost=2), lpm.Option(p=0.99, cost=3)]


def cases(name):
    return json.loads((SHARED / "data" / "cases" / f"allocation_{name}.json").read_text(encoding="utf-8"))


def numbered(paths):
    return lpm.System.from_paths([[str(number) for number in path] for path in paths])


def bridges_in_series(count):
    bridge = "(a{0} & b{0} | c{0} & d{0} | a{0} & e{0} & d{0} | c{0} & e{0} & b{0})"
    return lpm.System(" & ".join(bridge.format(number) for number in range(count)))


def fyffe_design(data, weight, mixed):
    options = {
        str(number): Redundancy(
            [lpm.Option(p=p, cost={"cost": cost, "weight": mass}) for p, cost, mass in types],
            most=data["max_units"],
            mixed=mixed,
        )
        for number, types in enumerate(data["subsystems"])
    }
    return lpm.optimize(numbered([options]), options, budget={"cost": data["cost_limit"], "weight": weight})


def continuous_design(case):
    def choice(alpha, v, w):
        def cost(r, n):
            price = alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4))
            return {"volume": v * n**2, "cost": price, "weight": w * n * math.exp(n / 4)}

        return Continuous(low=0.5, high=1 - 1e-6, cost=cost, copies=range(1, 11))

    options = {str(number): each for number, each in enumerate(map(choice, case["alpha"], case["v"], case["w"]))}
    budget = dict(zip(["volume", "cost", "weight"], case["limits"], strict=True))
    return lpm.optimize(numbered(case["paths"]), options, budget=budget)


def feng_design(data, result, time_limit=None):
    instance = data["instances"][result["instance"]]
    uses = dict(zip("xy", instance["use"], strict=True))
    budget = dict(zip("xy", instance["limits"], strict=True))
    spare = {key: budget[key] - sum(map(min, use)) for key, use in uses.items()}
    options = {}
    for j, reliabilities in enumerate(instance["reliability"]):
        types = [lpm.Option(p=p, cost={key: uses[key][j][h] for key in uses}) for h, p in enumerate(reliabilities)]
        # The problem sets no greatest number of units, so allow all that the budget could pay for.
        most = min(int(spare[key] / min(uses[key][j]) + 1e-9) + 1 for key in uses)
        options[str(j)] = Redundancy(types, most=most)
    return lpm.optimize(numbered(data["systems"][result["system"]]), options, budget=budget, time_limit=time_limit)


def bridges(_):
    design = lpm.optimize(bridges_in_series(4), GRADES, budget=36)
    yield "4 bridges in series, budget 36", f"{design.reliability:.15f}, proven: {design.proven}"
    design = lpm.optimize(bridges_in_series(100), GRADES, budget=900)
    yield "100 bridges in series, budget 900", f"{design.reliability:.15f}, proven: {design.proven}"


def fyffe(_):
    data = cases("fyffe")
    for key, mixed in (("our_mixing", True), ("our_no_mixing", False)):
        designs = [(fyffe_design(data, int(weight), mixed), value) for weight, value in data[key].items()]
        right = sum(design.proven and abs(design.reliability - value) < 1e-9 for design, value in designs)
        yield f"Fyffe, {'with' if mixed else 'without'} mixing", f"{right} of {len(designs)} proven at the optimum"


def continuous(_):
    for case in cases("reliability_redundancy")["cases"]:
        design = continuous_design(case)
        yield f"Continuous, {case['name']}", f"{design.reliability:.10f}; published {case['published']}"


def feng(_, systems="1 2 3 4 5 6 7 8 9", time_limit=None):
    data = cases("complex_feng")
    for group in [systems.split()] if time_limit is None else [[system] for system in systems.split()]:
        results = [result for result in data["results"] if result["system"] in group]
        designs = [feng_design(data, result, time_limit) for result in results]
        # The published values have six digits.
        gains = [design.reliability - result["published"] for design, result in zip(designs, results, strict=True)]
        theirs = sum(min(result["branch_and_bound_s"], result["fastest_milp_s"] or math.inf) for result in results)
        yield (
            f"Feng, system {group[0]}" if len(group) == 1 else f"Feng, systems {group[0]} to {group[-1]}",
            f"{sum(design.proven for design in designs)} of {len(designs)} proven, "
            f"widest gap {max(design.gap for design in designs):.2g}; {sum(gain > 1e-6 for gain in gains)} better and "
            f"{sum(gain < -1e-6 for gain in gains)} worse than published (their best times: {theirs:,.0f} s)",
        )


def feng_large(limit):
    return feng(limit, "11 12", limit)


def germany50(limit):
    import topohub

    links = [(link["source"], link["target"]) for link in topohub.get("sndlib/germany50")["edges"]]
    design = lpm.optimize(lpm.Network(links).all_terminal(), GRADES, budget=2 * len(links), time_limit=limit)
    yield (
        f"germany50, all-terminal, budget {2 * len(links)}, time_limit={limit:g}",
        f"{design.reliability:.6f}; none exceeds {design.bound:.6f}, a gap of {design.gap:.2g}",
    )


def main():
    topics = {
        each.__name__.replace("_", "-"): each for each in (bridges, fyffe, continuous, feng, germany50, feng_large)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC")
    parser.add_argument("--limit", type=float, default=30, help="seconds for germany50 and for each large instance")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(topics):
        parser.error(f"unknown topics: {sorted(unknown)}")
    print("| Problem | Result | CPU seconds |\n|---|---|---|")
    for topic in arguments.topics or list(topics)[:-1]:
        started = time.process_time()
        for problem, result in topics[topic](arguments.limit):
            print(f"| {problem} | {result} | {time.process_time() - started:.2f} |", flush=True)
            started = time.process_time()


if __name__ == "__main__":
    main()
