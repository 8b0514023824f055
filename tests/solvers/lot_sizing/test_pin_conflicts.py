"""An impossible pin is a conflict that names the pin, and no other pin is blamed."""

import pytest

from lotwise_solvers import solve
from lotwise_solvers.lot_sizing.model import MODEL
from tests.solvers.lot_sizing.agreement import assert_proven, results_of
from tests.solvers.lot_sizing.generate import ALL_FIELDS, random_problem
from tests.solvers.lot_sizing.oracles import mip_optimum


def pin(period, quantity, item="A"):
    return {"item": item, "route": "1", "period": period, "quantity": quantity}


def plant(pins, item=(), route=(), line=(), others=(), **more):
    """The first pin is harmless, and the given ones follow it."""
    made = {"setup_cost": 5, "uses": {"line": {}}, **dict(route)}
    items = [{"id": "A", "demand": [0, 4, 4, 4, 0], "routes": [made], **dict(item)}]
    items += [{"id": name, "demand": 0, "routes": [made]} for name in others]
    resources = [{"id": "line", **dict(line)}]
    pins = [pin(5, 0), *pins]
    return {"model": "lot_sizing", "resources": resources, "items": items, "pins": pins, **more}


def blamed(problem, result):
    """The positions of the pins in the conflicts, each of which must be told in words too."""
    positions = set()
    for conflict in result.to_dict()["conflicts"]:
        if "pin" in conflict:
            positions.add(k := int(conflict["pin"].removeprefix("/pins/")))
            named = problem["pins"][k]
            assert (conflict["item"], conflict["period"]) == (named["item"], named["period"])
            words = "The pin of {item} on route {route} at {quantity} in period {period} "
            assert conflict["message"].startswith(words.format(**named))
    return positions


FROZEN = {"periods": 1, "plan": {"lots": [pin(1, 6)]}}
CASES = {
    "min_lot": (plant([pin(2, 5)], route={"min_lot": 6}), {1}, "smallest size"),
    "max_lot": (plant([pin(2, 9)], route={"max_lot": 6}), {1}, "largest size"),
    "lot_multiple": (plant([pin(2, 5)], route={"lot_multiple": 2}), {1}, "multiple"),
    "capacity": (plant([pin(2, 9)], line={"capacity": 6}), {1}, "over its capacity"),
    "capacity, together": (
        plant([pin(2, 4), pin(2, 4, "B"), pin(3, 4)], line={"capacity": 6}, others="B"),
        {1, 2},
        "over its capacity",
    ),
    "capacity, alone beside another": (
        plant([pin(2, 4), pin(2, 9, "B")], line={"capacity": 6}, others="B"),
        {2},
        "over its capacity",
    ),
    "max_setups": (
        plant([pin(2, 4), pin(2, 4, "B")], line={"max_setups": 1}, others="B"),
        {1, 2},
        "more lots than allowed",
    ),
    "lead_time": (
        plant([pin(4, 3)], {"initial_inventory": 4}, {"lead_time": 2}),
        {1},
        "after the horizon",
    ),
    "max_inventory": (plant([pin(1, 9)], {"max_inventory": 5}), {1}, "stock limit"),
    "max_inventory, together": (
        plant([pin(1, 5), pin(2, 5)], {"max_inventory": 5}),
        {1, 2},
        "stock limit",
    ),
    "frozen": (plant([pin(1, 5)], frozen=FROZEN), {1}, "frozen plan makes 6"),
    "starved": (plant([pin(2, 1)], route={"max_lot": [0, 9, 9, 9, 9]}), {1}, "3 short"),
    "starved, together": (plant([pin(1, 0), pin(4, 4), pin(2, 3)]), {1, 3}, "1 short"),
    "crowded out": (
        plant([pin(1, 5, "B"), pin(2, 5, "B"), pin(4, 1, "B")], line={"capacity": 6}, others="B"),
        {1, 2},
        "line is",
    ),
    "infeasible anyway": (plant([pin(2, 2)], line={"capacity": 2}), set(), "line is"),
    "frozen lot too large anyway": (
        plant([pin(1, 6)], line={"capacity": 5}, frozen=FROZEN),
        set(),
        "as frozen",
    ),
}


@pytest.mark.parametrize(("problem", "pins", "words"), CASES.values(), ids=CASES)
def test_every_method_blames_the_same_pins(problem, pins, words):
    results = results_of(problem, ["auto", *MODEL.methods])
    for result in (*results.values(), solve(problem, window=2, time_limit=60)):
        assert_proven(problem, result, None)
        assert blamed(problem, result) == pins
        assert words in result.to_dict()["conflicts"][0]["message"]


def test_a_released_lot_may_be_pinned():
    frozen = FROZEN | {"released": [{"item": "A", "period": 1}]}
    assert solve(plant([pin(1, 5)], frozen=frozen)).plan["lots"][0] == pin(1, 5)


def test_the_blamed_pins_are_enough_to_leave_no_plan():
    guilty = 0
    for seed in range(60):
        problem = random_problem(seed, periods=(2, 5), fields=ALL_FIELDS | {"pins"})
        if "pins" not in problem or (result := solve(problem, time_limit=60)).plan is not None:
            continue
        if pins := [problem["pins"][k] for k in blamed(problem, result)]:
            assert mip_optimum(problem | {"pins": pins}) is None
            guilty += 1
        else:
            assert mip_optimum(problem | {"pins": []}) is None
    assert guilty >= 5
