"""Writing a model or a result in the format that the file's suffix names, all at once or not at all."""

from __future__ import annotations

import os
import stat
from contextlib import suppress
from typing import Any

from lpm.errors import ModelError
from lpm.formats.source import PathLike, path_text, suffix_of


def save(content: Any, path: PathLike, *, options: Any = None) -> None:
    """Write a model or a table of results. If anything fails, a file that was there stays as it was.

    | Suffix | Takes |
    |---|---|
    | `.toml` | any model, which `load` then returns unchanged, and its design `options` for `load_options` |
    | `.xml` | a `System` or a `Scheme`, as an Open-PSA fault tree |
    | `.graphml` | a `Network` |
    | `.dot`, `.gv` | a `System`, a `Scheme` or a `Network`, as a Graphviz drawing |
    | `.csv`, `.tsv`, `.xlsx`, `.json` | a DataFrame, a Series, a mapping, a list of records, or a family of sets |
    """
    if isinstance(content, str | os.PathLike):
        raise ModelError("save takes the model first and the path second: lpm.save(system, 'model.toml')")
    path = path_text(path)
    try:
        data = encoded(content, suffix_of(path), options)
    except UnicodeEncodeError as error:
        raise ModelError(f"a name holds {error.object[error.start]!r}, which is not a character; rename it") from None
    write_atomically(path, data)


def encoded(content: Any, suffix: str, options: Any = None) -> bytes:
    """Return what `save` would write to a file with this suffix."""
    if suffix == ".toml":
        from lpm.formats.model_file import model_file_text

        return model_file_text(content, options).encode()
    if options is not None:
        raise ModelError("only a .toml file holds design options beside its model")
    if suffix in (".csv", ".tsv", ".xlsx", ".json"):
        from lpm.formats.writers import results

        grid = results.grid_of(content)
        if suffix in (".csv", ".tsv"):
            return results.csv_bytes(grid, "," if suffix == ".csv" else "\t")
        return results.xlsx_bytes(grid) if suffix == ".xlsx" else results.json_bytes(grid)
    if suffix in (".xml", ".graphml", ".dot", ".gv"):
        return _foreign_text(content, suffix).encode()
    raise ModelError(
        f"the suffix {suffix!r} names no format that we write; use .toml, .xml (Open-PSA), .graphml or .dot for a "
        "model, and .csv, .tsv, .xlsx or .json for a table of results"
    )


def write_atomically(path: PathLike, data: bytes) -> None:
    """Write to a new file beside the target, and only then put it in the target's place."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device must be written to, not replaced.
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or error
        raise ModelError(f"{path_text(path)}: the file cannot be written: {problem}") from None


def _replace(target: str, data: bytes) -> None:
    existed = os.path.exists(target)
    if existed and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = os.path.join(os.path.dirname(target), f".lpm-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if existed:
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.remove(draft)
        raise


def _foreign_text(model: Any, suffix: str) -> str:
    from lpm.logic.terms import Term
    from lpm.network import Network
    from lpm.scheme import Scheme
    from lpm.system import System

    model = System(model) if isinstance(model, Term) else model
    if suffix == ".xml" and isinstance(model, System | Scheme):
        from lpm.formats.writers.open_psa import open_psa_text

        return open_psa_text(model.system() if isinstance(model, Scheme) else model)
    if suffix == ".graphml" and isinstance(model, Network):
        from lpm.formats.writers.graphml import graphml_text

        return graphml_text(model)
    if suffix in (".dot", ".gv") and isinstance(model, System | Scheme | Network):
        from lpm.formats.writers.dot import dot_text

        return dot_text(model)
    hint = "; choose its terminals first, as in network.all_terminal()" if isinstance(model, Network) else ""
    takes = {".xml": "a System or a Scheme", ".graphml": "a Network"}.get(suffix, "a System, a Scheme or a Network")
    raise ModelError(f"a {suffix} file takes {takes}, not a {type(model).__name__}{hint}")
