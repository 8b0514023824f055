import copy
import datetime

import pytest

from lotwise_api.calendars import Calendars
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.errors import Conflict
from tests.api.http.calls import refusal, submit
from tests.api.pages.plants import MONDAY, TODAY, WEEK, bottling, day, press_shop, try_calendar
from tests.api.pages.visits import send, visit
from tests.service import run_jobs

SATURDAY = {"time-0-5": "8"}
SIX_DAYS = [*WEEK[:5], 8, 0]


class Plant:
    def __init__(self, client, store):
        self.client, self.store, self.plans = client, store, StandingPlans(store)

    def start(self, problem, window=14, as_of=0):
        self.plans.register("north", {"problem": problem, "window": window})
        return self.replan(as_of)

    def replan(self, offset=0):
        job = self.plans.replan("north", {"as_of": day(offset)})
        run_jobs(self.store)
        return job.id

    def calendar(self, job_id, typed):
        return try_calendar(self.client, self.store, job_id, typed)

    def what_if(self, job_id, **changes):
        reply = self.client.post(f"/v1/jobs/{job_id}/what-if", json={"changes": changes})
        assert reply.status_code == 202, reply.text
        return reply.json["id"]

    def adopt(self, job_id):
        reply = self.client.post(f"/v1/jobs/{job_id}/adoption")
        assert reply.status_code == 200, reply.text
        self.reply = reply.json
        return [change["state"] for change in reply.json["changes"]]

    def report(self, kind, name, offset, **more):
        row = {"kind": kind, "id": name, "date": day(offset), **more}
        self.plans.post_updates("north", {"updates": [row]})

    def edit(self, effective=None, **resource):
        problem = self.problem | {"resources": [{"id": "press", **resource}]}
        self.plans.amend("north", {"problem": problem, "effective": effective})

    @property
    def problem(self):
        return self.plans.describe("north")["problem"]

    def times(self, offset=0):
        """In each period of a new version."""
        calendars = Calendars(self.store.jobs.problem(self.replan(offset)))
        return calendars.times(next(iter(calendars.records.values()))[0]).tolist()


@pytest.fixture
def plant(client, store):
    return Plant(client, store)


def test_a_chain_of_what_ifs_joins_the_plan_s_dates_and_a_later_edit(plant, client):
    plant.start(press_shop(35, calendar={"weekdays": WEEK, "dates": {day(30): 4}}))
    shift = plant.calendar(plant.replan(2), SATURDAY)
    outage = plant.calendar(shift, {"first": day(15), "last": day(17), "time": "0"})
    plant.edit(calendar={"weekdays": [12, *WEEK[1:]], "dates": {day(30): 4, day(12): 2}})
    assert "Adopt…" in visit(client, f"/jobs/{outage}").text()
    assert "press at 8 on Saturdays" in visit(client, f"/jobs/{outage}/adopt").text("to-adopt")
    page = visit(client, send(client, f"/jobs/{outage}/adopt"))
    assert "Replan now" in page.text("adopted") and "to-adopt" not in page
    dates = {day(12): 2, day(15): 0, day(16): 0, day(17): 0, day(30): 4}
    calendar = {"weekdays": [12, *SIX_DAYS[1:]], "dates": dates}
    assert plant.problem["resources"] == [{"id": "press", "calendar": calendar}]
    plan = plant.plans.describe("north")
    assert (plan["effective"], plan["start"], plan["warnings"]) == (day(2), day(0), [])
    assert plant.adopt(outage) == ["adopted"] * 2
    assert plant.plans.describe("north")["updated_at"] == plan["updated_at"]


def test_a_shift_is_still_one_after_a_what_if_that_made_a_list_of_it(plant, client):
    root = plant.start(press_shop(35, calendar={"weekdays": WEEK, "dates": {day(30): 4}}))
    row = {"what": "capacity", "how": "add", "amount": "4", "first": "2", "last": "2"}
    path = send(client, f"/jobs/{plant.calendar(root, SATURDAY)}/what-if", **row)
    assert plant.adopt(path.rpartition("/")[2]) == ["adopted"] * 2
    calendar = {"weekdays": SIX_DAYS, "dates": {day(1): 20, day(30): 4}}
    assert plant.problem["resources"][0]["calendar"] == calendar


