"""`omrkit.read` takes what a program has in memory."""

import copy
import gc
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import omrkit
from omrkit.files.memory import held
from omrkit.files.pages import load_page, text_layer
from omrkit.testing import SAMPLE_PAGE
from tests.inputs import QUICK, encoded, pages, pdf, put, shade, steps_of, stream, zipped
from tests.music import MINUET_NOTES, written

GREY = np.asarray(shade("C")).copy()
GREY[0, 0] = 255
PNG = encoded([shade("C")], "PNG")


def just_written():
    (file := io.BytesIO()).write(PNG)
    return file


@pytest.mark.parametrize(
    "source",
    [
        PNG, bytearray(PNG), memoryview(PNG), io.BytesIO(PNG), just_written(), shade("C"),
        shade("C").convert("RGB"), Image.open(io.BytesIO(PNG)), GREY, GREY[..., None],
        np.dstack([GREY] * 3), GREY / 255, GREY.astype(int), GREY.astype(np.uint16) * 257,
        GREY.T, zipped({"a.png": PNG}),
    ],
    ids=lambda source: type(source).__name__,
)  # fmt: skip
def test_one_source(source):
    assert steps_of(omrkit.read(source, QUICK)) == "C"


def test_a_list_mixes_all_kinds(tmp_path):
    with pages(tmp_path / "tune.png", "A").open("rb") as file:
        sources = [file, encoded(map(shade, "BD"), "PDF"), GREY, shade("E"), Path(file.name), PNG]
        result = omrkit.read(iter(sources), QUICK)
    assert (steps_of(result), result.score.title) == ("ABDCEAC", "tune")


@pytest.mark.parametrize(
    ("wanted", "steps"),
    [
        (2, "B"),
        (np.int64(2), "B"),
        ("1-2,4", "ABD"),
        ("3-", "CD"),
        ([4, 1], "AD"),
        (range(3), "AB"),
    ],
)
def test_pages(wanted, steps):
    assert steps_of(omrkit.read(map(shade, "ABCD"), QUICK, pages=wanted)) == steps


@pytest.mark.parametrize("wanted", [0, "3-1", "one", 1.5, True])
def test_wrong_pages(wanted):
    with pytest.raises(omrkit.ConfigError, match="no page"):
        omrkit.read(PNG, QUICK, pages=wanted)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"", "is empty"),
        (b"page.png", "is not a readable"),
        (io.StringIO("a"), "is open as text"),
        (np.zeros((2, 9, 9, 3)), r"shape \(2, 9, 9, 3\) is no picture"),
        (np.zeros((0, 9)), "is no picture"),
        (None, "a NoneType cannot be read"),
        ([], "no file was given"),
    ],
)
def test_wrong_sources(source, message):
    with pytest.raises(omrkit.InputError, match=message):
        omrkit.read(source, QUICK)


def test_what_a_folder_holds_besides_is_a_warning(tmp_path):
    pages(tmp_path / "1.png", "A"), put(tmp_path / "2.psd", b"8BPS")
    (line,) = omrkit.read(tmp_path, QUICK).score.warnings
    assert "2.psd: is in a format that is not read" in line


@pytest.mark.parametrize("data", [PNG, zipped({"a.png": PNG, "b.png": PNG})], ids=["file", "zip"])
def test_the_bytes_live_as_long_as_the_result(data):
    result = copy.deepcopy(omrkit.read(data + b" ", QUICK))
    path = Path(result.pages[0].source.path)
    gc.collect()
    assert load_page(path).source == result.pages[0].source
    del result
    gc.collect()
    assert not any(map(held, (path, *path.parents)))


def test_the_text_layer_of_a_pdf_in_memory():
    font = b"/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    content = stream(5, b"0 0 595 800 re f BT /F 12 Tf 50 820 Td (Andante) Tj ET")
    result = omrkit.read(pdf(font + b"/Contents 5 0 R", more=content), QUICK)
    with text_layer(result.pages[0].source) as (_, text):
        assert text.get_text_bounded() == "Andante"


def test_the_html_page_and_debug_pictures_show_a_source_in_memory(tmp_path):
    reader, pictures = omrkit.Pipeline(), {}
    for name, source in (("file", SAMPLE_PAGE), ("array", np.asarray(Image.open(SAMPLE_PAGE)))):
        result = reader.read(source, debug=tmp_path / name)
        assert written(result.score) == MINUET_NOTES
        pictures[name] = [path.read_bytes() for path in sorted((tmp_path / name).iterdir())]
    assert pictures["file"] == pictures["array"]
    assert "data:image/webp" in result.save(tmp_path / "a.html").read_text()


def test_a_pillow_image_is_its_current_frame():
    book = Image.open(io.BytesIO(encoded(map(shade, "ABC"), "TIFF")))
    book.seek(1)
    result = omrkit.read(book, QUICK)
    assert steps_of(result) == "B" and "only frame 2" in result.score.warnings[0]
    assert steps_of(omrkit.read(ImageSequence.Iterator(book), QUICK)) == "ABC"


def test_a_timeout_that_is_no_number():
    with pytest.raises(omrkit.ConfigError, match="is no time"):
        omrkit.Pipeline(QUICK).read(PNG, timeout=float("nan"))
