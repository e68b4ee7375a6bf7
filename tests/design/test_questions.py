import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas
import pytest

import lpm
from benchmarks.design import GRADES
from lpm import Option
from lpm.design import Continuous, CostLaw, Redundancy, front

METHODS = pytest.mark.parametrize("method", ["exact", "greedy"])
PAIR = lpm.System("a & b")


def grid(size):
    nodes = list(itertools.product(range(size), repeat=2))
    links = [(f"{u}", f"{v}") for u, v in itertools.combinations(nodes, 2) if math.dist(u, v) == 1]
    return lpm.Network(links).all_terminal()


@METHODS
def test_designs_are_compared_on_the_smaller_side(method):
    sure = [Option(q=1e-17, cost=1), Option(q=1e-18, cost=2)]
    assert lpm.optimize(PAIR, sure, budget=4, method=method).unreliability == pytest.approx(2e-18, rel=1e-14, abs=0)
    assert lpm.optimize(PAIR, sure, target_q=1.1e-17, method=method).cost == 3
    unlikely = [Option(p=1e-24, cost=1), Option(p=1e-18, cost=2)]
    assert lpm.optimize(PAIR, unlikely, budget=4, method=method).reliability == pytest.approx(1e-36, rel=1e-14, abs=0)
    assert lpm.optimize(PAIR, unlikely, target=1e-42, method=method).cost == 3


@pytest.mark.parametrize("side", ["p", "q"])
def test_branch_and_bound_keeps_tiny_probabilities_apart(side):
    system = lpm.System("at_least(4, a, b, c, d, e, f, g, h)")
    values = [1e-12, 1e-11, 1e-10, 1e-9][:: 1 if side == "p" else -1]
    design = lpm.optimize(system, [Option(**{side: x}, cost=n) for n, x in enumerate(values)], budget=11)
    picks = [each for each in itertools.combinations_with_replacement(range(4), 8) if sum(each) <= 11]
    data = dict(zip("abcdefgh", np.array(values)[picks].T, strict=True))
    if side == "p":
        assert design.reliability == pytest.approx(system.reliability(p=data).max(), rel=1e-12, abs=0)
    else:
        assert design.unreliability == pytest.approx(system.unreliability(q=data).min(), rel=1e-12, abs=0)


def test_underflow_is_refused_but_a_true_zero_is_not():
    with pytest.raises(lpm.LimitError, match="cannot tell them apart"):
        lpm.optimize(lpm.System("a | b"), [Option(q=1e-200, cost=1), Option(q=1e-250, cost=2)], budget=4)
    assert lpm.optimize(lpm.System("a | b"), [Option(q=0, cost=2), Option.absent()], budget=4).cost == 2
    assert lpm.optimize(PAIR, [Option(p=0.9, cost=2), Option.absent()], budget=3).cost == 0


@pytest.mark.parametrize("formula", ["a & b", "a & b & ~c"])
@pytest.mark.parametrize("tiny", [1e-200, Fraction(1, 10**400)])
def test_a_true_zero_does_not_tie_with_a_rival_that_underflows(formula, tiny):
    system, grades = lpm.System(formula).assign(p=0.5), [Option.absent(), Option(p=tiny, cost=2)]
    options = {"a": grades, "b": grades}
    assert lpm.optimize(system, options, budget=3).reliability == 0
    with pytest.raises(lpm.LimitError, match="probability of working"):
        lpm.optimize(system, options, budget=4)
    with pytest.raises(lpm.LimitError, match="probability of working"):
        front(system, {name: [*grades, Option(p=0.5, cost=9)] for name in "ab"})


def test_underflow_within_an_option_or_a_target_is_refused():
    unit = Option(q=1e-200, cost=1)
    for options in (Redundancy(unit, most=3), [Option(units=[unit] * count) for count in (2, 3)]):
        with pytest.raises(lpm.LimitError, match="probability of failing"):
            lpm.optimize(lpm.System("a"), options, budget=3)
        assert lpm.optimize(PAIR.assign(q=0.25), {"a": options}, budget=3).unreliability == 0.25
    with pytest.raises(lpm.LimitError, match="target="):
        lpm.optimize(PAIR, [Option.absent(), unit], target=1e-305)


