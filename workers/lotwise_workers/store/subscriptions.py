"""Standing webhook subscriptions."""

from collections.abc import Iterable

from lotwise_workers.settings import Settings
from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import Page, checked_cursor, fields_of, new_id, page_of, plain
from lotwise_workers.store.errors import Conflict, NotFound
from lotwise_workers.store.webhook import DEFAULT_EVENTS, Subscription, Webhook, new_secret

# Each event looks at every subscription.
MOST_SUBSCRIPTIONS = 200


def _missing(webhook_id: str) -> NotFound:
    return NotFound(f"There is no webhook {webhook_id[:60]!r}.")


class Subscriptions:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._subscribe = database.script("webhooks", "subscribe", "add")
        self._list = database.script("webhooks", "list_subscriptions", "read")
        self._unsubscribe = database.script("webhooks", "unsubscribe", "update")
        self._rotate = database.script("webhooks", "rotate", "update")

    def create(
        self, url: str, events: Iterable[str] = DEFAULT_EVENTS, secret: str | None = None
    ) -> tuple[Subscription, str]:
        """The subscription and its secret, which no later call gives out."""
        webhook = Webhook(url=url, secret=secret or new_secret(), events=tuple(events))
        found = self._subscribe(new_id("wh"), webhook.packed(self._settings), MOST_SUBSCRIPTIONS)
        if found is None:
            raise Conflict(f"There are {MOST_SUBSCRIPTIONS} subscriptions. Delete one first.")
        return Subscription.from_fields(fields_of(found)), webhook.secret

    def get(self, webhook_id: str) -> Subscription:
        """A subscription, or the webhook of a job or a plan."""
        if not (found := self._database.call("HGETALL", key("endpoint", webhook_id))):
            raise _missing(webhook_id)
        return Subscription.from_fields(fields_of(found))

    def list(self, *, cursor: str | None = None, limit: int = 50) -> Page[Subscription]:
        return page_of(self._list(checked_cursor(cursor), limit), Subscription.from_fields)

    def delete(self, webhook_id: str) -> None:
        if not self._unsubscribe(plain(webhook_id)):
            raise _missing(webhook_id)

    def rotate_secret(
        self, webhook_id: str, secret: str | None = None, overlap_seconds: float = 86400
    ) -> tuple[Subscription, str]:
        """During the overlap, each delivery is signed with both the old secret and the new."""
        secret = secret or new_secret()
        if (found := self._rotate(plain(webhook_id), secret, int(overlap_seconds * 1000))) is None:
            raise _missing(webhook_id)
        return Subscription.from_fields(fields_of(found)), secret
