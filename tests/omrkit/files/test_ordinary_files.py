"""Whatever people bring reads within 0.03 of the clean page's note F1, with no option set."""

import io
from functools import cache

import cv2
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageDraw, ImageFont

import omrkit
from omrkit.metrics import note_f1
from omrkit.synth.engrave import STAFF_SPACE
from tests.music import assembled, labelled_page, melody, piano, picture, written

PHRASE = (
    "2G 2B|4dd", ".|8gL", ".|8aJ", "4A|8bL", ".|8cc#J", "=",
    "2.B|4dd", ".|4g", ".|4r", "=",
    "4c|16eeLL", ".|16dd", ".|16cc", ".|16bJJ", "4E|4.b-", "4C|.", ".|8a", "=",
    "2D|4f# 4a", ".|4g", "4r|4dd", "=",
)  # fmt: skip
PIECE = piano(*PHRASE * 4, key="f#", meter="3/4")
TUNE = melody("4c 8dL 8eJ 4f 4g = 2a 4b- 4cc = 4.dd 8cc 4b 4a = 1g ==")


@cache
def reader():
    return omrkit.Pipeline()


def scaled(image, space):
    way = cv2.INTER_AREA if space < STAFF_SPACE else cv2.INTER_CUBIC
    return cv2.resize(
        image, None, fx=space / STAFF_SPACE, fy=space / STAFF_SPACE, interpolation=way
    )


def cropped(image):
    x, y, width, height = cv2.boundingRect((image < 200).astype(np.uint8))
    return image[y : y + height, x : x + width]


def on_a4(image):
    return np.pad(image, ((100, 2870 - len(image)), (0, 0)), constant_values=255)


def side_by_side(*images):
    height = max(map(len, images))
    return np.hstack(
        [np.pad(i, ((0, height - len(i)), (0, 0)), constant_values=255) for i in images]
    )


def stacked(*images):
    width = max(image.shape[1] for image in images)
    return np.vstack(
        [np.pad(i, ((0, 0), (0, width - i.shape[1])), constant_values=255) for i in images]
    )


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(
        buffer, kind, **options
    )
    return buffer.getvalue()


def book(*images, kind="PDF"):
    return saved(images[0], kind, save_all=True, append_images=map(Image.fromarray, images[1:]))


def transparent(image, mode):
    black = Image.new("L", image.shape[::-1])
    return Image.merge("LA", (black, Image.fromarray(255 - image))).convert(mode)


def by_exif(image, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    stored = {2: np.fliplr(image), 6: np.rot90(image), 8: np.rot90(image, -1)}[orientation]
    return saved(stored, "JPEG", exif=exif)


def heic(image):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(scaled(image, 12)).convert("RGB")).save(
        buffer, quality=50
    )
    return buffer.getvalue()


def speckled(image, share):
    flipped = np.random.default_rng(0).random(image.shape) < share
    return saved(Image.fromarray((image > 150) ^ flipped), "TIFF", compression="group4")


