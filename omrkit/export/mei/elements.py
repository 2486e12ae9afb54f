"""Make and find elements in MEI's namespace."""

from __future__ import annotations

from omrkit.files.markup import Element, safe
from omrkit.files.markup import add as add_plain

MEI = "http://www.music-encoding.org/ns/mei"
ID = "{http://www.w3.org/XML/1998/namespace}id"


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """Append an element. The attribute `id` is xml:id."""
    name = attributes.pop("id", None)
    element = add_plain(parent, f"{{{MEI}}}{tag}", text, **attributes)
    if name:
        element.set(ID, safe(name))
    return element


def every(root: Element, *tags: str) -> list[Element]:
    return list(root.iter(*(f"{{{MEI}}}{tag}" for tag in tags)))
