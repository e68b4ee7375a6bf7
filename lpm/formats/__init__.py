"""Models and results in files: those of other tools, spreadsheets, plain text and our own model file."""

from lpm.formats.loading import Reading, load, load_data, load_network, read, top_events

__all__ = ["Reading", "load", "load_data", "load_network", "read", "top_events"]
