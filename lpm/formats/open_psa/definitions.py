"""What a set of Open-PSA files defines, and which definition a name refers to."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, NoReturn, TypeVar

from lpm import limits
from lpm.errors import LimitError, suggestion
from lpm.formats.markup import Node, parse_xml
from lpm.formats.source import Source

T = TypeVar("T")

DESCRIPTIONS = ("label", "attributes")
ORIGINAL_NAME = "lpm-original-name"
"""The type of an `<attribute>` whose name is that of an event in the file, and whose value is its true name."""

_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
}
_EVENT_TREE_PARTS = {
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-rule",
    "define-consequence",
    "define-consequence-group",
}
_REFUSED = {
    "define-substitution": "substitutions, which would alter the result, are not analysed",
    "define-alignment": "alignments, which would alter the result, are not analysed",
    "define-extern-library": "external libraries are never loaded",
    "define-extern-function": "external functions are never called",
    "extern-function": "external functions are never called",
    "test-initiating-event": "event trees are not analysed",
    "test-functional-event": "event trees are not analysed",
}


class Definition:
    """A gate, an event or a parameter. Its `name` is the full dotted path if it is private."""

    __slots__ = ("body", "kind", "name", "node", "scope")

    def __init__(self, kind: str, name: str, scope: str, node: Node, body: Node | None) -> None:
        self.kind = kind
        self.name = name
        self.scope = scope
        self.node = node
        self.body = body


class Scope(NamedTuple):
    """Where a definition stands: its containers' path with a closing dot, their role, and the files that led here."""

    path: str = ""
    private: bool = False
    files: tuple[str, ...] = ()


class Names:
    """One namespace: that of gates and events together, or that of parameters.

    `private` gives the path of one private definition for each bare name that has any.
    """

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self.private: dict[str, str] = {}
        self._by_path: dict[str, Definition] = {}

    def define(self, kind: str, node: Node, scope: Scope, body: Node | None) -> Definition:
        """Add the definition that `node` names."""
        name = node.require("name")
        path = scope.path + name
        definition = Definition(kind, path if _is_private(node, scope) else name, scope.path, node, body)
        if earlier := self.by_name.get(definition.name) or self._by_path.get(path):
            node.fail(f"{name!r} is defined twice, first at {earlier.node.place}; remove or rename one")
        self.by_name[definition.name] = self._by_path[path] = definition
        if definition.name != name:
            self.private[name] = path
        return definition

    def find(self, name: str, scope: str) -> Definition | None:
        """Look in the current container, among public names, for a full path, and last in the outer containers."""
        found = self._by_path.get(scope + name) or self.by_name.get(name) or self._by_path.get(name)
        while found is None and scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
            found = self._by_path.get(scope + name)
        return found


class Definitions:
    """Everything that the files of one model define."""

    def __init__(self) -> None:
        self.events = Names()
        self.parameters = Names()
        self.groups: list[tuple[Node, Scope, list[Definition]]] = []
        self._included = 0
        self._renamings: list[Node] = []

    @classmethod
    def read(cls, sources: list[Source]) -> Definitions:
        """Read the files of one model."""
        definitions = cls()
        for source in sources:
            definitions._add_file(source)
        definitions._restore_names()
        return definitions

    def _add_file(self, source: Source) -> None:
        """Add the definitions of a file and of those that it includes."""
        stack = [(iter(_root(source).children), Scope(files=(os.path.realpath(source.path),)))]
        while stack:
            nodes, scope = stack[-1]
            for node in nodes:
                if inner := self._add(node, scope):
                    stack.append((iter(inner[0].children), inner[1]))
                    break
            else:
                stack.pop()

    def _restore_names(self) -> None:
        """Give events back the names that our writer had to change, because the format forbids them."""
        taken = set(self.events.by_name)
        for item in self._renamings:
            original = item.attributes.get("value", "")
            if (event := self.events.by_name.get(item.require("name"))) and original:
                if original in taken:
                    item.fail(f"the original name {original!r} belongs to another event too")
                taken.add(original)
                event.name = original

    def _add(self, node: Node, scope: Scope) -> tuple[Node, Scope] | None:
        """Take in one element. Return a container whose children come next, if it is or names one."""
        if kind := _KINDS.get(node.tag):
            if "unit" in node.attributes and kind != "parameter":
                node.fail(f"<{node.tag}> takes no unit=; a unit is stated as <define-parameter unit=...>")
            (self.parameters if kind == "parameter" else self.events).define(kind, node, scope, body_of(node))
        elif node.tag in _CONTAINERS:
            path = f"{scope.path}{node.require('name')}."
            if len(path) > limits.PATH_LENGTH:
                raise LimitError(f"{node.place}: this path is over {limits.PATH_LENGTH:,} characters long; shorten it")
            return node, Scope(path, _is_private(node, scope), scope.files)
        elif node.tag == "model-data":
            return node, scope
        elif node.tag == "include":
            return self._include(node, scope)
        elif node.tag == "define-CCF-group":
            self._add_group(node, scope)
        elif node.tag in _EVENT_TREE_PARTS and node.source.settings.fault_trees_only:
            node.source.note("its event trees were left out, with any house events that they set")
        elif node.tag == "attributes":
            self._renamings += [item for item in node.children if item.attributes.get("type") == ORIGINAL_NAME]
        elif node.tag not in DESCRIPTIONS:
            refuse(node, "a definition", [*_KINDS, *_CONTAINERS, "model-data", "define-CCF-group"])
        return None

    def _add_group(self, node: Node, scope: Scope) -> None:
        inside = scope._replace(private=_is_private(node, scope))
        members = [member for part in node.children if part.tag == "members" for member in part.children]
        for member in members:
            if member.tag != "basic-event":
                refuse(member, "a <basic-event>", [])
        self.groups.append((node, inside, [self.events.define("basic-event", m, inside, None) for m in members]))

    def _include(self, node: Node, scope: Scope) -> tuple[Node, Scope]:
        path = _included_path(node)
        if (real := os.path.realpath(path)) in scope.files:
            cycle = [*scope.files[scope.files.index(real) :], real]
            node.fail(f"the includes form a cycle: {' -> '.join(map(os.path.basename, cycle))}")
        self._included += 1
        if self._included > limits.INCLUDED_FILES:
            raise LimitError(
                f"{node.place}: the model includes more than {limits.INCLUDED_FILES:,} files "
                "(limits.INCLUDED_FILES); merge some of them"
            )
        root = parse_xml(Source(path, node.source.notes, node.source.settings))
        pointer = "".join(node.attributes.get("xpointer", "").split())
        if pointer not in ("", "xpointer(/*/*)", f"xpointer(/{root.tag}/*)"):
            node.fail(f"the pointer {pointer!r} is not supported; include the whole file with xpointer(/{root.tag}/*)")
        if not pointer and root.tag != "opsa-mef":
            fragment, root = root, Node("opsa-mef", {}, root.source, root.line)
            root.children.append(fragment)
        return root, scope._replace(files=(*scope.files, real))


