"""The Flask application, and what it does around every request."""

import logging
import math
import time

from flask import Flask, Response, current_app, g, request

from lotwise_api import pages
from lotwise_api.http import (
    access,
    bodies,
    connections,
    context,
    downloads,
    events,
    jobs,
    keys,
    operations,
    permissions,
    plans,
    previews,
    remedies,
    standing,
    turns,
    webhooks,
)
from lotwise_api.http.errors import ApiError, refusal_for
from lotwise_api.http.openapi import Api
from lotwise_api.http.proxies import client_address
from lotwise_api.http.traffic import Traffic
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable

_log = logging.getLogger(__name__)

# No reply is to be run, framed or cached, unless its view says otherwise.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _admit() -> None:
    g.began = time.perf_counter()
    try:
        # A probe of this process must not wait for the store, whatever key it carries.
        g.key = None if request.endpoint in operations.PROBES else access.identify()
    except StoreUnavailable:
        if not access.view_is_public():
            raise
    if request.endpoint not in operations.PROBES:
        # Wrong keys count against their address, and so never against a key's own allowance.
        store = context.store()
        if seconds := store.requests.take(held.id if (held := access.key()) else client_address()):
            raise ApiError(
                429,
                f"Over {store.settings.max_requests_per_minute:,} requests in a minute. "
                "Slow down, or raise LOTWISE_MAX_REQUESTS_PER_MINUTE.",
                {"Retry-After": str(math.ceil(seconds))},
            )
    access.admit()
    permissions.enforce()
    bodies.refuse_announced_size()


def _complete(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if bodies.left_unread():
        connections.close_after_reply()
    method, route, status = request.method, str(request.url_rule), response.status_code
    seconds = time.perf_counter() - g.get("began", time.perf_counter())
    current_app.extensions["lotwise.traffic"].count((method, route), status, seconds)
    level = logging.WARNING if status in (401, 403) else logging.DEBUG
    if _log.isEnabledFor(level):
        # The route stands in for the URL, in which a client may have put a secret.
        facts = {"method": method, "route": route, "status": status, "client": client_address()}
        facts |= {"by": access.caller(), "seconds": round(seconds, 4)}
        _log.log(level, "Request answered", extra=facts)
    return response


def _release(_: BaseException | None) -> None:
    bodies.release()
    turns.release()


def create_app(settings: Settings) -> Flask:
    """Opens no connection and starts no thread, so a server may fork afterwards."""
    app = Flask("lotwise_api", static_folder=None)
    app.request_class = bodies.Request
    app.json.sort_keys = False  # type: ignore[attr-defined]
    context.attach(app, Store(settings))
    app.before_request(_admit)
    app.after_request(_complete)
    app.teardown_request(_release)
    app.register_error_handler(Exception, lambda fault: refusal_for(fault).response())

    api = Api(app)
    modules = (jobs, previews, downloads, remedies, events, webhooks, plans, standing)
    for module in (*modules, keys, operations):
        api.register_blueprint(module.blueprint)
    pages.install(app)

    rules = app.url_map.iter_rules()
    routes = {(method, rule.rule) for rule in rules for method in rule.methods or ()}
    # On a reload, the new processes start before the old ones stop.
    app.extensions["lotwise.traffic"] = Traffic(sorted(routes), rows=2 * settings.api_processes)
    return app