def test_without_options_the_system_stays_as_it_is():
    system = PAIR.assign(p=0.5)
    for design in (lpm.optimize(system, {}, budget=9), lpm.optimize(system, {}, target=0.25), *front(system, {})):
        assert (design.choice, design.reliability, design.cost, design.proven) == ({}, 0.25, 0, True)
        assert design.apply() == system
        assert "0.25" in repr(design)
    with pytest.raises(lpm.ModelError, match=r"out of reach.* 0\.25"):
        lpm.optimize(system, {}, target=0.3)


def test_options_may_be_a_data_frame():
    table = pandas.DataFrame({"p": [0.9, None], "q": [None, 0.01], "cost": [1, 3], "name": ["plain", None]})
    listed = [Option(p=0.9, cost=1, name="plain"), Option(q=0.01, cost=3)]
    assert lpm.optimize(PAIR, table, budget=4) == lpm.optimize(PAIR, listed, budget=4)


@pytest.mark.parametrize("question", [{"budget": 4}, {"target": 0.85}])
def test_the_numbers_of_a_design_are_plain(question):
    design = lpm.optimize(PAIR, GRADES, **question)
    assert design.proven is True
    assert {type(design.reliability), type(design.bound), type(design.gap)} == {float}


@METHODS
@pytest.mark.parametrize(
    ("first", "second", "budget"),
    [(0.1, 0.2, 0.3), (0.1, 0.7, 0.1 + 0.7), (5 / 3, 10 / 3, 5), (0.1 * 3, 0.3, 0.6), (Fraction(1, 3), 1, 4 / 3)],
)
def test_a_design_that_just_meets_the_budget_is_kept(method, first, second, budget):
    options = {"a": [Option.absent(), Option(p=0.9, cost=first)], "b": [Option.absent(), Option(p=0.9, cost=second)]}
    assert lpm.optimize(PAIR, options, budget=budget, method=method).choice == {"a": 1, "b": 1}
    assert lpm.optimize(PAIR, options, budget=budget - 1e-9, method=method).reliability == 0


def test_large_whole_costs_are_not_rounded():
    options = {"a": [Option(p=0.5, cost=1), Option(p=0.9, cost=10**15 + 1)]}
    assert lpm.optimize(lpm.System("a"), options, budget=10**15).choice == {"a": 0}


@METHODS
def test_a_design_that_just_meets_the_target_is_kept(method):
    assert lpm.optimize(PAIR, GRADES, target=0.81, method=method).cost == 2
    assert lpm.optimize(PAIR, GRADES, target=0.810001, method=method).cost == 3
    copies = Redundancy(Option(p=0.9, cost=1), most=12)
    assert lpm.optimize(lpm.System("a"), copies, target=0.999999999, method=method).cost == 9


def test_the_trace_crosses_the_budget_and_ends_at_the_design():
    design = lpm.optimize(PAIR, GRADES, budget=4, method="greedy")
    start, *steps = design.trace
    assert (start.element, start.cost, start.reliability) == (None, 6, pytest.approx(0.99**2))
    for before, step in itertools.pairwise(design.trace):
        change = step.derivative * (GRADES[step.new].p - GRADES[step.old].p)
        assert step.reliability == pytest.approx(before.reliability + change)
    assert (steps[-1].cost, steps[-1].reliability) == (design.cost, pytest.approx(design.reliability))


def test_a_link_that_might_be_built():
    net = lpm.Network({"x": (1, 2), "y": (2, 3), "new": (1, 3)}).assign(link_p={"x": 0.9, "y": 0.9, "new": 0})
    design = lpm.optimize(net.two_terminal(1, 3), {"new": [Option.absent(), *GRADES]}, budget=2)
    assert design.reliability == pytest.approx(1 - 0.19 * 0.05)
    assert design.table().loc["new", ["p_before", "p_after", "cost"]].tolist() == [0, 0.95, 2]
    assert repr(design).splitlines()[-1].split() == ["system", "0.81", "0.9905", "2"]
    assert pickle.loads(pickle.dumps(design)) == design


def test_a_cyclic_scheme():
    ring = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & z")
    # It is a & b & (s | t), since the ring cannot feed itself.
    assert lpm.optimize(ring, GRADES, budget=8).reliability == pytest.approx(0.99**3)


