"""Chord diagrams, chord symbols and figures, in place of all else that was made of their ink."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from omrkit.layout import Layout
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, SURE
from omrkit_markings.chord_net.reading import ChordNet
from omrkit_markings.chords import chord_symbols
from omrkit_markings.diagrams import chord_diagrams
from omrkit_markings.figures import bass_figures
from omrkit_markings.loose import Pieces, as_array, centred_in
from omrkit_markings.words import Word

_MARGIN = 0.2  # staff spaces around the ink, within which the detector's boxes are centred
_EXPLAINED = 0.1  # the overlap from which a word or a sign accounts for unread ink
_OF_NOTES = ("head", "flag", "line")  # families
_LONG = ("barline", "repeatLeft", "repeatRight", "volta", "ottavaLine", "brace")  # may pass behind


def read_harmony(
    pieces: Pieces,
    layout: Layout,
    symbols: Sequence[Symbol],
    printed: Sequence[Word],
    net: ChordNet,
) -> list[Symbol]:
    staves = [staff.box for staff in layout.staves]
    diagrams = chord_diagrams(pieces, staves, printed, net, faint=False)
    chords = chord_symbols(pieces, layout, symbols, [d.box for d in diagrams], printed, net)
    if not taken_by([*diagrams, *chords], pieces.space):
        return [*chords, *bass_figures(pieces, layout, symbols, net)]
    known = [*staves, *(diagram.box for diagram in diagrams)]
    if faint := chord_diagrams(pieces, known, printed, net, faint=True):
        diagrams += faint
        chords = chord_symbols(pieces, layout, symbols, [d.box for d in diagrams], printed, net)
    return [*diagrams, *chords]


def taken_by(harmony: Sequence[Symbol], space: float) -> list[Box]:
    """The paper that is surely theirs."""
    margin = _MARGIN * space
    boxes = (symbol.box for symbol in harmony if symbol.confidence >= LIKELY)
    return [
        Box(b.left - margin, b.top - margin, b.right + margin, b.bottom + margin) for b in boxes
    ]


def still_unread(harmony: Sequence[Symbol], others: Sequence[Symbol]) -> Iterator[Symbol]:
    """The harmony's symbols, but for the unread ink that has turned out to be a word or a sign."""
    for symbol in harmony:
        if symbol.label != "unreadText":
            yield symbol
        elif not any(o.confidence > SURE and symbol.box.iou(o.box) > _EXPLAINED for o in others):
            yield replace(symbol, confidence=SURE)


def symbols_outside(
    symbols: Sequence[Symbol], taken: Sequence[Box], pieces: Pieces
) -> list[Symbol]:
    """A note that reaches in from its staff stays, and so does a line that passes behind."""

    def reaches_in(symbol: Symbol) -> bool:
        owner = pieces.owner(symbol.box) if GROUP_OF.get(symbol.label) in _OF_NOTES else None
        return owner is not None and not centred_in(pieces.corners[[owner]], taken)[0]

    inside = centred_in(as_array(symbol.box for symbol in symbols), taken)
    return [
        symbol
        for symbol, hit in zip(symbols, inside, strict=True)
        if not hit or symbol.label.startswith(_LONG) or reaches_in(symbol)
    ]


def words_outside(words: Sequence[Word], taken: Sequence[Box]) -> list[Word]:
    inside = centred_in(as_array(word.box for word in words), taken)
    return [word for word, hit in zip(words, inside, strict=True) if not hit]
