"""A replan on a worker: what happens before its solve, and after."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from lotwise_solvers import InvalidProblem
from lotwise_solvers.options import Options
from lotwise_solvers.revising import Revision
from lotwise_workers.execution.work import CannotRun, Work
from lotwise_workers.replanning import versions
from lotwise_workers.replanning.books.opening import history_of
from lotwise_workers.replanning.definition import Terms, registered
from lotwise_workers.replanning.drafting import Draft, InForce, change_cost, draft
from lotwise_workers.replanning.master import Outline
from lotwise_workers.replanning.relaxing import Relaxation
from lotwise_workers.replanning.seeding import Seed, seed_of
from lotwise_workers.replanning.succession import earlier_stages
from lotwise_workers.sizing import size_limit
from lotwise_workers.store import Store
from lotwise_workers.store.encoding import iso, unpack
from lotwise_workers.store.job import State
from lotwise_workers.store.plan import Books, PlanRecord
from lotwise_workers.store.plans import Overtaken
from lotwise_workers.store.plans_runs import Replans
from lotwise_workers.store.plans_versions import Versions
from lotwise_workers.store.runs import Claim

# A slow item's last lot may provide for so much of a window beyond the window's end.
_SHARE_AHEAD = 0.2


@dataclass(frozen=True, kw_only=True)
class _Replan:
    books: Books
    terms: Terms
    draft: Draft
    relaxation: Relaxation
    seed: Seed | None


def too_early(plan: PlanRecord, as_of: datetime.date) -> str | None:
    """Why the version in force rules out a replan for this date, if it does."""
    if plan.latest is None or as_of.isoformat() >= plan.latest["as_of"]:
        return None
    return (
        f"Cannot replan for {as_of}: version {plan.latest['version']} is for "
        f"{plan.latest['as_of']}. Replan for that date or a later one, or withdraw that version."
    )


def prepare(store: Store, claim: Claim) -> Work:
    """Reads the plan once, so whatever arrives from here on counts in the next replan."""
    if (books := Replans(store.database).books(claim.job.plan or "")) is None:
        raise CannotRun("The plan has been deleted.")
    plan = books.record
    terms, asked = Terms(**plan.terms), (claim.job.request or {}).get("as_of")
    # A plan that starts next week is replanned for its first day until then.
    today = max(terms.date_at(store.upkeep.now()).isoformat(), Outline(**plan.outline).opens)
    as_of = datetime.date.fromisoformat(asked or today)
    if reason := too_early(plan, as_of):
        raise CannotRun(reason)
    if terms.options.get("time_limit", Options.time_limit) > store.settings.max_time_limit:
        terms = replace(
            terms, options=terms.options | {"time_limit": store.settings.max_time_limit}
        )
    master = registered(plan, books.problem)
    pending = master.calendar.period_of(as_of) < master.since
    stages = [*(earlier_stages(books) if pending else ()), master]
    in_force = InForce.from_json(unpack(books.version)) if books.version else None
    try:
        drafted = draft(stages, history_of(books, master), in_force, as_of, terms)
        size_limit(store.settings).validate(drafted.problem, terms.options)
    except InvalidProblem as invalid:
        raise CannotRun(f"The problem for {as_of} is not valid. {invalid}") from None
    relaxation = Relaxation(drafted.problem, drafted.window)
    seed = seed_of(store, (claim.job.request or {}).get("from_job"), books, drafted)
    return Work(
        problem=drafted.problem,
        options=seed.options(terms.options) if seed else terms.options,
        initial_plan=seed.plan if seed else drafted.initial_plan,
        context=_Replan(books=books, terms=terms, draft=drafted, relaxation=relaxation, seed=seed),
    )


def loosened(work: Work, result: Mapping[str, Any]) -> Work | None:
    """What to solve next, if the result has no plan and the plan's terms ask for one anyway."""
    replan: _Replan = work.context
    stuck = result["plan"] is None and replan.terms.when_short == "publish"
    if not (stuck and replan.relaxation.loosen(result)):
        return None
    # A method that the plan names may not take backlog.
    options = {name: value for name, value in work.options.items() if name != "method"}
    return replace(work, problem=replan.relaxation.problem, options=options)


