"""The replan from which a what-if descends, and its standing plan."""

import datetime
from functools import cached_property
from typing import Any

from lotwise_api.calendars import Calendars
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import Store
from lotwise_workers.store.errors import Conflict, NotFound

Json = dict[str, Any]

_AGAIN = "Try the change again on the plan's newest version."


class Origin:
    """Raises `Conflict` for a job that leads to no standing plan."""

    def __init__(self, store: Store, job_id: str) -> None:
        self._jobs = jobs = store.jobs
        if (name := jobs.plan_of(job_id)) is None:
            raise Conflict("This job does not come from a standing plan. Make it nightly first.")
        # From the job itself back to the replan.
        self.chain = [jobs.get(job_id)]
        try:
            while parent := self.chain[-1].parent_id:
                self.chain.append(jobs.get(parent))
        except NotFound:
            message = (
                f"A job that this what-if builds on is gone, so its changes are not known. {_AGAIN}"
            )
            raise Conflict(message) from None
        self.name, self.plan = name, StandingPlans(store).describe(name)
        replan = self.chain[-1]
        if replan.started_at is None or self._time("created_at") > replan.created_at:
            raise Conflict(f"The plan of that name is not the one that this came from. {_AGAIN}")
        # Whether the plan may have changed since the replan read it.
        self.is_edited = self._time("updated_at") >= replan.started_at

    def _time(self, name: str) -> datetime.datetime:
        return datetime.datetime.fromisoformat(self.plan[name])

    @cached_property
    def before(self) -> Json:
        return self._jobs.problem(self.chain[-1].id) or {}

    @cached_property
    def after(self) -> Json:
        return self._jobs.problem(self.chain[0].id) or {}

    def usual_weeks(self) -> dict[str, list[float]]:
        """The plan's own, for a window that has a list in the place of a calendar."""
        if self.is_edited:
            return {}
        own = Calendars(self.plan["problem"])
        found = {name: own.calendar(records[0]) for name, records in own.records.items()}
        return {name: days.week for name, days in found.items() if days}

    def weeks_shown(self) -> dict[str, list[float]]:
        """The week that each was taken to have, by the what-if that first gave it a calendar."""
        each = ((job.request or {}).get("usual_weeks", {}) for job in self.chain)
        return {name: week for weeks in each for name, week in weeks.items()}

    def weeks_tried(self) -> dict[str, list[float]]:
        """The last week that each was given. A later what-if may have made a list of it."""
        each = ((job.request or {}).get("new_weeks", {}) for job in reversed(self.chain))
        return {name: week for weeks in each for name, week in weeks.items()}

    @property
    def released_lots(self) -> bool:
        """Whether a what-if gave up frozen lots or runs, since they no longer fitted."""
        return any((job.request or {}).get("released") for job in self.chain)
