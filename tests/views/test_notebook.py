"""What Jupyter gets for a model or a result, through IPython's own formatter."""

import base64

import networkx
import numpy as np
import pytest
import sympy
from IPython.core.formatters import DisplayFormatter
from matplotlib import pyplot

import lpm
import valm
from lpm.diagram import compiler
from lpm.network import Mesh
from tests.views.reading import AWKWARD, Page, awkward_system

CHAIN = lpm.Network([(1, 2), (2, 3)]).assign(link_p=0.5)
ROAD = valm.Component("road", wear=valm.Wear(states=3, stay=0.5))


def shown(model):
    return DisplayFormatter().format(model)[0]


def test_a_small_system_is_typeset_with_its_polynomial():
    latex = shown(lpm.System("a & x1"))["text/latex"]
    assert r"Y &= a \, x_{1}" in latex
    assert "R &= p_{a} p_{x_{1}}" in latex
    assert shown(~lpm.elements("a")[0])["text/latex"] == r"$\displaystyle \overline{a}$"
    assert "text/latex" in shown(ROAD & ROAD.copy("other"))


def test_no_name_ends_a_formula():
    assert shown(awkward_system())["text/latex"].replace(r"\$", "").count("$") == 2


def test_pictures_leave_no_figure_open():
    simulation = lpm.System("a").assign(life=lpm.Exponential(rate=1)).simulate(horizon=1, runs=50, seed=1)
    for model in (CHAIN, CHAIN.scheme(1), simulation, ROAD.history(3)):
        assert base64.b64decode(shown(model)["image/png"]).startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


def test_names_in_tables_stay_text():
    system = awkward_system()
    wide = system & lpm.at_least(1, [f"x{number}" for number in range(20)])
    design = lpm.optimize(system, [lpm.Option(p=0.5, cost=1)], budget=9)
    for model in (wide, system.minimal_cuts(), system.most_probable_cuts(9), design):
        html = shown(model)["text/html"]
        assert all(name in Page(html).text for name in AWKWARD)
        assert "script" not in Page(html).tags
        assert "mathjax_ignore" in html


def test_showing_a_large_model_solves_nothing(monkeypatch):
    monkeypatch.delattr(compiler, "_Compiler")
    grid = lpm.Network(networkx.grid_2d_graph(30, 30)).assign(link_p=0.9)
    poles = grid.poles([(0, 0), (0, 29), (29, 0), (29, 29)])
    for model in (grid, grid.all_terminal(), poles, Mesh(40, 40).assign(p=0.9)):
        assert len(shown(model)["text/html"]) < 20_000
    assert "_layers" not in vars(poles)


def test_a_term_that_doubles_at_each_level_is_not_typeset():
    term, other = lpm.elements("a b")
    for _ in range(20):
        term = (term & other) | ~term
    assert list(shown(term)) == ["text/plain"]
    assert len(shown(lpm.System(term))["text/latex"]) < 500


def test_a_huge_family_shows_its_first_sets_and_counts_the_rest():
    system = lpm.System.from_paths([[f"{letter}{number}" for letter in "abc"] for number in range(30)])
    assert Page(shown(system.minimal_cuts())["text/html"]).rows[-1] == ["…", f"{3**30 - 20:,} more"]


def test_a_multipole_shows_the_vector_that_it_has():
    poles = CHAIN.poles([1, 3])
    assert Page(shown(poles * poles)["text/html"]).row("S2")[1] == "0.0625"


@pytest.mark.parametrize("p", [sympy.Symbol("p"), np.array([0.1, 0.2]), 0.25])
def test_data_of_any_kind_are_listed(p):
    system = lpm.System(lpm.at_least(2, [f"x{number}" for number in range(20)])).assign(p={"x0": p})
    assert Page(shown(system)["text/html"]).row("x0") in (
        ["works with probability p"],
        ["an array of shape (2,)"],
        ["works with probability 0.25"],
    )


def test_what_cannot_be_drawn_falls_back_on_its_text():
    unfinished = lpm.Scheme().functional("a", all_of=["later"])
    symbolic = valm.Component("k", wear=valm.Wear(states=2, stay=sympy.Symbol("s"))).history(1)
    assert [list(model._repr_mimebundle_()) for model in (unfinished, symbolic)] == [[], []]
