import cv2
import numpy as np
import pytest

from omrkit.layout import Layout, Staff, System
from omrkit_markings.loose import Pieces
from omrkit_markings.margins import margin_words
from omrkit_markings.ocr import Recogniser, installed
from omrkit_markings.words import blots


@pytest.mark.skipif(not installed(), reason="the extra 'ocr' is not installed")
def test_short_names_and_a_lone_numeral_are_read_but_no_bar_number():
    paper = np.full((500, 900), 255, np.uint8)
    printed = {"Ob": (140, 208), "Vc": (140, 308), "17": (170, 170), "IV": (510, 110)}
    for text, corner in printed.items():
        cv2.putText(paper, text, corner, cv2.FONT_HERSHEY_COMPLEX, 0.75, 0, 1, cv2.LINE_AA)
    layout = Layout((System(tuple(Staff(((200, y), (850, y)), 10) for y in (200, 300))),))
    words, rest = margin_words(
        Recogniser(), paper, blots(Pieces(paper, 10), layout, ()), layout, 10
    )
    assert [word.text for word in words] == ["Ob", "Vc", "IV"]
    assert len(rest) == len("17")
