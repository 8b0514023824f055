"""The pages in Chromium, on the real service. Any error in the console fails a test."""

import json
import re

import openpyxl
from playwright.sync_api import expect

from lotwise_api.client import Client
from lotwise_api.tables import problem_workbook
from tests.api.report.markup import HOSTILE
from tests.api.report.plants import lines, lots, many_lots
from tests.service import wait_for
from tests.workloads import hard, slowly

DEMAND = f'Item;W1;W2;W3;W4;W5\nA;2;4;6;9;8\n"{HOSTILE.replace(chr(34), 2 * chr(34))}";0;0;5;0;0\n'


def choose(page, text, name="demand.csv"):
    upload = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("File", exact=True).set_input_files(upload)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drawn(page, kind):
    """The series of a chart, once it has put something on its canvas."""
    script = """(kind) => {
        const canvas = document.querySelector(`canvas[data-chart=${kind}]`);
        const chart = window.Chart?.getChart(canvas);
        if (!chart?.data.datasets[0].data.length) return null;
        const pixels = chart.ctx.getImageData(0, 0, canvas.width, canvas.height).data;
        const series = chart.data.datasets.map((set) => [set.label, set.data]);
        return pixels.some(Boolean) && Object.fromEntries(series);
    }"""
    return wait_for(lambda: page.evaluate(script, kind))


def download(page, name, folder):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_upload_to_chart_to_what_if_to_download(page, tmp_path):
    page.goto("/")
    choose(page, DEMAND)
    press(page, "Make the plan")
    expect(page.locator(".asked label")).to_have_text(["Setup cost", "Holding cost"])
    page.get_by_label("Setup cost").fill("20")
    page.get_by_label("Holding cost").fill("1")
    press(page, "Make the plan")
    expect(page.locator(".facts")).to_contain_text("Total cost84.00")
    assert drawn(page, "stock") == {"Stock": [10, 6, 0, 8, 0]}
    page.locator("#stock").get_by_role("combobox").select_option(label=HOSTILE)
    assert drawn(page, "cumulative") == {"Demand": [0, 0, 5, 5, 5], "Made": [0, 0, 5, 5, 5]}

    page.get_by_role("link", name="What if…").click()
    page.locator("[name=target]").select_option(label="A")
    page.get_by_label("Amount").fill("50")
    press(page, "Add another change")
    second = page.get_by_role("group", name="Change 2")
    second.locator("[name=what]").select_option(label="Setup cost")
    expect(second).to_contain_text("Now: 20")
    second.locator("[name=how]").select_option(label="Set to")
    second.get_by_label("Amount").fill("30")
    press(page, "Run and compare")
    expect(page.locator("#verdict")).to_contain_text("costs 42.00 more (+50%)")
    assert drawn(page, "stocks") == {"Before": [10, 6, 0, 8, 0], "What if": [15, 9, 0, 12, 0]}
    before, after = (
        page.get_by_role("region", name=side, exact=True) for side in ("Before", "What if")
    )
    assert before.bounding_box()["y"] == after.bounding_box()["y"]

    book = openpyxl.load_workbook(download(page, "Excel workbook", tmp_path))
    assert 25.5 in [cell.value for sheet in book for row in sheet for cell in row]
    page.goto(download(page, "Report", tmp_path).as_uri())
    expect(page.locator(".facts")).to_contain_text("Total cost126.00")
    assert drawn(page, "stock") == {"Stock": [15, 9, 0, 12, 0]}


def test_a_workbook_with_a_calendar_is_rolled_and_a_lot_is_pinned(page, service):
    week = {"id": "press", "calendar": {"weekdays": [20, 20, 20, 18, 12, 0, 0]}}
    data = problem_workbook(lots() | {"start": "2027-05-03", "resources": [week]})
    page.goto("/")
    upload = {"name": "plant.xlsx", "mimeType": "application/octet-stream", "buffer": data}
    page.get_by_label("File", exact=True).set_input_files(upload)
    page.get_by_text("Name, time limit and cycles").click()
    page.get_by_label("Periods per cycle").fill("3")
    page.get_by_label("Periods to look ahead").fill("2")
    press(page, "Make the plan")
    expect(page.locator(".facts")).to_contain_text("Total cost64.00")
    assert drawn(page, "load")["Capacity"] == [20, 20, 20, 18, 12]
    assert Client(service.url).job(page.url.rpartition("/")[2])["options"]["lookahead"] == 2

    page.get_by_role("link", name="What if…").click()
    page.locator("[name=what]").select_option(label="Pin")
    page.get_by_label("Amount").fill("0")
    for end in ("first", "last"):
        page.locator(f"[name={end}]").select_option(label="Thu 6 May")
    press(page, "Run and compare")
    expect(page.locator("#changes")).to_contain_text("A, on 6 May 2027")
    expect(page.locator("td.pinned")).to_have_text(["0 pinned"])


def test_an_ambiguous_file_is_settled_without_choosing_it_again(page):
    page.goto("/")
    choose(page, "Item,Date,Qty\nA,01/02/2027,5\nA,03/02/2027,7\n")
    page.get_by_label("Setup cost").fill("20")
    page.get_by_label("Holding cost").fill("1")
    press(page, "Make the plan")
    notice = page.locator("#upload [data-notice]")
    expect(notice).to_contain_text("B2")
    expect(notice).to_be_focused()
    expect(page.get_by_label("Order of dates")).to_be_visible()
    notice.get_by_role("link", name="Order of dates: Day first").click()
    press(page, "Make the plan")
    expect(page.locator(".heading")).to_contain_text("3 days from 1 Feb 2027")


