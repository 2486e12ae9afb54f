"""Put the API, the editor's files and the guard together, and serve them."""

from __future__ import annotations

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer

from omrkit.app import WEB
from omrkit.app.server.api import router
from omrkit.app.server.refusals import NotFoundError, QueueFullError, status_of
from omrkit.app.server.security import STATIC, Access, Guard, is_wildcard
from omrkit.app.server.service import Service
from omrkit.app.view.engraving import music_font
from omrkit.errors import ConfigError, OmrkitError
from omrkit.files.storing import as_json

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_RETRY_SECONDS = 10  # about the time that a page takes
_SHUTDOWN_SECONDS = 2  # for requests that are under way


def _problem(status: int, detail: str) -> Response:
    return Response(as_json({"detail": detail}), status, media_type="application/json")


async def _refused(_: Request, error: Exception) -> Response:
    assert isinstance(error, OmrkitError)
    answer = _problem(status_of(error), str(error))
    if isinstance(error, QueueFullError):
        answer.headers["Retry-After"] = str(_RETRY_SECONDS)
    return answer


async def _malformed(_: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    where = ".".join(map(str, first["loc"]))
    return _problem(422, f"{where}: {first['msg']}. /openapi.json describes each request.")


def application(service: Service, access: Access, first: str = "") -> FastAPI:
    """The editor opens on the score with the id `first`. It closes the service when it stops."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        service.start()
        yield
        service.close()

    app = FastAPI(
        title="omrkit",
        summary="Read sheet music, correct the reading, and fetch it in any format.",
        version=version("omrkit"),
        docs_url=None,  # FastAPI's pages load their scripts from other sites
        redoc_url=None,
        lifespan=lifespan,
        exception_handlers={OmrkitError: _refused, RequestValidationError: _malformed},
    )
    app.state.service = service
    # The guard checks the token; this only has OpenAPI say so.
    app.include_router(router, dependencies=[Depends(HTTPBearer(auto_error=False))])
    app.add_middleware(Guard, access=access, upload_limit=service.limits.upload)
    files = {p.relative_to(WEB).as_posix(): p for p in WEB.rglob("*") if p.suffix in _MEDIA_TYPES}

    @app.get("/", include_in_schema=False)
    def index() -> Response:
        page = (WEB / "index.html").read_text("utf-8").replace("FIRST-SCORE", first)
        return Response(page.replace(STATIC, f"{STATIC}{access.token}/"), media_type="text/html")

    @app.get(STATIC + "{token}/{name:path}", include_in_schema=False)
    def static(name: str) -> Response:
        if name == "font.css":
            return Response(music_font(), media_type="text/css")
        if name not in files:
            raise NotFoundError("there is no such file")
        return Response(files[name].read_bytes(), media_type=_MEDIA_TYPES[files[name].suffix])

    return app


def listening(host: str, port: int | None, usual_port: int) -> socket.socket:
    """A socket on `port`; without one, on the usual port or else any that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        try:
            return socket.create_server((host, usual_port if port is None else port), family=family)
        except OSError:
            if port is not None:
                raise
            return socket.create_server((host, 0), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        where = host if port is None else f"{host}, port {port}"
        cause = f"cannot listen on {where} ({getattr(error, 'strerror', None) or error})"
        raise ConfigError(cause, "Choose another --port or --host, or leave them out.") from error


def address_of(host: str, port: int) -> str:
    """Without a token. Where the server listens everywhere, it is the one for this machine."""
    if is_wildcard(host):
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def run(app: FastAPI, listener: socket.socket) -> None:
    """Until Ctrl+C. Requests are not logged, since some hold the token."""
    # Or each small answer would wait 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    uvicorn.Server(config).run([listener])
