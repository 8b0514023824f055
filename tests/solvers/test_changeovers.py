"""Changeover rules, as both models read them."""

import itertools
import random

import pytest

from lotwise_solvers import changeovers
from lotwise_solvers.crosschecks import records

LINES = ["one", "two", "three"]


def narrowest(rows, line, before, after):
    def rank(row):
        sides = [
            [None, item.get("group", ""), item["id"]].index(row.get(side))
            for side, item in (("from", before), ("to", after))
        ]
        return (*sides, "on" in row)

    matching = [
        row
        for row in rows
        if row.get("on", line) == line
        and row.get("from") in (None, before["id"], before.get("group"))
        and row.get("to") in (None, after["id"], after.get("group"))
    ]
    row = max(matching, key=rank) if matching and before is not after else {}
    return row.get("time", 0), row.get("cost", 0)


@pytest.mark.parametrize("seed", range(40))
def test_the_narrowest_rule_holds(seed):
    rng = random.Random(seed)
    items = [{"id": f"i{i}"} | rng.choice([{}, {"group": "g"}, {"group": "h"}]) for i in range(5)]
    names = [None, *sorted({name for item in items for name in item.values()})]
    keys = rng.sample(list(itertools.product([None, *LINES[:2]], names, names)), rng.randrange(30))
    rows = [
        {name: value for name, value in zip(changeovers.KEY, key, strict=True) if value}
        | {name: rng.randint(1, 99) for name in ("time", "cost") if rng.random() < 0.8}
        for key in keys
    ]
    tables = changeovers.resolve(rows, items, LINES)
    for k, a, b in itertools.product(range(3), range(5), range(5)):
        assert tables.between(k, a, b) == narrowest(rows, LINES[k], items[a], items[b])
    assert tables.between(0, changeovers.NOTHING, 1) == (0, 0)
    assert changeovers.size(rows, items, LINES) == tables.leaving.size + tables.time.size


def test_groups_keep_the_tables_small():
    items = [{"id": f"i{i}", "group": f"g{i % 4}"} for i in range(1000)]
    rows = [{"from": f"g{a}", "to": f"g{b}", "time": a + b} for a in range(4) for b in range(4)]
    assert changeovers.resolve(rows, items, LINES).time.size == 16


def test_faults_name_their_place():
    raw = {
        "items": [{"id": "a", "group": "b"}, {"id": "b", "group": "nuts"}],
        "changeovers": [{"on": "on"}, {"from": "nut"}, {"to": "a"}, {"to": "a"}, {"to": []}, 3],
    }
    found = changeovers.faults(raw, records(raw, "items"), LINES, line="line", item="item")
    messages = {fault["pointer"]: fault["message"] for fault in found}
    assert list(messages) == [
        "/items/0/group",
        "/changeovers/0/on",
        "/changeovers/1/from",
        "/changeovers/3",
    ]
    assert "Did you mean 'nuts'?" in messages["/changeovers/1/from"]
