import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import lpm
from lpm.network import Mesh, figure_limits
from tests.shared_data import shared_json

WIRINGS = {"rows_only": "rows", "four_neighbours": "four", "eight_neighbours": "eight", "full_between_columns": "full"}


@pytest.fixture(scope="module")
def sheet():
    return shared_json("papers/mesh-availability.json")


@pytest.mark.parametrize("name", ["reliable_elements", "poor_elements"])
def test_worked_examples_from_mean_times(sheet, name):
    given, expected = sheet[name]["inputs"], sheet[name]["exact"]
    life, repair = (lpm.Exponential(mean=given[key]) for key in ("mean_time_to_failure", "mean_repair_time"))
    limits = Mesh(given["n"], given["m"]).assign(life=life, repair=repair).limits()
    assert (limits.lower, limits.upper) == pytest.approx((expected["formula_2"], expected["formula_3"]), rel=1e-13)
    failures = (expected["unavailability_2"], expected["unavailability_3"])
    assert (limits.failure.upper, limits.failure.lower) == pytest.approx(failures, rel=1e-12, abs=0)
    assert Mesh(1, 1).assign(life=life, repair=repair).limits().exact == pytest.approx(expected["K"]["value"])


def test_limits_are_the_closed_forms():
    k = sympy.Symbol("K")
    limits = Mesh(3, 2).limits(p=k)
    assert limits.lower == (1 - (1 - k**2) ** 3).expand()
    assert limits.upper == ((1 - (1 - k) ** 3) ** 2).expand()
    assert Mesh(2, 2).limits(p=Fraction(1, 2)).midpoint == Fraction(1, 2)
    assert Mesh(4, 2).limits(q=1e-20).failure.exact == pytest.approx(16e-80, rel=1e-12, abs=0)


def test_exact_values_of_each_wiring(sheet):
    for case in sheet["topologies"]:
        mesh = Mesh(case["inputs"]["n"], case["inputs"]["m"]).assign(p=case["inputs"]["K"])
        for name, expected in case["exact"].items():
            system = mesh.system(WIRINGS[name])
            assert mesh.limits(WIRINGS[name]).exact == pytest.approx(expected["availability"], rel=1e-12)
            assert system.minimal_paths().count() == expected["minimal_paths"]
            assert system.minimal_cuts().count() == expected["minimal_cuts"]


def test_unequal_elements(sheet):
    case = sheet["unequal_elements"]
    for name, expected in case["exact"].items():
        assert Mesh(2, 3).limits(WIRINGS[name], p=case["inputs"]["K"]).exact == pytest.approx(expected)


@pytest.mark.parametrize("wiring", WIRINGS.values())
def test_network_of_a_mesh_gives_the_same(wiring):
    mesh = Mesh(3, 4)
    network = mesh.network(wiring).assign(link_p=1, node_p=dict.fromkeys(mesh.system().elements, Fraction(3, 5)))
    assert network.two_terminal("in", "out").reliability() == mesh.limits(wiring, p=Fraction(3, 5)).exact


def test_four_neighbours_cross_just_when_the_failed_eight_do_not():
    assert Mesh(8, 7).limits("four", p=0.6).exact == pytest.approx(Mesh(7, 8).limits("eight", q=0.6).failure.exact)


def test_half_failed_mesh(sheet):
    for case in sheet["half_failed"]:
        mesh = Mesh(case["inputs"]["n"], case["inputs"]["m"]).assign(p=case["inputs"]["K"])
        assert {"intact": mesh.limits().lower, "halved": mesh.halved().limits().lower} == pytest.approx(case["exact"])
    assert Mesh(2, 3).assign(p=[[0.5, 0, 0.25], [0, 0, 0]]).halved() == Mesh(1, 2).assign(p=[[0.5, 0.25]])


def test_small_figures_as_curves(sheet):
    cases = sheet["small_structures"]
    k = np.array([case["inputs"]["K"] for case in cases])
    for figure, key in (("hexagon", "hexagon_star"), ("star", "hexagon_star"), ("six-pointed star", "third")):
        for limit in ("lower", "upper", "midpoint"):
            assert getattr(figure_limits(figure, p=k), limit) == pytest.approx([c["exact"][key][limit] for c in cases])
    bridge = np.array([case["exact"]["five_element_bridge"]["availability"] for case in cases])
    assert figure_limits("six-pointed star", p=k).exact == pytest.approx(bridge**2)


def test_limits_survive_a_mesh_too_large_to_solve():
    limits = Mesh(70, 70).limits(p=0.99)
    assert limits.lower == pytest.approx(1 - (1 - 0.99**70) ** 70)
    assert limits.exact is None
    assert "not computed" in repr(pickle.loads(pickle.dumps(limits)))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: Mesh(2, 2).limits(p={"r1c1": 0.5}), "no probability is given for 'r1c2'"),
        (lambda: Mesh(0, 2), "rows must be"),
        (lambda: Mesh(2, 2).system("six"), "wiring must be"),
        (lambda: Mesh(2, 2).assign(p=[[0.5, 0.5]]), "2 rows of 2"),
        (lambda: Mesh(2, 2).assign(p=np.ones((2, 2))), "ambiguous"),
        (lambda: figure_limits("ring", p=0.5), "figure must be"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(lpm.ModelError, match=message):
        act()
