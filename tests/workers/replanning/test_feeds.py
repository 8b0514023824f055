"""Updates as plants' systems send them."""

import datetime

import pytest

from lotwise_solvers import InvalidProblem
from lotwise_workers.replanning.standing import StandingPlans
from tests.workers.replanning.plant import bakery, daily, day, lines, made, opening, warned


def demand(version, position=0):
    return version["problem"]["items"][position]["demand"]


def ref(kind, number, quantity, name, item="A"):
    return (kind, item, number, quantity, {"ref": name})


class TestRefs:
    def test_add_up_in_place_of_any_other_figure(self, plant):
        plant.register(bakery())
        plant.post(ref("demand", 1, 0.1, "a"), ref("demand", 1, 0.2, "b"), ("demand", "A", 1, 77))
        assert demand(plant.replan(0))[:3] == [100, 0.3, 100]

    def test_are_corrected_moved_and_taken_back(self, plant):
        plant.register(bakery(daily(), daily("B")))
        plant.post(
            ref("demand", 1, 30, "a"), ref("demand", 1, 40, "b"), ref("demand", 1, 9, "b", "B")
        )
        assert plant.post(ref("demand", 1, 35, "a"), ref("demand", 2, 40, "b"))["changed"] == 2
        version = plant.replan(0)
        assert (demand(version)[:3], demand(version, 1)[:3]) == ([100, 35, 40], [100, 9, 100])
        assert plant.post(ref("demand", 5, None, "b"))["changed"] == 1
        assert demand(plant.replan(0))[:3] == [100, 35, 100]

    @pytest.mark.parametrize("registered", [[], [0, 500]])
    def test_a_delivery_that_slips_arrives_once(self, plant, registered):
        plant.register(bakery(daily(initial_inventory=1000, receipts=registered)), window=8)
        plant.post(ref("receipt", 1, 500, "PO-1"))
        plant.nights(2)
        plant.post(ref("receipt", 5, 500, "PO-1"))
        plant.post(ref("receipt", 7, 500, "PO-1"))
        assert opening(plant.replan(3)) == (700, [0, 0, 0, 0, 500])
        assert [row["date"] for row in plant.reported()] == [day(7)]
        plant.post(ref("receipt", 7, None, "PO-1"))
        assert opening(plant.replan(3)) == (700 + sum(registered), [])

    def test_of_output_stay_in_their_periods(self, plant):
        plant.register(bakery())
        plant.post(
            ref("made", 0, 60, "early"), ref("made", 0, 50, "late"), ref("made", 1, 7, "late")
        )
        assert opening(plant.replan(2)) == (-83, [])

    def test_are_suggested_when_a_day_overwrites_another_of_its_week(self, plant):
        plant.register(bakery(bucket="week"))
        plant.post(("made", "A", 0, 60))
        assert plant.post(("made", "A", 0, 61))["warnings"] == []
        assert warned(plant.post(("made", "A", 1, 50)), "another day of the same week", "`ref`")


class TestReplace:
    def test_sets_what_it_does_not_name_to_0(self, plant):
        plant.register(bakery(daily(), daily("B")))
        plant.post(ref("demand", 0, 5, "a"), ref("demand", 3, 6, "b"), ("demand", "B", 2, 7))
        whole = {"kind": "demand", "from": day(1)}
        for changed in (3, 0):
            assert plant.post(ref("demand", 2, 8, "c"), replace=whole)["changed"] == changed
        version = plant.replan(0)
        assert (demand(version), demand(version, 1)) == ([5, 0, 8, 0, 0, 0], [100, 0, 0, 0, 0, 0])
        assert opening(plant.replan(4), "B") == (0, [])
        plant.post(("demand", "B", 5, None), ref("demand", 6, 6, "b"))
        version = plant.replan(4)
        assert (demand(version)[:3], demand(version, 1)[:3]) == ([0, 0, 6], [0, 100, 0])

    def test_of_receipts_leaves_the_plant_s_own_output(self, plant):
        plant.register(bakery(daily(receipts=[0, 0, 9, 9], routes=[{"lead_time": 2}])))
        plant.post(("made", "A", 0, 40), replace={"kind": "receipt", "from": day(3)})
        assert opening(plant.replan(1)) == (-100, [0, 49])

    def test_outranks_a_later_problem_and_says_so(self, plant):
        plant.register(bakery())
        plant.post(replace={"kind": "demand", "from": day(1)})
        assert warned(plant.register(bakery(daily(demand=5))), "does not count", day(1))

    def test_is_refused_for_an_export_of_nothing_but_unknown_ids(self, plant):
        plant.register(bakery())
        with pytest.raises(InvalidProblem, match="right export"):
            plant.post(
                ("demand", "Z", 1, 5), unknown="skip", replace={"kind": "demand", "from": day(0)}
            )


