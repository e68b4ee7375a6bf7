"""The examples of Skvortsov's paper, and published allocation problems."""

import pytest

import lpm
from benchmarks.design import GRADES, bridges_in_series, continuous_design, feng_design, fyffe_design
from lpm.design import CostLaw, Redundancy
from tests.shared_data import shared_json

METHODS = ["exact", "greedy"]


def example(name):
    case = shared_json("papers/fis-optimisation.json")[name]
    links = {link: tuple(ends) for link, ends in case["inputs"]["links"].items()}
    return lpm.Network(links).all_terminal(), case["inputs"], case["exact"]


def table(grades, costs):
    return [lpm.Option.absent(), *(lpm.Option(p=p, cost=cost) for p, cost in zip(grades, costs, strict=True))]


@pytest.mark.parametrize(
    ("method", "budget", "value"),
    [("exact", 15, 0.9946025), ("greedy", 15, 0.9946025), ("exact", 11, 0.94347), ("greedy", 11, 0.893475)],
)
def test_example_1(method, budget, value):
    system, inputs, _ = example("example_1")
    options = dict(zip(inputs["links"], map(table, inputs["p"], inputs["cost"]), strict=True))
    design = lpm.optimize(system, options, budget=budget, method=method)
    assert design.reliability == pytest.approx(value, abs=1e-12)
    assert design.proven == (method == "exact")
    if budget == 15:
        assert (list(design.choice.values()), design.cost) == ([4, 2, 2, 0, 1, 3], 14.978)


def test_example_1_has_its_costs_from_the_law():
    _, inputs, exact = example("example_1")
    for a, b, grades, costs in zip(inputs["alpha"], inputs["beta"], inputs["p"], exact["cost_from_law"], strict=True):
        assert [option.cost for option in CostLaw(a, b).options(grades)] == pytest.approx(costs, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("reading", "t"), [("steady_state", None), ("point_availability_500_h", 500), ("no_repair_8760_h", 8760)]
)
def test_example_2(method, reading, t):
    system, inputs, exact = example("example_2")
    options = {}
    columns = [inputs[key] for key in ("links", "failure_rate_per_h", "repair_rate_per_h", "cost")]
    for link, rate, mu, cost in zip(*columns, strict=True):
        repair = None if reading.startswith("no_repair") else lpm.Exponential(rate=mu)
        options[link] = [lpm.Option.absent(), lpm.Option(life=lpm.Exponential(rate=rate), repair=repair, cost=cost)]
    design = lpm.optimize(system, options, budget=15, t=t, method=method)
    assert (list(design.choice.values()), design.cost) == ([0, 1, 1, 1, 0, 1, 1], 15)
    assert design.reliability == pytest.approx(exact["readings"][reading]["optimum"]["reliability"], rel=1e-12)
    assert design.apply().availability(t=t) == pytest.approx(design.reliability, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_enlarged_example_2(method):
    system, inputs, exact = example("example_2_enlarged")
    design = lpm.optimize(system, table(inputs["p_by_type"], inputs["cost_by_type"]), budget=100, method=method)
    assert [design.choice[link] for link in inputs["links"]] in exact["optimum"]["optimal_designs"]
    assert design.reliability == pytest.approx(0.9809377947648, abs=1e-13)


def test_the_best_gain_per_cost_is_not_the_optimum():
    options = {"a": Redundancy(lpm.Option(q=0.2, cost=2), most=6), "b": Redundancy(lpm.Option(q=0.3, cost=5), most=6)}
    design = lpm.optimize(lpm.System("a & b"), options, budget=12)
    assert [len(option.units) for option in design.options.values()] == [1, 2]
    assert (design.reliability, design.proven) == (pytest.approx(0.728), True)
    greedy = lpm.optimize(lpm.System("a & b"), options, budget=12, method="greedy")
    assert (greedy.reliability, greedy.proven) == (pytest.approx(0.6944), False)


def test_four_bridges_in_series():
    design = lpm.optimize(bridges_in_series(4), GRADES, budget=36)
    assert (design.reliability, design.proven) == (pytest.approx(0.991319599940057, abs=1e-14), True)


@pytest.mark.parametrize(("key", "mixed"), [("our_mixing", True), ("our_no_mixing", False)])
def test_fyffe(key, mixed):
    data = shared_json("data/cases/allocation_fyffe.json")
    for weight, value in data[key].items():
        design = fyffe_design(data, int(weight), mixed)
        assert (design.reliability, design.proven) == (pytest.approx(value, abs=1e-9), True)
        assert design.cost["cost"] <= 130
        assert design.cost["weight"] <= int(weight)


def test_feng():
    data = shared_json("data/cases/allocation_complex_feng.json")
    for result in data["results"]:
        value = result.get("better_milp_design", {}).get("our_value", result["published"])
        design = feng_design(data, result)
        assert (design.reliability, design.proven) == (pytest.approx(value, abs=6e-7), True)


@pytest.mark.parametrize("number", range(4))
def test_reliability_and_redundancy_together(number):
    case = shared_json("data/cases/allocation_reliability_redundancy.json")["cases"][number]
    design = continuous_design(case)
    assert round(design.reliability, case["digits"]) == case["published"]
    assert all(used <= limit for used, limit in zip(design.cost.values(), case["limits"], strict=True))
    assert not design.proven
