import pytest

from lotwise_api.pages.differences import differences
from lotwise_api.pages.levers import levers_of
from tests.api.http.calls import submit
from tests.api.pages.visits import send, solved, visit
from tests.api.report.markup import HOSTILE
from tests.api.report.plants import batches, lines, lots, many_lots
from tests.service import run_jobs


def row(what, how="", amount="", target="", first="", last=""):
    return dict(locals())


@pytest.fixture
def ask(client):
    """Sends the what-if form of a job, with a row for each change."""

    def ask(path, *rows):
        columns = {name: [str(each[name]) for each in rows] for name in rows[0]}
        return send(client, f"{path}/what-if", **columns)

    return ask


@pytest.fixture
def changed(client, store, ask):
    """The problem that the changes lead to."""

    def changed(problem, *rows):
        answer = ask(f"/jobs/{submit(client, problem)}", *rows)
        assert isinstance(answer, str), answer.text()
        return store.jobs.problem(answer.rpartition("/")[2])

    return changed


@pytest.mark.parametrize(
    ("change", "demand"),
    [
        (row("demand", "raise", 10), [2.2, 4.4, 6.6, 9.9, 8.8]),
        (row("demand", "lower", 50, first=2, last=3), [2, 2, 3, 9, 8]),
        (row("demand", "add", 1, first=5), [2, 4, 6, 9, 9]),
        (row("demand", "subtract", 5), [0, 0, 1, 4, 3]),
        (row("demand", "set", 7, last=1), [7, 4, 6, 9, 8]),
    ],
)
def test_a_change_alters_what_it_names_and_nothing_else(changed, change, demand):
    assert changed(lots(), change) == lots(demand=demand)


def test_one_item_is_changed_among_several(changed):
    expected = many_lots(3, 2)
    expected["items"][1]["routes"][0]["setup_cost"] = [30, 60]
    assert changed(many_lots(3, 2), row("setup_cost", "raise", 100, target=1, first=2)) == expected


def test_a_product_s_costs_reach_to_its_last_release(changed):
    problem = changed(lines(), row("holding_cost", "set", 3, target=0, first=2))
    assert problem["products"][0]["holding_cost"] == [1, 3, 3]


def test_a_line_is_slowed_and_taken_out_of_service(changed):
    problem = changed(
        lines(), row("capacity", "lower", 10, target=0), row("down", target=1, first=2)
    )
    first, second = problem["piping_options"][0]["lines"]
    assert (first["capacity"], second["down"]) == ({"1L": 90}, [1, 2])


def test_a_calendar_s_time_is_changed_in_the_periods_named(changed):
    resources = [{"id": name, "calendar": {"weekdays": [20] * 4 + [12, 0, 0]}} for name in "ab"]
    problem = many_lots(1, 6) | {"start": "2027-05-03", "resources": resources}
    after = changed(problem, row("capacity", "lower", 50, target=0, first=4, last=5))
    assert after["resources"] == [{"id": "a", "capacity": [20, 20, 20, 10, 6, 0]}, resources[1]]
    assert differences(problem, after) == [
        ("Capacity", "a", "from 6 May 2027 to 7 May 2027", "12 to 20", "6 to 10")
    ]


def test_lots_are_pinned_and_unpinned(changed):
    first, last = ({"item": "A", "period": t, "quantity": 9} for t in (1, 5))
    problem = lots() | {"pins": [first, last]}
    after = changed(
        problem, row("unpin", target=0, first=4), row("pin", "set", 0, target=0, first=2, last=2)
    )
    assert after["pins"] == [first, {"item": "A", "period": 2, "quantity": 0}]
    assert differences(problem, after) == [
        ("Pin", "A", "in period 5", "9", "none"),
        ("Pin", "A", "in period 2", "none", "0"),
    ]


def test_a_pinned_run_gives_way_to_a_pin_that_keeps_its_line_idle(changed):
    problem = lines() | {"pins": [{"line": "L1", "period": 2, "product": "tea"}]}
    after = changed(problem, row("pin", target=0, first=2))
    assert after["pins"] == [{"line": "L1", "period": 2, "product": None}]
    assert differences(problem, after) == [("Pin", "L1", "on 4 May 2027", "tea", "idle")]


