import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy

import lpm
from lpm.network import Network, PathCounts
from tests.shared_data import shared_json


@pytest.fixture(scope="module")
def sheet():
    return shared_json("papers/path-count.json")


def counts_of(case, **more):
    return PathCounts(case["inputs"]["n"], case["inputs"].get("L"), directed=case["inputs"]["directed"], **more)


def test_complete_graphs(sheet):
    for case in sheet["complete_graphs"]:
        counts, expected = counts_of(case), case["exact"]
        lower, upper = zip(*counts.through_link_bounds(), strict=True)
        assert counts.per_pair() == expected["paths_per_pair"]
        assert counts.in_network() == expected["paths_in_network"]
        assert counts.through_link() == expected["paths_through_one_link"]
        assert list(lower) == expected["paths_with_link_at_an_end"]
        assert list(upper[1:]) == expected["eq_12_from_rank_2"]


def test_remaining_paths(sheet):
    for case in sheet["remaining_paths"]:
        counts = counts_of(case)
        means = [float(Fraction(mean)) for mean in case["exact"]["mean_by_rank"]]
        assert counts.remaining() == pytest.approx(case["formula"]["by_rank"], rel=1e-12)
        assert counts.remaining_pooled() == pytest.approx(case["formula"]["pooled"], rel=1e-12)
        assert counts.remaining(exact=True) == pytest.approx(means, rel=1e-12)
        assert np.multiply(counts.survival(exact=True), counts.in_network()) == pytest.approx(means, rel=1e-12)
        assert np.multiply(counts.remaining_per_pair(pairs=3), 3) == pytest.approx(case["formula"]["by_rank"])


def test_every_variant_and_the_exact_mean(sheet):
    for case in sheet["reliability"]:
        p, expected = case["inputs"]["p"], case["formula"]
        printed = counts_of(case).reliability(p=p)
        assert printed.value == pytest.approx(expected["as_printed"], rel=1e-12)
        assert printed.exact == pytest.approx(case["exact"]["mean_over_all_graphs"], rel=1e-12)
        assert printed.error >= 0 or "NOT a bound" in repr(printed)
        for variant in ("consistent", "mean_counts"):
            estimate = counts_of(case).reliability(p=p, variant=variant)
            assert estimate.value == pytest.approx(expected[variant], rel=1e-12)
            assert estimate.is_upper_bound
            assert estimate.error >= 0
        for rank in (2, 3):
            estimate = counts_of(case, max_hops=rank).reliability(p=p, variant="consistent")
            assert estimate.value == pytest.approx(expected[f"consistent_R{rank}"], rel=1e-12)
            assert estimate.is_upper_bound == (rank == case["inputs"]["n"] - 1)


@pytest.mark.filterwarnings("ignore::lpm.errors.ModelWarning")
@pytest.mark.parametrize(("nodes", "links", "directed"), [(5, 4, False), (4, 3, True), (2, 1, False)])
def test_exact_mean_is_the_mean_over_all_graphs(nodes, links, directed):
    p = Fraction(2, 3)
    possible = (itertools.permutations if directed else itertools.combinations)(range(nodes), 2)
    values = [
        Network(chosen, nodes=range(nodes), directed=directed).two_terminal(0, 1).reliability(p=p)
        for chosen in itertools.combinations(possible, links)
    ]
    assert PathCounts(nodes, links, directed=directed).reliability(p=p).exact == sum(values) / len(values)


@pytest.mark.parametrize("variant", ["printed", "mean_counts"])
def test_formulas_arrays_and_floats_agree(variant):
    p, values = sympy.Symbol("p"), np.array([0, 0.3, 1])
    formula, curve = (PathCounts(5, 3).reliability(p=given, variant=variant) for given in (p, values))
    assert curve.value == pytest.approx([float(formula.value.subs(p, value)) for value in values])
    assert curve.exact == pytest.approx([float(formula.exact.subs(p, value)) for value in values])


def test_counts_beyond_the_range_of_floats():
    # A sparse random graph has about degree ** rank / n paths of each rank between two nodes.
    estimate = PathCounts(2000, 1000).reliability(p=0.5, variant="mean_counts")
    assert estimate.value == pytest.approx(-np.log1p(-(0.5 ** np.arange(1, 60))).sum() / 2000, rel=0.01)
    assert estimate.exact is None
    with pytest.raises(lpm.LimitError, match="too many for a float"):
        PathCounts(300).remaining()


@pytest.mark.parametrize(("pooled", "left"), [(False, 56.19), (True, 53.4230859375)])
def test_curves(pooled, left):
    curves = PathCounts.curves([2, 5], pooled=pooled, points=11)
    assert curves[5].iloc[7] == pytest.approx(left / 160)
    assert list(curves.iloc[-1]) == [1, 1]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: PathCounts(1), "nodes must be"),
        (lambda: PathCounts(4, 7), "links must be a whole number from 0 to 6"),
        (lambda: PathCounts(4, max_hops=4), "max_hops must be"),
        (lambda: PathCounts(4).reliability(), "either p= or q="),
        (lambda: PathCounts(4).reliability(p=2), "from 0 to 1"),
        (lambda: PathCounts(4).reliability(p=0.5, variant="best"), "variant must be"),
        (lambda: PathCounts(4).reliability(p=0.5, pairs=0), "pairs must be"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(lpm.ModelError, match=message):
        act()
