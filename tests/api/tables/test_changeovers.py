"""Changeovers in workbooks, as rows and as matrices, and in the files of a result."""

import datetime
import random
from itertools import product

import pytest

from benchmarks.peers.lines import changeover
from lotwise_api.tables import problem_workbook, read_plan, result_csv, result_workbook
from lotwise_solvers import InvalidProblem, check, solve
from lotwise_solvers.validation import validate
from tests.api.report.plants import filler, mixer
from tests.api.tables.files import opened, read, refusal, saved

TOP = ["from \\ to", "plain", "nuts"]
GRID = [TOP, ["plain", None, 0.5], ["nuts", 0.75, 0.25]]
PAIRS = [("plain", "nuts", 0.5), ("nuts", "plain", 0.75), ("nuts", "nuts", 0.25)]


def with_sheets(sheets, problem=None):
    problem = problem or mixer()
    book = opened(problem_workbook({k: v for k, v in problem.items() if k != "changeovers"}))
    del book["Changeovers"]
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def rules(sheets, problem=None):
    found = read(with_sheets(sheets, problem)).problem
    validate(found)
    return sorted(found.get("changeovers", []), key=lambda rule: str(sorted(rule.items())))


def expected(*fields, **on):
    listed = ({"from": a, "to": b, **dict.fromkeys(fields, x), **on} for a, b, x in PAIRS)
    return sorted(listed, key=lambda rule: str(sorted(rule.items())))


@pytest.mark.parametrize(
    ("sheets", "wanted"),
    [
        ({"Changeover times": GRID}, expected("time")),
        ({"Changeover times": GRID, "Changeover costs": GRID}, expected("time", "cost")),
        (
            {"Changeover times": [[None, "Plain", "NUTS", "Remarks"], [*GRID[1], "new"], GRID[2]]},
            expected("time"),
        ),
        ({"Changeover cost - MIXER": GRID}, expected("cost", on="Mixer")),
        ({"Changeovers": [["Cost", *TOP[1:]], *GRID[1:]]}, expected("cost")),
        ({"Setup matrix": [["Hours", *TOP[1:]], GRID[1], [], GRID[2]]}, expected("time")),
        (
            {"Changeovers": [["Mixer: wash time"], *GRID, [], ["Costs on the mixer"], *GRID]},
            expected("time", "cost", on="Mixer"),
        ),
        (
            {
                "Changeover times": [
                    ["to \\ from", *TOP[1:]],
                    ["plain", "-", 0.75],
                    ["nuts", 0.5, 0.25],
                ]
            },
            expected("time"),
        ),
        (
            {
                "Changeover times": [
                    [None, None, "From"],
                    [None, None, "plain", "nuts"],
                    ["To", "plain", "x", "0,75"],
                    [None, "nuts", "0,5", "0,25"],
                ]
            },
            expected("time"),
        ),
        (
            {"Changeover costs": [[None, "any"], ["nuts", 9]]},
            [{"from": "nuts", "cost": 9}],
        ),
        (
            {
                "Changeovers": [
                    ["Machine", "From item", "To item", "Setup time"],
                    ["Mixer", "nuts", None, 2],
                ]
            },
            [{"on": "Mixer", "from": "nuts", "time": 2}],
        ),
        ({"Changeover notes": [["Ask the lab about nuts"]]}, []),
    ],
)
def test_a_table_as_planners_keep_it(sheets, wanted):
    assert rules(sheets) == wanted


def test_a_line_schedule_takes_shares_and_says_what_was_read():
    reading = read(with_sheets({"Changeover times Filler": GRID}, filler()))
    assert len(reading.problem["changeovers"]) == 3
    assert "cell A1: 3 changeover times on Filler, from each row to each column." in " ".join(
        reading.notes
    )


