"""The routes of the HTTP API. Their docstrings are what OpenAPI says of them."""

import mimetypes
from importlib.metadata import version
from importlib.util import find_spec
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Form, Query, Request, Response, UploadFile
from fastapi.responses import FileResponse

from omrkit.app.server import models
from omrkit.app.server.jobs import page_state
from omrkit.app.server.presets import DEFAULT, presets
from omrkit.app.server.refusals import ConflictError, NotFoundError
from omrkit.app.server.service import Service, Upload
from omrkit.app.server.store import PageChoice, StoredScore
from omrkit.batch.messages import unpack
from omrkit.engine.registry import installed
from omrkit.errors import OmrkitError
from omrkit.files.storing import as_json
from omrkit.music.drums import DRUM_NAMES
from omrkit.music.instruments import instruments

_LONGEST_WARNINGS = 1000  # characters: clients limit the size of headers
_PROBLEMS = {
    401: "The token is missing or wrong.",
    404: "There is no such score, page or strip.",
    409: "It does not fit the score as it is now.",
    413: "The request is over the limit.",
    422: "A file, a name or a correction cannot be used.",
    429: "The queue is full.",
}
router = APIRouter(
    prefix="/api",
    responses={
        status: {"model": models.Problem, "description": text} for status, text in _PROBLEMS.items()
    },
)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service)]


async def _score(service: Served, id: str) -> StoredScore:
    return service.store.score(id)


Stored = Annotated[StoredScore, Depends(_score)]


def _status(score: StoredScore) -> models.Status:
    entry = score.entry()
    return models.Status(
        id=score.id,
        name=entry.name,
        created=entry.created,
        preset=entry.preset,
        state=entry.state,
        problem=entry.problem,
        imported=entry.imported,
        revision=score.revision(),
        corrections=len(score.history().steps),
        files=[models.FileStatus(**vars(file)) for file in entry.files],
        pages=[
            models.PageStatus(**vars(page), done=done, problem=problem)
            for page in entry.pages
            for done, problem in [page_state(score, entry, page)]
        ],
    )


def _json(value: object) -> Response:
    """What a worker gave is JSON already, and need not be walked through again."""
    return Response(as_json(value), media_type="application/json")


def _uploads(files: list[UploadFile]) -> list[Upload]:
    return [Upload(file.filename or "", file.file) for file in files]


@router.get("/info", tags=["scores"])
def info(service: Served) -> models.Info:
    """The formats, presets, instruments and drums that can be named, and the limits."""
    registry = installed()
    formats = (spec for spec in registry.exporters.values() if all(map(find_spec, spec.needs)))
    return models.Info(
        version=version("omrkit"),
        formats=[models.Offer(name=spec.name, summary=spec.summary) for spec in formats],
        presets=[models.Offer(name=n, summary=registry.pipelines[n].summary) for n in presets()],
        instruments=[instrument.name for instrument in instruments()],
        drums=DRUM_NAMES,
        upload_limit=service.limits.upload,
        queue_limit=service.limits.queue,
    )


@router.post("/scores", status_code=202, tags=["scores"])
def submit(
    service: Served,
    files: list[UploadFile],
    response: Response,
    preset: Annotated[str, Form()] = DEFAULT,
) -> models.Status:
    """Read PDFs and pictures as the pages of one score, or open a result's JSON."""
    score = service.submit(_uploads(files), preset)
    response.headers["Location"] = f"/api/scores/{score.id}"
    return _status(score)


@router.get("/scores", tags=["scores"])
def scores(service: Served) -> list[models.Status]:
    """All the scores, the newest first."""
    found = []
    for score in service.store.scores():
        try:
            found.append(_status(score))
        except NotFoundError:  # removed just now
            continue
        except OmrkitError as error:
            found.append(models.Status.damaged(score.id, str(error)))
    return sorted(found, key=lambda status: status.created, reverse=True)


@router.get("/scores/{id}", tags=["scores"])
def status(score: Stored) -> models.Status:
    """How far a score is read. It can be fetched and corrected once it has a `revision`."""
    return _status(score)


@router.delete("/scores/{id}", status_code=204, tags=["scores"])
def remove(service: Served, score: Stored) -> None:
    """Remove a score with its files and its corrections."""
    service.remove(score)


