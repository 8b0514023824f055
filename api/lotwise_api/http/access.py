"""Who may call: API keys, the sign-in cookie, and the rules for a service without keys."""

import hashlib
import hmac
import re
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import Response, current_app, request

from lotwise_api.http import context
from lotwise_api.http.errors import ApiError
from lotwise_solvers.errors import shown
from lotwise_workers import hosts

View = TypeVar("View", bound=Callable[..., Any])

COOKIE = "lotwise_session"
SESSION_SECONDS = 12 * 3600

_READING = ("GET", "HEAD", "OPTIONS")
_HOST_HEADER = re.compile(r"(?:\[([^]]*)\]|([^:]*?)\.?)(?::[0-9]*)?")


def public(view: View) -> View:
    """Mark a view that needs no key."""
    view.is_public = True  # type: ignore[attr-defined]
    return view


def view_is_public() -> bool:
    endpoint = request.endpoint or ""
    view = current_app.view_functions.get(endpoint)
    return endpoint.rpartition(".")[2] == "static" or getattr(view, "is_public", False)


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _holder(given: str, expected: Callable[[str], str] = str) -> str | None:
    """Which key the text stands for. The time taken tells neither that nor any key's length."""
    found, digest = None, _digest(given)
    for position, key in enumerate(context.settings().api_keys, 1):
        if hmac.compare_digest(digest, _digest(expected(key))):
            found = f"key {position}"
    return found


def key_matches(text: str) -> bool:
    return _holder(text) is not None


def _session(key: str, ends: str) -> str:
    message = f"lotwise session until {ends}".encode()
    return f"{ends}.{hmac.new(key.encode(), message, hashlib.sha256).hexdigest()}"


def sign_in(response: Response, key: str) -> None:
    """Set a cookie that is signed with the key, so it holds on every machine until the key goes."""
    response.set_cookie(
        COOKIE,
        _session(key, str(int(time.time()) + SESSION_SECONDS)),
        max_age=SESSION_SECONDS,
        secure=request.is_secure or request.headers.get("Origin", "").startswith("https:"),
        httponly=True,
        samesite="Lax",
    )


def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE, httponly=True, samesite="Lax")


def _bearer() -> str | None:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else None


def caller() -> str | None:
    """A name for the key that this request proves it has."""
    if not context.settings().api_keys:
        return None
    if (key := _bearer()) is not None:
        return _holder(key)
    cookie = request.cookies.get(COOKIE, "")
    ends = cookie.partition(".")[0]
    if not (ends.isdecimal() and len(ends) < 12 and int(ends) > time.time()):
        return None
    return _holder(cookie, lambda key: _session(key, ends))


@lru_cache(maxsize=64)
def is_local(address: str) -> bool:
    """A socket that takes both families shows an IPv4 client as ::ffff:127.0.0.1."""
    return hosts.is_loopback(address.removeprefix("::ffff:"))


def _own_host(header: str) -> bool:
    match = _HOST_HEADER.fullmatch(header.lower())
    name = (match[1] or match[2] or "") if match else ""
    return is_local(name) or name in context.settings().allowed_hosts


def _own_origin(origin: str) -> bool:
    public_url = urlsplit(context.settings().public_url or "")
    own = (f"{scheme}://{request.headers.get('Host', '')}".lower() for scheme in ("http", "https"))
    return origin.lower() in (*own, f"{public_url.scheme}://{public_url.netloc}".lower())


def _same_origin() -> bool | None:
    """Whether a browser sent this from one of the service's own pages. None if no browser did."""
    if (site := request.headers.get("Sec-Fetch-Site")) is not None:
        return site in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return None if origin is None else _own_origin(origin)


def _admit_without_keys() -> None:
    """Only this machine may call, and no web page that its browser happens to have open."""
    host, origin = request.headers.get("Host", "localhost"), request.headers.get("Origin")
    if not is_local(request.remote_addr or ""):
        stranger = "another machine"
    elif not _own_host(host):
        stranger = f"the host name {shown(host)}"
    elif origin is not None and not _own_origin(origin):
        stranger = f"the origin {shown(origin)}"
    else:
        return
    raise ApiError(
        403, f"Without keys, Lotwise does not serve {stranger}. Set LOTWISE_API_KEYS to open it up."
    )


def admit(name: str | None) -> None:
    """Raise unless the request, whose `caller` is ``name``, may go on."""
    if not context.settings().api_keys:
        _admit_without_keys()
    elif name is None and not view_is_public():
        cause = "A key is needed" if _bearer() is None else "The key is wrong"
        raise ApiError(
            401,
            f"{cause}. Send one of LOTWISE_API_KEYS as `Authorization: Bearer KEY`.",
            {"WWW-Authenticate": "Bearer"},
        )
    if request.method in _READING or (name and _bearer()):
        return
    # A browser adds the cookie to any site's request, so the cookie alone proves no intent.
    same_origin = _same_origin()
    if same_origin is False or (name and not same_origin):
        raise ApiError(403, "A browser may change things only from Lotwise's own pages.")
