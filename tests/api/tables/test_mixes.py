"""One known demand, written in seeded random mixes of the shapes that exports have."""

import calendar
import csv
import datetime
import io
import random
from itertools import pairwise

import pytest

from lotwise_solvers import InvalidProblem
from tests.api.tables.files import advice, read, saved, typed, workbook

ITEMS = ["Kettle", "Toaster", "Hose", "Rake", "Lamp", "Stool"]
MONTHS = [calendar.month_abbr[(k + 3) % 12 + 1] for k in range(12)]
LABELS = [
    lambda k: str(datetime.date(2026, 12, 28) + datetime.timedelta(k)),
    lambda k: f"2027-W{k + 9:02}",
    lambda k: f"{MONTHS[k]}-{27 + (k > 8)}",
    lambda k: MONTHS[k],
    lambda k: f"Week {(k + 47) % 52 + 1}",
    lambda k: f"{(k + 9) % 12 + 1:03}.{2027 + (k > 2)}",
    lambda k: f"FY{27 + (k > 2)} P{(k + 9) % 12 + 1}",
    lambda k: f"{MONTHS[k // 4 + 8]} W{k % 4 + 1}",
]
HEADINGS = [
    ("Item", "Due", "Qty"),
    ("Artikel", "Liefertermin", "Menge"),
    ("Order Lines/Product", "Delivery Date", "Order Lines/Quantity"),
    ("Lineitem sku", "Created at", "Lineitem quantity"),
]
STATUSES = [("Open", "Cancelled", "Draft", "Closed"), ("offen", "storniert", "Entwurf", "erledigt")]


