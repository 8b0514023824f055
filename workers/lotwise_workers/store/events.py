"""The feed of all events, and each job's own."""

import json
import re
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote

from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import Fields, fields_of, iso, moment, to_json
from lotwise_workers.store.errors import InvalidCursor
from lotwise_workers.store.job import State, job_links
from lotwise_workers.store.jobs import checked_id, no_such_job
from lotwise_workers.store.watcher import EVERY_JOB, Watcher

_EVENT_ID = re.compile(r"([0-9]{1,15})(?:-([0-9]{1,15}))?")


@dataclass(frozen=True, kw_only=True)
class Event:
    id: str
    type: str
    timestamp: datetime
    data: dict[str, Any]

    @classmethod
    def from_fields(cls, event_id: str, fields: Fields) -> "Event":
        when = moment(event_id.partition("-")[0])
        return cls(
            id=event_id, type=fields["type"], timestamp=when, data=json.loads(fields["data"])
        )

    def payload(self, base_url: str) -> dict[str, Any]:
        """The body of a webhook."""
        links = job_links(base_url, self.data["job_id"]) if self.data.get("job_id") else {}
        if plan := self.data.get("plan"):
            links["plan"] = f"{base_url}/v1/plans/{quote(plan, safe='')}"
            if version := self.data.get("version"):
                links["version"] = f"{links['plan']}/versions/{version}"
        data = self.data | {"by": self.data.get("by"), "links": links}
        return {"type": self.type, "timestamp": iso(self.timestamp), "data": data}

    def to_dict(self, base_url: str) -> dict[str, Any]:
        return {"id": self.id} | self.payload(base_url)


def _position(after: str | None) -> str:
    if not (match := _EVENT_ID.fullmatch(after or "0")):
        raise InvalidCursor(f"{str(after)[:40]!r} is no event id. One looks like 1767225600000-0.")
    return f"{int(match[1])}-{int(match[2] or 0)}"


def _event(entry: Any) -> Event:
    return Event.from_fields(entry[0].decode(), fields_of(entry[1]))


class Events:
    def __init__(self, database: Database, watcher: Watcher) -> None:
        self._database, self._watcher = database, watcher
        self._events_of = database.script("jobs", "events_of", "read")
        self._events_of_plans = database.script("jobs", "events_of_plans", "read")

    def feed(self, after: str | None = None, limit: int = 100, wait: float = 0) -> list[Event]:
        """Events after an id, oldest first. If there are none, wait up to so many seconds."""
        command = ("XRANGE", key("events"), f"({_position(after)}", "+", "COUNT", limit)
        deadline = time.monotonic() + wait
        if not (entries := self._database.call(*command)) and wait > 0:
            with self._watcher.watch(EVERY_JOB) as news:
                while not (entries := self._database.call(*command)) and news.wait(deadline):
                    pass
        return [_event(entry) for entry in entries]

    def feed_of_plans(
        self, plans: Collection[str], after: str | None, limit: int, wait: float = 0
    ) -> tuple[list[Event], str]:
        """As `feed`, for some standing plans. Also gives the id up to which it has looked."""
        names, position, deadline = (
            to_json(sorted(plans)),
            _position(after),
            time.monotonic() + wait,
        )
        found: list[Event] = []
        with self._watcher.watch(EVERY_JOB) as news:
            while True:
                last, at_end, entries = self._events_of_plans(position, limit - len(found), names)
                position, found = last.decode(), [*found, *map(_event, entries)]
                if len(found) == limit or (at_end and (found or not news.wait(deadline))):
                    return found, position

    def of_job(self, job_id: str, after: str | None = None) -> tuple[list[Event], bool]:
        """A job's events so far, and whether it has ended, so that no more will come."""
        if (reply := self._events_of(checked_id(job_id), _position(after))) is None:
            raise no_such_job(job_id)
        state, newest_first = reply
        return [_event(entry) for entry in reversed(newest_first)], State(state.decode()).ended

    def follow(
        self, job_id: str, after: str | None = None, keepalive: float = 15.0
    ) -> Iterator[Event | None]:
        """A job's events until it ends, with a None after each ``keepalive`` seconds of silence."""
        with self._watcher.watch(job_id) as news:
            deadline = time.monotonic() + keepalive
            while True:
                events, ended = self.of_job(job_id, after)
                yield from events
                if ended or self._watcher.released.is_set():
                    return
                if events:
                    after, deadline = events[-1].id, time.monotonic() + keepalive
                if not news.wait(deadline):
                    yield None
                    deadline = time.monotonic() + keepalive
