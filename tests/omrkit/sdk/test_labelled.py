"""Page labels as people write them."""

import json

import numpy as np
import pytest

from omrkit import InputError
from omrkit.sdk.labelled import PagePool, TrainingPage, crop_batches, labelled_pages
from tests.music import write_picture

HEAD = {"class": "noteheadFull", "box": [10, 10, 22, 20], "attributes": {"dots": 1, "small": False}}


def load(folder, **changes):
    write_picture(folder / "a.png", np.full((50, 50), 255, np.uint8))
    labels = {"format": "omrkit-labels", "version": 1, "staff_space": 10, "symbols": [HEAD]}
    (folder / "a.labels.json").write_text(json.dumps(labels | changes))
    (page,) = labelled_pages([folder])
    page.load()
    return page.load()


def test_foreign_names_numbers_and_booleans_are_understood(tmp_path):
    (head,) = load(tmp_path).graph.symbols
    assert (head.label, head.best("dots"), head.best("small")) == ("noteheadBlack", "1", "no")


def test_a_misspelt_class_is_named_once(tmp_path, capsys):
    load(tmp_path, symbols=[HEAD, HEAD | {"class": "Stem"}])
    assert capsys.readouterr().err.count("does not know: 'Stem'") == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"symbols": [HEAD | {"box": [30, 30, 12, 10]}]}, "is not .left, top, right, bottom."),
        ({"symbols": [{"box": [1, 1, 2, 2]}]}, "lacks 'class'"),
        ({"edges": [[0, 1]]}, "an edge names a symbol"),
        ({"staff_space": 0}, "staff_space"),
    ],
)
def test_wrong_labels_are_named(changes, words, tmp_path):
    with pytest.raises(InputError, match=f"a.labels.json: .*{words}"):
        load(tmp_path, **changes)


PAGES = [TrainingPage(str(number), lambda number=number: number) for number in range(114)]


def seen(pool):
    rng = np.random.default_rng(0)
    return [page for step in range(600) for page in pool.draw(step, 3, rng)]


def test_a_short_run_sees_every_page_about_as_often():
    counts = np.bincount(seen(PagePool(PAGES, int, 1, 12, 80, steps=600)), minlength=len(PAGES))
    assert counts.mean() / 4 < counts.min() and counts.max() < 2 * counts.mean()
    batch = crop_batches(lambda page, rng: page)(PAGES, 32, 1, steps=60)
    assert len({page for step in range(60) for page in batch(step)}) == len(PAGES)


def test_a_pool_keeps_its_pace_where_that_suffices_or_the_run_has_no_known_length():
    assert len(set(seen(PagePool(PAGES, int, 1, 12, 80)))) == 19
    assert seen(PagePool(PAGES, int, 1, 12, 2, steps=600)) == seen(PagePool(PAGES, int, 1, 12, 2))
