"""What the API and the pages do with standing plans."""

import datetime
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any, Literal, TypeVar

from lotwise_solvers import crosschecks
from lotwise_solvers.errors import InvalidProblem, error, shown, suggestion
from lotwise_solvers.records import StrictSchema
from lotwise_workers.replanning import decisions, definition, succession
from lotwise_workers.replanning.books.account import account
from lotwise_workers.replanning.books.history import Json
from lotwise_workers.replanning.books.opening import history_of
from lotwise_workers.replanning.definition import Terms, registered
from lotwise_workers.replanning.feeds.listing import list_updates
from lotwise_workers.replanning.feeds.reading import Feed
from lotwise_workers.replanning.feeds.schema import When
from lotwise_workers.replanning.master import Master, Outline
from lotwise_workers.replanning.running import too_early
from lotwise_workers.replanning.scheduling import replan_job
from lotwise_workers.replanning.slots import next_slot
from lotwise_workers.store import Store
from lotwise_workers.store.encoding import Page, iso
from lotwise_workers.store.errors import Conflict, NotFound
from lotwise_workers.store.job import Job
from lotwise_workers.store.plan import Books, MasterData, PlanRecord
from lotwise_workers.store.plans import HasHistory, Overtaken, Plans, no_such_plan
from lotwise_workers.store.plans_reports import Reports
from lotwise_workers.store.plans_runs import Replans
from lotwise_workers.store.plans_versions import Versions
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


def _date(text: Any) -> datetime.date | None:
    return datetime.date.fromisoformat(str(text)) if text else None


