"""A synthetic plant that keeps its own books, and tells a standing plan of them as plants do."""

import random
from collections import defaultdict
from typing import ClassVar

from tests.workers.replanning.plant import day

DAYS_AHEAD = 20


class Floor:
    """It makes what the version in force says, mishaps aside. Days count from 0."""

    delays, errs = (1, 1, 1, 1, 2, 4), 0.15
    options: ClassVar = {"max_iterations": 5}

    def __init__(self, plant, seed, nights):
        self.plant, self.rng, self.length = plant, random.Random(seed), nights + DAYS_AHEAD
        self.today, self.named = 0, 0
        self.items, self.stock, self.arriving = {}, {}, defaultdict(float)
        # Each has the night on which it is sent, the row, and the items whose stock it bears on.
        self.post, self.deliveries, self.orders = [], {}, []
        self.compared = self.skipped = 0
        for _ in range(5):
            self.add_item()
        self.register()

    def add_item(self):
        self.named += 1
        name, self.stock[f"sku{self.named}"] = f"sku{self.named}", self.rng.randrange(300)
        forecast = [self.rng.randrange(10, 60) for _ in range(self.length)]
        usual = {"id": name, "demand": forecast, "initial_inventory": self.stock[name]}
        self.items[name] = usual | {"holding_cost": 0.2} | self.details()

    def register(self, **more):
        terms = {"freeze": 2, "when_short": "publish", "options": self.options}
        self.plant.register(self.problem(), window=8, **terms, **more)

    def report(self, row, items, *, wrong=None):
        """Sent tonight or later. Where a wrong value is given, that may go first."""
        due = self.today + self.rng.choice(self.delays)
        if wrong is not None and self.rng.random() < self.errs:
            self.post.append((due, (*row[:3], wrong, *row[4:]), items))
            due += self.rng.randint(1, 3)
        self.post.append((due, row, items))

    def night(self):
        rows = [row for due, row, _ in self.post if due == self.today]
        self.post = [entry for entry in self.post if entry[0] > self.today]
        self.plant.post(*rows, ("demand", "not ours", self.today, 5), unknown="skip")
        if self.rng.random() < 0.05 and self.today:
            self.plant.plans.withdraw(self.plant.name, self.plant.replan(self.today + 9)["version"])
        version = self.plant.replan(self.today)
        self.compare(version)
        self.orders = self.due(version["result"]["plan"])
        return version

    def unreported(self):
        return {name for _, _, items in self.post for name in items}

    def compare(self, version):
        unreported, problem = self.unreported(), version["problem"]
        for item in problem.get("items", problem.get("products")):
            if (name := item["id"]) in unreported:
                self.skipped += 1
                continue
            self.compared += 1
            assert abs(item["initial_inventory"] - self.stock[name]) < 1e-5, (self.today, name)
            for ahead, receipt in enumerate([*item["receipts"], *[0] * 8][:8]):
                assert abs(receipt - self.arriving[name, self.today + ahead]) < 1e-5

    def day(self):
        self.trade()
        self.make()
        for name, item in self.items.items():
            sold = item["demand"][self.today] if "demand" in item else 0
            if self.rng.random() < 0.3 and "demand" in item:
                sold = round(sold * self.rng.uniform(-0.2, 2), 1)
                self.report(("demand", name, self.today, sold), [name], wrong=sold + 100)
            self.move(name, self.arriving.pop((name, self.today), 0), sold)
            if self.rng.random() < 0.03:
                self.lose(name, self.rng.randrange(20))
                count = ("stock", name, f"{day(self.today)}T23:30", self.stock[name], {"at": "end"})
                self.report(count, [name], wrong=0)
        self.today += 1
        if self.rng.random() < 0.15:
            self.change_master_data()

    def move(self, name, arrived, sold):
        self.stock[name] += arrived - sold

    def lose(self, name, size):
        self.stock[name] -= size

    def make(self):
        self.stopped = stopped = self.stop() if self.rng.random() < 0.1 else None
        if stopped:
            hit = [name for name, source, _, _ in self.orders if self.is_on(source, stopped[1])]
            self.report(stopped, hit)
        output = defaultdict(float)
        for name, source, lag, size in self.orders:
            if not (stopped and self.is_on(source, stopped[1])):
                output[name, self.route(source), lag] += size
        short = [lot for lot, size in output.items() if self.rng.random() < 0.15 and size]
        for lot in short:
            output[lot] = round(output[lot] * self.rng.uniform(0.3, 0.95), 1)
        for name, route, lag in self.fit(output, short):
            size = output[name, route, lag]
            row = ("made", name, self.today, size, *filter(None, [route]))
            self.report(row, [name], wrong=10 * size)
        for (name, _, lag), size in output.items():
            self.arriving[name, self.today + lag] += size

    def fit(self, output, short):
        """Cut the output to what can be made, and return the lots to report."""
        return short

    def trade(self):
        """Deliveries are ordered, and slip. A slip is reported before anything else of its ref."""
        if self.rng.random() < 0.3:
            name, due = self.rng.choice(list(self.items)), self.today + self.rng.randint(1, 5)
            self.promise(f"PO-{self.today}", name, due, self.rng.randrange(20, 90))
        for ref, (name, due, size) in list(self.deliveries.items()):
            if due == self.today and name in self.items and self.rng.random() < 0.5:
                self.arriving[name, due] -= size
                self.promise(ref, name, due + self.rng.randint(1, 6), size)

    def promise(self, ref, name, due, size):
        self.deliveries[ref] = name, due, size
        self.arriving[name, due] += size
        self.post.append((self.today + 1, ("receipt", name, due, size, {"ref": ref}), [name]))

    def skus(self):
        return [name for name in self.items if name.startswith("sku")]

    def change_master_data(self):
        change = self.rng.choice(["add", "retire", "forecast", "details"])
        name, dated = self.rng.choice(self.skus()), {"effective": day(self.today)}
        if change == "add":
            self.add_item()
        elif change == "retire" and len(self.skus()) > 3:
            del self.items[name]
        elif change == "forecast":
            self.items[name] = self.items[name] | {"demand": [self.rng.randrange(70)] * self.length}
        else:
            self.items[name] = self.items[name] | self.details()
        self.register(**dated)


