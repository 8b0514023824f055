"""A standing plan on a bare store, with its days numbered from 0."""

import datetime

from lotwise_solvers import check
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.plans import Plans
from tests.service import run_jobs

START = datetime.date(2027, 4, 5)


def day(number):
    return (START + datetime.timedelta(number)).isoformat()


def item(name="A", demand=(10,) * 20, *, route=None, **more):
    demand = list(demand) if isinstance(demand, tuple) else demand
    routes = [{"setup_cost": 25} if route is None else route]
    return {"id": name, "demand": demand, "holding_cost": 1, "routes": routes} | more


def lots(*items, **more):
    return {"model": "lot_sizing", "start": day(0), "items": list(items) or [item()]} | more


def product(name, demand=100, **more):
    costs = {"holding_cost": 1, "backlog_cost": 5}
    return {"id": name, "package": "1L", "incubation": 2, "demand": [demand] * 22} | costs | more


def lines(*products, sizes=(100, 100), **more):
    fillers = [{"id": f"L{k}", "capacity": {"1L": size}} for k, size in enumerate(sizes, 1)]
    usual = [product(name, initial_inventory=200) for name in ("soy", "tea")]
    return {
        "model": "line_schedule",
        "start": day(0),
        "periods": 20,
        "products": list(products) or usual,
        "piping_options": [{"id": "P1", "lines": fillers}],
    } | more


def made(version, last_period=None):
    """What a version makes, by date and by item or line."""
    plan = version["result"]["plan"]
    return {
        (entry["date"], entry.get("line") or entry["item"]): entry.get("product", entry["quantity"])
        for entry in plan.get("lots", plan.get("runs"))
        if last_period is None or entry["period"] <= last_period
    }


def opening(version, name="A"):
    problem = version["problem"]
    found = next(e for e in problem.get("items", problem.get("products")) if e["id"] == name)
    return found["initial_inventory"], found["receipts"]


def move_slot(store, name, when):
    """Spares a test the wait for the plan's next slot."""
    records = Plans(store.database, store.settings)
    plan = records.get(name)
    same = {"terms": plan.terms, "outline": plan.outline, "master": None, "webhook": "keep"}
    records.save(name, plan, next_run=when, **same)


class Plant:
    name = "plant"

    def __init__(self, store):
        self.store, self.plans = store, StandingPlans(store)

    def register(self, problem, window=6, **terms):
        usual = {"problem": problem, "window": window, "options": {"max_iterations": 200}}
        return self.plans.register(self.name, usual | terms)[0]

    def post(self, *rows):
        """Each row is a kind, an id, a day or a date, a quantity, and perhaps a route."""
        names = ("kind", "id", "date", "quantity", "route")
        updates = [dict(zip(names, row, strict=False)) for row in rows]
        for update in updates:
            if isinstance(update["date"], int):
                update["date"] = day(update["date"])
        return self.plans.post_updates(self.name, {"updates": updates})

    def ask(self, number):
        return self.plans.replan(self.name, {"as_of": day(number)})

    def attempt(self, number):
        """The ended job of a replan."""
        job = self.ask(number)
        run_jobs(self.store)
        return self.store.jobs.get(job.id)

    def replan(self, number):
        job = self.attempt(number)
        assert (job.state, job.error) == ("succeeded", None)
        version = self.plans.version(self.name, job.summary["version"])
        assert check(version["problem"], version["result"]["plan"]).feasible
        return version

    def events(self, kind="plan."):
        return [e for e in self.store.events.feed(limit=10_000) if e.type.startswith(kind)]
