"""Every method against a list of all designs, evaluated in Fractions by a sum over all states."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpm
from lpm.design import exact, front
from lpm.design.cuts import CutBound
from lpm.design.ledger import Ledger
from lpm.design.problem import Deadline, Problem
from tests import enumeration
from tests.strategies import random_formula, randoms

NAMES = "abcdef"


class Case:
    """A random structure with options on most elements, and all its designs as {choice: (reliability, x, y)}."""

    def __init__(self, rng):
        formula = random_formula(rng, NAMES, rng.randint(2, 7), negation=rng.random() < 0.5)
        if rng.random() < 0.4:
            inner = [random_formula(rng, half, 3, negation=rng.random() < 0.3) for half in ("abc", "def")]
            formula = (rng.choice(["and", "or", "xor"]), *inner)
        groups = [[("e", False), ("f", False)]] if rng.random() < 0.2 else []
        fixed = {name: Fraction(rng.randint(5, 10), 10) for name in NAMES}
        # Every name is an element, even one that makes no difference.
        term = enumeration.term(("and", formula, *(("or", name, ("not", name)) for name in NAMES)))
        e, f = lpm.elements("e f")
        self.system = lpm.System(term, incompatible=[[~e, ~f]] if groups else []).assign(p=fixed)
        self.unit = rng.choice([1, Fraction(1, 10), Fraction(1, 7)])
        self.written = rng.choice([float, lambda amount: amount])
        tables = {
            name: [(Fraction(rng.randint(0, 10), 10), rng.randint(0, 9), rng.randint(0, 9)) for _ in range(size)]
            for name in rng.sample(NAMES[:4] if groups else NAMES, 4)
            for size in [rng.randint(1, 4)]
        }
        self.options = {
            name: [lpm.Option(p=p, cost={"x": self.amount(x), "y": self.amount(y)}) for p, x, y in rows]
            for name, rows in tables.items()
        }
        working = [state for state in enumeration.states(NAMES) if enumeration.value(formula, state)]
        rest = {name: p for name, p in fixed.items() if name not in tables}
        weights = {}
        for state in working:
            key = tuple(state[name] for name in tables)
            weights[key] = weights.get(key, 0) + enumeration.state_probability(
                {n: state[n] for n in rest}, rest, groups
            )
        self.designs = {}
        for choice in itertools.product(*(range(len(rows)) for rows in tables.values())):
            p, x, y = zip(*(rows[index] for rows, index in zip(tables.values(), choice, strict=True)), strict=True)
            value = sum(
                weight * math.prod(each if up else 1 - each for each, up in zip(p, key, strict=True))
                for key, weight in weights.items()
            )
            self.designs[choice] = value, sum(x), sum(y)
        self.x, self.y = rng.randint(8, 24), rng.choice([rng.randint(8, 24), 99])
        self.budget = {"x": self.amount(self.x), "y": self.amount(self.y)}
        self.feasible = [row for row in self.designs.values() if row[1] <= self.x and row[2] <= self.y]

    def amount(self, count):
        return self.written(count * self.unit)

    def row(self, design):
        row = self.designs[tuple(design.choice.values())]
        assert design.reliability == row[0]
        assert design.unreliability == 1 - row[0]
        assert design.cost == pytest.approx({"x": row[1] * self.unit, "y": row[2] * self.unit})
        assert row in self.feasible
        return row


cases = randoms().map(Case)
# With little effort nothing is merged and the tables are coarse, as on a large problem.
efforts = st.sampled_from([1, 64, 8192, exact._FIRST_EFFORT])


def with_effort(effort, function, *args, **keywords):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_FIRST_EFFORT", effort)
        return function(*args, **keywords)


@settings(max_examples=200)
@given(cases, efforts)
def test_the_most_reliable_design(case, effort):
    if not case.feasible:
        with pytest.raises(lpm.ModelError, match="no feasible design"):
            with_effort(effort, lpm.optimize, case.system, case.options, budget=case.budget)
        return
    design = with_effort(effort, lpm.optimize, case.system, case.options, budget=case.budget)
    assert case.row(design)[0] == max(case.feasible)[0]
    assert (design.proven, design.gap) == (True, 0)
    assert design.apply().reliability() == design.reliability


@settings(max_examples=120)
@given(cases.filter(lambda case: case.feasible), efforts, randoms())
def test_the_cheapest_design(case, effort, rng):
    target = rng.choice(list(case.designs.values()))[0]
    arguments = {"target": case.written(target), "budget": case.budget, "minimize": "x"}
    if target > max(case.feasible)[0]:
        with pytest.raises(lpm.ModelError, match=f"can be had has reliability {float(max(case.feasible)[0]):.12g}"):
            with_effort(effort, lpm.optimize, case.system, case.options, **arguments)
        return
    design = with_effort(effort, lpm.optimize, case.system, case.options, **arguments)
    value, x, _ = case.row(design)
    assert value >= target
    assert x == min(row[1] for row in case.feasible if row[0] >= target)
    assert design.proven


@settings(max_examples=60)
@given(cases.filter(lambda case: case.feasible), efforts)
def test_the_front(case, effort):
    expected = []
    for value, x, _ in sorted(case.feasible, key=lambda row: (row[1], -row[0])):
        if not expected or value > expected[-1][0]:
            expected.append((value, x))
    designs = with_effort(effort, front, case.system, case.options, budget=case.budget, minimize="x")
    assert [case.row(design)[:2] for design in designs] == expected
    assert all(design.proven for design in designs)


@given(cases.filter(lambda case: case.feasible), st.sampled_from([1, 16, 64]))
def test_a_search_that_is_cut_short_has_a_valid_bound(case, effort):
    case.y, case.budget = 99, {"x": case.budget["x"]}
    case.feasible = [row for row in case.designs.values() if row[1] <= case.x]
    best = max(case.feasible)[0]
    design = with_effort(effort, lpm.optimize, case.system, case.options, budget=case.budget, time_limit=0)
    assert float(case.row(design)[0]) <= float(best) <= design.bound
    assert design.gap == pytest.approx(design.bound - design.reliability, abs=1e-12)
    assert not design.proven or design.reliability == best


@given(cases.filter(lambda case: case.feasible))
def test_greedy_ends_where_no_single_change_helps(case):
    case.y = 99
    case.feasible = [row for row in case.designs.values() if row[1] <= case.x]
    design = lpm.optimize(case.system, case.options, budget={"x": case.budget["x"]}, method="greedy")
    value, own = case.row(design)[0], tuple(design.choice.values())
    near = [row for choice, row in case.designs.items() if sum(map(int.__ne__, choice, own)) == 1]
    assert all(other <= value for other, x, _ in near if x <= case.x)
    assert not design.proven


@settings(max_examples=25)
@given(randoms(), efforts)
def test_three_resources_on_a_bridge(rng, effort):
    system = lpm.System("a & b | c & d | a & e & d | c & e & b")
    options = {
        name: [lpm.Option(p=rng.random(), cost={key: rng.random() for key in "xyz"}) for _ in range(3)]
        for name in "abcde"
    }
    budget = {key: sum(listed[0].cost[key] for listed in options.values()) for key in "xyz"}
    values = []
    for chosen in itertools.product(*options.values()):
        if all(sum(option.cost[key] for option in chosen) <= budget[key] for key in budget):
            a, b, c, d, e = (option.p for option in chosen)
            values.append(e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (a * b + c * d - a * b * c * d))
    design = with_effort(effort, lpm.optimize, system, options, budget=budget)
    assert design.reliability == pytest.approx(max(values), rel=1e-12)


def cut_bound(system, options, budget):
    chances = system._chances(p=dict.fromkeys(options, 1))
    problem = Problem(system._structure, chances, options, Ledger(options, budget, None), None)
    return 1 / (1 + CutBound(problem).within(problem.limits, Deadline()))


@given(randoms())
def test_no_design_exceeds_the_bound_from_cuts(rng):
    formula = random_formula(rng, NAMES, rng.randint(2, 7), negation=False)
    system = lpm.System(enumeration.term(("or", formula, ("and", *NAMES)))).assign(p=rng.random())
    grades = [0, 1, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999]
    options = {
        name: [lpm.Option(p=p, cost=rng.randint(1, 5) * rank) for rank, p in enumerate(sorted(rng.sample(grades, 3)))]
        for name in system.elements[:5]
    }
    if options:
        budget = rng.randint(0, 20)
        designs = [each for each in itertools.product(*options.values()) if sum(o.cost for o in each) <= budget]
        p = np.array([[option.p for option in design] for design in designs], dtype=float)
        best = system.reliability(p=dict(zip(options, p.T, strict=True))).max()
        assert best <= cut_bound(system, options, budget)


def test_the_bound_from_cuts_is_tight_where_they_are_disjoint():
    grades = [lpm.Option(q=0.1, cost=0), lpm.Option(q=0.01, cost=1)]
    bound = cut_bound(lpm.System("(a | b) & (c | d)"), dict.fromkeys("abcd", grades), 2)
    assert bound == pytest.approx(0.999**2, abs=1e-6)
