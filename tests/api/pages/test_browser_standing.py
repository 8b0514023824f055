"""From a file to a standing plan with another calendar, in Chromium."""

import pytest
from playwright.sync_api import expect

from lotwise_api.client import Client
from lotwise_api.tables import problem_workbook
from tests.api.http.test_preview import workbook
from tests.api.pages.plants import WEEK, bottling, day, press_shop
from tests.api.pages.test_browser import choose, fits_the_screen, press
from tests.api.report.markup import HOSTILE


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def say(page, letter, role):
    page.get_by_label(f"Column {letter} holds").select_option(label=role)
    expect(page.locator("#preview[aria-busy]")).to_have_count(0)


def test_a_refused_file_is_named_column_by_column_and_made_nightly(page, service):
    page.goto("/")
    name = HOSTILE.replace('"', "")
    choose(page, f"{name},1,5,30\n{name},2,6,30\n8,1,4,1\n8,2,40,1\n")
    expect(page.locator("#preview-errors")).to_be_visible()
    expect(page.locator("#preview")).to_contain_text("Row 1 looks like data")
    page.get_by_label("Headings are in").select_option("0")
    expect(page.locator("#preview-table tbody tr")).to_have_count(4)
    expect(page.locator("#preview-table tbody td").first).to_have_text(name)
    for letter, role in zip("ABDC", ("Item", "Date", "Quantity", "Quantity"), strict=True):
        say(page, letter, role)
    expect(page.locator("#account")).to_contain_text("Total demand55")
    page.get_by_label("Column D holds").focus()
    for key in ("Home", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    say(page, "D", "Opening stock")
    expect(page.get_by_label("Column D holds")).to_have_value("initial_inventory")
    page.set_viewport_size({"width": 360, "height": 740})
    assert fits_the_screen(page)
    page.get_by_label("Setup cost", exact=True).fill("20")
    page.get_by_label("Holding cost", exact=True).fill("1")
    press(page, "Make the plan")

    follow(page, "Make it nightly")
    page.get_by_label("Name").fill("Named by hand")
    page.get_by_label("Each period is a").select_option("week")
    press(page, "Make it nightly")
    follow(page, "version 1")
    items = Client(service.url).version("Named by hand")["problem"]["items"]
    read = [(item["id"], item["demand"], item["initial_inventory"]) for item in items]
    assert read == [(name, [5, 6], 30), ("8", [4, 40], 1)]


@pytest.mark.parametrize(
    ("problem", "owner", "week"),
    [
        (press_shop(14), "press", [*WEEK[:5], 8, 0]),
        (bottling(calendar={"weekdays": [1] * 5 + [0, 0]}), "L1", [1] * 6 + [0]),
    ],
    ids=["lots", "lines"],
)
def test_a_saturday_shift_and_an_outage_are_tried_and_adopted(page, service, problem, owner, week):
    page.goto("/")
    file = {"name": f"{owner}.xlsx", "mimeType": "text/plain", "buffer": problem_workbook(problem)}
    page.get_by_label("File", exact=True).set_input_files(file)
    expect(page.locator("#account")).to_contain_text("14 days")
    expect(page.locator("#preview-table")).to_have_count(0)
    press(page, "Make the plan")
    follow(page, "Make it nightly")
    press(page, "Make it nightly")
    follow(page, "version 1")

    follow(page, "What if…")
    follow(page, "Shifts and outages")
    saturday = page.get_by_label(f"{owner}, Saturday")
    saturday.check() if owner == "L1" else saturday.fill("8")
    press(page, "Add other dates")
    page.get_by_role("group", name="Dates 2").get_by_label("From").fill(day(9))
    press(page, "Run and compare")
    follow(page, "Adopt…")
    expect(page.locator("#to-adopt li")).to_have_count(2)
    press(page, "Adopt")
    press(page, "Replan now")
    follow(page, "version 2")
    made = Client(service.url).version(owner)["problem"]
    (record,) = made.get("resources") or made["piping_options"][0]["lines"]
    assert record["calendar"] == {"weekdays": week, "dates": {day(9): 0}}

    page.goto(f"/plans/{owner}")
    follow(page, "Settings")
    page.get_by_label("Days").select_option(label="Only on request")
    press(page, "Save the settings")
    expect(page.get_by_text("Replans on request")).to_be_visible()


def test_a_sheet_is_chosen_and_a_plan_without_dates_gets_a_calendar(page):
    head = ["Item", "W1", "W2", "W3"]
    data = workbook(North=[head, ["A", 1, 2, 4]], South=[head, ["B", 10, 20, 40]])
    page.goto("/")
    file = {"name": "plant.xlsx", "mimeType": "text/plain", "buffer": data}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_label("Demand is on").select_option("South")
    expect(page.locator("#account")).to_contain_text("Total demand70")
    say(page, "D", "Ignored")
    expect(page.locator("#account")).to_contain_text("Total demand30")
    press(page, "Undo my corrections")
    expect(page.locator("#preview-errors")).to_contain_text("Several sheets")
    page.locator("#preview-errors").get_by_role("link", name="Sheet: North").click()
    expect(page.locator("#account")).to_contain_text("Total demand7")
    for label in ("Setup cost", "Holding cost", "Capacity"):
        page.get_by_label(label, exact=True).fill("10")
    press(page, "Make the plan")
    follow(page, "What if…")
    follow(page, "Shifts and outages")
    press(page, "Show the calendar")
    page.get_by_label("line, Saturday").fill("3")
    press(page, "Run and compare")
    expect(page.locator("#changes")).to_contain_text("13")