class Mix:
    """``doubts`` has, for each shape that may be refused, its name and the flags that settle it."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.labels = list(map(draw.choice(LABELS), range(draw.choice([4, 8, 12]))))
        items = draw.sample(ITEMS, draw.choice([4, 6]))
        self.demand = {item: [draw.randint(2, 400) for _ in self.labels] for item in items}
        self.doubts = {}
        self.rows = draw.choice([self.orders, self.orders, self.grid, self.pivot, self.records])()

    def maybe(self):
        return self.draw.random() < 0.35

    def orders(self):
        draw = self.draw
        item, date, quantity = draw.choice(HEADINGS)
        rows = [
            {item: name, date: label, quantity: number}
            for name, own in self.demand.items()
            for label, number in zip(self.labels, own, strict=True)
        ]
        if self.maybe():
            self.doubts["negative"] = "--returns ignore"
            spot = draw.randrange(len(rows))
            rows.insert(spot, rows[spot] | {quantity: -999})
        if self.maybe():
            good, *bad = draw.choice(STATUSES)
            if self.maybe():
                bad, self.doubts["'Z9'"] = [*bad, "Z9"], "--drop Status=Z9"
            for row in rows:
                row["Status"] = good
            for status in bad:
                spot = draw.randrange(len(rows))
                rows.insert(spot, rows[spot] | {quantity: 500, "Status": status})
        self.more_quantities(rows, quantity)
        if self.maybe():
            rows.sort(key=lambda row: self.labels.index(row[date]))
        shape = draw.choice(["plain", "grouped", "orders", "numbered"])
        if shape == "grouped":
            outer = item if rows[0][item] == rows[2][item] == rows[3][item] else date
            rows = [{outer: row[outer]} | row for row in rows]
            self.leave_blank(rows, [outer])
        elif shape == "orders":
            rows.sort(key=lambda row: self.labels.index(row[date]))
            rows = [{"Order": f"S{self.labels.index(row[date])}"} | row for row in rows]
            self.leave_blank(rows, ["Order", date])
        elif shape == "numbered" and item == "Item":
            rows = [
                {"Order": k // 3, "Product Name": row[item]} | row | {item: 10 * (k % 3 + 1)}
                for k, row in enumerate(rows)
            ]
        return [list(rows[0]), *([row[name] for name in rows[0]] for row in rows)]

    def more_quantities(self, rows, quantity):
        shape = self.draw.choice(["none", "none", "open", "delivered", "units"])
        for row in rows:
            done = self.draw.randint(1, 9) * (row[quantity] > 0)
            if shape == "open":
                row |= {"Shipped": done, "Outstanding Qty": row[quantity]}
            if shape == "delivered":
                row["Delivered Qty"], self.doubts["Delivered"] = done, "--subtract 'Delivered Qty'"
            if shape in ("open", "delivered"):
                row[quantity] += done
            if shape == "units":
                pairs = row[quantity] % 2 == 0 and self.maybe()
                row |= {"UoM": "PAIR" if pairs else "PC", quantity: row[quantity] // (1 + pairs)}
                self.doubts["PAIR"] = "--unit PAIR=2"
        if shape == "units":
            for row in rows[:: len(self.labels) // 2]:
                row |= {"UoM": "PC", quantity: row[quantity] * (1 + (row["UoM"] == "PAIR"))}

    @staticmethod
    def leave_blank(rows, columns):
        for above, row in reversed(list(pairwise(rows))):
            if row[columns[0]] == above[columns[0]]:
                row |= dict.fromkeys(columns, "")

    def widened(self, rows):
        """The rows under their headings, perhaps with columns that are no periods."""
        top, rows = ["Item", *self.labels], [list(row) for row in rows]
        if self.maybe():
            top.insert(1, self.draw.choice(["Past due", "Backlog", "Rückstand"]))
            rows = [[row[0], row[1] // 2, row[1] - row[1] // 2, *row[2:]] for row in rows]
        elif self.labels[0].startswith("Dec W"):
            for stop in range(len(self.labels) + 1, 1, -4):
                top.insert(stop, top[stop - 1][:3])
                for row in rows:
                    row.insert(stop, sum(row[stop - 4 : stop]))
            return [top, *rows]
        if self.maybe():
            return [[*top, "Total"], *([*row, sum(row[1:])] for row in rows)]
        return [top, *rows]

    def grid(self):
        rows = self.widened([name, *own] for name, own in self.demand.items())
        if self.maybe():
            rows = [[10 * k or "Pos", *row] for k, row in enumerate(rows)]
        if self.maybe():
            rows = [[*row, 0 if k > 1 else 7 if k else "Later"] for k, row in enumerate(rows)]
            self.doubts["Later"] = "--ignore Later"
        return rows

    def pivot(self):
        top, *members = self.widened([name, *own] for name, own in self.demand.items())

        def total(name, rows):
            return [name, *map(sum, zip(*(row[1:] for row in rows), strict=True))]

        way, rows = self.draw.choice(["above", "below", "named"]), []
        for name, group in (("Home", members[:2]), ("Yard", members[2:])):
            head = total(f"{name} Total" if way == "named" else name, group)
            rows += [head, *group] if way == "above" else [*group, head]
        top[0] = self.draw.choice(["Item", "Row Labels", "Étiquettes de lignes"])
        return [top, *rows, *[total("Grand Total", members)] * self.maybe()]

    def records(self):
        way, rows = self.draw.choice(["corner", "title", "column"]), []
        both = self.maybe()
        self.doubts |= {"Forecast": "--forecast larger"} if both else {}
        for name, own in self.demand.items():
            block = [["Gross requirements", *own]]
            if both:
                lower = [number - k % 2 for k, number in enumerate(own)]
                block = [
                    ["Forecast", *lower],
                    ["Customer orders", *(n * (k % 2) for k, n in enumerate(own))],
                ]
            block += [[row, *own] for row in ("Projected on hand", "Net requirements")]
            if way == "column":
                rows += [["" if k else name, *row] for k, row in enumerate(block)]
            else:
                title = (
                    [[name, *self.labels]]
                    if way == "corner"
                    else [[f"Item: {name}"], ["Period", *self.labels]]
                )
                rows += [*title, *block, []]
        return [["Item", "", *self.labels], *rows] if way == "column" else rows

    def file(self):
        rows = [["Demand report"], [], *self.rows] if self.maybe() else self.rows
        if self.draw.random() < 0.1:
            settings = [["Name", "Value"], ["today", datetime.date(2027, 1, 4)], ["alpha", 0.2]]
            return saved(
                workbook(Data=[[c if c != "" else None for c in r] for r in rows], Sheet2=settings)
            )
        text = io.StringIO()
        csv.writer(text, delimiter=self.draw.choice(",;\t")).writerows(rows)
        return text.getvalue().encode(self.draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


def check(seed):
    mix = Mix(seed)
    data, flags = mix.file(), ""
    while True:
        try:
            items = read(data, **typed(flags)).problem["items"]
            break
        except InvalidProblem as invalid:
            message = invalid.errors[0]["message"]
            named = [name for name in mix.doubts if name in message]
            assert named, message
            remedy = mix.doubts.pop(named[0])
            assert remedy.split()[0] in " ".join(advice(message))
            flags += f" {remedy}"
    assert {item["id"]: item["demand"] for item in items} == mix.demand


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_any_mix_gives_the_demand_or_names_what_is_in_doubt(first):
    for seed in range(first, first + 50):
        check(seed)
