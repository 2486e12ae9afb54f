"""Group a bar's heads into chords, and list the values that each chord or rest may have."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean

from omrkit.score import Stem
from omrkit.vocabulary import FAMILIES
from omrkit_context.signs import Said, Sign, StaffSigns, cost, has_two_stems
from omrkit_context.structure.bars import Span

QUARTER = 64 * 9 * 5 * 7 * 11 * 13  # ticks: every value and tuplet that we read is a whole number
_RESTS = {label: 8 * QUARTER >> index for index, label in enumerate(FAMILIES["rest"])}
_STEMLESS = {"noteheadWhole": 4 * QUARTER, "noteheadDoubleWhole": 8 * QUARTER}
_LEAST_CONFIDENCE = 0.2
_LONE_HEAD = 0.45  # a head of a chord that is less sure than this is left out
_SAME_STEM, _SAME_STACK = 0.5, 1.9  # staff spaces
_SURE = 0.9
_TOUCHING, _STEM_STEPS = 0.08, 5
# How far a voice moves for another's head, and how much more for a hollow one and for a dot.
_STEP_ASIDE, _HOLLOW, _DOT = 1.75, 0.45, 0.9
_WORST_VALUE, _MOST_VALUES = 7.5, 6


@dataclass(frozen=True)
class Value:
    """A written value in ticks without its dots, and the cost of believing it.

    It is `halved` where two chords share it in a tremolo.
    """

    plain: int
    dots: int
    cost: float
    halved: bool = False

    @property
    def ticks(self) -> int:
        return 2 * self.plain - (self.plain >> self.dots)


@dataclass(eq=False)
class Event:
    """A chord, or a rest, with all that the rhythm search weighs."""

    staff: StaffSigns
    signs: list[Sign]
    stem: Stem | None = None
    rest: bool = False
    values: list[Value] = field(default_factory=list)
    # Where it would stand had it not stepped aside for another voice.
    column: float = 0.0
    stem_sign: Sign | None = None
    beam_sign: Sign | None = None
    # The chords under its beam, with the rests between them.
    group: list[Event] = field(default_factory=list)
    # The number that is printed near it, and how sure we are that it lies under that number.
    tuplet_number: int = 0
    tuplet_weight: float = 0.0
    # A rest and two beamed chords of its value, or the other way round, look like a triplet.
    leads_three: bool = False
    # The strokes to the chord with which it alternates.
    tremolo: Sign | None = None
    # Its staff has only small notes in this bar.
    cue: bool = False
    # The chords of other staves that hang on its stem, further from the tip.
    followers: list[Event] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Of a second's two heads, the one on the usual side of the stem marks the column.
        outer = (max if self.stem == "down" else min)(sign.x for sign in self.signs)
        self.upright = [sign for sign in self.signs if abs(sign.x - outer) < _SAME_STEM]
        self.x = fmean(sign.left + min(sign.right - sign.left, 1.3) / 2 for sign in self.upright)
        self.column = self.x
        self.confidence = max(sign.confidence for sign in self.signs)
        self.small = self.chance("small", "yes")
        self.low = min(sign.position for sign in self.signs)
        self.high = max(sign.position for sign in self.signs)

    def chance(self, attribute: str, value: str) -> float:
        """The mean over the heads that the detector saw."""
        seen = [sign for sign in self.signs if not sign.added] or self.signs
        return fmean(sign.symbol.chance(attribute, value) for sign in seen)

    @property
    def corrected(self) -> bool:
        """Whether a person has said anything of it, which shows that it is there."""
        return any(sign.said for event in (self, *self.followers) for sign in event.signs)

    def corrections(self, *kinds: str) -> list[Said]:
        """Those of some kinds that point at its heads, oldest first."""
        found = (
            said
            for event in (self, *self.followers)
            for sign in event.signs
            for said in sign.corrections(*kinds, stem=self.stem)
        )
        return sorted(found, key=lambda said: said.turn)

    def said(self, *kinds: str) -> object:
        """The value of the newest correction of some kinds, if there is one."""
        found = self.corrections(*kinds)
        return found[-1].correction.value if found else None

    @property
    def timing_corrected(self) -> bool:
        return bool(self.corrections("value", "dots", "tuplet", "grace", "note", "rest"))

    @property
    def voice(self) -> int | None:
        """The voice of its staff that a correction puts it in."""
        found = (said for sign in self.signs for said in sign.corrections("voice", stem=self.stem))
        last = max(found, key=lambda said: said.turn, default=None)
        return int(last.correction.value or 0) if last else None

    @property
    def ratio(self) -> tuple[int, int] | None:
        """The tuplet that a correction puts it in: (1, 1) for none."""
        if (said := self.said("tuplet")) is None:
            return None
        actual, normal = map(int, str(said).replace("none", "1:1").split(":"))
        return actual, normal

    @property
    def side(self) -> int:
        """1 if it looks like an upper voice, -1 if like a lower one, else 0."""
        if self.rest:
            return (self.high >= 3) - (self.high <= -3)
        return {"up": 1, "down": -1, None: 0}[self.stem]

    @property
    def bar_rest(self) -> bool:
        return self.rest and self.values[0].plain >= 4 * QUARTER


def _stems(head: Sign) -> list[Stem | None]:
    """The ways in which stems leave a head: two if voices share it."""
    if head.label in _STEMLESS:
        return [None]
    if "stem_up" not in head.symbol.attributes:
        return ["up" if head.position < 0 else "down"]
    up, down = (1 - head.symbol.chance(name, "none") for name in ("stem_up", "stem_down"))
    return ["up", "down"] if has_two_stems(head.symbol) else ["up" if up > down else "down"]


def _stem_x(head: Sign, way: Stem | None) -> float:
    if way is None:
        return head.x
    return head.right if (way == "up") != (head.symbol.best("displaced") == "yes") else head.left


def _same_chord(chord: list[Sign], head: Sign, way: Stem | None) -> bool:
    near = min(chord, key=lambda sign: abs(sign.position - head.position))
    apart, steps = abs(_stem_x(near, way) - _stem_x(head, way)), abs(near.position - head.position)
    if abs(near.symbol.chance("small", "yes") - head.symbol.chance("small", "yes")) > 0.9:
        return False
    if way is None:
        return steps > 0 and (apart < 1 or (steps == 1 and apart < _SAME_STACK))
    unlike = near.labels().get(head.label, 0) < 0.03 and head.labels().get(near.label, 0) < 0.03
    # A black head on a hollow head's stem is a misreading, unless it is another voice's.
    shared = len(_stems(head)) > 1 or len(_stems(near)) > 1
    return apart < _SAME_STEM and (shared or not unlike) and not _other_value(near, head, way)


def _other_value(one: Sign, other: Sign, way: Stem) -> bool:
    """Whether two heads in line are two voices: the one further from the tip has more beams."""
    outer, inner = sorted((one, other), key=lambda s: s.position, reverse=way == "up")
    name = f"stem_{way}"
    near, far = outer.symbol.best(name) or "", inner.symbol.best(name) or ""
    sure = min(outer.symbol.chance(name, near), inner.symbol.chance(name, far)) > _SURE
    return sure and near < far != "none" and outer.position != inner.position


def _join_seconds(stacks: dict[Stem | None, list[list[Sign]]], way: Stem) -> None:
    """A lone head that touches a chord's stem, a step from one of its heads, hangs on that stem.

    Where the stem runs on past it, the detector may take that for a stem of its own.
    """
    up, others = way == "up", stacks["down" if way == "up" else "up"]

    def hangs(head: Sign, other: Sign) -> bool:
        gap = head.left - other.right if up else other.left - head.right
        return abs(head.position - other.position) == 1 and -_SAME_STEM < gap < _TOUCHING

    def passes(head: Sign, chord: list[Sign]) -> bool:
        steps = max((head.position - own.position) * (1 if up else -1) for own in chord)
        return steps >= _STEM_STEPS and head.label == chord[0].label

    for own in (stacks[way], others):
        for lone in [chord for chord in own if len(chord) == 1]:
            near = (c for c in stacks[way] if c is not lone and any(hangs(lone[0], h) for h in c))
            host = next((c for c in near if own is not others or passes(lone[0], c)), None)
            if host and len(lone) == 1 and lone[0].confidence >= _LONE_HEAD:
                if all(head.position != lone[0].position for head in host):
                    host.append(lone[0])
                own.remove(lone)


def _chords(staff: StaffSigns, heads: list[Sign]) -> list[Event]:
    stacks: dict[Stem | None, list[list[Sign]]] = defaultdict(list)
    for head in sorted((h for h in heads if not h.added), key=lambda sign: -sign.confidence):
        for way in _stems(head):
            near = (c for c in stacks[way] if abs(c[0].x - head.x) < 2 * _SAME_STACK)
            chord = next((c for c in near if _same_chord(c, head, way)), None)
            if chord is None:
                stacks[way].append([head])
            elif head.confidence >= _LONE_HEAD and all(h.position != head.position for h in chord):
                chord.append(head)
    _join_seconds(stacks, "up")
    _join_seconds(stacks, "down")
    return [
        Event(staff, sorted(chord, key=lambda sign: sign.position), way)
        for way, chords in stacks.items()
        for chord in chords
    ] + [Event(staff, [head], _stems(head)[0]) for head in heads if head.added]


def _plain_odds(head: Sign, way: Stem | None) -> dict[int, float]:
    flags = {n: head.symbol.chance(f"stem_{way}", str(n)) for n in range(5)}
    total = sum(flags.values())
    flags = {n: chance / total for n, chance in flags.items()} if total else {0: 1.0}
    shared, odds = len(_stems(head)) > 1, defaultdict[int, float](float)
    for label, chance in head.labels().items():
        if label in _STEMLESS:
            odds[_STEMLESS[label]] += chance
        elif label == "noteheadHalf":
            # A hollow head that two voices share may be the short note of one of them.
            odds[2 * QUARTER] += chance * (flags[0] if shared else 1)
            for count, share in flags.items() if shared else ():
                odds[QUARTER >> count] += chance * share * (1 if count else 0.2)
        else:
            for count, share in flags.items():
                odds[QUARTER >> count] += chance * share
    return odds


def _dot_odds(event: Event, sign: Sign) -> list[float]:
    odds = [sign.symbol.chance("dots", str(dots)) for dots in range(3)]
    printed = [
        dot.confidence
        for dot in event.staff.between("dot", sign.right, sign.right + 1.6)
        if dot.label == "augmentationDot" and -1.5 < dot.height - sign.height < 1.7 + event.rest
    ]
    dot = max(printed, default=0.0)
    if not any(odds):
        return [1 - dot, dot, 0.0]
    if not event.rest and len(_stems(sign)) > 1:  # the dot may be the other voice's
        other = "down" if event.stem == "up" else "up"
        shorter = (sign.symbol.best(f"stem_{event.stem}") or "") > (
            sign.symbol.best(f"stem_{other}") or ""
        )
        odds[0] += (1.5 if shorter else 0.6) * (odds[1] + odds[2])
    return [odds[0], odds[1] + 0.15 * dot * odds[0], odds[2]]


def possible_values(event: Event) -> list[Value]:
    plains: dict[int, float] = defaultdict(float)
    for sign in event.signs:
        if event.rest:
            odds = {_RESTS[label]: chance for label, chance in sign.labels().items()}
        else:
            odds = _plain_odds(sign, event.stem)
        for plain, chance in odds.items():
            plains[plain] += chance / len(event.signs)
    best = max(plains, key=plains.__getitem__)
    for neighbour in (2 * best, best // 2):
        if QUARTER // 16 <= neighbour <= 4 * QUARTER:
            plains[neighbour] += 0.0 if max(best, neighbour) > QUARTER else 0.004
    dots = [fmean(odds) for odds in zip(*(_dot_odds(event, s) for s in event.signs), strict=True)]
    values = [
        (cost(chance) + cost(dotted, (0.004, 0.004, 0.0003)[count]), plain, count)
        for plain, chance in plains.items()
        for count, dotted in enumerate(dots)
        if plain >> count >= QUARTER // 32
    ]
    values.sort(key=lambda value: value[0])
    return [
        Value(plain, count, doubt - values[0][0])
        for doubt, plain, count in values[:_MOST_VALUES]
        if doubt - values[0][0] < _WORST_VALUE
    ]


def _outlasts(first: Event, second: Event) -> bool:
    """A hollow head takes more room than to stand just before a black one of its own voice."""
    return first.values[0].plain >= 2 * QUARTER > second.values[0].plain


def _collide(first: Event, second: Event) -> bool:
    """Whether two voices' chords would touch if they stood in one column."""
    if first.staff is not second.staff or max(first.small, second.small) > 0.5:
        return False
    if first.rest or second.rest:
        return False
    if first.stem == second.stem and first.stem is not None:
        return _outlasts(first, second) and first.low <= second.high + 1 <= first.high + 2
    upper, lower = (first, second) if first.side > second.side else (second, first)
    return upper.low <= lower.high + 1


def _align(events: list[Event]) -> None:
    """Bring chords that stepped aside, and what stands over them, back to their column."""
    for index, event in enumerate(events):
        for earlier in events[max(0, index - 8) : index]:
            wide = _outlasts(earlier, event) or (
                _outlasts(event, earlier) and event.low == earlier.low
            )
            step = _STEP_ASIDE + _HOLLOW * wide + _DOT * earlier.values[0].dots
            aside = 0.4 < event.x - earlier.x < step
            if aside and earlier.column == earlier.x and _collide(earlier, event):
                for other in events:
                    if earlier.x < other.x < event.x + 0.45:
                        other.column = min(other.column, earlier.x)


def events_of(span: Span) -> list[Event]:
    """A bar's chords and rests, from left to right."""
    events = []
    for staff in span.system.staves:
        events += _chords(staff, staff.between("head", span.left, span.right, _LEAST_CONFIDENCE))
        rests = staff.between("rest", span.left, span.right, _LEAST_CONFIDENCE)
        events += [Event(staff, [rest], rest=True) for rest in rests]
    for event in events:
        event.values = possible_values(event)
    events.sort(key=lambda event: event.x)
    _align(events)
    return sorted(events, key=lambda event: (event.column, event.x))
