"""Files that are too large, locked or hostile are refused before they are decoded."""

import json
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest
from PIL import Image

from omrkit.errors import InputError
from omrkit.files import pages as loading
from omrkit.files import xml as document
from omrkit.importing import load_musicxml
from omrkit.synth.pages import LabelledPage
from tests.inputs import pdf


def png_header(side):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(bytes(999)))


LOCKED = pdf(
    trailer=b"/Encrypt 4 0 R/ID[<00><00>]",
    more=b"4 0 obj<</Filter/Standard/V 1/R 2/P -4/O<%b>/U<%b>>>endobj\n" % (b"1" * 64, b"2" * 64),
)
HUGE_SCAN = pdf(
    page=b"/Resources<</XObject<</I 4 0 R>>>>/Contents 5 0 R",
    more=b"4 0 obj<</Subtype/Image/Width 40000/Height 40000/ColorSpace/DeviceGray"
    b"/BitsPerComponent 8/Length 1>>stream\n0\nendstream endobj\n"
    b"5 0 obj<</Length 24>>stream\n595 0 0 842 0 0 cm /I Do\nendstream endobj\n",
)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (png_header(40_000), "has more than 150 megapixels. Scale it down; 300 dpi is enough."),
        (
            HUGE_SCAN,
            "holds a picture of more than 600 megapixels. Scale it down; 300 dpi is enough.",
        ),
        (LOCKED, "needs a password. Save a copy without one."),
    ],
    ids=["huge PNG", "huge scan in a PDF", "password"],
)
def test_one_line_within_three_gigabytes(data, message, tmp_path):
    (tmp_path / "in.pdf").write_bytes(data)
    command = ["prlimit", f"--as={3 * 2**30}", sys.executable, "-m", "omrkit", "read", "in.pdf"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (1, f"in.pdf: {message}\n")
    assert [path.name for path in tmp_path.iterdir()] == ["in.pdf"]


@pytest.mark.parametrize("name", ["book.pdf", "book.tif"])
def test_too_many_pages(name, tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "MOST_PAGES", 2)
    page = Image.new("L", (9, 9))
    page.save(tmp_path / name, save_all=True, append_images=[page, page])
    with pytest.raises(InputError, match="has more than 2 pages"):
        loading.PageFile(tmp_path / name)


@pytest.mark.parametrize("honest", [True, False])
def test_a_zip_that_unpacks_to_too_much(honest, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_UNPACKED", 2**20)
    with zipfile.ZipFile(tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("META-INF/container.xml", bytes(2**21))
        if not honest:
            archive.filelist[0].file_size = 100
    with pytest.raises(InputError, match="unpacks to more than 1 MB" if honest else "damaged"):
        load_musicxml(tmp_path / "a.mxl")


def test_deep_xml(tmp_path):
    (tmp_path / "a.xml").write_text("<a>" * 300 + "</a>" * 300)
    with pytest.raises(InputError, match="is nested more than 256 deep"):
        load_musicxml(tmp_path / "a.xml")


def test_entities_that_multiply(tmp_path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    doctype = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]>'
    (tmp_path / "a.xml").write_text(f'{doctype}<score-partwise version="&e10;"/>')
    with pytest.raises(InputError, match="is not well-formed XML"):
        load_musicxml(tmp_path / "a.xml")


def test_labels_of_the_wrong_shape(tmp_path):
    """Found by tools/fuzz.py."""
    symbol = {"class": "stem", "box": [0, 0, 1, 1], "attributes": []}
    labels = {"format": "omrkit-labels", "version": 1, "symbols": [symbol]}
    (tmp_path / "a.labels.json").write_text(json.dumps(labels))
    Image.new("L", (9, 9)).save(tmp_path / "a.png")
    with pytest.raises(InputError, match="not a readable labelled page"):
        LabelledPage.load(tmp_path / "a.labels.json")
