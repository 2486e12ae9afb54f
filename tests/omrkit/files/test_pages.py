import numpy as np
import pytest
from PIL import Image

from omrkit.errors import InputError
from omrkit.files import pictures
from omrkit.files.pages import PageFile

INK = np.full((40, 60), 255, np.uint8)
INK[:16, :24] = 0


def transparent():
    return Image.merge("LA", (Image.new("L", (60, 40)), Image.fromarray(255 - INK)))


@pytest.mark.parametrize(
    ("image", "kind"),
    [
        (Image.fromarray(INK), "PNG"),
        (Image.fromarray(INK).convert("CMYK"), "JPEG"),
        (Image.fromarray(INK).convert("1"), "TIFF"),
        (Image.fromarray(INK.astype(np.uint16) * 200 + 500), "TIFF"),
        (Image.fromarray(INK), "WEBP"),
        (transparent(), "PNG"),
    ],
)
def test_pictures_are_known_by_content(image, kind, tmp_path):
    image.save(tmp_path / "page.pdf", kind)
    page = PageFile(tmp_path / "page.pdf").page(1)
    assert np.array_equal(page.image > 128, INK > 128)
    assert not page.image.flags.writeable


def test_exif_turns_a_photo_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(INK)).save(tmp_path / "photo.jpg", exif=exif)
    assert np.array_equal(PageFile(tmp_path / "photo.jpg").page(1).image > 128, INK > 128)


@pytest.mark.parametrize("name", ["book.pdf", "book.tiff"])
def test_many_pages(name, tmp_path):
    first, second = Image.fromarray(INK), Image.fromarray(255 - INK)
    first.save(tmp_path / name, save_all=True, append_images=[second])
    file = PageFile(tmp_path / name)
    assert file.count == 2
    assert [file.page(number).image.mean() > 128 for number in (1, 2)] == [True, False]


def test_a_picture_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_PIXELS", 1000)
    Image.fromarray(INK).save(tmp_path / "huge.png")
    with pytest.raises(InputError, match=r"huge\.png: has more than .* Scale it down"):
        PageFile(tmp_path / "huge.png").page(1)
