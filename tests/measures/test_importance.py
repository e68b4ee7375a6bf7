import itertools
import math
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import lpm
from benchmarks import importance as beside_scram
from lpm.measures.importance import MEASURES
from tests import enumeration
from tests.cases import bridge, cases, names
from tests.shared_data import shared_path
from tests.strategies import randoms


def close(found, expected, rel=1e-10):
    return float(found) == pytest.approx(float(expected), rel=rel, abs=1e-300, nan_ok=True)


def divided(part, whole):
    return part / whole if whole else math.nan if not part else math.copysign(math.inf, part)


def tiny_failures(case, rng):
    q = {name: rng.choice([1e-12, 1e-12, 1e-12, 1e-30, 0.25, 1 - 2**-40]) for name in case.names}
    q.update({name: 1 - 2**-30 if works else 1e-12 for group in case.groups for name, works in group})
    return q


def test_the_bridge():
    gradient = bridge().gradient(p=0.9)
    assert gradient == pytest.approx({"x1": 0.1062, "x2": 0.1062, "x3": 0.0162, "x4": 0.1062, "x5": 0.1062})
    assert bridge().importance(p=0.9)["weight"].to_dict() == {**dict.fromkeys(gradient, 3 / 8), "x3": 1 / 8}


def test_three_measures_that_share_one_name_elsewhere():
    row = lpm.System("a & (b | c)").importance(q={"a": 0.1, "b": 0.2, "c": 0.3}).loc["b"]
    expected = {"criticality": 0.350649, "fussell_vesely": 0.389610, "diagnosis": 0.480519, "raw": 2.402597}
    assert row[[*expected, "birnbaum", "rrw"]].tolist() == pytest.approx([*expected.values(), 0.27, 1.54], abs=1e-6)


@pytest.mark.parametrize("q", [0.1, Fraction(1, 10), 1e-200, sympy.Symbol("q")])
def test_the_reduction_worth_of_an_element_in_every_cut_is_infinite(q):
    assert float(lpm.System("a | (b & c)").importance(q=q).loc["a", "rrw"]) == math.inf


@given(cases())
def test_every_measure_equals_its_definition(case):
    found, floats = (
        case.system._importance(p=case.p),
        case.system._importance(p={n: float(p) for n, p in case.p.items()}),
    )
    failure = 1 - case.probability()
    slopes = {name: case.probability(**{name: 1}) - case.probability(**{name: 0}) for name in case.names}
    cuts = enumeration.minimal_sets(case.works, case.names, False)
    states = list(enumeration.states(case.names))
    for name, slope in slopes.items():
        p, q = case.p[name], 1 - case.p[name]
        with_it = case.probability(lambda state, name=name: not case.works(state) and not state[name])
        expected = {
            "birnbaum": slope,
            "positive_contribution": q * slope,
            "negative_contribution": -p * slope,
            "criticality": divided(q * slope, failure),
            "diagnosis": divided(with_it, failure),
            "differential": divided(slope, sum(slopes.values())),
            "differential_relative": divided(q * slope, sum((1 - case.p[n]) * s for n, s in slopes.items())),
            "weight": Fraction(sum(case.works(s) != case.works({**s, name: not s[name]}) for s in states), len(states)),
        }
        if p and q:
            expected.update(raw=divided(with_it / q, failure), rrw=divided(failure, (failure - with_it) / p))
        if case.system._structure.is_monotone and not case.groups:
            own = [cut for cut in cuts if name in cut]
            failed = case.probability(lambda state, own=own: any(not any(map(state.get, cut)) for cut in own))
            expected["fussell_vesely"] = divided(failed, failure)
        for measure, value in expected.items():
            assert found[measure][name] == value or (math.isnan(value) and math.isnan(found[measure][name])), measure
            if math.isfinite(value) and not case.groups:
                assert floats[measure][name] == pytest.approx(float(value), abs=1e-9), measure


@given(cases(letters="abcdefgh"), randoms())
def test_gradients_and_ratios_keep_their_digits_with_tiny_failures(case, rng):
    for q in [tiny_failures(case, rng)] + [dict.fromkeys(case.names, 1e-12)] * (not case.groups):
        exact = {name: Fraction(value) for name, value in q.items()}
        found, expected = case.system._importance(q=q), case.system._importance(q=exact)
        for measure, name in itertools.product(["birnbaum", "criticality", "raw", "rrw", "diagnosis"], case.names):
            assert close(found[measure][name], expected[measure][name]), (measure, name)
        arrays = case.system.gradient(q={name: np.array([value, value]) for name, value in q.items()})
        assert all(close(arrays[name][1], expected["birnbaum"][name]) for name in case.names)


