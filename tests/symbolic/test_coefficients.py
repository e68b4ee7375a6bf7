import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given

import lpm
from tests.cases import bridge, cases, names
from tests.shared_data import shared_json


@given(cases(groups=False))
def test_coefficients_equal_enumeration(case):
    system, p = case.system, Fraction(2, 7)
    by_size = Counter(sum(state.values()) for state in case.states() if case.works(state))
    assert system.coefficients("states") == [by_size[k] for k in range(len(case.names) + 1)]
    expected = case.probability(**dict.fromkeys(case.names, p))
    for basis, value in (("p", p), ("q", 1 - p)):
        assert sum(each * value**k for k, each in enumerate(system.coefficients(basis))) == expected


@given(cases())
def test_counts_of_states_equal_enumeration(case):
    outcomes = Counter(map(case.works, case.states()))
    assert case.system.count_states() == (outcomes[True], outcomes[False])


def test_counts_are_exact_whole_numbers():
    assert lpm.System.from_paths([names(1100)]).count_states().failing == 2**1100 - 1
    assert lpm.System("a | (a & b)").count_states() == (2, 2)
    assert lpm.System(lpm.at_least(50, names(100))).coefficients("states")[49:52] == [
        0,
        math.comb(100, 50),
        math.comb(100, 51),
    ]


def test_the_signature_is_the_distribution_of_the_fatal_failure():
    system, fatal = bridge(), Counter()
    for order in itertools.permutations(system.elements):
        fatal[next(k for k in range(6) if any(cut <= set(order[:k]) for cut in system.minimal_cuts()))] += 1
    assert system.signature() == [Fraction(fatal[k], 120) for k in range(1, 6)]


def test_a_survival_signature_whose_counts_outgrow_machine_words():
    first, second = names(45, "a"), names(45, "b")
    system = lpm.System(lpm.at_least(40, first + second) & lpm.at_least(10, first) & lpm.at_least(1, ["a0", "b0"]))
    for (i, j), share in system.survival_signature({"a": first, "b": second}).items():
        assert share == (i + j >= 40 and i >= 10) * (1 - (1 - Fraction(i, 45)) * (1 - Fraction(j, 45)))


def test_published_survival_signatures():
    for case in shared_json("data/cases/survival_signatures.json")["cases"]:
        element_of = {kind: [f"node:{node}" for node in nodes] for kind, nodes in case["types"].items()}
        network = lpm.Network([tuple(edge) for edge in case["edges"]])
        nodes = network.assign(node_p={node: 0.5 for nodes in case["types"].values() for node in nodes})
        system = nodes.two_terminal("s", "t")
        links = [name for name in system.elements if not name.startswith("node:")]
        found = system.survival_signature({**element_of, "links": links})
        for *counts, value in case["published"]:
            assert float(found[*counts, len(links)]) == pytest.approx(float(Fraction(value)), abs=1e-6), case["name"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bridge().coefficients("r"), "'p', 'q' or 'states'"),
        (lambda: lpm.System("a ^ b").signature(), "monotone"),
        (lambda: lpm.System("a | ~a").signature(), "fails with none"),
        (lambda: bridge().survival_signature({"one": ["x1"]}), "no type is given for 'x4'"),
        (lambda: bridge().survival_signature({"one": ["x1"], "two": ["x1"]}), "two types"),
        (lambda: bridge().survival_signature({"x1": "pump"}), "must be a list"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(lpm.ModelError, match=message):
        call()
