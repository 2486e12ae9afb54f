"""Write the page as one HTML file. It is built as a tree, so text stays text."""

from __future__ import annotations

import base64
import hashlib
import itertools
import shlex
from contextlib import closing
from pathlib import PurePath

from lxml import etree

from omrkit.app import WEB
from omrkit.app.proof.bundling import bundled
from omrkit.app.view.describing import Data
from omrkit.app.view.engraving import Engraver, music_font
from omrkit.app.view.frames import Ink
from omrkit.app.view.outline import View
from omrkit.app.view.performing import performance
from omrkit.app.view.pictures import Sheet
from omrkit.files.markup import add
from omrkit.files.storing import as_json
from omrkit.result import Result

_STYLES = ("base.css", "check/checker.css")
_MOST_NAMED = 3  # files in the command that the page advises


def export(result: Result) -> bytes:
    """The source above the reading, strip by strip."""
    script = bundled(WEB / "proof.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; "
        f"script-src 'sha256-{digest}'"
    )
    html = etree.Element("html", lang="en")
    head, body = add(html, "head"), add(html, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", http_equiv="Content-Security-Policy", content=policy)
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", result.score.title or "omrkit")
    add(head, "style", music_font() + "".join((WEB / name).read_text("utf-8") for name in _STYLES))
    add(body, "noscript", "This page needs JavaScript. Open it in a browser.")
    held = as_json(_contents(result)).decode().replace("<", "\\u003c")
    add(body, "script", held, id="score", type="application/json")
    add(body, "script", script, type="module")
    return etree.tostring(html, method="html", encoding="utf-8", doctype="<!DOCTYPE html>")


def _contents(result: Result) -> Data:
    view, strips, pictures = View(result), {}, {}
    with closing(Engraver()) as engraver:
        for page, on_page in itertools.groupby(view.strips.values(), lambda strip: strip.page):
            ink = None
            if page is not None and (picture := (sheet := Sheet.of(result.pages[page])).picture()):
                ink, encoded = Ink(sheet, picture), base64.b64encode(picture).decode()
                pictures[view.finder.keys[page]] = f"data:image/webp;base64,{encoded}"
            for strip in on_page:
                data, order = view.strip(strip, ink)
                strips[strip.key] = data | {"drawing": engraver.engrave(order)}
    return {
        "outline": view.outline(),
        "strips": strips,
        "pictures": pictures,
        "performance": performance(view.score),
        "file": _arguments(result),
    }


def _arguments(result: Result) -> str:
    """What `omrkit serve` takes; without folders, since the page may be passed on."""
    names = list(dict.fromkeys(PurePath(page.source.path).name for page in result.pages))
    more = " ..." * (len(names) > _MOST_NAMED)
    return "--join " * (len(names) > 1) + shlex.join(names[:_MOST_NAMED]) + more
