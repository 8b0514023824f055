"""Dates as people write them, and the buckets that follow."""

import calendar

import pytest

from tests.api.tables.files import demand, notes, read, refusal


def across(labels):
    cells = labels.split(";")
    return f"Item;{labels}|A;" + ";".join(str(k + 1) for k in range(len(cells)))


def down(labels):
    return "Date;A|" + "|".join(f"{label};{k + 1}" for k, label in enumerate(labels.split(";")))


def timeline(text, **options):
    problem = read(text, **options).problem
    return problem.get("start"), problem.get("bucket"), problem["items"][0]["demand"]


@pytest.mark.parametrize("layout", [across, down])
@pytest.mark.parametrize(
    ("labels", "start", "bucket"),
    [
        ("31/12/2026;01/01/2027;02/01/2027", "2026-12-31", "day"),
        ("12/31/26;1/1/27;1/2/27", "2026-12-31", "day"),
        ("04.01.2027;05.01.2027;06.01.2027", "2027-01-04", "day"),
        ("2027/1/4;2027/1/5;2027/1/6", "2027-01-04", "day"),
        ("20270104;20270105;20270106", "2027-01-04", "day"),
        ("46391;46392;46393.0", "2027-01-04", "day"),
        ("4-Jan-27;05JAN2027;Wednesday, January 6th, 2027", "2027-01-04", "day"),
        ("2027-01-04T00:00:00Z;2027-01-05 11:30 PM;2027年1月6日", "2027-01-04", "day"),
        ("2027-01-03;2027-01-10;2027-01-17", "2027-01-03", "week"),
        ("w/c 4 Jan 2027;Week of 11 Jan 2027;WC 18/01/2027", "2027-01-04", "week"),
        ("2026-W52;2026-W53;2027-W01", "2026-12-21", "week"),
        ("2025W52;2026-w1;KW 02/2026", "2025-12-22", "week"),
        ("202652;202653;202701", "2026-12-21", "week"),
        ("2026-12;2027-01;2027-02", "2026-12-01", "month"),
        ("202611;202612;202701", "2026-11-01", "month"),
        ("12/2026;01.2027;2027M02", "2026-12-01", "month"),
        ("12/26;01/27;02/27", "2026-12-01", "month"),
        (
            "2027-01-04 - 2027-01-10;2027-01-11/2027-01-17;18 Jan 27 to 24 Jan 27",
            "2027-01-04",
            "week",
        ),
        ("Dec-26;Jan-27;Feb-27", "2026-12-01", "month"),
        ("Februar 2027;März 2027;avr. 2027", "2027-02-01", "month"),
        ("2027-01-31;2027-02-28;2027-03-31", "2027-01-01", "month"),
        ("2027-02-01;2027-03-01;2027-04-01", "2027-02-01", "month"),
        ("Nov;Dec;Jan", None, "month"),
        ("W52;W53;W1", None, "week"),
        ("Week 14;Week 15;Week 16", None, "week"),
        ("Period 1;P2;3", None, None),
        ("Q4 2026;Q1 2027;2027-Q2", None, None),
    ],
)
def test_the_labels_give_start_and_bucket(layout, labels, start, bucket):
    assert timeline(layout(labels)) == (start, bucket, [1, 2, 3])


@pytest.mark.parametrize(
    ("labels", "expected", "options", "start"),
    [
        ("01/02/2027;02/02/2027", "--date-order dmy", {"date_order": "dmy"}, "2027-02-01"),
        ("01/02/2027;01/03/2027", "--date-order mdy", {"date_order": "mdy"}, "2027-01-02"),
        ("27/01/04;27/01/05", "--date-order ymd", {"date_order": "ymd"}, "2027-01-04"),
        ("202701;202702", "--bucket week", {"bucket": "week"}, "2027-01-04"),
        ("31-Dec;1-Jan", "--set start=", {"set": {"start": "2026-12-31"}}, "2026-12-31"),
        ("Jan 26;Jan 27", "--set start=", {"set": {"start": "2027-01-26"}}, "2027-01-26"),
    ],
)
def test_an_ambiguous_date_names_its_cell_and_flag(labels, expected, options, start):
    message = refusal(down(labels))
    assert message.startswith("Cell A2 (row 2)") and expected in message
    assert timeline(down(labels), **options)[::2] == (start, [1, 2])


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("2025-W52;2025-W53", "'2025-W53' cannot be. There is no such week: 2025 has 52"),
        ("2027-02-28;2027-02-29", "no such day"),
        ("13/01/2027;01/14/2027", "different orders"),
        ("2027-W01;2027-W02;Feb 2027", "is a month, but the others are weeks"),
        ("2027-01-04;2027-01-05;9999-12-31", "'9999-12-31' is 2,912,073 days from"),
        ("1900-01-01;2027-01-04;2027-01-05", "'1900-01-01' is"),
    ],
)
@pytest.mark.parametrize("layout", [across, down])
def test_an_impossible_date_is_refused(layout, labels, expected):
    assert expected in refusal(layout(labels))


def test_what_is_worked_out_is_said():
    assert "04.01.2027 was read as 4 January 2027" in notes(down("04.01.2027;05.01.2027"))
    assert "Excel's number for 4 January 2027" in notes(down("46391;46392"))
    assert "leaves out 2 periods" in notes(down("2027-01-08;2027-01-11"))


def test_orders_are_summed_into_buckets():
    text = "Item,Date,Qty|A,2026-12-30,0.1|A,2027-01-03,0.2|A,2027-01-12,4"
    assert timeline(text) == ("2026-12-30", "day", [0.1, 0, 0, 0, 0.2, *[0] * 8, 4])
    assert timeline(text, bucket="week") == ("2026-12-28", "week", [0.3, 0, 4])
    assert timeline(text, bucket="month") == ("2026-12-01", "month", [0.1, 4.2])
    assert timeline(text, bucket="week", set={"start": "2026-12-30"})[2] == [0.3, 4]


def test_two_orders_a_week_apart_are_still_days():
    assert timeline("Item,Date,Qty|A,2027-01-04,1|A,2027-01-11,2")[1] == "day"


def test_a_year_may_stand_apart_from_its_weeks_or_months():
    expected = ("2026-12-28", "week", [1, 2])
    assert timeline("Item,Year,Week,Qty|A,2027,1,2|A,2026,53,1") == expected
    assert timeline(",2026,2027,|Item,Dec,Jan,Feb|A,1,2,3") == ("2026-12-01", "month", [1, 2, 3])


def test_names_of_months_may_run_on_past_a_year():
    months = ";".join([*calendar.month_abbr[11:], *calendar.month_abbr[1:]])
    assert timeline(across(months)) == (None, "month", list(range(1, 15)))


def test_sums_by_quarter_and_year_are_not_periods():
    text = "Item,Feb-27,Mar-27,Q1,Apr-27,Total,2027|A,1,2,3,4,7,7"
    assert demand(text) == {"A": [1, 2, 4]}


def test_start_and_periods_may_widen_the_horizon():
    given = {"start": "2027-01-03", "periods": "4"}
    assert timeline(down("2027-01-04;2027-01-05"), set=given) == ("2027-01-03", "day", [0, 1, 2, 0])
    assert "before the start" in refusal(down("2027-01-01;2027-01-05"), set=given)


def test_a_span_that_would_fill_the_memory_is_refused():
    rows = "|".join(f"I{k},{2000 + k % 900}-01-0{1 + k % 2},1" for k in range(1000))
    assert "too large: 1,000 items over" in refusal(f"Item,Date,Qty|{rows}")
