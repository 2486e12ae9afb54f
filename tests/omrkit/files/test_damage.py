"""A damaged page is an error, and a blank or merely untidy one is not."""

import io
import random
import zlib

import numpy as np
import pytest
from PIL import Image

from omrkit.errors import InputError
from omrkit.files import group4
from omrkit.files.pages import PageFile, load_page
from tests.inputs import encoded, pdf, put, stream
from tests.music import MINUET, picture

PAGE = Image.fromarray(picture(MINUET))
LINES = b"".join(b"50 %d m %d %d l S\n" % (y, 300 + y % 97, y) for y in range(100, 700, 7))


def fax():
    tiff = encoded([PAGE.convert("1")], "TIFF", compression="group4", strip_size=2**24)
    tags = Image.open(io.BytesIO(tiff)).tag_v2
    return tiff[tags[273][0] :][: tags[279][0]]


FAX = b"/CCITTFaxDecode/DecodeParms<</K -1/Columns %d/BlackIs1 true>>" % PAGE.width
SCANS = {
    "JPEG": (encoded([PAGE], "JPEG"), b"/Filter/DCTDecode/BitsPerComponent 8"),
    "Flate": (zlib.compress(PAGE.tobytes()), b"/Filter/FlateDecode/BitsPerComponent 8"),
    "fax": (fax(), b"/BitsPerComponent 1/Filter" + FAX),
    "JPEG 2000": (encoded([PAGE], "JPEG2000"), b"/Filter/JPXDecode/BitsPerComponent 8"),
}


def middle(data, filling):
    third = len(data) // 3
    return data[:third] + filling(third) + data[2 * third :]


HARMS = {
    "zeroed": lambda data: bytes(len(data)),
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "holed": lambda data: middle(data, bytes),
    "garbled": lambda data: middle(data, random.Random(0).randbytes),
}


def scan(data, entries):
    size = b"/Subtype/Image/ColorSpace/DeviceGray/Width %d/Height %d" % PAGE.size
    return pdf(
        b"/Resources<</XObject<</I 4 0 R>>>>/Contents 5 0 R",
        more=stream(4, data, size + entries) + stream(5, b"595 0 0 842 0 0 cm /I Do"),
    )


def drawing(data, entries=b"/Filter/FlateDecode"):
    return pdf(b"/Contents 5 0 R", more=stream(5, data, entries))


def assert_damaged(path, number=1):
    with pytest.raises(InputError, match=rf"{path.name}.*: is damaged or cut short \("):
        load_page(path, number)


@pytest.mark.parametrize("kind", SCANS)
def test_a_sound_scan(kind, tmp_path):
    image = load_page(put(tmp_path / "a.pdf", scan(*SCANS[kind]))).image
    assert image.min() < 50 < 200 < np.median(image)


@pytest.mark.parametrize(
    ("kind", "harm"),
    [(kind, harm) for kind in ("JPEG", "Flate", "fax") for harm in HARMS]
    + [("JPEG 2000", harm) for harm in ("zeroed", "empty", "cut")],
)
def test_a_damaged_scan(kind, harm, tmp_path, capfd):
    data, entries = SCANS[kind]
    assert_damaged(put(tmp_path / "a.pdf", scan(HARMS[harm](data), entries)))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("harm", ["zeroed", "cut", "holed", "garbled"])
def test_a_damaged_drawing(harm, tmp_path):
    assert_damaged(put(tmp_path / "a.pdf", drawing(HARMS[harm](zlib.compress(LINES)))))


@pytest.mark.parametrize(
    "data",
    [drawing(b"/Gone Do", b""), drawing(bytes(99), b""), pdf(b"/Contents 5 0 R")],
    ids=["no picture", "zeros", "no content"],
)
def test_a_page_whose_parts_are_lost(data, tmp_path):
    assert_damaged(put(tmp_path / "a.pdf", data))


def flushed(data):
    packer = zlib.compressobj()
    return packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)


JPEG, JPEG_ENTRIES = SCANS["JPEG"]


@pytest.mark.parametrize(
    ("data", "inked"),
    [
        (drawing(b"q Q", b""), False),
        (drawing(b""), False),
        (scan(encoded([Image.new("L", PAGE.size, 255)], "JPEG"), JPEG_ENTRIES), False),
        (scan(b"\xff" * (PAGE.height // 8 + 1), b"/BitsPerComponent 1/Filter" + FAX), True),
        (drawing(zlib.compress(LINES)[:-4]), True),
        (drawing(flushed(LINES)), True),
        (scan(JPEG[:-2], JPEG_ENTRIES), True),
        (scan(JPEG[:-2] + bytes(20) + JPEG[-2:], JPEG_ENTRIES), True),
    ],
    ids=["idle", "empty", "white", "black", "no-checksum", "unfinished", "no-end", "stray-bytes"],
)
def test_blank_and_untidy_pages_are_sound(data, inked, tmp_path, capfd):
    assert (load_page(put(tmp_path / "a.pdf", data)).image.min() < 128) == inked
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("harm", ["cut", "holed", "garbled"])
def test_a_damaged_jpeg_file(harm, tmp_path):
    assert_damaged(put(tmp_path / "a.jpg", HARMS[harm](JPEG)))


@pytest.mark.parametrize("harm", ["holed", "garbled"])
@pytest.mark.parametrize(
    ("mode", "packing"), [("1", "group4"), ("L", "tiff_deflate"), ("RGB", "jpeg")]
)
def test_a_damaged_tiff(mode, packing, harm, tmp_path, capfd):
    data = encoded([PAGE.convert(mode)], "TIFF", compression=packing)
    assert load_page(put(tmp_path / "a.tif", data)).image.shape == PAGE.size[::-1]
    assert_damaged(put(tmp_path / "a.tif", HARMS[harm](data)))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("packing", ["raw", "tiff_deflate"])
@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_tiff_that_breaks_off_ends_in_a_failed_page(packing, share, tmp_path):
    data = encoded([PAGE] * 3, "TIFF", compression=packing)
    path = put(tmp_path / "a.tif", data[: int(share * len(data))])
    assert np.array_equal(load_page(path).image, PAGE)
    assert_damaged(path, PageFile(path).count)


@pytest.mark.parametrize("fill_order", [1, 2])
@pytest.mark.parametrize("strip_size", [2**12, 2**24])
def test_a_fax_coded_tiff_whole_and_with_a_lost_sector(fill_order, strip_size, tmp_path):
    options = {"compression": "group4", "strip_size": strip_size, "tiffinfo": {266: fill_order}}
    data = encoded([PAGE.convert("1")], "TIFF", **options)
    assert np.array_equal(load_page(put(tmp_path / "a.tif", data)).image > 0, PAGE.convert("1"))
    assert_damaged(put(tmp_path / "a.tif", data[:1024] + bytes(512) + data[1536:]))


def test_a_png_without_its_last_chunk_is_sound_and_one_with_a_wrong_checksum_is_not(tmp_path):
    data = encoded([PAGE], "PNG")
    assert np.array_equal(load_page(put(tmp_path / "a.png", data[:-12])).image, PAGE)
    assert_damaged(put(tmp_path / "a.png", data[:-16] + bytes(4) + data[-12:]))


def test_a_fax_with_rows_to_spare_is_checked_without_the_costly_decoder(monkeypatch):
    monkeypatch.setattr(group4.cv2, "imdecode", lambda *_: pytest.fail("it was decoded twice"))
    assert group4.check_group4(fax(), PAGE.width, PAGE.height - 30) is None
