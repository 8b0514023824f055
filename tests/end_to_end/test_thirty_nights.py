"""A month of nightly replans over HTTP, against books that the test keeps itself."""

import datetime
import json
import random
import uuid
from collections import defaultdict

import pytest

from lotwise_api.client import Client
from lotwise_solvers import check
from tests.command import EXAMPLES

NIGHTS = 30


class Floor:
    """The plant, which makes what the version in force says. Periods count from 0."""

    def __init__(self, client, problem, noun, days, **terms):
        self.client, self.name, self.noun, self.days = client, uuid.uuid4().hex, noun, days
        self.start, self.freeze = datetime.date.fromisoformat(problem["start"]), terms["freeze"]
        entries = problem[noun + "s"]
        self.stock = {entry["id"]: entry.get("initial_inventory", 0) for entry in entries}
        self.demand = {entry["id"]: list(entry["demand"]) for entry in entries}
        self.arriving = defaultdict(float)
        for entry in entries:
            for period, quantity in enumerate(entry.get("receipts", [])):
                self.arriving[entry["id"], period] = quantity
        self.orders, self.versions, self.news = {}, [], []
        client.put_plan(self.name, {"problem": problem, **terms})

    def date(self, period, weekday=0):
        return (self.start + datetime.timedelta(period * self.days + weekday)).isoformat()

    def report(self, kind, name, period, quantity, **more):
        date = self.date(period, weekday=len(self.news) % self.days)
        self.news.append({"kind": kind, "id": name, "date": date, "quantity": quantity} | more)

    def set_demand(self, name, period, quantity):
        self.demand[name][period] = quantity
        self.report("demand", name, period, quantity)

    def count(self, name, period, difference):
        self.stock[name] += difference
        self.report("stock", name, period, self.stock[name])

    def due(self, period):
        """What is to be made, by item and by line or route."""
        return {place[1:]: size for place, size in self.orders.items() if place[0] == period}

    def close(self, period, output):
        """``output`` lists what was made: the item, its periods on the way, and how much."""
        for name, lag, quantity in output:
            self.arriving[name, period + lag] += quantity
        for name in self.stock:
            self.stock[name] += self.arriving.pop((name, period), 0) - self.demand[name][period]

    def replan(self, period, weekday=0):
        self.client.post_updates(self.name, self.news)
        self.news = []
        job = self.client.wait(self.client.replan(self.name, self.date(period, weekday))["id"])
        assert (job["state"], job["error"]) == ("succeeded", None)
        version = self.client.version(self.name)
        assert version["version"] == len(self.versions) + 1
        assert version["as_of"] == self.date(period, weekday)
        assert version["problem"]["start"] == self.date(period)
        report = check(version["problem"], version["result"]["plan"])
        assert report.feasible
        assert report.cost == pytest.approx(version["result"]["cost"])
        self._check_stock(period, version)
        self._check_orders(period, version)
        self.versions.append(version)
        return version

    def _check_stock(self, period, version):
        owed = {}
        for entry in version["problem"][self.noun + "s"]:
            name, length = entry["id"], len(entry["demand"])
            assert entry["initial_inventory"] == pytest.approx(self.stock[name], abs=1e-6)
            assert entry["demand"] == self.demand[name][period : period + length]
            receipts = entry["receipts"] + [0] * (length - len(entry["receipts"]))
            expected = [self.arriving.get((name, period + t), 0) for t in range(length)]
            assert receipts == pytest.approx(expected)
            levels = enumerate(version["result"]["stock"][name], period)
            owed |= {(name, self.date(t)): -net for t, net in levels if net < -1e-6}
        assert {(s[self.noun], s["date"]): s["quantity"] for s in version["shortages"]} == owed

    def _check_orders(self, period, version):
        def places(entries, field):
            return {
                (period + e["period"] - 1, e[self.noun], e.get("line") or e["route"]): e[field]
                for e in entries
            }

        plan, before = version["result"]["plan"], self.orders
        self.orders = places(plan.get("runs", plan.get("lots")), "quantity")
        if not self.versions:
            return
        differ = {
            place: self.orders.get(place, 0)
            for place in before | self.orders
            if period <= place[0] < self.covered
            and abs(before.get(place, 0) - self.orders.get(place, 0)) > 1e-6
        }
        assert places(version["changes"], "after") == differ
        unfrozen = {place for place in differ if place[0] < period + self.freeze}
        assert unfrozen == set(places(version["released"], "quantity"))

    @property
    def covered(self):
        problem = self.versions[-1]["problem"]
        first = (datetime.date.fromisoformat(problem["start"]) - self.start).days // self.days
        return first + problem["periods"]

    def check_announcements(self, receiver):
        def announced(kind, versions):
            events = receiver.wait(kind, count=len(versions), plan=self.name)
            assert sorted(event["data"]["version"] for event in events) == versions

        announced("plan.published", list(range(1, NIGHTS + 1)))
        short = [version["version"] for version in self.versions if version["shortages"]]
        assert short
        announced("plan.shortage", short)
        assert list(self.client.items(f"/v1/plans/{self.name}/versions"))[::-1] == self.versions


