"""Components, families, changeovers, shelf life and a pin at once, in the running service."""

import datetime
import json
from collections import defaultdict

import pytest

from lotwise_api.client import Client
from lotwise_api.tables import read_plan
from tests.command import EXAMPLES

DAIRY = json.loads((EXAMPLES / "dairy.json").read_text())
QUICK = {"max_iterations": 20}


@pytest.fixture
def client(service):
    return Client(service.url)


def solved(client, job):
    assert client.wait(job["id"])["state"] == "succeeded"
    problem = client.request("GET", f"/v1/jobs/{job['id']}/problem")
    result = client.result(job["id"])
    report = client.check(problem, result["plan"])
    assert report["feasible"] and report["cost"] == pytest.approx(result["cost"])
    return problem, result


def test_a_rolled_plan_checks_also_when_it_is_read_back_from_its_downloads(client):
    job = client.submit(DAIRY, QUICK | {"window": 7})
    _, result = solved(client, job)
    assert len(result["cycles"]) == 2 and result["purchases"]
    for kind in ("csv", "xlsx"):
        plan = read_plan(client.download(job["id"], kind), f"plan.{kind}", problem=DAIRY)
        assert client.check(DAIRY, plan)["cost"] == pytest.approx(result["cost"])


def test_a_plan_without_its_purchases_is_short_of_components(client):
    _, result = solved(client, client.submit(DAIRY, QUICK))
    report = client.check(
        DAIRY, {"lots": [x for x in result["plan"]["lots"] if x["item"] != "cup"]}
    )
    assert {violation["item"] for violation in report["violations"]} == {"cup"}


def test_a_what_if_changes_a_recipe_a_family_and_a_shelf_life(client):
    job = client.submit(DAIRY, QUICK)
    _, before = solved(client, job)
    recipe = {"id": "berry yoghurt", "routes": [{"components": {"berries": None, "cup": 2}}]}
    changes = {"items": [recipe, {"id": "berries", "shelf_life": 1}]}
    changes["families"] = [{"id": "cultured", "setup_cost": 0}]
    problem, after = solved(client, client.what_if(job["id"], changes))
    assert problem["items"][1]["routes"][0]["components"] == {"yoghurt base": 0.13, "cup": 2}
    assert problem["families"][0] == DAIRY["families"][0] | {"setup_cost": 0}
    assert after["costs"]["family_setup"] == 0 < before["costs"]["family_setup"]
    assert after["waste"]["berries"][0] == 90 - after["dependent_demand"]["berries"][0]


def test_a_week_of_nights_agrees_with_the_dairy_s_own_shelves(client):
    terms = {"window": 7, "freeze": 1, "when_short": "publish", "options": QUICK}
    client.put_plan("dairy", {"problem": DAIRY} | terms)
    items = {item["id"]: item for item in DAIRY["items"]}
    # By item and last day of use: what is there, what is on its way, and what was scrapped.
    shelves, coming, scrapped = (defaultdict(lambda: defaultdict(float)) for _ in range(3))
    owed, start = defaultdict(float), datetime.date.fromisoformat(DAIRY["start"])
    for name, item in items.items():
        shelves[name].update(enumerate(item.get("expiring", ())))
        coming[name][0] = item["initial_inventory"] - sum(item.get("expiring", ()))
    for today in range(8):
        date = (start + datetime.timedelta(today)).isoformat()
        client.wait(client.replan("dairy", date)["id"])
        version = client.version("dairy")
        assert version["as_of"] == date and all(c["reason"] for c in version["changes"])
        for item in version["problem"]["items"]:
            name, dated = item["id"], item.get("expiring", [])
            stock = sum(shelves[name].values()) - owed[name] + coming[name][0] * (today == 0)
            assert item["initial_inventory"] == pytest.approx(stock, abs=1e-6)
            own = [shelves[name][today + ahead] for ahead in range(item.get("shelf_life", 1) - 1)]
            assert [*dated, *[0] * len(own)][: len(own)] == pytest.approx(own, abs=1e-6)
            waste = [row["waste"]["quantity"] for row in client.stock("dairy", name)["periods"]]
            assert waste == pytest.approx(list(scrapped[name].values()), abs=1e-6)
        for lot in (lot for lot in version["result"]["plan"]["lots"] if lot["period"] == 1):
            [route] = items[lot["item"]]["routes"]
            coming[lot["item"]][today + route.get("lead_time", 0)] += lot["quantity"]
            for name, size in route.get("components", {}).items():
                owed[name] += size * lot["quantity"]
        client.post_updates(
            "dairy", [{"kind": "demand", "id": "quark", "date": date, "quantity": 90}]
        )
        for name, item in items.items():
            shelf = shelves[name]
            shelf[today + item.get("shelf_life", 99) - 1] += coming[name].pop(today, 0)
            owed[name] += 90 if name == "quark" else item.get("demand", [0] * 8)[today]
            for last in sorted(shelf):
                picked = min(shelf[last], owed[name])
                shelf[last], owed[name] = shelf[last] - picked, owed[name] - picked
            scrapped[name][today] = shelf.pop(today, 0)
    assert sum(scrapped["quark"].values()) > 0