def test_the_past_stays_as_it_was(plant):
    ago = (TODAY - MONDAY).days - 6
    root = plant.start(press_shop(28, capacity=16) | {"start": day(ago)}, as_of=ago)
    stock = plant.plans.stock("north", "A", TODAY)
    what_if = plant.calendar(root, {"first": day(ago + 2), "last": day(ago + 7), "time": "0"})
    assert plant.adopt(what_if) == ["left", "adopted"]
    assert plant.reply["effective"] == TODAY.isoformat()
    assert plant.times(ago + 6)[:3] == [0, 0, 16]
    assert plant.plans.stock("north", "A", TODAY) == stock


def test_someone_s_later_edit_of_the_same_day_is_not_overwritten(plant):
    what_if = plant.calendar(plant.start(press_shop()), SATURDAY)
    plant.edit(calendar={"weekdays": [*WEEK[:5], 4, 0]})
    seen = plant.plans.describe("north")
    assert plant.adopt(what_if) == ["left"]
    assert plant.problem == seen["problem"]
    plant.edit(capacity=9)
    with pytest.raises(Conflict, match="just changed"):
        plant.plans.amend("north", {"problem": seen["problem"]}, seen=seen)


def test_a_problem_registered_for_later_is_not_brought_forward(plant):
    what_if = plant.calendar(plant.start(press_shop()), SATURDAY)
    plant.edit(day(7), calendar={"weekdays": [20, *WEEK[1:]]})
    assert plant.adopt(what_if) == ["adopted"]
    assert plant.times() == [*SIX_DAYS, 20, *SIX_DAYS[1:]]


def test_a_window_with_a_report_gives_the_plan_only_what_was_typed(plant):
    plant.start(press_shop(), window=7)
    plant.report("capacity", "press", 1, quantity=3)
    plant.report("capacity", "press", 2, quantity=0)
    what_if = plant.calendar(plant.replan(), SATURDAY | {"first": day(2), "time": "16"})
    assert plant.adopt(what_if) == ["adopted"] * 2
    assert plant.problem["resources"][0]["calendar"]["weekdays"] == SIX_DAYS
    assert plant.times() == [16, 3, 16, 16, 16, 8, 0]
    assert plant.times(7) == SIX_DAYS


@pytest.mark.parametrize(
    ("bucket", "capacity", "later"),
    [("day", 12, [12, 12, 12, 12, 12, 8, 12]), ("day", WEEK * 3, SIX_DAYS), ("week", 80, [88] * 7)],
)
def test_a_plain_capacity_becomes_a_calendar_that_outlasts_the_window(
    plant, bucket, capacity, later
):
    root = plant.start(press_shop(capacity=capacity) | {"bucket": bucket}, window=7)
    assert plant.adopt(plant.calendar(root, SATURDAY)) == ["adopted"]
    assert "had no calendar" in plant.reply["warnings"][0]
    assert plant.times(14) == later


def test_a_line_is_opened_and_put_down_under_every_piping(plant):
    problem = bottling(21, calendar={"weekdays": [1, 1, 1, 1, 1, 0, 0]}, down=[16])
    problem["piping_options"].append(copy.deepcopy(problem["piping_options"][0]) | {"id": "Q"})
    typed = {"time-0-5": "1", "first": day(6), "last": day(8), "time": "0"}
    assert plant.adopt(plant.calendar(plant.start(problem, window=7), typed)) == ["adopted"] * 2
    assert plant.times(7) == [0, 0, 1, 1, 1, 1, 0]
    assert plant.times(14) == [1, 0, 1, 1, 1, 1, 0]
    first, second = plant.problem["piping_options"]
    assert first["lines"] == second["lines"]


