"""What a plan's page leads with."""

from lotwise_api.pages import review
from tests.api.pages.standing import bakery, days_ago, replanned, running
from tests.api.pages.visits import send, visit
from tests.api.report.plants import lots

PATH = "/plans/plant"


def version(first, **owed):
    """Four days from a day of January."""
    rows = [
        {"item": name, "period": t, "date": f"2027-01-{first + t - 1:02}", "quantity": quantity}
        for name, levels in owed.items()
        for t, quantity in enumerate(levels, 1)
        if quantity
    ]
    problem = lots(demand=[0] * 4) | {"start": f"2027-01-{first:02}"}
    return {"problem": problem, "shortages": rows, "result": {"stock": {"A": [0] * 4}}}


def test_shortages_are_compared_on_the_dates_that_are_still_ahead():
    earlier = version(
        4,
        past=[9],
        gone=[0, 5],
        same=[9, 5, 5, 5],
        deeper=[0, 5, 5],
        longer=[0, 5],
        better=[0, 5, 5],
        lingers=[9],
    )
    now = version(
        5, same=[5, 5, 5, 5], deeper=[6], longer=[5, 1], better=[5], lingers=[1], new=[0, 0, 0, 1]
    )
    assert [(row.id, row.trend.text) for row in review.shortages(now, earlier)] == [
        *(("lingers", "New"), ("new", "New"), ("deeper", "Worse"), ("longer", "Worse")),
        *(("same", "As before"), ("better", "Better"), ("gone", "Gone")),
    ]


def test_a_proposal_leads_with_its_shortages_and_says_what_each_button_does(client, store):
    plans = running(store, bakery(), approval=True)
    assert "No version is in force until" in visit(client, PATH).text("decision")
    plans.approve("plant", 1)
    order = {"kind": "demand", "id": "dough", "date": days_ago(0), "quantity": 28}
    plans.post_updates("plant", {"updates": [order]})
    replanned(store, days_ago(0))
    page = visit(client, PATH)
    ids = [each.get("id") for each in page.all("section")]
    assert ids[:3] == ["review", "shortage-changes", "changes"]
    assert "Version 2 waits for approval" in page.text("review")
    assert "1 item runs short: 1 new" in page.text("review")
    assert page.rows("shortage-changes")[1][:2] == ["dough", "New"]
    assert "Because of demand" in page.text("changes")
    assert "in place of version 1" in page.text("decision")
    assert "Version 1 stays in force" in page.text("decision")
    assert "Version 2 can then no longer" in visit(client, f"{PATH}/versions/1").text("decision")

    page = visit(client, send(client, f"{PATH}/versions/2/approve"))
    assert "Version 2 is in force" in page.text("review")
    assert "Version 1 is in force again" in page.text("decision")
    page = visit(client, send(client, f"{PATH}/versions/2/withdraw"))
    assert "Version 1 is in force" in page.text("review")
    assert "Version 2 was withdrawn" in page.text("review")


def test_a_version_whose_forerunner_is_not_kept_is_shown_alone(client, store):
    running(store, bakery(), keep_versions=1)
    replanned(store, days_ago(0))
    page = visit(client, PATH)
    assert "against" not in page.text("shortage-changes")
    assert "Version 1 is in force again" in page.text("decision")
    page = visit(client, send(client, f"{PATH}/versions/2/withdraw"))
    assert "Version 1 is in force" in page.text("review")
