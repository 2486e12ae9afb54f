"""The built-in output formats, registered as any plugin's would be."""

from __future__ import annotations

from omrkit.plugin import ExporterSpec, hookimpl

__all__: list[str] = []

_FORMATS = (
    ("musicxml", (".musicxml", ".xml"), "musicxml:plain", "MusicXML 4.0."),
    ("mxl", (".mxl",), "musicxml:compressed", "Compressed MusicXML 4.0."),
    ("marked", (".marked.musicxml",), "musicxml:marked", "MusicXML with doubtful bars in colour."),
    ("midi", (".mid", ".midi"), "midi:export", "MIDI, with repeats played and ties joined."),
    ("json", (".json",), "stored:export", "The whole result; omrkit.load reads it again."),
    ("mung", (".mung.xml",), "mung:export", "The notation graph, in the source's pixels."),
)
_THROUGH_LIBRARIES = (
    ("mei", (".mei",), ("verovio",), "MEI, with zones on the source's pages."),
    ("kern", (".krn", ".kern"), ("converter21",), "Humdrum **kern."),
    ("pdf", (".pdf",), ("verovio", "typst", "fontTools", "brotli"), "A clean engraving to print."),
)


@hookimpl
def register_exporters() -> list[ExporterSpec]:
    proof = ExporterSpec(
        name="html",
        suffixes=(".html",),
        target="omrkit.app.proof.page:export",
        summary="A page to check the reading against its source, by eye and by ear.",
        needs=("verovio",),
        extra="html",
    )
    through_libraries = [
        ExporterSpec(
            name=name,
            suffixes=suffixes,
            target=f"omrkit.export.{name}:export",
            summary=summary,
            needs=needs,
            extra="formats",
        )
        for name, suffixes, needs, summary in _THROUGH_LIBRARIES
    ]
    return [proof, *through_libraries] + [
        ExporterSpec(
            name=name, suffixes=suffixes, target=f"omrkit.export.{target}", summary=summary
        )
        for name, suffixes, target, summary in _FORMATS
    ]
