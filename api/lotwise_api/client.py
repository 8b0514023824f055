"""A client for the Lotwise service.

Its methods return the JSON of the HTTP routes, and raise `ServiceError` for any failure.
"""

import json
import math
import os
import ssl
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, NotRequired, Self, TypedDict
from urllib.parse import quote, urlencode

import urllib3

from lotwise_workers import tls

__all__ = ["Client", "Job", "JobProgress", "ServiceError", "Webhook"]

_Json = Mapping[str, Any]
_ENDED = ("succeeded", "failed", "cancelled")
_PASSING = (None, 429, 502, 503, 504)
# How long `wait` bears with a service that is restarting.
_PATIENCE_SECONDS = 60


class JobProgress(TypedDict):
    fraction: float
    message: str
    cost: float | None
    lower_bound: float | None


class Job(TypedDict):
    id: str
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    model: str
    label: str | None
    attempts: int
    progress: JobProgress
    summary: dict[str, Any] | None
    error: str | None
    by: str | None
    created_at: str


class Webhook(TypedDict):
    url: str
    secret: str
    events: NotRequired[list[str]]


class ServiceError(Exception):
    """A call failed. ``status`` is None if no reply came. ``errors`` lists invalid input."""

    def __init__(
        self, message: str, status: int | None = None, errors: Iterable[dict[str, str]] = ()
    ) -> None:
        super().__init__(message)
        self.message, self.status, self.errors = message, status, list(errors)

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"{e['pointer']}: {e['message']}" for e in self.errors)])


def _refusal(reply: urllib3.BaseHTTPResponse) -> ServiceError:
    try:
        problem = reply.json()
        message = problem.get("detail") or problem["title"]
        return ServiceError(message, reply.status, problem.get("errors", ()))
    except (ValueError, KeyError, AttributeError):
        message = f"The reply was {reply.status} {reply.reason}. Is this Lotwise's address?"
        return ServiceError(message, reply.status)


def _path(kind: str, name: str, tail: str = "") -> str:
    return f"/v1/{kind}/{quote(name, safe='', errors='replace')}{tail}"


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _listed(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"JSON cannot hold a {type(value).__name__}.")


