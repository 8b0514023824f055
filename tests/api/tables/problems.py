"""Valid problems of all three models that use every field, with awkward ids and numbers."""

import datetime
import random

IDS = [
    *("A", "a", "1", "2", "007", "7", "1.0", "1e5", "1.2E+12", " A", "A ", " ", "\t", "a\r\nb"),
    *("=1+1", "'=1", "+x", "-", "@x", '"A"', '"', '="7"', "'7", "#N/A", "#FORMULA!", "TRUE"),
    *("Total", "Grand total", "Total Care", "item", "demand", "none", "by period", "capacity"),
    *("é", "e\u0301", "a\xa0b", "\0", "\ufeff", "\uffff", "😀", "_x0041_x0042_", "<r>a</r>"),
    *("a/b~c", "a,b;c", "2027-01-04", "http://x.test", "{=A1}", "x" * 300, "Note:", "---"),
]
NUMBERS = [0, 1, 2, 7.3, 1.234, 0.1 + 0.2, 1 / 3, 1e-12, 5e-324, 1949.000000000004, 1e15, 46391]
STARTS = ["2027-01-31", "2026-12-28", "20270104", "2027-W01-1", "0001-01-01", "1900-02-28"]


class Maker(random.Random):
    def some(self, **makers):
        return {name: make() for name, make in makers.items() if self.random() < 0.5}

    def ids(self, least=1):
        return self.sample(IDS, self.randint(least, 3))

    def number(self, least=0):
        return max(self.choice([*NUMBERS, self.random() * 1000]), least)

    def whole(self):
        return self.randint(1, 3)

    def values(self, count, each):
        return [each() for _ in range(count + self.longer * self.randint(0, 2))]

    def series(self, each=None, more=0):
        each = each or self.number
        return each() if self.random() < 0.4 else self.values(self.periods + more, each)

    def receipts(self):
        return [self.number() for _ in range(self.randint(0, self.periods))]

    def calendar(self):
        buckets = ["day", "week", "month"]
        return self.some(start=lambda: self.choice(STARTS), bucket=lambda: self.choice(buckets))

    def date(self):
        return str(datetime.date(2027, 1, self.randint(1, 31)))

    def working_time(self, each):
        dates = self.sample(STARTS[:3] + STARTS[4:], self.randint(0, 3))
        special = self.some(dates=lambda: {date: each() for date in dates})
        return {"weekdays": [each() for _ in range(7)]} | special

    def previous(self, plan):
        return {"plan": plan, "change_cost": self.number()} | self.some(periods=self.whole)

    def route(self, resources):
        costs = dict.fromkeys(("setup_cost", "unit_cost", "min_lot", "max_lot"), self.series)
        route = self.some(
            **costs,
            lead_time=self.whole,
            lot_multiple=lambda: self.series(lambda: self.number(1e-9)),
            uses=lambda: {
                name: self.some(unit_time=self.series, setup_time=self.series)
                for name in resources
                if self.random() < 0.6
            },
        )
        return route | (self.some(quadratic_cost=self.series) if "lot_multiple" in route else {})

    def item(self, name, resources):
        fields = ("holding_cost", "backlog_cost", "max_inventory", "safety_stock")
        item = self.some(
            **dict.fromkeys((*fields, "safety_stock_cost"), self.series),
            initial_inventory=lambda: self.choice((1, -1)) * self.number(),
            receipts=self.receipts,
        )
        item |= self.some(unmet_cost=self.number) if "backlog_cost" in item else {}
        names = [name for name in self.ids() if name not in ("1", "2")] or ["R"]
        routes = [self.route(resources) | self.some(id=lambda name=name: name) for name in names]
        return {"id": name, "demand": self.series(), "routes": routes} | item

    def lot_place(self, items):
        item = self.choice(items)
        position = self.randrange(len(item["routes"]))
        route = {"route": item["routes"][position].get("id", str(position + 1))}
        named = len(item["routes"]) > 1 or self.random() < 0.5
        return {"item": item["id"], "period": self.randint(1, self.periods)} | (
            route if named else {}
        )

    def sequencing(self, problem):
        """Adds the fields of changeovers and of the warehouse to a lot-sizing problem."""
        items, line = problem["items"], {"id": "the line", "sequenced": True}
        ids = [item["id"] for item in items]
        for item in items:
            item |= self.some(group=lambda: "a group", space=self.number)
        line |= self.some(initial_setup=lambda: self.choice(ids))
        problem["resources"] = [*problem.get("resources", []), line]
        rule = {"on": lambda: line["id"], "time": self.number, "cost": self.number}
        problem["changeovers"] = [
            {"from" if k % 2 else "to": name} | self.some(**rule) for k, name in enumerate(ids)
        ]
        problem["warehouse"] = {"capacity": self.series()} | self.some(overflow_cost=self.series)

    def lot_sizing(self):
        self.periods, self.longer = self.randint(1, 4), self.random() < 0.5
        resources = self.ids(0)
        items = [self.item(name, resources) for name in self.ids()]
        items[0]["demand"] = self.values(self.periods, self.number)
        problem = {"items": items} | ({"periods": self.periods} if self.longer else {})
        if resources or self.random() < 0.5:
            limits = {"capacity": self.series, "max_setups": lambda: self.series(self.whole)}
            problem["resources"] = [{"id": name} | self.some(**limits) for name in resources]
        lots = [
            self.lot_place(items)
            | {"quantity": self.number()}
            | self.some(date=self.date, position=self.whole)
            for _ in range(self.randint(0, 3))
        ]
        if self.random() < 0.5:
            self.sequencing(problem)
        frozen = {"periods": self.randint(0, self.periods), "plan": {"lots": lots}}
        frozen |= self.some(released=lambda: [self.lot_place(items) for _ in self.ids(0)])
        pin = self.number()
        more = self.some(
            holding_on=lambda: self.choice(["closing", "opening"]),
            frozen=frozen.copy,
            pins=lambda: [self.lot_place(items) | {"quantity": pin} for _ in self.ids(0)],
            previous=lambda: self.previous({"lots": lots}),
        )
        problem |= more | self.calendar()
        for resource in problem.get("resources", ()) if "start" in problem else ():
            if "capacity" not in resource:
                resource["calendar"] = self.working_time(self.number)
        return problem

    def product(self, name, packages):
        product = self.some(
            incubation=lambda: self.randint(0, 3),
            initial_inventory=self.number,
            receipts=self.receipts,
            space=self.number,
            group=lambda: "a group",
        )
        for field in ("demand", "holding_cost", "backlog_cost"):
            product[field] = self.series(more=product.get("incubation", 1))
        return {"id": name, "package": self.choice(packages)} | product

    def line(self, name, packages):
        capacity = {package: self.number() for package in packages if self.random() < 0.7}
        down = self.some(down=lambda: [self.whole() for _ in self.ids(0)])
        return {"id": name, "capacity": capacity} | down

    def line_schedule(self):
        self.periods, self.longer = self.randint(1, 4), True
        packages, lines, products, options = (self.ids() for _ in range(4))
        slots = [{"line": line, "period": self.randint(1, self.periods)} for line in lines]
        runs = [
            slot | {"product": self.choice(products), "quantity": 5} | self.some(date=self.date)
            for slot in slots[: self.randint(0, 3)]
        ]
        plan = {"runs": runs} | self.some(piping=lambda: options[:1] * self.randint(0, 2))
        frozen = {"periods": self.randint(0, self.periods), "plan": plan}
        frozen |= self.some(released=lambda: slots[1:])
        dates = self.calendar()
        daily = "start" in dates and dates.get("bucket", "day") == "day"
        week = {"calendar": lambda: self.working_time(lambda: self.randint(0, 1))} if daily else {}
        pins = [slot | {"product": self.choice([*products, None])} for slot in slots]
        rule = {"on": lambda: lines[0], "time": self.random, "cost": self.number}
        return dates | {
            "periods": self.periods,
            "products": [self.product(name, packages) for name in products],
            "piping_options": [
                {
                    "id": option,
                    "lines": [self.line(name, packages) | self.some(**week) for name in lines],
                }
                for option in options
            ],
            **self.some(
                piping=lambda: self.choice(["fixed", "daily"]),
                allow_idle=lambda: self.random() < 0.5,
                warehouse=lambda: {"capacity": self.series(), "overflow_cost": self.series()},
                frozen=frozen.copy,
                pins=lambda: pins[: self.randint(0, 3)],
                previous=lambda: self.previous(plan),
                changeovers=lambda: [
                    {"from" if k % 2 else "to": name} | self.some(**rule)
                    for k, name in enumerate(products)
                ],
                initial_setups=lambda: {name: self.choice(products) for name in lines[1:]},
            ),
        }

    def batch_count(self):
        amounts = ("demand", "holding_cost", "setup_cost", "batch_time")
        products = [
            {"id": name}
            | {field: self.number(1e-9) for field in amounts}
            | self.some(min_batches=self.whole, max_batches=lambda: 3 * self.whole())
            for name in self.ids()
        ]
        return {"capacity": self.number(), "products": products}


def random_problem(model, seed):
    return {"model": model} | getattr(Maker(seed), model)()
