"""A network, a scheme or the logic of a system as a Graphviz drawing. Names stand only inside quoted labels."""

from __future__ import annotations

from collections.abc import Iterator

from lpm.logic.origins import Equations, FaultTree
from lpm.logic.terms import Op, Term, element, walk
from lpm.network import Network
from lpm.scheme import Scheme
from lpm.system import System

_ESCAPES = {ord("\\"): "\\\\", ord('"'): '\\"', ord("&"): "&amp;", ord("\n"): "\\n"}
_ESCAPES = dict.fromkeys(range(32), " ") | _ESCAPES
_LINE = 200
"""Characters in one line of a label. Graphviz refuses a very wide node, and a string of over 16,384 bytes."""


def dot_text(model: Network | Scheme | System) -> str:
    """Return the DOT text of a model."""
    if isinstance(model, Network):
        kind, lines = "digraph" if model.directed else "graph", _network(model)
    else:
        kind, lines = "digraph", _scheme(model) if isinstance(model, Scheme) else _system(model)
    return "".join([f"{kind} {{\n", *(f"  {line};\n" for line in lines), "}\n"])


def _label(text: object) -> str:
    whole = str(text)
    lines = [whole[start : start + _LINE].translate(_ESCAPES) for start in range(0, len(whole), _LINE)]
    return 'label="' + '\\n" + "'.join(lines) + '"'


def _network(network: Network) -> Iterator[str]:
    numbers = {node.id: number for number, node in enumerate(network.nodes)}
    arrow = "->" if network.directed else "--"
    for node in network.nodes:
        yield f"n{numbers[node.id]} [{_label(node.label or node.id)}]"
    for link in network.links:
        two_way = ", dir=none" if arrow == "->" and not link.directed else ""
        yield f"n{numbers[link.source]} {arrow} n{numbers[link.target]} [{_label(link.name)}{two_way}]"


def _scheme(scheme: Scheme) -> Iterator[str]:
    """As is the custom, a conjunctive arc ends in a dot, and an inverse output leaves from a small circle."""
    scheme.system(True)  # Refuses an input that is no vertex.
    numbers = {vertex.name: number for number, vertex in enumerate(scheme.vertices)}
    for number, vertex in enumerate(scheme.vertices):
        copies = f"\n{vertex.copies} in {vertex.connection}" if vertex.copies > 1 else ""
        yield f"n{number} [{_label(vertex.name + copies)}, shape={'plain' if vertex.element is None else 'circle'}]"
        for head, inputs in (("dot", vertex.all_of), ("normal", vertex.any_of)):
            for name in inputs:
                inverse = ", dir=both, arrowtail=odot" if name.startswith("~") else ""
                yield f"n{numbers[name.removeprefix('~')]} -> n{number} [arrowhead={head}{inverse}]"


def _system(system: System) -> Iterator[str]:
    """Draw a fault tree in terms of failure, equations as they were written, and anything else by its formula."""
    origin = system._origin
    failing = isinstance(origin, FaultTree)
    names = {term: name for name, term in reversed(list(origin.gates.items()))} if isinstance(origin, FaultTree) else {}
    outputs = {element(n): term for n, term in origin.equations.items()} if isinstance(origin, Equations) else {}
    top = origin.criterion if isinstance(origin, Equations) else system.term
    numbers = {part: number for number, part in enumerate(walk(top, *outputs, *outputs.values()))}
    yield "rankdir=BT"
    yield f"top [{_label('system fails' if failing else 'system works')}, shape=plain]"
    yield f"n{numbers[top]} -> top"
    for part, number in numbers.items():
        is_element = part.op is Op.ELEMENT and part not in outputs
        title = f"{names[part]}\n" if part in names and part.args else ""
        yield f"n{number} [{_label(title + gate_caption(part, failing))}, shape={'ellipse' if is_element else 'box'}]"
        yield from (f"n{numbers[arg]} -> n{number}" for arg in ((outputs[part],) if part in outputs else part.args))


def gate_caption(part: Term, failing: bool) -> str:
    count = len(part.args)
    match part.op:
        case Op.ELEMENT:
            return part.name
        case Op.CONSTANT:
            return "true" if part.detail != failing else "false"
        case Op.AND | Op.OR:
            return "AND" if (part.op is Op.AND) != failing else "OR"
        case Op.XOR:
            return "XNOR" if failing and count % 2 == 0 else "XOR"
        case Op.AT_LEAST:
            return f"at least {count - part.detail + 1 if failing else part.detail} of {count}"
        case Op.OUTPUT:
            return part.args[0].detail.names[part.detail]
        case Op.NOT:
            return "NOT"
    return part.detail.label
