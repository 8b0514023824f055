"""The scheduler's tick."""

import logging

from lotwise_workers.replanning.slots import next_slot
from lotwise_workers.store import Store
from lotwise_workers.store.encoding import iso
from lotwise_workers.store.job import NewJob
from lotwise_workers.store.plan import Json, PlanRecord
from lotwise_workers.store.plans_runs import Replans

_MOST_AT_ONCE = 1000

log = logging.getLogger(__name__)


def replan_job(plan: PlanRecord, request: Json) -> NewJob:
    return NewJob(
        model=plan.outline["model"],
        options=plan.terms["options"],
        label=plan.name,
        plan=plan.name,
        request=request,
        by=request.get("by"),
        cells=plan.outline["cells"],
    )


def tick(store: Store) -> None:
    """Queue one replan for each plan that is due. Any number of processes may call this at once."""
    replans = Replans(store.database)
    now, due = replans.due(_MOST_AT_ONCE)
    for plan in due:
        job = replan_job(plan, {"scheduled_for": iso(plan.next_run)})
        # Counting on from now, not from the slot, makes one run of all that an outage missed.
        following = next_slot(plan.terms["cron"], plan.terms["timezone"], now)
        if replans.fire(plan, job, following):
            log.info("Scheduled a replan", extra={"plan": plan.name, "job_id": job.id})
