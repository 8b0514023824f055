"""A standing plan that has a yesterday."""

import datetime
from zoneinfo import ZoneInfo

from lotwise_workers.replanning.standing import StandingPlans
from tests.service import run_jobs


def days_ago(days, zone="UTC"):
    return (datetime.datetime.now(ZoneInfo(zone)).date() - datetime.timedelta(days)).isoformat()


def bakery(**fields):
    """Holding is so dear that each day makes its own demand. Only cake has two routes."""
    oven, mixer = ({"uses": {name: {"unit_time": 1}}} for name in ("Oven", "Mixer"))
    routes = [{"id": "fast", **oven}, {"id": "slow", "unit_cost": 1, **mixer}]
    costs = {"holding_cost": 50, "backlog_cost": 200, "unmet_cost": 900}
    items = [
        {"id": "bread", "demand": [30] * 8, "routes": [oven], **costs},
        {"id": "dough", "demand": [20] * 8, "routes": [mixer], **costs},
        {"id": "icing", "demand": [0] * 8, "routes": [mixer], **costs},
        {"id": "cake", "demand": [10] * 8, "routes": routes, **costs},
    ]
    resources = [
        {"id": "Oven", "capacity": 60},
        {"id": "Mixer", "capacity": 25, "sequenced": True, "initial_setup": "dough"},
    ]
    return {"model": "lot_sizing", "resources": resources, "items": items} | fields


def replanned(store, as_of, name="plant"):
    StandingPlans(store).replan(name, {"as_of": as_of})
    run_jobs(store)


def running(store, problem, name="plant", **terms):
    """Version 1 is from the problem's start, by default yesterday."""
    problem = {"start": days_ago(1, terms.get("timezone", "UTC"))} | problem
    plans = StandingPlans(store)
    plans.register(name, {"problem": problem, "window": 4, "options": {"time_limit": 2}} | terms)
    replanned(store, problem["start"], name)
    return plans