@pytest.mark.parametrize("q", [1e-3, 1e-4, 1e-6, 1e-12, 1e-30, 1e-70])
def test_an_element_that_hides_behind_a_far_likelier_cut(q):
    sets = [["x", "a", "b", "c", "d"], ["a", "e"], ["e", "f"], ["b", "f"], ["g", "a"], ["g", "x", "c"]]
    system, dual = lpm.System.from_cuts(sets), lpm.System.from_paths(sets)
    exact = system.gradient(q=Fraction(q))
    for found in (system.gradient(q=q), dual.gradient(p=q)):
        assert all(close(slope, exact[name]) for name, slope in found.items())


def test_ratios_survive_a_failure_probability_below_the_smallest_float():
    system = lpm.System.from_cuts([names(400), ["y", *names(399)], ["z", *names(400, "u")]])
    table = system.importance(q=0.1)
    exact = system.importance(q=Fraction(1, 10), measures=["criticality", "raw", "rrw", "fussell_vesely"])
    for measure, name in itertools.product(exact, ["x0", "x399", "y", "z"]):
        assert close(table.loc[name, measure], exact.loc[name, measure])
    assert system.group_importance({"both": ["y", "z"]}, q=0.1).loc["both", "rrw"] == pytest.approx(2)


@pytest.mark.parametrize("text", ["a | ~a", "a & ~a", "true"])
def test_constants_have_a_table(text):
    table = lpm.System(text).importance(p=0.9)
    assert table["birnbaum"].tolist() == [0] * len(table)


def test_an_element_that_makes_no_difference_keeps_its_row():
    assert lpm.System("a | (a & b)").importance(p=0.9).loc["b", ["birnbaum", "raw", "rrw"]].tolist() == [0, 1, 1]


def test_fussell_vesely_is_left_out_or_refused_where_it_has_no_meaning():
    for system in (lpm.System("a ^ b"), lpm.System("a | b", incompatible=[["~a", "~b"]])):
        assert system.importance(p=0.9).attrs["omitted"] == ["fussell_vesely"]
        with pytest.raises(lpm.ModelError, match="fussell_vesely needs"):
            system.importance(p=0.9, measures=["fussell_vesely"])


def test_a_costly_measure_is_computed_when_asked_for_by_name():
    system = lpm.System(lpm.at_least(51, names(100)))
    with pytest.warns(lpm.ModelWarning, match=r"leaves out.*measures=\['fussell_vesely'\]"):
        assert system.importance(q=0.5).attrs["omitted"] == ["fussell_vesely"]
    others_fail = sum(math.comb(99, k) for k in range(49, 100)) / 2**99
    found = system.importance(q=0.5, measures=["fussell_vesely"]).loc["x7", "fussell_vesely"]
    assert found == pytest.approx(0.5 * others_fail / 0.5397946187)


@pytest.mark.parametrize("text", ["a & (b | c)", "a & (b | c | d)"])
def test_ratios_survive_the_underflow_of_a_part_of_q(text):
    system = lpm.System(text)
    q = {name: 0.5 if name == "d" else 1e-200 for name in system.elements}
    exact = system.importance(q={name: Fraction(value) for name, value in q.items()}).astype(float)
    assert exact.loc["b", "criticality"] > 1e-201
    assert system.importance(q=q).to_numpy() == pytest.approx(exact.to_numpy(), rel=1e-9, abs=0)
    arrays = system.importance(q={name: np.array([0.1, value]) for name, value in q.items()})
    assert arrays.loc["b", "criticality"][1] == pytest.approx(exact.loc["b", "criticality"], rel=1e-9, abs=0)


def test_arrays_and_formulas_agree_with_floats():
    system, q = bridge(), np.array([0.1, 1e-9, 0.6])
    formulas = system.importance()
    for given_q in (q, np.append(q, 0.0)):
        table = system.importance(q=given_q)
        for index, measure in itertools.product(range(3), MEASURES):
            assert close(table.loc["x3", measure][index], system._importance(q=q[index])[measure]["x3"])
    point = {p: 0.9 for p, _ in system.symbols.values()}
    for measure in MEASURES:
        assert close(formulas.loc["x1", measure].subs(point), table.loc["x1", measure][0])


def test_laws_give_the_importance_of_availability():
    system = lpm.System("a & (b | c)").assign(life=lpm.Exponential(rate=0.01))
    assert system.gradient(t=50) == pytest.approx(lpm.System("a & (b | c)").gradient(p=math.exp(-0.5)))
    assert system.importance(t=50).attrs["measure"] == "availability"
    with pytest.raises(lpm.ModelError, match="t="):
        system.gradient()
    repaired = system.assign(repair=lpm.Exponential(rate=0.09))
    assert repaired.importance().loc["a", "birnbaum"] == pytest.approx(0.99)


