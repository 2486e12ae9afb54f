"""A drawn staff with its notes' symbols, on which a test prints what it wants read."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from omrkit.layout import Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading, Result
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_markings.text import Text
from tests.music import page_of

FINE, WIDTH, HEIGHT, MIDDLE = 4, 1300, 400, 220


class Sheet:
    """Four bars of 4/4. A bar has two half notes, or with "w" in `bars` one whole note."""

    def __init__(self, bars="hhhh", clef="gClef"):
        self._paper = Image.new("L", (FINE * WIDTH, FINE * HEIGHT), 255)
        self._pen, self.symbols = ImageDraw.Draw(self._paper), []
        for y in range(MIDDLE - 20, MIDDLE + 21, 10):
            self.line(60, y, 1240, y)
        self.sign(clef, 80, MIDDLE, 24, 40).sign("timeSigCommon", 115, MIDDLE, 16, 20)
        for bar, kind in enumerate(bars):
            self.sign("barlineSingle", 140 + 275 * (bar + 1), MIDDLE, 2, 40)
            whole = kind == "w"
            plain = {"stem_up": "none", "stem_down": "none" if whole else "0", "dots": "0"}
            for beat in (0,) if whole else (0, 2):
                label = "noteheadWhole" if whole else "noteheadHalf"
                self.sign(
                    label, self.x(bar, beat), MIDDLE, 13, 10, position="0", small="no", **plain
                )

    @staticmethod
    def x(bar, beat=0):
        return 170 + 275 * bar + 62 * beat

    def sign(self, label, x, y, width=8, height=12, **attributes):
        box = Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        self.symbols.append(Symbol(label, box, 0.9, {k: {v: 1.0} for k, v in attributes.items()}))
        return self

    def line(self, *ends, width=1.0):
        self._pen.line([FINE * end for end in ends], 0, round(FINE * width))
        return self

    def dot(self, x, y, radius, filled=True):
        corners = [FINE * side for side in (x - radius, y - radius, x + radius, y + radius)]
        self._pen.ellipse(corners, 0 if filled else None, 0, FINE)
        return self

    def text(self, text, x, y, size=24, anchor="ls"):
        """In Pillow's own font, which no net has learned. After a ^ the letters are raised."""
        for piece, small in zip(text.split("^"), (1, 0.7), strict=False):
            font = ImageFont.load_default(FINE * size * small)
            self._pen.text((FINE * x, FINE * (y - (1 - small) * size)), piece, 0, font, anchor)
            x += font.getlength(piece) / FINE
        return self

    def chords(self, *texts, y=MIDDLE - 40):
        """One over each half of a bar."""
        for index, text in enumerate(texts):
            self.text(text, self.x(index // 2, index % 2 * 2) - 6, y)
        return self

    def diagram(self, bar, frets, barre=None, label="", fingers=""):
        """Six strings and four frets, centred over a bar's first note."""
        left, top = self.x(bar) - 25, MIDDLE - 105
        for fret in range(5):
            self.line(left, top + 12 * fret, left + 50, top + 12 * fret, width=1 + (not fret))
        for string, fret in enumerate(frets):
            x = left + 10 * string
            self.line(x, top, x, top + 48)
            if fret == "x":
                self.line(x - 3, top - 10, x + 3, top - 4).line(x - 3, top - 4, x + 3, top - 10)
            else:
                self.dot(x, top - 7 if fret == "0" else top + 12 * int(fret) - 6, 3.3, fret != "0")
            self.text(fingers[string : string + 1].strip("-"), x, top + 63, 13, "ms")
        if barre is not None:
            self.line(left + 10 * barre, top + 6, left + 50, top + 6, width=6)
        return self.text(label, left + 58, top + 11, 14)

    def paste(self, picture, x, y):
        large = picture.resize([FINE * side for side in picture.size], Image.BICUBIC)
        self._paper.paste(large, (FINE * x, FINE * y))
        return self

    def read(self, **options):
        layout = Layout((System((Staff(((60, MIDDLE), (1240, MIDDLE)), 10),)),))
        page = page_of(np.array(self._paper.reduce(FINE)), 10)
        found = Text(**{"ocr": False, "layer": False} | options).detect(
            page, layout, (*self.symbols,)
        )
        source = Source("sheet.png", 1, WIDTH, HEIGHT)
        pages = (PageReading(source, SourceMap(), layout, NotationGraph((*found,))),)
        return Result(ContextAssembler().assemble(pages).score, pages)


def timed(result, field):
    """The bar, the onset and the value of a field, wherever a chord or a direction has one."""
    return sorted(
        (number, owner.onset, getattr(owner, field))
        for number, bar in enumerate(result.score.bars)
        for owner in (*bar.chords, *bar.directions)
        if getattr(owner, field)
    )
