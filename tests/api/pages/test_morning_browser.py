"""Reporting a day and reviewing the plan in Chromium, with each role's key."""

import pytest
from playwright.sync_api import expect

from tests.api.pages.standing import bakery, days_ago, replanned, running


@pytest.fixture
def service(start_api):
    return start_api(api_keys=("listed",))


def box(page, label):
    return page.get_by_label(label, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def sign_in(page, store, role):
    page.context.clear_cookies()
    page.goto("/plans/plant")
    page.locator("[type=password]").fill(store.keys.create(f"the {role}", role, ["plant"])[1])
    page.keyboard.press("Enter")
    expect(page.locator("#review")).to_be_visible()


def paste(page, text):
    page.evaluate(
        """(text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            const how = {clipboardData, bubbles: true, cancelable: true};
            document.activeElement.dispatchEvent(new ClipboardEvent("paste", how));
        }""",
        text,
    )


def test_a_feeder_reports_a_viewer_reads_and_a_planner_decides(page, store):
    plans = running(store, bakery(), approval=True)
    plans.approve("plant", 1)
    notice, keys = page.locator("[data-notice]").first, page.keyboard

    sign_in(page, store, "feeder")
    expect(button(page, "Withdraw")).to_have_count(0)
    page.get_by_role("link", name="Report yesterday").press("Enter")
    page.wait_for_url("**/report?date=*")
    box(page, "Output: dough").focus()
    paste(page, "12\r\n1,200\r\n")
    box(page, "Order 1: item").focus()
    keys.type("bread\n")
    expect(box(page, "Order 2: item")).to_be_focused()
    box(page, "Order 1: reference").fill("SO-1")
    box(page, "Order 1: quantity").fill("30,5")
    box(page, "Setup: Mixer").select_option(label="icing")

    # What was typed outlasts a search, and a fault leads to its box though that is not shown.
    box(page, "Find").fill("cake")
    keys.press("Enter")
    expect(page.locator("#unsaved")).to_have_text("6 boxes not saved yet, 2 not shown here")
    box(page, "Stock at the end: cake").fill("0")
    keys.press("Control+Enter")
    expect(notice).to_be_focused()
    keys.press("Tab")
    keys.press("Enter")
    bread = box(page, "Output: bread")
    expect(bread).to_be_focused()
    expect(bread).to_have_value("1,200")
    expect(bread).to_have_accessible_description("1,200 can be read in two ways. Type 1200 or 1.2.")
    bread.fill("29")
    button(page, "Save the report").dblclick()
    expect(notice).to_contain_text("5 figures saved. The plan follows")
    expect(page.locator("#lots")).to_contain_text("29 reported by the feeder")
    expect(page.locator("#unsaved")).to_be_empty()
    expect(button(page, "Replan now")).to_have_count(0)

    bread.fill("28")
    button(page, "Take back order: bread, SO-1").press("Enter")
    expect(notice).to_contain_text("Taken back. Order: bread, SO-1: 30.5.")
    table = f"kind,id,date,quantity\nreceipt,bread,{days_ago(1)},4".encode()
    upload = {"name": "a.csv", "mimeType": "text/csv", "buffer": table}
    box(page, "File of updates").set_input_files(upload)
    button(page, "Send the updates").click()
    expect(page.locator("#reports")).to_contain_text("Deliveries")
    expect(bread).to_have_value("28")
    rows = plans.updates("plant", {}, None, 9).items
    assert [(row["kind"], row["id"], row.get("quantity", row.get("item"))) for row in rows] == [
        *(("made", "bread", 29), ("made", "dough", 12), ("receipt", "bread", 4)),
        *(("setup", "Mixer", "icing"), ("stock", "cake", 0)),
    ]
    replanned(store, days_ago(0))

    sign_in(page, store, "viewer")
    expect(page.locator("#review")).to_contain_text("It takes a planner's key")
    page.get_by_role("link", name="See yesterday").click()
    expect(page.locator("#lots")).to_contain_text("12 reported by the feeder")
    expect(page.locator("main").locator("[data-box], [method=post]")).to_have_count(0)
    page.locator("#lots").get_by_role("link", name="dough").click()
    expect(page.locator("#position")).to_contain_text("−8")

    sign_in(page, store, "planner")
    expect(page.locator("#shortage-changes tbody tr")).to_contain_text("dough New")
    button(page, "Approve").press("Enter")
    expect(page.locator("#review h2")).to_have_text("Version 2 is in force")
    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Withdraw").press("Enter")
    expect(page.locator("#review")).to_contain_text("Version 2 was withdrawn by the planner")
