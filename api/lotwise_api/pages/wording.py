"""The service's records in a planner's words. Templates call these as ``wording.NAME``."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from cronsim import CronSim

from lotwise_api.gaps import is_rough
from lotwise_api.pages import controls
from lotwise_api.report import timeline, words
from lotwise_api.report.table import Cell, Table, bounded
from lotwise_workers.store.job import Job, State

MODELS = {
    "lot_sizing": "Lot sizes",
    "line_schedule": "Line schedule",
    "batch_count": "Batch counts",
}
STATES = {
    "queued": "Waiting",
    "running": "Running",
    "succeeded": "Finished",
    "cancelled": "Stopped",
    "failed": "Failed",
}
EVENTS = {
    "job.started": "Job started",
    "job.progress": "Job progress",
    "job.succeeded": "Job finished",
    "job.failed": "Job failed",
    "job.cancelled": "Job stopped",
    "plan.published": "Plan published",
    "plan.shortage": "Shortage expected",
    "plan.failed": "Replan failed",
    "plan.proposed": "Plan proposed",
    "plan.withdrawn": "Plan withdrawn",
}

pieces = controls.pieces


class Badge(NamedTuple):
    text: str
    tone: str


DELIVERIES = {
    "pending": Badge("Still trying", "warn"),
    "delivered": Badge("Delivered", "good"),
    "failed": Badge("Given up", "bad"),
}
_OUTCOMES = {
    "optimal": Badge("Best possible", "good"),
    "feasible": Badge("Planned", "good"),
    "infeasible": Badge("No plan fits", "bad"),
    "unknown": Badge("No plan found", "warn"),
}
_ROUGH = Badge("Rough plan", "warn")
_TONES = {State.RUNNING: "info", State.FAILED: "bad", State.CANCELLED: "warn"}


def badge(job: Job) -> Badge:
    if job.state is State.SUCCEEDED and job.summary:
        return _ROUGH if is_rough(job.summary) else _OUTCOMES[job.summary["status"]]
    return Badge(STATES[job.state], _TONES.get(job.state, "plain"))


def plan_badge(plan: Mapping[str, Any]) -> Badge:
    last = plan["last_replan"]
    if last and last["error"]:
        return Badge("Replan failed", "bad")
    if last and not State(last["state"]).ended:
        return Badge("Replanning", "info")
    if plan["paused"]:
        return Badge("Paused", "warn")
    return Badge("Scheduled", "good") if plan["cron"] else Badge("On request", "plain")


def title(job: Job) -> str:
    if job.plan:
        as_of = (job.request or {}).get("as_of")
        return f"Replan of {job.plan}" + (f" for {day(as_of)}" if as_of else "")
    if job.label:
        return job.label
    return f"{'What if' if job.parent_id else MODELS[job.model]} {job.id[-6:]}"


def gap(summary: Mapping[str, Any] | None) -> str:
    if not summary or summary["gap"] is None:
        return words.NOTHING
    return "0%" if summary["status"] == "optimal" else words.gap(summary["gap"])


def place(error: Mapping[str, str]) -> Iterator[controls.Piece]:
    """Where a fault is: its cell, its control, or else its path in a JSON file."""
    pointer = error["pointer"]
    control = controls.BY_NAME.get(pointer.removeprefix("/options/"))
    if "place" in error:
        yield from controls.pieces(error["place"])
    elif control:
        yield controls.Piece(control.label, control.name)
    else:
        yield controls.Piece(pointer.removeprefix("/problem") or "The file")


def day(text: str) -> str:
    when = date.fromisoformat(text)
    return f"{when:%a} {timeline.day(when)}"


def moment(when: datetime | str, zone: str | None = None) -> str:
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    local = when.astimezone(ZoneInfo(zone) if zone else UTC)
    return f"{timeline.day(local)}, {local:%H:%M}"


def version_badge(plan: Mapping[str, Any], version: Mapping[str, Any]) -> Badge:
    if version["state"] == "withdrawn":
        return Badge("Withdrawn", "warn")
    for field, badge in (
        ("latest", Badge("In force", "good")),
        ("proposal", Badge("Proposed", "info")),
    ):
        if plan[field] and plan[field]["version"] == version["version"]:
            return badge
    return Badge("Replaced" if version["state"] == "published" else "Not approved", "plain")


def changes(version: Mapping[str, Any]) -> Table:
    """A version's changes by date. A run that took another's place shares its row."""
    rows: dict[tuple[str, str], list[str]] = {}
    on_lines = version["problem"]["model"] == "line_schedule"
    nothing = "idle" if on_lines else "none"
    routes = Counter(
        item["id"] for item in version["problem"].get("items", ()) for _ in item.get("routes", ())
    )
    for change in version["changes"]:
        sides, why = (change["before"], change["after"]), change.get("reason", "")
        if change["kind"] == "piping":
            rows[change["date"], ""] = ["Piping", *(s or "none" for s in sides), why]
            continue
        if change["kind"] == "reordered":
            where = f"Order on {change['resource']}"
            rows[change["date"], "\0" + where] = [where, *map(", ".join, sides), why]
            continue
        where = change["line"] if on_lines else change["item"]
        if routes[where] > 1:
            where += f", route {change['route']}"
        row = rows.setdefault((change["date"], where), [where, nothing, nothing, why])
        for column, amount in enumerate(sides, 1):
            if amount:
                row[column] = words.quantity(amount) + (f" {change['product']}" if on_lines else "")
    style = "text" if on_lines else ""
    head = [
        Cell("Date"),
        Cell("Line" if on_lines else "Item", "text"),
        Cell("Before", style),
        Cell("Now", style),
        Cell("Why", "text"),
    ]
    body = (
        [
            *(Cell(day(when)), Cell(where, "text")),
            *(Cell(before, style), Cell(now, f"{style} total"), Cell(why, "text")),
        ]
        for (when, _), (where, before, now, why) in sorted(rows.items())
    )
    return bounded(head, body, len(rows))


def schedule(plan: Mapping[str, Any]) -> str:
    if not plan["cron"]:
        return "Replans on request"
    return CronSim(plan["cron"], datetime.now(UTC)).explain()
