"""Changeovers on the pages, in what-ifs and on the command line."""

import json

from playwright.sync_api import expect

from lotwise_api.cli.display import show_result
from lotwise_api.client import Client
from lotwise_api.http.merging import Merge
from lotwise_api.pages.differences import differences
from lotwise_api.report import render
from lotwise_solvers import solve
from tests.api.report.markup import HOSTILE, Html
from tests.api.report.plants import filler, mixer


def report(problem):
    return Html(render(problem, solve(problem, method="mip").to_dict(), None))


def test_a_report_lists_a_resources_lots_in_order_and_counts_their_changeovers():
    page = report(mixer(warehouse={"capacity": 50}))
    assert [row[1:] for row in page.rows("sequence")[1:]] == [
        ["plain", "20", "", "", "", "0", "2"],
        ["almond", "30", "plain", "0.5", "40.00", "2", "5.5"],
        ["plain", "0 sets up only", "almond", "3", "400.00", "5.5", "8.5"],
        ["plain", "100", "", "", "", "0", "10"],
    ]
    assert page.rows("plan")[1] == ["plain", "120", "20", "100"]
    assert [row[:4] for row in page.rows("load")[1:]] == [
        ["Mixer", "18.5", "3.5", "20"],
        ["Warehouse space", "0", "–", "100"],
    ]
    assert page.facts()["Changeovers to make"] == "2"


def test_a_report_marks_a_lines_changeovers_and_keeps_names_as_text():
    page = report(json.loads(json.dumps(filler()).replace('"plain"', json.dumps(HOSTILE))))
    assert page.rows("sequence")[2] == ["2", "almond", "75", HOSTILE, "25%", "4.00"]
    marked = ["after-changeover" in cell.get("class") for cell in page.all("tbody/tr/td", "plan")]
    assert marked == [False, True]


def test_the_command_line_lists_the_work_in_order(capsys):
    show_result(solve(mixer(), method="mip").to_dict())
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[0] == ["Mixer,", "in", "order"]
    assert lines[4] == ["1", "almond", "30", "plain", "0.5", "40", "2", "5.5"]


def test_a_what_if_changes_one_rule_and_says_which():
    before = filler(changeovers=[{"cost": 4}, {"from": "nuts", "time": 0.5}])
    changes = {"changeovers": [{"from": "nuts", "cost": 9}], "initial_setups": {"Filler": "plain"}}
    after = Merge(before, changes).problem
    assert after["changeovers"] == [{"cost": 4}, {"from": "nuts", "time": 0.5, "cost": 9}]
    assert [tuple(row) for row in differences(before, after)] == [
        ("Initial setup", "Filler", "", "none", "plain"),
        ("Changeover", "nuts to any", "", "time 0.5", "cost 9, time 0.5"),
    ]


def test_a_planner_sees_the_sequence_and_tries_cheaper_cleaning(page, service):
    job = Client(service.url).submit(mixer(), {"method": "mip"})
    page.goto(f"/jobs/{job['id']}")
    expect(page.locator("#sequence").get_by_role("row").nth(3)).to_contain_text("almond3400.00")
    page.goto(f"/jobs/{job['id']}/what-if")
    page.locator("select[name=what]").select_option(label="Changeover cost")
    page.locator("select[name=target]").select_option(label="nuts to any")
    page.locator("select[name=how]").select_option(label="Lower by %")
    page.get_by_label("Amount").fill("50")
    page.get_by_role("button", name="Run and compare").click()
    expect(page.get_by_text("the plan costs 200.00 less")).to_be_visible()
    expect(page.get_by_role("cell", name="cost 200, time 3")).to_be_visible()
