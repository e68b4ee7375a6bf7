"""Optimal design on published allocation problems: python -m benchmarks.design [TOPIC ...] [--limit SECONDS].

The topics are bridges, fyffe, continuous, feng and germany50.
"""

import argparse
import json
import math
import time

import lpm
from lpm.design import Continuous, Redundancy
from tests.shared_data import SHARED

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


def feng_design(data, result):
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
    return lpm.optimize(numbered(data["systems"][result["system"]]), options, budget=budget)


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


def feng(_):
    data = cases("complex_feng")
    for label, systems in (("systems 1 to 9", range(1, 10)), ("systems 11 and 12", (11, 12))):
        results = [result for result in data["results"] if int(result["system"]) in systems]
        right = 0
        for result in results:
            design = feng_design(data, result)
            # The published values have six digits, and twice a design from the authors' other method is better.
            best = result.get("better_milp_design", {}).get("our_value", result["published"])
            right += design.proven and abs(design.reliability - best) < 6e-7
        theirs = sum(min(result["branch_and_bound_s"], result["fastest_milp_s"]) for result in results)
        yield f"Feng, {label}", f"{right} of {len(results)} proven at the best known value (authors: {theirs:,.0f} s)"


def germany50(limit):
    import topohub

    links = [(link["source"], link["target"]) for link in topohub.get("sndlib/germany50")["edges"]]
    system = lpm.Network(links).all_terminal()
    for budget in (176, 120):
        design = lpm.optimize(system, GRADES, budget=budget, time_limit=limit)
        yield (
            f"germany50, budget {budget}, `time_limit={limit:g}`",
            f"{design.reliability:.6f}; none exceeds {design.bound:.6f}, a gap of {design.gap:.2g}",
        )


def main():
    topics = {topic.__name__: topic for topic in (bridges, fyffe, continuous, feng, germany50)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each search on germany50")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(topics):
        parser.error(f"unknown topics: {sorted(unknown)}")
    print("| Problem | Result | CPU seconds |\n|---|---|---|")
    for topic in arguments.topics or topics:
        started = time.process_time()
        for problem, result in topics[topic](arguments.limit):
            print(f"| {problem} | {result} | {time.process_time() - started:.2f} |", flush=True)
            started = time.process_time()


if __name__ == "__main__":
    main()
