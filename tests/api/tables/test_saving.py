"""The same table, as different programs and countries save it."""

import csv
import datetime
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotwise_api.tables import read_plan, read_problem, read_updates
from lotwise_solvers import InvalidProblem
from tests.api.tables.files import demand, notes, read, refusal, repacked, saved, workbook

DAYS = [datetime.date(2027, 1, 12), datetime.date(2027, 1, 13)]
CLEAN = {"Crème": [1200.5, 13.75], "007": [0, 3]}
LAYOUTS = {
    "items": [["Item", *DAYS], *([name, *values] for name, values in CLEAN.items())],
    "dates": [["Date", *CLEAN], *map(list, zip(DAYS, *CLEAN.values(), strict=True))],
    "orders": [
        ["Item", "Date", "Qty"],
        *([name, *pair] for name in CLEAN for pair in zip(DAYS, CLEAN[name], strict=True)),
    ],
}
SHEET = "xl/worksheets/sheet1.xml"


def text(rows, number=str, date=str, pad="", **dialect):
    def cell(value):
        write = date if isinstance(value, datetime.date) else number
        return pad + (value if isinstance(value, str) else write(value)) + pad

    file = io.StringIO()
    csv.writer(file, **dialect).writerows([map(cell, row) for row in rows])
    return file.getvalue()


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def titled(rows):
    return [["Demand, week 2"], [], *rows[:2], [], *rows[2:], ["", "", ""]]


WAYS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "windows": lambda rows: text(rows).encode("cp1252"),
    "old mac line ends": lambda rows: text(rows, lineterminator="\r").encode(),
    "decomposed accents": lambda rows: text(rows).replace("è", "e\u0300").encode(),
    "german": lambda rows: text(rows, german, "{:%d.%m.%Y}".format, delimiter=";").encode("cp1252"),
    "quoted decimal commas": lambda rows: text(rows, german).encode(),
    "american": lambda rows: text(rows, "{:,}".format, "{:%m/%d/%Y}".format).encode(),
    "french": lambda rows: text(rows, lambda n: german(n).replace(".", "\u202f")).encode(),
    "float noise": lambda rows: text(rows, lambda n: repr(n * (1 + 3e-15) - 1e-14)).encode(),
    "stray spaces": lambda rows: text(rows, pad=" \xa0", quoting=csv.QUOTE_ALL).encode(),
    "declared delimiter": lambda rows: ("sep=^\n" + text(rows, delimiter="^")).encode(),
    "title and blank rows": lambda rows: text(titled(rows), german, delimiter=";").encode(),
    "workbook": lambda rows: saved(workbook(Notes=[["Ask Kim"]], Data=titled(rows))),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_saved_each_way(layout, way):
    problem = read(WAYS[way](LAYOUTS[layout])).problem
    assert {item["id"]: item["demand"] for item in problem["items"]} == CLEAN
    assert (problem["start"], problem["bucket"]) == ("2027-01-12", "day")


@pytest.mark.parametrize(
    ("written", "meant"),
    {
        "1'200.5": 1200.5,
        "€ 1.200,50": 1200.5,
        "50,-": 50,
        "12 pcs": 12,
        "1,20,000": 120_000,
        "1.200.000": 1_200_000,
        "1.2E+3": 1200,
        "１２": 12,
        ",5": 0.5,
        "0.125": 0.125,
        "(5)": -5,
        "5-": -5,
    }.items(),
)
def test_numbers(written, meant):
    (item,) = read(f"Item;On hand;1|A;{written};1").problem["items"]
    assert item["initial_inventory"] == meant


def test_a_thousand_or_one_is_settled_by_flag_or_by_other_numbers():
    assert refusal("Item;1;2|A;300;1.200") == (
        "Cell C2 (row 2): 1.200 is 1.2 with --decimal point, and 1200 with --decimal comma. "
        "Say which."
    )
    assert demand("Item;1;2|A;300;1.200", decimal="comma") == {"A": [300, 1200]}
    assert demand("Item;1;2|A;2,5;1.200") == {"A": [2.5, 1200]}
    assert demand("Item;1;2|A;2.5;1.200") == {"A": [2.5, 1.2]}
    assert "both" in refusal("Item;1;2;3|A;2.5;2,5;1.200")
    assert "not a number with --decimal point" in refusal("Item;1|A;2,5", decimal="point")
    assert "1,200 was read as 1200" in notes('Item,1,2|A,"1,200",1.125')


@pytest.mark.parametrize(
    ("name", "page"),
    [("Müsli 5 µm", "cp1252"), ("Żółty ser łagodny", "cp1250"), ("Молоко топлёное", "cp1251")],
)
def test_a_code_page_is_worked_out_and_said(name, page):
    data = f"Item;1\n{name};5".encode(page)
    assert demand(data) == {name: [5]}
    assert f"read as {page}" in notes(data)