def test_a_search_that_runs_out_of_time_says_so():
    system = grid(5)
    design = lpm.optimize(system, GRADES, budget=70, time_limit=0.2)
    assert not design.proven
    assert design.cost <= 70
    assert design.reliability < design.bound <= system.reliability(p=0.99) + 1e-12
    assert "a gap of" in repr(design)
    cheapest = lpm.optimize(system, GRADES, target=design.reliability, time_limit=0.2)
    assert not cheapest.proven
    assert cheapest.reliability >= design.reliability - 1e-12
    assert 40 <= cheapest.bound <= design.cost
    assert cheapest.gap == cheapest.cost - cheapest.bound


def test_the_memory_budget_is_kept():
    system = grid(5)
    system.reliability(p=0.9)
    with lpm.resources(memory=10_000), pytest.raises(lpm.LimitError, match="memory budget"):
        lpm.optimize(system, GRADES, budget=70, time_limit=1)


def test_a_deep_tree():
    term = lpm.elements("x0 x1")[0]
    for number in range(1, 1200):
        [new] = lpm.elements([f"x{number}"])
        term = term & new if number % 2 else term | new
    design = lpm.optimize(lpm.System(term), GRADES, budget=1202)
    assert (design.choice["x1199"], design.proven) == (2, True)


def test_redundant_units_with_laws_become_elements():
    unit = Option(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1), cost=1)
    design = lpm.optimize(lpm.System("a"), Redundancy(unit, most=5), budget=2)
    assert design.measure == "steady-state availability"
    assert design.unreliability == pytest.approx(1 / 101**2)
    assert "hours per year" in repr(design)
    assert design.apply().elements == ("a#1", "a#2")
    assert design.apply().mttf() == pytest.approx(51500)


def test_the_best_law_depends_on_the_time():
    options = {"a": [Option(life=lpm.Weibull(shape=shape, scale=100), cost=1) for shape in (1, 3)]}
    system = PAIR.assign(life=lpm.Exponential(rate=0.01))
    early, late = (lpm.optimize(system, options, budget=1, t=t) for t in (50, 200))
    assert (early.choice, late.choice) == ({"a": 1}, {"a": 0})
    assert late.reliability == pytest.approx(math.exp(-4))
    assert late.measure == "availability at t = 200"


def test_common_causes_among_the_other_elements_count():
    system = lpm.System("(a | b) & c").assign(q=0.01).with_common_causes(lpm.CommonCause("g", ["a", "b"], beta=0.1))
    unit = Option(life=lpm.Exponential(rate=1), repair=lpm.Exponential(rate=9), cost=1)
    design = lpm.optimize(system, {"c": Redundancy(unit, most=3)}, budget=2)
    assert design.reliability == pytest.approx(0.999 * (1 - 0.009**2) * 0.99)
    assert design.apply().availability() == pytest.approx(design.reliability)
    with pytest.raises(lpm.ModelError, match="'a' cannot have options.*group 'g'"):
        lpm.optimize(system, {"a": GRADES}, budget=2)


def test_continuous_allocation_meets_the_closed_form():
    # With the cost w / q, the least product of the q comes from equal spending: q = 2 w / budget.
    options = {
        name: Continuous(low=0.1, high=0.999, cost=lambda p, w=w: w / (1 - p)) for name, w in [("a", 1), ("b", 3)]
    }
    design = lpm.optimize(lpm.System("a | b"), options, budget=40)
    assert [option.p for option in design.options.values()] == pytest.approx([0.95, 0.85], abs=1e-6)
    assert design.cost <= 40
    assert (design.proven, design.bound) == (False, None)
    assert "local optimum" in repr(design)
    for budget in (None, 40.001):
        cheapest = lpm.optimize(lpm.System("a | b"), options, target=1 - 0.0075, budget=budget)
        assert cheapest.cost == pytest.approx(40, rel=1e-8)
        assert cheapest.unreliability <= 0.0075 + 1e-15
    with pytest.raises(lpm.ModelError, match="out of reach.*0.9925"):
        lpm.optimize(lpm.System("a | b"), options, target=0.999, budget=40)


def test_continuous_and_listed_options_together():
    law = CostLaw(a=1, b=0.05)
    design = lpm.optimize(PAIR, {"a": Continuous(low=0.5, high=1 - 1e-9, cost=law), "b": GRADES}, budget=5)
    best = max(option.p * (1 - 0.05 / math.log(5 - option.cost)) for option in GRADES)
    assert design.reliability == pytest.approx(best, rel=1e-9)
    assert design.apply().reliability() == pytest.approx(best, rel=1e-9)


