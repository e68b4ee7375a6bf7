"""The ways of building a diagram that small models never reach: pauses, collection, sifting, threads and limits."""

import random
import signal
import subprocess
import sys
import time
from fractions import Fraction

import pytest
from hypothesis import given, settings

import lpm
from lpm._kernel._diagram import Cancelled
from lpm.diagram import attempt, race
from lpm.diagram.lowering import lower
from lpm.diagram.modules import make_modules
from lpm.diagram.orders import candidate_orders
from lpm.diagram.part import Part
from lpm.diagram.simplify import apply_context, bundle_inputs, factor_gates, merge_gates, simplify
from lpm.logic.terms import FALSE, all_of, any_of, element, element_names, fold, substitute
from tests import enumeration
from tests.circuits import truth_table
from tests.enumeration import term, value
from tests.shared_data import shared_cases, shared_json, shared_path
from tests.strategies import NAMES, chances, formulas, randoms


def tree_with_repeats(rng, depth=4):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(NAMES) if rng.random() < 0.9 else ("not", rng.choice(NAMES))
    return ("and" if depth % 2 else "or", *(tree_with_repeats(rng, depth - 1) for _ in range(rng.randint(2, 3))))


@settings(max_examples=200)
@given(formulas(gates=7) | randoms().map(tree_with_repeats))
def test_every_rewriting_keeps_the_function(formula):
    expected = [value(formula, state) for state in enumeration.states(NAMES)]
    circuit = lower(term(formula))
    for rewrite in (merge_gates, apply_context, factor_gates, bundle_inputs, make_modules, simplify):
        assert truth_table(rewrite(circuit)) == expected


@pytest.mark.parametrize("text", ["(a & b) | (a & c)", "a & (b | (a & c))", "(a & b & c) | (b & a & d) | (a & e)"])
def test_a_series_parallel_system_in_disguise_is_found_out(text):
    assert {module.shape for module in lpm.System(text)._structure.diagram.modules} <= {"series", "parallel"}


@given(formulas(gates=12), chances(), randoms())
def test_pauses_collection_and_sifting_change_no_result(formula, p, rng):
    system = lpm.System(term(formula))
    expected = system.reliability(p={name: p[name] for name in system.elements})
    circuit = lower(system.term)
    part = Part.of(circuit, circuit.root, ())
    order = rng.sample(range(1, len(part.leaves) + 1), len(part.leaves))
    for kind in (attempt.Attempt, attempt.SiftingAttempt):
        building = kind(part, order, (), 2**30)
        building._sifted_size = building._instalment = building._collect_at = 1
        allowance = 1
        while not building.advance(allowance, 2**30):
            allowance *= 2
        table, _ = building.result(may_invert=False)
        own = [p[part.gates[leaf].detail] for leaf in building.order]
        assert table.fold(0, 1, lambda level, low, high, own=own: low + own[level] * (high - low)) == expected


def test_sifting_mends_an_order_that_would_need_a_billion_nodes():
    xs, ys = ([element(f"{letter}{index}") for index in range(30)] for letter in "xy")
    circuit = lower(any_of(x & y for x, y in zip(xs, ys, strict=True)))
    part = Part.of(circuit, circuit.root, ())
    apart = sorted(range(1, 61), key=lambda leaf: part.gates[leaf].detail)
    with lpm.resources(memory="32 MB"):
        with pytest.raises(MemoryError):
            race.race(part, [apart], (), may_reorder=False)
        table, _ = race.race(part, [apart], (), may_reorder=True).result(may_invert=False)
    assert table.fold(0, 1, lambda _, low, high: Fraction(low + high, 2)) == 1 - Fraction(3, 4) ** 30


def test_a_cycle_goes_on_from_where_it_paused():
    equations = {f"y{i}": f"x{i} & (y{(i - 1) % 60} | y{(i + 1) % 60})" for i in range(1, 60)}
    circuit = lower(lpm.System.from_equations({"y0": "true | y1 | y59", **equations}, criterion="y30").term)
    part = Part.of(circuit, circuit.root, ())
    building = attempt.Attempt(part, range(1, len(part.leaves) + 1), (), 2**30)
    for _ in range(1000):
        building._collect_at = 1
        if building.advance(building.manager.work + 500, 2**30):
            break
    table, _ = building.result(may_invert=False)
    either_way = Fraction(1, 2**29)
    assert table.fold(0, 1, lambda _, low, high: Fraction(low + high, 2)) == (1 - (1 - either_way) ** 2) / 2


def tangle(size, seed=1):
    """Return random clauses, for which no order is good."""
    rng = random.Random(seed)
    return all_of(any_of(element(f"e{index}") for index in rng.sample(range(size), 3)) for _ in range(2 * size))


def test_the_diagram_does_not_depend_on_the_number_of_threads():
    built = []
    for threads in (1, 2, 4):
        with lpm.resources(threads=threads):
            diagram = lpm.System(tangle(36))._structure.diagram
        built.append((diagram.variables, [module.table.nodes.tobytes() for module in diagram.modules]))
    assert diagram.size > 20_000
    assert built[0] == built[1] == built[2]


def tangled_part(size):
    circuit = lower(tangle(size))
    return Part.of(circuit, circuit.root, ())