def test_under_two_calendars_ratios_are_taken_of_averages():
    system = lpm.System("a & (b | c)").assign(life=lpm.PeriodicTest(rate=1e-3, interval=100, first=100))
    times = 100 + (np.arange(4000) + 0.5) / 40
    q = 1 - np.exp(-1e-3 * (times - 100))
    row = system.importance().loc["b"]
    assert row["birnbaum"] == system.gradient()["b"] == pytest.approx(np.mean((1 - q) * q))
    assert row["criticality"] == pytest.approx(np.mean(q * q * (1 - q)) / system.unavailability())
    assert system.group_importance({"b": ["b"]}).loc["b", "rrw"] == pytest.approx(row["rrw"])


@settings(max_examples=50)
@given(cases(), randoms())
def test_second_derivatives(case, rng):
    found = case.system.hessian(p=case.p)
    for a, b in itertools.combinations(case.names, 2):
        corners = [(-1) ** (x + y) * case.probability(**{a: x, b: y}) for x in (0, 1) for y in (0, 1)]
        assert found[a][b] == found[b][a] == sum(corners)
    q = tiny_failures(case, rng)
    floats, exact = case.system.hessian(q=q), case.system.hessian(q={name: Fraction(each) for name, each in q.items()})
    assert all(close(floats[a][b], exact[a][b], 1e-9) for a in case.names for b in case.names)


def test_symbolic_second_derivatives():
    for system in (bridge(), lpm.System("(a ^ b) & (c | a)")):
        polynomial, symbols = system.polynomial(), system.symbols
        for a, row in system.hessian().items():
            assert all(sympy.expand(row[b] - polynomial.diff(symbols[a].p, symbols[b].p)) == 0 for b in row)


@given(cases(groups=False), randoms())
def test_the_importance_of_a_group(case, rng):
    members = rng.sample(case.names, min(2, len(case.names)))
    now = 1 - case.probability()
    up, down = (1 - case.probability(**dict.fromkeys(members, p)) for p in (1, 0))
    expected = [down - up, divided(now - up, now), divided(down, now), divided(now, up)]
    assert all(map(close, case.system.group_importance({"g": members}, p=case.p).loc["g"], expected))
    q = tiny_failures(case, rng)
    exact = case.system.group_importance({"g": members}, q={name: Fraction(each) for name, each in q.items()})
    assert all(map(close, case.system.group_importance({"g": members}, q=q).loc["g"], exact.loc["g"]))


def test_the_derivative_by_a_shared_parameter():
    rate, other = sympy.symbols("rate other")
    data = {**dict.fromkeys(["x1", "x2", "x4"], sympy.exp(-10 * rate)), "x3": other, "x5": 1 - rate}
    expected = bridge().reliability(p=data).diff(rate)
    assert sympy.expand(bridge().derivative(rate, p=data) - expected) == 0
    point = {rate: 0.01, other: 0.5}
    assert bridge().derivative(rate, p=data, at=point) == pytest.approx(float(expected.subs(point)))
    pair = lpm.System("a | b").assign(life=lpm.Exponential(rate=rate))
    assert close(pair.derivative(rate, t=1, at={rate: 1e-25}), -2e-25)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda system: system.gradient(p={"x1": 0.9}), "no probability is given for 'x4'"),
        (lambda system: system.importance(p=0.9, measures=["RAW"]), "did you mean 'raw'"),
        (lambda system: system.importance(p=0.9, measures="raw"), "must be a list"),
        (lambda system: system.group_importance(["x1"], p=0.9), "by name"),
        (lambda system: system.group_importance({"g": ["x9"]}, p=0.9), "the group 'g' names 'x9'"),
        (lambda system: system.hessian(["y"], p=0.9), "'y'"),
        (lambda system: system.derivative("rate", p=0.9), "SymPy Symbol"),
        (lambda system: system.derivative(sympy.Symbol("x"), p=0.9), "depends on x"),
        (lambda system: system.derivative(x := sympy.Symbol("x"), p=x, at={x: 1.5}), "from 0 to 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(lpm.ModelError, match=message):
        call(bridge())


@pytest.mark.skipif(shutil.which("scram") is None, reason="SCRAM is not installed")
@pytest.mark.parametrize("tree", ["baobab2", "chinese", "das9204"])
def test_industrial_trees_agree_with_scram(tree):
    path = shared_path(f"data/aralia/{tree}.xml")
    (own, _), peer = beside_scram.ours(path), beside_scram.scram(path, patience=20)
    assert own.cuts == peer.cuts
    assert peer.table["rrw"]
    assert beside_scram.disagreements(own, peer) == []


def test_numeric_answers_load_no_heavy_library():
    script = (
        "import sys, lpm; s = lpm.System('a & (b | c)').assign(p=0.9)\n"
        "s._importance(); s.gradient(); s.hessian(); s.most_probable_cuts(1); s.disjoint_products(); s.to_c()\n"
        "sys.exit(bool({'sympy', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
