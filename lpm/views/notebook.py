"""How models and results show in Jupyter. Each view uses what is at hand, or work that its small size bounds."""

from __future__ import annotations

import base64
from collections.abc import Callable
from functools import singledispatch
from itertools import islice
from typing import Any, TypeAlias

import valm
from lpm import views
from lpm.design import Design
from lpm.diagram.lazy import Lazy, count_text, item_text
from lpm.errors import Error
from lpm.logic.terms import Op, Term, fold, walk
from lpm.measures.ranking import Ranking
from lpm.network import Mesh, Multipole, Network
from lpm.scheme import Scheme
from lpm.simulation import Simulation
from lpm.system import System
from lpm.views.formulas import short_polynomial
from lpm.views.page import Block, Code, Table, rendered
from lpm.views.tables import data_table, ranking_table
from lpm.views.wording import counted, number_text, shortened, state_texts

Bundle: TypeAlias = dict[str, str]
"""One view by its MIME type. Jupyter adds the `repr`, which is all that shows for an empty bundle."""

_ROWS = 20
_SOLVED_ELEMENTS = 12
_TYPESET_PARTS = 80
_DRAWN_PARTS = 400


def bundle(model: object) -> Bundle:
    """Return the view of a model or result. What cannot be shown, such as a picture of symbols, gets none."""
    try:
        return _view(model)
    except Error:
        return {}


@singledispatch
def _view(model: object) -> Bundle:
    return {}


@_view.register
def _term(term: Term) -> Bundle:
    from lpm.symbolic.latex import term_latex

    return _math(term_latex(term)) if _is_short(term) else {}


@_view.register
def _system(system: System) -> Bundle:
    title = f"System of {counted(len(system.elements), 'element')}, {len(system._data):,} with data"
    is_small = len(system.elements) <= _SOLVED_ELEMENTS and len(walk(system.term)) <= _DRAWN_PARTS
    if is_small and (polynomial := short_polynomial(system, use_q=False)) is not None:
        from lpm.symbolic.latex import aligned, expression_latex, term_latex

        lines = [("Y", term_latex(system.term))] if _is_short(system.term) else []
        equations = aligned([*lines, ("R", expression_latex(polynomial))])
        return _math(rf"\begin{{array}}{{l}} \text{{{title}}} \\ {equations} \end{{array}}")
    data = [_abridged(data_table(system))] if system._data else []
    return _card(title, Code([f"works when {system.term!r}"]), *data)


@_view.register
def _scheme(scheme: Scheme) -> Bundle:
    return _picture(views.plot_scheme, scheme) if 0 < len(scheme.vertices) <= _DRAWN_PARTS else {}


@_view.register
def _network(network: Network) -> Bundle:
    if len(network.nodes) + len(network.links) <= _DRAWN_PARTS:
        return _picture(views.plot_network, network)
    rows = [[link.name, str(link.source), str(link.target)] for link in network.links]
    return _card(repr(network)[1:-1], _abridged(Table(["Link", "From", "To"], rows)))


@_view.register
def _mesh(mesh: Mesh) -> Bundle:
    title = f"Mesh of {counted(mesh.rows, 'row')} and {counted(mesh.columns, 'column')}"
    return _card(title, _abridged(data_table(mesh._data)))


@_view.register
def _multipole(multipole: Multipole) -> Bundle:
    groups = state_texts(multipole, range(len(multipole.states))[:_ROWS])
    columns = {"State": list(multipole.states), "Groups": groups}
    # The vector of a network's poles takes a sweep, so it shows only once something has asked for it.
    if (vector := vars(multipole).get("_vector")) is not None and vector.ndim == 1:
        columns["Probability"] = [number_text(value) for value in vector[:_ROWS]]
    table = Table(list(columns), list(zip(*columns.values(), strict=False)), numeric=(2,))
    return _card(repr(multipole)[1:-1], _abridged(table, len(multipole.states)))


@_view.register(Lazy)
def _family(family: Lazy[Any]) -> Bundle:
    items = islice(family, _ROWS if family._lists_quickly() else 0)
    rows = [[str(number), item_text(item)] for number, item in enumerate(items, 1)]
    table = _abridged(Table(["#", family._noun.capitalize()], rows, numeric=(0,)), family.count())
    return _card(family._heading(), table) if rows else {}


@_view.register
def _ranking(ranking: Ranking) -> Bundle:
    title = f"The {len(ranking):,} most probable of {counted(len(ranking) + ranking.omitted, ranking._noun)}"
    return _card(title, _abridged(ranking_table(ranking[:_ROWS]), len(ranking)))


@_view.register
def _design(design: Design) -> Bundle:
    title, *notes = design._heading()
    headings, *rows = design._rows()
    return _card(title, *notes, Table(headings, rows, numeric=(2, 3, 4)))


@_view.register
def _simulation(simulation: Simulation) -> Bundle:
    return _picture(views.plot_curves, simulation) if 1 < len(simulation.times) <= 20_000 else {}


@_view.register
def _history(history: valm.History) -> Bundle:
    return _picture(views.plot_states, history) if history._system.size <= 100_000 else {}


def _is_short(term: Term) -> bool:
    """Whether a term has only gates, and few of them even when its shared parts are written out."""
    parts = walk(term)
    if len(parts) > _TYPESET_PARTS or any(part.op in (Op.PROCEDURE, Op.CYCLE) for part in parts):
        return False
    lengths: dict[Term, int] = fold([term], lambda _, args: 1 + sum(args))
    return lengths[term] <= _TYPESET_PARTS


def _abridged(table: Table, total: int | None = None) -> Table:
    rows = [[shortened(cell, 200) for cell in row] for row in table.rows[:_ROWS]]
    if left_out := (len(table.rows) if total is None else total) - len(rows):
        rows.append(["…", f"{count_text(left_out)} more", *[""] * (len(table.headings) - 2)])
    return table._replace(rows=rows)


def _math(latex: str) -> Bundle:
    return {"text/latex": rf"$\displaystyle {latex}$"}


def _card(title: str, *blocks: Block) -> Bundle:
    return {"text/html": rendered("card.html", title=title, blocks=blocks)}


def _picture(draw: Callable[..., Any], model: object) -> Bundle:
    from lpm.views.canvas import png

    return {"image/png": base64.b64encode(png(draw, model, dpi=96)).decode()}
