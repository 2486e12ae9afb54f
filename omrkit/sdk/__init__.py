"""What a plugin needs beyond the data types and the contracts of its stages.

To run a stage:

- `weights`: ONNX sessions, and weights files that say whose they are.
- `tiles`: a page's ink at a net's scale, tile by tile.
- `boxes`: overlap, suppression and matching.
- `detection`: from a net's boxes to symbols.
- `stages`: run another stage, or a pipeline up to one.
- `files`: pages, a PDF's text layer, and text files.
- `runtime`: optional packages, threads, progress and notices.

To train one:

- `labelled`: the pages that `--data` names.
- `augment`, `box_crops`: random worn views of them.
- `loop`: the resumable training loop.
- `torch`, `keras`: that loop for each framework. Only these two import one.
"""

__all__: list[str] = []
