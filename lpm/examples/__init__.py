"""Small models that ship with the package, one for each kind of input. Their plants and numbers are invented.

>>> import lpm
>>> lpm.examples.names()[:3]
('cooling', 'brake', 'alarm')
>>> round(lpm.examples.load("cooling").unavailability(), 8)
0.00040876
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from lpm import formats
from lpm.errors import ModelError, listing, suggestion
from lpm.formats.saving import write_atomically
from lpm.formats.source import PathLike, path_text

__all__ = ["copy", "files", "load", "names", "summary"]


class _Example(NamedTuple):
    summary: str
    model: tuple[str, ...]
    options: tuple[str, ...] = ()


_EXAMPLES = {
    "cooling": _Example("a fault tree in Open-PSA, with a shared event", ("cooling.xml",)),
    "brake": _Example("a fault tree in Galileo, with failure rates", ("brake.dft",)),
    "alarm": _Example("a fault tree in a model file, with periodic tests", ("alarm.toml",)),
    "bridge": _Example(
        "minimal paths, with tables of data and of design options",
        ("bridge.txt", "bridge-data.csv"),
        ("bridge-options.csv",),
    ),
    "busbar": _Example("equations with a cycle, and a table of MTBF and MTTR", ("busbar.txt", "busbar-data.csv")),
    "pumping": _Example("a formula with wear, repair and a common cause", ("pumping.toml",)),
    "ship": _Example("a functional integrity scheme with a ring and copies", ("ship.toml",)),
    "controller": _Example("design options with two resources", ("controller.toml",)),
    "backbone": _Example("a network in GML, with labels and positions", ("backbone.gml",)),
    "campus": _Example("a network as a spreadsheet of links", ("campus.csv",)),
    "district": _Example("a network with two sources, failing nodes and a shared duct", ("district.toml",)),
    "road": _Example("a many-state tree with wear and repair", ("road.toml",)),
}


def names() -> tuple[str, ...]:
    """Return the names of the examples."""
    return tuple(_EXAMPLES)


def summary(name: str) -> str:
    """Say in one line what an example shows.

    >>> summary("road")
    'a many-state tree with wear and repair'
    """
    return _example(name).summary


def files(name: str) -> tuple[Path, ...]:
    """Return the paths of an example: its model, then any table of data, then any table of design options.

    >>> [path.name for path in files("bridge")]
    ['bridge.txt', 'bridge-data.csv', 'bridge-options.csv']
    """
    example = _example(name)
    return _paths((*example.model, *example.options))


def load(name: str) -> Any:
    """Return the model of an example with its data, as `lpm.load` does.

    >>> load("campus")
    <Network: 6 nodes, 8 links>
    """
    return formats.load(*_paths(_example(name).model))


def copy(name: str, folder: PathLike = ".") -> tuple[Path, ...]:
    """Copy the files of an example into a folder, which is made if need be, and return their new paths.

    A file of the same name with other content is somebody's work, so then nothing is copied.
    """
    contents = {Path(path_text(folder), path.name): path.read_bytes() for path in files(name)}
    try:
        if taken := [path for path, content in contents.items() if path.exists() and path.read_bytes() != content]:
            raise ModelError(f"{taken[0]} exists and differs from the example; move it, or choose another folder")
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{error.filename}: the example cannot be copied there: {error.strerror}") from None
    for path, content in contents.items():
        write_atomically(path, content)
    return tuple(contents)


def _example(name: str) -> _Example:
    if not isinstance(name, str) or name not in _EXAMPLES:
        hint = suggestion(name, _EXAMPLES) or f"; the examples are {listing(_EXAMPLES, most=len(_EXAMPLES))}"
        raise ModelError(f"there is no example {name!r}{hint}")
    return _EXAMPLES[name]


def _paths(file_names: tuple[str, ...]) -> tuple[Path, ...]:
    return tuple(Path(__file__).with_name(file_name) for file_name in file_names)
