"""What stands over and under the notes: slurs, hairpins and text."""

from __future__ import annotations

from pathlib import Path

from pydantic import Field

from omrkit.plugin import Options, StageSpec, hookimpl

__all__: list[str] = []


class TextOptions(Options):
    layer: bool = Field(True, description="Take a PDF's own text, where it has any.")
    ocr: bool | None = Field(
        None, description="Recognise other pages' text; if not given, when 'ocr' is installed."
    )
    model: Path | None = Field(
        None, description="A PP-OCR recogniser, as ONNX with its alphabet; else RapidOCR's own."
    )
    languages: str = Field(
        "", description="Tesseract's packs for other scripts, as 'rus+kor'; else those installed."
    )
    weights: Path | None = Field(
        None, description="The recogniser of chord symbols and figures; else the shipped one."
    )


@hookimpl
def register_stages() -> list[StageSpec]:
    return [
        StageSpec(
            kind="detect",
            name="curves",
            summary="Follows thin strokes, and keeps slurs, ties, hairpins and 8va lines.",
            target="omrkit_markings.curves:Curves",
            needs=("staff_space", "staves"),
            licence="MIT",
        ),
        StageSpec(
            kind="detect",
            name="text",
            summary="Finds words: in a PDF's text layer, or by OCR with the extra 'ocr'.",
            target="omrkit_markings.text:Text",
            options=TextOptions,
            needs=("staff_space", "staves"),
            trainer="omrkit_markings.chord_net.train:train",
            trainer_extra="train",
            card="omrkit_markings:CARD.md",
            weights="omrkit_markings:chord-net.onnx",
            licence="MIT",
        ),
    ]
