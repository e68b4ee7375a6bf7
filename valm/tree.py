"""Composition trees: components at the leaves and operations at the inner nodes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from lpm.errors import ModelError, listing, suggestion
from lpm.logic.terms import TruthError
from valm import text
from valm.engine.modules import post_order
from valm.formulas import time_symbols
from valm.questions import Questions
from valm.value import Value, whole
from valm.vectors import certain, checked_vector, is_listed
from valm.wear import Repair, Wear

if TYPE_CHECKING:
    from valm.operation import Operation


class Tree(Questions):
    """A component, or an operation on other trees. Its states run from 1, new, to `states`, failed.

    Make one by calling an operation such as `MAX`. `&` is MAX (series) and `|` is MIN (parallel). A component that
    stands in several places is one device. Trees are immutable, and equal when their content is.

    >>> a, b = Component("A", [0.5, 0.25, 0.25]), Component("B", [0.5, 0.5, 0])
    >>> a & b
    MAX(A, B)
    >>> (a & b).distribution()
    array([0.25, 0.5 , 0.25])
    """

    states: int
    operation: Operation | None = None
    """What this node does, or None for a component."""
    operands: tuple[Tree, ...] = ()

    @cached_property
    def components(self) -> Mapping[str, Component]:
        """The components by name, in order of first appearance."""
        return MappingProxyType(_registered({}, (part for part in self.walk() if isinstance(part, Component))))

    @property
    def values(self) -> tuple[Any, ...]:
        """What each state stands for: its number, unless the operation knows better, as a flow does."""
        return (self.operation and self.operation._values) or tuple(range(1, self.states + 1))

    def walk(self) -> list[Tree]:
        """List every distinct part once, each after its operands, so that this tree comes last.

        >>> a, b = Component("A", states=3), Component("B", states=3)
        >>> [str(part) for part in (a | (a & b)).walk()]
        ['A', 'B', 'MAX(A, B)', 'MIN(A, MAX(A, B))']
        """
        return post_order(self, attrgetter("operands"))

    def replace(self, changes: Mapping[Any, Tree | int]) -> Tree:
        """Return a copy with some parts changed, all at once and wherever they stand.

        A key is the name of a component, or any part. Its value is a tree, or a state in which to hold a component.

        >>> a, b, c = (Component(name, [0.5, 0.5]) for name in "ABC")
        >>> (a & b).replace({"B": b | c})
        MAX(A, MIN(B, C))
        >>> (a & b).replace({"B": 2}).distribution()
        array([0., 1.])
        """
        if not isinstance(changes, Mapping):
            raise ModelError(f"the changes must be a mapping from a name or a part to a tree, not {changes!r}")
        parts = set(self.walk())
        chosen: dict[Tree, Tree] = {}
        for key, new in changes.items():
            old = key if isinstance(key, Tree) else self._component(key)
            if old not in parts:
                raise ModelError(f"{old!r} is no part of the tree")
            if isinstance(old, Component) and not isinstance(new, Tree):
                state = whole(new, f"what replaces {old.name!r}, unless it is a tree,", 1, old.states)
                new = Component(old.name, certain(state, old.states))
            chosen[old] = checked_tree(new, f"what replaces {old!r}")
        return self._rebuilt(chosen.get)

    def copy(self, name: str) -> Tree:
        """Return an independent copy: a device of the same type that wears and fails on its own.

        A component gets the name. In a larger tree the name and a dot are put before that of every component.

        >>> pump = Component("pump", [0.5, 0.5])
        >>> (pump | pump.copy("spare")).distribution()
        array([0.75, 0.25])
        >>> list((pump | pump.copy("spare")).copy("east").components)
        ['east.pump', 'east.spare']
        """
        _check_name(name)
        return self._rebuilt({part: part.copy(f"{name}.{old}") for old, part in self.components.items()}.get)  # type: ignore[arg-type]

    def outline(self) -> str:
        """Return the tree as indented text, with one part on each line."""
        return text.outline(self)

    def to_latex(self) -> str:
        r"""Return the tree in the notation of the algebra.

        >>> a, b, c = (Component(name, states=3) for name in "ABC")
        >>> print((a & (b | c)).to_latex())
        A \wedge \left(B \vee C\right)
        """
        return text.latex(self)

    def _repr_latex_(self) -> str | None:
        return text.notebook_latex(self)

    def _component(self, key: object) -> Component:
        name = key.name if isinstance(key, Component) else key
        if not isinstance(name, str) or name not in self.components:
            hint = suggestion(name, self.components) or f"; its components are {listing(self.components) or 'none'}"
            raise ModelError(f"the tree has no component {name!r}{hint}")
        return self.components[name]

    def _group(self, given: Any) -> list[Component]:
        """Read one component or a collection of them."""
        several = is_listed(given) or isinstance(given, set | frozenset)
        group = list(dict.fromkeys(map(self._component, given if several else [given])))
        if not group:
            raise ModelError("a group needs at least one component")
        return group if is_listed(given) else sorted(group, key=lambda component: component.name)

    def _rebuilt(self, replacement: Callable[[Tree], Tree | None]) -> Tree:
        rebuilt: dict[Tree, Tree] = {}
        for part in post_order(self, lambda part: part.operands if replacement(part) is None else ()):
            if (new := replacement(part)) is None:
                new = part if part.operation is None else Node(part.operation, [rebuilt[old] for old in part.operands])
            rebuilt[part] = new
        return with_distinct_names(rebuilt[self])

    def __and__(self, other: Tree) -> Tree:
        from valm.library import MAX

        return self._extended(MAX, other)

    def __or__(self, other: Tree) -> Tree:
        from valm.library import MIN

        return self._extended(MIN, other)

    def _extended(self, operation: Operation, other: object) -> Tree:
        if not isinstance(other, Tree):
            return NotImplemented
        node = Node(operation, (*self.operands, other) if self.operation == operation else (self, other))
        return with_distinct_names(node, (self, other))

    def __bool__(self) -> NoReturn:
        raise TruthError("a tree")

    def __str__(self) -> str:
        return text.flat(self)


@dataclass(frozen=True, eq=False, repr=False)
class Component(Value, Tree):
    """A device with any number of states, from 1 (new) to the last (failed), independent of all others.

    `vector` has the probability of each state, as floats, Fractions, arrays or SymPy expressions; a symbol named t in
    it is the time. With `wear` it is the vector at step 0, by default new, and `repair` is one `Repair` or a list of
    them, applied in turn after the wear of each step. With `states` alone the component is an unknown, for `solve`.

    >>> Component("road", wear=Wear(states=3, stay=0.5)).distribution(t=2)
    array([0.25, 0.5 , 0.25])
    """

    name: str
    vector: Any = None
    _: KW_ONLY
    wear: Wear | None = None
    repair: Any = ()
    states: int = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        _check_name(self.name)
        owner = f"component {self.name!r}"
        if isinstance(self.vector, Wear):
            raise ModelError(f"{owner} takes its Wear as a keyword: Component({self.name!r}, wear=...)")
        vector = None if self.vector is None else checked_vector(self.vector, f"the vector of {owner}")
        if self.wear is not None and not isinstance(self.wear, Wear):
            raise ModelError(f"wear= of {owner} must be a valm.Wear, not {self.wear!r}")
        states = len(vector) if vector and not self.wear and self.states is None else self._agreed_states(vector, owner)
        if self.wear and vector and time_symbols(vector):
            raise ModelError(f"{owner} has both wear and a vector in the time t; give one of them")
        start = vector or (self.wear and certain(1, states))
        self._set(name=str(self.name), vector=start, states=states, repair=self._checked_repairs(states, owner))

    def _agreed_states(self, vector: Any, owner: str) -> int:
        counts = {
            "its vector has": vector and len(vector),
            "its wear has": self.wear and self.wear.states,
            "states= says": self.states is not None and whole(self.states, f"states= of {owner}", 1),
        }
        found = {source: count for source, count in counts.items() if count}
        if len(set(found.values())) != 1:
            said = ", ".join(f"{source} {count}" for source, count in found.items())
            raise ModelError(f"{owner} needs one number of states: {said or 'give a vector, wear= or states='}")
        return max(found.values())

    def _checked_repairs(self, states: int, owner: str) -> tuple[Repair, ...]:
        repairs = tuple(self.repair) if is_listed(self.repair) else () if self.repair is None else (self.repair,)
        for repair in repairs:
            if not isinstance(repair, Repair):
                raise ModelError(f"repair= of {owner} must be a valm.Repair or a list of them, not {repair!r}")
            if self.wear is None:
                raise ModelError(f"{owner} has a repair but no wear; give wear= too")
            repair._check(states, owner)
        return repairs

    def copy(self, name: str) -> Component:
        return Component(name, self.vector, wear=self.wear, repair=self.repair, states=self.states)

    def __hash__(self) -> int:
        # Within a tree the name says which component it is, and hashing the numbers would slow every walk.
        return hash(self.name)

    def __repr__(self) -> str:
        shown = self._given()
        del shown["name"]
        if self.vector is not None:
            del shown["states"], shown["vector"]
        new = self.wear and all(type(entry) is int for entry in self.vector) and self.vector[0] == 1
        start = [] if self.vector is None or new else [repr(list(self.vector))]
        return f"Component({', '.join([repr(self.name), *start, *(f'{key}={item!r}' for key, item in shown.items())])})"


class Node(Tree):
    """An operation with its operands. Whoever builds a tree of these passes its top to `with_distinct_names`."""

    operation: Operation
    _hash: int

    def __init__(self, operation: Operation, operands: Iterable[Tree]) -> None:
        operands = tuple(operands)
        operation = operation._fitted(operands)
        states = operation._result_states(operands)
        self.__dict__.update(operation=operation, operands=operands, states=states, _hash=hash((operation, operands)))

    def __eq__(self, other: object) -> bool:
        compared: set[tuple[int, int]] = set()
        pairs: list[tuple[Tree, object]] = [(self, other)]
        while pairs:
            left, right = pairs.pop()
            if left is right or (id(left), id(right)) in compared:
                continue
            compared.add((id(left), id(right)))
            if not isinstance(left, Node):
                if left != right:
                    return False
            elif isinstance(right, Node) and left._head() == right._head():
                pairs += zip(left.operands, right.operands, strict=True)
            else:
                return False
        return True

    def _head(self) -> tuple[int, int, Operation]:
        return self._hash, len(self.operands), self.operation

    def __hash__(self) -> int:
        return self._hash

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a tree cannot be changed; replace() gives a changed copy")

    def __repr__(self) -> str:
        return text.abbreviated(self)

    def __reduce__(self) -> tuple[Any, ...]:
        position = {part: index for index, part in enumerate(self.walk())}
        rows = [(part.operation or part, [position[operand] for operand in part.operands]) for part in position]
        return _from_rows, (rows,)


def checked_tree(given: object, label: str) -> Tree:
    """Refuse anything but a tree. `label` names it in the error."""
    if not isinstance(given, Tree):
        raise ModelError(f"{label} must be a valm.Component or a tree of them, not {given!r}")
    return given


_lock = threading.Lock()


def with_distinct_names(tree: Tree, pieces: Iterable[Tree] | None = None) -> Tree:
    """Check that one name is one component, given the pieces that the tree was just made of.

    The tree takes over the register of its largest piece, so that building it node by node is not quadratic.
    """
    nodes: list[Node] = []
    components: list[Component] = []
    for piece in [tree] if pieces is None else pieces:
        (components if piece.operation is None else nodes).append(piece)  # type: ignore[arg-type]
    register = _registered(_merged_registers(nodes) if nodes else {}, components)
    if tree.operation is not None:
        tree.__dict__["_register"] = register
    return tree


def _merged_registers(nodes: list[Node]) -> dict[str, Component]:
    with _lock:
        largest = max(nodes, key=lambda node: len(_register_of(node)))
        register = largest.__dict__.pop("_register", None) or dict(largest.components)
        for node in nodes:
            if node is not largest:
                _registered(register, _register_of(node).values())
    return register


def _register_of(node: Node) -> Mapping[str, Component]:
    return node.__dict__.get("_register") or node.components


def _registered(register: dict[str, Component], components: Iterable[Component]) -> dict[str, Component]:
    for component in components:
        known = register.setdefault(component.name, component)
        if known is not component and known != component:
            raise ModelError(
                f"two different components are named {component.name!r}; one name is one device, so give the other "
                "a name of its own"
            )
    return register


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ModelError(f"the name of a component must be a non-empty string, not {name!r}")


def _from_rows(rows: list[tuple[Any, list[int]]]) -> Tree:
    parts: list[Tree] = []
    for head, operands in rows:
        parts.append(head if isinstance(head, Component) else Node(head, [parts[index] for index in operands]))
    return parts[-1]
