import random
from functools import cache

import numpy as np
import pytest

from omrkit.metrics import kern_error_rates, omr_ned, tedn
from omrkit.metrics.trees import Tree, tree_distance
from tests.music import melody


def random_tree(rng, depth):
    children = tuple(random_tree(rng, depth - 1) for _ in range(rng.randrange(4) if depth else 0))
    return rng.randrange(4), children


def postorder(tree):
    labels, firsts = [], []

    def visit(node):
        first = len(labels)
        for child in node[1]:
            visit(child)
        labels.append(node[0])
        firsts.append(first)

    visit(tree)
    return Tree(labels, firsts)


@pytest.mark.parametrize("seed", range(30))
def test_tree_distance_is_that_of_its_definition(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    deletion, insertion = numbers.integers(1, 6, (2, 4))
    change = numbers.integers(1, 9, (4, 4)) * ~np.eye(4, dtype=bool)

    @cache
    def distance(old, new):
        costs = [distance(old[:-1] + old[-1][1], new) + deletion[old[-1][0]]] if old else []
        costs += [distance(old, new[:-1] + new[-1][1]) + insertion[new[-1][0]]] if new else []
        if old and new:
            inner = distance(old[-1][1], new[-1][1]) + change[old[-1][0], new[-1][0]]
            costs.append(distance(old[:-1], new[:-1]) + inner)
        return min(costs, default=0)

    old, new = random_tree(rng, 4), random_tree(rng, 4)
    found = tree_distance(postorder(old), postorder(new), deletion, insertion, change)
    assert found == distance((old,), (new,))


def musicxml(*notes, divisions=1):
    written = "".join(
        f"<note><pitch><step>{step}</step><octave>4</octave></pitch><duration>{divisions}</duration>"
        f"<voice>1</voice><type>{value}</type></note>"
        for step, value in map(str.split, notes)
    )
    return (
        f"<score-partwise><part><measure><attributes><divisions>{divisions}</divisions></attributes>"
        f"{written}<backup><duration>{divisions}</duration></backup></measure></part></score-partwise>"
    )


@pytest.mark.parametrize(
    ("estimate", "cost"),
    [
        (musicxml("C half", "D half", divisions=12), 0),
        (musicxml("C half", "E half"), 1),
        (musicxml("C half", "E quarter"), 2),
        (musicxml("C half", "D half", "E half"), 1),
        (musicxml("C half"), 5),
        ("", 14),
    ],
    ids=["divisions", "pitch", "pitch and value", "deleted", "inserted", "nothing"],
)
def test_tedn_counts_a_note_by_its_fields(estimate, cost):
    assert tedn(musicxml("C half", "D half"), estimate) == cost / 14


TRUE_KERN = "**kern\t**kern\n*clefF4\t*clefG2\n=1\t=1\n2C\t4c 4e\n.\t4d\n*-\t*-\n"


def test_kern_is_compared_without_what_no_page_shows():
    dressed = (
        "!!!COM: A\r\n**kern\t**kern\t**dynam\r\n*staff2\t*staff1\t*\r\n*clefF4\t*clefG2\t*\r\n"
        "=7\t=7\t=7\r\n2C\\\t4c/ 4e/\tp\r\n.\t.\t<\r\n.\t4d\t.\r\n*-\t*-\t*-\r\n"
    )
    assert kern_error_rates(TRUE_KERN, dressed) == {"character": 0, "symbol": 0, "line": 0}


def test_a_wrong_note_is_a_character_a_symbol_and_a_line():
    rates = kern_error_rates(TRUE_KERN, TRUE_KERN.replace("4e", "4f"))
    assert rates == {"character": 1 / 33, "symbol": 1 / 16, "line": 1 / 4}
    assert set(kern_error_rates(TRUE_KERN, "").values()) == {1}


@pytest.mark.parametrize(
    "estimate", [melody("4c 4e 2f =="), melody("4c 4d|4d 2f ==")[:-4], "**kern"]
)
def test_the_published_omr_ned_is_musicdiffs_own(estimate, tmp_path):
    import musicdiff

    truth = melody("4c 4d 2f ==")
    for folder, text in {"true": truth, "read": estimate}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.krn").write_text(text)
    theirs, _ = musicdiff.diff_ml_training(*(str(tmp_path / n) for n in ("read", "true", "")))
    assert omr_ned(truth, estimate, published=True) == theirs > 0
