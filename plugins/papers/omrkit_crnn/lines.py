"""Training staves with their letters, from labelled pages and from PrIMuS folders."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from omrkit.errors import InputError
from omrkit.evaluation import Example
from omrkit.layout import Staff
from omrkit.music.semantic import VALUE_NAMES
from omrkit.music.spelling import ALTERS
from omrkit.sdk.augment import VIEW_SPACE
from omrkit.sdk.files import load_page
from omrkit.sdk.labelled import LabelledPage
from omrkit.sdk.stages import StageRunner
from omrkit.symbols import NotationGraph, Symbol
from omrkit.vocabulary import FAMILIES, FAMILY_OF
from omrkit_crnn.alphabet import ALPHABET, written

_OPEN_HEADS = {"noteheadDoubleWhole": 1, "noteheadWhole": 2, "noteheadHalf": 3}  # of VALUE_NAMES
_QUARTER = 4  # its index in VALUE_NAMES


@dataclass
class Word:
    """The letters of one note or sign, each with its column, and the columns that it spans."""

    letters: list[tuple[float, str]]
    left: float
    right: float
    side: int = 0  # 1 like an upper voice, -1 like a lower one
    timed: bool = False
    chord: bool = False


@dataclass
class Line:
    """A staff and its words from left to right. Unless it is `placed`, its columns are unknown."""

    page: LabelledPage
    staff: Staff
    words: list[Word] = field(default_factory=list)
    placed: bool = True

    @property
    def worth(self) -> float:
        """How often to learn from it: melodies far more often than chords."""
        chords = sum(word.chord for word in self.words) / len(self.words)
        return len(self.words) * (0.03 + (1 - chords) ** 4)


def _staves(page: LabelledPage) -> list[Staff]:
    """Labels name no staves, but each has barlines."""
    boxes = [s.box for s in page.graph.symbols if FAMILY_OF.get(s.label) == "barline"]
    boxes.sort(key=lambda box: box.y)
    cuts = [n for n in range(1, len(boxes)) if boxes[n].y - boxes[n - 1].y > 3 * page.staff_space]
    groups = [boxes[a:b] for a, b in itertools.pairwise([0, *cuts, len(boxes)]) if a < b]
    return [
        Staff(tuple(sorted((b.x, b.y) for b in group)), group[0].height / 4) for group in groups
    ]


def _by_staff(staves: Sequence[Staff], graph: NotationGraph) -> dict[int, list[int]]:
    owned, rows = defaultdict(list), np.array([staff.box.y for staff in staves])
    for index, symbol in enumerate(graph.symbols):
        if FAMILY_OF.get(symbol.label) not in (None, "line", "flag"):
            y = symbol.box.y + int(symbol.best("position") or 0) * staves[0].space / 2
            owned[int(np.abs(rows - y).argmin())].append(index)
    return owned


def _note(heads: list[Symbol], way: str, others: Sequence[Symbol], space: float) -> Word:
    """A chord's top note."""
    head = min(heads, key=lambda symbol: symbol.box.y)
    box, flags = head.box, head.best(f"stem_{way}") or "none"
    value = _OPEN_HEADS.get(head.label) or _QUARTER + (0 if flags == "none" else int(flags))
    grace = head.best("small") == "yes" and value > 2
    kind = "gracenote" if grace else "note"
    letters = [(box.x - 0.2 * space, f"step:{head.best('position')}")]
    letters.append((box.x + 0.2 * space, f"{kind}:{VALUE_NAMES[value]}"))
    left, right = min(h.box.left for h in heads), max(h.box.right for h in heads)
    if (accidental := head.best("accidental")) in ALTERS:
        before = [
            s.box for s in others if s.label == accidental and 0 < box.x - s.box.x < 5 * space
        ]
        sign = min(before, key=lambda b: 3 * abs(b.y - box.y) - b.x, default=box)
        letters.insert(0, (sign.x, f"alter:{ALTERS[accidental]}"))
        left = min(left, sign.left)
    flagged = way == "up" and value > _QUARTER and head.best("beam_up") == "none"
    side = {"up": 1, "down": -1}.get(way, 0)
    word = Word(letters, left, right + flagged * space, side, not grace, len(heads) > 1)
    return _finished(word, head, others, space)


def _finished(word: Word, symbol: Symbol, others: Sequence[Symbol], space: float) -> Word:
    """With its dots, fermata and tie."""
    box, count = symbol.box, int(symbol.best("dots") or 0)
    dots = (s.box.x for s in others if s.label == "augmentationDot" and s.box.x > box.x)
    for x in sorted(set(dots))[:count] if count else ():
        word.letters.append((x, "dot"))
        word.right = max(word.right, x + 0.3 * space)
    if any(s.label == "fermata" and abs(s.box.x - box.x) < space for s in others):
        word.letters.append((box.right, "fermata"))
    if symbol.best("tie_start") == "yes":
        word.letters.append((box.right + 0.3 * space, "tie"))
        word.right = max(word.right, box.right + 1.5 * space)
    return word


