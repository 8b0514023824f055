"""The definitions of standing plans, and asking for a replan."""

import hashlib
from collections.abc import Collection
from datetime import datetime
from typing import Any, Literal

from lotwise_workers.settings import Settings
from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import (
    Page,
    checked_cursor,
    fields_of,
    new_id,
    pack,
    page_of,
    plain,
    to_json,
    unpack,
)
from lotwise_workers.store.errors import IdempotencyMismatch, NotFound
from lotwise_workers.store.job import Job, NewJob
from lotwise_workers.store.jobs import queue_full
from lotwise_workers.store.plan import Json, MasterData, PlanRecord, milliseconds
from lotwise_workers.store.webhook import Webhook, plan_webhook_id


class Overtaken(Exception):
    """The plan changed since its record was read. Read it again, and retry."""


class HasHistory(Exception):
    """The plan has versions or updates, which tie it to its calendar."""


def no_such_plan(name: str) -> NotFound:
    return NotFound(f"There is no standing plan {name[:100]!r}.")


def _digest(*values: Any) -> str:
    return hashlib.sha256(to_json(values).encode()).hexdigest()


class Plans:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def _run(self, function: str, access: Literal["read", "add", "update"], *given: Any) -> Any:
        return self._database.script("plans", function, access)(*given)

    def find(self, name: str) -> PlanRecord | None:
        found = self._database.call("HGETALL", key("plan", name))
        return PlanRecord.from_fields(fields_of(found)) if found else None

    def get(self, name: str) -> PlanRecord:
        if (record := self.find(name)) is None:
            raise no_such_plan(name)
        return record

    def with_problem(self, name: str) -> tuple[PlanRecord, Json]:
        if (found := self._run("with_problem", "read", plain(name))) is None:
            raise no_such_plan(name)
        return PlanRecord.from_fields(fields_of(found[0])), unpack(found[1])

    def notices(self, plan: PlanRecord) -> list[str]:
        """The warnings that wait for the next version."""
        texts = self._database.call("ZRANGE", key("plans", plan.id, "notices"), 0, -1)
        return [text.decode() for text in texts]

    def list(
        self, *, cursor: str | None = None, limit: int = 50, names: Collection[str] = ()
    ) -> Page[PlanRecord]:
        """Newest first. With ``names``, only those."""
        reply = self._run("list", "read", checked_cursor(cursor), limit, *names)
        return page_of(reply, PlanRecord.from_fields)

    def save(
        self,
        name: str,
        seen: PlanRecord | None,
        *,
        terms: Json,
        outline: Json,
        master: MasterData | None,
        webhook: Webhook | Literal["keep"] | None,
        next_run: datetime | Literal["keep"] | None,
    ) -> PlanRecord:
        """Write the definition, unless it has changed since it was ``seen``."""
        fresh = seen is None or (master is not None and master.new_calendar)
        change: Json = {
            "seen": f"{seen.id} {seen.edits}" if seen else "",
            "new_id": new_id("plan") if fresh else "",
            "terms": to_json(terms),
            "outline": to_json(outline),
            "due": next_run if isinstance(next_run, str) else str(milliseconds(next_run) or ""),
            "webhook": webhook or "",
        }
        if isinstance(webhook, Webhook):
            shown = {
                "id": plan_webhook_id(name),
                "url": webhook.shown_url,
                "events": webhook.events,
            }
            change |= {"webhook": webhook.packed(self._settings), "shown_webhook": to_json(shown)}
        if master is not None:
            periods = {n: getattr(master, n) for n in ("first", "needed_from", "touched")}
            change |= {n: str(period) for n, period in periods.items() if period is not None}
            change["notices"] = list(map(plain, master.notices))
            if old := master.replaced:
                change["replaced_first"] = str(old["first"])
        # A full store must still let a plan be paused.
        access: Literal["add", "update"] = "add" if master else "update"
        problems = (
            (master.problem, master.replaced_whole, master.replaced) if master else (None,) * 3
        )
        reply = self._run("save", access, name, to_json(change), *(p and pack(p) for p in problems))
        if reply == b"overtaken":
            raise Overtaken
        if reply == b"has history":
            raise HasHistory
        return PlanRecord.from_fields(fields_of(reply))

    def delete(self, name: str, by: str | None = None) -> None:
        if not self._run("delete", "update", plain(name), to_json(by)):
            raise no_such_plan(name)

    def replan(
        self, seen: PlanRecord, job: NewJob, idempotency_key: str | None, body: Any
    ) -> tuple[Job, bool] | None:
        """The queued job and whether it is new, or None if its date is before the version's."""
        repeats = {}
        if idempotency_key is not None:
            repeats = {
                "idempotency": _digest("replan", idempotency_key),
                "fingerprint": _digest(seen.id, body),
            }
        assert job.request is not None
        most = self._settings.max_queued_jobs
        outcome, found = self._run(
            "replan", "add", seen.id, job.packed(**repeats), job.request["as_of"], most
        )
        if outcome == b"overtaken":
            raise Overtaken
        if outcome == b"full":
            raise queue_full(self._settings)
        if outcome == b"other body":
            raise IdempotencyMismatch(
                f"This Idempotency-Key created {found.decode()}, from another request. "
                "Send the same request again, or use a new key."
            )
        if outcome == b"too early":
            return None
        return Job.from_fields(fields_of(found)), outcome == b"created"
