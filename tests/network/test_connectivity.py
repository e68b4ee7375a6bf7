"""The sweep and the reductions, on plain integers, against a search in every state."""

import itertools
import math
import pickle
import random

import networkx as nx
import pytest

from lpm import limits
from lpm.errors import LimitError
from lpm.logic.equations import holds
from lpm.logic.terms import Op, elements, walk
from lpm.network.connectivity import Connectivity
from lpm.numeric import Chance


def random_problem(rng, most_nodes=6, most_links=8, most_failing=3):
    count = rng.randint(1, most_nodes)
    ends = tuple((rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(count - 1, most_links)))
    share = rng.choice([0, 0, 0.3, 1])

    def some(least, most):
        return tuple(rng.sample(range(count), rng.randint(least, min(most, count))))

    return Connectivity(
        count,
        ends,
        tuple(rng.random() < share for _ in ends),
        some(0, most_failing),
        some(1, rng.choice([1, 3])),
        some(1, rng.choice([2, count])),
        rng.choice([None, None, rng.randint(0, 4)]),
    )


def size(problem):
    return len(problem.ends) + len(problem.failing)


def follow(table, order, state):
    row = table.root
    while row > 1:
        level, low, high = table.nodes[row]
        row = high if state[order[level]] else low
    return row == 1


def evaluate(term, state):
    return holds(term, {str(input): works for input, works in enumerate(state)})


def of_graph(graph, targets=None, **changes):
    graph = nx.convert_node_labels_to_integers(graph)
    count, ends = len(graph), tuple(graph.edges())
    fields = {"one_way": (False,) * len(ends), "failing": (), "sources": (0,), **changes}
    return Connectivity(count, ends, targets=tuple(targets or range(count)), **fields)


def at(problem, p):
    return problem.chance([Chance(p, 1 - p)] * size(problem)).p


@pytest.mark.parametrize("seed", range(8))
def test_table_in_any_order_and_probability_match_every_state(seed):
    rng = random.Random(seed)
    for _ in range(50):
        problem = random_problem(rng, most_links=7)
        shuffled = rng.sample(range(size(problem)), size(problem))
        tables = [(problem.table(order), order) for order in (problem.preferred_order(), shuffled)]
        p = [rng.random() for _ in shuffled]
        total = 0
        for state in itertools.product([False, True], repeat=size(problem)):
            works = problem.holds(state)
            assert all(follow(table, order, state) == works for table, order in tables), (problem, shuffled, state)
            total += works * math.prod(x if up else 1 - x for x, up in zip(p, state, strict=True))
        assert problem.chance([Chance(x, 1 - x) for x in p]) == pytest.approx((total, 1 - total), abs=1e-12)
        for table, _ in tables:
            rows = list(table.rows())
            assert len(set(rows)) == len(rows)
            assert all(low != high for _, low, high in rows)
            assert table.root == len(rows) + 1 or not rows


@pytest.mark.parametrize("seed", range(4))
def test_larger_graphs_and_their_reductions_match_sampled_states(seed):
    rng = random.Random(seed)
    for _ in range(150):
        problem = random_problem(rng, most_nodes=11, most_links=20, most_failing=8)
        order = problem.preferred_order()
        table = problem.table(order)
        inputs = elements([str(input) for input in range(size(problem))])
        term, spelled = problem.reduced(inputs), problem.spelled_out(inputs)
        for _ in range(25):
            p = rng.choice([0.6, 0.8, 0.95])
            state = [rng.random() < p for _ in order]
            assert follow(table, order, state) == evaluate(term, state) == problem.holds(state), (problem, state)
            assert evaluate(spelled, state) == problem.holds(state), (problem, state)


def test_series_parallel_graph_with_a_dead_end_needs_no_sweep():
    graph = nx.ladder_graph(30)
    graph.add_edges_from(nx.complete_graph([7, *"abcd"]).edges)
    problem = of_graph(graph, targets=[0, 30])
    term = problem.reduced(elements([str(input) for input in range(size(problem))]))
    assert not any(part.op is Op.PROCEDURE for part in walk(term))
    assert sum(part.op is Op.ELEMENT for part in walk(term)) == 88


def test_blocks_are_swept_apart():
    problem = of_graph(nx.barbell_graph(4, 2))
    term = problem.reduced(elements([str(input) for input in range(size(problem))]))
    assert [part.detail.node_count for part in walk(term) if part.op is Op.PROCEDURE] == [4, 4]