def _sign(symbol: Symbol, others: Sequence[Symbol], staff: Staff) -> Word | None:
    box, label, family = symbol.box, symbol.label, FAMILY_OF[symbol.label]
    height = staff.position(box.x, box.y)
    if family == "rest":
        letter = f"rest:{VALUE_NAMES[1 + FAMILIES['rest'].index(label)]}"
        word = Word([(box.x, letter)], box.left, box.right, 1 if height > -1.5 else -1, True)
        return _finished(word, symbol, others, staff.space)
    if family == "barline":
        # A repeat that opens a staff ends no bar.
        earlier = (s for s in others if FAMILY_OF[s.label] in ("head", "rest") and s.box.x < box.x)
        letter = "barline" if any(earlier) else ""
    elif family == "clef":
        letter = f"clef:{label[0].upper()}{3 + int(symbol.best('position') or 0) // 2}"
    elif family == "accidental" and symbol.best("in_key") == "yes":
        letter = f"key:{ALTERS[label]}"
    else:
        letter = {"timeSigCommon": "meter:C", "timeSigCutCommon": "meter:C/"}.get(label, "")
    return Word([(box.x, letter)], box.left, box.right) if letter else None


def _meters(symbols: Sequence[Symbol], staff: Staff) -> Iterator[Word]:
    digits = sorted((s for s in symbols if s.label[7:].isdigit()), key=lambda s: s.box.x)
    while digits:
        stack = [s for s in digits if s.box.x < digits[0].box.x + 2.6 * staff.space]
        digits, middle = digits[len(stack) :], staff.y_at(stack[0].box.x)
        beats, unit = (
            "".join(s.label[7] for s in stack if (s.box.y < middle) == up) for up in (1, 0)
        )
        left, right = stack[0].box.left, stack[-1].box.right
        x = (left + right) / 2
        yield Word([(x - 4, f"beats:{beats}"), (x + 4, f"unit:{unit}")], left, right)


def _upper_voice(words: list[Word], space: float) -> Iterator[Word]:
    """Where two voices share a bar, the stems point away from each other."""
    for _, group in itertools.groupby(words, key=lambda word: word.letters[0][1] == "barline"):
        bar = list(group)
        timed = [word for word in bar if word.timed]
        if any(b.left < a.left + 1.1 * space for a, b in itertools.pairwise(timed)):
            for word in bar:
                word.chord = True
            bar = [word for word in bar if word.side >= 0]
        yield from bar


def lines_of(page: LabelledPage) -> list[Line]:
    """The staves of a page that has exact labels, or of a PrIMuS picture."""
    if isinstance(page, Transcribed):
        return [Line(page, *page.content, placed=False)] if page.content else []
    staves, symbols, lines = _staves(page), page.graph.symbols, []
    stems = dict(sorted(page.graph.edges, key=lambda edge: -symbols[edge[1]].box.y))
    for number, indices in _by_staff(staves, page.graph).items() if staves else ():
        staff, signs = staves[number], [symbols[index] for index in indices]
        chords = defaultdict(list)
        for index in indices:
            if FAMILY_OF[(head := symbols[index]).label] == "head":
                ways = (w for w in ("up", "down") if head.best(f"stem_{w}") not in ("none", None))
                way = next(ways, "")
                chords[way, stems.get(index, round(head.box.x / staff.space / 3))].append(head)
        words = [_note(heads, way, signs, staff.space) for (way, _), heads in chords.items()]
        words += [word for symbol in signs if (word := _sign(symbol, signs, staff))]
        words = sorted([*words, *_meters(signs, staff)], key=lambda word: word.left + word.right)
        if words := list(_upper_voice(sorted(words, key=_column), staff.space)):
            lines.append(Line(page, staff, words))
    return [] if page.unlabelled else lines


def _column(word: Word) -> float:
    return next(x for x, letter in word.letters if not letter.startswith("alter"))


@cache
def _staff_finder() -> StageRunner:
    return StageRunner("layout", overrides={"preprocess.output_space": int(VIEW_SPACE)})


@dataclass(frozen=True, eq=False)
class Transcribed(LabelledPage):
    """A picture of one staff, labelled by its letters alone. None where they cannot be learned."""

    content: tuple[Staff, list[Word]] | None = None

    @classmethod
    def of(cls, example: Example, labels: Path) -> Transcribed:
        try:
            letters = list(written(example.truth.tokens or ()))
        except (ValueError, IndexError) as error:
            remedy = "Write tokens such as note-C4_quarter, parted by tabs."
            raise InputError(f"{labels}: has a token that cannot be read", remedy) from error
        output = _staff_finder().run_page(load_page(example.path))
        page, staves = output.page, output.layout.staves
        if not staves or not set(letters) <= set(ALPHABET):
            return cls(np.zeros((1, 1), np.uint8), 1.0, NotationGraph())
        staff = max(staves, key=lambda found: found.box.width)
        word = Word([(0.0, letter) for letter in letters], staff.left, staff.right)
        return cls(page.image, staff.space, NotationGraph(), True, content=(staff, [word]))
