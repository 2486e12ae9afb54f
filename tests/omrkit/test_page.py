import numpy as np
import pytest

from omrkit.page import Page, Source, SourceMap
from omrkit.symbols import Box

BENT = SourceMap.of(
    100, np.array([[(5, 0), (205, 8), (410, 0)], [(0, 200), (200, 212), (400, 204)]])
)


def test_maps_crop_scale_and_compose():
    assert BENT.crop(Box(40, 10, 180, 90)).point(20, 30) == pytest.approx(
        BENT.point(60, 40), abs=0.1
    )
    assert BENT.scale(2).point(120, 80) == pytest.approx(BENT.point(60, 40))
    sideways = SourceMap.affine([[0, 1, 0], [-1, 0, 100]])
    turned = BENT.compose(sideways, 100, 200)
    assert turned.point(60, 150) == pytest.approx(BENT.point(150, 40), abs=0.1)


def test_a_cropped_page_leads_to_the_same_ink():
    image = np.full((100, 200), 255, np.uint8)
    image[70, 130] = 0
    page = Page(image, Source("a.png", 1, 200, 100))
    part = page.crop(Box(100.5, -5, 300, 90)).crop(Box(10, 20, 50, 80))
    ((row, column),) = np.argwhere(part.image == 0)
    assert part.to_source.point(column, row) == pytest.approx((130, 70))
    with pytest.raises(ValueError, match="holds no pixel"):
        page.crop(Box(200, 0, 250, 50))
