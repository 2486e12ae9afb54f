import random
from fractions import Fraction

import numpy as np
import pytest
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from omrkit import metrics
from omrkit.export.musicxml import plain
from omrkit.result import Result
from omrkit.score import Bar, Chord, Meter, Note, Part, Pitch, Score
from omrkit.symbols import Box, NotationGraph, Symbol


def tune(text):
    """Bars parted by "|"; a letter is a quarter, and a capital one a half."""
    bars = []
    for words in text.split("|"):
        chords, now = [], Fraction(0)
        for letter in words.replace(" ", ""):
            notes = () if letter == "r" else (Note(Pitch(letter.upper(), 4)),)
            chords.append(Chord(onset=now, value=Fraction(1 + letter.isupper()), notes=notes))
            now = chords[-1].end
        bars.append(Bar(length=now or Fraction(4), meter=Meter(), keys=(0,), chords=tuple(chords)))
    return Score((Part("", (0,)),), tuple(bars))


@pytest.mark.parametrize(
    ("estimate", "f1", "bars"),
    [
        ("cdef|gaB", 1, 1),
        ("", 0, 0),
        ("cdeg|gaB", 6 / 7, 1 / 2),  # one pitch
        ("Cdef|gaB", 3 / 7, 1 / 2),  # one value, which shifts its bar
        ("cdef gaB", 1, 0),  # a lost barline
        ("cd|ef|gaB", 1, 1 / 2),  # an invented one
        ("cdef|rrrr|gaB", 1, 1),  # a bar without notes does not count
        ("gaB", 2 * 3 / 10, 1 / 2),
    ],
)
def test_notes(estimate, f1, bars):
    reference = tune("cdef|gaB")
    assert metrics.note_f1(reference, tune(estimate)) == pytest.approx(f1)
    assert metrics.perfect_bars(reference, tune(estimate)) == pytest.approx(bars)


def test_omr_ned():
    def text(music):
        return plain(Result(tune(music))).decode()

    fingered = text("cdef").replace(
        "</note>", "<notations><technical><fingering>1</fingering></technical></notations></note>"
    )
    assert metrics.omr_ned(text("cdef"), fingered) == 0
    assert metrics.omr_ned(text("cdef"), "") == 1
    # A note is two symbols, pitch and head, and one is taken out and another put in. Each score
    # has four notes, a clef, a key and the two numbers of its meter.
    assert metrics.omr_ned(text("cdef"), text("cdeg")) == pytest.approx(4 / 24)


@pytest.mark.parametrize(
    ("reference", "estimate", "rate"),
    [("abc", "abc", 0), ("abc", "", 1), ("", "", 0), ("kitten", "sitting", 3 / 6), ("a", "xyz", 3)],
)
def test_symbol_error_rate(reference, estimate, rate):
    assert metrics.symbol_error_rate(list(reference), list(estimate)) == rate


def test_pixels():
    reference = [[1, 1, 1, 0, 0]]
    assert set(metrics.pixel_scores(reference, reference).values()) == {1}
    assert set(metrics.pixel_scores(reference, [[0] * 5]).values()) == {0}
    assert metrics.pixel_scores(reference, [[0, 0, 1, 1, 0]]) == pytest.approx(
        {"precision": 1 / 2, "recall": 1 / 3, "f1": 2 / 5, "jaccard": 1 / 4}
    )
    with pytest.raises(ValueError, match="differ in shape"):
        metrics.pixel_scores(reference, [[1]])


def at(x, label="a", confidence=1.0):
    return Symbol(label, Box(x, 0, x + 10, 10), confidence)


def test_edges():
    reference = NotationGraph((at(0), at(20), at(40)), ((0, 1), (0, 2)))
    assert metrics.edge_f1(reference, reference) == 1
    assert metrics.edge_f1(reference, NotationGraph()) == 0
    shuffled = NotationGraph((at(21), at(1), at(40, "b")), ((1, 0), (0, 1), (1, 2)))
    assert metrics.edge_f1(reference, shuffled) == pytest.approx(2 / 5)


def test_average_precision_by_hand():
    reference = [[at(0), at(20), at(40, "b")]]
    assert metrics.mean_average_precision(reference, reference) == 1
    assert metrics.mean_average_precision(reference, [[]]) == 0
    estimate = [[at(0, "a", 0.9), at(70, "a", 0.8), at(22, "a", 0.7)]]
    # Precision is 1 up to a recall of one half, and 2/3 beyond. The third box has an IoU of 2/3.
    loose = (51 + 50 * 2 / 3) / 101
    assert metrics.average_precision(reference, estimate) == pytest.approx({"a": loose, "b": 0})
    assert metrics.mean_average_precision(reference, estimate, 0.75) == pytest.approx(51 / 101 / 2)
    assert metrics.mean_average_precision(reference, estimate, weighted=True) == pytest.approx(
        loose * 2 / 3
    )


def test_average_precision_equals_pycocotools():
    rng, labels = random.Random(0), "abc"

    def somewhere():
        x, y = rng.uniform(0, 150), rng.uniform(0, 150)
        return Symbol(rng.choice("aaabbc"), Box(x, y, x + 20, y + 20), rng.random())

    def near(symbol):
        x, y = symbol.box.left + rng.gauss(0, 2.5), symbol.box.top + rng.gauss(0, 2.5)
        return Symbol(symbol.label, Box(x, y, x + 20, y + 20), rng.random())

    def entries(pages):
        found = ((page, symbol) for page, symbols in enumerate(pages) for symbol in symbols)
        return [
            {
                "id": number,
                "image_id": page,
                "category_id": labels.index(s.label),
                "iscrowd": 0,
                "area": 400,
                "score": s.confidence,
                "bbox": [s.box.left, s.box.top, 20, 20],
            }
            for number, (page, s) in enumerate(found, 1)
        ]

    reference = [[somewhere() for _ in range(40)] for _ in range(4)]
    estimate = [[*map(near, page[5:]), *map(near, page[:9]), somewhere()] for page in reference]
    coco = COCO()
    coco.dataset = {
        "info": {},
        "images": [{"id": n} for n in range(4)],
        "categories": [{"id": n} for n in range(3)],
        "annotations": entries(reference),
    }
    coco.createIndex()
    judge = COCOeval(coco, coco.loadRes(entries(estimate)), "bbox")
    judge.params.iouThrs = np.array([0.5, 0.75])
    judge.evaluate()
    judge.accumulate()
    for index, iou in enumerate((0.5, 0.75)):
        theirs = dict(
            zip(labels, judge.eval["precision"][index, :, :, 0, -1].mean(axis=0), strict=True)
        )
        assert metrics.average_precision(reference, estimate, iou) == pytest.approx(theirs)
