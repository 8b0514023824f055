"""Standing plans, as workers and schedulers see them."""

import json
from datetime import datetime

from lotwise_workers.store.database import Database
from lotwise_workers.store.encoding import fields_of, moment, plain, unpack
from lotwise_workers.store.job import NewJob
from lotwise_workers.store.plan import Books, PlanRecord, milliseconds
from lotwise_workers.store.plans_reports import by_subject, reports_of


class Replans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def books(self, name: str, *, whole: bool = False) -> Books | None:
        """From the plan's checkpoint on, unless all of them are wanted."""
        reply = self._database.script("plans_runs", "books", "read")(plain(name), "1" * whole)
        if reply is None:
            return None
        record, at, problem, checkpoint, editions, problems, *rest = reply
        reports, cleared, planned, routes, notices, version = rest
        fields = fields_of(record)
        return Books(
            record=PlanRecord.from_fields(fields),
            at=int(at),
            problem=unpack(problem),
            revision=int(fields["revision"]),
            checkpoint=checkpoint and unpack(checkpoint),
            editions=list(map(unpack, editions)),
            problems={int(first): packed for first, packed in problems},
            reports={int(period): reports_of(stored) for period, stored in reports},
            cleared=by_subject(cleared),
            planned={int(period): json.loads(text) for period, text in planned},
            routes={digest.decode(): json.loads(text) for digest, text in routes},
            notices=[text.decode() for text in notices],
            version=version,
        )

    def due(self, limit: int) -> tuple[datetime, list[PlanRecord]]:
        """The store's time, and the plans whose next run it has reached."""
        now, *records = self._database.script("plans_runs", "due", "read")(limit)
        return moment(now), [PlanRecord.from_fields(fields_of(each)) for each in records]

    def fire(self, seen: PlanRecord, job: NewJob, following: datetime | None) -> bool:
        """Queue the run that was due and move on to the following one, unless another did."""
        return bool(
            self._database.script("plans_runs", "fire", "add")(
                f"{seen.id} {seen.edits}",
                milliseconds(seen.next_run),
                milliseconds(following),
                job.packed(scheduled="1"),
            )
        )
