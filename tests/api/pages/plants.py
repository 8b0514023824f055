"""Synthetic plants that begin on a Monday near today, and ways to work their pages."""

import datetime

from tests.api.pages.visits import send, visit
from tests.service import run_jobs

TODAY = datetime.datetime.now(datetime.UTC).date()
MONDAY = TODAY + datetime.timedelta(14 - TODAY.weekday())
WEEK = [16, 16, 16, 16, 16, 0, 0]


def day(offset):
    return (MONDAY + datetime.timedelta(offset)).isoformat()


def press_shop(periods=21, **resource):
    """10 a day are wanted, and each takes an hour. Setups are free, so lots come late."""
    route = {"setup_cost": 0, "uses": {"press": {"unit_time": 1}}}
    item = {"id": "A", "demand": [10] * periods, "holding_cost": 1, "routes": [route]}
    return {
        "model": "lot_sizing",
        "start": day(0),
        "resources": [{"id": "press"} | (resource or {"calendar": {"weekdays": WEEK}})],
        "items": [item | {"backlog_cost": 5, "unmet_cost": 50}],
    }


def bottling(periods=14, **line):
    """A run of 100 is wanted each day, from the one line."""
    costs = {"holding_cost": 1, "backlog_cost": 5}
    own = {"id": "L1", "capacity": {"can": 100}} | line
    return {
        "model": "line_schedule",
        "start": day(0),
        "periods": periods,
        "products": [{"id": "tea", "package": "can", "incubation": 0, "demand": 100, **costs}],
        "piping_options": [{"id": "P", "lines": [own]}],
    }


def form_of(client, path, form):
    """What a browser would send of the form as it comes."""
    page, values = visit(client, path), {}
    for field in page.all("input[@name]", form):
        if field.get("type") != "checkbox" or field.get("checked") is not None:
            values[field.get("name")] = field.get(
                "value", "on" * (field.get("checked") is not None)
            )
    for field in page.all("select[@name]", form):
        chosen = field.find("option[@selected]")
        chosen = field[0] if chosen is None else chosen
        values[field.get("name")] = chosen.get("value", chosen.text)
    return values


def submit_form(client, path, form, typed):
    """None unticks a box."""
    values = form_of(client, path, form) | typed
    return send(client, path, **{name: text for name, text in values.items() if text is not None})


def try_calendar(client, store, job_id, typed):
    """The id of the what-if, once it has run."""
    path = submit_form(client, f"/jobs/{job_id}/what-if/calendar", "calendar", typed)
    assert isinstance(path, str), path.text()
    run_jobs(store)
    return path.rpartition("/")[2]
