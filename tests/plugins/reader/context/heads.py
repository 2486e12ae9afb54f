"""A staff of any number of lines with heads of any shape, as a perfect detector would give it.

A word is a clef (G, F, C or X for percussion, then perhaps its line), a meter, a key's or a note's
accidental with its position (K#4, #1, b0, n2), a dot (.1), a word over the staff ("dolce), a
barline, or a chord. A chord is a value (o d q e s, B for a breve, g for a grace note, r for a
quarter rest), its heads' positions with their shapes joined by +, and after a colon any of: v for a
stem down, - for none, ( for parentheses, o for a ring, z for a buzz, / for three strokes, . for a
staccato, ~ for a tie, = for two beams. An & joins two voices.
"""

import re

from omrkit.layout import Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading, Result
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler

LEFT, SPACE = 300, 10
_CLEFS = {"G": ("gClef", 2, 1.9, 70), "F": ("fClef", 4, -1, 31), "C": ("cClef", 3, 0, 40)}
_HEADS = {"o": "Whole", "d": "Half", "B": "DoubleWhole"}
_ACCIDENTALS = {"#": "accidentalSharp", "b": "accidentalFlat", "n": "accidentalNatural"}
_OVER = {
    "o": ("pictOpen", 9, 0),
    "z": ("buzzRoll", 3, 6),
    "/": ("tremolo3", 3, 6),
    ".": ("articStaccato", -2, 0),
}


class _Writer:
    def __init__(self):
        self.symbols, self.x, self.y = [], 0, 60

    def sign(self, label, height=0, wide=12, high=10, aside=0, **attributes):
        x, y = self.x + aside, self.y - height * SPACE / 2
        box = Box(x - wide / 2, y - high / 2, x + wide / 2, y + high / 2)
        odds = {name: {str(value): 1.0} for name, value in attributes.items()}
        self.symbols.append(Symbol(label, box, 1.0, odds))

    def chord(self, word):
        value, (heads, _, extras) = word[0], word[1:].partition(":")
        if value == "r":
            return self.sign("restQuarter", int(heads or 0), 10, 28, dots=0)
        stems = {"stem_up": "none", "stem_down": "none"}
        if "-" not in extras and (value not in "oB" or "v" in extras):
            stems["stem_down" if "v" in extras else "stem_up"] = {"e": 1, "g": 1, "s": 2}.get(
                value, 0
            )
        if "=" in extras:
            stems["stem_up"] = 2
        for position, shape in re.findall(r"(-?\d+)([a-z-]*)", heads):
            self.sign(
                f"notehead{_HEADS.get(value, 'Black')}", int(position), 8 if value == "g" else 12,
                position=position, shape=shape or "normal", dots=0, **stems,
                tie_start="yes" if "~" in extras else "no",
                small="yes" if value == "g" else "no", bracketed="yes" if "(" in extras else "no",
            )  # fmt: skip
        for label, rise, aside in (_OVER[extra] for extra in extras if extra in _OVER):
            self.sign(label, int(position) + rise, 8, 8, aside)
        return None

    def word(self, word):
        if word == "|":
            self.sign("barlineSingle", 0, 2, 40)
        elif word[0] == ".":
            self.sign("augmentationDot", int(word[1:]), 4, 4)
        elif word[0] == '"':
            self.sign("text", 12, 9 * len(word), 18, 4.5 * len(word), text=word[1:])
            return
        elif word == "X":
            self.sign("unpitchedPercussionClef1", 0, 15, 20)
        elif word[0] in _CLEFS:
            label, line, centre, high = _CLEFS[word[0]]
            self.sign(label, 2 * (int(word[1:] or line) - 3) + centre, 24, high)
        elif re.fullmatch(r"\d/\d", word):
            self.sign(f"timeSig{word[0]}", 2, 14, 20)
            self.sign(f"timeSig{word[2]}", -2, 14, 20)
        elif found := re.fullmatch(r"(K?)([#bn]+)(-?\d+)", word):
            in_key, signs, position = found.groups()
            for index, sign in enumerate(signs):
                height = int(position) + 1.1 * (sign == "b")
                self.sign(
                    _ACCIDENTALS[sign], height, 9, 24, -10 * index, in_key="yes" if in_key else "no"
                )
            self.x -= 20
        else:
            for voice in word.split("&"):
                self.chord(voice)
        self.x += 35


def read(*staves, lines=5, name="", **options):
    """The result of some systems of one staff each."""
    writer, systems = _Writer(), []
    for text in staves:
        writer.x, writer.y = LEFT + 20, writer.y + 160
        for index, word in enumerate(reversed(name.split() * (not systems))):
            writer.sign("text", 0, 9 * len(word), 18, -80 - 55 * index, text=word)
        for word in text.split():
            writer.word(word)
        systems.append(
            System((Staff(((LEFT, writer.y), (writer.x - 34, writer.y)), SPACE, lines),))
        )
    layout, graph = Layout(tuple(systems)), NotationGraph(tuple(writer.symbols))
    pages = (PageReading(Source("heads.png", 1, 2400, 2000), SourceMap(), layout, graph),)
    return Result(ContextAssembler(**options).assemble(pages).score, pages)


def pitches(result):
    return " ".join(str(note.pitch) for note in result.score.notes())


def chords(result):
    return [chord for bar in result.score.bars for chord in bar.chords]
