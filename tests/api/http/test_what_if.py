from copy import deepcopy

import pytest

from lotwise_api.http.merging import Merge
from lotwise_workers.execution.comparison import plan_changes
from tests.api.http.calls import ITEM, OPTIMUM, PROBLEM, faults, submit
from tests.service import run_jobs

A, B, C = ({"id": name, "demand": [1, 2], "routes": [{}]} for name in "ABC")
PIN, LATER = ({"item": "A", "period": period, "quantity": 3} for period in (1, 2))
WEEK = {"weekdays": [8, 8, 8, 8, 8, 0, 0]}


def oven(**fields):
    return {"resources": [{"id": "oven", **fields}]}


def routes(*entries):
    return {"items": [A | {"routes": list(entries)}]}


def freeze(*lots):
    return {"frozen": {"periods": 2, "plan": {"lots": list(lots)}}}


@pytest.mark.parametrize(
    ("base", "changes", "merged"),
    [
        ({"bucket": "day", "periods": 2}, {"bucket": None, "periods": 1}, {"periods": 1}),
        ({}, {"frozen": {"periods": None}, "start": None}, {"frozen": {}}),
        ({}, {"items": [{"id": "A", "demand": [3]}]}, {"items": [A | {"demand": [3]}]}),
        ({"items": [A, B]}, {"items": [C, {"id": "A", "remove": True}]}, {"items": [B, C]}),
        ({}, {"items": []}, {}),
        ({"resources": []}, oven(), oven()),
        (freeze(PIN), freeze(LATER), freeze(LATER)),
        (routes({"min_lot": 1}), routes({"max_lot": 2}), routes({"min_lot": 1, "max_lot": 2})),
        (
            routes({"min_lot": 1}, {"min_lot": 2}),
            routes({"id": "1", "remove": True}),
            routes({"id": "2", "min_lot": 2}),
        ),
        ({}, {"pins": [PIN]}, {"pins": [PIN]}),
        ({"pins": [PIN]}, {"pins": [LATER]}, {"pins": [PIN, LATER]}),
        (
            {"pins": [PIN, LATER]},
            {"pins": [PIN | {"route": "1", "quantity": 0}]},
            {"pins": [PIN | {"route": "1", "quantity": 0}, LATER]},
        ),
        (
            {"pins": [PIN, LATER]},
            {"pins": [{"item": "A", "period": 1, "remove": True}]},
            {"pins": [LATER]},
        ),
        ({"pins": [PIN]}, {"pins": None}, {}),
        (oven(calendar=WEEK), oven(capacity=5), oven(capacity=5)),
        (oven(capacity=5), oven(calendar=WEEK), oven(calendar=WEEK)),
        (oven(calendar=WEEK), oven(capacity=None), oven(calendar=WEEK)),
        (
            oven(calendar=WEEK | {"dates": {"2027-01-04": 1, "2027-01-05": 2}}),
            oven(calendar={"dates": {"2027-01-04": None, "2027-01-06": 0}}),
            oven(calendar=WEEK | {"dates": {"2027-01-05": 2, "2027-01-06": 0}}),
        ),
    ],
)
def test_changes_merge(base, changes, merged):
    usual = {"model": "lot_sizing", "items": [A]}
    base = usual | base
    before = deepcopy((base, changes))
    assert Merge(base, changes).problem == usual | merged
    assert (base, changes) == before


@pytest.mark.parametrize(
    ("pin", "pointer", "words"),
    [
        (LATER | {"remove": True}, "/changes/pins/0", "no pin with item 'A', route '1', period 2"),
        (LATER | {"item": "a"}, "/changes/pins/0/item", "No item is 'a'"),
        (LATER | {"period": [1, 2]}, "/changes/pins/0/period", "one row at a time"),
        (LATER | {"quantity": -1}, "/changes/pins/0/quantity", "negative"),
        ("A", "/changes/pins/0", "`item`, `route`, `period`"),
    ],
)
def test_a_faulty_pin_is_named_in_the_changes(client, pin, pointer, words):
    parent = submit(client, PROBLEM | {"pins": [PIN]})
    reply = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": {"pins": [pin]}})
    assert words in faults(reply)[pointer]


def test_a_capacity_in_place_of_a_calendar_is_noted(client):
    parent = submit(client, PROBLEM | {"start": "2027-01-04"} | oven(calendar=WEEK))
    job = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": oven(capacity=5)}).json
    assert job["notes"] == ["`capacity` takes the place of the `calendar` of 'oven'."]


def test_a_what_if_is_compared_with_its_parent(client, store):
    parent = submit(client, options={"time_limit": 5, "seed": 3})
    run_jobs(store)
    changes = {"items": [{"id": "A", "routes": [{"id": "1", "setup_cost": 100}]}]}
    body = {"changes": changes, "options": {"seed": None, "gap": 0}, "label": "dearer"}
    job = client.post(f"/v1/jobs/{parent}/what-if", json=body).json
    assert (job["parent_id"], job["options"]) == (parent, {"time_limit": 5, "gap": 0})
    assert client.get(f"/v1/jobs?parent_id={parent}").json["items"] == [job]
    assert client.delete(f"/v1/jobs/{parent}").status_code == 204

    run_jobs(store)

    comparison = client.get(job["links"]["result"]).json["comparison"]
    assert comparison["cost"] == {"before": OPTIMUM, "after": 175, "change": 175 - OPTIMUM}
    assert [lot["period"] for lot in comparison["changes"]["removed"]] == [4]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"id": "bolt", "demand": [1, 1, -1, 1, 1]}, "/changes/items/0/demand/2", "negative"),
        ({"id": "bolt", "expiring": [1]}, "/changes/items/0/expiring", "shelf_life"),
        ({"id": "blot", "holding_cost": 2}, "/changes/items/0", "Did you mean 'bolt'?"),
        ({"id": "nut", "remove": True}, "/changes/items/0", "no 'nut'"),
        ({"holding_cost": 2}, "/changes/items/0/id", "Give the id"),
        (3, "/changes/items/0", "object"),
    ],
)
def test_a_fault_points_into_the_changes(client, change, pointer, words):
    parent = submit(client, PROBLEM | {"items": [ITEM, ITEM | {"id": "bolt"}]})
    reply = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": {"items": [change]}})
    assert words in faults(reply)[pointer]


def test_an_added_entry_is_noted_since_its_id_may_be_a_slip(client):
    parent = submit(client, PROBLEM | {"resources": [{"id": "line", "capacity": 15}]})
    changes = {"resources": [{"id": "lien", "capacity": 20}]}
    (note,) = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": changes}).json["notes"]
    assert "added" in note and "Did you mean 'line'?" in note


def test_several_lots_of_an_item_in_one_period_are_compared_in_turn():
    first, second = ({"item": "A", "route": "1", "period": 1, "position": k} for k in (1, 3))
    before = {"lots": [first | {"quantity": 5}, second | {"quantity": 7}]}
    changes = plan_changes(before, {"lots": before["lots"][:1]})
    assert changes == {"added": [], "removed": before["lots"][1:], "changed": []}
