"""What each role may do, and how far a key with `plans` reaches."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from flask import request

from lotwise_api.http import access, context
from lotwise_api.http.errors import ApiError
from lotwise_solvers.errors import shown

# Each may do all that those before it may.
ROLES = ("viewer", "feeder", "planner", "admin")


class Reach(Enum):
    """What a route touches, and so what it does for a key with `plans`."""

    # Nothing stored, or a list that the view cuts down to `plans()`.
    OWN = auto()
    # The plan or the job in its path.
    PLAN = auto()
    JOB = auto()
    # More than any list of plans covers.
    SERVICE = auto()


class Rule(NamedTuple):
    role: str
    reach: Reach


_ENDPOINTS = {
    Rule("viewer", Reach.OWN): """
        jobs.list_jobs events.list_events plans.list_plans pages.jobs.index pages.plans.index
        pages.upload.form pages.upload.example_file pages.upload.template""",
    Rule("viewer", Reach.JOB): """
        jobs.get_job results.get_result results.get_problem events.stream_events
        remedies.get_remedy pages.jobs.show pages.jobs.download""",
    Rule("viewer", Reach.PLAN): """
        plans.get_plan plans.list_updates plans.get_stock plans.list_versions plans.get_version
        pages.plans.show pages.plans.version pages.plans.download
        pages.reporting.show pages.stock.show""",
    Rule("viewer", Reach.SERVICE): "operations.metrics",
    Rule("feeder", Reach.PLAN): """
        plans.post_updates pages.plans.update pages.reporting.save pages.reporting.take_back""",
    Rule("planner", Reach.OWN): "jobs.check_plan",
    Rule("planner", Reach.JOB): """
        jobs.cancel_job jobs.what_if pages.jobs.stop pages.what_if.form pages.what_if.run
        pages.calendar.form pages.calendar.run pages.jobs.search_longer
        pages.remedies.run pages.remedies.allow_shortages
        standing.get_adoption standing.adopt pages.adopting.review pages.adopting.adopt""",
    Rule("planner", Reach.PLAN): """
        pages.nightly.settings pages.nightly.save
        plans.put_plan plans.patch_plan plans.replan plans.approve_version plans.withdraw_version
        pages.plans.replan pages.plans.approve pages.plans.withdraw pages.plans.pause""",
    Rule("planner", Reach.SERVICE): """
        jobs.submit pages.upload.plan_file pages.upload.plan_example
        previews.preview pages.upload.preview_file
        standing.create_plan pages.nightly.form pages.nightly.create""",
    Rule("admin", Reach.JOB): "jobs.delete_job pages.jobs.delete",
    Rule("admin", Reach.PLAN): "plans.delete_plan",
    Rule("admin", Reach.SERVICE): """
        keys.create_key keys.list_keys keys.delete_key
        webhooks.subscribe webhooks.list_webhooks webhooks.get_webhook webhooks.unsubscribe
        webhooks.rotate_secret webhooks.list_all_deliveries webhooks.list_deliveries
        webhooks.get_delivery webhooks.replay_delivery
        pages.keys.index pages.keys.create pages.keys.delete
        pages.webhooks.index pages.webhooks.replay""",
}
RULES = {endpoint: rule for rule, names in _ENDPOINTS.items() for endpoint in names.split()}
RULES |= {
    f"pages.{board}.{view}": Rule(role, reach)
    for board, reach in (("job_board", Reach.JOB), ("version_board", Reach.PLAN))
    for role, views in (("viewer", "show names work_lists"), ("planner", "pin unpin undo"))
    for view in views.split()
}
# A route that nobody gave a rule is shut to all but the strongest key.
_STRICTEST = Rule("admin", Reach.SERVICE)


def plans() -> list[str] | None:
    """The only standing plans that the caller reaches, or None if it has no such limit."""
    return key.plans if (key := access.key()) else None


def has_role(role: str) -> bool:
    return (key := access.key()) is None or ROLES.index(key.role) >= ROLES.index(role)


def require(role: str, deed: str = "This") -> None:
    if (key := access.key()) and not has_role(role):
        raise ApiError(
            403, f"{deed} takes the role {role}, and the key {shown(key.name)} has {key.role}."
        )


def _reaches(reach: Reach, path: Mapping[str, Any]) -> bool:
    if (names := plans()) is None or reach is Reach.OWN:
        return True
    if reach is Reach.JOB:
        return context.store().jobs.plan_of(path["job_id"]) in names
    return reach is Reach.PLAN and path["name"] in names


def may(endpoint: str) -> bool:
    """Whether to offer the caller a route, for a plan or a job that it can see already."""
    role, reach = RULES.get(endpoint, _STRICTEST)
    return has_role(role) and (reach is not Reach.SERVICE or plans() is None)


def enforce() -> None:
    """Raise unless the key of a request that was admitted may use its route."""
    if (key := access.key()) is None or request.endpoint is None or access.view_is_public():
        return
    role, reach = RULES.get(request.endpoint, _STRICTEST)
    require(role)
    if not _reaches(reach, request.view_args or {}):
        names = ", ".join(map(shown, key.plans or ()))
        raise ApiError(
            403, f"The key {shown(key.name)} reaches only these plans and their jobs: {names}."
        )