def test_ids_that_are_numbers_are_told_from_figures():
    problem = mixer()
    problem["items"][0]["id"], problem["items"][1]["id"] = "1", "2"
    del problem["resources"][0]["initial_setup"], problem["frozen"]
    assert rules({"Changeover times": [[None, 1, 2], [1, 0, 2], [2, 1, 0]]}, problem) == [
        {"from": "1", "to": "2", "time": 2},
        {"from": "2", "to": "1", "time": 1},
    ]


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Changeovers": GRID}, "Changeovers, cell A1: Say in this corner whether"),
        ({"Changeover times Mixr": GRID}, "Sheet Changeover times Mixr: 'mixr' in"),
        ({"Changeover times": [["Times on line 9"], *GRID]}, "row 1: '9' in"),
        ({"Changeover times": [["Costs"], *GRID]}, "cell A2: The matrix's title says otherwise"),
        ({"Changeover times": [["to", *TOP[1:]], *GRID[1:]]}, "A1: It is not clear which side"),
        (
            {"Changeover times": [[None, "plain", "nut"], *GRID[1:]]},
            "C1: No item or group is 'nut'",
        ),
        ({"Changeover times": [*GRID, ["plian", 1, 1]]}, "A4: No item or group is 'plian'"),
        ({"Changeover times": [*GRID, ["nuts", 1, 1]]}, "A4: This name is in cell A3 too"),
        ({"Changeover times": [*GRID, [None, 1, 1]]}, "A4: Is empty, but has figures"),
        ({"Changeover times": [TOP, ["plain", 0, 1, 2]]}, "D1: Is empty, but has figures"),
        ({"Changeover times": [TOP, ["nuts", "soon", 1]]}, "B2: 'soon' is not a number"),
        ({"Changeover times": [TOP, ["nuts", "X", 1]]}, "B2: A change cannot be forbidden"),
        ({"Changeover times": [TOP, ["nuts", datetime.time(1, 30), 1]]}, "B2: Is a time"),
        ({"Changeovers": [["from", "time"], ["nuts", datetime.time(1, 30)]]}, "B2: Is a time"),
        ({"Changeovers": [[None, "Nut"], ["Plane", 2]]}, "row 1: It has neither the headings"),
        ({"Changeover times": [["a", "b"], [1, 2]]}, "row 1: It has neither the headings"),
        (
            {
                "Changeovers": [["from", "to", "time"], ["plain", "nuts", 1]],
                "Changeover times": GRID,
            },
            "times, cell C2: Sheet Changeovers, cell C2 gives this time too",
        ),
    ],
)
def test_a_bad_table_is_refused_by_sheet_and_cell(sheets, words):
    assert words in refusal(with_sheets(sheets))


@pytest.mark.parametrize(("problem", "figure"), [(mixer(), -1), (filler(), 30)])
def test_a_figure_that_the_model_refuses_is_traced_to_its_cell(problem, figure):
    sheets = {"Changeover costs": GRID, "Changeover times": [*GRID[:2], ["nuts", figure, 0]]}
    reading = read(with_sheets(sheets, problem))
    with pytest.raises(InvalidProblem) as raised:
        validate(reading.problem)
    assert [e["place"] for e in reading.locate(raised.value.errors)] == [
        "Sheet Changeover times, cell B3"
    ]


@pytest.mark.parametrize("seed", range(12))
def test_times_and_costs_each_follow_their_own_narrowest_rule(seed):
    rng, problem, names = random.Random(seed), filler(), ["any", "nuts", "plain", "almond", "pecan"]
    problem["products"].append(problem["products"][1] | {"id": "pecan"})
    problem["piping_options"][0]["lines"].append({"id": "Other", "capacity": {"can": 9}})
    sheets, tables = {}, {"time": [], "cost": []}
    for field, on in product(tables, ("", "Filler")):
        grid = [[rng.choice([None, None, rng.randint(0, 9) / 10]) for _ in names] for _ in names]
        rows = ([name, *row] for name, row in zip(names, grid, strict=True))
        sheets[f"Changeover {field} {on}".strip()] = [[None, *names], *rows]
        for (a, before), (b, after) in product(enumerate(names), repeat=2):
            keys = {"from": before, "to": after, "on": on or "any"}
            if grid[a][b] is not None:
                named = {part: name for part, name in keys.items() if name != "any"}
                tables[field].append(named | {field: grid[a][b]})
    merged = problem | {"changeovers": rules(sheets, problem)}
    for change in product(("Filler", "Other"), names[2:], names[2:]):
        time, cost = (changeover(problem | {"changeovers": t}, *change) for t in tables.values())
        assert changeover(merged, *change) == (time[0], cost[1])


def test_a_rule_for_a_group_stays_one_rule():
    problem = mixer()
    problem["items"] += [problem["items"][1] | {"id": f"nut {k}"} for k in range(300)]
    assert len(rules({"Changeover times": GRID, "Changeover costs": GRID[:2]}, problem)) == 3


@pytest.mark.parametrize("problem", [mixer(), mixer(start="2027-03-01"), filler()])
def test_a_plan_comes_back_from_its_files_in_its_order(problem):
    result = solve(problem, method="mip").to_dict()
    for data in (result_csv(result), result_workbook(problem, result)):
        report = check(problem, read_plan(data, "plan", problem=problem))
        assert (report.violations, report.cost) == ([], result["cost"])


def test_positions_outrank_the_order_of_rows_and_keep_a_lot_of_nothing():
    text = "item,period,quantity,position|plain,1,0,3|almond,1,30,2|plain,1,20,1|plain,2,100,1"
    plan = read_plan(text.replace("|", "\n").encode(), "plan.csv", problem=mixer())
    report = check(mixer(), plan)
    assert (report.violations, report.cost) == ([], 440)


def test_the_workbook_of_a_result_lists_the_work_and_the_time_in_changeovers():
    book = opened(result_workbook(filler(), solve(filler()).to_dict()))
    assert list(book["Sequence"].values)[1:] == [
        ("Filler", 1, "plain", 100, None, None, None),
        ("Filler", 2, "almond", 75, "plain", 0.25, 4),
    ]
    book = opened(result_workbook(mixer(), solve(mixer(), method="mip").to_dict()))
    assert list(book["Load"].values)[1:3] == [
        ("Mixer", "Load", 8.5, 10),
        ("Mixer", "Of which changeovers", 3.5, 0),
    ]
