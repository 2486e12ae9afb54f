"""Lines of one staff, written as words, with the symbols that a perfect detector would give."""

from omrkit.layout import Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler

LEFT, SPACE, APART = 100, 10, 140
_BARLINES = {
    "|": "barlineSingle", "||": "barlineDouble", "|.": "barlineFinal",
    "|:": "repeatLeft", ":|": "repeatRight",
}  # fmt: skip
_KEYS = {"#": ("Sharp", (4, 1, 5, 2)), "b": ("Flat", (0, 3, -1, 2)), "n": ("Natural", (4, 1))}


class _Writer:
    def __init__(self):
        self.symbols, self.systems, self.x, self.y = [], [], 0, 200

    def sign(self, label, height=0, wide=12, high=10, aside=0, confidence=1.0, **attributes):
        x, y = self.x + aside, self.y - height * SPACE / 2
        box = Box(x - wide / 2, y - high / 2, x + wide / 2, y + high / 2)
        odds = {name: {value: 1.0} for name, value in attributes.items()}
        self.symbols.append(Symbol(label, box, confidence, odds))

    def over(self, word):
        """Words that take no room: they stand at the barline or the note before them."""
        kind, text = word[0], word[1:].replace("_", " ")
        if kind == "[":
            self.sign("rehearsalMark", 10, 26, 26, -30, text=text)
        elif kind == "v":  # an ending over one bar
            self.sign("endingLabel", 10, 80, 20, 12, text=text)
        elif kind == "@":
            self.sign(text, 9, 18, 22, -30)
        else:  # centred over, ending under, or starting over
            wide = 9 * len(text)
            height, aside = {"^": (9, -30), "_": (-9, -30 - wide / 2), '"': (9, wide / 2)}[kind]
            self.sign("text", height, wide, 20, aside, text=text)

    def word(self, word):
        if word[0] in '[v@^_"':
            return self.over(word)
        if word in _BARLINES:
            self.sign(_BARLINES[word], 0, 4, 40)
        elif word in ("G", "F"):
            self.sign(f"{word.lower()}Clef", 0, 24, 60)
        elif word[0] in _KEYS:
            name, heights = _KEYS[word[0]]
            for height in heights[: len(word)]:
                self.sign(f"accidental{name}", height - 1.1 * (name == "Flat"), 9, 24, in_key="yes")
                self.x += 11
        elif "/" in word:
            beats, unit = word.split("/")
            for digit in beats:
                if digit != "+":
                    self.sign(f"timeSig{digit}", 2, 14, 20)
                self.x += 14
            self.sign(f"timeSig{unit}", -2, 14, 20, -7 - 7 * len(beats))
        elif word[0] in "RL":  # a long rest's thick line or old sign, and its number
            self.sign(
                *(("restHBar", 0, 50) if word[0] == "R" else ("restLonga", 0, 6, 20)), aside=20
            )
            for place, digit in enumerate(word[1:]):
                self.sign(f"restCount{digit}", 7, 14, 20, 20 + 15 * place)
            self.x += 40
        elif word == "%%":
            self.sign("repeat2Bars", 0, 40, 20, 50)
            self.x += 100
        elif word[0] == "t":  # a tuplet's number, where the barline before it is
            self.sign(f"tuplet{word[1]}", 7, 9, 13, -30)
            return None
        else:  # "o3" is a whole note three steps over the middle line, "d" a half and "q" a quarter
            label = {"o": "Whole", "d": "Half", "q": "Black"}[word[0]]
            stem = "none" if word[0] == "o" else "0"
            self.sign(
                f"notehead{label}", int(word[1:] or 0), stem_up=stem, stem_down="none", small="no"
            )
            self.x += 30 * (word[0] == "o")
        self.x += 30
        return None

    def line(self, text):
        self.x = LEFT + 20
        for word in text.split():
            self.word(word)
        self.systems.append(System((Staff(((LEFT, self.y), (self.x - 25, self.y)), SPACE),)))
        self.y += APART


def page(*lines):
    writer = _Writer()
    for line in lines:
        writer.line(line)
    layout, graph = Layout(tuple(writer.systems)), NotationGraph(tuple(writer.symbols))
    return PageReading(Source("lines.png", 1, 2000, 2000), SourceMap(), layout, graph)


def bars(*lines):
    return ContextAssembler().assemble([page(*lines)]).score.bars


def doubts(bars):
    return {number: bar.doubts for number, bar in enumerate(bars, 1) if bar.doubts}
