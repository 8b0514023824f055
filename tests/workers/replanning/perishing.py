"""Synthetic plants whose stock goes off. They keep it batch by batch, and take it from shelves."""

from collections import defaultdict
from typing import ClassVar

import pytest

from tests.workers.replanning.plant import day
from tests.workers.replanning.simulation import CleanedBottlery, Mixery

DUST = 1e-6


class Shelves:
    """Each batch is its day of arrival and what is left of it, the oldest first."""

    def __init__(self, *args):
        self.batches, self.scrapped = defaultdict(list), defaultdict(float)
        super().__init__(*args)

    def details(self):
        return super().details() | {"shelf_life": self.rng.randint(2, 5), "waste_cost": 0.5}

    def add_item(self):
        super().add_item()
        self.shelve(self.items[f"sku{self.named}"])

    def shelve(self, item):
        """A third of the opening stock is at its last day."""
        name, old = item["id"], item["initial_inventory"] // 3
        self.items[name], self.stock[name] = item, item["initial_inventory"]
        if "shelf_life" in item:
            item["expiring"] = [old]
            self.batches[name].append([self.today - item["shelf_life"] + 1, old])
        self.batches[name].append([self.today, self.stock[name] - old * ("shelf_life" in item)])

    def pick(self, name, size):
        for batch in self.batches[name]:
            picked = min(batch[1], size)
            batch[1], size = batch[1] - picked, size - picked

    def move(self, name, arrived, sold):
        self.batches[name].append([self.today, arrived + max(-sold, 0)])
        self.pick(name, max(sold, 0) + max(-self.stock[name], 0))
        super().move(name, arrived, sold)
        life = self.items[name].get("shelf_life", self.length)
        while self.batches[name] and self.batches[name][0][0] + life - 1 <= self.today:
            _, left = self.batches[name].pop(0)
            self.stock[name] -= left
            self.scrapped[name, day(self.today)] += left

    def lose(self, name, size):
        size = min(size, max(self.stock[name], 0))
        self.pick(name, size)
        super().lose(name, size)

    def compare(self, version):
        super().compare(version)
        problem, unreported = version["problem"], self.unreported()
        for item in problem.get("items", problem.get("products")):
            if (name := item["id"]) in unreported or not (life := item.get("shelf_life")):
                continue
            dated = [0] * life
            for arrival, left in self.batches[name]:
                dated[max(arrival + life - 1 - self.today, 0)] += left
            given = [*item["expiring"], *[0] * life][: life - 1]
            assert given == pytest.approx(dated[:-1], abs=1e-5), (self.today, name)
            periods = self.plant.plans.stock(self.plant.name, name)["periods"]
            waste = {row["date"]: row["waste"]["quantity"] for row in periods}
            own = {date: self.scrapped[name, date] for date in map(day, range(self.today))}
            assert dict.fromkeys(own, 0) | waste == pytest.approx(own, abs=1e-5), (self.today, name)


class FreshBottlery(Shelves, CleanedBottlery):
    options: ClassVar = {"time_limit": 0.1}


class Creamery(Shelves, Mixery):
    """Milk is bought, and becomes two bases in a vat. Those are filled into cups, which just come.

    It tells all on the same night, so every item can be compared every night.
    """

    delays, errs = (1,), 0

    def add_item(self):
        if not self.items:
            self.add_components()
        super().add_item()

    def add_components(self):
        def base(name, lead_time):
            route = {"id": "vat", "lead_time": lead_time, "family": "cultured", "min_lot": 30}
            route |= {"uses": {"vat": {"unit_time": 0.02}}, "components": {"milk": 1.25}}
            return {"id": name, "shelf_life": 3, "initial_inventory": 90, "routes": [route]}

        farm = {"id": "farm", "lead_time": 1, "setup_cost": 20, "lot_multiple": 50}
        for item in (
            {"id": "milk", "shelf_life": 3, "initial_inventory": 300, "routes": [farm]},
            {"id": "cups", "initial_inventory": 40 * self.length},
            base("set", 1),
            base("stirred", 0) | {"demand": [8] * self.length},
        ):
            self.shelve(item | {"holding_cost": 0.05})

    def recipe(self):
        return {self.rng.choice(["set", "stirred"]): self.rng.choice([0.5, 0.8, 1]), "cups": 0.1}

    def details(self):
        details = super().details() | {"backlog_cost": 4, "unmet_cost": 9}
        routes = [route | {"components": self.recipe()} for route in details["routes"]]
        return details | {"routes": routes}

    def problem(self):
        problem, uses = super().problem(), {"vat": {"setup_time": 1}}
        problem["resources"].append({"id": "vat", "capacity": 12})
        family = {"id": "cultured", "setup_cost": [15, 25] * self.length, "uses": uses}
        return problem | {"periods": self.length, "families": [family]}

    def stop(self):
        return ("capacity", self.rng.choice(["north", "south", "vat"]), self.today, 0)

    def bill(self, name, route):
        return next(r for r in self.items[name]["routes"] if r["id"] == route).get("components", {})

    def fit(self, output, short):
        """The bases come first. A lot that is alone in lacking something goes unreported."""
        self.taken, cut = defaultdict(float), []
        there = {n: max(self.stock[n], 0) + self.arriving[n, self.today] for n in self.items}
        for lot in sorted(output, key=lambda lot: lot[0].startswith("sku")):
            bill = self.bill(*lot[:2])
            most = min(((there[n] - self.taken[n]) / size for n, size in bill.items()), default=1e9)
            if most < output[lot] - DUST:
                output[lot] = max(most, 0)
                cut.append(lot)
            for name, size in bill.items():
                self.taken[name] += size * output[lot]
            there[lot[0]] += output[lot] * (lot[2] == 0)
        self.idle = {lot[:2] for lot, size in output.items() if not size}
        # The books would let a lot have what customers return later in the day.
        silent = [lot for lot in cut if not cut[1:] and "stirred" not in self.bill(*lot[:2])]
        return [lot for lot in output if lot in short or (cut and lot not in silent)]

    def move(self, name, arrived, sold):
        returned = max(-sold, 0)
        super().move(name, arrived + returned, sold + returned + self.taken[name])

    def turns(self):
        lots = [lot for lot in self.plan["lots"] if lot["period"] == 1]
        ran = (x for x in lots if not x["quantity"] or (x["item"], x["route"]) not in self.idle)
        self.plan = {"lots": list(ran)}
        return super().turns()

    def change_master_data(self):
        """A recipe may also change on a route that keeps its name."""
        if self.rng.random() < 0.5:
            item = self.items[self.rng.choice(self.skus())]
            item["routes"] = [route | {"components": self.recipe()} for route in item["routes"]]
            self.items["milk"]["shelf_life"] = self.rng.randint(2, 4)
            self.register(effective=day(self.today))
        else:
            super().change_master_data()


class SlackCreamery(Creamery):
    """Some reports come late or wrong. Any but a product's sales may bear on every item."""

    delays, errs = (1,) * 25 + (2, 3), 0.03

    def unreported(self):
        if any(row[0] != "demand" or row[1] not in self.skus() for _, row, _ in self.post):
            return set(self.items)
        return super().unreported()

    def setups(self, problem):
        known = {line: name for line, name in self.set_for.items() if name in self.items}
        return known if self.post else super().setups(problem)