@router.post("/scores/{id}/files", status_code=202, tags=["scores"])
def add_files(service: Served, score: Stored, files: list[UploadFile]) -> models.Status:
    """Add pages at the end; or to a result that came as JSON, the files that it was read from."""
    service.add_files(score, _uploads(files))
    return _status(score)


@router.put("/scores/{id}/pages", status_code=202, tags=["scores"])
def choose_pages(service: Served, score: Stored, order: models.PageOrder) -> models.Status:
    """Order, turn or leave out pages, or go on after cancelling. Corrections follow their pages."""
    service.choose_pages(score, [PageChoice(**dict(page)) for page in order.pages])
    return _status(score)


@router.post("/scores/{id}/cancel", tags=["scores"])
def cancel(service: Served, score: Stored) -> models.Status:
    """Begin no further page. Those that are read stay."""
    service.cancel(score)
    return _status(score)


@router.get("/scores/{id}/download/{format}", response_class=Response, tags=["scores"])
def download(
    service: Served, score: Stored, format: str, choices: Annotated[models.Choices, Query()]
) -> Response:
    """The corrected score in a format; a zip, if the choices make several files."""
    installed().exporter(format)
    if (entry := score.entry()).state != "ready" and not choices.partial:
        cause = entry.problem or f"{entry.name}: is not read to its end (it is {entry.state})"
        raise ConflictError(cause, "Wait until it is ready, or ask with partial=true.")
    arrangement = choices.model_dump(exclude={"part", "partial", "token"}) | {"parts": choices.part}
    file = service.exporter.ask(score, "download", format=format, choices=arrangement)
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file['name'], '')}"}
    if file["warnings"]:
        headers["Omrkit-Warnings"] = quote(" ".join(file["warnings"])[:_LONGEST_WARNINGS])
    kind = mimetypes.guess_type(file["name"])[0] or "application/octet-stream"
    return Response(unpack(file["data"]), headers=headers, media_type=kind)


@router.get("/scores/{id}/corrections", tags=["corrections"])
def corrections(service: Served, score: Stored) -> list[models.CorrectionBody]:
    """The corrections in force, the oldest first."""
    return list(service.editor.ask(score, "corrections"))


@router.post("/scores/{id}/corrections", tags=["corrections"])
def correct(service: Served, score: Stored, step: models.Corrections) -> Response:
    """Obey and store some corrections, all or none. The answer is the new outline."""
    checked = [body.correction() for body in step.corrections]
    return _json(service.editor.ask(score, "correct", corrections=checked, pages=step.pages))


@router.post("/scores/{id}/undo", tags=["corrections"])
def undo(service: Served, score: Stored, revision: str | None = None) -> Response:
    """Take back the last step; with `revision`, only if nobody has corrected the score since."""
    return _json(service.editor.ask(score, "travel", back=True, revision=revision))


@router.post("/scores/{id}/redo", tags=["corrections"])
def redo(service: Served, score: Stored, revision: str | None = None) -> Response:
    """Take the step again that was undone last."""
    return _json(service.editor.ask(score, "travel", back=False, revision=revision))


@router.get("/scores/{id}/outline", tags=["editor"])
def outline(service: Served, score: Stored) -> Response:
    """The score's pages, parts, strips and doubts."""
    return _json(service.editor.ask(score, "outline", warm=True))


@router.get("/scores/{id}/strips/{key}", tags=["editor"])
def strip(service: Served, score: Stored, key: str, known: str = "") -> Response:
    """A strip's bars, notes, doubts and engraving; only its digest, if that is `known`."""
    return _json(service.strip(score, key, known))


@router.get("/scores/{id}/performance", tags=["editor"])
def performance(service: Served, score: Stored) -> Response:
    """When each note sounds."""
    return _json(service.editor.ask(score, "performance"))


@router.get("/scores/{id}/pictures/{page}", response_class=Response, tags=["editor"])
def picture(service: Served, score: Stored, page: str) -> Any:
    """A page as it was read, upright and flat, by its key in the outline."""
    return FileResponse(service.picture(score, page), media_type="image/webp")


@router.get("/scores/{id}/thumbnails/{file}/{number}", response_class=Response, tags=["editor"])
def thumbnail(service: Served, score: Stored, file: int, number: int) -> Any:
    """A small picture of a file's page."""
    return FileResponse(service.thumbnail(score, PageChoice(file, number)), media_type="image/jpeg")
