"""Steadiness where items have components, families or a shelf life."""

import pytest

from lotwise_solvers import check
from tests.workers.replanning.plant import day, item, lots, made


def plant_with(kind):
    """A and B each make one lot for the whole window."""
    routes = {name: {"setup_cost": 500} for name in "AB"}
    items, more = [item(name, (100,) * 20, route=route) for name, route in routes.items()], {}
    for entry, route in zip(items, routes.values(), strict=True):
        if kind == "components":
            route["components"] = {f"for {entry['id']}": 2}
        elif kind == "families":
            route["family"], more = "F", {"families": [{"id": "F", "setup_cost": 50}]}
        else:
            entry |= {"shelf_life": 3, "waste_cost": 0.5}
    parts = [item(f"for {name}", (0,) * 20) for name in "AB" if kind == "components"]
    return lots(*items, *parts, **more)


@pytest.mark.parametrize("kind", ["components", "families", "shelf life"])
@pytest.mark.parametrize(("demand", "size"), [(99, 300), (150, 350), (20, 220)])
def test_news_of_one_item_changes_its_lots_alone(plant, kind, demand, size):
    plant.register(plant_with(kind), window=3)
    plant.replan(0)
    plant.post(("demand", "A", 2, demand), ("demand", "B", 2, 99))
    version = plant.replan(0)
    sizes = {"A": size, "B": 300}
    sizes |= {f"for {name}": 2 * lot for name, lot in sizes.items() if kind == "components"}
    assert made(version) == {(day(0), name): lot for name, lot in sizes.items()}
    result = version["result"]
    assert check(version["problem"], result["plan"]).cost == result["cost"] > result["lower_bound"]
