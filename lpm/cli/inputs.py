"""The files and flags that say which model a command works on."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from lpm import formats
from lpm.cli import values
from lpm.cli.progress import stage
from lpm.errors import ModelError, listing, warn
from lpm.formats.source import suffix_of
from lpm.logic.terms import Op
from lpm.system import System

if TYPE_CHECKING:
    from lpm.network import Network

_SETTINGS = ("encoding", "decimal", "sheet", "directed", "opposite_links", "fault_trees_only")
_NETWORK_DATA = ("link_p", "link_q", "node_p", "node_q")
_CRITERION = ("terminals", "sources", "max_hops")


def add_files(parser: ArgumentParser) -> None:
    """Declare the files, and the flags that answer what a file leaves open."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a model or a network, then any tables of its data")
    flag = parser.add_argument_group("what a file leaves open").add_argument
    flag("--top", metavar="GATE", help="the gate or output to analyse, if there are several")
    flag("--encoding", metavar="NAME", help="of text that is neither UTF-8 nor UTF-16, such as cp1250")
    flag("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or , for a number such as 1,500")
    flag("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    flag("--column", action="append", type=values.named_text, metavar="HEADING=MEANING", help="such as Uptime=p")
    flag("--directed", action="store_const", const=True, help="links are one-way, whatever the file says")
    flag("--undirected", action="store_const", const=False, dest="directed", help="links are two-way")
    flag("--opposite-links", choices=["merge", "parallel"], help="for a file that lists each link both ways")
    flag("--fault-trees-only", action="store_true", help="pass over the event trees of an Open-PSA model")


def add_network(parser: ArgumentParser, *, criterion: bool = True) -> None:
    """Declare the data of a network's links and nodes, and the `criterion` that makes a system of it."""
    flag = parser.add_argument_group("networks").add_argument
    if criterion:
        listed: dict[str, Any] = {"action": "extend", "type": values.names, "metavar": "A,B"}
        flag("--terminals", **listed, help="the nodes that must be connected (default: all)")
        flag("--sources", **listed, help="each terminal need only be reached from any one of these")
        flag("--max-hops", type=values.count, metavar="N", help="the most links on a route")
    flag("--link-p", type=values.probability, metavar="P", help="the probability that each link works")
    flag("--link-q", type=values.probability, metavar="Q", help="the probability that each link fails")
    flag("--node-p", type=values.probability, metavar="P", help="the probability that each node works")
    flag("--node-q", type=values.probability, metavar="Q", help="the probability that each node fails")


def add_system(parser: ArgumentParser) -> None:
    """Declare everything that `system` reads."""
    repeated: dict[str, Any] = {"action": "append", "type": values.named_probability}
    flag = parser.add_argument_group("element data, in place of the file's").add_argument
    flag("--p", **repeated, metavar="[NAME=]P", help="the probability of working, of one element or of all")
    flag("--q", **repeated, metavar="[NAME=]Q", help="the probability of failing; both flags may be repeated")
    add_network(parser)
    add_files(parser)


def add_time(parser: ArgumentParser) -> None:
    """Declare the time at which a model with laws is looked at."""
    parser.add_argument(
        "--time", type=values.amount, metavar="T", help="for laws: the time, in hours (default: the steady state)"
    )


def add_measures(parser: ArgumentParser, known: Sequence[str], remark: str) -> None:
    """Declare the choice of what to compute."""
    about = f"any of {', '.join(known)}; {remark}"
    parser.add_argument("--measure", action="extend", type=values.some_of(known), metavar="A,B", help=about)


def steps(t: float | None) -> float | None:
    """Return a time for `valm`, whose wear takes only whole numbers of steps."""
    return int(t) if t is not None and t.is_integer() else t


def settings(arguments: Namespace) -> dict[str, Any]:
    """Return the flags that the loaders take."""
    return {**given(arguments, _SETTINGS), "columns": dict(arguments.column) if arguments.column else None}


def model_file(arguments: Namespace) -> str | None:
    """Return that one of the files which is a model file, and so may hold design options."""
    return next((path for path in arguments.files if suffix_of(path) == ".toml"), None)


def reading(arguments: Namespace) -> formats.Reading:
    """Read the files, and pass on the notes about how they were understood."""
    stage("reading")
    found = formats.read(*arguments.files, top=arguments.top, **settings(arguments))
    for note in found.notes:
        warn(note)
    stage("solving")
    return found


def system(arguments: Namespace) -> System:
    """Return the system that the files and flags describe."""
    return as_system(reading(arguments).model, arguments)


def as_system(model: Any, arguments: Namespace) -> System:
    """Return the system of a model that has been read, with the data of the flags."""
    if is_many_state(model):
        raise ModelError(f"{arguments.files[0]} holds a many-state model, and this needs two states; see lpm states")
    if given(arguments, (*_CRITERION, *_NETWORK_DATA)) and is_network(network := network_behind(model)):
        stated = criterion_of(model) if isinstance(model, System) else {}
        model = _connected(with_network_data(network, arguments), stated | given(arguments, _CRITERION))
    elif is_network(model):
        model = model.all_terminal()
    else:
        has_network = isinstance(model, System) and is_network(origin_of(model))
        meant_for = "a network" + " whose file has no data or dependencies outside [network]" * has_network
        refuse(arguments, (*_CRITERION, *_NETWORK_DATA), meant_for)
    found = model if isinstance(model, System) else System(model)
    everywhere, named = _element_data(arguments)
    return found.assign(**everywhere).assign(**named) if everywhere or named else found


def without_data(system: System) -> list[str]:
    """List the elements that need data and have none."""
    derived = system._cause_events()
    return [name for name in system.elements if name not in system._data and name not in derived]


def with_all_data(system: System) -> System:
    """Return the system, or say how to give the data that it lacks."""
    if missing := without_data(system):
        flags = "--link-p or --link-q" if is_network(system._origin) else "--p or --q"
        raise ModelError(
            f"no probability is given for {listing(missing)}; pass {flags}, or add a table of data "
            "(lpm check says which columns were read)"
        )
    return system


def adjusted(model: Any, arguments: Namespace) -> Any:
    """Apply the flags to a model, but leave a network or a scheme what it is unless they ask for its system."""
    if is_many_state(model):
        refuse(arguments, ("p", "q", *_CRITERION, *_NETWORK_DATA), "a two-state model")
        return model
    if given(arguments, ("p", "q", *_CRITERION)) or (given(arguments, _NETWORK_DATA) and not is_network(model)):
        return as_system(model, arguments)
    return with_network_data(model, arguments) if is_network(model) else model


def origin_of(system: System) -> Any:
    """Return the fault tree, network or other description that a system was made from, if it remembers one."""
    return system._origin_without_causes or system._origin


def criterion_of(system: System) -> dict[str, Any]:
    """Return the terminals of a network's system, with its sources and its limit on hops if it has any."""
    network, term = origin_of(system), system._without_common_causes().term
    if not is_network(network) or term.op is not Op.PROCEDURE:
        return {}
    graph = term.detail
    criterion = {"terminals": [network.nodes[number] for number in graph.targets]}
    if graph.sources != graph.targets[:1]:
        criterion["sources"] = [network.nodes[number] for number in graph.sources]
    return criterion if graph.max_hops is None else {**criterion, "max_hops": graph.max_hops}


def network_behind(model: Any) -> Any:
    """Return the network of a system that is no more than a criterion on it, and any other model as it is."""
    if not isinstance(model, System) or not is_network(model._origin):
        return model
    from lpm.network.criteria import system_of

    network: Any = model._origin
    return network if system_of(network, model.term) == model else model


def with_network_data(network: Network, arguments: Namespace) -> Network:
    """Return a network with the data of the flags."""
    data = given(arguments, _NETWORK_DATA)
    return network.assign(**data) if data else network


def refuse(arguments: Namespace, flags: Iterable[str], meant_for: str) -> None:
    """Refuse a flag that would have no effect, since its user expects one."""
    if unused := next(iter(given(arguments, flags)), None):
        raise ModelError(f"--{unused.replace('_', '-')} is for {meant_for}, and does not apply here")


def is_network(model: object) -> bool:
    """Tell a `Network` without importing the class."""
    return "lpm.network" in sys.modules and isinstance(model, sys.modules["lpm.network"].Network)


def is_many_state(model: object) -> bool:
    """Tell a model of `valm` without importing it."""
    return type(model).__module__.partition(".")[0] == "valm"


def given(arguments: Namespace, flags: Iterable[str]) -> dict[str, Any]:
    """Return those of the flags that were given, with their values."""
    return {flag: value for flag in flags if (value := getattr(arguments, flag, None)) is not None}


def _connected(network: Network, criterion: dict[str, Any]) -> System:
    terminals = criterion.get("terminals", network.nodes)
    sources = criterion.get("sources", terminals[:1])
    return network.supplied(sources=sources, consumers=terminals, max_hops=criterion.get("max_hops"))


def _element_data(arguments: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arguments of `assign` for all elements, and those for the named ones, which win."""
    everywhere: dict[str, Any] = {}
    named: dict[str, Any] = {}
    for keyword, pairs in given(arguments, ("p", "q")).items():
        for name, value in pairs:
            if name is None:
                everywhere[keyword] = value
            else:
                named.setdefault(keyword, {})[name] = value
    return everywhere, named
