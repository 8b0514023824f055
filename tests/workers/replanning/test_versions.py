"""What a version holds, and what is announced."""

import json

import pytest

from lotwise_workers.store.errors import Conflict, NotFound
from tests.workers.replanning.plant import day, item, lines, lots, made, product


def test_changes_cover_the_dates_of_the_last_version(plant):
    plant.register(lots(item(demand=(5, 5, 0, 5, 5, 5), route={})), window=4)
    assert plant.replan(0)["changes"] == []
    plant.post(("demand", "A", 1, 0), ("demand", "A", 2, 3), ("demand", "A", 3, 7.5))
    changes = plant.replan(1)["changes"]
    assert [(c["kind"], c["period"], c["before"], c["after"]) for c in changes] == [
        ("removed", 1, 5, 0),
        ("added", 2, 0, 3),
        ("resized", 3, 5, 7.5),
    ]
    message = f"Make 7.5 of A on {day(3)}, not 5."
    assert changes[2].items() >= {"item": "A", "route": "1", "message": message}.items()


def test_a_shorter_window_withdraws_the_later_lots(plant):
    problem = lots(item(route={}, backlog_cost=9))
    plant.register(problem, window=4)
    plant.replan(0)
    plant.register(problem, window=2)
    assert [c["date"] for c in plant.replan(0)["changes"]] == [day(2), day(3)]
    assert plant.replan(4)["problem"]["items"][0]["initial_inventory"] == -20


@pytest.mark.parametrize("sizes", [[20, 0, 10], [10, 20, 0]])
def test_of_equally_cheap_lots_the_old_ones_stay(plant, sizes):
    own = [{"item": "A", "period": t, "quantity": size} for t, size in enumerate(sizes, 1) if size]
    problem = lots(item(demand=(10, 10, 10), route={"setup_cost": 15}))
    plant.register(problem | {"frozen": {"periods": 3, "plan": {"lots": own}}}, window=3)
    first = plant.replan(0)
    plant.register(problem, window=3)
    second = plant.replan(0)
    assert "frozen" not in second["problem"]
    assert (made(second), second["changes"]) == (made(first), [])


def test_of_equally_cheap_runs_the_old_ones_stay(plant):
    runs = [
        {"period": t, "line": line, "product": name}
        for t in range(1, 7)
        for line, name in zip(("L1", "L2"), ("soy", "tea")[:: 1 if t % 3 else -1], strict=True)
    ]
    plant.register(lines(frozen={"periods": 6, "plan": {"runs": runs}}))
    plant.replan(0)
    plant.register(lines())
    assert plant.replan(1)["changes"] == []


def test_shortages_name_product_and_date(plant):
    plant.register(lines(product("soy", initial_inventory=130), sizes=[170]), window=3)
    version = plant.replan(0)
    first = {"product": "soy", "date": day(1), "period": 2, "quantity": 70}
    assert version["shortages"] == [first]
    published, shortage = plant.events()
    assert (published.type, published.data["summary"]["shortages"]) == ("plan.published", 1)
    assert shortage.data["shortages"] == [first | {"worst": 70, "until": day(1)}]


def test_events_stay_small_however_much_changes(plant):
    names = [f"{k} {'製品' * 40}" for k in range(150)]
    late = {"route": {"max_lot": 10}, "backlog_cost": 1, "unmet_cost": 1}
    plant.register(lots(*(item(name, **late) for name in names)), window=2)
    plant.replan(0)
    plant.post(*(("demand", n, t, size) for n in names for t, size in ((0, 0), (1, 99))))
    version = plant.replan(0)
    assert len(version["changes"] + version["shortages"]) >= 150
    for event in plant.events():
        assert len(json.dumps(event.payload("http://lotwise.example"))) < 20_000
    assert plant.events("plan.shortage")[-1].data["shortages"]


def test_a_failed_replan_leaves_the_last_version_in_force(plant):
    plant.register(lots(item(route={"max_lot": 10})))
    first = plant.replan(0)
    plant.post(("demand", "A", 2, 45))
    job = plant.attempt(1)
    assert (job.summary["status"], job.summary["version"]) == ("infeasible", None)
    assert plant.plans.version(plant.name) == first
    (failed,) = plant.events("plan.failed")
    assert failed.data["version_in_force"] == 1
    assert f"A is 35 short by period 2 ({day(2)})" in failed.data["error"]
    assert plant.plans.describe(plant.name)["last_replan"]["error"] == failed.data["error"]
    plant.post(("demand", "A", 2, 10))
    assert plant.replan(3)["problem"]["items"][0]["initial_inventory"] == 0


def test_a_date_before_the_current_version_is_refused(plant):
    plant.register(lots(item(initial_inventory=99), bucket="week"))
    plant.ask(9)
    overtaken = plant.attempt(8)
    assert overtaken.state == "failed"
    assert f"version 1 is for {day(9)}" in overtaken.error
    with pytest.raises(Conflict, match=f"version 1 is for {day(9)}"):
        plant.ask(8)
    assert plant.replan(9)["version"] == 2


def test_versions_come_in_pages_and_can_be_limited(plant):
    plant.register(lots())
    with pytest.raises(NotFound, match="no version yet"):
        plant.plans.version(plant.name)
    for number in range(5):
        plant.replan(number)

    def pages(**how):
        cursor = None
        while page := plant.plans.versions(plant.name, cursor=cursor, limit=2, **how):
            yield [version["version"] for version in page.items]
            if not (cursor := page.next_cursor):
                return

    assert list(pages()) == list(pages(brief=False)) == [[5, 4], [3, 2], [1]]
    plant.plans.amend(plant.name, {"keep_versions": 2})
    plant.replan(5)
    assert list(pages()) == [[6, 5]]
    with pytest.raises(NotFound, match="Its latest is 6"):
        plant.plans.version(plant.name, 4)
