"""A replan on a worker: what happens before its solve, and after."""

import datetime
from collections.abc import Mapping
from typing import Any

from lotwise_solvers import InvalidProblem
from lotwise_solvers.options import Options
from lotwise_solvers.validation import validate
from lotwise_workers.execution.work import CannotRun, Work
from lotwise_workers.replanning import versions
from lotwise_workers.replanning.definition import Terms, master_of
from lotwise_workers.replanning.drafting import draft
from lotwise_workers.replanning.history import Edition, History, Planned, Subject
from lotwise_workers.replanning.master import Outline
from lotwise_workers.store import Store
from lotwise_workers.store.encoding import iso
from lotwise_workers.store.job import State
from lotwise_workers.store.plan import Books, PlanRecord
from lotwise_workers.store.plans_runs import Replans
from lotwise_workers.store.runs import Claim


def too_early(plan: PlanRecord, as_of: datetime.date) -> str | None:
    """Why the version in force rules out a replan for this date, if it does."""
    if plan.latest is None or as_of.isoformat() >= plan.latest["as_of"]:
        return None
    return (
        f"Cannot replan for {as_of}: version {plan.latest['version']} is for "
        f"{plan.latest['as_of']}. Replan for that date or a later one."
    )


def _history(books: Books) -> History:
    return History(
        reports={
            period: {Subject(*subject): value for subject, value in values.items()}
            for period, values in books.reports.items()
        },
        planned={period: Planned.from_json(each) for period, each in books.planned.items()},
        editions=[Edition.from_json(each) for each in books.editions],
        checkpoint=books.checkpoint,
        reach=books.record.reach,
    )


def prepare(store: Store, claim: Claim) -> Work:
    """Reads the plan once, so whatever arrives from here on counts in the next replan."""
    if (books := Replans(store.database).books(claim.job.plan or "")) is None:
        raise CannotRun("The plan has been deleted.")
    plan = books.record
    terms, asked = Terms(**plan.terms), (claim.job.request or {}).get("as_of")
    as_of = datetime.date.fromisoformat(asked) if asked else terms.date_at(store.upkeep.now())
    if reason := too_early(plan, as_of):
        raise CannotRun(reason)
    master = master_of(books.problem, Outline(**plan.outline).calendar)
    options, most = terms.options, store.settings.max_time_limit
    if options.get("time_limit", Options.time_limit) > most:
        options = options | {"time_limit": most}
    try:
        drafted = draft(
            master,
            _history(books),
            as_of,
            length=terms.window,
            freeze=terms.freeze,
            options=options,
        )
        validate(drafted.problem, options, most_cells=store.settings.max_cells)
    except InvalidProblem as invalid:
        raise CannotRun(f"The problem for {as_of} is not valid. {invalid}") from None
    return Work(
        problem=drafted.problem,
        options=options,
        initial_plan=drafted.initial_plan,
        context=(books, drafted),
    )


def finish(store: Store, claim: Claim, work: Work, result: Mapping[str, Any]) -> State | None:
    """Publish the result, or say why not. Under a stale claim this changes nothing."""
    books, drafted = work.context
    replans, plan = Replans(store.database), books.record
    result = {**result, "warnings": drafted.warnings + result["warnings"]}
    if result["plan"] is None:
        return replans.decline(claim, result, versions.why_no_plan(drafted, result))
    publication = versions.publication(
        drafted,
        result,
        plan=plan.name,
        number=plan.latest["version"] + 1 if plan.latest else 1,
        job_id=claim.job.id,
        at=iso(store.upkeep.now()),
    )
    return replans.publish(claim, books, result, publication)
