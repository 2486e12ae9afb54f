"""Stages for tests, named in configs as tests.stages:Class. Several go wrong on purpose."""

import os
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from omrkit.symbols import Box, Symbol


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
