"""Who may call: API keys, the sign-in cookie, and the rules for a service without keys."""

import hashlib
import hmac
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import Response, current_app, g, request

from lotwise_api.http import context
from lotwise_api.http.errors import ApiError
from lotwise_solvers.errors import shown
from lotwise_workers import hosts
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.keys import KEY_PREFIX, SESSION_PREFIX, Key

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


def _listed(given: str, expected: Callable[[str], str] = str) -> Key | None:
    """Which of LOTWISE_API_KEYS the text stands for. The time tells neither that nor a length."""
    found, digest = None, _digest(given)
    for position, key in enumerate(context.settings().api_keys, 1):
        if hmac.compare_digest(digest, _digest(expected(key))):
            found = f"key {position}"
    return Key(id=found, name=found, role="admin", plans=None) if found else None


def key_matches(text: str) -> bool:
    return (_listed(text) or context.store().keys.find(text)) is not None


def _session(key: str, ends: str) -> str:
    message = f"lotwise session until {ends}".encode()
    return f"{ends}.{hmac.new(key.encode(), message, hashlib.sha256).hexdigest()}"


def sign_in(response: Response, key: str) -> None:
    """Set a cookie that holds on every machine until the key goes."""
    if _listed(key):
        cookie = _session(key, str(int(time.time()) + SESSION_SECONDS))
    else:
        cookie = context.store().keys.open_session(key, SESSION_SECONDS)
    response.set_cookie(
        COOKIE,
        cookie,
        max_age=SESSION_SECONDS,
        secure=request.is_secure or request.headers.get("Origin", "").startswith("https:"),
        httponly=True,
        samesite="Lax",
    )


def sign_out(response: Response) -> None:
    if (cookie := request.cookies.get(COOKIE, "")).startswith(SESSION_PREFIX):
        with suppress(StoreUnavailable):
            context.store().keys.close_session(cookie)
    response.delete_cookie(COOKIE, httponly=True, samesite="Lax")


def _bearer() -> str | None:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else None


def identify() -> Key | None:
    """The key that this request proves. The store is asked each time, so a deleted one ends."""
    keys = context.store().keys
    if (given := _bearer()) is not None:
        return _listed(given) or keys.find(given)
    if (cookie := request.cookies.get(COOKIE, "")).startswith(SESSION_PREFIX):
        return keys.find_session(cookie)
    ends = cookie.partition(".")[0]
    if not (ends.isdecimal() and len(ends) < 12 and int(ends) > time.time()):
        return None
    return _listed(cookie, lambda key: _session(key, ends))


def key() -> Key | None:
    """The key of the request that was admitted."""
    return g.get("key")


def caller() -> str | None:
    """That key's name."""
    return held.name if (held := key()) else None


def revocable() -> bool:
    """Whether the request's key can be deleted while the service runs."""
    return (held := key()) is not None and held.created_at is not None


def revocation() -> Callable[[], bool]:
    """Tells whether the request's key has been deleted. It works after the view has returned."""
    held, keys = key() if revocable() else None, context.store().keys
    return lambda: held is not None and not keys.exists(held.id)


def unknown_key(cause: str) -> ApiError:
    detail = f"{cause}. Send a key of this service as `Authorization: Bearer KEY`."
    return ApiError(401, detail, {"WWW-Authenticate": "Bearer"})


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


def admit() -> None:
    """Raise unless the request comes from somebody who may call at all."""
    name, guarded = caller(), bool(context.settings().api_keys)
    if not guarded:
        _admit_without_keys()
    # Even where no key is needed, one that was deleted must not gain by it.
    if (
        name is None
        and (guarded or (_bearer() or "").startswith(KEY_PREFIX))
        and not view_is_public()
    ):
        raise unknown_key("A key is needed" if _bearer() is None else "The key is wrong")
    if request.method in _READING or (name and _bearer()):
        return
    # A browser adds the cookie to any site's request, so the cookie alone proves no intent.
    same_origin = _same_origin()
    if same_origin is False or (name and not same_origin):
        raise ApiError(403, "A browser may change things only from Lotwise's own pages.")
