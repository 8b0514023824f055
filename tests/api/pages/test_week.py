"""A planner's whole week in Chromium, with no JSON and no terminal.

With LOTWISE_PICTURES set to a folder, it also takes the pictures of the planner's guide.
"""

import datetime
import os
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.api.http.test_preview import workbook
from tests.api.pages.standing import days_ago
from tests.api.pages.test_board_browser import card
from tests.api.pages.test_browser import press
from tests.api.pages.test_browser_standing import follow, say

# Item: its line, cases a day, and days of stock.
RANGE = {
    "Oat bar": ("Oven", 420, 2),
    "Raisin bar": ("Oven", 260, 3),
    "Almond bar": ("Oven", 190, 1),
    "Muesli": ("Bagger", 300, 0),
    "Granola": ("Bagger", 180, 2),
}
PLAN = "/plans/Snacks"


def snack_plant():
    """Synthetic, and from yesterday. The oven needs a sixth day; the bagger runs on all seven."""
    first = datetime.date.fromisoformat(days_ago(1))
    orders = [
        [name, first + datetime.timedelta(day), cases, cases * 2.5]
        for day in range(21)
        for name, (_, cases, _) in RANGE.items()
    ]
    items = [[name, line, 80, 45, days * cases] for name, (line, cases, days) in RANGE.items()]
    week = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    return workbook(
        Orders=[["Item", "Due", "Cartons out", "Net weight"], *orders],
        Items=[["Item", "Line", "Rate (units/h)", "Changeover (min)", "On hand"], *items],
        Lines=[["Line", *week], ["Oven", *[14] * 5, 0, 0], ["Bagger", *[12] * 7]],
    )


def picture(page, name, part="main", until=None):
    if folder := os.environ.get("LOTWISE_PICTURES"):
        page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        area = page.locator(part).bounding_box()
        if until:
            last = page.locator(until).first.bounding_box()
            area["height"] = last["y"] + last["height"] + 12 - area["y"]
        page.screenshot(path=Path(folder, f"{name}.png"), clip=area, full_page=True)


def box(page, label):
    return page.get_by_label(label, exact=True)


def open_view(page, name):
    page.get_by_role("link", name=re.compile(f"^{name}")).click()


def bring_the_data(page):
    page.goto("/")
    file = {"name": "snacks.xlsx", "mimeType": "text/plain", "buffer": snack_plant()}
    box(page, "File").set_input_files(file)
    expect(page.locator("#preview-errors")).to_be_visible()
    say(page, "C", "Quantity")
    costs = {"Setup cost": 60, "Holding cost": 0.1, "Cost of being late": 2}
    for label, cost in (costs | {"Cost of demand never met": 9}).items():
        box(page, label).fill(str(cost))
    page.get_by_text("Name, time limit and cycles").click()
    page.get_by_label("Time limit").fill("1")
    expect(page.locator("#preview[aria-busy]")).to_have_count(0)
    expect(page.locator("#account")).to_contain_text("Total demand28,350")
    picture(page, "preview", "#preview")
    press(page, "Make the plan")
    expect(page.locator("#verdict")).to_be_visible()


def see_what_each_line_does(page):
    open_view(page, "Board")
    expect(card(page, "Oat bar").first).to_be_visible()
    picture(page, "board", until="main .card")
    open_view(page, "Work lists")
    page.locator("#view-line").select_option(label="Bagger")
    press(page, "Show")
    expect(page.locator(".sheet").first).to_contain_text("Muesli")


def see_what_is_late(page):
    expect(page.locator("#reasons")).to_contain_text("Oven")
    expect(page.locator("#cover h2")).to_have_text("Days of cover")
    picture(page, "reasons", "#reasons")
    page.locator("#reasons").get_by_role("button", name="Oven").first.click()
    expect(page.locator("#changes")).to_contain_text("Oven")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"costs [\d,.]+ less"))