def blotchy(shape, size):
    noise = np.random.default_rng(1).random((shape[0] // size[0], shape[1] // size[1]), np.float32)
    return cv2.resize(noise, shape[::-1], interpolation=cv2.INTER_NEAREST)


def broken_lines(image):
    return np.where(blotchy(image.shape, (9, 14)) < 0.25, labelled_page(PIECE).staffless, image)


def uneven_lines(image):
    staffless = labelled_page(PIECE).staffless
    lines = np.where(staffless > 200, image, 255).astype(np.uint8)
    heavy, faint = cv2.erode(lines, np.ones((3, 1), np.uint8)), 255 - (255 - lines) // 2
    return np.minimum(staffless, np.where(blotchy(image.shape, (18, 150)) < 0.5, heavy, faint))


def hairpins(image):
    """Long and nearly level, a staff space or two from the outer lines."""
    ruled = ((labelled_page(PIECE).staffless > 200) & (image < 160)).mean(axis=1) > 0.4
    rows, image = np.flatnonzero(np.diff(ruled.astype(int)) == 1), image.copy()
    for bottom in rows[4::10] + round(1.6 * STAFF_SPACE):
        for opening in (-11, 11):
            cv2.line(image, (300, bottom), (1900, bottom + opening), 0, 2, cv2.LINE_AA)
    return image


def on_a_table(image):
    sheet = on_a4(image)
    corners = np.float32([[0, 0], [2100, 0], [2100, 2970], [0, 2970]])
    seen = np.float32([[520, 260], [2300, 330], [2620, 2900], [200, 2840]])
    view = cv2.getPerspectiveTransform(corners, seen)
    return cv2.warpPerspective((0.85 * sheet).astype(np.uint8), view, (2800, 3100), borderValue=70)


def words(size, lines):
    page = Image.new("L", (1240, 1754), 255)
    text = "\n".join(
        ["The pieces of this book are meant for the first year of study. " * 2] * lines
    )
    ImageDraw.Draw(page).text((90, 120), text, 0, ImageFont.load_default(size))
    ImageDraw.Draw(page).rectangle((40, 40, 1200, 1714), outline=0, width=3)
    return np.asarray(page)


CASES = {
    "clean": saved,
    "ink on transparency": lambda i: saved(transparent(i, "RGBA")),
    "grey ink on transparency": lambda i: saved(transparent(i, "LA"), "WEBP", lossless=True),
    "EXIF clockwise": lambda i: by_exif(i, 6),
    "EXIF anticlockwise": lambda i: by_exif(i, 8),
    "EXIF mirrored": lambda i: by_exif(i, 2),
    "sideways": lambda i: saved(np.rot90(i)),
    "upside down": lambda i: saved(np.rot90(i, 2)),
    "sideways the other way": lambda i: saved(np.rot90(i, 3), "PDF"),
    "7 px a space": lambda i: saved(scaled(i, 7)),
    "9 px a space": lambda i: saved(scaled(i, 9), "JPEG"),
    "50 megapixels": lambda i: saved(scaled(on_a4(i), 51), "JPEG"),
    "no margin": lambda i: saved(cropped(i)),
    "black borders": lambda i: saved(np.pad(i, 80)),
    "blur": lambda i: saved(cv2.GaussianBlur(i, (0, 0), 2.5)),
    "faint": lambda i: saved(170 + i // 4, "JPEG"),
    "speckle": lambda i: speckled(i, 0.02),
    "broken lines": lambda i: saved(broken_lines(i)),
    "uneven lines": lambda i: saved(uneven_lines(i)),
    "hairpins along staves": lambda i: saved(hairpins(i)),
    "on a table": lambda i: saved(on_a_table(i), "JPEG"),
    "HEIC": heic,
    "WebP": lambda i: saved(i, "WEBP"),
    "16 bits": lambda i: saved(i.astype(np.uint16) * 257),
    "12 of 16 bits": lambda i: saved(i.astype(np.uint16) * 16, "TIFF"),
    "CMYK": lambda i: saved(Image.fromarray(i).convert("CMYK"), "JPEG"),
    "palette": lambda i: saved(Image.fromarray(i).convert("P"), "GIF"),
    "white on black": lambda i: saved(255 - i),
}


@pytest.fixture
def read(tmp_path):
    def reading(data):
        (tmp_path / "scan.dat").write_bytes(data)
        return reader().read(tmp_path / "scan.dat")

    return reading


@pytest.mark.parametrize("case", CASES)
def test_a_page(case, read):
    assert note_f1(assembled(PIECE), read(CASES[case](picture(PIECE))).score) >= 0.97


@pytest.mark.parametrize("turns", range(4))
def test_a_single_staff_with_no_margin(turns, read):
    score = read(saved(np.rot90(cropped(picture(TUNE)), turns))).score
    assert written(score) == written(assembled(TUNE))


@pytest.mark.parametrize("share", [0.55, 0.75, 1.6])
def test_small_staves_beside_large_ones(share, read):
    large, small = picture(PIECE), scaled(picture(PIECE), share * STAFF_SPACE)
    assert note_f1(assembled(PIECE, PIECE), read(saved(stacked(large, small))).score) >= 0.97


def test_a_spread_is_read_left_page_first(read):
    first = piano(*("4C|4g", "4D|4a", "4E|4b", "=") * 18, key="f#", meter="3/4")
    score = read(saved(side_by_side(picture(first), picture(PIECE)))).score
    assert note_f1(assembled(first, PIECE), score) >= 0.97


@pytest.mark.parametrize("kind", ["PDF", "TIFF"])
def test_pages_without_music_are_skipped_and_named(kind, read):
    music, blank = on_a4(picture(PIECE)), np.full((1754, 1240), 255, np.uint8)
    result = read(book(words(90, 2), words(20, 60), music, blank, music, kind=kind))
    assert [page.number for page in result.skipped] == [1, 2, 4]
    assert note_f1(assembled(PIECE, PIECE), result.score) >= 0.97


def test_each_movement_has_its_own_key_meter_and_staves(read):
    slow = piano(*("2E-|4b-", ".|4ee-", "=") * 3, "2A-|2cc", "==", key="b-e-a-", meter="2/4")
    pieces = (PIECE, slow, TUNE)
    score = read(book(*(on_a4(picture(piece)) for piece in pieces))).score
    heard = [" ".join(w for w in bar.split() if w[0] != "r") for bar in written(score)]
    own = (bar for piece in pieces for bar in written(assembled(piece)))
    assert heard == [" ".join(w for w in bar.split() if w[0] != "r") for bar in own]
    assert not any(bar.doubts for bar in score.bars)