def test_lots_without_a_resource_can_be_given_a_capacity(changed):
    problem = changed(many_lots(2, 3), row("capacity", "set", 12))
    assert problem["resources"] == [{"id": "line", "capacity": 12}]
    assert all("line" in item["routes"][0]["uses"] for item in problem["items"])


@pytest.mark.parametrize(
    "problem",
    [
        lots() | {"previous": {"plan": {"lots": []}, "change_cost": 1}},
        lines() | {"warehouse": {"capacity": 9, "overflow_cost": 1}},
        batches(),
    ],
)
def test_every_change_on_offer_gives_a_valid_problem_and_is_described(changed, problem):
    for key in levers_of(problem):
        assert differences(problem, changed(problem, row(key, "set", 13, target=0))), key


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (row("demand", "raise", "nan"), "Change 1: Give the amount as a number"),
        (row("demand", "raise", 1, first=9), "'9' is not a period from 1 to 5"),
        (row("demand", "raise", 1, first=3, last=2), "ends before it begins"),
        (row("demand", "set", -1), "Demand cannot be negative"),
        (row("demand", "raise", 1, target=7), "no such thing"),
        (row("backlog_cost", "raise", 1), "A has no cost of being late yet"),
        (row("pin", "raise", 1), "A pin takes “Set to”"),
        (row("unit_cost", "raise", 10), "leaves every figure as it is"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(client, ask, change, said):
    assert said in ask(f"/jobs/{submit(client, lots())}", change).text()


def test_both_plans_stand_side_by_side(client, store, ask):
    parent = solved(client, store, lots(HOSTILE))
    path = ask(parent, row("demand", "add", 3, first=4, last=4))
    run_jobs(store)
    page = visit(client, path)
    assert "the cost stays the same" in page.text("verdict")
    assert page.rows("changes")[1] == [f"Total demand {HOSTILE}, in period 4", "9", "12 (+33.3%)"]
    assert [page.rows("plan", side)[1][2:] for side in (0, 1)] == [
        ["12", "", "", "17", ""],
        ["12", "", "", "20", ""],
    ]
    assert [cell.text for cell in page.all("td", "plan") if "changed" in cell.get("class", "")] == [
        "17",
        "20",
    ]
    assert "What if: demand up 3 in period 4" in visit(client, parent).text("what-ifs")
    assert "load" in visit(client, f"{path}?view=plan")


def test_a_what_if_can_break_a_plan_and_another_can_mend_it(client, store, ask):
    broken = ask(solved(client, store, lots()), row("capacity", "set", 1))
    mended = ask(broken, row("capacity", "set", 20))
    run_jobs(store)
    assert "No plan can meet every rule" in visit(client, broken).text("verdict")
    assert "There was none before. This one costs 64.00." in visit(client, mended).text("verdict")


def test_costs_are_still_compared_once_the_first_job_is_deleted(client, store, ask):
    parent = solved(client, store, batches())
    path = ask(parent, row("capacity", "set", 12))
    send(client, f"{parent}/delete")
    run_jobs(store)
    assert visit(client, path).rows("figures")[1] == ["Total cost", "130.00", "115.00", "−15.00"]


def test_a_program_s_what_if_is_described_too(client, store):
    parent = solved(client, store, many_lots(8, 3))
    items = [{"id": f"SKU-{n:04}", "holding_cost": n} for n in range(2, 8)]
    items += [{"id": "SKU-0000", "remove": True}, {"id": "new", "demand": 1, "routes": [{}]}]
    job = client.post(f"/v1{parent}/what-if", json={"changes": {"items": items}}).json
    run_jobs(store)
    assert visit(client, f"/jobs/{job['id']}").rows("changes")[1:] == [
        ["Items SKU-0000", "in the plan", "none"],
        ["Items new", "none", "in the plan"],
        ["Holding cost 6 items", "1", "2 to 7"],
    ]
