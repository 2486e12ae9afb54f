"""The built-in dataset formats, registered as any plugin's would be."""

from __future__ import annotations

from omrkit.plugin import DatasetSpec, hookimpl

__all__: list[str] = []

# A folder is taken for the first format that recognises it.
_FORMATS = (
    ("synth", "folders:Synth", "The output of omrkit synth."),
    (
        "scores",
        "folders:Scores",
        "NAME.pdf or a picture beside NAME.truth.mxl, .krn, .mei or .abc.",
    ),
    ("muscima", "muscima:Muscima", "MUSCIMA++ 2, as a folder or a zip."),
    ("primus", "primus:Primus", "PrIMuS and Camera-PrIMuS: pictures beside NAME.semantic."),
    ("doremi", "doremi:DoReMi", "DoReMi: the folders Images and Parsed_by_page_omr_xml."),
    (
        "cvc-muscima",
        "cvc_muscima:CvcMuscima",
        "CVC-MUSCIMA's staff removal: w-01/image, symbol, gt.",
    ),
    (
        "olimpic",
        "systems:Olimpic",
        "OLiMPiC: pictures beside MusicXML, listed in samples.test.txt.",
    ),
    ("grandstaff", "systems:GrandStaff", "GrandStaff: NAME.jpg beside NAME.krn, in any subfolder."),
    ("boxes", "boxes:Boxes", "Boxes in COCO's or DeepScoresV2's JSON."),
)


@hookimpl
def register_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(name=name, summary=summary, target=f"omrkit.datasets.{target}")
        for name, target, summary in _FORMATS
    ]