def test_time_by_period_is_reported_and_leaves_the_calendar(plant, client):
    plant.start(press_shop(), window=7)
    row = {"what": "capacity", "how": "add", "amount": "4", "first": "1", "last": "3"}
    what_if = send(client, f"/jobs/{plant.replan(7)}/what-if", **row).rpartition("/")[2]
    plant.report("capacity", "press", 9, quantity=1)
    assert plant.adopt(what_if) == ["adopted", "left"]
    assert plant.problem == press_shop()
    assert plant.times(7) == [20, 20, 1, 16, 16, 0, 0]


def test_figures_are_adopted_and_news_is_not(plant, client):
    root = plant.start(press_shop(capacity=16), window=7)
    route = {"setup_cost": 3, "unit_cost": [1, 1, 1, 2, 2, 2, 2]}
    item = {"id": "A", "holding_cost": 2, "backlog_cost": 9, "demand": 11, "routes": [route]}
    what_if = plant.what_if(root, items=[item], resources=[{"id": "press", "capacity": 20}])
    theirs = press_shop(capacity=16)
    theirs["items"][0]["backlog_cost"] = 7
    plant.plans.amend("north", {"problem": theirs})
    left = visit(client, f"/jobs/{what_if}/adopt").text("not-adopted")
    assert all(name in left for name in ("Demand of A", "Cost per unit of A", "from 5 to 9"))
    assert sorted(plant.adopt(what_if)) == ["adopted"] * 3 + ["left"] * 3
    theirs["resources"][0]["capacity"], theirs["items"][0]["holding_cost"] = 20, 2
    theirs["items"][0]["routes"][0]["setup_cost"] = 3
    assert plant.problem == theirs


def test_a_first_capacity_and_a_line_s_figures_are_adopted(plant, client):
    free = press_shop()
    del free["resources"], free["items"][0]["routes"][0]["uses"]
    row = {"what": "capacity", "how": "set", "amount": "12"}
    what_if = send(client, f"/jobs/{plant.start(free)}/what-if", **row).rpartition("/")[2]
    assert plant.adopt(what_if) == ["adopted"] * 2
    assert plant.times() == [12] * 14
    plant.plans.delete("north")
    root = plant.start(bottling() | {"changeovers": [{"cost": 4}]})
    assert "not the one" in refusal(client.get(f"/v1/jobs/{what_if}/adoption"), 409)["detail"]
    options = [{"id": "P", "lines": [{"id": "L1", "capacity": {"can": 120}}]}]
    plant.adopt(plant.what_if(root, piping_options=options, changeovers=[{"cost": 6}]))
    assert plant.problem == bottling(capacity={"can": 120}) | {"changeovers": [{"cost": 6}]}


@pytest.mark.parametrize(
    ("problem", "place", "duty"),
    [
        (press_shop(), {"item": "A"}, {"quantity": 7}),
        (bottling(), {"line": "L1"}, {"product": None}),
    ],
)
def test_pins_are_set_and_removed_on_their_dates(plant, problem, place, duty):
    plant.start(problem | {"pins": [place | duty | {"period": 4}]}, window=7)
    plant.report("pin", *place.values(), 4, **duty)
    gone = [place | {"period": period, "remove": True} for period in (2, 3)]
    what_if = plant.what_if(plant.replan(2), pins=[*gone, place | duty | {"period": 6}])
    assert plant.adopt(what_if) == ["adopted"] * 3
    (pin,) = plant.store.jobs.problem(plant.replan(2))["pins"]
    assert pin.items() >= (place | duty | {"period": 6}).items()


def test_a_what_if_that_leads_to_no_plan_is_refused(plant, client, store):
    loose = plant.what_if(submit(client, press_shop()), holding_on="opening")
    assert "Make it nightly" in refusal(client.post(f"/v1/jobs/{loose}/adoption"), 409)["detail"]
    root = plant.start(press_shop())
    moved = plant.what_if(root, start=(MONDAY + datetime.timedelta(1)).isoformat())
    assert "other dates" in refusal(client.post(f"/v1/jobs/{moved}/adoption"), 409)["detail"]
    what_if = plant.calendar(root, SATURDAY)
    store.jobs.delete(root)
    assert "is gone" in visit(client, f"/jobs/{what_if}/adopt", 409).text()