def body_of(node: Node) -> Node | None:
    """Return the one formula or expression inside an element, stepping over its label and attributes."""
    body = None
    for child in node.children:
        if child.tag not in DESCRIPTIONS:
            if body is not None:
                child.fail(f"<{node.tag}> takes one formula or expression, but <{child.tag}> follows <{body.tag}>")
            body = child
    return body


def refuse(node: Node, expected: str, known: Iterable[str]) -> NoReturn:
    """Say why an element cannot stand where it does."""
    name = node.attributes.get("name")
    element = f"<{node.tag}>" if name is None else f"<{node.tag}> {name!r}"
    if node.tag in _EVENT_TREE_PARTS:
        node.fail(
            f"{element} is refused: event trees are not analysed; to analyse the fault trees alone, "
            "pass fault_trees_only=True (--fault-trees-only)"
        )
    if node.tag in _REFUSED:
        node.fail(f"{element} is refused: {_REFUSED[node.tag]}")
    node.fail(f"expected {expected} but found {element}{suggestion(node.tag, known)}")


def evaluate(
    body: Node,
    scope: str,
    values: dict[Definition, T],
    referent: Callable[[Node, str], Definition | None],
    combine: Callable[[Node, list[T]], T],
) -> T:
    """Compute `combine(node, values of its children)` from the leaves up, following references to any depth.

    `referent` gives the definition that a node refers to, if any. One that is not yet in `values` is entered there,
    as `combine(its defining element, [value of its body])`.
    """
    result: list[T] = []
    stack: list[tuple[Node, Iterator[Node], list[T], str, Definition | None]] = [
        (body, iter((body,)), result, scope, None)
    ]
    unfinished: dict[Definition, None] = {}
    while True:
        node, children, args, scope, defined = stack[-1]
        for child in children:
            target = referent(child, scope)
            if target is None:
                stack.append((child, iter(child.children), [], scope, None))
                break
            if target not in values:
                if target in unfinished:
                    _refuse_cycle(child, [*unfinished, target])
                unfinished[target] = None
                inside = () if target.body is None else (target.body,)
                stack.append((target.node, iter(inside), [], target.scope, target))
                break
            args.append(values[target])
        else:
            stack.pop()
            if not stack:
                return result[0]
            value = combine(node, args)
            stack[-1][2].append(value)
            if defined is not None:
                values[defined] = value
                del unfinished[defined]


def _refuse_cycle(reference: Node, path: list[Definition]) -> NoReturn:
    names = [definition.name for definition in path[path.index(path[-1]) :]]
    shortened = names if len(names) <= 20 else [*names[:10], "...", *names[-9:]]
    reference.fail(f"the {path[-1].kind} {names[0]!r} depends on itself, in the cycle {' -> '.join(shortened)}")


def _root(source: Source) -> Node:
    root = parse_xml(source)
    if root.tag not in ("opsa-mef", "open-psa"):
        root.fail(f"the root element is <{root.tag}>, where Open-PSA has <opsa-mef> and GraphML has <graphml>")
    return root


def _is_private(node: Node, scope: Scope) -> bool:
    role = node.attributes.get("role")
    if role is None:
        return scope.private
    if role not in ("private", "public"):
        node.fail(f"a role is 'public' or 'private', not {role!r}")
    return role == "private"


def _included_path(node: Node) -> str:
    if "file" in node.attributes:
        target = node.require("file")
    else:
        from urllib.parse import unquote

        target = unquote(node.require("href"))
    if re.match(r"[A-Za-z][\w+.-]+:|[/\\]{2}", target):
        node.fail(f"the include of {target!r} is refused: only local files are included, by their path")
    if node.attributes.get("parse", "xml") != "xml":
        node.fail(f"the include of {target!r} is refused: only XML is included")
    path = os.path.join(os.path.dirname(node.source.path), target.replace("\\", "/"))
    if not os.path.isfile(path):
        node.fail(f"the included file {path!r} does not exist, or is not a plain file")
    return path