def overrule_the_plan(page):
    open_view(page, "Board")
    card(page, "Muesli").first.click()
    page.locator("#pin-quantity").fill("100")
    press(page, "Pin and replan")
    expect(page.locator("#outcome")).to_contain_text(re.compile(r"costs [\d,.]+ more"))
    expect(card(page, re.compile("^Muesli, 100, .*pinned"))).to_be_visible()
    press(page, "Undo")
    expect(card(page, "Muesli").first).to_be_visible()
    expect(card(page, "pinned")).to_have_count(0)


def make_it_nightly(page):
    follow(page, "Make it nightly")
    page.get_by_label("Name").fill("Snacks")
    page.get_by_label("Horizon").fill("14")
    page.locator("[name=approval]").check()
    press(page, "Make it nightly")
    follow(page, "version 1")
    press(page, "Approve")
    expect(page.locator("#review h2")).to_have_text("Version 1 is in force")


def report_yesterday(page):
    follow(page, "Report yesterday")
    expect(page.locator("#lots")).to_contain_text("assumed")
    box(page, "Output: Muesli").fill("40")
    box(page, "Stock at the end: Granola").fill("9000")
    order = {"item": "Oat bar", "reference": "SO-7", "date": days_ago(-3), "quantity": "6000"}
    for field, value in order.items():
        box(page, f"Order 1: {field}").fill(value)
    press(page, "Save the report")
    expect(page.locator("[data-notice]").first).to_contain_text("3 figures saved")
    press(page, "Take back stock at the end: Granola")
    expect(page.locator("[data-notice]").first).to_contain_text("Taken back")
    count = f"kind,id,date,quantity,at\nstock,Granola,{days_ago(1)},90,end".encode()
    file = {"name": "count.csv", "mimeType": "text/csv", "buffer": count}
    box(page, "File of updates").set_input_files(file)
    press(page, "Send the updates")
    expect(page.locator("#reports")).to_contain_text("Granola")
    page.reload()
    picture(page, "yesterday", "#lots")
    page.locator("#lots").get_by_role("link", name="Muesli").click()
    expect(page.locator("#position")).to_contain_text("−260")


def review_the_morning(page):
    press(page, "Replan now")
    follow(page, "version 2")
    page.goto(PLAN)
    expect(page.locator("#review h2")).to_have_text("Version 2 waits for approval")
    expect(page.locator("#shortage-changes")).to_contain_text("Oat bar")
    expect(page.locator("#changes")).to_contain_text("Muesli")
    picture(page, "review", until="#changes")
    press(page, "Approve")
    expect(page.locator("#review h2")).to_have_text("Version 2 is in force")


def try_a_saturday_shift(page):
    follow(page, "See the plan in force")
    follow(page, "What if…")
    follow(page, "Shifts and outages")
    page.get_by_label("Oven, Saturday").fill("14")
    outage = page.get_by_role("group", name="Dates 1")
    outage.locator("[name=target]").select_option(label="Bagger")
    outage.get_by_label("From").fill(days_ago(-9))
    picture(page, "calendar", until="main .card")
    press(page, "Run and compare")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"costs [\d,.]+ less"))
    follow(page, "Adopt…")
    expect(page.locator("#to-adopt li")).to_have_count(2)
    press(page, "Adopt")
    press(page, "Replan now")
    follow(page, "version 3")
    follow(page, "What if…")
    follow(page, "Shifts and outages")
    expect(page.get_by_label("Oven, Saturday")).to_have_value("14")


def think_again(page):
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Withdraw")
    expect(page.locator("#review h2")).to_have_text("Version 2 is in force")


def test_the_whole_week(page):
    page.set_viewport_size({"width": 1200, "height": 800})
    bring_the_data(page)
    job = page.url
    for task in (see_what_each_line_does, see_what_is_late, overrule_the_plan, make_it_nightly):
        page.goto(job)
        task(page)
    for task in (report_yesterday, review_the_morning, try_a_saturday_shift, think_again):
        page.goto(PLAN)
        task(page)
