"""The record of a job."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from lotwise_workers.store.encoding import Fields, iso, moment, new_id, to_json

_DEFAULT_TIME_LIMIT = 10.0
_AWAITING_COMPILE = "Waiting while the solvers compile. This happens once, and takes a few minutes."


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (State.QUEUED, State.RUNNING)


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """A job with a ``plan`` is a replan: it gets its problem when a worker claims it."""

    id: str = field(default_factory=lambda: new_id("job"))
    model: str
    options: Mapping[str, Any] = field(default_factory=dict)
    label: str | None = None
    # How an uploaded table was read.
    notes: Sequence[str] = ()
    parent_id: str | None = None
    plan: str | None = None
    # What a replan was asked for, such as its date, or what a what-if took for granted.
    request: Mapping[str, Any] | None = None
    # The name of the key that asked for it.
    by: str | None = None
    # The problem's size. While all slots are busy, small problems get the spare process first.
    cells: int = 100_000

    def packed(self, **more: str | None) -> str:
        """The argument of the prelude's ``add_job``."""
        time_limit = float(self.options.get("time_limit", _DEFAULT_TIME_LIMIT))
        fields = {
            "id": self.id,
            "model": self.model,
            "options": to_json(dict(self.options)),
            "label": None if self.label is None else to_json(self.label),
            "notes": to_json(list(self.notes)) if self.notes else None,
            "parent": self.parent_id,
            "plan": self.plan,
            "request": None if self.request is None else to_json(dict(self.request)),
            "by": None if self.by is None else to_json(self.by),
            "time_limit": repr(time_limit),
            "weight": repr(time_limit**2 * self.cells),
        }
        return to_json({name: text for name, text in (fields | more).items() if text is not None})


@dataclass(frozen=True, kw_only=True)
class Job:
    id: str
    state: State
    model: str
    label: str | None
    notes: list[str]
    options: dict[str, Any]
    attempts: int
    progress: dict[str, Any]
    # Status, method, cost, bound, gap and seconds of the result or the best plan so far.
    summary: dict[str, Any] | None
    error: str | None
    cancel_requested: bool
    parent_id: str | None
    plan: str | None
    request: dict[str, Any] | None
    by: str | None
    webhook_url: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def from_fields(cls, fields: Fields) -> "Job":
        def document(name: str) -> Any:
            return json.loads(fields[name]) if name in fields else None

        state, summary = State(fields["state"]), document("summary")
        progress = _progress(state, document("progress"), summary)
        if "compiling" in fields:
            progress["message"] = _AWAITING_COMPILE
        return cls(
            id=fields["id"],
            state=state,
            model=fields["model"],
            label=document("label"),
            notes=document("notes") or [],
            options=document("options"),
            attempts=int(fields["attempts"]),
            progress=progress,
            summary=summary,
            error=fields.get("error"),
            cancel_requested="cancel" in fields or state is State.CANCELLED,
            parent_id=fields.get("parent"),
            plan=fields.get("plan"),
            request=document("request"),
            by=document("by"),
            webhook_url=fields.get("webhook"),
            created_at=moment(fields["created"]),
            started_at=moment(fields["started"]) if "started" in fields else None,
            finished_at=moment(fields["finished"]) if "finished" in fields else None,
        )

    def to_dict(self) -> dict[str, Any]:
        times = {
            name: iso(vars(self)[name]) for name in ("created_at", "started_at", "finished_at")
        }
        return vars(self) | times | {"state": self.state.value}


def _progress(
    state: State, reported: dict[str, Any] | None, summary: dict[str, Any] | None
) -> dict[str, Any]:
    progress = reported or {"fraction": 0, "message": "Starting", "cost": None, "lower_bound": None}
    if state is not State.RUNNING:
        progress["message"] = state.capitalize()
        if summary:
            progress |= {"cost": summary["cost"], "lower_bound": summary["lower_bound"]}
    if state is State.SUCCEEDED:
        progress["fraction"] = 1
    return progress


def job_links(base_url: str, job_id: str) -> dict[str, str]:
    job = f"{base_url}/v1/jobs/{job_id}"
    return {"job": job, "result": f"{job}/result", "events": f"{job}/events"}
