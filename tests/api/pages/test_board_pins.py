"""Overruling a job's plan or a standing plan's, and taking that back."""

from urllib.parse import quote

import pytest

from lotwise_api.pages.board import shelf
from lotwise_workers.replanning.standing import StandingPlans
from tests.api.pages.test_board import cells, made
from tests.api.pages.visits import send, solved, visit
from tests.api.report.plants import filler, lines, lots, mixer
from tests.service import run_jobs

NAME = "Nord & Süd?"
# The lot of 17 goes from period 4 to 3, and lots of 6 in periods 1 and 5 do the rest.
EARLIER = {"name": "A", "way": "1", "period": 3, "quantity": 17, "forbid": "on"}
EARLIER |= {"from_way": "1", "from_period": 4, "from_quantity": 17}
TOO_MUCH = {"name": "A", "period": 2, "quantity": 25}


@pytest.fixture
def press(client, store):
    """Sends one of a board's forms, and returns the board that it leads to."""

    def press(page, action, **fields):
        targets = (form.get("action", "") for form in page.all("form"))
        address = send(client, next(x for x in targets if f"/board/{action}" in x), **fields)
        if not isinstance(address, str):
            return address
        if action != "undo":
            waiting = visit(client, address)
            assert "replanning" in waiting and "pin" not in waiting
        run_jobs(store)
        return visit(client, client.get(address).location or address)

    return press


def pins(store):
    return store.jobs.problem(store.jobs.list(limit=1).items[0].id)["pins"]


def sizes(store):
    return {pin["period"]: pin["quantity"] for pin in pins(store)}


def test_a_moved_lot_forbids_its_old_place_and_earlier_pins_stay(client, store, press):
    first = visit(client, f"{solved(client, store, lots())}/board")
    moved = press(first, "pin", **EARLIER)
    assert sizes(store) == {3: 17, 4: 0}
    assert "Your change costs 13.00 more. The plan costs 77.00" in moved.text("outcome")
    assert cells(moved)[3]["lots"][0]["ban"] and cells(moved)[2]["lots"][0]["pinned"]
    typed = press(moved, "pin", name=" A", period=5, quantity=2.5)
    assert sizes(store) == {3: 17, 4: 0, 5: 2.5}
    press(typed, "unpin", name="A", way="1", period=4)
    assert sizes(store) == {3: 17, 5: 2.5}
    assert made(press(press(typed, "undo"), "undo")) == made(first)


@pytest.mark.parametrize(
    ("problem", "fields", "wanted"),
    [
        (lots(), EARLIER | {"period": 1, "quantity": 5}, {1: 17, 4: 0}),
        (lots(), EARLIER | {"period": 4, "quantity": 19}, {4: 19}),
        (lots(), EARLIER | {"forbid": ""}, {3: 17}),
        # Of two lots of an item in one period, the other stays.
        (mixer(), EARLIER | {"name": "plain", "from_period": 1, "from_quantity": 0, "period": 2,
                             "quantity": 0}, {1: 20, 2: 100}),
    ],
)  # fmt: skip
def test_a_pin_is_on_all_that_a_route_makes_in_a_period(client, store, problem, fields, wanted):
    send(client, f"{solved(client, store, problem)}/board/pin", **fields)
    assert sizes(store) == wanted


def test_a_moved_run_leaves_its_slot_idle_or_swaps_where_lines_must_run(client, store):
    move = {"name": "tea", "way": "L2", "period": 2, "from_way": "L1", "from_period": 2}
    send(client, f"{solved(client, store, lines())}/board/pin", forbid="on", **move)
    assert [(x["line"], x["product"]) for x in pins(store)] == [("L2", "tea"), ("L1", None)]
    move = {"name": "plain", "period": 2, "from_period": 1, "forbid": "on"}
    send(client, f"{solved(client, store, filler(allow_idle=False))}/board/pin", **move)
    assert [(x["period"], x["product"]) for x in pins(store)] == [(2, "plain"), (1, "almond")]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"name": "a"}, "No item is 'a'"),
        ({"way": "2"}, "Choose a line that can make 'A': press"),
        ({"period": 6}, "Choose a period"),
        ({"quantity": "nan"}, "must be a number"),
        ({"quantity": "-1"}, "must be a number"),
    ],
)
def test_a_wrong_pin_is_refused_in_words(client, store, fields, text):
    job = solved(client, store, lots())
    assert text in send(client, f"{job}/board/pin", **TOO_MUCH | fields).text()


