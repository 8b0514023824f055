"""A solved draft as a version: its changes, its shortages and its announcements."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers.errors import amount
from lotwise_workers.replanning.drafting import Draft
from lotwise_workers.replanning.history import Json, Planned
from lotwise_workers.store.encoding import to_json
from lotwise_workers.store.plan import Publication
from lotwise_workers.store.runs import summary_of

# A smaller quantity is a solver's rounding.
_DUST = 1e-6
# Each list in an event stops at this many bytes, so that a webhook stays under 20 kB.
_EXCERPT_BYTES = 5000


def changes(draft: Draft, planned: list[Planned]) -> Iterator[Json]:
    """What differs on the dates that the previous version covered."""
    nothing = Planned(output=[])
    for period, before in enumerate(draft.previous, 1):
        after = planned[period - 1] if period <= len(planned) else nothing
        for change in _changes_in(draft, period, before, after):
            yield {"date": draft.window.date(period)} | change


def _changes_in(draft: Draft, period: int, before: Planned, after: Planned) -> Iterator[Json]:
    master, date = draft.master, draft.window.date(period)
    if after.piping not in (None, before.piping):
        message = f"Use piping {after.piping} on {date}, not {before.piping}."
        figures: Json = {"before": before.piping, "after": after.piping, "message": message}
        yield {"period": period, "kind": "piping"} | figures
    old, new = ({(o.id, o.source): o for o in each.orders} for each in (before, after))
    # By line or route, so that a run stands next to the one that it replaces.
    for place, order in sorted((old | new).items(), key=lambda entry: entry[1].source or ""):
        was, now = (each[place].quantity if place in each else 0 for each in (old, new))
        if math.isclose(was, now, rel_tol=1e-12, abs_tol=_DUST):
            continue
        what = f"{amount(order.quantity)} of {master.named(order)} on {date}"
        if not now:
            kind, message = "removed", f"Do not make {what}."
        elif not was:
            kind, message = "added", f"Also make {what}."
        else:
            kind, message = "resized", f"Make {what}, not {amount(was)}."
        figures = {"kind": kind, "before": was, "after": now, "message": message}
        yield master.place(period, order) | figures


def shortages(draft: Draft, result: Mapping[str, Any]) -> list[Json]:
    """What is owed at the end of each period, earliest first."""
    noun, date = draft.master.noun, draft.window.date
    owed = [
        {noun: name, "date": date(period), "period": period, "quantity": -net}
        for name, levels in result["stock"].items()
        for period, net in enumerate(levels, 1)
        if net < -_DUST
    ]
    return sorted(owed, key=lambda shortage: shortage["period"])


def _first_of_each(owed: list[Json], noun: str) -> list[Json]:
    first: dict[str, Json] = {}
    for shortage in owed:
        row = first.setdefault(shortage[noun], shortage | {"worst": 0})
        row |= {"worst": max(row["worst"], shortage["quantity"]), "until": shortage["date"]}
    return list(first.values())


def _excerpt(entries: list[Any]) -> list[Any]:
    size = 0
    for count, entry in enumerate(entries):
        if (size := size + len(to_json(entry)) + 1) > _EXCERPT_BYTES:
            return entries[:count]
    return entries


def publication(
    draft: Draft, result: Mapping[str, Any], *, plan: str, number: int, job_id: str, at: str | None
) -> Publication:
    planned = draft.master.planned(result["plan"], draft.window.periods)
    found = {
        "changes": list(changes(draft, planned)),
        "shortages": shortages(draft, result),
        "released": draft.released,
    }
    counts = {name: len(rows) for name, rows in found.items()}
    summary = summary_of(result) | {"periods": draft.window.periods} | counts
    brief = {
        "version": number,
        "as_of": draft.as_of.isoformat(),
        "published_at": at,
        "job_id": job_id,
        "summary": summary,
    }
    news, warnings = {"plan": plan} | brief, result["warnings"]
    events = {
        "plan.published": news
        | {"changes": _excerpt(found["changes"]), "warnings": _excerpt(warnings)}
    }
    if owed := found["shortages"]:
        short = _excerpt(_first_of_each(owed, draft.master.noun))
        events["plan.shortage"] = news | {"shortages": short}
    return Publication(
        brief=brief,
        details={"problem": draft.problem, "result": result, **found, "warnings": warnings},
        first=draft.window.first,
        planned=[period.to_json() for period in planned],
        checkpoint=draft.window.checkpoint,
        events=events,
    )


def why_no_plan(draft: Draft, result: Mapping[str, Any]) -> str:
    if result["status"] != "infeasible":
        return f"No plan for {draft.as_of} was found in time. Raise the option `time_limit`."
    causes = "; ".join(
        conflict["message"][:200]
        + (f" ({draft.window.date(conflict['period'])})" if conflict.get("period") else "")
        for conflict in result["conflicts"][:3]
    )
    reason = f"The problem for {draft.as_of} is infeasible: {causes or 'its limits conflict'}."
    if frozen := draft.problem.get("frozen"):
        reason += f" It is frozen through period {frozen['periods']}."
    if any("pin" in conflict for conflict in result["conflicts"]):
        reason += " To change or remove a pin, put the plan's problem again."
    elif not all("unmet_cost" in item for item in draft.master.items):
        reason += (
            " With `backlog_cost` and `unmet_cost`, an item runs short and the replan goes on."
        )
    return reason
