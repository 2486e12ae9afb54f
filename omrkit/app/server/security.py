"""Keep other websites and other users of the machine out, and hold requests to a size.

The token is never a cookie: a browser would send that to every port of this machine.
"""

from __future__ import annotations

import ipaddress
import secrets
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MEGABYTE = 10**6
STATIC = "/static/"
_LARGEST_JSON = MEGABYTE  # some thousand corrections
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
        "font-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def warning_for(host: str) -> str:
    """What to say of listening there; nothing for loopback."""
    address = _address(host)
    if address.is_loopback if address else host.lower() == "localhost":
        return ""
    return (
        f"Warning: --host {host} lets other machines reach this server, without encryption. "
        "Whoever sees its address or its traffic can read, change and remove all your scores. "
        "On another device, put this machine's address into the one below."
    )


def is_wildcard(host: str) -> bool:
    address = _address(host)
    return address.is_unspecified if address else not host


def _secret() -> str:
    return secrets.token_urlsafe(24)


@dataclass
class Access:
    """Who may ask.

    Attributes:
        host: What the server listens on.
        token: New at each start.
        ticket: It is exchanged for the token once. The browser is started with it, since other
            users can read a command line.
    """

    host: str = "127.0.0.1"
    token: str = field(default_factory=_secret)
    ticket: str = field(default_factory=_secret)

    def knows(self, host_header: str) -> bool:
        """Whether a request is for this machine. Any other name may be a website's, rebound."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        if name in (*_LOOPBACK_NAMES, self.host.lower()):
            return "@" not in host_header
        machine = socket.gethostname().lower()
        return is_wildcard(self.host) and (
            _address(name) is not None or name in (machine, f"{machine}.local")
        )

    def verdict(self, request: Request) -> Response | None:
        """The answer to a request that may not pass."""
        host = request.headers.get("host", "")
        if not self.knows(host):
            return _refusal(403, "This server does not go by that name. Use the printed address.")
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return _refusal(403, "Other websites may not use this server.")
        if self._redeems(request):
            return RedirectResponse(f"/?token={self.token}", 303)
        if not self._admits(request):
            answer = _refusal(401, "Open the whole address that 'omrkit serve' printed last.")
            answer.headers["WWW-Authenticate"] = "Bearer"
            return answer
        return None

    def _admits(self, request: Request) -> bool:
        path = request.scope["path"]
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        offered = (
            bearer if scheme.lower() == "bearer" else "",
            request.query_params.get("token", ""),
            path.removeprefix(STATIC).partition("/")[0] if path.startswith(STATIC) else "",
        )
        return any(_same(one, self.token) for one in offered)

    def _redeems(self, request: Request) -> bool:
        if not _same(request.query_params.get("ticket", ""), self.ticket):
            return False
        self.ticket = _secret()
        return True


def _same(offered: str, secret: str) -> bool:
    return secrets.compare_digest(offered.encode(errors="replace"), secret.encode())


def _refusal(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)


class Guard:
    """Stands before every route. `upload_limit` is in bytes a request."""

    def __init__(self, app: ASGIApp, access: Access, upload_limit: int) -> None:
        self._app, self._access, self._upload_limit = app, access, upload_limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            if scope["type"] == "lifespan":
                await self._app(scope, receive, send)
            return
        request, received = Request(scope), 0
        limit, too_large = self._limit(request)

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._access.verdict(request)
        length = request.headers.get("content-length", "")
        if not answer and length.isdecimal() and int(length) > limit:
            answer = _refusal(413, too_large)
        await (answer or self._app)(scope, counting, with_headers)

    def _limit(self, request: Request) -> tuple[int, str]:
        upload = request.headers.get("content-type", "").lower().startswith("multipart/")
        limit = self._upload_limit if upload else _LARGEST_JSON
        more = ", or raise the server's --upload-limit" if upload else ""
        return limit, f"The request is over the limit of {limit / MEGABYTE:g} MB. Send less{more}."
