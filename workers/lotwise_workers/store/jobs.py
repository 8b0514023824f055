"""Jobs, as clients see them."""

import hashlib
import json
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from lotwise_workers.settings import Settings
from lotwise_workers.store.database import Database
from lotwise_workers.store.encoding import (
    Page,
    checked_cursor,
    fields_of,
    json_bytes,
    pack,
    page_of,
    plain,
    to_json,
)
from lotwise_workers.store.errors import (
    Conflict,
    IdempotencyMismatch,
    NotFound,
    QueueFull,
)
from lotwise_workers.store.job import Job, NewJob, State
from lotwise_workers.store.watcher import Watcher
from lotwise_workers.store.webhook import Webhook


def no_such_job(job_id: str) -> NotFound:
    return NotFound(f"There is no job {job_id[:60]!r}. It may have been deleted, or have expired.")


def queue_full(settings: Settings) -> QueueFull:
    return QueueFull(
        f"{settings.max_queued_jobs:,} jobs are queued, which is the limit. Try again later, "
        "add workers, or raise LOTWISE_MAX_QUEUED_JOBS."
    )


def checked_id(job_id: str) -> str:
    # With a colon, an id could name another of a job's keys.
    if ":" in job_id:
        raise no_such_job(job_id)
    return plain(job_id)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Jobs:
    def __init__(self, database: Database, watcher: Watcher, settings: Settings) -> None:
        self._watcher, self._settings = watcher, settings
        self._submit = database.script("jobs", "submit", "add")
        self._get = database.script("jobs", "get", "read")
        self._plan_of = database.script("jobs", "plan_of", "read")
        self._job_document = database.script("jobs", "job_document", "read")
        self._list = database.script("jobs", "list", "read")
        self._cancel = database.script("jobs", "cancel", "update")
        self._delete = database.script("jobs", "delete", "update")

    def submit(
        self,
        problem: Mapping[str, Any],
        options: Mapping[str, Any] | None = None,
        *,
        cells: int = 0,
        label: str | None = None,
        notes: Sequence[str] = (),
        webhook: Webhook | None = None,
        parent_id: str | None = None,
        idempotency_key: str | None = None,
        by: str | None = None,
        request: Mapping[str, Any] | None = None,
    ) -> tuple[Job, bool]:
        """Queue a problem that has been validated. Returns the job, and whether it is new."""
        new = NewJob(
            model=problem["model"],
            options=options or {},
            label=label,
            notes=notes,
            parent_id=parent_id,
            cells=cells,
            by=by,
            request=request,
        )
        more = {"webhook": webhook.shown_url if webhook else None}
        if idempotency_key is not None:
            body = [problem, new.options, label, webhook and asdict(webhook), parent_id]
            more |= {"idempotency": _digest(idempotency_key), "fingerprint": _digest(body)}
        outcome, found = self._submit(
            new.packed(**more),
            pack(problem),
            webhook and webhook.packed(self._settings),
            self._settings.max_queued_jobs,
        )
        if outcome == b"full":
            raise queue_full(self._settings)
        if outcome == b"other body":
            raise IdempotencyMismatch(
                f"This Idempotency-Key created {found.decode()}, from another body. "
                "Send the same body again, or use a new key."
            )
        return Job.from_fields(fields_of(found)), outcome == b"created"

    def get(self, job_id: str) -> Job:
        if not (found := self._get(checked_id(job_id))):
            raise no_such_job(job_id)
        return Job.from_fields(fields_of(found))

    def plan_of(self, job_id: str) -> str | None:
        """The standing plan of a replan, or of the replan from which a what-if descends."""
        if plan := self._plan_of(checked_id(job_id)):
            return plan.decode()
        self.get(job_id)
        return None

    def wait(self, job_id: str, seconds: float) -> Job:
        """The job, as soon as it has ended or the time is up."""
        deadline = time.monotonic() + seconds
        with self._watcher.watch(job_id, only_end=True) as news:
            while not (job := self.get(job_id)).state.ended and news.wait(deadline):
                pass
        return job

    def result_json(self, job_id: str) -> bytes | None:
        """The result, or the best plan so far, or None when there is neither yet."""
        return self._document(job_id, "result")

    def result(self, job_id: str) -> dict[str, Any] | None:
        return json.loads(self.result_json(job_id) or "null")

    def problem(self, job_id: str) -> dict[str, Any] | None:
        """None for a replan that has not started."""
        return json.loads(self._document(job_id, "problem") or "null")

    def baseline(self, job: Job) -> dict[str, Any] | None:
        """The result of a what-if job's parent, or if that is gone, what it was at submission."""
        with suppress(NotFound):
            return self.result(job.parent_id) if job.parent_id else None
        return json.loads(self._document(job.id, "baseline") or "null")

    def list(
        self,
        *,
        state: str | None = None,
        model: str | None = None,
        label: str | None = None,
        parent_id: str | None = None,
        plan: str | None = None,
        within: Collection[str] | None = None,
        cursor: str | None = None,
        limit: int = 50,
    ) -> Page[Job]:
        """Newest first. Filters match exactly. ``within`` names plans, as `plan_of` does."""
        label = None if label is None else to_json(label)
        given = {"state": state, "model": model, "label": label, "parent": parent_id, "plan": plan}
        filters = [plain(part) for pair in given.items() if pair[1] for part in pair if part]
        plans = None if within is None else to_json(sorted(within))
        return page_of(self._list(checked_cursor(cursor), limit, plans, *filters), Job.from_fields)

    def cancel(self, job_id: str, by: str | None = None) -> Job:
        """A queued job ends at once, a running one within a second. An ended one stays as it is."""
        if not (found := self._cancel(checked_id(job_id), to_json(by))):
            raise no_such_job(job_id)
        return Job.from_fields(fields_of(found))

    def delete(self, job_id: str) -> None:
        if (found := self._delete(checked_id(job_id))) is None:
            raise no_such_job(job_id)
        if not (state := State(found.decode())).ended:
            raise Conflict(f"The job is {state}. Cancel it first.")

    def _document(self, job_id: str, part: str) -> bytes | None:
        if packed := self._job_document(checked_id(job_id), part):
            return json_bytes(packed)
        self.get(job_id)
        return None
