"""The board and the work lists, as the server lays them out."""

import json

import pytest

from lotwise_api.pages.board import of_job
from lotwise_api.pages.board.plant import LotPlant
from lotwise_api.pages.board.window import Window
from lotwise_solvers import solve
from tests.api.http.calls import submit
from tests.api.pages.visits import solved, visit
from tests.api.report.markup import HOSTILE, words
from tests.api.report.plants import batches, filler, lines, lots, many_lots, mixer


def cells(page, row=0):
    return json.loads(page.all("script[@id='board-data']")[0].text)["rows"][row]["cells"]


def made(page, row=0):
    return [[(x["name"], x["quantity"]) for x in cell["lots"]] for cell in cells(page, row)]


def test_a_sequenced_line_shows_its_lots_in_order_with_changeovers_and_load(client, store):
    job = solved(client, store, mixer())
    links = [link.get("href") for link in visit(client, job).all("nav[@class='ways-in']/a")]
    assert links == [f"{job}/board", f"{job}/work-lists"]
    board, sheets = (visit(client, link) for link in links)
    assert made(board) == [[("plain", 20), ("almond", 30), ("plain", 0)], [("plain", 100)]]
    first = cells(board)[0]
    changes = ["", "from plain, takes 0.5", "from almond, takes 3"]
    assert [lot["changeover"] for lot in first["lots"]] == changes
    assert first["load"] == "85% of 10"
    assert first["bar"] == [["c0", 20], ["setup", 5], ["c1", 30], ["setup", 30]]
    assert [row[:6] for row in sheets.rows("sheets")[2:]] == [
        ["1", "plain", "20", changes[0], "0", "2"],
        ["2", "almond", "30", changes[1], "2", "5.5"],
        ["3", "plain sets up only", "0", changes[2], "5.5", "8.5"],
    ]


def test_lines_show_runs_idleness_and_days_down(client, store):
    job = solved(client, store, lines(HOSTILE))
    board = visit(client, f"{job}/board")
    assert made(board) == [[(HOSTILE, 100)], [("tea", 100)]]
    assert [cell["load"] for cell in cells(board, 1)] == ["Down", "Idle"]
    sheets = visit(client, f"{job}/work-lists?to=2")
    assert list(map(words, sheets.all("h2"))) == ["L1, Mon 3 May 2027", "L1, Tue 4 May 2027"]
    second = cells(visit(client, f"{solved(client, store, filler())}/board"))[1]
    assert second["lots"][0]["changeover"] == "from plain, takes 25%"
    assert second["bar"] == [["setup", 25], ["c1", 75]]


def test_items_without_a_resource_have_a_row_and_those_without_a_route_none(client, store):
    problem = lots()
    problem["items"] += [{"id": "bought", "demand": 1, "routes": [{}], "holding_cost": 1}]
    problem["items"] += [{"id": "stocked", "demand": 1, "initial_inventory": 5}]
    job = solved(client, store, problem)
    board = visit(client, f"{job}/board")
    assert made(board) == [[("A", 12)], [], [], [("A", 17)], []]
    assert made(board, 1) == [[("bought", 1)]] * 5
    assert client.get(f"{job}/board/names?text=OCK").json == [["stocked", []]]
    assert "No line, Period 1" in visit(client, f"{job}/work-lists").text("sheets")


def test_a_stored_result_without_a_schedule_has_a_board():
    result = solve(lots()).to_dict()
    del result["schedule"]
    first = Window(LotPlant(lots(), result), {}, ()).data()["rows"][0]["cells"][0]
    assert (first["lots"][0]["quantity"], first["bar"]) == (12, [("work", 60)])


def test_every_lot_of_a_full_cell_can_be_reached_and_the_plan_is_read_once(
    client, store, monkeypatch
):
    job = solved(client, store, many_lots(150, 9))
    result = store.jobs.result(job.rpartition("/")[2])
    wanted = [lot["item"] for lot in result["plan"]["lots"] if lot["period"] == 1]
    page = visit(client, f"{job}/board")
    monkeypatch.delattr(of_job, "plant_of")
    assert (len(cells(page)), len(made(page)[0])) == (7, 40)
    seen, skip = [], 0
    while len(seen) < len(wanted):
        cell = cells(visit(client, f"{job}/board?line=1&skip={skip}"))[0]
        seen, skip = seen + [lot["name"] for lot in cell["lots"]], cell["skip"]
        assert cell["more"] == len(wanted) - len(seen)
    assert seen == wanted
    found = made(visit(client, f"{job}/board?find=sku-0149"))
    assert {name for cell in found for name, _ in cell} == {"SKU-0149"}
    assert len(cells(visit(client, f"{job}/board?from=99&line=x&span=-1&top=7"))) == 1


def test_among_many_lines_a_full_cell_keeps_its_pins_in_sight():
    problem = many_lots(10, 7) | {"resources": [{"id": f"L{n}"} for n in range(13)]}
    problem["pins"] = [{"item": "SKU-0009", "period": 1, "quantity": 99}]
    for item in problem["items"]:
        item |= {"demand": 5, "routes": [{"uses": {"L12": {"unit_time": 1}}}]}
    plant = LotPlant(problem | {"periods": 7}, solve(problem | {"periods": 7}).to_dict())
    assert len(Window(plant, {}, ()).data()["rows"]) == 12
    cell = Window(plant, {"top": "2"}, ()).data()["rows"][-1]["cells"][0]
    assert [lot["name"][-1] for lot in cell["lots"]] == ["0", "1", "9"] and cell["more"] == 7


@pytest.mark.parametrize("view", ["board", "work-lists"])
def test_what_has_no_board_says_so(client, store, view):
    job = solved(client, store, batches())
    assert not visit(client, job).all("nav[@class='ways-in']")
    assert "no lines or periods" in visit(client, f"{job}/{view}", 409).text()
    queued = submit(client, lots())
    assert "once it has ended" in visit(client, f"/jobs/{queued}/{view}", 409).text()
