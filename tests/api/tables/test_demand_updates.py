"""Exports as updates: they are read as they are for a problem, with the same flags."""

import datetime
from functools import partial

import pytest

from lotwise_api.tables import FeedOptions, read_updates
from lotwise_solvers.periods import Calendar
from tests.api.tables.files import advice, read, refusal, typed
from tests.api.tables.test_exports import ASKED, D1, D2, D3, READ, RETURNED, orders

DEMAND = "--set kind=demand"
CASES = {name: (text, "") for name, (text, _) in READ.items()}
CASES |= {name: (text, flags) for name, (text, _, flags, _) in ASKED.items()}
# These have no dates, or returns that a standing plan takes as negative demand.
UNLIKE = ("returned goods", "months in doubt", "firm, and then a forecast")
DATED = {
    name: case
    for name, case in CASES.items()
    if name not in UNLIKE and "start" in read(case[0], **typed(case[1])).problem
}


def updates(text, flags, ref_column=None):
    reader = partial(read_updates, feed=FeedOptions(ref_column=ref_column))
    return read(text, reader, **typed(flags)).problem["updates"]


@pytest.mark.parametrize(("text", "flags"), DATED.values(), ids=DATED)
def test_an_export_gives_a_standing_plan_the_demand_that_it_gives_a_problem(text, flags):
    problem = read(text, **typed(flags)).problem
    dates = Calendar(datetime.date.fromisoformat(problem["start"]), problem["bucket"])
    found = {}
    for update in updates(text, f"{DEMAND} {flags}"):
        name = update["id"], dates.period_of(datetime.date.fromisoformat(update["date"][:10]))
        found[name] = found.get(name, 0) + update["quantity"]
    assert {name: total for name, total in found.items() if total} == {
        (item["id"], period): total
        for item in problem["items"]
        for period, total in enumerate(item["demand"], 1)
        if total
    }


def test_a_return_is_negative_demand_unless_a_flag_says_otherwise():
    for flags in ("", "--returns stock"):
        assert [row["quantity"] for row in updates(RETURNED, f"{DEMAND} {flags}")] == [10, -2, 8]


def test_a_cancelled_order_takes_back_what_an_earlier_file_said():
    text = (
        f"Order,Status,Due,Item,Qty|7,open,{D1},A,5|,,,B,6|8,cancelled,{D1},A,9|,,,B,9"
        f"|9,cancelled,{D2},A,9|10,draft,{D3},A,9"
    )
    found = [(row["ref"], row["id"], row["quantity"]) for row in updates(text, DEMAND, "Order")]
    assert found == [("7", "A", 5), ("7", "B", 6), ("8", "A", 0), ("8", "B", 0), ("9", "A", 0)]
    found = [(row["date"], row["id"], row["quantity"]) for row in updates(text, DEMAND)]
    assert found == [(D1, "A", 5), (D1, "B", 6), (D2, "A", 0)]


LISTED = (
    f"kind,id,date,quantity,Status,Site,Unit|made,A,{D1},5,closed,N,PC|made,A,{D2},6,void,N,PC"
    f"|demand,A,{D1},-7,open,N,PC|demand,A,{D2},8,closed,N,PC|demand,A,{D3},1,cancelled,N,PC"
    f"|stock,,{D1},2,,N,PAL|stock,B,{D1},9,,S,PC"
)


def test_the_flags_act_on_a_table_with_a_row_an_update():
    flags = "--keep Site=N --fill-down id --unit PAL=10 --returns ignore"
    reading = read(LISTED, read_updates, **typed(flags))
    found = [(row["kind"], row["date"], row["quantity"]) for row in reading.problem["updates"]]
    assert found == [("made", D1, 5), ("demand", D1, 0), ("stock", D1, 20), ("demand", D3, 0)]
    assert reading.notes[0] == f"Read 4 updates for 1 id on 2 dates, from {D1} to {D3}."
    assert reading.notes[1].startswith("3 rows read, 4 left out: 1 with 'S' in 'Site' (quantity 9)")
    assert reading.notes[1].endswith("Total quantity: 5 of 'made', 0 of 'demand', 20 of 'stock'.")
    assert "--level: Does not apply" in refusal(LISTED, read_updates, level="1")


def test_an_update_in_doubt_is_refused_with_flags_that_work():
    text = orders("Status", "open", "Z9")
    remedies = advice(refusal(text, read_updates, **typed(DEMAND)))
    totals = [sum(row["quantity"] for row in updates(text, f"{DEMAND} {one}")) for one in remedies]
    assert totals == [30, 530]
