"""A model file as a whole: its version, which kind of model it holds, and the check that a saved one comes back."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from lpm.collector import collector_paused
from lpm.errors import ModelError, ModelWarning, suggestion
from lpm.formats.model_file import systems
from lpm.formats.model_file.entry import Entry, too_deep
from lpm.formats.model_file.layout import toml_text
from lpm.formats.source import Source
from lpm.logic.terms import Term, name_of
from lpm.numeric import by_name
from lpm.system import System

FORMAT_VERSION = 1
_TREE_SECTIONS = ("tree", "components")


class ModelFile:
    """The content of a model file: one model, design options, or both."""

    events: tuple[str, ...] = ()
    """Elements that the file has and its system lacks. There are none, whichever top is chosen."""

    def __init__(self, source: Source) -> None:
        document = Entry.parsed(source)
        if "format_version" not in document:
            if misspelt := [key for key in document.value if "version" in key.lower()]:
                document[misspelt[0]].fail("this key is unknown; did you mean 'format_version'?")
            document.fail(f"a model file begins with the line: format_version = {FORMAT_VERSION}")
        version = document["format_version"]
        if version.whole() > FORMAT_VERSION:
            version.fail(
                f"the file has format version {version.value}, which is newer than version {FORMAT_VERSION} that this "
                "release reads; upgrade lpm-valm"
            )
        if version.value < 1:
            version.fail("format versions count from 1")
        self._document = document.table(["format_version", *systems.SECTIONS, *_TREE_SECTIONS, "options"])
        self._sections = [key for key in document.value if key not in ("format_version", "options")]

    @cached_property
    def tops(self) -> list[str]:
        """The gates or outputs that nothing uses, where the file leaves a choice."""
        return systems.top_events(self._document)

    def system(self, top: str | None) -> Any:
        """Return the model: a `System`, a `valm.Tree`, or the `Network` or `Scheme` that stands alone in the file."""
        model = self._model(top)
        if "options" in self._document and isinstance(model, System):
            for name in self.options.keys() - set(model.elements):
                self._document["options"][name].fail(f"this is not an element{suggestion(name, model.elements)}")
        elif "options" in self._document:
            _ = self.options  # A fault in them is a fault in the file, whoever asks.
        return model

    @cached_property
    def options(self) -> dict[str, Any]:
        """The design options by element, which may be none."""
        if "options" not in self._document:
            return {}
        from lpm.formats.model_file.options import read_menu

        return {name: read_menu(entry) for name, entry in self._document["options"].items()}

    def _model(self, top: str | None) -> Any:
        document = self._document
        if not self._sections:
            way_out = "read its options with lpm.load_options" if "options" in document else "add a [system]"
            document.fail(f"the file holds no model; {way_out}")
        if any(key in _TREE_SECTIONS for key in self._sections):
            from lpm.formats.model_file.trees import read_tree

            if other := [key for key in document.value if key not in ("format_version", *_TREE_SECTIONS)]:
                document[other[0]].fail("this is for two-state models, and the file has a many-state [tree]")
            return read_tree(document, top)
        if self._sections == ["network"] and top is None:
            from lpm.formats.model_file.networks import read_network

            return read_network(document["network"])
        if self._sections == ["scheme"] and top is None:
            from lpm.formats.model_file.schemes import read_scheme

            return read_scheme(document["scheme"])
        return systems.read_system(document, top)


@collector_paused()
def model_file_text(model: Any, options: Any = None) -> str:
    """Return the file of a model and its design options. A mapping in place of the model is options alone.

    The text is read back before it is returned, so what would not load as an equal model is never saved.
    """
    if isinstance(model, Mapping) and options is None:
        model, options = None, model
    model = System(model) if isinstance(model, Term) else model
    with warnings.catch_warnings():
        # Whoever made the model has had these warnings already.
        warnings.simplefilter("ignore", ModelWarning)
        document = {"format_version": FORMAT_VERSION, **({} if model is None and options else _written_model(model))}
        menus = {}
        if options is not None:
            from lpm.formats.model_file.options import checked_menus, written_options

            menus = checked_menus(_by_element(options, model))
            document["options"] = written_options(menus)
        try:
            text = toml_text(document)
        except RecursionError:
            raise too_deep("the model") from None
        _check_round_trip(text, model, menus)
    return text


def _written_model(model: Any) -> dict[str, Any]:
    if isinstance(model, System):
        return systems.written_system(model)
    import valm
    from lpm.formats.model_file import networks, schemes, trees
    from lpm.network import Network
    from lpm.scheme import Scheme

    if isinstance(model, Network):
        return {"network": networks.written_network(model)}
    if isinstance(model, Scheme):
        return {"scheme": schemes.written_scheme(model)}
    if isinstance(model, valm.Tree):
        return trees.written_tree(model)
    raise ModelError(
        f"a .toml file takes a System, a Scheme, a Network, a valm.Tree or design options, not a {type(model).__name__}"
    )


def _by_element(options: Any, model: Any) -> dict[str, Any]:
    if isinstance(model, System):
        return by_name(options, model.elements, "options")
    if not isinstance(options, Mapping):
        raise ModelError("without a System, options= must map the names of elements to their options")
    return {name_of(key): menu for key, menu in options.items()}


def _check_round_trip(text: str, model: Any, menus: dict[str, Any]) -> None:
    source = Source("the text to be saved")
    source.text = text
    try:
        file = ModelFile(source)
        is_equal = (model is None or file.system(None) == model) and file.options == menus
    except ModelError as error:
        raise ModelError(f"nothing was saved, since the file would not load: {error}") from None
    if not is_equal:
        raise ModelError(
            "nothing was saved, since the file would load as a different model; a model file holds text, floats, "
            "fractions, arrays and plain SymPy symbols, so look for another kind of value among the data or attributes"
        )
