"""Measure one stage alone: the truth stands in for the stages before it, and none runs after it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.batch.messages import pack, unpack
from omrkit.engine.config import Step
from omrkit.engine.stage import Stage
from omrkit.errors import ConfigError
from omrkit.evaluation import Notation
from omrkit.layout import Layout, Staff, System
from omrkit.page import Page, Pixels
from omrkit.plugin import KINDS, Kind, StageSpec
from omrkit.sdk.placing import on_page
from omrkit.symbols import Symbol

# The fields of a reading that each kind of stage answers for.
_GIVES: dict[Kind, tuple[str, ...]] = {
    "layout": ("layout",),
    "staff_removal": ("ink",),
    "detect": ("symbols", "head_ink"),
    "assemble": ("score", "tokens", "edges"),
    "transcribe": ("score", "tokens"),
}
_OF_THE_CLASS = ("small", "text")  # other attributes would give an assembler its answers
PointMap = Callable[[NDArray[np.float64]], NDArray[np.float64]]


def given_by(kinds: Iterable[Kind]) -> frozenset[str]:
    return frozenset(field for kind in kinds for field in _GIVES.get(kind, ()))


def packed_picture(image: Pixels) -> str:
    return pack(cv2.imencode(".png", image)[1].tobytes())


def unpacked_picture(text: str) -> Pixels:
    image = cv2.imdecode(np.frombuffer(unpack(text), np.uint8), cv2.IMREAD_GRAYSCALE)
    return np.asarray(image, np.uint8)


def mapped_layout(layout: Layout, points: PointMap) -> Layout:
    """The staves and barlines in another picture's pixels."""

    def staff(old: Staff) -> Staff:
        x, y = old.middle[0]
        space = np.hypot(*np.diff(points(np.array([(x, y), (x, y + old.space)])), axis=0)[0])
        return Staff(tuple(map(tuple, points(np.array(old.middle)))), space, old.lines)

    def system(old: System) -> System:
        ends = np.array([(x, old.staves[0].y_at(x)) for x in old.barlines]).reshape(-1, 2)
        return System(tuple(map(staff, old.staves)), tuple(points(ends)[:, 0]))

    return Layout(tuple(system(old) for old in layout.systems if old.staves))


@dataclass(frozen=True)
class Truth:
    """A stage of three kinds, which answers with what a dataset knows of the first page.

    Attributes:
        layout: In the source's pixels.
        symbols: Likewise.
        pictures: Packed, and white where the source has ink, and where it has bare staff lines.
    """

    layout: Layout | None = None
    symbols: tuple[Symbol, ...] | None = None
    pictures: tuple[str, str] | None = None

    def find_layout(self, page: Page) -> Layout:
        return mapped_layout(self.layout or Layout(), page.to_source.inverse)

    def remove_staves(self, page: Page, layout: Layout) -> Page:
        rows, columns = np.indices(page.image.shape) + 0.5
        at = (page.to_source.points(np.stack([columns, rows], axis=-1)) - 0.5).astype(np.float32)
        ink, lines = (
            cv2.remap(unpacked_picture(picture), at[..., 0], at[..., 1], cv2.INTER_LINEAR)
            for picture in self.pictures or ()
        )
        near_lines = cv2.dilate(lines, np.ones((3, 3), np.uint8)) > 0  # resampling blurs them
        return replace(
            page, image=np.where(near_lines, np.maximum(page.image, 255 - ink), page.image)
        )

    def detect(self, page: Page, layout: Layout, symbols: object) -> list[Symbol]:
        return [on_page(symbol, page) for symbol in self.symbols or ()]

    def stages(self) -> list[Stage]:
        answers: dict[Kind, Any] = {
            "layout": self.layout,
            "staff_removal": self.pictures,
            "detect": self.symbols,
        }
        specs = (
            StageSpec(kind=kind, name="truth", summary="", target=__name__)
            for kind, answer in answers.items()
            if answer is not None
        )
        return [Stage(-1, spec, self) for spec in specs]


@dataclass(frozen=True)
class Isolation:
    """The kind of stage that is measured, and those for which the truth stands in."""

    stage: Kind
    standing_in: tuple[Kind, ...]

    @classmethod
    def of(cls, stage: Kind, truth: Notation) -> Isolation:
        """With all that a dataset can stand in for, as one of its truths shows."""
        if stage == "assemble" and truth.symbols is None:
            cause = "--stage assemble: the truth has no symbols to stand in for the detector"
            raise ConfigError(cause, "Use a dataset with boxes, such as that of 'omrkit synth'.")
        known: dict[Kind, bool] = {
            "layout": stage != "layout" and truth.layout is not None,
            "staff_removal": stage == "detect" and truth.staff_ink is not None,
            "detect": stage == "assemble",
        }
        return cls(stage, tuple(kind for kind, stands_in in known.items() if stands_in))

    def steps(self, name: str, steps: Sequence[Step]) -> tuple[Step, ...]:
        """Those of a pipeline's that still run."""
        if not any(step.spec.kind == self.stage for step in steps):
            raise ConfigError(f"{name}: has no {self.stage} stage", "Leave it out, or --stage.")
        idle = {*self.standing_in, *KINDS[KINDS.index(self.stage) + 1 :]}
        idle |= {"staff_removal"} if self.stage == "assemble" else set()
        return tuple(step for step in steps if step.spec.kind not in idle)

    def truth(self, known: Notation, removes_staves: bool) -> Truth:
        """A detector that is made for pages with staff lines keeps them."""
        truth = Truth(known.layout if "layout" in self.standing_in else None)
        if "detect" in self.standing_in:
            boxes = (
                replace(s, attributes={n: v for n, v in s.attributes.items() if n in _OF_THE_CLASS})
                for s in known.symbols or ()
            )
            truth = replace(truth, symbols=tuple(boxes))
        masks = [mask for mask in (known.ink, known.staff_ink) if mask is not None]
        if "staff_removal" in self.standing_in and removes_staves and len(masks) == 2:
            ink, lines = (packed_picture(mask * np.uint8(255)) for mask in masks)
            truth = replace(truth, pictures=(ink, lines))
        return truth
