"""Engrave a reading, a system to a picture. Verovio runs in a process of its own, within limits."""

from __future__ import annotations

import json
import subprocess
import sys

from lxml import etree

from omrkit.errors import StageError
from omrkit.files.markup import Element
from omrkit.runtime.processes import limit_memory

_MEMORY_LIMIT = 4 * 2**30
_SECONDS, _SECONDS_A_BAR = 60, 0.2
_UNITS_A_SPACE = 18
_OPTIONS = {
    "breaks": "encoded", "header": "none", "footer": "none", "adjustPageHeight": True,
    "minLastJustification": 0, "spacingLinear": 0.2, "spacingStaff": 8, "smuflTextFont": "none",
    "svgViewBox": True, "svgRemoveXlink": True, "svgFormatRaw": True, "xmlIdSeed": 1,
    "pageMarginTop": 10, "pageMarginBottom": 10, "pageMarginLeft": 50, "pageMarginRight": 30,
}  # fmt: skip


def engraved(score: Element, width: float, name: str) -> list[Element]:
    """A MusicXML score's systems as SVG for HTML, each `width` staff spaces wide."""
    for system in score.iter("print"):
        system.attrib.clear()
        system.set("new-page", "yes")
    order = {"music": etree.tostring(score, encoding="unicode"), "width": width}
    limit = _SECONDS + _SECONDS_A_BAR * len(score.findall("part/measure"))
    try:
        answer = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps(order).encode(),
            capture_output=True,
            timeout=limit,
            check=True,
        ).stdout
    except subprocess.SubprocessError as error:
        how = "took too long" if isinstance(error, subprocess.TimeoutExpired) else "failed"
        remedy = "Take fewer pages with --pages, or check it in a notation program with -f marked."
        raise StageError(f"{name}: engraving its reading {how}", remedy) from error
    return [_for_html(etree.fromstring(svg.encode())) for svg in json.loads(answer)]


def _for_html(svg: Element) -> Element:
    """Without namespaces, styles of its own, and ids that nothing uses."""
    for element in svg.iter(etree.Element):
        element.tag = etree.QName(element).localname
    etree.strip_elements(svg, "style", "desc", "title")
    etree.cleanup_namespaces(svg)
    for group in svg.iterfind(".//g[@class]"):
        name = str(group.attrib.pop("id", ""))
        if group.get("class") == "note" and name.startswith("note-"):
            group.set("data-note", name.removeprefix("note-"))
    return svg


def _render(music: str, width: float) -> list[str]:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS | {"pageWidth": round(width * _UNITS_A_SPACE)})
    if not toolkit.loadData(music):
        sys.exit(1)
    return [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]


if __name__ == "__main__":
    limit_memory(_MEMORY_LIMIT)
    json.dump(_render(**json.load(sys.stdin)), sys.stdout)
