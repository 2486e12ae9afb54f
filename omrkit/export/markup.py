"""Build XML in which any text stays text."""

from __future__ import annotations

import re

from lxml import etree

Element = etree._Element
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def safe(text: object) -> str:
    """Text without the characters that XML cannot hold, which a file's name may."""
    return _NOT_XML.sub("\ufffd", str(text))


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """Append an element. Attributes that are None are left out, and `_` in a name is `-`."""
    named = {k.replace("_", "-"): safe(v) for k, v in attributes.items() if v is not None}
    element = etree.SubElement(parent, tag, named)
    if text is not None:
        element.text = safe(text)
    return element


def serialised(root: Element, doctype: str = "") -> bytes:
    text = etree.tostring(root, encoding="unicode", pretty_print=True)
    return "\n".join(
        filter(None, ('<?xml version="1.0" encoding="UTF-8"?>', doctype, text))
    ).encode()
