"""The worker's side of `omrkit read -j`: count a score's pages, read one, or finish the score."""

from __future__ import annotations

import json
from pathlib import Path

from omrkit.batch.finishing import Order, finish
from omrkit.batch.loading import LoadedStages
from omrkit.batch.messages import Plan, pack, unpack
from omrkit.batch.workers import Message, serve
from omrkit.engine.running import Outcome, Run
from omrkit.errors import Failure, explained
from omrkit.files.storing import as_json, from_json


def _plan(run: Run, numbers: list[int] | None) -> Plan:
    wanted = set(numbers) if numbers else None
    pages = tuple((str(path), number) for path, number in run.pages(wanted))
    whole = [] if wanted else run.whole_file()
    return Plan(() if whole else pages, tuple(pack(as_json(outcome)) for outcome in whole))


def _answer(stages: LoadedStages, setup: Message, request: Message) -> object:
    paths, order = [Path(name) for name in request["names"]], from_json(Order, request["order"])
    run = Run(stages, paths, order.watcher(request.get("numbers", ())), request["timeout"])
    try:
        if request["do"] == "finish":
            stages.make_room_for(len(request["outcomes"]))
        else:
            stages.load()
        if request["do"] == "plan":
            return _plan(run, request["wanted"])
        if request["do"] == "page":
            return {"outcome": pack(as_json(run.page(paths[0], request["number"])))}
        outcomes = (from_json(Outcome, json.loads(unpack(text))) for text in request["outcomes"])
        rendering = finish(run, outcomes, setup["config"], order)
        outputs = [vars(output) | {"data": pack(output.data)} for output in rendering.outputs]
        return {"outputs": outputs, "summary": rendering.summary}
    except Exception as error:
        return {"error": Failure.of(explained(error, run.name))}


if __name__ == "__main__":
    serve(_answer)
