"""The records of a standing plan. The store numbers its periods, and knows no more of them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from lotwise_workers.store.encoding import Fields, moment

Json = dict[str, Any]

_FORMAT_1_TERMS = {"change_cost": 0, "when_short": "fail", "approval": False}


def brief_of(text: str | bytes) -> Json:
    """A stored brief. In format 1 each version was published, in place of the one before."""
    brief = json.loads(text)
    return brief if "state" in brief else completed(brief)


def completed(version: Json) -> Json:
    usual = {"state": "published", "replaces": version["version"] - 1 or None, "by": None}
    return usual | {"created_at": version["published_at"]} | version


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
    # In brief: the version in force, and the proposal that could take its place.
    latest: Json | None
    proposal: Json | None
    # The number of the last version, and how many versions were approved or withdrawn.
    numbered: int
    decisions: int
    last_job_id: str | None
    created_at: datetime
    updated_at: datetime

    @classmethod
    def from_fields(cls, fields: Fields) -> "PlanRecord":
        return cls(
            name=fields["name"],
            id=fields["id"],
            edits=int(fields["edits"]),
            terms=_FORMAT_1_TERMS | json.loads(fields["terms"]),
            outline=json.loads(fields["outline"]),
            webhook=json.loads(fields.get("webhook", "null")),
            next_run=moment(fields["due"]) if "due" in fields else None,
            reach=int(fields["reach"]) if "reach" in fields else None,
            latest=brief_of(fields["latest"]) if "latest" in fields else None,
            proposal=json.loads(fields.get("proposal", "null")),
            numbered=int(fields.get("numbered", fields.get("version", 0))),
            decisions=int(fields.get("decisions", 0)),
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
    # All of that one, if replans before ``first`` are to go on.
    replaced_whole: Json | None = None
    # Whole problems that have ended by this period are needed no more. Without it, none is.
    needed_from: int | None = None
    # The first period that it describes otherwise than before.
    touched: int
    notices: list[str] = field(default_factory=list)
    # Its periods are not the plan's so far, which only a plan without history can bear.
    new_calendar: bool = False


class Report(NamedTuple):
    """A stored update. Format 1 kept only the value."""

    value: Any
    date: str | None = None
    # In milliseconds.
    at: int | None = None
    by: str | None = None


@dataclass(frozen=True, kw_only=True)
class Books:
    """All that a replan reads, as it stood at one moment."""

    record: PlanRecord
    # That moment, in milliseconds.
    at: int
    problem: Json
    # Counts the changes to anything below.
    revision: int
    # A balance that no later change has touched. With one, the rest starts at its period.
    checkpoint: Json | None
    editions: list[Json]
    # Packed, by their first periods: the editions that are kept whole.
    problems: dict[int, bytes]
    reports: dict[int, dict[tuple[Any, ...], Report]]
    # By subject, the period from which no report means 0.
    cleared: dict[tuple[Any, ...], int]
    planned: dict[int, Json]
    # By the digests under which those periods name them.
    routes: dict[str, list[Any]]
    notices: list[str]
    # The version in force, packed.
    version: bytes | None


@dataclass(frozen=True, kw_only=True)
class Periods:
    """What is planned from period ``first`` on. Each period names the routes by their digest."""

    first: int
    planned: list[Json] = field(default_factory=list)
    digest: str | None = None
    routes: list[Any] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Publication:
    brief: Json
    details: Json
    periods: Periods
    # The balance at the start of its first period.
    checkpoint: Json
    # The data of each event, by type.
    events: dict[str, Json]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What approving or withdrawing a version changes."""

    brief: Json
    events: dict[str, Json]
    proposal: Json | None = None
    # With these, the version in force changes: to ``in_force``, which begins then, or to none.
    periods: Periods | None = None
    in_force: Json | None = None
    begins: int | None = None
    # The notices up to this revision have been published now.
    revision: int | None = None


def milliseconds(when: datetime | None) -> int | None:
    return None if when is None else round(when.timestamp() * 1000)
