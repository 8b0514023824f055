"""Definitions and updates that are wrong, and dates that are easy to get wrong."""

import pytest

from lotwise_solvers import InvalidProblem
from lotwise_workers.store.errors import Conflict
from tests.workers.replanning.plant import day, item, lines, lots, opening


def faults(action, *args, **kwargs):
    with pytest.raises(InvalidProblem) as caught:
        action(*args, **kwargs)
    return {error["pointer"]: error["message"] for error in caught.value.errors}


@pytest.mark.parametrize(
    ("wrong", "pointer", "words"),
    [
        ({"window": 0}, "/window", "at least 1"),
        ({"freeze": 7}, "/freeze", "only 6 periods"),
        ({"frezze": 1}, "/frezze", "Did you mean 'freeze'?"),
        ({"cron": "nightly"}, "/cron", "30 2 * * *"),
        ({"cron": "0 25 * * *"}, "/cron", "bad hour"),
        ({"cron": "0 2 31 2 *"}, "/cron", "bad day-of-month"),
        ({"cron": "0 2 * * 1#2/2"}, "/cron", "Cannot be"),
        ({"timezone": "Sydney"}, "/timezone", "Did you mean 'Australia/Sydney'?"),
        ({"timezone": "../UTC"}, "/timezone", "No time zone"),
        ({"options": {"time_limit": 1e6}}, "/options/time_limit", "at most 3600"),
        ({"options": {"method": "priority_dp"}}, "/options/method", "no method"),
        ({"options": []}, "/options", "object"),
        ({"problem": None}, "/problem", "null"),
        ({"problem": []}, "/problem", "object"),
        ({"problem": {"model": "lot_sizing", "items": [item()]}}, "/problem/start", "date"),
        ({"problem": {"model": "batch_count"}}, "/problem/model", "no periods"),
        ({"problem": lots(item(holding_cost=-1))}, "/problem/items/0/holding_cost", "negative"),
        ({"problem": lots(start="2027-01-31", bucket="month")}, "/problem/start", "1 to 28"),
    ],
)
def test_a_wrong_definition_changes_nothing(plant, wrong, pointer, words):
    before = plant.register(lots())
    assert words in faults(plant.register, **{"problem": lots()} | wrong)[pointer]
    assert words in faults(plant.plans.amend, plant.name, wrong)[pointer]
    assert plant.plans.describe(plant.name) == before


@pytest.mark.parametrize("name", ["", "a/b", "..", " a", "a\nb", "x" * 101, "\ud800"])
def test_a_name_must_fit_a_url(plant, name):
    plant.name = name
    assert "cannot be called" in faults(plant.register, lots())[""]


@pytest.mark.parametrize("name", ["due", "a:versions", "Werk Köln #2 ?", '"\\ 🥤'])
def test_any_other_name_is_just_text(plant, name):
    plant.name = name
    plant.register(lots(item(name, initial_inventory=50)), cron="0 2 * * *")
    plant.post(("demand", name, 0, 1))
    assert opening(plant.replan(1), name) == (49, [])
    assert [plan["name"] for plan in plant.plans.list().items] == [name]
    assert plant.events()[0].data["plan"] == name


@pytest.mark.parametrize("other", [lines(), lots(), lots(bucket="week", start=day(3))])
def test_history_ties_a_plan_to_its_model_and_calendar(plant, other):
    plant.register(other)
    plant.register(lots(bucket="week"))
    plant.post(("demand", "A", 0, 1))
    with pytest.raises(Conflict, match=f"in weeks counted from {day(0)}"):
        plant.register(other)
    assert plant.register(lots(bucket="week", start=day(14)))["start"] == day(14)


@pytest.mark.parametrize(
    ("row", "field", "words"),
    [
        (("stok", "A", 0, 1), "kind", "Did you mean 'stock'?"),
        (("down", "A", 0, 1), "kind", "takes no 'down'"),
        (("demand", "panle", 0, 1), "id", "Did you mean 'panel'?"),
        (("capacity", "A", 0, 1), "id", "No resource"),
        (("demand", 7, 0, 1), "id", "text"),
        (("demand", "A", "31.01.2027", 1), "date", "such as 2027-01-31"),
        (("demand", "A", "0001-01-01T00:00+14:00", 1), "date", "such as"),
        (("demand", "A", -1, 1), "date", "before the plan starts"),
        (("demand", "A", "2207-04-05", 1), "date", "Check the year"),
        (("made", "A", 0, -1), "quantity", "negative"),
        (("demand", "A", 0, float("nan")), "quantity", "finite"),
        (("demand", "A", 0), "quantity", "required"),
        (("made", "panel", 0, 1), "route", "several routes"),
        (("made", "A", 0, 1, "2"), "route", "no route '2'"),
        (("stock", "A", 0, 1, "1"), "route", "Leave it out"),
    ],
)
def test_a_wrong_update_changes_nothing_and_names_its_row(plant, row, field, words):
    plant.register(lots(item(), item("panel", routes=[{}, {}])))
    good = ("stock", "A", 0, -5)
    found = faults(plant.post, good, row)
    assert list(found) == [f"/updates/1/{field}"]
    assert words in found[f"/updates/1/{field}"]
    assert plant.post(good)["changed"] == 1


@pytest.mark.parametrize(
    ("body", "pointers"),
    [
        ([], [""]),
        ({}, ["/updates"]),
        ({"updates": {}}, ["/updates"]),
        ({"updates": [None, 3]}, ["/updates/0", "/updates/1"]),
        (
            {"updates": [{"kind": "down", "id": "L9", "date": 5, "quantity": 2}]},
            ["/updates/0/quantity", "/updates/0/id", "/updates/0/date"],
        ),
    ],
)
def test_every_fault_of_a_body_is_listed(plant, body, pointers):
    plant.register(lines())
    assert list(faults(plant.plans.post_updates, plant.name, body)) == pointers


def test_rows_for_one_period_do_not_add_up_unnoticed(plant):
    plant.register(lots(bucket="week"))
    (warning,) = plant.post(("demand", "A", 0, 3), ("demand", "A", 1, 4))["warnings"]
    assert "for the same week" in warning
    assert plant.replan(0)["problem"]["items"][0]["demand"][0] == 4


@pytest.mark.parametrize(
    ("zone", "stamp", "date"),
    [
        ("Australia/Sydney", "2027-04-19T20:00:00Z", "2027-04-20"),
        ("Australia/Sydney", "2027-04-19 20:00", "2027-04-19"),
        ("America/Los_Angeles", "2027-04-20T08:30:00+02:00", "2027-04-19"),
        ("America/Los_Angeles", "2027-04-20", "2027-04-20"),
    ],
)
def test_a_timestamp_is_placed_by_the_plans_zone(plant, zone, stamp, date):
    plant.register(lots(start="2027-04-19"), timezone=zone)
    plant.post(("demand", "A", stamp, 77))
    demand = plant.replan(14)["problem"]["items"][0]["demand"]
    assert day(14 + demand.index(77)) == date


def test_a_replan_before_the_start_is_refused(plant):
    plant.register(lots())
    assert f"starts on {day(0)}" in faults(plant.ask, -1)["/as_of"]
