"""Telling what a file is, by its content where that is plain and otherwise by its suffix."""

from __future__ import annotations

import re

from lpm.formats.source import Source

OPEN_PSA = "Open-PSA"
GALILEO = "Galileo"
MODEL_FILE = "model file"
TEXT = "plain text"
TABLE = "table"
GML = "GML"
GRAPHML = "GraphML"
SNDLIB = "SNDlib"
SNDLIB_XML = "SNDlib XML"
NODE_LINK = "node-link JSON"

_BY_SUFFIX = {".dft": GALILEO, ".gml": GML, ".json": NODE_LINK, ".toml": MODEL_FILE, ".paths": TEXT, ".cuts": TEXT}
_BY_ROOT = {"graphml": GRAPHML, "network": SNDLIB_XML}
_BY_START = (
    (r"(?:[ \t]*(?:#.*)?\n)*+[ \t]*format_version[ \t]*=", MODEL_FILE),
    (r"\s*\?SNDlib|(?:.*\n){0,50}?NODES\s*\(", SNDLIB),
    (r'\s*\{\s*"[^"\n]*"\s*:', NODE_LINK),
    (r"(?:.*\n){0,50}?[ \t]*graph\s*\[", GML),
    (r"(?:.*\n){0,50}?[ \t]*toplevel\s[^=\n]*;", GALILEO),
)
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "this is an old or a password-protected workbook; save it as a plain xlsx or as CSV",
    b"\x1f\x8b": "this file is compressed; unpack it first",
    b"%PDF": "this is a PDF document, not a model",
}


def kind_of(source: Source) -> str:
    """Return the format of a file."""
    for start, problem in _UNREAD.items():
        if source.content.startswith(start):
            source.fail(problem)
    if source.content.startswith(b"PK\x03\x04"):
        return TABLE
    if re.match(r"\s*<[?!\w]", source.text) or source.suffix in (".xml", ".graphml"):
        tags = re.finditer(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([\w.-]+)", source.text, re.DOTALL)
        root = next((tag[1] for tag in tags if tag[1]), "")
        return _BY_ROOT.get(root, GRAPHML if source.suffix == ".graphml" and root != "opsa-mef" else OPEN_PSA)
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix]
    for pattern, kind in _BY_START:
        if re.match(pattern, source.text[:10_000], re.IGNORECASE):
            return kind
    return _table_or_text(source)


def _table_or_text(source: Source) -> str:
    from lpm.formats.plain_text import lists_sets
    from lpm.formats.tables.table import has_header

    is_table, is_list = has_header(source), lists_sets(source)
    if is_table and is_list:
        source.fail(
            "this has both a table's header and the heading of a list of paths or cuts; for a list, end the file's "
            "name in .paths or .cuts, and for a table remove that title"
        )
    return TABLE if is_table or (source.suffix in (".csv", ".tsv", ".xlsx") and not is_list) else TEXT
