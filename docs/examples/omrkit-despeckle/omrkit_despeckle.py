from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.plugin import Options, StageSpec, hookimpl
from omrkit.symbols import Symbol


class DespeckleOptions(Options):
    smallest: float = 0.2  # staff spaces


class Despeckle:
    def __init__(self, smallest: float = 0.2) -> None:
        self.smallest = smallest

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        least = self.smallest * layout.staves[0].space
        return [s for s in symbols if max(s.box.width, s.box.height) >= least]


@hookimpl
def register_stages() -> list[StageSpec]:
    return [StageSpec(kind="detect", name="despeckle", summary="Drops symbols too small for print.",
                      target="omrkit_despeckle:Despeckle", options=DespeckleOptions)]  # fmt: skip
