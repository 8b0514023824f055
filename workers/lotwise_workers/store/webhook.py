"""The records of webhooks and their deliveries."""

import base64
import hashlib
import json
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

from lotwise_workers.settings import Settings
from lotwise_workers.store.encoding import Fields, iso, moment, to_json

EVENT_TYPES = (
    *("job.started", "job.progress", "job.succeeded", "job.failed", "job.cancelled"),
    *("plan.published", "plan.shortage", "plan.failed", "plan.proposed", "plan.withdrawn"),
)
DEFAULT_EVENTS = EVENT_TYPES[2:]
DELIVERY_STATES = ("pending", "delivered", "failed")


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def plan_webhook_id(plan: str) -> str:
    """A job's own webhook has the job's id, and a plan's has this."""
    return f"plan:{plan}"


@dataclass(frozen=True, kw_only=True)
class Webhook:
    """Where to send which events. Check it first with `lotwise_workers.webhooks.rules`."""

    url: str = field(repr=False)
    secret: str = field(repr=False)
    events: tuple[str, ...] = DEFAULT_EVENTS

    @property
    def shown_url(self) -> str:
        """The URL without a password or a query, either of which may be a credential."""
        parts = urlsplit(self.url)
        query = "?…" if parts.query else ""
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}{query}"

    def packed(self, settings: Settings) -> str:
        """The argument of the prelude's ``set_endpoint``."""
        server = urlsplit(self.url).netloc.rpartition("@")[2].lower()
        return to_json(
            {
                "url": self.url,
                "shown_url": self.shown_url,
                "secret": self.secret,
                "events": ",".join(self.events),
                "receiver": f"{server} {hashlib.sha256(self.url.encode()).hexdigest()[:16]}",
                # A worker on another machine cannot tell what the API listens on.
                "loopback": "1" if settings.loopback else "0",
            }
        )


@dataclass(frozen=True, kw_only=True)
class Subscription:
    """A stored webhook as it may be shown: with no secret."""

    id: str
    url: str
    events: list[str]
    # It answered 410 Gone. Replaying one of its deliveries enables it again.
    disabled: bool
    created_at: datetime

    @classmethod
    def from_fields(cls, fields: Fields) -> "Subscription":
        return cls(
            id=fields["id"],
            url=fields["shown_url"],
            events=[name for name in fields["events"].split(",") if name],
            disabled="disabled" in fields,
            created_at=moment(fields["created"]),
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"created_at": iso(self.created_at)}


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """One event on its way to one webhook. The id is the `webhook-id` of every attempt."""

    id: str
    webhook_id: str
    url: str
    event_id: str
    type: str
    job_id: str | None
    state: str
    # Each has `at`, `status` (the HTTP status, or None), `seconds` and `error`.
    attempts: list[dict[str, Any]]
    created_at: datetime
    next_attempt_at: datetime | None

    @classmethod
    def from_fields(cls, fields: Fields) -> "Delivery":
        attempts = map(json.loads, fields["log"].splitlines())
        return cls(
            id=fields["id"],
            webhook_id=fields["endpoint"],
            url=fields["url"],
            event_id=fields["event"],
            type=fields["type"],
            job_id=fields["job"] or None,
            state=fields["state"],
            attempts=[each | {"at": iso(moment(each["at"]))} for each in attempts],
            created_at=moment(fields["created"]),
            next_attempt_at=moment(fields["due"]) if "due" in fields else None,
        )

    def to_dict(self) -> dict[str, Any]:
        times = {"created_at": iso(self.created_at), "next_attempt_at": iso(self.next_attempt_at)}
        return vars(self) | times
