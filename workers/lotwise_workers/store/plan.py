"""The records of a standing plan. The store numbers its periods, and knows no more of them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lotwise_workers.store.encoding import Fields, moment

Json = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class PlanRecord:
    name: str
    # A plan that is deleted and registered again has a new id, so nothing of the old reaches it.
    id: str
    # How often the definition has been saved.
    edits: int
    terms: Json
    outline: Json
    webhook: Json | None
    next_run: datetime | None
    # The last period whose demand an update has set.
    reach: int | None
    # The latest version, in brief.
    latest: Json | None
    last_job_id: str | None
    created_at: datetime
    updated_at: datetime

    @classmethod
    def from_fields(cls, fields: Fields) -> "PlanRecord":
        return cls(
            name=fields["name"],
            id=fields["id"],
            edits=int(fields["edits"]),
            terms=json.loads(fields["terms"]),
            outline=json.loads(fields["outline"]),
            webhook=json.loads(fields.get("webhook", "null")),
            next_run=moment(fields["due"]) if "due" in fields else None,
            reach=int(fields["reach"]) if "reach" in fields else None,
            latest=json.loads(fields.get("latest", "null")),
            last_job_id=fields.get("last_job"),
            created_at=moment(fields["created"]),
            updated_at=moment(fields["updated"]),
        )


@dataclass(frozen=True, kw_only=True)
class MasterData:
    """A problem that holds from period ``first``."""

    problem: Mapping[str, Any]
    first: int
    # What must be remembered of the problem that it replaces, with that one's `first`.
    replaced: Json | None = None
    # Its periods are not the plan's so far, which only a plan without history can bear.
    new_calendar: bool = False


@dataclass(frozen=True, kw_only=True)
class Books:
    """All that a replan reads, as it stood at one moment."""

    record: PlanRecord
    problem: Json
    # Counts the changes to anything below.
    revision: int
    # A balance that no later change has touched. With one, the rest starts at its period.
    checkpoint: Json | None
    editions: list[Json]
    reports: dict[int, dict[tuple[Any, ...], float]]
    planned: dict[int, Json]


@dataclass(frozen=True, kw_only=True)
class Publication:
    brief: Json
    details: Json
    # The version's periods, from ``first`` on.
    first: int
    planned: list[Json]
    # The balance at the start of ``first``.
    checkpoint: Json
    # The data of each event, by type.
    events: dict[str, Json]


def milliseconds(when: datetime | None) -> int | None:
    return None if when is None else round(when.timestamp() * 1000)
