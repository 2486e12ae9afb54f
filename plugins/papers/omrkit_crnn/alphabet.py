"""The net's alphabet, and its translation to and from PrIMuS's semantic tokens.

The net writes what stands on the staff, and so needs no memory of the clef or the key: the token
note-F#4_eighth. is the letters step:-3, note:eighth and dot.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.music.semantic import MAJOR_KEYS, TIMED, VALUE_NAMES, clef_of, pitch_of
from omrkit.music.spelling import key_alter, middle_step
from omrkit.score import STEPS, Clef, Pitch

BLANK = ""
ALPHABET = (
    BLANK, "barline", "dot", "tie", "fermata",
    *(f"clef:{name}" for name in ("G1", "G2", "F3", "F4", "F5", "C1", "C2", "C3", "C4", "C5")),
    *(f"key:{alter}" for alter in (-1, 0, 1)),
    "meter:C", "meter:C/",
    *(f"beats:{count}" for count in (*range(1, 13), 24)),
    *(f"unit:{unit}" for unit in (1, 2, 4, 8, 16)),
    *(f"alter:{alter}" for alter in range(-2, 3)),
    *(f"step:{step}" for step in range(-12, 13)),
    *(f"{kind}:{value}" for kind in ("note", "rest") for value in VALUE_NAMES[1:9]),
    *(f"gracenote:{value}" for value in VALUE_NAMES[3:9]),
)  # fmt: skip


class _Staff:
    """What is in force at a place on a staff."""

    def __init__(self) -> None:
        self.middle, self.fifths = middle_step(Clef()), 0
        self.altered: dict[int, int] = {}
        self.last: tuple[int, int] | None = None
        self.tied = False

    def alter(self, step: int) -> int:
        """What a note on a step gets if it has no accidental."""
        if self.tied and self.last and self.last[0] == step:
            return self.last[1]
        return self.altered.get(step, key_alter(self.fifths, step))

    def sound(self, step: int, printed: int | None) -> Pitch:
        alter = self.alter(step) if printed is None else printed
        if printed is not None:
            self.altered[step] = printed
        self.last, self.tied = (step, alter), False
        return Pitch(STEPS[step % 7], step // 7, alter)


def semantic(letters: Sequence[str]) -> list[str]:
    """The tokens of a staff. Letters that are out of place are dropped."""
    tokens: list[str] = []
    staff, held, before = _Staff(), dict[str, str](), ""
    for kind, _, value in (letter.partition(":") for letter in letters):
        timed = bool(tokens) and TIMED.fullmatch(tokens[-1]) is not None
        if kind in ("alter", "step", "beats"):
            held[kind] = value
        elif kind in ("note", "gracenote") and "step" in held:
            printed = int(held["alter"]) if "alter" in held else None
            pitch, held = staff.sound(staff.middle + int(held["step"]), printed), {}
            tokens.append(f"{kind}-{pitch}_{value}")
        elif kind == "rest":
            tokens.append(f"rest-{value}")
        elif kind in ("dot", "fermata") and timed and not tokens[-1].endswith(("..", "fermata")):
            tokens[-1] += "." if kind == "dot" else "_fermata"
        elif kind == "tie" and timed:
            staff.tied = True
            tokens.append(kind)
        elif kind == "barline":
            staff.altered, held = {}, {}
            tokens.append(kind)
        elif kind == "clef":
            tokens.append(f"clef-{value}")
            staff.middle = middle_step(clef_of(value))
        elif kind == "key":
            if before == "key":
                tokens.pop()
            staff.fifths = min(max(staff.fifths * (before == "key") + int(value), -7), 7)
            tokens.append(f"keySignature-{MAJOR_KEYS[staff.fifths + 7]}M")
        elif kind == "meter":
            tokens.append(f"timeSignature-{value}")
        elif kind == "unit" and "beats" in held:
            tokens.append(f"timeSignature-{held.pop('beats')}/{value}")
        before = kind
    return tokens


def written(tokens: Sequence[str]) -> Iterator[str]:
    """The letters of a staff that prints no accidental that it could do without."""
    staff = _Staff()
    for token in tokens:
        kind, _, value = token.partition("-")
        if match := TIMED.fullmatch(token):
            if match[2]:
                pitch = pitch_of(match[2])
                step = 7 * pitch.octave + STEPS.index(pitch.step)
                needed = pitch.alter != staff.alter(step)
                staff.sound(step, pitch.alter if needed else None)
                yield from [f"alter:{pitch.alter}"] * needed
                yield f"step:{step - staff.middle}"
            yield from (f"{kind}:{match[3]}", *["dot"] * len(match[4]))
            yield from ["fermata"] * bool(match[5])
        elif kind == "clef":
            staff.middle = middle_step(clef_of(value))
            yield f"clef:{value}"
        elif kind == "keySignature":
            staff.fifths = MAJOR_KEYS.index(value.removesuffix("M")) - 7
            yield from [f"key:{1 if staff.fifths > 0 else -1}"] * abs(staff.fifths)
        elif kind == "timeSignature":
            beats, _, unit = value.partition("/")
            yield from (f"beats:{beats}", f"unit:{unit}") if unit else (f"meter:{value}",)
        else:
            staff.tied |= kind == "tie"
            staff.altered = {} if kind == "barline" else staff.altered
            yield token


def misplaced(letters: Sequence[str]) -> int:
    """How many halves of a note or of a time signature lack their other half."""
    kinds = [letter.partition(":")[0].removeprefix("grace") for letter in letters]
    pairs = zip(["", *kinds], [*kinds, ""], strict=True)
    return sum(
        ((a == "step") != (b == "note")) + ((a == "beats") != (b == "unit")) for a, b in pairs
    )
