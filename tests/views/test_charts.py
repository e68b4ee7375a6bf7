"""What the charts show, read back from their bars and lines and compared with closed forms."""

import numpy as np
import pytest
import sympy

import lpm
import valm
from lpm import views
from lpm.network import Mesh
from tests.views.reading import AWKWARD, assert_readable, awkward_system, labels, words

PAIR = lpm.System("a | b").assign(life=lpm.Exponential(rate=0.01), repair=lpm.Exponential(rate=0.04))


def lengths(ax):
    return [bar.get_width() for bar in ax.patches]


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_data()


def test_importance_is_sorted_by_size_and_keeps_its_sign():
    ax = views.plot_importance(lpm.System("(a & b) | (~a & c)").assign(p={"a": 0.1, "b": 0.2, "c": 0.7}), most=2)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["c", "a"]
    assert lengths(ax) == pytest.approx([0.9, -0.5])
    assert "2 of 3 elements" in ax.get_xlabel()


def test_an_infinite_or_undefined_importance_says_so():
    assert "∞" in words(views.plot_importance(lpm.System("a | b").assign(p=0.9), "rrw"))
    assert "undefined" in words(views.plot_importance(lpm.System("a | b").assign(p=1), "criticality"))


@pytest.mark.parametrize("data", [{}, {"p": sympy.Symbol("p")}, {"p": np.array([0.1, 0.2])}])
def test_a_chart_needs_plain_numbers(data):
    with pytest.raises(lpm.ModelError, match="assign"):
        views.plot_importance(lpm.System("a | b").assign(**data))


def test_names_and_labels_stay_text():
    poles = lpm.Network([AWKWARD[:2]]).assign(link_p=0.5).poles(AWKWARD[:2])
    for ax in (
        views.plot_importance(awkward_system()),
        views.plot_curves(dict.fromkeys(AWKWARD, PAIR), 10),
        views.plot_poles(dict.fromkeys(AWKWARD, poles)),
    ):
        assert set(AWKWARD) <= set(words(ax))
        assert not any(text.get_parse_math() for text in labels(ax) if "$a$" in text.get_text())


def test_the_exact_curve_runs_in_the_band_of_the_simulation():
    run = PAIR.simulate(horizon=100, step=10, runs=2000, confidence=0.999, seed=1)
    ax = views.plot_curves({"exact": PAIR, "sampled": run}, measure="unavailability")
    t, exact = ax.lines[0].get_data()
    assert t[-1] == 100
    assert exact == pytest.approx((0.2 * -np.expm1(-0.05 * t)) ** 2)
    assert ax.collections[0].get_paths()[0].contains_points(np.column_stack([t, exact])[80:-1]).all()
    assert "sampled, 99.9% band" in words(ax)


def test_first_failures_give_reliability_but_no_availability():
    run = PAIR.simulate_first_failure(runs=200, seed=1)
    assert views.plot_curves(run, measure="reliability").lines[0].get_ydata()[[0, -1]].tolist() == [1, 0]
    with pytest.raises(lpm.ModelError, match="'reliability'"):
        views.plot_curves(run)


def test_fixed_probabilities_give_a_level_line():
    assert set(views.plot_curves(lpm.System("a | b").assign(p=0.5), 10).lines[0].get_ydata()) == {0.75}


@pytest.mark.parametrize("times", [None, 0, -1, [], "soon", [[0, 1]], np.inf, [0, np.nan]])
def test_bad_times_are_refused(times):
    with pytest.raises(lpm.ModelError, match="times"):
        views.plot_curves(PAIR, times)


@pytest.mark.parametrize("log", [False, True])
def test_pole_states_keep_their_order(log):
    ax = views.plot_poles(lpm.Network([(1, 2), (2, 3)]).assign(link_p=0.9).poles([1, 2, 3]), log=log)
    assert lengths(ax) == pytest.approx([0.01, 0.09, 0, 0.09, 0.81])
    assert ax.get_yticklabels()[1].get_text().split() == ["1", "2", "|", "3", "S2"]


def test_of_many_pole_states_the_most_probable_are_drawn():
    ax = views.plot_poles(lpm.Network([(n, n + 1) for n in range(4)]).assign(link_p=0.9).poles(range(5)))
    assert sum(lengths(ax)) == pytest.approx(1)
    assert "20 most probable of 52" in ax.get_xlabel()
    assert_readable(ax)


def test_mesh_limits_are_those_of_rows_and_of_columns():
    ax = views.plot_mesh_limits(Mesh(2, 3))
    (k, lower), (_, exact), (_, upper) = (line(ax, label) for label in ("lower", "exact", "upper"))
    assert lower == pytest.approx(1 - (1 - k**3) ** 2)
    assert upper == pytest.approx((1 - (1 - k) ** 2) ** 3)
    assert ((lower < exact) & (exact < upper))[1:-1].all()


def test_on_logarithmic_axes_a_figure_shows_its_failure():
    q, exact = line(views.plot_mesh_limits("hexagon", log=True), "exact")
    assert exact == pytest.approx(2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5)


@pytest.mark.parametrize(("log", "scale"), [(False, "linear"), (True, "log")])
def test_path_counts_of_a_triangle(log, scale):
    ax = views.plot_path_counts([3, 10], log=log)
    share, left = ax.lines[0].get_data()
    removed = 3 * (1 - share)
    assert left == pytest.approx(((2 / 3) ** removed + (1 / 3) ** removed) / 2)
    assert ax.get_yscale() == scale


def test_the_greedy_design_lies_under_the_front():
    system = lpm.System("a & b")
    options = {
        name: [lpm.Option(p=1 - q**units, cost=cost * units) for units in (1, 2, 3)]
        for name, q, cost in (("a", 0.2, 2), ("b", 0.3, 5))
    }
    greedy = lpm.optimize(system, options, budget=12, method="greedy")
    front = lpm.design.front(system, options)
    steps, _, path, star = views.plot_front(front, greedy).lines
    assert dict(steps.get_xydata())[12] == pytest.approx(0.728)
    assert path.get_xydata()[::2].tolist() == [[step.cost, step.reliability] for step in greedy.trace]
    for cost, value in path.get_xydata():
        assert value <= max(design.reliability for design in front if design.cost <= cost) + 1e-12
    assert star.get_xydata().tolist() == [[greedy.cost, greedy.reliability]]
    with pytest.raises(lpm.ModelError, match="method='greedy'"):
        views.plot_front(front, front[0])


def test_of_several_resources_one_is_named():
    grades = [lpm.Option(p=0.5, cost={"$": 1, "kg": 5}), lpm.Option(p=0.9, cost={"$": 2, "kg": 7})]
    front = lpm.design.front(lpm.System("a"), grades, minimize="kg")
    assert views.plot_front(front, resource="kg", log=True).lines[0].get_xydata() == pytest.approx(
        np.array([[5, 0.5], [7, 0.1]])
    )
    with pytest.raises(lpm.ModelError, match="'kg'"):
        views.plot_front(front)


@pytest.mark.parametrize("states", [3, 20])
def test_the_lowest_band_is_the_new_state(states):
    road = valm.Component("road", wear=valm.Wear(states=states, stay=0.5))
    for ax in (views.plot_states(road, 4), views.plot_states((road & road.copy("b")).history(4), component="road")):
        outline = ax.collections[0].get_paths()[0].vertices
        assert [outline[outline[:, 0] == step, 1].max() for step in range(5)] == [1, 0.5, 0.25, 0.125, 0.0625]
        assert len(ax.collections) == states