@pytest.mark.parametrize("count", [10, 20, 40])
def test_wide_frontiers_span_several_words(count):
    # Two links in parallel to each leaf of a star, all the first ones first: every leaf waits on the frontier.
    ends = tuple((0, leaf) for leaf in range(1, count + 1)) * 2
    problem = Connectivity(count + 1, ends, (False,) * len(ends), (), (0,), tuple(range(count + 1)))
    order, chances = list(range(len(ends))), [(0.999, 0.001)] * len(ends)
    below, above = (
        table.fold(0, 1, lambda _, low, high: 0.001 * low + 0.999 * high)
        for table in problem.bounding_tables(order, chances, 1024)
    )
    assert below - 1e-14 <= (1 - 1e-6) ** count <= above + 1e-14
    assert above - below < 2e-5


def test_bounding_tables_enclose_the_function_in_every_state():
    rng = random.Random(1)
    apart = 0
    for _ in range(100):
        problem = random_problem(rng, most_failing=1)
        order = problem.preferred_order()
        below, above = problem.bounding_tables(order, [(0.8, 0.2)] * len(order), 2)
        for state in itertools.product([False, True], repeat=size(problem)):
            assert follow(below, order, state) <= problem.holds(state) <= follow(above, order, state)
            apart += follow(below, order, state) < follow(above, order, state)
    assert apart


def test_complete_graph_follows_gilberts_recurrence():
    connected = {1: 1.0}
    for n in range(2, 10):
        connected[n] = 1 - sum(math.comb(n - 1, k - 1) * connected[k] * 0.7 ** (k * (n - k)) for k in range(1, n))
    assert at(of_graph(nx.complete_graph(9)), 0.3) == pytest.approx(connected[9], rel=1e-12)


def test_arcs_both_ways_equal_a_two_way_link():
    grid = nx.grid_2d_graph(4, 5)
    for targets in ([19], None):
        arcs = of_graph(grid.to_directed(), targets, one_way=(True,) * 62)
        assert at(arcs, 0.7) == pytest.approx(at(of_graph(grid, targets), 0.7), rel=1e-12)


def test_tiny_failure_probability_keeps_its_digits():
    ring = of_graph(nx.cycle_graph(5))
    assert ring.chance([Chance(1.0, 1e-30)] * 5) == pytest.approx((1, 1e-59), rel=1e-12, abs=0)


def test_a_number_comes_from_the_reduced_graph_and_never_depends_on_earlier_calls():
    graph = nx.grid_2d_graph(7, 7)
    nx.add_path(graph, [(0, 3), "a", "b", (6, 3)])
    nx.add_path(graph, [(6, 6), "c", "end", (6, 6)])
    small = of_graph(graph, [52], failing=(5, 49, 51))
    order = small.preferred_order()
    expected = small.table(order).fold(1, 0, lambda _, low, high: 1e-9 * low + (1 - 1e-9) * high)
    graph.add_edges_from(nx.complete_graph([(3, 3), *range(40)]).edges)
    links = tuple(of_graph(graph).ends)
    problem = Connectivity(len(graph), links, (False,) * len(links), small.failing, (0,), (52,))
    answers = [problem.chance([Chance(1 - q, q)] * size(problem)) for q in (1e-9, 1e-9, 0.5, 0.3, 1e-9)]
    assert answers[0] == answers[1] == answers[4] != answers[2]
    assert answers[0].q == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_sweep_too_large_to_keep_is_repeated():
    problem = of_graph(nx.grid_2d_graph(8, 8))
    with limits.resources(memory="400 kB"):
        answers = [at(problem, p) for p in (0.9, 0.5, 0.9)]
    assert answers[0] == answers[2] == pytest.approx(0.9250282165299384)


@pytest.mark.parametrize("graph", [nx.ladder_graph(500), nx.balanced_tree(2, 10), nx.circular_ladder_graph(300)])
def test_long_narrow_graphs_get_small_diagrams(graph):
    problem = of_graph(graph)
    assert problem.table(problem.preferred_order()).size < 20 * size(problem)


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(25, 25), nx.complete_graph(30), nx.complete_graph(70)])
def test_too_wide_a_graph_names_the_cause_and_the_way_out(graph):
    problem = of_graph(graph)
    with pytest.raises(LimitError, match=r"too wide.* holds \d+ nodes at once.*bounds.*estimate"):
        problem.table(problem.preferred_order())


def test_memory_budget_is_obeyed():
    problem = of_graph(nx.grid_2d_graph(8, 8))
    with limits.resources(memory="100 kB"), pytest.raises(LimitError, match="memory budget of 100 KB"):
        problem.table(problem.preferred_order())


def test_too_many_hops_are_refused():
    with pytest.raises(LimitError, match="max_hops=300"):
        at(of_graph(nx.cycle_graph(700), max_hops=300), 0.9)


def test_pickle_holds_no_cache():
    problem = of_graph(nx.cycle_graph(4))
    before = pickle.dumps(problem)
    problem.preferred_order()
    assert pickle.dumps(problem) == before
    assert pickle.loads(before) == problem
