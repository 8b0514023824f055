"""What adopting a what-if would write, and the account of it."""

import copy
import datetime
from collections.abc import Iterator
from typing import Literal

from lotwise_api.adoption.origin import Json, Origin
from lotwise_api.report.timeline import day
from lotwise_solvers.statement import dates_of
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.errors import Conflict

State = Literal["open", "adopted", "left"]

PASSED = "That time has passed. Report what happened on the plan's page."
OVERTAKEN = "Someone has changed this in the plan since. Replan, and try it on the new version."
_A_PAGE = 1000


class Proposal:
    """``problem`` is the plan's own with the changes, and ``updates`` are to be reported."""

    def __init__(self, origin: Origin, plans: StandingPlans) -> None:
        self.origin, self._plans, plan = origin, plans, origin.plan
        before, after, own = (dates_of(p) for p in (origin.before, origin.after, plan["problem"]))
        if not (before and own and before == after and before.bucket == own.bucket):
            raise Conflict("This what-if has other dates than its plan, so it cannot be adopted.")
        # The periods of the what-if.
        self.dates = before
        now = max(plans.next_date(origin.name), before.start)
        since = datetime.date.fromisoformat(plan["effective"] or plan["start"])
        # An earlier date would bring forward a problem that someone has registered for later.
        self.effective = max(now, since)
        # The first period that has not passed, and the first that ``problem`` holds for.
        self.first, self.first_held = before.period_of(now), before.period_of(self.effective)
        self.problem: Json = copy.deepcopy(plan["problem"])
        self.updates: list[Json] = []
        self.changes: list[Json] = []
        self.warnings: list[str] = []

    def note(self, what: str, state: State, reason: str | None = None) -> None:
        self.changes.append({"what": what, "state": state, "reason": reason})

    def report(self, kind: str, name: str, period: int, **more: object) -> None:
        date = self.dates.date_of(period).isoformat()
        self.updates.append({"kind": kind, "id": name, "date": date, **more})

    def reported(self, kind: str) -> Iterator[tuple[int, Json]]:
        """The plan's updates for the time to come, each with its period."""
        filters, cursor = {"kind": kind, "from": self.dates.date_of(self.first)}, None
        while True:
            page = self._plans.updates(self.origin.name, filters, cursor, _A_PAGE)
            for row in page.items:
                yield self.dates.period_of(datetime.date.fromisoformat(row["date"][:10])), row
            if not (cursor := page.next_cursor):
                return

    @property
    def _changes_problem(self) -> bool:
        return self.problem != self.origin.plan["problem"]

    def to_json(self) -> Json:
        waits = (
            f"The plan has new master data from {day(self.effective)}, which these changes join. "
            "Until then only pins count, and working time as far as the what-if reaches."
        )
        is_late = self.first_held > self.first and self._changes_problem
        return {
            "plan": self.origin.name,
            "effective": self.effective.isoformat(),
            "changes": self.changes,
            "warnings": [waits] * is_late + self.warnings,
        }

    def carry_out(self) -> Json:
        """It takes two writes. If the second fails, adopting again does only the rest."""
        name, reply = self.origin.name, self.to_json()
        if self._changes_problem:
            patch = {"problem": self.problem, "effective": self.effective.isoformat()}
            self._plans.amend(name, patch, seen=self.origin.plan)
        if self.updates:
            reply["warnings"] += self._plans.post_updates(name, {"updates": self.updates})[
                "warnings"
            ]
        done = [c | {"state": "adopted"} if c["state"] == "open" else c for c in self.changes]
        return reply | {"changes": done}
