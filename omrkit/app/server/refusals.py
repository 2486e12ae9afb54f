"""The errors that have an HTTP status of their own."""

from __future__ import annotations

from omrkit.errors import OmrkitError, StageError


class NotFoundError(OmrkitError):
    """A score, a page or a strip that is not there."""


class ConflictError(OmrkitError):
    """A request that does not fit the score as it is now."""


class TooLargeError(OmrkitError):
    """An upload over the limit."""


class QueueFullError(OmrkitError):
    """No room for another job."""


_STATUS: dict[type[OmrkitError], int] = {
    NotFoundError: 404,
    ConflictError: 409,
    TooLargeError: 413,
    QueueFullError: 429,
    StageError: 500,
}
_UNUSABLE = 422


def status_of(error: OmrkitError) -> int:
    return next((code for kind, code in _STATUS.items() if isinstance(error, kind)), _UNUSABLE)


def error_of(status: int, cause: str, remedy: str) -> OmrkitError:
    """The error that a worker reported."""
    kind = next((kind for kind, code in _STATUS.items() if code == status), OmrkitError)
    return kind(cause, remedy)
