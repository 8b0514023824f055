"""Reading a request's body within the limits on size, time and memory."""

import io
import threading
from functools import cached_property
from typing import IO, Any

import flask
from flask import g, request
from gunicorn.http.errors import ParseException
from marshmallow import Schema, ValidationError

from lotwise_api.http import connections, context, documents, turns
from lotwise_api.http.errors import ApiError
from lotwise_solvers.errors import Error, InvalidProblem, flatten

PIECE_SECONDS = 30
PIECE = 64 * 1024
# Bodies above this size share a room of so many times the limit, and take turns.
LARGE = 4 * PIECE
_LARGEST_AT_ONCE = 4

_held: dict[int, int] = {}


class Request(flask.Request):
    """Forms and files come through `raw_body` too, and never touch the disk."""

    @cached_property
    def stream(self) -> IO[bytes]:
        return io.BytesIO(raw_body())

    def _get_file_stream(self, *args: Any, **kwargs: Any) -> IO[bytes]:
        return io.BytesIO()


def _limit() -> int:
    settings = context.settings()
    # Whoever has no key can do no more than sign in.
    stranger = settings.api_keys and not g.get("key")
    return PIECE if stranger else settings.max_body_bytes


def _too_large() -> ApiError:
    return ApiError(
        413,
        f"The body is over the limit of {_limit():,} bytes. "
        "Send less, or raise LOTWISE_MAX_BODY_MB.",
    )


def refuse_announced_size() -> None:
    if (request.content_length or 0) > _limit():
        raise _too_large()


def left_unread() -> bool:
    """Whether more of the body may be on its way than the server will skip over."""
    if "body" in g:
        return False
    return (request.content_length or 0) >= PIECE or "HTTP_TRANSFER_ENCODING" in request.environ


def raw_body() -> bytes:
    if "body" not in g:
        if request.headers.get("Content-Encoding", "identity").lower() != "identity":
            raise ApiError(415, "Send the body uncompressed, with no Content-Encoding.")
        g.body = _read(_limit())
        if len(g.body) > LARGE:
            turns.take()
    return g.body


def release() -> None:
    _held.pop(threading.get_ident(), None)


def _read(limit: int) -> bytes:
    # werkzeug's own reader cuts a chunked body at the limit and says nothing.
    expected, client = request.content_length, connections.current()
    if expected is None and "wsgi.input_terminated" not in request.environ:
        return b""
    stream, body = request.environ["wsgi.input"], io.BytesIO()
    most = limit + 1 if expected is None else min(expected, limit + 1)
    try:
        while (size := body.tell()) < most:
            if size > LARGE:
                _held[threading.get_ident()] = size
                if sum(_held.copy().values()) > _LARGEST_AT_ONCE * limit:
                    raise turns.busy()
            connections.expect(client, PIECE_SECONDS)
            if not body.write(stream.read(min(PIECE, most - size))):
                break
    except (OSError, ParseException):
        raise ApiError(400, "The body broke off, or its chunks are malformed.") from None
    finally:
        connections.relax(client)
    if size > limit:
        raise _too_large()
    if expected is not None and size < expected:
        raise ApiError(408, f"Only {size:,} of the body's {expected:,} bytes came in time.")
    return body.getvalue()


def charset() -> str | None:
    """Clients often claim UTF-8 unasked, and it is recognised anyway."""
    named = request.mimetype_params.get("charset", "").lower()
    return None if named in ("", "utf-8", "utf8") else named


def json_body() -> Any:
    """The parsed body. An empty one counts as an empty object."""
    if not (data := raw_body()):
        return {}
    if request.mimetype and not request.is_json:
        raise ApiError(415, "Send JSON, with the header `Content-Type: application/json`.")
    return documents.parse(data, charset())


def load(schema: Schema, raw: Any, *at: str) -> Any:
    try:
        return schema.load(raw)
    except ValidationError as fault:
        raise InvalidProblem(flatten(fault.messages, *at)) from None


def faults(schema: Schema, raw: Any, *at: str) -> list[Error]:
    try:
        load(schema, raw, *at)
    except InvalidProblem as invalid:
        return invalid.errors
    return []
