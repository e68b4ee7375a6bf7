"""Turning an element tree into the text of a file."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from lpm.errors import ModelError
from lpm.formats.source import shown

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_characters(text: str) -> str:
    """Refuse text with a character that XML, and so xlsx, cannot hold in any form."""
    if found := _FORBIDDEN.search(text):
        raise ModelError(f"{shown(text)} holds the control character {found[0]!r}, which XML forbids; rename it")
    return text


def xml_text(root: ElementTree.Element) -> str:
    """Return an indented document."""
    for element in root.iter():
        for text in (element.text or "", *element.attrib.values()):
            check_characters(text)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
