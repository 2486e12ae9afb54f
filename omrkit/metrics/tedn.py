"""TEDn: the edit distance of two MusicXML trees in which each note is one node.

It is Hajič, Novotný, Pecina and Pokorný's (2016), with the costs of OLiMPiC's evaluation.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from omrkit.errors import InputError
from omrkit.files.xml import Element, musicxml_root
from omrkit.metrics.trees import Costs, Tree, tree_distance

_MOST_PAIRS = 2**28  # of nodes, whose table takes a gigabyte: some 3,000 notes a side
_FIELDS = ("pitch", "voice", "type", "stem")  # what a note's own node says
_IGNORED_ANYWHERE = ("footnote", "level")
_IGNORED = {
    "score-partwise": (
        "work", "movement-number", "movement-title", "identification", "defaults", "credit",
        "part-list",
    ),
    "measure": ("print", "sound", "listening"),
    "attributes": ("divisions",),
    "note": ("duration", "listen", "play", "tie", *_FIELDS),
}  # fmt: skip
_ALIKE = {"256th": "128th", "512th": "128th", "1024th": "128th", "maxima": "long"}
_NOTHING = "<score-partwise><part/></score-partwise>"
Label = tuple[str, ...]  # a tag, then its text or a note's fields


def _text(element: Element, path: str, default: str = "") -> str:
    return (element.findtext(path) or "").strip() or default


def _note(note: Element) -> Label:
    pitch = " ".join(_text(note, f"pitch/{tag}", "0") for tag in ("step", "alter", "octave"))
    value = _text(note, "type", "whole")
    return (
        "note",
        pitch if note.find("rest") is None else "rest",
        _text(note, "voice", "1"),
        _ALIKE.get(value, value),
        _text(note, "stem"),
    )


def _in_quarters(root: Element) -> None:
    """Two files need not divide a quarter alike."""
    divisions = Fraction(1)
    for element in root.iter("divisions", "duration"):
        if element.tag == "divisions":
            divisions = Fraction(_text(element, ".", "1")) or divisions
        else:
            element.text = str(Fraction(_text(element, ".", "0")) / divisions)


def _tree(root: Element, known: dict[Label, int]) -> Tree:
    labels: list[int] = []
    firsts: list[int] = []

    def visit(element: Element) -> None:
        first, ignored = len(labels), (*_IGNORED_ANYWHERE, *_IGNORED.get(element.tag, ()))
        for child in element.iterchildren("*"):
            if child.tag not in ignored:
                visit(child)
        label = _note(element) if element.tag == "note" else (element.tag, _text(element, "."))
        labels.append(known.setdefault(label, len(known)))
        firsts.append(first)

    _in_quarters(root)
    visit(root)
    return Tree(labels, firsts)


def _changes(labels: list[Label]) -> Costs:
    """One for the tag and one for the text; for a note, one for each field."""
    width = 1 + len(_FIELDS)
    padded = np.array([(*label, *[""] * (width - len(label))) for label in labels], object)
    codes = np.unique(padded, return_inverse=True)[1].reshape(padded.shape)
    differing = (codes[:, None] != codes[None]).sum(axis=-1)
    notes = padded[:, 0] == "note"
    lengths = np.array([len(label[1]) for label in labels]) * ~notes
    rewritten = 1 + np.maximum(np.maximum.outer(lengths, lengths), len(_FIELDS))
    return np.asarray(np.where(notes[:, None] != notes[None], rewritten, differing))


def tedn_counts(reference: str, estimate: str) -> tuple[int, int]:
    """The cost of making the estimate into the reference, and of making that from nothing."""
    known: dict[Label, int] = {}
    roots = [musicxml_root((t or _NOTHING).encode(), "the score") for t in (reference, estimate)]
    wanted, found = (_tree(root, known) for root in roots)
    if len(wanted.labels) * len(found.labels) > _MOST_PAIRS:
        cause = f"TEDn cannot compare scores of {len(wanted.labels)} and {len(found.labels)} nodes"
        raise InputError(cause, "Measure it on pages or systems.")
    insertion = np.array([1 + len(_FIELDS) * (label[0] == "note") for label in known])
    cost = tree_distance(found, wanted, np.ones_like(insertion), insertion, _changes(list(known)))
    return cost, int(insertion[list(wanted.labels)].sum()) - 2  # nothing has a root and a part


def tedn(reference: str, estimate: str) -> float:
    """0 for two equal MusicXML texts, and 1 if the estimate is "". It can pass 1."""
    cost, whole = tedn_counts(reference, estimate)
    return cost / max(whole, 1)