@pytest.mark.parametrize("kind", [attempt.Attempt, attempt.SiftingAttempt])
def test_a_cancelled_attempt_does_not_take_it_for_a_pause(kind):
    part = tangled_part(400)
    building = kind(part, range(1, len(part.leaves) + 1), (), 2**30)
    building.manager.cancel()
    with pytest.raises(Cancelled):
        building.advance(10**9, 2**30)


def test_rivals_that_hold_more_than_the_budget_drop_out():
    part = tangled_part(60)
    large, small = (attempt.Attempt(part, range(1, len(part.leaves) + 1), (), 2**30) for _ in range(2))
    assert not large.advance(100_000, 2**30)
    with lpm.resources(threads=1):
        assert race._round([small, large], 10**7, 1000) == [None, None]


def test_outgrowing_the_budget_is_an_error_that_leaves_the_system_usable():
    system = lpm.System(tangle(30))
    with lpm.resources(memory="200 KB"), pytest.raises(lpm.LimitError, match="200 KB.*LPM_MEMORY.*bounds"):
        system.reliability(p=0.5)
    assert system.reliability(p=1) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_work_that_would_go_on_for_long():
    program = f"import lpm; system = lpm.System({str(tangle(400))!r}); print(flush=True); system.reliability(p=0.5)"
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
    with subprocess.Popen([sys.executable, "-c", restore + program], stdout=-1, stderr=-1, text=True) as child:
        child.stdout.readline()
        time.sleep(1)
        child.send_signal(signal.SIGINT)
        assert child.stderr.read().strip().endswith("KeyboardInterrupt")


@pytest.mark.parametrize("path", shared_cases("data/aralia/[!n]*.xml"))
def test_the_aralia_trees_agree_with_scram_to_its_printed_digits(path):
    expected = shared_json("data/aralia/reference.json")["top_probability"][path.stem]
    assert float(f"{lpm.load(path).unreliability():.6g}") == expected


def test_the_hardest_aralia_tree_ends_in_a_clean_error():
    with lpm.resources(memory="16 MB"), pytest.raises(lpm.LimitError, match="memory budget"):
        lpm.load(shared_path("data/aralia/nus9601.xml")).unreliability()


@pytest.mark.parametrize("name", ["baobab1", "das9601", "edf9202", "jbd9601"])
def test_shuffling_the_inputs_of_a_real_tree_changes_nothing(name):
    system, rng = lpm.load(shared_path(f"data/aralia/{name}.xml")), random.Random(1)
    shuffled = fold(
        [system.term], lambda part, args: lpm.Term(part.op, tuple(rng.sample(args, len(args))), part.detail)
    )
    other = lpm.System(shuffled[system.term])
    assert other.elements != element_names(system.term)
    assert other.unreliability(q=0.01) == pytest.approx(system.unreliability(q=0.01), rel=1e-12)
    assert other.minimal_cuts().count() == system.minimal_cuts().count()


def test_a_long_and_narrow_system_is_found_out_however_it_is_listed():
    rng = random.Random(3)
    paths = [[f"x{index}" for index in rng.sample(range(start, start + 8), 4)] for start in [*range(150)] * 2]
    with lpm.resources(memory="64 MB"):
        listed_at_random = lpm.System.from_paths(rng.sample(paths, len(paths))).reliability(p=0.2)
        assert listed_at_random == pytest.approx(lpm.System.from_paths(paths).reliability(p=0.2), rel=1e-12)


@pytest.mark.filterwarnings("ignore::lpm.ModelWarning")
@pytest.mark.parametrize("hidden", ["cycle", "network", "either"])
@given(formulas(gates=8), randoms())
def test_a_module_that_turns_out_constant_is_as_good_as_the_constant(hidden, formula, rng):
    dead = lpm.System.from_equations({"y": "u & z", "z": "v & y"}, criterion="y").term
    apart = lpm.Network({"k": (1, 2), "l": (3, 4)}).all_terminal().term
    false = {"cycle": dead, "network": apart, "either": dead | apart}[hidden]
    replaced, negate = element(rng.choice(NAMES)), rng.random() < 0.3
    veiled, plain = (
        lpm.System(substitute([term(formula)], {replaced: ~each if negate else each})[0]) for each in (false, FALSE)
    )
    assert set(veiled.minimal_cuts()) == set(plain.minimal_cuts())
    assert set(veiled.minimal_paths()) == set(plain.minimal_paths())
    assert veiled._structure.is_monotone == plain._structure.is_monotone
    diagram = veiled._structure.diagram
    for inputs, table, _ in diagram.modules:
        tested = [inputs[level] - len(diagram.variables) for level, _, _ in table.rows()]
        assert all(diagram.modules[index].table.size for index in tested if index >= 0)


def test_every_order_copes_with_a_cycle_that_has_no_inputs():
    with pytest.warns(lpm.ModelWarning):
        system = lpm.System.from_equations({"y": "z", "z": "y"}, criterion="(a | y) & (b | z)")
    circuit = lower(system.term)
    assert {tuple(sorted(order)) for order in candidate_orders(Part.of(circuit, circuit.root, ()))} == {(1, 2)}