class Client:
    """``url`` and ``api_key`` default to LOTWISE_URL and LOTWISE_API_KEY. Threads may share one."""

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, timeout: float = 60
    ) -> None:
        url = url or os.environ.get("LOTWISE_URL") or "http://127.0.0.1:8040"
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        self._timeout = timeout
        api_key = (api_key or os.environ.get("LOTWISE_API_KEY", "")).strip()
        if not (api_key.isascii() and api_key.isprintable()):
            raise ServiceError("The API key holds characters that no key has.", 401)
        self._headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        context = tls.client_context() if self.url.lower().startswith("https:") else None
        self._pool = urllib3.PoolManager(maxsize=8, retries=False, ssl_context=context)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.clear()

    def submit(
        self,
        problem: _Json,
        options: _Json | None = None,
        *,
        label: str | None = None,
        webhook: Webhook | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue a job. It always carries an idempotency key, so a retry makes no second job."""
        body = _given(problem=problem, options=options, label=label, webhook=webhook)
        key = quote(idempotency_key or uuid.uuid4().hex, safe="/:@+=,")
        return json.loads(self._send("POST", "/v1/jobs", body, {"Idempotency-Key": key}))

    def job(self, job_id: str) -> Job:
        return self.request("GET", _path("jobs", job_id))

    def jobs(self, *, state: str | None = None, label: str | None = None) -> Iterator[Job]:
        """Newest first."""
        return self.items("/v1/jobs", state=state, label=label)

    def wait(
        self,
        job_id: str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Job], None] | None = None,
    ) -> Job:
        """The job once it has ended. Raises `TimeoutError` if ``timeout`` passes first."""
        heard = time.monotonic()
        deadline = heard + (math.inf if timeout is None else timeout)
        longest = min(0.25 if on_progress else 20, self._timeout / 2)
        while True:
            seconds = round(min(max(deadline - time.monotonic(), 0), longest), 3)
            try:
                job = self.request("GET", _path("jobs", job_id), wait=seconds)
            except ServiceError as fault:
                patience = min(heard + _PATIENCE_SECONDS, deadline)
                if fault.status not in _PASSING or time.monotonic() > patience:
                    raise
                continue
            heard = time.monotonic()
            if on_progress:
                on_progress(job)
            if job["state"] in _ENDED:
                return job
            if heard >= deadline:
                raise TimeoutError(f"Job {job_id} is still {job['state']}.")

    def result(self, job_id: str) -> dict[str, Any]:
        """The result, or the best plan so far."""
        return self.request("GET", _path("jobs", job_id, "/result"))

    def download(self, job_id: str, format: str) -> bytes:
        """The result as a file: json, csv, xlsx or html."""
        return self._send("GET", _path("jobs", job_id, "/result?" + urlencode({"format": format})))

    def cancel(self, job_id: str) -> Job:
        return self.request("POST", _path("jobs", job_id, "/cancel"))

    def delete(self, job_id: str) -> None:
        self.request("DELETE", _path("jobs", job_id))

    def what_if(self, job_id: str, changes: _Json) -> Job:
        return self.request("POST", _path("jobs", job_id, "/what-if"), {"changes": changes})

    def check(self, problem: _Json, plan: _Json) -> dict[str, Any]:
        return self.request("POST", "/v1/check", {"problem": problem, "plan": plan})

    def put_plan(self, name: str, definition: _Json) -> dict[str, Any]:
        """Register a standing plan, or replace its master data."""
        return self.request("PUT", _path("plans", name), definition)

    def post_updates(
        self,
        name: str,
        updates: Iterable[_Json],
        *,
        unknown: Literal["refuse", "skip"] | None = None,
        replace: _Json | None = None,
    ) -> dict[str, Any]:
        """``replace`` is ``{"kind", "from"}``, for updates that are the whole truth."""
        body = _given(updates=list(updates), unknown=unknown, replace=replace)
        return self.request("POST", _path("plans", name, "/updates"), body)

    def updates(
        self,
        name: str,
        *,
        kind: str | None = None,
        id: str | None = None,
        since: str | None = None,
        until: str | None = None,
    ) -> Iterator[dict[str, Any]]:
        """What was reported to a standing plan, earliest period first."""
        filters = {"kind": kind, "id": id, "from": since, "until": until}
        return self.items(_path("plans", name, "/updates"), **filters)

    def stock(self, name: str, id: str, as_of: str | None = None) -> dict[str, Any]:
        """How an item's opening stock came about."""
        return self.request("GET", _path("plans", name, "/stock"), id=id, as_of=as_of)

    def replan(self, name: str, as_of: str | None = None) -> Job:
        return self.request("POST", _path("plans", name, "/replans"), _given(as_of=as_of))

    def version(self, name: str, number: int | None = None) -> dict[str, Any]:
        """A version of a standing plan, by default the one in force."""
        wanted = "latest" if number is None else number
        return self.request("GET", _path("plans", name, f"/versions/{wanted}"))

    def approve(self, name: str, number: int) -> dict[str, Any]:
        """Put the newest proposal in force."""
        return self.request("POST", _path("plans", name, f"/versions/{number}/approve"))

    def withdraw(self, name: str, number: int) -> dict[str, Any]:
        """Take back the version in force, or a proposal."""
        return self.request("POST", _path("plans", name, f"/versions/{number}/withdraw"))

    def create_key(
        self, name: str, role: str, plans: Iterable[str] | None = None
    ) -> dict[str, Any]:
        """The reply's ``key`` is never shown again. With ``plans``, it reaches only those."""
        names = plans if plans is None or isinstance(plans, str) else list(plans)
        return self.request("POST", "/v1/keys", _given(name=name, role=role, plans=names))

    def keys(self) -> Iterator[dict[str, Any]]:
        """Newest first."""
        return self.items("/v1/keys")

    def delete_key(self, key_id: str) -> None:
        self.request("DELETE", _path("keys", key_id))

    def request(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        """Call any route that speaks JSON."""
        if query := _given(**query):
            path += "?" + urlencode(query, errors="replace")
        reply = self._send(method, path, body)
        try:
            return json.loads(reply or "null")
        except ValueError:
            raise ServiceError("The reply is not JSON. Is this Lotwise's address?", 200) from None

    def items(self, path: str, **query: Any) -> Iterator[Any]:
        """All entries of a paged list, fetched as they are needed."""
        cursor = None
        while True:
            page = self.request("GET", path, cursor=cursor, **query)
            yield from page["items"]
            if not (cursor := page["next_cursor"]):
                return

    def _send(
        self, method: str, path: str, body: Any = None, headers: Mapping[str, str] | None = None
    ) -> bytes:
        headers, data = {**self._headers, **(headers or {})}, None
        if body is not None:
            headers["Content-Type"] = "application/json"
            data = json.dumps(body, separators=(",", ":"), default=_listed).encode()
        repeatable = method in ("GET", "PUT") or "Idempotency-Key" in headers
        for pause in (0.1, 0.5, 1.0) if repeatable else ():
            try:
                return self._send_once(method, path, data, headers)
            except ServiceError as fault:
                if fault.status not in _PASSING:
                    raise
            time.sleep(pause)
        return self._send_once(method, path, data, headers)

    def _send_once(
        self, method: str, path: str, data: bytes | None, headers: dict[str, str]
    ) -> bytes:
        try:
            reply = self._pool.request(
                method, self.url + path, body=data, headers=headers, timeout=self._timeout
            )
        except urllib3.exceptions.HTTPError as fault:
            if isinstance(refusal := tls.cause_of(fault), ssl.SSLCertVerificationError):
                reason = tls.distrust(refusal, "SSL_CERT_FILE")
                message = f"The certificate of {self.url} is not trusted: {reason}"
                raise ServiceError(message) from fault
            cause = getattr(fault.__cause__, "strerror", None) or fault
            raise ServiceError(f"No reply from Lotwise at {self.url}: {cause}.") from fault
        if reply.status >= 300:
            raise _refusal(reply)
        return reply.data