def _steady(revision: Revision, replan: _Replan) -> None:
    """The reserves of a first version spare the second its changes."""
    drafted, terms = replan.draft, replan.terms
    window, items = drafted.window, drafted.problem.get("items", ())
    last = Outline(**replan.books.record.outline).last_period(window.history.reach)
    count = min(round(_SHARE_AHEAD * window.periods), last + 1 - window.first - window.periods)
    cost = drafted.change_cost
    if not drafted.previous:
        master = drafted.master.like(drafted.problem)
        cost = change_cost(terms, master, master.planned(revision.result["plan"], window.periods))
    revision.keep_unless_worth(
        terms.options,
        frozen=terms.freeze,
        change_cost=cost,
        demand_ahead={item["id"]: window.demand_ahead(item, count) for item in items},
    )


def _revised(work: Work, result: dict[str, Any]) -> versions.Solved:
    """The result with only the changes that are worth making, and only the rules that gave way."""
    replan: _Replan = work.context
    drafted, savings = replan.draft, None
    covered = min(len(drafted.previous), drafted.window.periods)
    if replan.seed and replan.seed.fits:
        result = replan.seed.kept(work.problem, result)
    # A first plan that is proven optimal stays as it is.
    elif covered or (replan.terms.change_cost and result["status"] != "optimal"):
        revision = Revision(work.problem, result, drafted.initial_plan, covered)
        no_news = drafted.in_force and drafted.in_force.fingerprint == drafted.fingerprint
        if replan.terms.change_cost and not (no_news and revision.keep_all()):
            _steady(revision, replan)
        result, savings = revision.result, revision.savings()
    problem, relaxed = replan.relaxation.tighten(result)
    if problem != work.problem:
        tightened = Revision(problem, result, result["plan"], 0)
        tightened.keep_all()
        result = tightened.result
    warnings = [row["message"] for row in relaxed] + replan.books.notices + drafted.warnings
    result["warnings"] = warnings + result["warnings"]
    return versions.Solved(problem, result, relaxed, savings)


def finish(store: Store, claim: Claim, work: Work, result: Mapping[str, Any]) -> State | None:
    """Publish the version, or say why there is none. Under a stale claim this changes nothing."""
    replan: _Replan = work.context
    books, drafted, shelf = replan.books, replan.draft, Versions(store.database)
    if result["plan"] is None:
        result = {**result, "warnings": drafted.warnings + result["warnings"]}
        return shelf.decline(claim, result, versions.why_no_plan(drafted, result))
    solved = _revised(work, dict(result))
    if replan.seed and replan.seed.fits:
        # What-ifs take the job's options, and need more time than keeping a plan did.
        store.runs.save_problem(claim, solved.problem, replan.terms.options)
    elif solved.problem != work.problem:
        store.runs.save_problem(claim, solved.problem, work.options)
    plan, now = books.record, iso(store.upkeep.now())
    heading = {
        "version": plan.numbered + 1,
        "state": "proposed" if replan.terms.approval else "published",
        "as_of": drafted.as_of.isoformat(),
        "replaces": plan.latest["version"] if plan.latest else None,
        "created_at": now,
        "published_at": None if replan.terms.approval else now,
        "job_id": claim.job.id,
        "by": (claim.job.request or {}).get("by"),
    }
    basis = {"read_at": books.at, "revision": books.revision}
    new = versions.publication(drafted, solved, plan=plan.name, heading=heading, basis=basis)
    try:
        return shelf.publish(claim, books, solved.result, new)
    except Overtaken:
        # A version was approved or withdrawn meanwhile, so the replan must begin again.
        return store.runs.give_back(claim)