TWO = [Option(p=0.9, cost={"money": 1, "weight": 5}), Option(p=0.9, cost={"money": 5, "weight": 1})]
SMOOTH = Continuous(low=0.5, high=0.9, cost=CostLaw(1, 0.1))


@pytest.mark.parametrize(
    ("options", "arguments", "message"),
    [
        (GRADES, {"budget": 1}, "no feasible design: the cheapest options cost 2 together, and the budget is 1"),
        (TWO, {"budget": {"money": 5, "weight": 5}}, "no feasible design.*not all of them at once"),
        (TWO, {"budget": {"weight": 1}}, "cost 2 of 'weight'"),
        (GRADES, {"target": 0.999}, "out of reach: the best that can be had has reliability 0.9801 .* costs 6"),
        (GRADES, {"target": 0.95, "budget": 4}, "within the budget: .* reliability 0.9025"),
        (GRADES, {"target": 0.999, "method": "greedy"}, "out of reach.*0.9801"),
        ({"A": GRADES}, {"budget": 9}, "names 'A', which is not in the model; did you mean 'a'"),
        ({"a": GRADES}, {"budget": 9}, "neither options nor data for 'b'"),
        ({"a": []}, {"budget": 9}, "options of 'a' are an empty list"),
        ({"a": [(0.9, 1)]}, {"budget": 9}, "options of 'a' must each be an lpm.Option"),
        (CostLaw(1, 1), {"budget": 9}, "bare CostLaw"),
        ([Redundancy(GRADES, most=2)], {"budget": 9}, "unpack it"),
        (pandas.DataFrame({"p": [0.9], "price": [1]}), {"budget": 9}, "column 'price'"),
        ({"a": TWO, "b": GRADES}, {"budget": {"money": 9}}, "option 0 of 'b' is missing 'money', 'weight'"),
        ({"a": TWO, "b": Option(p=1, cost={"money": 1})}, {"budget": {"money": 9}}, "of 'b' is missing 'weight'"),
        (TWO, {"budget": 9}, "must map them to limits"),
        (TWO, {"budget": {"mony": 9}}, "did you mean 'money'"),
        (TWO, {"target": 0.5}, "name one with minimize="),
        (GRADES, {"budget": {"money": 9}}, "plain numbers"),
        (GRADES, {}, "give budget="),
        (GRADES, {"budget": -1}, "budget= is negative"),
        (GRADES, {"target": 99}, "from 0 to 1"),
        (GRADES, {"target": 0.9, "target_q": 0.1}, "give one of them"),
        (GRADES, {"budget": 9, "method": "best"}, "'exact' or 'greedy'"),
        (GRADES, {"budget": 9, "time_limit": -1}, "time_limit= is negative"),
        (GRADES, {"budget": 9, "t": np.arange(3)}, "time t must be a number"),
        (Option(life=lpm.Exponential(rate=1), cost=1), {"budget": 9}, "option of 'a'.*no repair"),
        (Option(life=lpm.PeriodicTest(rate=1, interval=1), cost=1), {"budget": 9}, "give a time with t="),
        (SMOOTH, {"budget": 9, "method": "greedy"}, "'a', 'b' are continuous"),
    ],
)
def test_bad_questions(options, arguments, message):
    with pytest.raises(lpm.ModelError, match=message):
        lpm.optimize(PAIR, options, **arguments)


def test_what_cannot_be_optimised_is_refused_by_name():
    with pytest.raises(lpm.ModelError, match="all_terminal"):
        lpm.optimize(lpm.Network([(1, 2)]), GRADES, budget=1)
    with pytest.raises(lpm.ModelError, match="'a' cannot have options.*incompatible"):
        lpm.optimize(lpm.System("a | b", incompatible=[["a", "b"]]).assign(p=0.1), {"a": GRADES}, budget=1)
    with pytest.raises(lpm.ModelError, match="'b' hold arrays or symbols"):
        lpm.optimize(PAIR.assign(p=np.array([0.1, 0.2])), {"a": GRADES}, budget=1)
    with pytest.raises(lpm.ModelError, match="a front needs lists"):
        front(PAIR, SMOOTH)