def test_an_export_is_settled_one_answer_after_another(page):
    page.goto("/")
    rows = ["A,1,5,open,", "A,1,50,Z9,", "A,2,70,open,X", "A,2,-2,open,", "A,3,4,open,"]
    choose(page, "\n".join(["Item,Week,Qty,Status,Blocked", *rows]))
    page.get_by_label("Setup cost").fill("20")
    page.get_by_label("Holding cost").fill("1")
    for answer in ("Drop rows: Status=Z9", "Drop rows: Blocked=X", "Negative quantities: Returned"):
        press(page, "Make the plan")
        page.locator("#upload [data-notice]").get_by_role("link", name=answer).click()
    expect(page.get_by_label("Drop rows")).to_have_value("Status=Z9; Blocked=X")
    press(page, "Make the plan")
    expect(page.locator("#notes")).to_contain_text("Total quantity: 7.")


def test_a_running_job_shows_its_progress_and_keeps_its_plan_when_stopped(page, service):
    job = service.submit(hard(), options=slowly())
    try:
        page.goto(f"/jobs/{job['id']}")
        for figure in ("cost", "bound", "gap"):
            expect(page.locator(f"[data-show={figure}]")).to_have_text(re.compile(r"\d"))
        series = drawn(page, "search")
        assert series["Best plan"][-1]["y"] > series["Bound"][-1]["y"]
        page.get_by_role("link", name="See the best plan so far").click()
        press(page, "Stop and keep the best plan")
        expect(page.get_by_text("This is the best plan found by then.")).to_be_visible()
        kept = service.job(job["id"])["summary"]["cost"]
        expect(page.locator(".facts")).to_contain_text(f"{kept:,.2f}")
    finally:
        service.store.jobs.cancel(job["id"])


def test_one_of_300_items_is_found_and_its_what_if_shows_only_its_row(page, service):
    job = service.finished(service.submit(many_lots(300, 8))["id"])
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"/jobs/{job['id']}")
    page.locator("#plan").get_by_role("searchbox").fill("sku-0299")
    expect(page.locator("#plan tbody th:visible")).to_have_text(["SKU-0299"])
    assert fits_the_screen(page)
    changes = {"items": [{"id": "SKU-0007", "demand": 50}]}
    what_if = service.request("POST", f"/v1/jobs/{job['id']}/what-if", json={"changes": changes})
    page.goto(f"/jobs/{what_if.json()['id']}")
    expect(page.locator("#plan tbody th:visible")).to_have_text(["SKU-0007"] * 2)
    assert fits_the_screen(page)


def test_a_schedule_highlights_a_product_and_keeps_long_names_in_their_cells(page, service):
    name = "Unsweetened_organic_soy_drink with added calcium, 12 × 1L"
    page.goto(f"/jobs/{service.submit(lines(name))['id']}")
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("#verdict")).to_be_visible()
    page.get_by_label("Highlight").select_option("tea")
    expect(page.locator(".run.dim span")).to_have_text([name])
    assert page.locator(".run.dim").evaluate("(cell) => cell.scrollWidth <= cell.clientWidth")
    for path in ("/", "/jobs", "/plans", "/webhooks", f"{page.url}/what-if"):
        assert fits_the_screen(page), page.url
        page.goto(path)
    assert fits_the_screen(page)


def test_a_delivery_is_replayed(page, service, receiver):
    receiver.answers = [500]
    job = service.submit(many_lots(1, 2), webhook=receiver.webhook)
    page.goto(f"/webhooks?webhook={job['id']}")
    row = page.locator("#deliveries tbody tr")
    expect(row).to_contain_text(re.compile("Delivered.*2 attempts", re.DOTALL))
    press(page, "Replay")
    expect(row).to_contain_text("3 attempts")
    assert len({request.headers["webhook-id"] for request in receiver.requests}) == 1
    assert json.loads(receiver.requests[2].body)["data"]["job_id"] == job["id"]


def test_signing_in_and_starting_an_example_by_keyboard_alone(page, start_api):
    api = start_api(api_keys=("a-long-and-random-key",))
    page.goto(api.url)
    expect(page.get_by_label("Key")).to_be_focused()
    page.keyboard.type("a-long-and-random-key\n")
    page.wait_for_url(f"{api.url}/")
    example = page.get_by_role("button", name="Plan it").first
    for _ in range(40):
        page.keyboard.press("Tab")
        if example.evaluate("(button) => button === document.activeElement"):
            break
    with page.expect_response("**/events") as events:
        page.keyboard.press("Enter")
    assert events.value.status == 200
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    page.close()


def test_a_key_made_on_its_page_signs_in_until_it_is_deleted(page, start_api):
    api = start_api(api_keys=("a-long-and-random-key",))

    def sign_in(key):
        page.goto(f"{api.url}/jobs")
        page.get_by_label("Key").fill(key)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{api.url}/jobs")

    sign_in("a-long-and-random-key")
    page.get_by_role("link", name="Keys").click()
    page.get_by_label("Name").fill("Night shift")
    press(page, "Make the key")
    key = page.locator("#new-key").inner_text()
    expect(page.locator("#keys")).to_contain_text("Night shift")
    press(page, "Sign out")
    page.wait_for_url("**/sign-in")
    sign_in(key)
    expect(page.get_by_role("banner")).to_contain_text("Night shift, viewer")
    expect(page.get_by_role("link", name="New plan")).to_have_count(0)
    api.store.keys.delete(api.store.keys.list().items[0].id)
    page.reload()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    page.close()
