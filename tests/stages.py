"""Stages for tests, named in configs as tests.stages:Class. Several go wrong on purpose."""

import os
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from omrkit.errors import NoMusicError
from omrkit.score import Bar, Chord, Meter, Note, Part, Piece, Pitch, Score
from omrkit.symbols import Box, Symbol

SHADES = {step: 30 * index for index, step in enumerate("ABCDEFG")}


class Counting:
    """Adds a line to a file for each page, and dawdles."""

    def __init__(self, log: str, seconds: float = 0.0):
        self.log, self.seconds = Path(log), seconds

    def detect(self, page, layout, symbols):
        with self.log.open("a") as file:
            file.write(f"{page.source.path}\n")
        time.sleep(self.seconds)
        print("chatter on stdout")
        return symbols


class Dropping:
    """Drops the symbols of a class."""

    def __init__(self, label: str = "noteheadHalf"):
        self.label = label

    def detect(self, page, layout, symbols):
        return [symbol for symbol in symbols if symbol.label != self.label]


class Failing:
    """Fails in some way on the pages whose path and number hold some text."""

    def __init__(self, how: str = "raise", on: str = ""):
        self.how, self.on = how, on

    def detect(self, page, layout, symbols):
        if self.on not in f"{page.source.path}#{page.source.number}":
            return symbols
        if self.how == "die":
            os._exit(7)
        if self.how == "hang":
            time.sleep(600)
        if self.how == "raise":
            raise ZeroDivisionError("<b>on purpose</b>")
        return {"none": None, "words": ["a", "b"]}[self.how]


class Hollowing:
    """A specialist that owns noteheads, and calls them all hollow."""

    owns = ("noteheadBlack", "noteheadHalf")

    def detect(self, page, layout, symbols):
        return [Symbol("noteheadHalf", s.box) for s in symbols if s.label in self.owns]


class Opening:
    """Removes staff lines by keeping only tall ink."""

    def remove_staves(self, page, layout):
        return replace(
            page, image=cv2.morphologyEx(page.image, cv2.MORPH_CLOSE, np.ones((3, 1), np.uint8))
        )


class Scribbling:
    def detect(self, page, layout, symbols):
        page.image[0, 0] = 0
        return symbols


class Overconfident:
    def detect(self, page, layout, symbols):
        return [Symbol("gClef", Box(0, 0, 5, 5), confidence=7)]


class Fickle:
    calls = 0

    def detect(self, page, layout, symbols):
        self.calls += 1
        return symbols[self.calls :]


class Shrinking:
    def preprocess(self, page):
        return replace(page, image=page.image[::2, ::2], staff_space=9)


class Shades:
    """Reads a page as the one note that its shade names, so that tests of files need no net.

    It fails on the notes in `failing`, and starts a piece on those in `starting`.
    """

    def __init__(self, failing: str = "", starting: str = "", parts: tuple[str, ...] = ("Flute",)):
        self.failing, self.starting, self.parts = failing, starting, parts

    def transcribe(self, page, layout):
        shade = float(np.median(page.image))
        if shade > 240:
            raise NoMusicError("it is white")
        step = min(SHADES, key=lambda step: abs(SHADES[step] - shade))
        if step in self.failing:
            raise ZeroDivisionError("on purpose")
        staves, whole = range(len(self.parts)), Fraction(4)
        notes = (Note(pitch=Pitch(step, 4)),)
        bar = Bar(
            length=whole,
            meter=Meter(4, 4),
            keys=(0,) * len(staves),
            chords=tuple(Chord(onset=0 * whole, value=whole, notes=notes, staff=n) for n in staves),
            piece=Piece(title=step) if step in self.starting else None,
        )
        return Score(tuple(Part(name, (n,)) for n, name in enumerate(self.parts)), (bar,))


class Choking:
    """An assembler that hangs or crashes whenever it is given a certain page."""

    def __init__(self, how: str, page: int):
        self.how, self.page = how, page

    def assemble(self, pages):
        from omrkit_context.assembler import ContextAssembler

        if any(page.source.number == self.page for page in pages):
            if self.how == "hang":
                time.sleep(600)
            raise ZeroDivisionError("on purpose")
        return ContextAssembler().assemble(pages)


class Stillborn(Shades):
    def __init__(self):
        raise ZeroDivisionError("on purpose")


class Lingering(Shades):
    """Writes its process id to a file, and never ends its page."""

    def __init__(self, log: str):
        self.log = Path(log)

    def transcribe(self, page, layout):
        self.log.write_text(f"{os.getpid()}\n")
        time.sleep(600)


class Chattering(Shades):
    def transcribe(self, page, layout):
        print("chatter on stdout")
        return super().transcribe(page, layout)
