"""Files as archives and scanners make them: pyramids, faxes, odd colours, notes, and DjVu."""

import os
import shutil
import subprocess

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps, TiffImagePlugin

import omrkit
from omrkit.errors import InputError
from omrkit.files.pages import PageFile, load_page
from omrkit.runtime.notices import collected_notices
from tests.inputs import QUICK, encoded, pdf, put, shade, steps_of, stream
from tests.music import MINUET, MINUET_NOTES, melody, picture, written

PAGE = Image.fromarray(picture(MINUET))
OTHER = Image.fromarray(picture(melody("4c 4d 4e 4f = 2g 2a = 4b 4a 4g 4f = 1e ==")))
SUBFILE_TYPE, ORIENTATION = 254, 274


def tiff(path, *frames):
    """Each frame is a picture, or one and its NewSubfileType."""
    with TiffImagePlugin.AppendingTiffWriter(path, new=True) as file:
        for frame in frames:
            image, kind = frame if isinstance(frame, tuple) else (frame, 0)
            image.save(file, "TIFF", tiffinfo={SUBFILE_TYPE: kind})
            file.newFrame()
    return path


def pyramid(image):
    return [image.reduce(2**level) for level in range(6)]


def sizes(path):
    file = PageFile(path)
    return [file.page(number + 1).image.shape[::-1] for number in range(file.count)]


HALF_OTHER = OTHER.resize(PAGE.reduce(2).size)


@pytest.mark.parametrize(
    ("frames", "kept"),
    [
        ([PAGE, (PAGE.reduce(2), 1)], [PAGE]),
        ([(PAGE.reduce(8), 1), PAGE, (PAGE.convert("1"), 4)], [PAGE]),
        (pyramid(PAGE), [PAGE]),
        (pyramid(PAGE)[::-1], [PAGE]),
        (pyramid(PAGE) + pyramid(OTHER), [PAGE, OTHER]),
        ([PAGE, PAGE], [PAGE, PAGE]),
        ([PAGE, HALF_OTHER], [PAGE, HALF_OTHER]),
        ([(PAGE, 1)], [PAGE]),
    ],
    ids=["preview", "mask", "pyramid", "rising", "pyramids", "twice", "smaller", "lone"],
)
def test_copies_of_a_page_are_no_pages(frames, kept, tmp_path):
    assert sizes(tiff(tmp_path / "a.tif", *frames)) == [image.size for image in kept]


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "JPEG", "BMP"])
@pytest.mark.parametrize(("squashed", "dpi"), [((80, 30), (200, 100)), ((40, 60), (100, 200))])
def test_unequal_resolution(kind, squashed, dpi, tmp_path):
    with collected_notices() as notices:
        page = load_page(put(tmp_path / "a", encoded([shade("A", squashed)], kind, dpi=dpi)))
    assert (page.image.shape, round(page.source.dpi), len(notices)) == ((60, 80), 200, 1)


@pytest.mark.parametrize("dpi", [(300, 300), (300, 299), (300, 1), (0, 300)])
def test_equal_or_absurd_resolution_changes_nothing(dpi, tmp_path):
    path = put(tmp_path / "a.tif", encoded([shade("A", (80, 60))], "TIFF", dpi=dpi))
    assert sizes(path) == [(80, 60)]


def test_a_fax_on_its_side_is_read(tmp_path):
    fax = PAGE.resize((PAGE.width, round(PAGE.height * 98 / 204)), Image.Resampling.BOX)
    turned = fax.transpose(Image.Transpose.ROTATE_90)
    turned.save(tmp_path / "fax.tif", dpi=(98, 204), tiffinfo={ORIENTATION: 6})
    assert written(omrkit.read(tmp_path / "fax.tif").score) == MINUET_NOTES


