"""The worker's side of `omrkit read -j`: count a score's pages, read one, or finish the score."""

from __future__ import annotations

import json
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from omrkit.batch.messages import ScoreSummary, pack, unpack
from omrkit.batch.workers import Message, serve
from omrkit.engine.registry import installed
from omrkit.engine.running import Outcome, Run, Watcher
from omrkit.engine.stage import Stage
from omrkit.errors import OmrkitError
from omrkit.files.storing import as_json, from_json


def _finish(run: Run, setup: Message, request: Message) -> Message:
    outcomes = (from_json(Outcome, json.loads(unpack(text))) for text in request["outcomes"])
    result = replace(run.finish(outcomes), config=setup["config"], omrkit_version=version("omrkit"))
    outputs = [pack(installed().exporter(name).export(result)) for name in request["formats"]]
    return {"outputs": outputs, "report": ScoreSummary.of(result)}


def _answer(stages: list[Stage], setup: Message, request: Message) -> Message:
    paths = [Path(name) for name in request["names"]]
    run = Run(stages, paths, Watcher(), request["timeout"])
    try:
        if request["do"] == "page":
            return {"outcome": pack(as_json(run.page(paths[0], request["number"])))}
        if request["do"] == "finish":
            return _finish(run, setup, request)
        wanted = request["wanted"] and set(request["wanted"])
        pages = [(str(path), number) for path, number in run.pages(wanted)]
        whole = [] if wanted else run.whole_file()
        return {"pages": [] if whole else pages, "outcomes": [pack(as_json(own)) for own in whole]}
    except OmrkitError as error:
        return {"error": (error.cause, error.remedy)}


if __name__ == "__main__":
    serve(_answer)
