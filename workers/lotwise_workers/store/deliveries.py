"""The delivery log, and the queue that senders take from."""

from dataclasses import dataclass, field
from typing import Any, Literal

from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import Page, checked_cursor, fields_of, page_of, plain, to_json
from lotwise_workers.store.errors import Conflict, NotFound
from lotwise_workers.store.events import Event
from lotwise_workers.store.webhook import Delivery

# How a delivery ends, or the seconds until its next attempt.
Verdict = Literal["delivered", "failed", "gone"] | float


def _missing(delivery_id: str) -> NotFound:
    return NotFound(f"There is no delivery {delivery_id[:60]!r}. It may have expired.")


class Deliveries:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._list = database.script("webhooks", "list_deliveries", "read")
        self._replay = database.script("webhooks", "replay", "update")

    def get(self, delivery_id: str) -> Delivery:
        if not (found := self._database.call("HGETALL", key("delivery", delivery_id))):
            raise _missing(delivery_id)
        return Delivery.from_fields(fields_of(found))

    def list(
        self,
        webhook_id: str | None = None,
        *,
        state: str | None = None,
        cursor: str | None = None,
        limit: int = 50,
    ) -> Page[Delivery]:
        """Newest first, for one webhook or for all."""
        reply = self._list(checked_cursor(cursor), limit, plain(webhook_id or ""), state)
        return page_of(reply, Delivery.from_fields)

    def replay(self, delivery_id: str) -> Delivery:
        """Send it again now, under the same id, with a full set of retries."""
        if (found := self._replay(plain(delivery_id))) is None:
            raise _missing(delivery_id)
        if not found:
            raise Conflict("The webhook of this delivery was deleted, so it has nowhere to go.")
        return Delivery.from_fields(fields_of(found))


@dataclass(frozen=True, kw_only=True)
class Parcel:
    """All that one attempt needs."""

    delivery: Delivery
    event: Event
    failures: int
    token: str
    loopback: bool
    api_url: str | None
    url: str = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)


class Outbox:
    def __init__(self, database: Database) -> None:
        self._due = database.script("webhooks", "due_receivers", "read")
        self._take = database.script("webhooks", "take", "update")
        self._settle = database.script("webhooks", "settle", "update")

    def due_receivers(self) -> list[str]:
        """Each is a server, a space, and a digest of the URL."""
        return [name.decode() for name in self._due()]

    def take(self, receiver: str, lease_seconds: float) -> Parcel | None:
        if (reply := self._take(receiver, int(lease_seconds * 1000))) is None:
            return None
        found, url, loopback, api_url, *secrets = reply
        fields = fields_of(found)
        return Parcel(
            delivery=Delivery.from_fields(fields),
            event=Event.from_fields(fields["event"], fields),
            failures=int(fields["failures"]),
            token=fields["token"],
            loopback=loopback == b"1",
            api_url=api_url and api_url.decode(),
            url=url.decode(),
            secrets=tuple(secret.decode() for secret in secrets if secret),
        )

    def settle(self, parcel: Parcel, verdict: Verdict, attempt: dict[str, Any]) -> None:
        """Log an attempt's `status`, `seconds` and `error`, and act on the verdict."""
        outcome = verdict if isinstance(verdict, str) else int(verdict * 1000)
        self._settle(parcel.delivery.id, parcel.token, outcome, to_json(attempt)[1:])
