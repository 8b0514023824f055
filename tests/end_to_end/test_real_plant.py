"""A real personal-care plant as a standing plan, in the running service."""

import datetime
import json

import pytest

from lotwise_api.client import Client
from lotwise_solvers import check

START = datetime.date(2027, 1, 4)


def test_four_weeks_pay_no_changeover_for_a_line_that_is_set_up(service, receiver, shared):
    client, name = Client(service.url), "care plant"
    problem = json.loads((shared / "data" / "care-plants" / "P6.json").read_text())
    problem |= {"start": str(START), "bucket": "week"}
    terms = {"window": 12, "freeze": 1, "options": {"time_limit": 1}, "webhook": receiver.webhook}
    client.put_plan(name, {"problem": problem} | terms)
    price = {(row["on"], row["from"], row["to"]): row["cost"] for row in problem["changeovers"]}
    set_for, carried = {}, 0
    for week in range(5):
        client.wait(client.replan(name, str(START + datetime.timedelta(weeks=week)))["id"])
        version = client.version(name)
        result = version["result"]
        assert version["version"] == week + 1 and version["released"] == []
        assert check(version["problem"], result["plan"]).feasible
        paid, later = 0, dict(set_for)
        for lot in sorted(result["plan"]["lots"], key=lambda lot: (lot["period"], lot["position"])):
            line, item = lot["route"], lot["item"]
            paid += price.get((line, later.get(line), item), 0)
            later[line] = item
            if lot["period"] == 1:
                carried += lot["position"] == 1 and set_for.get(line) == item
                set_for[line] = item
        assert result["costs"]["changeover"] == pytest.approx(paid)
    assert carried
    events = receiver.wait("plan.published", count=5, plan=name)
    assert sorted(event["data"]["version"] for event in events) == [1, 2, 3, 4, 5]
