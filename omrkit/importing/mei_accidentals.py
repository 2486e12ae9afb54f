"""Give the notes of an MEI document the alterations that its keys and earlier signs imply."""

from __future__ import annotations

import re

from lxml import etree

from omrkit.files.xml import Element
from omrkit.music.spelling import key_alter

_STEPS = tuple("cdefgab")
_STAVES = ("staff", "staffDef")
_SIGNATURE = re.compile(r"(\d)([sf]?)")
_SOUNDING = {"s": "s", "f": "f", "x": "ss", "ss": "ss", "ff": "ff", "ns": "s", "nf": "f"}
_OF_ALTER = {1: "s", -1: "f"}


def _fifths(element: Element) -> int | None:
    names = ("key.sig", "keysig", "sig")  # MEI 5 renamed the first; a <keySig> has the last
    match = _SIGNATURE.fullmatch(next(filter(None, map(element.get, names)), ""))
    return int(match[1]) * (-1 if match[2] == "f" else 1) if match else None


def _staff_number(element: Element) -> str | None:
    owners = (element, *element.iterancestors())
    return next((e.get("n") for e in owners if etree.QName(e).localname in _STAVES), None)


def spell_out_alterations(root: Element, id_name: str) -> None:
    """In place, if no note says how it sounds: PrIMuS's files encode only what is printed.

    An accidental holds to the end of its bar in its own layer, and over a tie.
    """
    if root.xpath("//@accid.ges"):
        return
    tied = {tie.get("endid", "").removeprefix("#") for tie in root.iter("{*}tie")}
    keys: dict[str | None, int] = {}  # by staff, and under None the score's
    in_bar: dict[tuple[str | None, ...], str | None] = {}
    latest: dict[tuple[str | None, ...], str | None] = {}
    for element in root.iter("{*}scoreDef", "{*}staffDef", "{*}keySig", "{*}layer", "{*}note"):
        staff, step = _staff_number(element), element.get("pname", "?")
        if element.tag.endswith("layer"):
            in_bar = {}
        elif (fifths := _fifths(element)) is not None:
            keys = (keys if staff else {}) | {staff: fifths}
        elif step in _STEPS:
            pitch = staff, step, element.get("oct")
            printed = next(filter(None, (e.get("accid") for e in element.iter("*"))), None)
            if printed:
                latest[pitch] = in_bar[pitch] = _SOUNDING.get(printed)
                continue
            tie = element.get("tie") or next(element.iterancestors("{*}chord"), element).get("tie")
            if not (pitch in latest and (tie in ("m", "t") or element.get(id_name) in tied)):
                by_key = key_alter(keys.get(staff, keys.get(None, 0)), _STEPS.index(step))
                latest[pitch] = in_bar.get(pitch, _OF_ALTER.get(by_key))
            if sounding := latest[pitch]:
                element.set("accid.ges", sounding)
