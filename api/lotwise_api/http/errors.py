"""Every refusal, as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from flask import Response, request
from werkzeug.exceptions import (
    HTTPException,
    MethodNotAllowed,
    NotFound,
    RequestEntityTooLarge,
)

from lotwise_solvers.errors import Error, InvalidProblem, shown
from lotwise_workers.store import errors as store_errors

MEDIA_TYPE = "application/problem+json"
FAILED = "The request failed inside Lotwise. The service's log has the cause."

_log = logging.getLogger(__name__)

_STATUS_OF = {
    store_errors.NotFound: 404,
    store_errors.Conflict: 409,
    store_errors.QueueFull: 429,
    store_errors.StoreUnavailable: 503,
    store_errors.UnknownFormat: 503,
}
RETRY_AFTER = {429: "5", 503: "1"}


class ApiError(Exception):
    def __init__(
        self,
        code: int,
        detail: str,
        headers: Mapping[str, str] | None = None,
        errors: Iterable[Error] = (),
    ) -> None:
        super().__init__(detail)
        self.code, self.name, self.detail = code, HTTPStatus(code).phrase, detail
        self.headers, self.errors = dict(headers or {}), list(errors)
        if code in RETRY_AFTER:
            self.headers.setdefault("Retry-After", RETRY_AFTER[code])

    def document(self) -> dict[str, Any]:
        said = {"type": "about:blank", "title": self.name, "status": self.code}
        return said | {"detail": self.detail} | ({"errors": self.errors} if self.errors else {})

    def response(self) -> Response:
        body = json.dumps(self.document()) + "\n"
        return Response(body, self.code, self.headers, mimetype=MEDIA_TYPE)


def outside_body(place: str, message: str) -> Error:
    """A fault in a header or a query parameter, to which no pointer leads."""
    return {"pointer": "", "message": message, "place": place}


def _invalid(errors: list[Error]) -> ApiError:
    first = errors[0]
    place = first.get("place") or first["pointer"] or "The body"
    more = f" See `errors` for {len(errors) - 1:,} more." if len(errors) > 1 else ""
    return ApiError(422, f"{place}: {first['message']}{more}", errors=errors)


def _from_flask(fault: HTTPException) -> ApiError:
    if isinstance(fault, NotFound):
        return ApiError(404, f"There is nothing at {shown(request.path)}. See /docs for routes.")
    if isinstance(fault, MethodNotAllowed):
        allowed = ", ".join(sorted(fault.valid_methods or ()))
        detail = f"This route takes {allowed}, not {shown(request.method)}."
        return ApiError(405, detail, {"Allow": allowed})
    if isinstance(fault, RequestEntityTooLarge):
        detail = (
            f"A form may have {request.max_form_parts:,} fields, of up to "
            f"{request.max_form_memory_size:,} bytes each but for files."
        )
        return ApiError(413, detail)
    return ApiError(fault.code or 500, fault.description or fault.name)


def refusal_for(fault: Exception) -> ApiError:
    """What to tell the client. A fault that nobody foresaw is logged, and its text kept back."""
    if isinstance(fault, ApiError):
        return fault
    if isinstance(fault, InvalidProblem):
        return _invalid(fault.errors)
    if isinstance(fault, store_errors.IdempotencyMismatch):
        return _invalid([outside_body("Header Idempotency-Key", str(fault))])
    if isinstance(fault, store_errors.InvalidCursor):
        return _invalid([outside_body("The position to go on from", str(fault))])
    if isinstance(fault, HTTPException):
        return _from_flask(fault)
    for kind, status in _STATUS_OF.items():
        if isinstance(fault, kind):
            return ApiError(status, str(fault))
    if isinstance(fault, MemoryError):
        return ApiError(503, "The API is out of memory. Try again, or send a smaller problem.")
    _log.error("A request failed", exc_info=fault, extra={"route": str(request.url_rule)})
    return ApiError(500, FAILED)