class Workshop(Floor):
    """Lot sizing with no backlog allowed. Each change of details renames an item's routes."""

    def details(self):
        def route(press):
            uses = {press: {"unit_time": 0.1, "setup_time": 1}}
            sizes = {"lead_time": self.rng.randrange(3), "lot_multiple": self.rng.choice([1, 5])}
            return {"id": f"{press} {self.today}", "setup_cost": 40, "uses": uses} | sizes

        return {
            "routes": list(map(route, self.rng.sample(["north", "south"], self.rng.randint(1, 2))))
        }

    def problem(self):
        week = {"weekdays": [24] * 5 + [8, 0]}
        resources = [{"id": press, "calendar": week} for press in ("north", "south")]
        items = list(self.items.values())
        return {"model": "lot_sizing", "start": day(0), "resources": resources, "items": items}

    def due(self, plan):
        lags = {
            (name, route["id"]): route["lead_time"]
            for name, item in self.items.items()
            for route in item.get("routes", ())
        }
        today = (lot for lot in plan["lots"] if lot["period"] == 1)
        return [(o["item"], o["route"], lags[o["item"], o["route"]], o["quantity"]) for o in today]

    def stop(self):
        return ("capacity", self.rng.choice(["north", "south"]), self.today, 0)

    @staticmethod
    def is_on(route, press):
        return route.startswith(press)

    @staticmethod
    def route(source):
        return source


class Bottlery(Floor):
    def details(self):
        return {"package": "1L", "incubation": self.rng.randrange(3), "backlog_cost": 3}

    def problem(self):
        week = {"weekdays": [1] * 6 + [0]}
        lines = [{"id": f"L{k}", "capacity": {"1L": 80 + 20 * k}, "calendar": week} for k in (1, 2)]
        return {
            "model": "line_schedule",
            "start": day(0),
            "periods": self.length - 2,
            "products": list(self.items.values()),
            "piping_options": [{"id": "P", "lines": lines}],
        }

    def due(self, plan):
        today = (run for run in plan["runs"] if run["period"] == 1)
        lag = {name: product["incubation"] for name, product in self.items.items()}
        return [
            (run["product"], run["line"], lag[run["product"]], run["quantity"]) for run in today
        ]

    def stop(self):
        return ("down", self.rng.choice(["L1", "L2"]), self.today, 1)

    @staticmethod
    def is_on(line, stopped):
        return line == stopped

    @staticmethod
    def route(source):
        return None


class Cleaning:
    """Lines stay set up. Now and then the floor sets one up otherwise, and says so that night."""

    def __init__(self, *args):
        self.set_for = {}
        super().__init__(*args)

    def details(self):
        return super().details() | {"group": self.rng.choice(["nuts", "plain"])}

    def rules(self, time):
        groups = {item.get("group") for item in self.items.values()}
        deep = [{"from": "nuts", "time": 3 * time, "cost": 60}] * ("nuts" in groups)
        return {"changeovers": [{"time": time, "cost": 10}, *deep]}

    def compare(self, version):
        super().compare(version)
        self.plan = version["result"]["plan"]
        if not any(row[0] in ("capacity", "down", "made") for _, row, _ in self.post):
            known = {line: name for line, name in self.set_for.items() if name in self.items}
            assert self.setups(version["problem"]) == known, self.today

    def make(self):
        super().make()
        for line, name in self.turns():
            if not (self.stopped and self.stopped[1] == line):
                self.set_for[line] = name
        if self.set_for and self.rng.random() < 0.15:
            line, name = self.rng.choice(list(self.set_for)), self.rng.choice(self.skus())
            self.set_for[line] = name
            self.post.append((self.today + 1, ("setup", line, self.today + 1, {"item": name}), []))

    def change_master_data(self):
        if not any(row[0] == "setup" for _, row, _ in self.post):
            super().change_master_data()


class Mixery(Cleaning, Workshop):
    def problem(self):
        problem = super().problem()
        resources = [resource | {"sequenced": True} for resource in problem["resources"]]
        return problem | {"resources": resources} | self.rules(0.5)

    def turns(self):
        today = (lot for lot in self.plan["lots"] if lot["period"] == 1 and "position" in lot)
        in_turn = sorted(today, key=lambda lot: lot["position"])
        return [(lot["route"].split()[0], lot["item"]) for lot in in_turn]

    @staticmethod
    def setups(problem):
        return {r["id"]: r["initial_setup"] for r in problem["resources"] if "initial_setup" in r}


class CleanedBottlery(Cleaning, Bottlery):
    def problem(self):
        return super().problem() | self.rules(0.1)

    def turns(self):
        return [(run["line"], run["product"]) for run in self.plan["runs"] if run["period"] == 1]

    @staticmethod
    def setups(problem):
        return problem["initial_setups"]