def test_thirty_nights_on_a_drinks_plant(service, receiver):
    rng, problem = random.Random(1), json.loads((EXAMPLES / "drinks-season.json").read_text())
    terms = {"window": 12, "freeze": 3, "options": {"time_limit": 0.1}, "webhook": receiver.webhook}
    floor = Floor(Client(service.url), problem, "product", 1, **terms)
    incubation = {product["id"]: product["incubation"] for product in problem["products"]}
    stopped = None
    for today in range(NIGHTS):
        version = floor.replan(today)
        if today == 15:
            assert [(each["line"], each["date"]) for each in version["released"]] == [stopped]
        output = defaultdict(int)
        for (name, _), quantity in floor.due(today).items():
            output[name] += quantity
        if today % 7 == 4:
            name = next(iter(output))
            output[name] = round(output[name] * 0.4)
            floor.report("made", name, today, output[name])
        for name in rng.sample(list(floor.demand), 20):
            floor.set_demand(name, today, round(floor.demand[name][today] * rng.uniform(0.5, 1.7)))
        floor.set_demand(name, today + rng.randint(1, 15), rng.randrange(1500))
        floor.close(today, [(name, incubation[name], size) for name, size in output.items()])
        if today % 9 == 8:
            floor.count(name, today + 1, -rng.randrange(900))
        if today == 14:
            _, line = next(iter(floor.due(16)))
            stopped = (line, floor.date(16))
            floor.report("down", line, 16, 1)
    floor.check_announcements(receiver)


def test_thirty_weeks_with_lead_times(service, receiver):
    rng = random.Random(2)
    lead_times = {("gear", "own"): 1, ("gear", "bought"): 3, ("shaft", "1"): 2, ("pin", "1"): 0}
    press = {"uses": {"press": {"setup_time": 5}}, "setup_cost": 90}
    routes = {
        "gear": [press | {"id": "own"}, {"id": "bought", "setup_cost": 40, "unit_cost": 1}],
        "shaft": [press | {"lot_multiple": 2.5}],
        "pin": [{"setup_cost": 60}],
    }
    items = [
        {
            "id": name,
            "demand": [rng.randrange(100, 500) / 10 for _ in range(40)],
            "initial_inventory": 70.5,
            "receipts": [0, 12.25],
            "holding_cost": 0.7,
            "backlog_cost": 6,
            "unmet_cost": 20,
            "routes": [
                route | {"lead_time": lead_times[name, route.get("id", "1")]} for route in ways
            ],
        }
        for name, ways in routes.items()
    ]
    problem = {"model": "lot_sizing", "start": "2027-01-06", "bucket": "week", "items": items}
    problem["resources"] = [{"id": "press", "capacity": 120}]
    terms = {"window": 7, "freeze": 2, "options": {"gap": 0.1}, "webhook": receiver.webhook}
    floor = Floor(Client(service.url), problem, "item", 7, **terms)
    outage = None
    for week in range(NIGHTS):
        floor.replan(week, weekday=week % 7)
        output = floor.due(week)
        if week % 4 == 2 and output:
            name, route = place = rng.choice(list(output))
            output[place] = round(output[place] * 0.6, 1)
            floor.report(
                "made", name, week, output[place], **{"route": route} if route != "1" else {}
            )
        for name in rng.sample(list(floor.demand), 2):
            floor.set_demand(name, week, rng.randrange(700) / 10)
        floor.set_demand(name, week + rng.randint(1, 6), rng.randrange(700) / 10)
        floor.close(week, [(place[0], lead_times[place], size) for place, size in output.items()])
        if week % 8 == 5:
            floor.count(name, week + 1, -14.3)
        if week == 10:
            floor.arriving["pin", 13] += 33.3
            floor.report("receipt", "pin", 13, 33.3)
        if week >= 12 and not outage and ("shaft", "1") in floor.due(week + 2):
            outage = week + 2
            floor.report("capacity", "press", outage, 0)
    released = [each for version in floor.versions for each in version["released"]]
    assert {each["date"] for each in released} == {floor.date(outage)}
    floor.check_announcements(receiver)
