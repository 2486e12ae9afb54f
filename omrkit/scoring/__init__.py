"""The built-in metrics as `eval` and `bench` run them, registered as any plugin's would be."""

from __future__ import annotations

from omrkit.plugin import MetricSpec, hookimpl

__all__: list[str] = []


@hookimpl
def register_metrics() -> list[MetricSpec]:
    return [
        MetricSpec(
            name="notes",
            summary="Note F1, staff F1, perfect bars, and F1 of pitch and of pitch with value.",
            target="omrkit.scoring.notes:Notes",
            needs="score",
        ),
        MetricSpec(
            name="omr-ned",
            summary="Normalised edit distance of the whole notation. Slow: only on request.",
            target="omrkit.scoring.encodings:OmrNed",
            needs="score",
            slow=True,
            extra="eval",
        ),
        MetricSpec(
            name="omr-ned-published",
            summary="OMR-NED as published: on the files themselves, with fingerings. On request.",
            target="omrkit.scoring.encodings:PublishedOmrNed",
            needs="score",
            slow=True,
            extra="eval",
        ),
        MetricSpec(
            name="tedn",
            summary="Tree edit distance of the MusicXML, as on OLiMPiC. Only on request.",
            target="omrkit.scoring.encodings:Tedn",
            needs="score",
            slow=True,
        ),
        MetricSpec(
            name="kern",
            summary="Symbol, character and line error rates against a truth in kern. On request.",
            target="omrkit.scoring.encodings:Kern",
            needs="score",
            slow=True,
            extra="formats",
        ),
        MetricSpec(
            name="doubts",
            summary="How well the doubtful bars match the wrong ones. Only on request.",
            target="omrkit.scoring.notes:Doubts",
            needs="score",
            slow=True,
        ),
        MetricSpec(
            name="markings",
            summary="F1 of each kind of marking: slurs, dynamics, lyrics. Only on request.",
            target="omrkit.scoring.scores:Markings",
            needs="score",
            slow=True,
        ),
        MetricSpec(
            name="tokens",
            summary="Symbol error rate of PrIMuS semantic tokens.",
            target="omrkit.scoring.scores:Tokens",
            needs="tokens",
        ),
        MetricSpec(
            name="boxes",
            summary="mAP at IoU 0.5 and 0.75, weighted mAP, notehead F1, and AP of each class.",
            target="omrkit.scoring.pages:Boxes",
            needs="symbols",
            resamples=200,
        ),
        MetricSpec(
            name="essential",
            summary="mAP at IoU 0.5 on MUSCIMA++'s 20 essential classes. Only on request.",
            target="omrkit.scoring.pages:Essential",
            needs="symbols",
            slow=True,
            resamples=200,
        ),
        MetricSpec(
            name="edges",
            summary="F1 of the notation graph's edges.",
            target="omrkit.scoring.pages:Edges",
            needs="edges",
        ),
        MetricSpec(
            name="pixels",
            summary="Staff removal: Jaccard of the kept ink, and F1 of the lines.",
            target="omrkit.scoring.pages:StaffPixels",
            needs="ink",
        ),
        MetricSpec(
            name="head-pixels",
            summary="F1 of the ink within noteheads, for detectors that give their outlines.",
            target="omrkit.scoring.pages:HeadPixels",
            needs="head_ink",
        ),
        MetricSpec(
            name="layout",
            summary="F1 of the staves, the systems and the barlines that were found.",
            target="omrkit.scoring.pages:Layouts",
            needs="layout",
        ),
    ]
