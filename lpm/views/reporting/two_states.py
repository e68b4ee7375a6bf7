"""The sections of the report on a `System`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

from lpm.diagram.groups import describe
from lpm.errors import LimitError, ModelError
from lpm.laws import CommonCause
from lpm.logic.origins import Equations, FaultTree
from lpm.measures.data import processes_in
from lpm.network import Network
from lpm.network.connectivity import Connectivity
from lpm.scheme import Scheme
from lpm.system import System
from lpm.views.canvas import svg
from lpm.views.charts import by_size, importance_bars
from lpm.views.formulas import mathml, short_polynomial
from lpm.views.networks import plot_network
from lpm.views.page import Block, Code, Formula, Picture, Points, Section, Standing, Table
from lpm.views.reporting.results import Results
from lpm.views.schemes import plot_scheme
from lpm.views.tables import data_table, ranking_table, set_text
from lpm.views.trees import plot_fault_tree
from lpm.views.wording import counted, measure_title, node_names, number_text, shortened

_LISTED = 12
_FORMULA_ELEMENTS = 40
_MEASURES = ("birnbaum", "criticality", "raw", "rrw")


def system_sections(system: System, t: Any, notes: list[str]) -> list[Section]:
    """Return the sections that apply to a system, the result first."""
    results = Results(system, t) if system._data or not system.elements else None
    unknown = Section("Result", ["The model has no data, so this report shows only its structure."])
    sections: list[Section | None] = [unknown if results is None else results.section()]
    sections += [Section("Model", _model(system, results)), Section("Assumptions", [_assumptions(system, notes)])]
    if results is None or results.chance is not None:
        sections.append(_within_limits("Formula", lambda: _formula(system)))
        sections.append(_within_limits("Leading cuts", lambda: _cuts(system, results)))
    if results is not None:
        if results.chance is not None and system.elements:
            sections.append(_within_limits("Importance", lambda: _importance(results)))
        sections += [results.curves(), Section("Data", [data_table(system)])]
    return [section for section in sections if section is not None]


def _within_limits(title: str, blocks: Callable[[], list[Block]]) -> Section:
    """One part that is out of reach costs the reader only that part."""
    try:
        found = blocks()
    except LimitError as error:
        return Section(title, [f"Not computed: {error}."])
    return Section(title, found, None if all(isinstance(block, str) for block in found) else Standing.EXACT)


def _model(system: System, results: Results | None) -> list[Block]:
    bare = system._without_common_causes()
    origin = bare._origin
    if isinstance(origin, Network):
        return [*_network_criterion(origin, bare), _network_picture(system, results)]
    if isinstance(origin, Scheme):
        return [Picture(svg(plot_scheme, origin), "The functional integrity scheme.")]
    tree = Picture(svg(plot_fault_tree, system), "The model as a fault tree.")
    if isinstance(origin, FaultTree):
        return [f"The system fails when the top event “{origin.top}” occurs.", tree]
    syntax = "A name is true when it works; & is and, | is or, and ~ is not."
    if isinstance(origin, Equations):
        lines = [f"{name} = {term!r}" for name, term in islice(origin.equations.items(), 3 * _LISTED)]
        if left_out := len(origin.equations) - len(lines):
            lines.append(f"… and {left_out:,} more")
        criterion = Code([f"the system works when {origin.criterion!r}"])
        return [f"{syntax} A ring of equations cannot feed itself.", Code(lines), criterion]
    return [syntax, Code([f"the system works when {bare.term!r}"]), tree]


def _network_criterion(network: Network, system: System) -> list[Block]:
    if not isinstance(criterion := system.term.detail, Connectivity):
        return []

    known = list(node_names(network).values())

    def names(numbers: tuple[int, ...]) -> str:
        nodes = [shortened(known[number]) for number in numbers]
        return ", ".join(nodes[:_LISTED]) + f" and {len(nodes) - _LISTED} more" * (len(nodes) > _LISTED)

    targets = tuple(node for node in criterion.targets if node not in criterion.sources) or criterion.targets
    reached = "every node" if len(criterion.targets) == len(network.nodes) else names(targets)
    start = "any of " * (len(criterion.sources) > 1) + names(criterion.sources)
    hops = "" if criterion.max_hops is None else f", over at most {counted(criterion.max_hops, 'link')}"
    return [f"The system works when working links and nodes lead from {start} to {reached}{hops}."]


def _network_picture(system: System, results: Results | None) -> Picture:
    if results is not None and results.chance is not None:
        with suppress(LimitError):
            picture = svg(plot_network, system, t=results.t)
            return Picture(picture, f"The network. Darker links matter more{results.when}: exact.")
    return Picture(svg(plot_network, system, {}), "The network.")


def _assumptions(system: System, notes: list[str]) -> Points:
    dependent = [f"At most one of the events {describe(group)} occurs." for group in system._structure.groups]
    dependent += map(_common_cause, system._common_causes)
    if isinstance(network := system._origin_without_causes or system._origin, Network):
        risks = network.risk_groups.items()
        dependent += [f"The links {set_text(links)} all fail with their shared risk {name}." for name, links in risks]
    exception = ", except as stated here" * bool(dependent)
    points = [f"Each element either works or has failed, independently of the others{exception}.", *dependent]
    if isinstance(network, Network) and len(network.node_data) < len(network.nodes):
        points.append("Nodes without data never fail.")
    if processes := processes_in(system._data):
        points.append("Elements with a life law start at time 0. Times and rates are in the unit of the data.")
        if any(process.is_restored for process in processes.values()):
            points.append("A repair makes an element as good as new, and never waits for another repair.")
        if len(processes) < len(system._data):
            points.append("A fixed probability holds for all time.")
    if not system._structure.is_plainly_monotone:
        points.append("The model has negation, so the failure of an element may help the system.")
    return Points(points + notes)


def _common_cause(group: CommonCause) -> str:
    factors = ", ".join(f"{key} = {value}" for key, value in group.parameters.items() if key not in ("name", "members"))
    return (
        f"A common cause may fail several of {set_text(group.members)} at once ({factors}). "
        f"The names of such events begin with ccf:{group.name}, and the data of a member are its total."
    )


def _captions(system: System) -> dict[str, str]:
    """Return the name of each element, with its place in a network wherever the name does not tell."""
    captions = {name: name for name in system.elements}
    if isinstance(network := system._origin_without_causes or system._origin, Network):
        nodes = node_names(network)
        places = {link.name: f"{nodes[link.source]}-{nodes[link.target]}" for link in network.links}
        places |= {name: nodes[node] for node, name in network.node_elements.items()}
        captions |= {name: f"{name} ({place})" for name, place in places.items() if place not in name}
    return captions


def _formula(system: System) -> list[Block]:
    polynomial = short_polynomial(system, use_q=True) if len(system.elements) <= _FORMULA_ELEMENTS else None
    if polynomial is None:
        return ["The formula is too long to be of use on a page."]
    meaning = "R is the probability that the system works; p is that of an element working, and q = 1 - p."
    return [meaning, Formula(mathml("R", polynomial))]


def _cuts(system: System, results: Results | None) -> list[Block]:
    cuts = system.minimal_cuts()
    total, captions = cuts.count(), _captions(system)
    meaning = "A minimal cut is a set of elements whose failure fails the system, with none to spare."
    if not system._structure.is_plainly_monotone:
        meaning += " All other elements are taken to work."
    if not total:
        return [f"{meaning} The model has none."]
    listed = f"{meaning} The model has {counted(total, 'minimal cut')}"
    if results is not None:
        try:
            ranking = system.most_probable_cuts(_LISTED, t=results.t)
        except ModelError:
            # Under several calendars of tests, no one probability of each element describes the steady state.
            listed += ", whose probabilities vary with the time"
        else:
            selection = f"; these are the {len(ranking)} most probable" * bool(ranking.omitted)
            overlap = f"Each probability is that of the whole cut being failed{results.when}. Cuts overlap, so"
            table = ranking_table(([captions[name] for name in cut], value) for cut, value in ranking)
            return [f"{listed}{selection}.", table, f"{overlap} they do not add up to the system's."]
    rows = [[str(rank), set_text(captions[name] for name in cut)] for rank, cut in enumerate(islice(cuts, _LISTED), 1)]
    selection = f"; these are {len(rows)} of the smallest" * (total > len(rows))
    return [f"{listed}{selection}.", Table(["#", "Elements"], rows, numeric=(0,))]


def _importance(results: Results) -> list[Block]:
    captions, found = _captions(results.system), results.system._importance(t=results.t, measures=_MEASURES)
    columns = {measure: {captions[name]: value for name, value in found[measure].items()} for measure in _MEASURES}
    # A system that never fails has no criticality.
    leading = "criticality" if results.chance is not None and results.chance.q else "birnbaum"
    names = list(columns[leading])
    shown = [names[index] for index in by_size(map(float, columns[leading].values()))[:_LISTED]]
    rows = [[name, *(number_text(columns[measure][name], 4) for measure in _MEASURES)] for name in shown]
    headings = ["Element", *(title[0].upper() + title[1:] for title in map(measure_title, _MEASURES))]
    return [
        Picture(svg(importance_bars, columns[leading], leading, _LISTED), f"What matters most{results.when}."),
        Table(headings, rows, numeric=range(1, len(headings))),
        Points(
            [
                "Birnbaum importance: the system's chance of working when the element works, less that when it fails.",
                "Criticality: the share of the probability of failure that a perfect element would remove.",
                "Risk achievement worth: the factor by which that probability grows once the element has failed.",
                "Risk reduction worth: the factor by which it falls if the element never fails.",
            ]
        ),
    ]
