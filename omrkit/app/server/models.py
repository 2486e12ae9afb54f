"""The bodies of the API's requests and answers, as OpenAPI shows them."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from omrkit.app.server.store import State, Turn
from omrkit.corrections import KINDS, Anchor, Correction

_MOST_CORRECTIONS = 2000  # in one step
_MOST_PAGES = 5000  # as in one file
_FARTHEST = 1e6  # pixels: no page is that large
_Pixel = Annotated[float, Field(ge=-_FARTHEST, le=_FARTHEST, allow_inf_nan=False)]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Problem(BaseModel):
    """What went wrong, and what to do about it."""

    detail: str


class Page(_Request):
    """A page to read."""

    file: int = Field(ge=0, description="An index into the score's files.")
    number: int = Field(ge=1, description="Its number in that file, from 1.")
    turn: Turn = Field(0, description="Degrees by which it is turned clockwise before reading.")


class PageStatus(Page):
    """A page, and whether its turn is over."""

    done: bool
    problem: str = Field(description="Why it could not be read. The score goes on without it.")


class FileStatus(BaseModel):
    """A file of a score."""

    name: str
    pages: int


class Status(BaseModel):
    """A score, and how far it is read."""

    id: str
    name: str
    created: str
    preset: str
    state: State
    problem: str = Field(description="Why it failed.")
    imported: bool = Field(description="Whether it came as a result's JSON.")
    revision: str = Field(description="Empty until a page is read; it changes with the music.")
    corrections: int = Field(description="The steps that can be undone.")
    files: list[FileStatus]
    pages: list[PageStatus]

    @classmethod
    def damaged(cls, id: str, problem: str) -> Status:
        """For a score whose records cannot be opened, so that it is still listed."""
        return cls(
            id=id, name=id, created="", preset="", state="failed", problem=problem, imported=False,
            revision="", corrections=0, files=[], pages=[],
        )  # fmt: skip


class PageOrder(_Request):
    """The pages to read, in their order."""

    pages: list[Page] = Field(min_length=1, max_length=_MOST_PAGES)


class Point(_Request):
    """A point of a page, in the source's pixels."""

    page: int = Field(ge=0, description="An index into the result's pages.")
    x: _Pixel
    y: _Pixel
    stem: Literal["up", "down"] | None = Field(None, description="Where two voices share a head.")

    def anchor(self) -> Anchor:
        return Anchor(self.page, self.x, self.y, self.stem)


class CorrectionBody(_Request):
    """One fact about a page."""

    kind: str = Field(description=" ".join(f"`{n}`: {kind.says}" for n, kind in KINDS.items()))
    at: Point
    value: bool | int | str | None = None
    to: Point | None = Field(None, description="Where a slur, a hairpin or an ending stops.")
    verse: int = 1

    def correction(self) -> Correction:
        to = self.to.anchor() if self.to else None
        return Correction(self.kind, self.at.anchor(), self.value, to, self.verse)


class Corrections(_Request):
    """Corrections that are undone together."""

    corrections: list[CorrectionBody] = Field(min_length=1, max_length=_MOST_CORRECTIONS)
    pages: list[str] | None = Field(
        None, description="The outline's `pages`, in case their order has changed since."
    )


class Choices(_Request):
    """Those of `omrkit convert`."""

    split: bool = Field(False, description="A file for each piece or movement.")
    part: list[str] = Field([], description="A file for each of these parts.")
    transpose: str = Field("", description="An interval, as `--transpose` takes it.")
    voices: bool = Field(False, description="A staff for each voice.")
    practice: bool = Field(False, description="Also a MIDI track for each part to practise with.")
    partial: bool = Field(False, description="Take what there is of a score that is not `ready`.")
    token: str = Field("", description="In place of the header.")


class Offer(BaseModel):
    """A format or a preset."""

    name: str
    summary: str


class Info(BaseModel):
    """What this server offers, and its limits."""

    version: str
    formats: list[Offer]
    presets: list[Offer]
    instruments: list[str]
    drums: dict[int, str] = Field(description="The name of each key of General MIDI's drums.")
    upload_limit: int = Field(description="In bytes a request.")
    queue_limit: int = Field(description="In scores that wait or are being read.")
