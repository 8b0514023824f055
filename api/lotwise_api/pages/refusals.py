"""Why a request was turned down, in words for a planner."""

from urllib.parse import urlsplit

from flask import request
from werkzeug.wrappers import Response

from lotwise_api.http.errors import refusal_for
from lotwise_api.pages import replies

_HEADLINES = {
    403: "That is not allowed",
    404: "That is not here",
    413: "That is too large",
    429: "Lotwise is busy",
    500: "Something went wrong",
    503: "Lotwise is not available just now",
}


def _to_sign_in() -> Response:
    if request.method == "GET":
        back = urlsplit(request.url)._replace(scheme="", netloc="").geturl()
    else:
        back = urlsplit(request.referrer or "").path
    return replies.go(replies.url("sign_in.form", next=back if back.strip("/") else None))


def explain(fault: Exception) -> Response:
    refusal = refusal_for(fault)
    if refusal.code == 401:
        return _to_sign_in()
    if count := len(refusal.errors):
        headline = "One thing to settle" if count == 1 else f"{count:,} things to settle"
    else:
        headline = _HEADLINES.get(refusal.code, "That cannot be done")
    reply = replies.tell("refusal.html", refusal.code, headline=headline, refusal=refusal)
    reply.headers.update(refusal.headers)
    return reply
