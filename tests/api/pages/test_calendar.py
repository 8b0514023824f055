import random

import numpy as np
import pytest

from lotwise_api.calendars import Calendars, Days
from tests.api.http.calls import PROBLEM, submit
from tests.api.pages.plants import WEEK, bottling, day, press_shop, submit_form, try_calendar
from tests.api.pages.visits import visit
from tests.service import run_jobs

SATURDAY = {"time-0-5": "8"}


@pytest.fixture
def tried(client, store):
    """The time in each period, once the form is sent."""

    def tried(problem, typed):
        job_id = try_calendar(client, store, submit(client, problem), typed)
        calendars = Calendars(store.jobs.problem(job_id))
        return calendars.times(next(iter(calendars.records.values()))[0]).tolist()

    return tried


@pytest.mark.parametrize("bucket", ["day", "week", "month"])
def test_reading_a_list_as_a_calendar_changes_no_period(bucket):
    dice = random.Random(bucket)
    for _ in range(40):
        times = [dice.choice([0, 7.3, 16, 16, 16]) for _ in range(dice.randint(1, 20))]
        problem = press_shop(len(times), capacity=times) | {"bucket": bucket}
        calendars = Calendars(problem | {"start": day(dice.randrange(7))})
        usual = dice.choice([WEEK, [0] * 7, *[None] * (bucket != "month")])
        calendars.edit("press", Days(), usual)
        (record,) = calendars.records["press"]
        assert "capacity" not in record and np.allclose(calendars.times(record), times)


@pytest.mark.parametrize(
    ("resource", "second_week"),
    [
        ({"calendar": {"weekdays": WEEK, "dates": {day(7): 4}}}, [4, 16, 0, 0, 16, 8, 0]),
        ({"capacity": [*WEEK, 4, *WEEK[1:], *WEEK]}, [4, 16, 0, 0, 16, 8, 0]),
        ({"capacity": 12}, [12, 12, 0, 0, 12, 8, 12]),
    ],
)
def test_a_shift_and_an_outage_leave_the_other_days(tried, resource, second_week):
    typed = SATURDAY | {"first": day(9), "last": day(10), "time": "0"}
    assert tried(press_shop(**resource), typed)[7:14] == second_week


def test_a_week_s_capacity_falls_on_its_working_days(tried):
    weekly = press_shop(3, capacity=[100, 100, 50]) | {"bucket": "week"}
    assert tried(weekly, SATURDAY | {"first": day(9), "time": "0"}) == [108, 88, 58]


def test_a_line_opens_on_saturdays_and_keeps_its_own_outage(tried):
    problem = bottling(down=[2, 6, 7, 13, 14])
    typed = {"time-0-5": "1", "time-0-0": None, "first": day(7), "time": "1"}
    assert tried(problem, typed) == [0, 0, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("resource", [{"max_setups": 3}, {"capacity": 300}])
def test_no_limit_and_a_monthly_one_take_a_whole_week(client, tried, resource):
    problem = press_shop(1, **resource) | {"bucket": "month", "start": "2027-02-01"}
    path = f"/jobs/{submit(client, problem)}/what-if/calendar"
    assert "Fill in all seven days" in submit_form(client, path, "calendar", SATURDAY).text()
    assert tried(problem, {f"time-0-{d}": str(time) for d, time in enumerate(WEEK)}) == [320]


def test_a_plan_without_dates_is_asked_for_them(client, store):
    problem = {name: value for name, value in press_shop(capacity=12).items() if name != "start"}
    path = f"/jobs/{submit(client, problem)}/what-if/calendar"
    assert "no dates yet" in visit(client, path).text("dates")
    dated = f"{path}?start={day(4)}&bucket=day"
    job_id = submit_form(client, dated, "calendar", SATURDAY).rpartition("/")[2]
    calendars = Calendars(store.jobs.problem(job_id))
    assert calendars.times(calendars.records["press"][0])[:3].tolist() == [12, 8, 12]


def test_where_no_calendar_applies_the_page_says_what_does(client):
    for problem, words in ((PROBLEM, "Capacity"), (bottling() | {"bucket": "week"}, "Out of")):
        path = f"/jobs/{submit(client, problem)}/what-if/calendar"
        assert words in visit(client, path).text("no-calendar")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({}, "leaves the calendar as it is"),
        ({"first": day(5), "time": "0"}, "leaves the calendar as it is"),
        ({"time-0-1": "-3"}, "press: Tuesday: Give the time as a number"),
        ({"first": day(3), "last": day(2)}, "Dates 1: It ends before it begins"),
        ({"first": day(30)}, "outside this plan"),
        ({"first": day(3), "last": day(900)}, "over a year"),
        ({"first": "soon"}, "'soon' is not a date"),
    ],
)
def test_a_slip_is_named(client, typed, words):
    path = f"/jobs/{submit(client, press_shop())}/what-if/calendar"
    assert words in submit_form(client, path, "calendar", typed).text()


@pytest.mark.parametrize("problem", [press_shop(7), bottling(7)], ids=["lots", "lines"])
def test_an_outage_in_frozen_days_releases_what_was_frozen_there(client, store, problem):
    job_id = submit(client, problem)
    run_jobs(store)
    plan = store.jobs.result(job_id)["plan"]
    kind = "lots" if "lots" in plan else "runs"
    first = [each for each in plan[kind] if each["period"] <= 2]
    job_id = submit(client, problem | {"frozen": {"periods": 2, "plan": {kind: first}}})
    what_if = try_calendar(client, store, job_id, {"first": day(1), "time": "0"})
    made = store.jobs.result(what_if)["plan"][kind]
    assert [each for each in made if each["period"] <= 2] == first[:1]
    assert "no time for 1 frozen" in visit(client, f"/jobs/{what_if}").text("notes")
