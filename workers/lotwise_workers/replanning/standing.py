"""What the API and the pages do with standing plans."""

import datetime
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any, Literal, TypeVar

from lotwise_solvers import crosschecks
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.records import StrictSchema
from lotwise_workers.replanning import definition
from lotwise_workers.replanning.definition import Terms, master_of
from lotwise_workers.replanning.history import Json
from lotwise_workers.replanning.master import Master, Outline
from lotwise_workers.replanning.running import too_early
from lotwise_workers.replanning.scheduling import replan_job
from lotwise_workers.replanning.slots import next_slot
from lotwise_workers.replanning.updates import When, read_updates
from lotwise_workers.store import Store
from lotwise_workers.store.encoding import Page, iso
from lotwise_workers.store.errors import Conflict, NotFound
from lotwise_workers.store.job import Job
from lotwise_workers.store.plan import MasterData, PlanRecord
from lotwise_workers.store.plans import HasHistory, Overtaken, Plans
from lotwise_workers.store.webhook import Webhook

Outcome = TypeVar("Outcome")
WebhookChoice = Webhook | Literal["keep"] | None


class ReplanSchema(StrictSchema):
    as_of = When(allow_none=True, metadata={"description": "Today in the plan's zone if absent."})


def _retrying(attempt: Callable[[], Outcome]) -> Outcome:
    for _ in range(20):
        with suppress(Overtaken):
            return attempt()
    raise Conflict("Others keep changing this plan. Try again.")


def _placed(problem: Json, plan: PlanRecord | None, old: Json | None) -> tuple[Master, MasterData]:
    """A problem on the plan's calendar if it fits there, or else on its own."""
    own = master_of(problem)
    if plan is not None and old is not None:
        before = master_of(old, Outline(**plan.outline).calendar)
        master = master_of(problem, before.calendar)
        alike = (old["model"], before.calendar.bucket) == (problem["model"], own.calendar.bucket)
        if alike and master.calendar.date_of(master.first) == master.start:
            kept = before.edition().to_json(master.first) if before.first < master.first else None
            return master, MasterData(problem=problem, first=master.first, replaced=kept)
    return own, MasterData(problem=problem, first=own.first, new_calendar=True)


