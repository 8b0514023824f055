"""The routes that lead from a job to a standing plan: making one, and adopting a what-if."""

import datetime
import logging
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from flask import Response
from marshmallow import fields
from marshmallow.validate import OneOf

from lotwise_api import adoption
from lotwise_api.adoption.origin import Origin
from lotwise_api.adoption.proposal import Proposal
from lotwise_api.http import bodies, context, replies, submissions, turns
from lotwise_api.http.errors import ApiError
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.http.plans_schemas import StandingPlanSchema
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import Open, about, described, nullable
from lotwise_api.report.timeline import day
from lotwise_solvers.errors import InvalidProblem, error
from lotwise_solvers.fields import Choice, Id, IsoDate, Whole
from lotwise_solvers.periods import BUCKETS
from lotwise_solvers.statement import statement_of
from lotwise_workers.replanning.definition import DefinitionSchema, Terms
from lotwise_workers.store.errors import NotFound

blueprint = Blueprint(
    "standing", __name__, url_prefix="/v1/jobs", description="From a job to a standing plan."
)

Json = dict[str, Any]

NIGHTLY = "0 2 * * *"
# With fewer periods than this, a frozen one leaves a replan too little to decide.
_ENOUGH_TO_FREEZE = 4
_log = logging.getLogger(__name__)


class FromJobSchema(DefinitionSchema):
    class Meta(DefinitionSchema.Meta):
        exclude = ("problem", "effective")

    name = Id(required=True, metadata=about("One that no standing plan has."))
    start = IsoDate(metadata=about("The first day of period 1. The job's if absent."))
    bucket = Choice(*BUCKETS, metadata=about("For a job that does not say how long a period is."))
    window = Whole(minimum=1, maximum=100_000, metadata=about("All the job's periods if absent."))
    options = described("Options", allow_none=True, metadata=about("The job's if absent."))


class AdoptedChangeSchema(Open):
    what = fields.String(required=True)
    state = fields.String(required=True, validate=OneOf(["open", "adopted", "left"]))
    reason = nullable(fields.String, description="Why it is left.")


class AdoptionSchema(Open):
    plan = fields.String(required=True)
    effective = fields.Date(required=True, metadata=about("From when the changed problem holds."))
    changes = fields.List(fields.Nested(AdoptedChangeSchema), required=True)
    warnings = fields.List(fields.String(), required=True)


_FROM_JOB = FromJobSchema()


def usual_terms(window: int) -> Json:
    freeze = int(window >= _ENOUGH_TO_FREEZE)
    return {"window": window, "freeze": freeze, "cron": NIGHTLY, "when_short": "publish"}


def problem_to_keep(job_id: str) -> Json:
    """The job's problem without `previous`, whose place the first version takes."""
    jobs = context.store().jobs
    if name := jobs.plan_of(job_id):
        raise ApiError(409, f"This job belongs to the standing plan {name!r} already.")
    if (job := jobs.get(job_id)).model == "batch_count":
        raise ApiError(409, "Batch counts have no periods, so there is nothing to replan.")
    if not job.state.ended:
        raise ApiError(409, "The job has not ended. Wait for it, or stop it.")
    turns.take()
    return {k: value for k, value in submissions.problem_of(job_id).items() if k != "previous"}


def _dated(problem: Json, given: Json) -> Json:
    """The first version must reach today, or the books would have nothing made in between."""
    if (own := statement_of(problem).bucket) in BUCKETS and given.get("bucket", own) != own:
        raise InvalidProblem([error(["bucket"], f"The job's periods are {own}s. Leave it out.")])
    problem = problem | {name: str(given[name]) for name in ("start", "bucket") if name in given}
    if (dates := (stated := statement_of(problem)).dates) is None:
        raise InvalidProblem([error(["start"], "The job has no dates. Give its first day.")])
    terms = Terms(window=1, timezone=given.get("timezone", Terms.timezone))
    now = dates.period_of(today := terms.date_at(context.store().upkeep.now()))
    if now > stated.periods:
        last = dates.date_of(stated.periods + 1) - datetime.timedelta(1)
        message = f"The demand ends on {day(last)}, and today is {day(today)}. Start later."
        raise InvalidProblem([error(["start"], message)])
    if now > given.get("window", now) + 1:
        message = f"The first version would end before today. Give {now - 1:,} or more."
        raise InvalidProblem([error(["window"], message)])
    return problem


def make_standing(job_id: str, body: Any) -> Json:
    """Register the plan, and queue its first replan. If that cannot be queued, nothing stays."""
    given = bodies.load(_FROM_JOB, body)
    problem, plans = _dated(problem_to_keep(job_id), given), CallersPlans()
    options = {k: v for k, v in context.store().jobs.get(job_id).options.items() if k != "explain"}
    terms = usual_terms(given.get("window", statement_of(problem).periods)) | {"options": options}
    terms |= {name: body[name] for name in given if name not in ("name", "start", "bucket")}
    plans.register(name := given["name"], terms | {"problem": problem}, only_new=True)
    try:
        plans.replan_once(name, {"as_of": problem["start"]}, None, from_job=job_id)
    except Exception:
        with suppress(NotFound):
            plans.delete(name)
        raise
    _log.info("Plan registered", extra={"plan": name, "job_id": job_id})
    return plans.describe(name)


def proposal_of(job_id: str) -> Proposal:
    turns.take()
    origin = Origin(context.store(), job_id)
    if len(origin.chain) == 1:
        raise ApiError(409, "This is a replan, and not a what-if of one. It changes nothing.")
    return adoption.propose(origin, CallersPlans())


def adopted(job_id: str) -> Json:
    outcome = proposal_of(job_id).carry_out()
    _log.info("What-if adopted", extra={"plan": outcome["plan"], "job_id": job_id})
    return outcome


@blueprint.post("/<job_id>/standing-plan")
@blueprint.body(FromJobSchema, example={"name": "north", "start": "2027-01-04"})
@blueprint.reply(201, StandingPlanSchema, "Its first replan is queued.", headers=replies.LOCATION)
@blueprint.errors(409)
def create_plan(job_id: str) -> Response:
    """Make a standing plan of a job

    Its first version is the job's plan. Unless the body says otherwise, it replans at 02:00,
    freezes one period of a window of four or more, and has `when_short: publish`.
    """
    plan = make_standing(job_id, bodies.json_body())
    return replies.located(201, f"/v1/plans/{quote(plan['name'])}", plan)


@blueprint.get("/<job_id>/adoption")
@blueprint.reply(200, AdoptionSchema)
@blueprint.errors(409)
def get_adoption(job_id: str) -> Json:
    """Show what adopting a what-if would change in its standing plan"""
    return proposal_of(job_id).to_json()


@blueprint.post("/<job_id>/adoption")
@blueprint.reply(200, AdoptionSchema)
@blueprint.errors(409)
def adopt(job_id: str) -> Json:
    """Make a what-if's changes in the standing plan that it came from

    They hold from today. What someone else has changed since is left, and so are demand and stock.
    Sending it twice is harmless. It does not replan.
    """
    return adopted(job_id)
