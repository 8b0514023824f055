"""A solved draft as a version: its changes, its shortages and its announcements."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotwise_solvers.errors import amount
from lotwise_solvers.revising import Savings
from lotwise_workers.replanning.books.history import Json, Output, Planned
from lotwise_workers.replanning.causes import Causes
from lotwise_workers.replanning.drafting import Draft
from lotwise_workers.store.encoding import excerpt
from lotwise_workers.store.plan import Periods, Publication
from lotwise_workers.store.plans_versions import BASIS
from lotwise_workers.store.runs import reasons_of, summary_of

# A smaller quantity is a solver's rounding.
_DUST = 1e-6
_DETAILS = ("problem", "result", "changes", "shortages", "released", "relaxed", "warnings", BASIS)


class Solved(NamedTuple):
    """The problem and the result that a version shows."""

    problem: Json
    result: Json
    relaxed: list[Json]
    savings: Savings | None


def changes(draft: Draft, planned: list[Planned], savings: Savings | None) -> list[Json]:
    """What differs on the dates that the version in force covers, and why."""
    found: list[tuple[Output | None, Json]] = []
    for period, before in enumerate(draft.previous, 1):
        after = planned[period - 1] if period <= len(planned) else Planned(routes=before.routes)
        found += _changes_in(draft, period, before, after)
    if not found or savings is None:
        return []
    causes = Causes(
        draft,
        savings,
        [(order, change) for order, change in found if order and "resource" not in change],
    )
    return [
        {"date": draft.window.date(change["period"])} | change | causes.of(change["period"], order)
        for order, change in found
    ]


def _changes_in(
    draft: Draft, period: int, before: Planned, after: Planned
) -> Iterator[tuple[Output | None, Json]]:
    master, date = draft.master, draft.window.date(period)
    if after.piping not in (None, before.piping):
        message = f"Use piping {after.piping} on {date}, not {before.piping}."
        figures: Json = {"before": before.piping, "after": after.piping, "message": message}
        yield None, {"period": period, "kind": "piping"} | figures
    old, new = ({(o.id, o.source): o for o in each.orders} for each in (before, after))
    # By line or route, so that a run stands next to the one that it replaces.
    for place, order in sorted(
        (old | new).items(), key=lambda entry: (entry[1].source or "", entry[1].id)
    ):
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
        yield order, master.place(period, order) | figures
    for line, turns in after.turns.items():
        was_run, now_run = (
            [lot[0] for lot in each] for each in (before.turns.get(line, []), turns)
        )
        if [n for n in was_run if n in now_run] != [n for n in now_run if n in was_run]:
            message = f"Run {', '.join(now_run)} on {line} on {date}, in that order."
            figures = {"kind": "reordered", "before": was_run, "after": now_run, "message": message}
            yield Output(*turns[0][:2], 0, 0), {"period": period, "resource": line} | figures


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


def brief_of(version: Json) -> Json:
    return {name: value for name, value in version.items() if name not in _DETAILS}


def periods_of(first: int, planned: list[Planned]) -> Periods:
    if not planned:
        return Periods(first=first)
    routes, stored = planned[0].routes, [period.to_json() for period in planned]
    return Periods(first=first, planned=stored, digest=routes.digest, routes=routes.stored)


def event_data(plan: str, brief: Json) -> Json:
    """An event's `state` is that of a job, and its type tells the version's."""
    return {"plan": plan} | {name: value for name, value in brief.items() if name != "state"}


def announcements(plan: str, brief: Json, details: Json) -> dict[str, Json]:
    """The events of a version that has just been proposed or published, as its state says."""
    news = event_data(plan, brief) | reasons_of(details["result"])
    lists = {name: excerpt(details[name]) for name in ("changes", "warnings")}
    events = {f"plan.{brief['state']}": news | lists}
    if (owed := details["shortages"]) and brief["state"] == "published":
        short = _first_of_each(owed, "item" if "item" in owed[0] else "product")
        events["plan.shortage"] = news | {"shortages": excerpt(short)}
    return events


def publication(
    draft: Draft, solved: Solved, *, plan: str, heading: Json, basis: Json
) -> Publication:
    """``heading`` is the version's brief, less what the result gives."""
    problem, result = solved.problem, solved.result
    planned = draft.master.like(problem).planned(result["plan"], draft.window.periods)
    found = {
        "changes": changes(draft, planned, solved.savings),
        "shortages": shortages(draft, result),
        "released": draft.released,
        "relaxed": solved.relaxed,
    }
    counts = {name: len(rows) for name, rows in found.items()}
    brief = heading | {"summary": summary_of(result) | {"periods": draft.window.periods} | counts}
    details = {"problem": problem, "result": result, **found, "warnings": result["warnings"]}
    return Publication(
        brief=brief,
        details=details | {BASIS: basis | {"fingerprint": draft.fingerprint}},
        periods=periods_of(draft.window.first, planned),
        checkpoint=draft.window.checkpoint,
        events=announcements(plan, brief, details),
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
        reason += " To remove a pin, take its update back, or put the problem without it."
    elif not all("unmet_cost" in item for item in draft.master.items):
        reason += (
            " With `backlog_cost` and `unmet_cost`, or with `when_short: publish`, an item runs "
            "short and the replan goes on."
        )
    return reason
