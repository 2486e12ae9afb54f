"""Open XML safely, and MusicXML in any of its wrappings."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from html.entities import html5
from pathlib import Path

from lxml import etree

from omrkit.errors import InputError
from omrkit.files.opening import open_input
from omrkit.files.text import decode

Element = etree._Element
MOST_UNPACKED = 256 * 2**20  # bytes: an opera's full score is about a quarter of this
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_ENTITY = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(\w{1,32};)", re.DOTALL)
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, NotImplementedError)


def _character(match: re.Match[str]) -> str:
    """MusicXML's DTD names letters as HTML does, so files use those names undeclared."""
    letters = html5.get(match[1] or "")
    return "".join(f"&#{ord(letter)};" for letter in letters) if letters else match[0]


def parse_xml(data: bytes, name: object) -> Element:
    """The root of a document. Its own entities are not expanded, and nothing is fetched."""
    declared = _DECLARED.match(data)
    encoding = declared[1].decode() if declared else "utf"
    try:
        # Editors change the encoding to Unicode and leave the declaration, so that is not trusted.
        legacy = not encoding.lower().startswith("utf")
        text = data.decode(encoding) if legacy else decode(data, name)
        text = _ENTITY.sub(_character, text)
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
        return etree.fromstring(re.sub(r"^\s*(<\?xml[^>]*>)?", "", text), parser)
    except (etree.XMLSyntaxError, ValueError, LookupError) as error:
        deep = "depth" in str(error)
        cause = "is nested more than 256 deep" if deep else f"is not well-formed XML ({error})"
        raise InputError(f"{name}: {cause}", "Export it again.") from error


def unpacked(archive: zipfile.ZipFile, member: str, name: object) -> bytes:
    if archive.getinfo(member).file_size > MOST_UNPACKED:
        cause = f"{name}: unpacks to more than {MOST_UNPACKED // 2**20} MB"
        raise InputError(cause, "Split it into smaller files.")
    with archive.open(member) as file:  # a read without a size would trust no stated one
        return file.read(MOST_UNPACKED + 1)


def read_bytes(path: Path) -> bytes:
    try:
        with open_input(path) as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}", "Check the path.") from error


def open_musicxml(path: Path) -> Element:
    """The partwise root of a plain or compressed MusicXML file."""
    return musicxml_root(read_bytes(path), path)


def musicxml_root(data: bytes, name: object) -> Element:
    """The same from a file's bytes. `name` is the file's, for errors."""
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                container = parse_xml(unpacked(archive, "META-INF/container.xml", name), name)
                member = next((e.get("full-path", "") for e in container.iter("{*}rootfile")), "")
                data = unpacked(archive, member, name)
    except (*ZIP_ERRORS, OSError, ValueError) as error:
        raise InputError(f"{name}: is a damaged .mxl ({error})", "Export it again.") from error
    root = parse_xml(data, name)
    for element in root.iter("{*}*"):
        element.tag = etree.QName(element).localname
    if root.tag == "score-timewise":
        _make_partwise(root)
    if root.tag != "score-partwise":
        raise InputError(f"{name}: is XML, but not MusicXML", "Export the score as MusicXML.")
    return root


def _make_partwise(root: Element) -> None:
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        root.remove(measure)
        for share in measure.findall("part"):
            name = share.get("id", "")
            if name not in parts:
                parts[name] = etree.SubElement(root, "part", id=name)
            etree.SubElement(parts[name], "measure", number=measure.get("number", "")).extend(share)
