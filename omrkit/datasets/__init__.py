"""The built-in dataset formats, registered as any plugin's would be."""

from __future__ import annotations

from omrkit.plugin import DatasetSpec, hookimpl

__all__: list[str] = []

# A folder is taken for the first format that recognises it.
_FORMATS = (
    ("synth", "folders:Synth", "The output of omrkit synth."),
    ("scores", "folders:Scores", "NAME.pdf or a picture beside NAME.truth.mxl or .musicxml."),
    ("muscima", "muscima:Muscima", "MUSCIMA++ 2, as a folder or a zip."),
    ("primus", "primus:Primus", "PrIMuS and Camera-PrIMuS: pictures beside NAME.semantic."),
    ("boxes", "boxes:Boxes", "Boxes in COCO's or DeepScoresV2's JSON."),
)


@hookimpl
def register_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(name=name, summary=summary, target=f"omrkit.datasets.{target}")
        for name, target, summary in _FORMATS
    ]