def test_a_pin_that_cannot_be_kept_is_explained_over_the_plan_as_it_was(client, store, press):
    first = visit(client, f"{solved(client, store, lots())}/board")
    refused = press(first, "pin", **TOO_MUCH)
    assert "This pin cannot be kept" in refused.text("outcome")
    assert "press" in refused.text("outcome") and made(refused) == made(first)


def test_the_effect_is_shown_in_place_of_what_the_search_found(client, store, press):
    press(visit(client, f"{solved(client, store, lots())}/board"), "pin", **EARLIER)
    job = store.jobs.list(limit=1).items[0]
    shelf.laid_out(job.id, None).comparison["effect"] = 20
    outcome = visit(client, f"/jobs/{job.id}/board").text("outcome")
    assert "costs 20.00 more" in outcome and "−7.00 comes from searching again" in outcome


@pytest.fixture
def standing(client, store):
    def standing(problem=None, **terms):
        plans, problem = StandingPlans(store), problem or lots() | {"start": "2027-05-03"}
        plans.register(NAME, {"problem": problem, "window": problem.get("periods", 5)} | terms)
        plans.replan(NAME, {"as_of": "2027-05-03"})
        run_jobs(store)
        version = visit(client, f"/plans/{quote(NAME)}/versions/1")
        return visit(client, version.all("nav[@class='ways-in']/a")[0].get("href"))

    return standing


def reported(store):
    rows = StandingPlans(store).updates(NAME, {"kind": "pin"}, None, 50).items
    return {row["date"][-1]: row.get("quantity", row.get("product")) for row in rows}


@pytest.mark.parametrize("approval", [False, True])
def test_pins_on_a_version_are_undone_one_by_one(client, store, press, standing, approval):
    first = standing(approval=approval, freeze=4)
    moved = press(first, "pin", **EARLIER)
    assert reported(store) == {"5": 17, "6": 0}
    # A version in force holds its frozen lot of 12, and a proposal holds nothing.
    assert f"Your change costs {13 if approval else 17}.00 more" in moved.text("outcome")
    resized = press(moved, "pin", name="A", period=3, quantity=18)
    assert reported(store) == {"5": 18, "6": 0}
    old = f"/plans/{quote(NAME)}/versions/1/board"
    assert "newest version, which is 3" in send(client, f"{old}/pin", **EARLIER).text()
    again = press(resized, "undo")
    assert (reported(store), made(again)) == ({"5": 17, "6": 0}, made(moved))
    assert (made(press(again, "undo")), reported(store)) == (made(first), {})
    assert StandingPlans(store).describe(NAME)["proposal" if approval else "latest"]["version"] == 1


@pytest.mark.parametrize("when_short", ["fail", "publish"])
def test_a_pin_that_a_standing_plan_cannot_keep_is_explained(store, press, standing, when_short):
    refused = press(standing(when_short=when_short), "pin", **TOO_MUCH)
    assert "at 25 in period 2 cannot be kept" in refused.text("outcome")
    assert "press" in refused.text("outcome")
    assert "pin" in press(refused, "undo") and reported(store) == {}


def test_a_run_of_a_standing_plan_is_pinned_and_freed(store, press, standing):
    first = standing(lines(), when_short="publish")
    down = press(first, "pin", name="tea", way="L2", period=1)
    assert "is down in period 1 (3 May 2027)" in down.text("outcome")
    pinned = press(press(down, "undo"), "pin", name="tea", way="L2", period=2)
    assert (made(pinned, 1), reported(store)) == ([[], [("tea", 70)]], {"4": "tea"})
    freed = press(pinned, "unpin", name="tea", way="L2", period=2)
    assert reported(store) == {}
    press(freed, "undo")
    assert reported(store) == {"4": "tea"}


def test_a_viewer_is_offered_no_pins(make_client, client, store):
    job = solved(client, store, lots())
    headers = {"Authorization": f"Bearer {store.keys.create('k', 'viewer')[1]}"}
    page = make_client(api_keys=("listed",)).get(f"{job}/board", headers=headers).text
    assert "board-data" in page and "/board/pin" not in page
