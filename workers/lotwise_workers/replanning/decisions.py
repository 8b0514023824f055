"""Approving a proposal, and withdrawing a version."""

import datetime

from lotwise_workers.replanning import versions
from lotwise_workers.replanning.books.history import Json
from lotwise_workers.replanning.definition import master_of
from lotwise_workers.replanning.master import Outline
from lotwise_workers.store.errors import Conflict
from lotwise_workers.store.plan import Decision, Periods, PlanRecord
from lotwise_workers.store.plans_versions import BASIS, Versions

# How many versions back a proposal is looked for, past withdrawn ones.
_MOST_WITHDRAWN = 50


def _begins(plan: PlanRecord, version: Json) -> int:
    return Outline(**plan.outline).calendar.period_of(datetime.date.fromisoformat(version["as_of"]))


def _periods(plan: PlanRecord, version: Json, first: int) -> Periods:
    """What a version has from one of the plan's periods on."""
    master = master_of(version["problem"], Outline(**plan.outline).calendar)
    planned = master.planned(version["result"]["plan"], master.stated.periods)
    return versions.periods_of(first, planned[first - master.first :])


def approval(store: Versions, plan: PlanRecord, version: Json, by: str | None, at: str) -> Decision:
    number = version["version"]
    if plan.proposal is None or plan.proposal["version"] != number:
        why = {
            "published": "has been published already",
            "withdrawn": "has been withdrawn",
            "proposed": "is out of date, since another version came after it or before it went",
        }[version["state"]]
        step = f"Approve version {plan.proposal['version']}" if plan.proposal else "Replan"
        raise Conflict(f"Version {number} {why}. {step} instead.")
    brief = plan.proposal | {"state": "published", "published_at": at, "approved_by": by}
    begins, stored = _begins(plan, version), store.stored(plan.name, number) or {}
    return Decision(
        brief=brief,
        events=versions.announcements(plan.name, brief | {"by": by}, version),
        periods=_periods(plan, version, begins),
        in_force=brief,
        begins=begins,
        revision=stored.get(BASIS, {}).get("revision"),
    )


def withdrawal(
    store: Versions, plan: PlanRecord, version: Json, by: str | None, at: str
) -> Decision:
    number, in_force = version["version"], plan.latest["version"] if plan.latest else None
    if version["state"] == "withdrawn":
        raise Conflict(f"Version {number} has been withdrawn already.")
    if version["state"] == "published" and number != in_force:
        raise Conflict(
            f"Version {number} is no longer in force, and what it planned counts as done. "
            f"Withdraw the later ones first, beginning with version {in_force}."
        )
    brief = versions.brief_of(version) | {"state": "withdrawn"}
    brief |= {"withdrawn_at": at, "withdrawn_by": by}
    periods, restored = None, None
    if number == in_force:
        periods, in_force = Periods(first=_begins(plan, version)), version["replaces"]
        if in_force is not None:
            if (restored := store.stored(plan.name, in_force)) is None:
                raise Conflict(
                    f"Version {number} cannot be withdrawn: version {in_force}, which would be "
                    "in force again, is no longer kept. Raise `keep_versions`."
                )
            periods = _periods(plan, restored, periods.first)
            # The brief of a version that is out of sight is that of its making.
            restored = versions.brief_of(restored) | {"state": "published"}
    news = versions.event_data(plan.name, brief) | {"by": by, "version_in_force": in_force}
    return Decision(
        brief=brief,
        events={"plan.withdrawn": news},
        proposal=_proposal(store, plan, number, in_force),
        periods=periods,
        in_force=restored,
        begins=restored and _begins(plan, restored),  # type: ignore[arg-type]
    )


def _proposal(store: Versions, plan: PlanRecord, without: int, in_force: int | None) -> Json | None:
    """The newest version that is left, if it is a proposal to replace the one in force."""
    for brief in store.list(plan.name, cursor=None, limit=_MOST_WITHDRAWN, brief=True).items:
        if brief["state"] != "withdrawn" and brief["version"] != without:
            return brief if (brief["state"], brief["replaces"]) == ("proposed", in_force) else None
    return None
