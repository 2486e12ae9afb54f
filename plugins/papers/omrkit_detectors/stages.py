"""The three stages. Their nets end in boxes and chances, so they differ only in their weights."""

from __future__ import annotations

from pathlib import Path

from omrkit.sdk.detection import BoxDetector


class _Shipped(BoxDetector):
    name: str

    def __init__(self, weights: Path | None = None, threshold: float = 0.2) -> None:
        path = weights or Path(__file__).with_name(f"{self.name}.onnx")
        super().__init__(path, self.name, threshold, lambda boxes, chances: (boxes, chances))


class FasterRcnn(_Shipped):
    name = "faster-rcnn"


class Rfcn(_Shipped):
    name = "rfcn"


class Ssd(_Shipped):
    name = "ssd"
