"""Trading a key for a session cookie."""

import logging
import re

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import access, context
from lotwise_api.http.errors import ApiError
from lotwise_api.http.proxies import client_address
from lotwise_api.pages import replies

blueprint = Blueprint("sign_in", __name__)

_log = logging.getLogger(__name__)

# Browsers read "//host" and "/\host" as another site, and skip tabs and line breaks in a URL.
_OWN_PATH = re.compile(r"/(?![/\\])[^\x00-\x20\x7f]*")


def _destination() -> str:
    wanted = request.args.get("next", "")
    return wanted if _OWN_PATH.fullmatch(wanted) else replies.url("upload.form")


@blueprint.get("/sign-in")
@access.public
def form() -> Response:
    if access.caller() or not context.settings().api_keys:
        return replies.go(_destination())
    return replies.page("sign_in.html", destination=_destination())


@blueprint.post("/sign-in")
@access.public
def enter() -> Response:
    key = request.form.get("key", "").strip()
    if not access.key_matches(key):
        _log.warning("Sign-in refused", extra={"client": client_address()})
        refusal = ApiError(403, "Check it, and try again.")
        return replies.tell("refusal.html", 403, headline="That key is not known", refusal=refusal)
    reply = replies.go(_destination())
    access.sign_in(reply, key)  # type: ignore[arg-type]
    return reply


@blueprint.post("/sign-out")
@access.public
def leave() -> Response:
    reply = replies.go(replies.url("sign_in.form"))
    access.sign_out(reply)  # type: ignore[arg-type]
    return reply