@pytest.mark.parametrize("packing", ["raw", "tiff_lzw"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiffs_orientation(orientation, packing, tmp_path):
    stored = Image.fromarray(np.arange(240, dtype=np.uint8).reshape(12, 20))
    stored.save(tmp_path / "a.tif", compression=packing, tiffinfo={ORIENTATION: orientation})
    stored.getexif()[ORIENTATION] = orientation
    assert np.array_equal(load_page(tmp_path / "a.tif").image, ImageOps.exif_transpose(stored))


@pytest.mark.parametrize("photometric", ["cielab", "icclab", "miniswhite"])
@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
@pytest.mark.parametrize("packing", [None, "zlib"])
def test_lab_and_inverted_grey(photometric, depth, packing, tmp_path):
    light = np.asarray(PAGE).astype(depth) * (np.iinfo(depth).max // 255)
    stored = ~light if photometric == "miniswhite" else np.dstack([light, 0 * light, 0 * light])
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric=photometric, compression=packing)
    assert np.allclose(load_page(tmp_path / "a.tif").image, np.asarray(PAGE, int), atol=1)


def test_an_animations_other_frames_are_mentioned():
    result = omrkit.read(encoded(map(shade, "AB"), "GIF"), QUICK)
    assert steps_of(result) == "A" and "only one of its 2 frames" in result.score.warnings[0]


def test_a_strip_longer_than_opencv_counts():
    staff = np.asarray(PAGE.crop(ImageOps.invert(PAGE).getbbox()).reduce(2))
    result = omrkit.read(np.tile(staff, 26), overrides={"detect": ["symbol-net"]})
    assert result.pages[0].layout.staves[0].box.width > 2**14
    assert sum(1 for _ in result.score.notes()) == 26 * 22


def annotated(kind, box=b"100 100 200 200", content=b"0 0 m 595 842 l S"):
    note = b"/Annots[<</Subtype/%b/F 4/Rect[%b]/AP<</N 6 0 R>>>>]" % (kind, box)
    blot = stream(6, b"0 0 1 1 re f", b"/Subtype/Form/BBox[0 0 1 1]")
    return pdf(b"/Contents 5 0 R" + note * bool(kind), more=stream(5, content) + blot)


@pytest.mark.parametrize(
    ("kind", "mentioned"),
    [(b"Text", 0), (b"Highlight", 0), (b"Square", 0), (b"Ink", 1), (b"FreeText", 1), (b"Stamp", 1)],
)
def test_an_annotation_hides_nothing(kind, mentioned, tmp_path):
    with collected_notices() as notices:
        image = load_page(put(tmp_path / "a.pdf", annotated(kind))).image
    assert np.array_equal(image, load_page(put(tmp_path / "b.pdf", annotated(b""))).image)
    assert len(notices) == mentioned


@pytest.mark.parametrize(
    "data", [annotated(b"Stamp", b"0 0 595 500"), annotated(b"Ink", content=b"q Q")], ids=len
)
def test_an_annotation_that_is_the_page_is_drawn(data, tmp_path):
    assert (load_page(put(tmp_path / "a.pdf", data)).image == 0).mean() > 0.015


@pytest.fixture
def djvu(tmp_path):
    if not (shutil.which("ddjvu") or os.environ.get("CI")):
        pytest.skip("DjVuLibre is not installed")
    for name, image in (("1", PAGE), ("2", OTHER)):
        image.point(lambda grey: 255 * (grey > 127), "1").save(tmp_path / f"{name}.pbm")
        subprocess.run(["cjb2", f"{name}.pbm", f"{name}.djvu"], cwd=tmp_path, check=True)
    subprocess.run(["djvm", "-c", "book.djvu", "1.djvu", "2.djvu"], cwd=tmp_path, check=True)
    return tmp_path / "book.djvu"


def test_djvu(djvu):
    assert (sizes(djvu), sizes(djvu.with_name("2.djvu"))) == ([PAGE.size, OTHER.size], [OTHER.size])
    assert written(omrkit.read(djvu.read_bytes(), pages=1).score) == MINUET_NOTES


def test_a_djvu_book_that_breaks_off(djvu):
    put(djvu, djvu.read_bytes()[:-300])
    with pytest.raises(InputError, match="page 2: is damaged or cut short"):
        load_page(djvu, 2)


def test_djvu_without_ddjvu(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"a\.djvu: is DjVu, .*ddjvu\. Install DjVuLibre"):
        PageFile(put(tmp_path / "a.djvu", b"AT&TFORM\0\0\0\0DJVUINFO"))
