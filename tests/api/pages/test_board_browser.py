"""The board, and printing, in Chromium."""

import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from lotwise_api.report import render
from lotwise_solvers import solve
from tests.api.pages.test_browser import fits_the_screen, press
from tests.api.report.markup import HOSTILE
from tests.api.report.plants import lots, many_lots, mixer


def two_presses():
    problem = lots(HOSTILE) | {"start": "2027-05-03"}
    problem["resources"] += [{"id": "spare", "capacity": 20}, {"id": "oven", "capacity": 20}]
    problem["items"][0]["routes"] += [{"setup_cost": 25, "uses": {"spare": {"unit_time": 1}}}]
    return problem


def open_job(page, service, problem):
    page.goto(f"/jobs/{service.finished(service.submit(problem)['id'])['id']}")


def card(page, text):
    return page.locator("#board").get_by_role("button", name=text)


def printed(page):
    """The text of each sheet of A4 that Chromium prints."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext on PATH")
    command = ["pdftotext", "-layout", "-", "-"]
    done = subprocess.run(command, input=page.pdf(format="A4"), capture_output=True, check=True)
    return done.stdout.decode().split("\f")[:-1]


def test_a_lot_is_dragged_to_another_line_and_day_and_that_is_undone(page, service):
    open_job(page, service, two_presses())
    page.get_by_role("link", name="Board").click()
    lot = card(page, f"{HOSTILE}, 17, press, Thu 6 May")
    lot.drag_to(card(page, "oven, Wed 5 May:"))
    expect(page.locator("main > [data-notice]")).to_contain_text("cannot go to oven")
    lot.drag_to(card(page, "spare, Wed 5 May:"))
    press(page, "Pin and replan")
    expect(page.locator("#outcome")).to_contain_text("Your change costs 18.00 more")
    expect(card(page, "17, spare, Wed 5 May, pinned")).to_be_visible()
    expect(card(page, "none, press, Thu 6 May, pinned")).to_be_visible()
    press(page, "Undo")
    expect(lot).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    assert fits_the_screen(page)


def test_lots_are_pinned_by_keyboard_alone(page, service):
    open_job(page, service, lots())
    page.goto(f"{page.url}/board")
    page.get_by_role("button", name="Show").focus()
    for key in ("Tab", *["ArrowRight"] * 3, "ArrowDown"):
        page.keyboard.press(key)
    expect(card(page, "A, 17, press, Period 4")).to_be_focused()
    for key in ("Enter", "ArrowUp", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#outcome")).to_contain_text("Your change costs 13.00 more")
    page.get_by_role("button", name="Pin a lot…").press("Enter")
    page.keyboard.type("A")
    expect(page.locator("#pin-way")).to_have_text("press")
    page.get_by_label("Quantity").fill("25")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("This pin cannot be kept")


def test_each_work_list_prints_on_a_sheet_of_its_own(page, service):
    open_job(page, service, mixer(start="2027-05-03"))
    page.get_by_role("link", name="Work lists").click()
    page.get_by_label("To", exact=True).select_option(label="Tue 4 May")
    press(page, "Show")
    expect(page.locator(".sheet")).to_have_count(2)
    monday, tuesday = printed(page)
    assert monday.split()[:5] == ["Mixer,", "Mon", "3", "May", "2027"]
    assert re.search(r"2 +almond +30 +from plain, takes 0.5 +2 +5.5", monday)
    assert "Mixer, Tue 4 May 2027" in tuesday and "Print" not in monday


@pytest.mark.parametrize("where", ["page", "report"])
def test_all_of_56_days_are_printed(page, service, tmp_path, where):
    problem = many_lots(2, 56)
    problem["items"][0] |= {"demand": list(range(7001, 7057)), "holding_cost": 100}
    if where == "page":
        open_job(page, service, problem)
    else:
        (path := tmp_path / "report.html").write_text(render(problem, solve(problem).to_dict()))
        page.goto(path.as_uri())
    before = page.locator("#plan").inner_html()
    rows = [row for sheet in printed(page) for row in sheet.splitlines() if "SKU-0000" in row]
    assert re.findall(r"\b7,0(\d\d)\b", " ".join(rows)) == [f"{n:02}" for n in range(1, 57)]
    assert page.locator("#plan").inner_html() == before
    tick = "Chart.getChart(document.querySelector('canvas')).scales.y.getLabelForValue(-1e-4)"
    assert page.evaluate(tick) == "0"


def test_a_waiting_job_learns_of_the_first_compile(page, start_api):
    api = start_api()
    page.clock.install()
    page.goto(f"{api.url}/jobs/{api.submit(lots())['id']}")
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    api.store.upkeep.report_compiling(60)
    page.clock.run_for(3000)
    expect(page.get_by_text("Waiting while the solvers compile")).to_be_visible()
    page.close()
