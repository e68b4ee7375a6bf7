import itertools
import math
import subprocess
import sys

import pytest
from hypothesis import given

import lpm
from lpm import formats
from tests import enumeration
from tests.formats.samples import event, gate, group, model, parameter, scram, tag
from tests.shared_data import shared_cases, shared_path
from tests.strategies import randoms

ABC = event("a", 0.1), event("b", 0.2), event("c", 0.3)
XINCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{}" xpointer="xpointer(/opsa-mef/*)"/>'


@pytest.fixture
def load(write):
    return lambda *definitions, data="", **settings: lpm.load(
        write("t.xml", model(*definitions, data=data)), **settings
    )


@pytest.fixture
def value(load):
    def failure_probability(expression, *parameters, t=None):
        return load(gate("top", '<event name="x"/>'), event("x", expression), *parameters).unavailability(t=t)

    return failure_probability


@pytest.mark.parametrize(
    ("opening", "expected"),
    [
        ("and", 0.001),
        ("or", 0.271),
        ("xor", 0.244),
        ("iff", 0.244),
        ("nand", 0.999),
        ("nor", 0.729),
        ('atleast min="2"', 0.028),
        ('atleast min="3"', 0.001),
        ('cardinality min="1" max="2"', 0.27),
    ],
)
def test_connectives_of_three_inputs(load, opening, expected):
    assert load(gate("top", tag(opening, *"abc"))).unreliability(q=0.1) == pytest.approx(expected)


def random_gate(rng, depth):
    """Return the XML of a formula, and a function that says whether it occurs for a set of failed events."""
    if depth == 0 or rng.random() < 0.2:
        name = rng.choice("abcd")
        return tag("and", name), lambda failed: name in failed
    kind = rng.choice(["and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality", "constant"])
    count = {"not": 1, "imply": 2, "constant": 0}.get(kind, rng.randint(1, 4))
    inputs = [random_gate(rng, depth - 1) for _ in range(count)]
    low, high, truth = *sorted([rng.randint(0, count), rng.randint(0, count)]), rng.random() < 0.5
    meaning = {
        "and": all,
        "or": any,
        "not": lambda x: not x[0],
        "xor": lambda x: sum(x) % 2 == 1,
        "iff": lambda x: list(itertools.accumulate(x, lambda first, second: first == second))[-1],
        "nand": lambda x: not all(x),
        "nor": lambda x: not any(x),
        "imply": lambda x: x[1] or not x[0],
        "atleast": lambda x: low <= sum(x),
        "cardinality": lambda x: low <= sum(x) <= high,
        "constant": lambda _: truth,
    }[kind]
    text = tag(f'{kind} min="{low}" max="{high}" value="{str(truth).lower()}"', *(xml for xml, _ in inputs))
    return text, lambda failed: meaning([occurs(failed) for _, occurs in inputs])


@given(randoms())
def test_random_nested_formulas_agree_with_enumeration(tmp_path_factory, rng):
    text, occurs = random_gate(rng, 3)
    q = {name: rng.random() for name in "abcd"}
    path = tmp_path_factory.getbasetemp() / "random.xml"
    path.write_text(model(gate("top", text), *(event(*item) for item in q.items())))
    expected = enumeration.probability(lambda state: occurs({name for name in state if state[name]}), q)
    assert lpm.load(path).unreliability() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("state", "cut"), [('<constant value="true"/>', "a"), ("", "b")])
def test_a_house_event_is_a_constant(load, state, cut):
    top = gate("top", tag("or", tag("and", "h", "a"), tag("and", tag("not", "h"), "b")))
    system = load(top, f'<define-house-event name="h">{state}</define-house-event>', *ABC)
    assert system.unreliability() == pytest.approx({"a": 0.1, "b": 0.2}[cut])
    assert list(system.minimal_cuts()) == [{cut}]
    assert "h" not in system.elements


def test_labels_repeats_bare_references_and_unusual_names(load):
    described = '<label>x</label><attributes><attribute name="k" value="v"/></attributes>'
    top = gate("top", f'{described}<gate name="g-1"/>')
    system = load(top, gate("g-1", tag("or", "насос", "насос", "A", "a")), *ABC, event("насос", 0.5), event("A", 0.5))
    assert system.unreliability() == pytest.approx(1 - 0.25 * 0.9)


def test_events_without_data_still_give_cuts(load):
    system = load(gate("top", tag("and", "a", "x", "y")), '<define-basic-event name="x"/>', *ABC)
    assert list(system.minimal_cuts()) == [{"a", "x", "y"}]
    with pytest.raises(lpm.ModelError, match="'x', 'y'"):
        system.unreliability()


def test_two_top_events_are_listed_and_any_gate_may_be_chosen(write):
    gates = gate("one", tag("or", "a", "inner")), gate("two", tag("or", "c")), gate("inner", tag("and", "b", "c"))
    path = write("t.xml", model(*gates, *ABC))
    assert formats.top_events(path) == ("one", "two")
    with pytest.raises(lpm.ModelError, match="2 top events, 'one', 'two'"):
        lpm.load(path)
    assert lpm.load(path, top="inner").unreliability() == pytest.approx(0.06)
    with pytest.raises(lpm.ModelError, match="did you mean 'inner'"):
        lpm.load(path, top="iner")


def test_private_names_belong_to_their_component(load):
    first = tag('define-component name="A" role="private"', event("x", 0.1), gate("g", tag("or", "x")))
    second = tag(
        'define-component name="B" role="private"', tag('define-component name="C"', event("y", 0.5)), event("x", 0.2)
    )
    assert load(gate("top", tag("and", "A.x", "F.B.x")), first, second, top="top").unreliability() == pytest.approx(
        0.02
    )
    system = load(gate("top", tag("and", "A.g", "x", "B.C.y")), first, second, event("x", 0.4))
    assert system.elements == ("F.A.x", "x", "F.B.C.y")
    assert system.unreliability() == pytest.approx(0.02)


def test_a_private_event_is_not_mistaken_for_an_undefined_one(load):
    with pytest.raises(lpm.ModelError, match="'x' is private.*F.A.x"):
        load(gate("top", tag("or", "x")), tag('define-component name="A" role="private"', event("x", 0.1)))


@pytest.mark.parametrize("include", ['<include file="{}"/>', XINCLUDE])
def test_includes_are_found_beside_the_including_file(write, load, include):
    write("sub/one.xml", tag("opsa-mef", tag("model-data", ABC[0]), include.format("two.xml")))
    write("sub/two.xml", tag("opsa-mef", tag("model-data", ABC[1])))
    assert load(gate("top", tag("and", "a", "b")), data=include.format("sub/one.xml")).unreliability() == 0.1 * 0.2


def test_named_gates_may_chain_to_any_depth(load):
    gates = [gate(f"g{i}", tag("or", f"e{i}", f"g{i + 1}")) for i in range(4999)]
    system = load(*gates, gate("g4999", tag("or", "e4999")))
    assert system.unreliability(q=1e-4) == pytest.approx(0.3934845044)


@pytest.mark.parametrize(
    ("law", "t", "expected"),
    [
        (("exponential", 1e-3), 100, 0.0951626),
        (("GLM", 0.02, 1e-3, 0.1), 10, 0.0135792),
        (("Weibull", 1000, 2, 100), 600, 0.221199),
        (("Weibull", 1000, 2, 100), 50, 0),
        (("periodic-test", 1e-3, 100, 50), 180, 0.0295545),
        (("periodic-test", 1e-3, 100, 50), 150, 0.0951626),
        (("periodic-test", 1e-3, 0.1, 100, 50), 180, 0.0333894),
    ],
)
def test_laws_of_the_mission_time_of_a_fixed_time_and_inside_an_expression(value, law, t, expected):
    assert value(tag(*law, "t"), t=t) == pytest.approx(expected, rel=5e-6)
    assert value(tag(*law, t)) == pytest.approx(expected, rel=5e-6)
    assert value(tag("mul", 0.5, tag(*law, tag("add", "t", 1))), t=t - 1) == pytest.approx(expected / 2, rel=5e-6)


@pytest.mark.parametrize("expression", [tag("exponential", 1e-3, "t"), tag("mul", 1e-3, "t")])
def test_the_mission_time_is_never_assumed(value, expression):
    with pytest.raises(lpm.ModelError, match="t="):
        value(expression)


def test_an_exponential_of_a_multiple_of_the_time_is_a_life(load):
    system = load(gate("top", tag("or", "x")), event("x", tag("exponential", 1e-3, tag("mul", 20, "t"))))
    assert system.mttf() == pytest.approx(50)


def test_one_minus_exp_keeps_its_digits(value):
    assert value(tag("sub", 1, tag("exp", tag("neg", 1e-20)))) == 1e-20
    assert value(tag("sub", 1, tag("exp", tag("neg", tag("mul", 1e-20, "t")))), t=1) == 1e-20
    assert value(tag("sub", 1, tag("exp", tag("mul", -1e-20, 2, "t"))), t=1) == 2e-20


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        *(
            (tag(name, 0.5), getattr(math, name)(0.5))
            for name in ["sqrt", "sin", "cos", "tan", "asin", "atan", "sinh", "tanh"]
        ),
        (tag("acos", 0.9), math.acos(0.9)),
        (tag("sub", tag("cosh", 1), 1), math.cosh(1) - 1),
        (tag("sub", 1, 0.5, 0.25), 0.25),
        (tag("div", "<pi/>", 2, '<int value="4"/>'), math.pi / 8),
        (tag("add", tag("neg", 0.1), tag("abs", -0.4)), 0.3),
        (tag("mul", tag("ceil", 1.5), tag("floor", 2.5), tag("mod", 7, 5), 0.1), 0.8),
        (tag("mean", tag("min", 0.1, 0.5), tag("max", 0.2, 0.3), tag("pow", 0.5, 3)), 0.175),
        (tag("mul", tag("log", 2), tag("log10", 2), tag("exp", -1)), math.log(2) * math.log10(2) / math.e),
        (tag("ite", tag("and", tag("df", 1, 2), tag("leq", 2, 2), tag("not", tag("gt", 2, 2))), 0.1, 0.2), 0.1),
        (tag("ite", tag("or", tag("eq", 1, 2), '<bool value="false"/>'), tag("div", 1, 0), 0.2), 0.2),
        (tag("switch", tag("case", tag("lt", 2, 1), 0.1), tag("case", tag("geq", 2, 1), 0.2), 0.3), 0.2),
        (tag("switch", tag("case", tag("lt", 2, 1), 0.1), 0.3), 0.3),
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.1, 0.01), 0.1),
        (tag("gamma-deviate", 2, 0.05), 0.1),
        (tag("beta-deviate", 2, 6), 0.25),
        (tag("lognormal-deviate", 1e-3, 3, 0.95), 1e-3),
        (tag("lognormal-deviate", -7, 1), 0.00150344),
    ],
    ids=lambda item: item[1:12] if isinstance(item, str) else "",
)
def test_expressions_and_the_means_of_deviates(value, expression, expected):
    assert value(expression) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("deviate", "mean", "quantile"),
    [
        (tag("uniform-deviate", 0.1, 0.3), 0.2, 0.29),
        (tag("normal-deviate", 0.1, 0.01), 0.1, 0.1 + 0.01 * 1.6448536),
        (tag("lognormal-deviate", 1e-3, 3, 0.95), 1e-3, 3e-3 * math.exp(-((math.log(3) / 1.6448536) ** 2) / 2)),
        (tag("lognormal-deviate", -7, 1), 0.00150344, math.exp(-7 + 1.6448536)),
        (tag("gamma-deviate", 1, 0.01), 0.01, 0.01 * math.log(20)),
        (tag("beta-deviate", 2, 1), 2 / 3, math.sqrt(0.95)),
    ],
    ids=lambda item: item[1:8] if isinstance(item, str) else "",
)
def test_the_distributions_of_deviates(write, deviate, mean, quantile):
    _, distributions = formats.load_uncertain(write("t.xml", model(gate("top", tag("or", "x")), event("x", deviate))))
    assert (distributions["x"].mean(), distributions["x"].ppf(0.95)) == pytest.approx((mean, quantile), rel=1e-6)


def test_a_shared_uncertain_parameter_is_drawn_once(write):
    events = event("a", "$q"), event("b", tag("div", "$q", 2)), event("c", tag("exponential", "$rate", 1e4))
    parameters = parameter("q", tag("uniform-deviate", 0, 1)), parameter("unused", tag("beta-deviate", 1, 2))
    rate = parameter("rate", tag("gamma-deviate", 1, 1e5), "fit")
    system, distributions = formats.load_uncertain(
        write("t.xml", model(gate("top", tag("and", *"abc")), *events, *parameters, rate))
    )
    assert distributions.keys() == {"q", "rate"}
    # E[q * q / 2] is 1/6, where independent draws would give 1/8; E[1 - exp(-x)] is 1/2 for a unit exponential x.
    assert system.uncertainty(distributions, seed=1).mean.value == pytest.approx(1 / 12, rel=0.05)


def test_a_histogram_warns_of_its_two_readings(value):
    with pytest.warns(lpm.ModelWarning, match="SCRAM"):
        assert value(tag("histogram", 0, tag("bin", 0.2, 0.1), tag("bin", 1, 0.3))) == pytest.approx(0.26)


@pytest.mark.parametrize(
    ("time", "parameters"),
    [
        ("t", [parameter("rate", 1000, "fit")]),
        (8760, [parameter("rate", 1000, "fit")]),
        ("t", [parameter("rate", 0.00876, "years-1")]),
        ("$span", [parameter("rate", 1e-6, "hours-1"), parameter("span", 1, "years")]),
        ("t", [parameter("rate", tag("mul", 2, "$half"), "fit"), parameter("half", 500, "fit")]),
        ("t", [parameter("rate", tag("div", 1, "$life"), "years-1"), parameter("life", 1 / 0.00876, "years")]),
    ],
)
def test_units_are_converted_once(value, time, parameters):
    assert value(tag("exponential", "$rate", time), *parameters, t=8760) == pytest.approx(0.00872174, rel=1e-6)


@pytest.mark.parametrize(
    "expression",
    [
        tag("exponential", "$yearly", 1),
        tag("exponential", tag("mul", "$fit", 1e-9), "t"),
        tag("exponential", tag("div", "$yearly", 8760), "t"),
        tag("exponential", tag("add", "$fit", 5), "t"),
        tag("exponential", '<parameter name="fit" unit="hours-1"/>', "t"),
        tag("exponential", 0.1, '<system-mission-time unit="years"/>'),
    ],
)
def test_doubtful_units_are_refused(value, expression):
    with pytest.raises(lpm.ModelError, match="line 4.* in (fit|years)"):
        value(expression, parameter("fit", 1000, "fit"), parameter("yearly", 0.1, "years-1"), t=1)


@pytest.mark.parametrize(
    ("kind", "factors", "expected"),
    [
        ("beta-factor", [0.1], 1.000728e-3),
        ("beta-factor", [tag('factor level="2"', 0.1)], 1.000728e-3),
        ("beta-factor", [tag('factor level="3"', 0.1)], 1.000728e-3),
        ("MGL", [0.1, 0.2], 2.119970e-4),
        ("MGL", [tag('factor level="3"', 0.2), tag('factor level="2"', 0.1)], 2.119970e-4),
        ("alpha-factor", [0.95, 0.04, 0.01], 2.943001e-4),
        ("phi-factor", [0.9, 0.08, 0.02], 2.242068e-4),
    ],
)
def test_common_cause_models(load, kind, factors, expected):
    system = load(gate("top", tag("and", *"abc")), data=group(kind, "abc", 0.01, *factors))
    assert system.unreliability() == pytest.approx(expected, rel=1e-6)


def test_a_group_with_a_law_and_a_member_outside_the_tree_agrees_with_scram(write):
    data = group("MGL", "abc", tag("exponential", 1e-4, "t"), 0.1, 0.2)
    path = write("t.xml", model(gate("top", tag("and", "a", "b")), data=data))
    assert lpm.load(path).unavailability(t=8760) == pytest.approx(scram(path)["top"], rel=1e-5)


REFUSED = ["substitution", "alignment", "extern-library", "event-tree", "initiating-event", "rule", "consequence"]
TOP = gate("top", tag("or", "a", "b"))


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ([TOP, gate("g", tag("or", "h")), gate("h", tag("and", "a", "g"))], "h -> g -> h"),
        ([TOP, parameter("x", "$y"), parameter("y", tag("neg", "$x"))], "x -> y -> x"),
        ([TOP, ABC[0], ABC[0]], "'a' is defined twice, first at .*line 4"),
        ([TOP, gate("a", tag("or", "b")), ABC[0]], "'a' is defined twice"),
        ([gate("top", '<gate name="nowhere"/>')], "gate 'nowhere' is not defined"),
        ([gate("top", '<event name="a" type="gate"/>'), ABC[0]], "used as a gate"),
        ([gate("top", tag('atleast min="3"', "a", "b"))], "3 of only 2"),
        ([gate("top", tag('atleast min="2"', "a", "a", "b"))], "'a' is an input of this voting gate 2 times"),
        ([gate("top", tag("not", "a", "b"))], "takes 1"),
        ([gate("top", "<and/>")], "one or more"),
        ([gate("top", "")], "no formula"),
        ([gate("top", tag("adn", "a"))], "<adn>"),
        ([TOP, event("a", 1.5)], "'a' must lie from 0 to 1"),
        ([TOP, event("a", '<float value="0,1"/>')], "decimal point"),
        ([TOP, event("a", '<float value="nan"/>')], "not a number"),
        ([TOP, event("a", tag("lt", tag("log", -1), 1))], "undefined"),
        ([TOP, event("a", tag("exponential", -1, "t"))], "negative"),
        ([TOP, event("a", '<float value="0.5" unit="fit"/>')], "takes no unit="),
        ([TOP, '<define-parameter name="x" units="fit"><pi/></define-parameter>'], "takes no units="),
        ([TOP, event("a", "$rate")], "parameter 'rate' is not defined"),
        ([TOP, event("a", tag("periodic-test", *[0.1] * 11))], "11 arguments"),
        ([TOP, event("a", '<extern-function name="f"/>')], "<extern-function> 'f' is refused"),
        ([TOP, event("a", '<test-initiating-event name="i"/>')], "<test-initiating-event> 'i' is refused"),
        ([TOP, event("a", '<test-functional-event name="i"/>')], "<test-functional-event> 'i' is refused"),
        ([TOP, group("MGL", "ab", 0.1, 0.1, 0.2)], "levels 2 to 2"),
        ([TOP, group("phi-factor", "ab", 0.1, 0.5, 0.2)], "sum to 1"),
        ([TOP, "<define-gat/>"], "did you mean 'define-gate'"),
        ([TOP, "<open>"], "not well-formed"),
        *(
            ([TOP, f'<define-{name} name="X"/>'], f"<define-{name}> 'X' is refused")
            for name in [
                "substitution",
                "alignment",
                "extern-library",
                "event-tree",
                "initiating-event",
                "rule",
                "consequence",
            ]
        ),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_bad_or_unsupported_input_is_named_with_its_file_and_line(load, definitions, message):
    with pytest.raises(lpm.ModelError, match=f"t.xml, line [345]: .*{message}"):
        load(*definitions)


def test_fault_trees_may_be_taken_from_a_model_with_event_trees(load):
    assert load(
        TOP, *ABC, data='<define-event-tree name="E"/>', fault_trees_only=True
    ).unreliability() == pytest.approx(0.28)
    with pytest.raises(lpm.ModelError, match="substitution"):
        load(TOP, data='<define-substitution name="S"/>', fault_trees_only=True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("BSCU/BSCU", 0.112409),
        ("HIPPS/HIPPS", 0.00162091),
        ("Lift/lift", 1.19999e-05),
        ("ThreeMotor/three_motor", 0.0211538),
        ("TwoTrain/common_cause", 0.0622587),
        ("ne574/ne574", 0.662208),
    ],
)
def test_published_examples(name, expected):
    assert float(f"{lpm.load(shared_path(f'data/open-psa/{name}.xml')).unavailability(t=8760):.6g}") == expected


COMPANIONS = {
    "baobab1-basic-events": "baobab1",
    "baobab2-basic-events": "baobab2",
    "CEA9601-basic-events": "CEA9601",
    "chinese-basic-events": "chinese",
    "high-prob": "chinese",
    "mcs_prob": "chinese",
    "mixed_mcs_prob": "chinese",
    "trans_model_data": "trans_two",
    "gas_leak": "gas_leak_reactive",
    "attack_alignment": "attack",
}


@pytest.mark.parametrize("path", shared_cases("data/open-psa/**/*.xml"))
def test_every_example_agrees_with_scram_or_is_refused_by_name(path):
    if path.stem in COMPANIONS.values() and path.stem not in ("attack", "gas_leak_reactive"):
        with pytest.raises(lpm.ModelError, match="no (probability|data)"):
            lpm.load(path).unavailability(t=8760)
        return
    paths = [path]
    if path.stem in COMPANIONS:
        paths.append(path.with_stem(COMPANIONS[path.stem]))
    elif path.stem == "event_tree":
        paths += [other for other in path.parent.glob("*.xml") if other.stem in ("two_train", "three_motor")]
    text = "".join(file.read_text(encoding="utf-8") for file in paths)
    if "<define-substitution" in text or "<define-alignment" in text:
        with pytest.raises(lpm.ModelError, match="<define-(substitution|alignment)> '.*' is refused"):
            lpm.load(*paths, fault_trees_only=True)
        return
    tops = formats.top_events(*paths, fault_trees_only=True)
    if not tops:
        with pytest.raises(lpm.ModelError, match="event trees are not analysed"):
            lpm.load(*paths)
        return
    # SCRAM also reports a gate that only another fault tree uses.
    expected = scram(*paths)
    ours = {top: lpm.load(*paths, top=top, fault_trees_only=True).unavailability(t=8760) for top in {*tops, *expected}}
    assert ours == pytest.approx(expected, rel=1e-5)


def test_a_small_tree_loads_no_heavy_library(write):
    script = "import sys, lpm; lpm.load(sys.argv[1]).unreliability(); print(*sys.modules)"
    command = [sys.executable, "-c", script, write("t.xml", model(TOP, *ABC))]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "lpm.formats" in loaded
    assert not loaded & {"sympy", "scipy", "pandas", "networkx", "matplotlib", "openpyxl", "lpm.network"}
