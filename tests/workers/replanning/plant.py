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


def daily(name="A", demand=100, **more):
    """An item that is made on the day that it is wanted."""
    route = {"setup_cost": 1, "uses": {"oven": {}}}
    late = {"backlog_cost": 9, "unmet_cost": 9}
    return item(name, (demand,) * 40, route=route, **late) | more


def bakery(*items, capacity=1000, **more):
    return lots(*items or [daily()], resources=[{"id": "oven", "capacity": capacity}], **more)


def warned(version, *words):
    return any(all(word in warning for word in words) for warning in version["warnings"])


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

    def post(self, *rows, **beside):
        """Each row is a kind, an id, a day or a date, a quantity, and perhaps a route or a dict."""
        names, updates = ("kind", "id", "date", "quantity", "route"), []
        for row in rows:
            row, more = (row[:-1], row[-1]) if isinstance(row[-1], dict) else (row, {})
            update = dict(zip(names, row, strict=False)) | more
            updates.append(update | ({"date": day(row[2])} if isinstance(row[2], int) else {}))
        return self.plans.post_updates(self.name, {"updates": updates} | beside)

    def amend(self, **changes):
        return self.plans.amend(self.name, changes)

    def nights(self, last, first=0):
        """Replan each night up to the last, and return that version."""
        return [self.replan(number) for number in range(first, last + 1)][-1]

    def reported(self, **filters):
        return self.plans.updates(self.name, filters, None, 1000).items

    def ask(self, number):
        as_of = day(number) if isinstance(number, int) else number
        return self.plans.replan(self.name, {"as_of": as_of})

    def attempt(self, number):
        """The ended job of a replan."""
        job = self.ask(number)
        run_jobs(self.store)
        return self.store.jobs.get(job.id)

    def replan(self, number):
        job = self.attempt(number)
        assert (job.state, job.error) == ("succeeded", None), job.error
        version = self.plans.version(self.name, job.summary["version"])
        assert check(version["problem"], version["result"]["plan"]).feasible
        return version

    def events(self, kind="plan."):
        return [e for e in self.store.events.feed(limit=10_000) if e.type.startswith(kind)]