def test_unknown_ids_may_be_skipped_and_are_named_once(plant):
    plant.register(bakery())
    rows = [("demand", "<Z>", 1, 5), ("demand", "A", 1, 7), ("made", "A", 0, 1, "L9")]
    receipt = plant.post(*rows, unknown="skip")
    assert (receipt["accepted"], [each["row"] for each in receipt["skipped"]]) == (1, [0, 2])
    version = plant.replan(0)
    assert demand(version)[1] == 7
    assert warned(receipt, "'<Z>'", "route 'L9' of 'A'")
    assert version["warnings"] == receipt["warnings"]
    assert plant.replan(1)["warnings"] == []
    with pytest.raises(InvalidProblem, match="negative"):
        plant.post(("made", "Z", 1, -5), unknown="skip")


def test_returns_are_negative_demand(plant):
    plant.register(bakery(daily(initial_inventory=1000)))
    plant.post(("demand", "A", 0, -20), ref("demand", 2, -30, "back"), ref("demand", 2, 5, "out"))
    version = plant.replan(1)
    assert (opening(version), demand(version)[:3]) == ((1020, [0, 25]), [100, 0, 100])


def test_taking_a_report_back_restores_what_stood_in(plant):
    plant.register(bakery())
    plant.nights(2)
    rows = [("demand", "A", 0), ("made", "A", 1), ("stock", "A", 2), ("demand", "A", 900)]
    plant.post(*((*row, 7) for row in rows))
    assert plant.plans.describe(plant.name)["forecast_until"] == day(900)
    assert [plant.post(*((*row, None) for row in rows))["changed"] for _ in range(2)] == [4, 0]
    assert plant.plans.describe(plant.name)["forecast_until"] == day(39)
    assert (opening(plant.replan(3)), plant.reported()) == ((0, []), [])


def test_reports_are_listed_with_when_and_by_whom(plant):
    plant.register(bakery(daily(), daily("B"), bucket="week"))
    plant.plans = StandingPlans(plant.store, "key 2")
    plant.post(ref("demand", 9, 5, "a"), ("stock", "B", 6, 1, {"at": "end"}), ("made", "A", 15, 2))
    first, second, third = plant.reported()
    assert first.pop("reported_at").endswith("Z")
    assert first == {
        "kind": "stock",
        "id": "B",
        "at": "end",
        "date": day(6),
        "quantity": 1,
        "by": "key 2",
    }
    eighth = datetime.date.fromisoformat(day(8))
    assert plant.reported(**{"from": eighth, "until": eighth}) == [second]
    assert plant.reported(id="A") == [second, third]
    assert plant.reported(kind="made") == [third]
    page = plant.plans.updates(plant.name, {}, None, 2)
    assert plant.plans.updates(plant.name, {}, page.next_cursor, 2).items == [third]


class TestPins:
    def test_outrank_the_freeze_and_the_problem_s_own_until_taken_back(self, plant):
        plant.register(bakery(pins=[{"item": "A", "period": 5, "quantity": 200}]), freeze=2)
        plant.replan(0)
        plant.post(("pin", "A", 1, 150), ("pin", "A", 4, 0))
        version = plant.replan(0)
        assert made(version)[day(1), "A"] == 150 and (day(4), "A") not in made(version)
        assert {change["cause"] for change in version["changes"]} == {"pin"}
        plant.post(("pin", "A", 4, None))
        assert made(plant.replan(0))[day(4), "A"] == 200

    def test_of_a_line_name_a_product_or_idle(self, plant):
        plant.register(lines(), freeze=2)
        plant.replan(0)
        pins = [{"id": "L1", "product": None}, {"id": "L2", "product": "soy"}]
        body = {"updates": [{"kind": "pin", "date": day(1)} | pin for pin in pins]}
        plant.plans.post_updates(plant.name, body)
        runs = made(plant.replan(0))
        assert (runs.get((day(1), "L1")), runs[day(1), "L2"]) == (None, "soy")
        assert [row["product"] for row in plant.reported()] == [None, "soy"]
        plant.post(("pin", "L1", 1, None))
        assert len(plant.replan(0)["problem"]["pins"]) == 1

    def test_on_an_item_that_has_gone_are_left_out(self, plant):
        plant.register(bakery(daily(), daily("B")))
        plant.post(("pin", "B", 1, 150))
        plant.register(bakery())
        assert warned(plant.replan(0), "pins are left out", "'B'")


@pytest.mark.parametrize(
    ("problem", "row", "words"),
    [
        (bakery(), ("demand", "A", 0, 1, {"at": "end"}), "Only `stock`"),
        (bakery(), ("pin", "A", 0, 1, {"ref": "x"}), "do not add up"),
        (bakery(), ("pin", "A", 0, 1, {"product": "x"}), "Only the `pin` of a line"),
        (lines(), ("pin", "L1", 0, 1), "pinned to a `product`"),
        (lines(), ("pin", "L1", 0), "null for idle"),
        (lines(), ("pin", "L1", 0, {"product": "soi"}), "Did you mean 'soy'"),
    ],
)
def test_a_field_that_does_not_fit_its_kind_is_refused(plant, problem, row, words):
    plant.register(problem)
    with pytest.raises(InvalidProblem, match=words):
        plant.post(row)