@pytest.mark.parametrize(("name", "page"), [("全脂牛奶", "gbk"), ("緑茶ペットボトル", "cp932")])
def test_an_unclear_code_page_is_asked_for(name, page):
    data = f"Item;1\n{name};5".encode(page)
    assert f"{name!r} with --encoding {page}" in refusal(data)
    assert demand(data, encoding=page) == {name: [5]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_in_any_unicode(encoding):
    problem = {"model": "lot_sizing", "items": [{"id": "Crème"}]}
    assert read(json.dumps(problem, ensure_ascii=False).encode(encoding)).problem == problem


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"", "empty"),
        (b",,\n,,", "empty"),
        (b'{"model": 1,}', "Remove the comma"),
        (b'{"a": 1, "a": 2}', "given twice"),
        (b'Item,1\n"A,5\nB,6\n', "Row 2: A quote"),
        ("Item,1\nCrème,5\n".encode() + b"Caf\xe9,6", "Line 3: The file is UTF-8, but"),
        (b"<html><table><tr><td>Item", "HTML"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\xd0\xcf\x11\xe0 cut off", "damaged"),
    ],
)
def test_a_file_that_is_no_table(data, expected):
    assert expected in refusal(data)


def test_only_real_encodings_may_be_named():
    assert "not an encoding" in refusal("Item,1|A,5", encoding="punycode")


def test_what_a_workbook_shows_is_what_is_read():
    rows = [["Item", "Date", "Qty"], [7, DAYS[0], 1], [None, DAYS[1], 2], [1001, DAYS[1], "3,5"]]
    book = workbook(Orders=rows)
    book.epoch = datetime.datetime(1904, 1, 1)
    book.active["A2"].number_format = "000"
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[4].hidden = True
    assert demand(saved(book)) == {"007": [1, 2], "1001": [0, 3.5]}
    assert read(saved(book)).problem["start"] == "2027-01-12"
    assert "hidden or filtered rows (1)" in notes(saved(book))


def test_a_broken_formula_is_not_taken_for_no_demand():
    message = refusal(saved(workbook(Plan=[["Item", 1, 2, 3], ["A", "#DIV/0!", "=1+1", 5]])))
    assert "Sheet Plan, cell B2: Shows the spreadsheet error #DIV/0!" in message
    assert "Sheet Plan, cell C2: Holds a formula with no result" in message


def test_the_sheet_is_chosen_only_where_there_is_no_doubt():
    data = saved(workbook(North=[["Item", 1], ["A", 1]], South=[["Item", 1], ["A", 2]]))
    assert "--sheet 'North'" in refusal(data)
    assert demand(data, sheet="south") == {"A": [2]}
    assert "Sheets ignored: 'North'" in notes(data, sheet="south")
    assert "Did you mean 'South'" in refusal(data, sheet="Sout")


def test_a_sheet_of_items_gives_their_fields():
    costs = [["SKU", "Setup cost"], ["Z", 1], ["A", 50]]
    reading = read(saved(workbook(Costs=costs, Demand=[["Item", 1], ["A", 1]])))
    assert reading.problem["items"] == [{"id": "A", "demand": [1], "routes": [{"setup_cost": 50}]}]


def opendocument(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def test_other_workbook_formats_are_read_apart_from_this_process():
    word = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    five = '<table:table-cell office:value-type="float" office:value="5" {}/>'
    row = "<table:table-row {}>{}</table:table-row>"
    top = row.format("", word.format("Item") + five.format(""))
    assert demand(opendocument(top + row.format("", word.format("A") + five.format("")))) == {
        "A": [5]
    }
    wide = five.format('table:number-columns-repeated="16000"')
    assert "too large" in refusal(
        opendocument(row.format('table:number-rows-repeated="999999"', wide))
    )


def test_a_workbook_that_would_fill_the_memory_is_refused():
    book = workbook(Data=[["Item", 1], ["A", 1]])
    small = saved(book)
    assert "compressed too far" in refusal(
        repacked(small, SHEET, lambda xml: xml + " " * 9_000_000)
    )
    entity = repacked(small, SHEET, lambda xml: '<!DOCTYPE a [<!ENTITY b "c">]>' + xml)
    assert "damaged" in refusal(entity)
    claimed = bytearray(small)
    size = claimed.rindex(b"PK\x01\x02") + 24
    claimed[size : size + 4] = (2 * 10**9).to_bytes(4, "little")
    assert "too large: it unpacks to 2,000 MB" in refusal(bytes(claimed))
    book.active["XFD1048576"] = 1
    assert "cell XFD1048576: The sheet is too large" in refusal(saved(book))


WORDS = (
    "Item Date Qty Total Year Week Line Product Period kind Count setup_cost capacity receipts "
    "Field demand A B 1 2 0 -1 53 2027 1.200 2,5 1e999 2027-01-04 01/02/2027 0001-01-01 9999-12-31 "
    '2027-W01 Jan Jan-27 4-Jan 29/2 Q1 202701 #N/A - " é 2999-W52 ²'
)
CELLS = st.sampled_from(WORDS.split() + [""] * 4)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "bucket": st.sampled_from(["day", "week", "month"]),
        "layout": st.sampled_from(["items", "dates", "orders"]),
        "set": st.sampled_from([{"start": "2027-01-04"}, {"kind": "demand"}, {"periods": "3"}]),
    },
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=5), max_size=5), OPTIONS)
def test_any_table_is_read_or_refused_with_a_place(rows, options):
    for reader in (read_problem, read_updates, read_plan):
        try:
            read("|".join(map(";".join, rows)), reader, **options)
        except InvalidProblem as invalid:
            assert all(error["place"] and error["message"] for error in invalid.errors)
