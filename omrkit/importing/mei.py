"""Prepare an MEI document for converter21, and take from it what that leaves behind."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator
from dataclasses import replace

from lxml import etree

from omrkit.errors import InputError
from omrkit.files.xml import Element, parse_xml
from omrkit.importing.mei_accidentals import spell_out_alterations
from omrkit.score import Score

# Encodings have malformed and repeated xml:ids, which our parser refuses under that name.
_ID = "xml-id"
_LONGEST_REST = 1000  # bars
_NOT_PLAYED = ("meiHead", "rdg", "sic", "orig", "del", "ossia", "ambitus")
_JUMP_WORDS = {"daCapo": "D.C.", "dalSegno": "D.S.", "fine": "Fine", "segno": "𝄋", "coda": "𝄌"}


def parse(data: bytes, name: str) -> Element:
    root = parse_xml(data.replace(b"xml:id=", f"{_ID}=".encode()), name)
    if etree.QName(root).localname not in ("mei", "meiCorpus"):
        raise InputError(f"{name}: is XML, but not MEI", "Name an MEI file.")
    return root


def text_of(root: Element) -> str:
    return etree.tostring(root, encoding="unicode").replace(f"{_ID}=", "xml:id=")


def _renamed(element: Element, tag: str) -> str:
    return f"{{{etree.QName(element).namespace}}}{tag}"


def _copied(element: Element) -> Element:
    twin = copy.deepcopy(element)
    for node in twin.iter("*"):
        node.attrib.pop(_ID, "")
    return twin


def _wrap_staves(root: Element) -> None:
    """converter21 hands out the names wrongly where staves stand beside groups of staves."""
    for group in root.findall(".//{*}staffGrp[{*}staffGrp]"):
        for staff in group.findall("{*}staffDef"):
            staff.addprevious(wrapper := etree.Element(group.tag))
            wrapper.append(staff)


def _write_out_rests(measure: Element) -> None:
    rests = measure.findall(".//{*}multiRest")
    count = max((int(n) for rest in rests if (n := rest.get("num", "")).isdecimal()), default=1)
    for rest in rests:
        rest.tag = _renamed(rest, "mRest")
        rest.attrib.pop("num", "")
    end, number = measure.attrib.pop("right", "") if count > 1 else "", measure.get("n", "")
    for later in range(min(count, _LONGEST_REST) - 1, 0, -1):
        twin = etree.Element(measure.tag, {"right": str(end)} if end and later == count - 1 else {})
        if number.isdecimal():
            twin.set("n", str(int(number) + later))
        twin.extend(_copied(staff) for staff in measure.findall("{*}staff"))
        measure.addnext(twin)


def _write_out_repeats(measures: list[Element]) -> None:
    for before, measure in itertools.pairwise(measures):
        for staff in measure.findall("{*}staff"):
            models = (
                model for model in before.findall("{*}staff") if model.get("n") == staff.get("n")
            )
            if staff.find(".//{*}mRpt") is not None and (model := next(models, None)) is not None:
                staff[:] = [_copied(layer) for layer in model]


def simplify(root: Element) -> None:
    """Spell out, in place, what converter21 would pass over or misplace."""
    etree.strip_elements(root, etree.Entity, "{*}mNum", with_tail=False)
    _wrap_staves(root)
    spell_out_alterations(root, _ID)
    for measure in root.findall(".//{*}measure"):
        _write_out_rests(measure)
    _write_out_repeats(root.findall(".//{*}measure"))
    for mark in root.findall(".//{*}repeatMark"):
        mark.tag, function = _renamed(mark, "dir"), str(mark.attrib.pop("func", ""))
        if not _words(mark):
            mark.text = _JUMP_WORDS.get(function, function)


def note_count(root: Element) -> int:
    """The printed notes, without those of an incipit or of another reading."""
    aside = [f"{{*}}{tag}" for tag in _NOT_PLAYED]
    notes = (note for note in root.iter("{*}note") if note.get("visible") != "false")
    return sum(next(note.iterancestors(*aside), None) is None for note in notes)


def _words(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(map(str, element.itertext())).split())


def headed(root: Element, scores: list[Score]) -> Iterator[Score]:
    """The scores with the header's title and composer where they lack one, and each its label."""
    statement = "{*}meiHead/{*}fileDesc/{*}titleStmt/"
    title = _words(root.find(f"{statement}{{*}}title"))
    composer = _words(root.find(f"{statement}{{*}}composer")) or _words(
        root.find(f"{statement}/{{*}}persName[@role='composer']")
    )
    labels = [division.get("label", "") for division in root.iterfind(".//{*}mdiv[{*}score]")]
    for number, score in enumerate(scores):
        label = labels[number] if len(labels) == len(scores) > 1 else ""
        piece_composer = score.composer or composer * (not number)
        yield replace(score, title=label or score.title or title, composer=piece_composer)
