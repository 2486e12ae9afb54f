"""Build XML in which any text stays text."""

from __future__ import annotations

import re

from lxml import etree

Element = etree._Element
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def safe(text: object) -> str:
    """Text without the characters that XML cannot hold, which a file's name may."""
    plain = str(text)
    return plain if plain.isascii() and plain.isprintable() else _NOT_XML.sub("\ufffd", plain)


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """Append an element. Attributes that are None are left out, and `_` in a name is `-`."""
    element = etree.SubElement(parent, tag)
    for name, value in attributes.items():
        if value is not None:
            element.set(name.replace("_", "-"), safe(value))
    if text is not None:
        element.text = safe(text)
    return element


def serialised(root: Element, doctype: str = "") -> bytes:
    text = etree.tostring(root, encoding="unicode", pretty_print=True)
    return "\n".join(
        filter(None, ('<?xml version="1.0" encoding="UTF-8"?>', doctype, text))
    ).encode()
