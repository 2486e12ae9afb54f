"""Pages made of nothing but staves, symbols and words, as a perfect detector would give them."""

from dataclasses import dataclass, field

from omrkit.corrections import Correction
from omrkit.layout import Connector, Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading, Result
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler

WIDTH, HEIGHT, LEFT, RIGHT, SPACE = 2100, 2970, 300, 1900, 10
_MIDDLE = {"G": 34, "F": 22, "C": 28}  # the step of the middle line
_SHARPS, _FLATS = (4, 1, 5, 2, -1, 3, 0), (0, 3, -1, 2, -2, 1, -3)
_SIGNATURE_SHIFT = {"G": 0, "F": -2, "C": -1}


@dataclass
class Line:
    """A staff. `notes` are whole notes, one a bar, and `words` stand under them."""

    name: str = ""
    notes: str = "C5 D5"
    clef: str = "G"
    key: int = 0
    words: str = ""


@dataclass
class Sketch:
    """A page that is filled from the top."""

    y: float = 150
    confidence: float = 1.0
    systems: list = field(default_factory=list)
    symbols: list = field(default_factory=list)
    connectors: list = field(default_factory=list)

    def sign(self, label, x, y, width=12, height=10, **attributes):
        box = Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        odds = {name: {value: 1.0} for name, value in attributes.items()}
        self.symbols.append(Symbol(label, box, self.confidence if label == "text" else 1.0, odds))

    def text(self, text, x, y, size=18, align=0.5):
        """`align` is 0 for a line that starts at `x`, and 1 for one that ends there."""
        letter = size / 2
        x -= align * letter * len(text)
        for word in text.split():
            self.sign("text", x + letter * len(word) / 2, y, letter * len(word), size, text=word)
            x += letter * (len(word) + 1)
        return self

    def title(self, text, size=40):
        self.text(text, (LEFT + RIGHT) / 2, self.y, size)
        self.y += size + 10
        return self

    def credits(self, left="", right=""):
        self.text(left, LEFT, self.y, align=0).text(right, RIGHT, self.y, align=1)
        self.y += 30
        return self

    def system(self, *lines, meter=False, end="barlineSingle", indent=0, loose=False, **joins):
        """`joins` names the first and the last staff under a `brace` or a `bracket`."""
        self.y += 60
        left, staves = LEFT + indent, []
        count = len(lines[0].notes.split())
        barlines = tuple(left + 200 + (RIGHT - left - 200) * (n + 1) / count for n in range(count))
        for line in lines:
            staves.append(Staff(((left, self.y), (RIGHT, self.y)), SPACE))
            self._fill(line, left, barlines, meter, end)
            self.y += 110
        for kind, (first, last) in joins.items():
            box = Box(left - 12, staves[first].box.top, left - 6, staves[last].box.bottom)
            self.connectors.append(Connector(kind, box))
        groups = [[staff] for staff in staves] if loose else [staves]
        self.systems += [System(tuple(group), barlines) for group in groups]
        return self

    def _fill(self, line, left, barlines, meter, end):
        y = self.y
        self.text(line.name, left - 25, y, align=1)
        if line.clef:
            self.sign(f"{line.clef.lower()}Clef", left + 20, y, 24, 40)
        label = "accidentalSharp" if line.key > 0 else "accidentalFlat"
        for index, place in enumerate((_SHARPS if line.key > 0 else _FLATS)[: abs(line.key)]):
            row = y - 5 * (place + _SIGNATURE_SHIFT[line.clef]) - 5.5 * (line.key < 0)
            self.sign(label, left + 50 + 11 * index, row, 9, 24, in_key="yes")
        if meter:
            self.sign("timeSigCommon", left + 150, y, 16, 20)
        columns = [x - (RIGHT - left - 200) / len(barlines) / 2 for x in barlines]
        for note, x, barline in zip(line.notes.split(), columns, barlines, strict=True):
            place = 7 * int(note[1]) + "CDEFGAB".index(note[0]) - _MIDDLE[line.clef or "G"]
            plain = {"stem_up": "none", "stem_down": "none", "small": "no", "dots": "0"}
            self.sign("noteheadWhole", x, y - 5 * place, 16, position=str(place), **plain)
            self.sign(end if barline == barlines[-1] else "barlineSingle", barline, y, 2, 40)
        for word, x in zip(line.words.split(), columns, strict=False):
            self.text(word, x, y + 55)

    def reading(self, number=1, dpi=254):
        layout = Layout(tuple(self.systems), tuple(self.connectors))
        source = Source("sketch.pdf", number, WIDTH, HEIGHT, dpi)
        return PageReading(source, SourceMap(), layout, NotationGraph(tuple(self.symbols)))


def result_of(*sketches):
    pages = tuple(sketch.reading(number) for number, sketch in enumerate(sketches, 1))
    return Result(ContextAssembler().assemble(pages).score, pages)


def score_of(*sketches):
    return result_of(*sketches).score


def played(score):
    """For each part by its name, its notes, with a dash for each bar in which it has none."""
    return {
        part.name: " ".join(
            "+".join(str(n.pitch) for c in bar.chords if c.staff in part.staves for n in c.notes)
            or "-"
            for bar in score.bars
        )
        for part in score.parts
    }


def doubts(score):
    return [(number, doubt) for number, bar in enumerate(score.bars, 1) for doubt in bar.doubts]


def corrected(result, bar, staff, kind, value):
    """A result after one correction of a bar, from 1."""
    at = result.anchor(result.score.bars[bar - 1], staff)
    return result.correct([Correction(kind, at, value)], assembler=ContextAssembler())