class StandingPlans:
    """Raises `InvalidProblem` for bad input, and the store's errors."""

    def __init__(self, store: Store) -> None:
        self._store, self._plans = store, Plans(store.database, store.settings)

    def register(self, name: str, body: Any, webhook: Webhook | None = None) -> tuple[Json, bool]:
        """Create a plan, or replace its definition and keep its history. True if it is new."""
        if faults := list(definition.name_faults(name)):
            raise InvalidProblem(faults)
        terms = definition.read_terms(body, self._store.settings)

        def attempt() -> tuple[Json, bool]:
            plan, old = None, None
            with suppress(NotFound):
                plan, old = self._plans.with_problem(name)
            saved = self._save(name, plan, old, terms, body["problem"], webhook)
            return self._described(saved) | {"problem": body["problem"]}, plan is None

        return _retrying(attempt)

    def amend(self, name: str, changes: Any, webhook: WebhookChoice = "keep") -> Json:
        """Replace some fields of the definition."""

        def attempt() -> Json:
            plan, old = self._plans.with_problem(name)
            if not isinstance(changes, Mapping):
                raise InvalidProblem([error([], "Must be an object.")])
            body = {**plan.terms, "problem": old, **changes}
            resized = not changes.keys().isdisjoint({"problem", "window", "options"})
            terms = definition.read_terms(body, self._store.settings, with_problem=resized)
            saved = self._save(
                name, plan, old, terms, body["problem"] if resized else None, webhook
            )
            return self._described(saved) | {"problem": body["problem"]}

        return _retrying(attempt)

    def pause(self, name: str, paused: bool = True) -> Json:
        return self.amend(name, {"paused": paused})

    def _save(
        self,
        name: str,
        plan: PlanRecord | None,
        old: Json | None,
        terms: Terms,
        problem: Json | None,
        webhook: WebhookChoice,
    ) -> PlanRecord:
        outline, data = plan.outline if plan else {}, None
        if problem is not None:
            master, data = _placed(problem, plan, old)
            outline = asdict(master.outline(definition.window_cells(problem, terms)))
        next_run: datetime.datetime | Literal["keep"] | None = None
        if plan and Terms(**plan.terms).schedule == terms.schedule:
            # A slot that has come, but has not fired yet, must not be lost.
            next_run = "keep"
        elif terms.schedule:
            next_run = next_slot(*terms.schedule, self._store.upkeep.now())
        try:
            return self._plans.save(
                name,
                plan,
                terms=vars(terms),
                outline=outline,
                master=data,
                webhook=webhook,
                next_run=next_run,
            )
        except HasHistory:
            assert plan is not None
            model, bucket, origin = (plan.outline[each] for each in ("model", "bucket", "origin"))
            raise Conflict(
                f"The plan's history is of a {model} problem in {bucket}s counted from {origin}. "
                f"Keep the model and the bucket, and start on the first day of such a {bucket}. "
                "Or delete the plan, or use another name."
            ) from None

    def describe(self, name: str) -> Json:
        plan, problem = self._plans.with_problem(name)
        return self._described(plan) | {"problem": problem}

    def list(self, *, cursor: str | None = None, limit: int = 50) -> Page[Json]:
        page = self._plans.list(cursor=cursor, limit=limit)
        return Page([self._described(plan) for plan in page.items], page.next_cursor)

    def _described(self, plan: PlanRecord) -> Json:
        outline, last_replan = Outline(**plan.outline), None
        with suppress(NotFound):
            if plan.last_job_id:
                job = self._store.jobs.get(plan.last_job_id)
                last_replan = {"job_id": job.id, "state": job.state.value, "error": job.error}
        return {
            "name": plan.name,
            "model": outline.model,
            "start": outline.start,
            "bucket": outline.bucket,
            **plan.terms,
            "webhook": plan.webhook,
            "next_run": iso(plan.next_run),
            "forecast_until": outline.calendar.date_of(outline.last_period(plan.reach)).isoformat(),
            "latest": plan.latest,
            "last_replan": last_replan,
            "created_at": iso(plan.created_at),
            "updated_at": iso(plan.updated_at),
        }

    def delete(self, name: str) -> None:
        """Delete the plan with its history, and cancel its replans."""
        self._plans.delete(name)

    def post_updates(self, name: str, body: Any) -> Json:
        def attempt() -> Json:
            plan, problem = self._plans.with_problem(name)
            master = master_of(problem, Outline(**plan.outline).calendar)
            updates = read_updates(body, master, Terms(**plan.terms), self._store.upkeep.now())
            changed = self._plans.report(plan, updates.reports, updates.reach)
            return {"accepted": updates.count, "changed": changed, "warnings": updates.warnings}

        return _retrying(attempt)

    def replan(self, name: str, body: Any) -> Job:
        return self.replan_once(name, body, None)[0]

    def replan_once(self, name: str, body: Any, idempotency_key: str | None) -> tuple[Job, bool]:
        """Queue a replan behind the plan's others, unless this key did. True if the job is new."""

        def attempt() -> tuple[Job, bool]:
            plan = self._plans.get(name)
            asked = crosschecks.load(ReplanSchema(), body).get("as_of")
            as_of = Terms(**plan.terms).date_at(asked or self._store.upkeep.now())
            if as_of.isoformat() < (start := plan.outline["start"]):
                message = f"The problem starts on {start}, after {as_of}. Give that date or later."
                raise InvalidProblem([error(["as_of"], message)])
            new = replan_job(plan, {"as_of": as_of.isoformat()})
            if queued := self._plans.replan(plan, new, idempotency_key, body):
                return queued
            if reason := too_early(self._plans.get(name), as_of):
                raise Conflict(reason)
            raise Overtaken

        return _retrying(attempt)

    def versions(
        self, name: str, *, cursor: str | None = None, limit: int = 50, brief: bool = True
    ) -> Page[Json]:
        return self._plans.versions(name, cursor=cursor, limit=limit, brief=brief)

    def version(self, name: str, number: int | None = None) -> Json:
        return self._plans.version(name, number)
