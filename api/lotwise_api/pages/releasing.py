"""Frozen lots and runs that a what-if leaves no time for. They give way, as in a replan."""

from typing import Any, NamedTuple

from lotwise_api.calendars import Calendars
from lotwise_api.report.words import count_of
from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.statement import statement_of
from lotwise_workers.replanning.definition import master_of
from lotwise_workers.replanning.master import Earlier

Json = dict[str, Any]


class Freeze(NamedTuple):
    patch: Json
    released: int
    notes: list[str]


def _loses_time(before: Json, after: Json) -> bool:
    old, new, frozen = Calendars(before), Calendars(after), statement_of(after).frozen_periods
    return any(
        (new.times(record) < old.times(earlier))[:frozen].any()
        for name, records in old.records.items()
        for earlier, record in zip(records, new.records[name], strict=True)
    )


def release_frozen(before: Json, after: Json) -> Freeze:
    unchanged = Freeze({}, 0, [])
    if not ("frozen" in after and "start" in before and _loses_time(before, after)):
        return unchanged
    master, free = master_of(after), after["frozen"].get("released", [])
    periods = master.frozen(master.first)
    unfrozen = {name: value for name, value in after.items() if name != "frozen"}
    try:
        ways = list(
            master.carry(unfrozen, Earlier(periods=periods, frozen=len(periods), free=free))
        )
    except InvalidProblem:
        # Submitting it will say why.
        return unchanged
    if not ways[0].released:
        return unchanged
    # A replan solves to find the first way that leaves a plan. What may be late always has one.
    patient = {item["id"] for item in master.items if "backlog_cost" in item}
    way = ways[0] if all(each.order.id in patient for each in ways[0].released) else ways[-1]
    count = len(way.released)
    note = (
        f"That leaves no time for {count_of(count, f'frozen {master.order}')}, planned afresh here."
    )
    return Freeze({"frozen": way.frozen}, count, [note])