class StandingPlans:
    """Raises `InvalidProblem` for bad input, and the store's errors. ``by`` names the caller."""

    def __init__(self, store: Store, by: str | None = None) -> None:
        self._store, self._plans, self._by = store, Plans(store.database, store.settings), by
        self._versions, self._reports = Versions(store.database), Reports(store.database)

    def register(
        self, name: str, body: Any, webhook: WebhookChoice = None, *, only_new: bool = False
    ) -> tuple[Json, bool]:
        """Create a plan, or replace its definition and keep its history. True if it is new."""
        if faults := list(definition.name_faults(name)):
            raise InvalidProblem(faults)
        terms = definition.read_terms(body, self._store.settings)

        def attempt() -> tuple[Json, bool]:
            if (plan := self._plans.find(name)) and only_new:
                raise Conflict(
                    f"A standing plan is called {shown(name)} already. Use another name."
                )
            return self._save(name, plan, terms, body, webhook, resized=True), plan is None

        return _retrying(attempt)

    def amend(
        self, name: str, changes: Any, webhook: WebhookChoice = "keep", *, seen: Json | None = None
    ) -> Json:
        """Replace some fields of the definition, unless it has changed since it was ``seen``."""

        def attempt() -> Json:
            plan, old = self._plans.with_problem(name)
            if seen and (seen["updated_at"], seen["problem"]) != (iso(plan.updated_at), old):
                raise Conflict("Someone has just changed this plan. Look again, and then retry.")
            if not isinstance(changes, Mapping):
                raise InvalidProblem([error([], "Must be an object.")])
            body = {**plan.terms, "problem": old, **changes}
            resized = not changes.keys().isdisjoint({"problem", "window", "options", "effective"})
            terms = definition.read_terms(body, self._store.settings, with_problem=resized)
            return self._save(name, plan, terms, body, webhook, resized=resized)

        return _retrying(attempt)

    def pause(self, name: str, paused: bool = True) -> Json:
        return self.amend(name, {"paused": paused})

    def _books(self, name: str, *, whole: bool = False) -> Books:
        if (books := Replans(self._store.database).books(name, whole=whole)) is None:
            raise no_such_plan(name)
        return books

    def _placed(
        self, plan: PlanRecord | None, terms: Terms, body: Json
    ) -> tuple[Master, MasterData | None]:
        """A problem on the plan's calendar if it fits there, or else on its own."""
        problem, effective = body["problem"], _date(body.get("effective"))
        succession.check_effective(problem, effective)
        if plan is not None:
            books, today = self._books(plan.name), terms.date_at(self._store.upkeep.now())
            if succession.follows_on(problem, registered(books.record, books.problem)):
                whole = partial(self._books, plan.name, whole=True)
                following = succession.Succession(books, whole, problem, effective, today)
                return following.master, following.data
        return succession.first_problem(problem)

    def _save(
        self,
        name: str,
        plan: PlanRecord | None,
        terms: Terms,
        body: Json,
        webhook: WebhookChoice,
        *,
        resized: bool,
    ) -> Json:
        outline, data = plan.outline if plan else {}, None
        if resized:
            master, data = self._placed(plan, terms, body)
            outline = asdict(master.outline(definition.window_cells(body["problem"], terms)))
        next_run: datetime.datetime | Literal["keep"] | None = None
        if plan and Terms(**plan.terms).schedule == terms.schedule:
            # A slot that has come, but has not fired yet, must not be lost.
            next_run = "keep"
        elif terms.schedule:
            next_run = next_slot(*terms.schedule, self._store.upkeep.now())
        try:
            saved = self._plans.save(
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
        return self._described(saved) | {"problem": body["problem"]}

    def describe(self, name: str) -> Json:
        plan, problem = self._plans.with_problem(name)
        return self._described(plan) | {"problem": problem}

    def list(
        self, *, cursor: str | None = None, limit: int = 50, names: Collection[str] = ()
    ) -> Page[Json]:
        page = self._plans.list(cursor=cursor, limit=limit, names=names)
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
            "effective": outline.lineage.get("effective"),
            "webhook": plan.webhook,
            "next_run": iso(plan.next_run),
            "forecast_until": outline.calendar.date_of(outline.last_period(plan.reach)).isoformat(),
            "latest": plan.latest,
            "proposal": plan.proposal,
            "last_replan": last_replan,
            "warnings": self._plans.notices(plan),
            "created_at": iso(plan.created_at),
            "updated_at": iso(plan.updated_at),
        }

    def delete(self, name: str) -> None:
        """Delete the plan with its history, and cancel its replans."""
        self._plans.delete(name, self._by)

    def post_updates(self, name: str, body: Any) -> Json:
        def attempt() -> Json:
            plan, problem = self._plans.with_problem(name)
            terms, master = Terms(**plan.terms), registered(plan, problem)
            feed = Feed(body, master, terms, today := terms.date_at(self._store.upkeep.now()))
            receipt = self._reports.write(
                plan,
                feed.rows,
                reach=feed.reach,
                clearing=feed.clearing,
                notices=feed.notices,
                by=self._by,
            )
            warnings = feed.warnings
            # A plan that is replanned for dates ahead is a simulation, and today says nothing.
            if plan.latest and plan.latest["as_of"] <= today.isoformat():
                warnings += feed.counted_after(today + datetime.timedelta(days=1))
            if receipt.redated:
                warnings.append(
                    f"{receipt.redated:,} of the rows replaced a report for another day of the "
                    f"same {master.calendar.bucket}. Give each its own `ref` if they add up."
                )
            counts = {"accepted": feed.accepted, "changed": receipt.changed}
            skipped = {"skipped": feed.skipped} if body.get("unknown") == "skip" else {}
            return counts | skipped | {"warnings": warnings}

        return _retrying(attempt)

    def updates(self, name: str, filters: Json, cursor: str | None, limit: int) -> Page[Json]:
        """``filters`` may have `kind`, `id`, and the dates `from` and `until`."""
        return list_updates(self._reports, self._plans.get(name), filters, cursor, limit)

    def stock(
        self,
        name: str,
        item: str,
        as_of: datetime.date | None = None,
        since: datetime.date | None = None,
    ) -> Json:
        """How an item's stock came about, by default for the newest version that counts."""
        books = self._books(name, whole=True)
        plan, master = books.record, registered(books.record, books.problem)
        known = [*master.all_routes.of, *master.lineage.former_ids.get(master.noun, ())]
        if item not in known:
            raise NotFound(f"No {master.noun} is {shown(item)}. {suggestion(item, known)}")
        history, newest = history_of(books, master), plan.proposal or plan.latest or {}
        first = master.calendar.date_of(min([master.since, *(e.first for e in history.editions)]))
        last = master.calendar.date_of(
            max(master.outline().last_period(plan.reach), master.since) + 1
        )
        today = Terms(**plan.terms).date_at(self._store.upkeep.now())
        if as_of and not first <= as_of <= last:
            message = f"Is {as_of}, but the plan's stock is known from {first} to {last}."
            raise InvalidProblem([error(["as_of"], message)])
        as_of = as_of or max(_date(newest.get("as_of")) or min(today, last), first)
        return account(master, history, item, as_of, since)

    def next_date(self, name: str) -> datetime.date:
        """Today, unless the plan or its version in force starts later."""
        plan = self._plans.get(name)
        today = Terms(**plan.terms).date_at(self._store.upkeep.now()).isoformat()
        dates = today, Outline(**plan.outline).opens, (plan.latest or {}).get("as_of", today)
        return datetime.date.fromisoformat(max(dates))

    def replan(self, name: str, body: Any) -> Job:
        return self.replan_once(name, body, None)[0]

    def replan_once(
        self, name: str, body: Any, idempotency_key: str | None, *, from_job: str | None = None
    ) -> tuple[Job, bool]:
        """Queue a replan behind the plan's others, unless this key did. True if the job is new.

        A first version takes the plan of ``from_job``.
        """

        def attempt() -> tuple[Job, bool]:
            plan = self._plans.get(name)
            asked = crosschecks.load(ReplanSchema(), body).get("as_of")
            as_of = Terms(**plan.terms).date_at(asked or self._store.upkeep.now())
            if as_of.isoformat() < (start := Outline(**plan.outline).opens):
                message = f"The problem starts on {start}, after {as_of}. Give that date or later."
                raise InvalidProblem([error(["as_of"], message)])
            request = {"as_of": as_of.isoformat(), "by": self._by, "from_job": from_job}
            new = replan_job(plan, {name: value for name, value in request.items() if value})
            if queued := self._plans.replan(plan, new, idempotency_key, body):
                return queued
            if reason := too_early(self._plans.get(name), as_of):
                raise Conflict(reason)
            raise Overtaken

        return _retrying(attempt)

    def versions(
        self, name: str, *, cursor: str | None = None, limit: int = 50, brief: bool = True
    ) -> Page[Json]:
        return self._versions.list(name, cursor=cursor, limit=limit, brief=brief)

    def version(self, name: str, number: int | None = None) -> Json:
        """By default the one in force."""
        return self._versions.get(name, number)

    def approve(self, name: str, number: int | None) -> Json:
        """Put the newest proposal in force. Returns its brief."""
        return self._decide(name, number, decisions.approval)

    def withdraw(self, name: str, number: int | None) -> Json:
        """Take back a proposal, or the version in force. Returns its brief."""
        return self._decide(name, number, decisions.withdrawal)

    def _decide(self, name: str, number: int | None, decide: Callable[..., Any]) -> Json:
        def attempt() -> Json:
            plan, version = self._plans.get(name), self._versions.get(name, number)
            at = iso(self._store.upkeep.now())
            decision = decide(self._versions, plan, version, self._by, at)
            self._versions.decide(plan, decision)
            return decision.brief

        return _retrying(attempt)
