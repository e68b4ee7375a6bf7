"""Write the API reference, docs/api*.md, from the docstrings: `python scripts/api_reference.py`."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

DOCS = Path(__file__).resolve().parents[1] / "docs"

# Each page has a title and packages, of which it lists `__all__`.
PAGES = {
    "api-systems.md": ("Systems and schemes", ["lpm"]),
    "api-time.md": ("Laws and simulation", ["lpm.laws", "lpm.simulation"]),
    "api-networks.md": ("Networks", ["lpm.network"]),
    "api-design.md": ("Optimal design", ["lpm.design"]),
    "api-files.md": ("Files, examples and pictures", ["lpm.formats", "lpm.examples", "lpm.views"]),
    "api-valm.md": ("Many-state models", ["valm", "valm.templates"]),
}

# Classes that users get from a method and never import. Their members are public, and their modules are not.
RESULTS = {
    "lpm": [
        "lpm.diagram.families:Family",
        "lpm.diagram.implicants:Implicants",
        "lpm.diagram.products:Products",
        "lpm.diagram.grouped:GroupedProducts",
        "lpm.diagram.grouped:GroupedProduct",
        "lpm.measures.ranking:Ranking",
        "lpm.measures.ranking:RankedSet",
        "lpm.measures.states:StateCounts",
        "lpm.symbolic.derivation:Derivation",
        "lpm.symbolic.derivation:Step",
        "lpm.symbolic.function:ArrayFunction",
        "lpm.symbolic.polynomial:NamedPolynomial",
        "lpm.symbolic.symbols:Symbols",
        "lpm.scheme.vertex:Vertex",
    ],
    "lpm.laws": ["lpm.laws.process:ElementAvailability"],
    "lpm.design": ["lpm.design.result:Step"],
}

# Members that other folders of the project call, and that are no promise to users.
INTERNAL = {
    "lpm.laws.base:Record": "case mapped numbers",
    "lpm:PeriodicTest": "state",
}

NOTICE = "<!-- Written by scripts/api_reference.py. Edit the docstrings, and run it again. -->"
INTRODUCTION = """\
Every public name, with its signature and description. `help()` shows the same docstrings with their types and
examples. A name without a package is the class of a result: its members are public, but not its module."""


def pages() -> dict[str, str]:
    """Return the text of every page, by file name."""
    names = public_names()
    texts, rows = {}, []
    for file, (title, packages) in PAGES.items():
        listed = {name: thing for package in packages for name, thing in names[package].items()}
        blocks = [block for name, thing in listed.items() for block in _entry(name, thing, listed)]
        texts[file] = "\n\n".join([f"# API: {title}", NOTICE, "Part of the [API reference](api.md).", *blocks]) + "\n"
        links = ", ".join(f"[`{name}`]({file}#{name.replace('.', '').lower()})" for name in listed)
        rows.append(f"| [{title}]({file}) | {links} |")
    table = "\n".join(["| Page | Names |", "|---|---|", *rows])
    return {"api.md": "\n\n".join(["# API reference", NOTICE, INTRODUCTION, table]) + "\n", **texts}


def public_names() -> dict[str, dict[str, Any]]:
    """Return each package's things by full name. One that `lpm` re-exports stands with its package, as `lpm.NAME`."""
    modules = {package: pkgutil.resolve_name(package) for _, packages in PAGES.values() for package in packages}
    exported = {
        package: {name: getattr(module, name) for name in module.__all__} for package, module in modules.items()
    }
    top = exported["lpm"]
    names: dict[str, dict[str, Any]] = {package: {} for package in modules}
    for package, things in exported.items():
        for name, thing in sorted(things.items()):
            if isinstance(thing, ModuleType):
                continue
            if top.get(name) is thing and package.startswith("lpm."):
                names[package][f"lpm.{name}"] = names["lpm"].pop(f"lpm.{name}")
            else:
                names[package][f"{package}.{name}"] = thing
    for package, results in RESULTS.items():
        names[package] |= {result.partition(":")[2]: pkgutil.resolve_name(result) for result in results}
    return names


def _entry(name: str, thing: Any, listed: dict[str, Any]) -> Iterator[str]:
    yield f"## {name}"
    if not callable(thing):
        yield f"`{dict(thing) if hasattr(thing, 'keys') else thing!r}`"
        return
    if "." in name and not (inspect.isclass(thing) and issubclass(thing, BaseException)):
        yield f"`{name.rpartition('.')[2]}{_signature(thing)}`"
    yield from _description(thing)
    if inspect.isclass(thing):
        parents = [(other, base) for base in thing.__mro__[1:] for other in listed if listed[other] is base]
        parent_name, parent = parents[0] if parents else (None, object)
        if parents:
            yield f"It is a kind of `{parent_name}`."
        if members := list(_members(thing, parent)):
            yield "\n".join(members)


def _members(owner: type, parent: type) -> Iterator[str]:
    """Yield a list item for each member, except those that are described with the `parent`."""
    own = [base for base in reversed(owner.__mro__) if base.__module__.partition(".")[0] in ("lpm", "valm")]
    own = [base for base in own if base not in parent.__mro__]
    fields = dict.fromkeys(name for base in own for name in inspect.get_annotations(base) if _is_public(owner, name))
    if fields:
        yield f"- Attributes: `{'`, `'.join(fields)}`."
    members = {name: member for base in own for name, member in vars(base).items() if _is_public(owner, name)}
    for name, member in sorted(members.items()):
        if hasattr(parent, name) and inspect.getdoc(getattr(owner, name)) == inspect.getdoc(getattr(parent, name)):
            continue
        if isinstance(member, property | cached_property):
            head = name
        elif name not in fields and inspect.isroutine(member):
            member = getattr(owner, name)
            head = name + _signature(member)
        else:
            continue
        text = "\n\n".join(_description(member)).replace("\n", "\n  ").replace("\n  \n", "\n\n")
        yield f"- **`{head}`**" + (f"\n  {text}" if text else "")


def _is_public(owner: type, name: str) -> bool:
    hiding = (pkgutil.resolve_name(base) for base, names in INTERNAL.items() if name in names.split())
    return not name.startswith("_") and not issubclass(owner, tuple(hiding))


def _signature(function: Any) -> str:
    """Leave out the annotations, which mostly say `object` and print differently in each version of Python."""
    parameters = inspect.signature(function).parameters.values()
    shown = [each.replace(annotation=each.empty) for each in parameters if each.name != "self" and each.name[0] != "_"]
    return str(inspect.Signature(shown))


def _description(thing: Any) -> Iterator[str]:
    """Yield the paragraphs of the docstring without its examples, with what is special to Markdown escaped."""
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        if paragraph and not paragraph.startswith(">>>"):
            yield re.sub(r"(`[^`]*`|\B\*\*\w+\*\*\B)|[*<~]", lambda found: found[1] or f"\\{found[0]}", paragraph)


if __name__ == "__main__":
    for file, text in pages().items():
        (DOCS / file).write_text(text, encoding="utf-8")
