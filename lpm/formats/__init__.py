"""Models and results in files: those of other tools, spreadsheets, plain text and our own model file."""

from lpm.formats.loading import Reading, load, load_data, load_network, load_options, load_uncertain, read, top_events
from lpm.formats.saving import save

__all__ = [
    "Reading",
    "load",
    "load_data",
    "load_network",
    "load_options",
    "load_uncertain",
    "read",
    "save",
    "top_events",
]
