"""Standing plans, as workers and schedulers see them."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from lotwise_workers.store.database import Database
from lotwise_workers.store.encoding import fields_of, moment, pack, plain, to_json, unpack
from lotwise_workers.store.job import NewJob, State
from lotwise_workers.store.plan import Books, PlanRecord, Publication, milliseconds
from lotwise_workers.store.runs import Claim, summary_of


def _reports(flat: list[bytes]) -> dict[tuple[Any, ...], float]:
    subjects_and_values = iter(json.loads(b"[" + b",".join(flat) + b"]"))
    return {tuple(subject): next(subjects_and_values) for subject in subjects_and_values}


def _summary(result: Mapping[str, Any], version: int | None) -> str:
    return to_json(summary_of(result) | {"version": version})


def _ending(claim: Claim, result: Mapping[str, Any]) -> tuple[Any, ...]:
    return claim.job.id, claim.token, pack(result), _summary(result, None)


class Replans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def books(self, name: str) -> Books | None:
        if (reply := self._database.script("plans_runs", "books", "read")(name)) is None:
            return None
        record, problem, checkpoint, editions, reports, planned = reply
        fields = fields_of(record)
        return Books(
            record=PlanRecord.from_fields(fields),
            problem=unpack(problem),
            revision=int(fields["revision"]),
            checkpoint=checkpoint and unpack(checkpoint),
            editions=list(map(json.loads, editions)),
            reports={int(period): _reports(flat) for period, flat in reports},
            planned={int(period): json.loads(text) for period, text in planned},
        )

    def publish(
        self, claim: Claim, books: Books, result: Mapping[str, Any], new: Publication
    ) -> State | None:
        """Store a version, announce it and end its job, or do none of these."""
        number, keep = new.brief["version"], books.record.terms["keep_versions"]
        entries = {
            "plan_id": books.record.id,
            "revision": str(books.revision),
            "number": str(number),
            "keep": str(keep or ""),
            "as_of": new.brief["as_of"],
            "brief": to_json(new.brief),
            "summary": _summary(result, number),
            "first": str(new.first),
            "planned": list(map(to_json, new.planned)),
            "events": [[kind, to_json(data)] for kind, data in new.events.items()],
        }
        state = self._database.script("plans_runs", "publish", "update")(
            *_ending(claim, result),
            to_json(entries),
            pack(new.brief | new.details),
            pack(new.checkpoint),
        )
        return state and State(state.decode())

    def decline(self, claim: Claim, result: Mapping[str, Any], reason: str) -> State | None:
        """End a replan whose solve gave no plan."""
        script = self._database.script("plans_runs", "decline", "update")
        state = script(*_ending(claim, result), plain(reason[:1000]))
        return state and State(state.decode())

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
