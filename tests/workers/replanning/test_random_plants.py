"""Problems with every field, replaced from dates ahead, under any news: each night publishes."""

import os
import random

import pytest

from tests.solvers.line_schedule.generate import steered_plant
from tests.solvers.lot_sizing.generate import random_problem, sequenced_problem
from tests.solvers.lot_sizing.products import with_dates, with_materials
from tests.workers.replanning.plant import day

PERIODS, WINDOW = 12, 5
SEEDS = int(os.environ.get("LOTWISE_TEST_SEEDS", 1))
SHARES = {"lots": 4, "lines": 4, "products": 2, "fresh lines": 1}


def any_problem(model, seed):
    if model.endswith("lines"):
        problem = steered_plant(seed, periods=PERIODS, wild=0.1) | {"start": day(0)}
        for product in problem["products"][::2] if model == "fresh lines" else ():
            with_dates(product, random.Random(seed))
        return problem
    size = {"items": (2, 3), "periods": (PERIODS, PERIODS)}
    if model == "lots":
        problem = random_problem(seed, **size)
    else:
        problem = with_materials(
            (sequenced_problem if seed % 2 else random_problem)(seed, **size), seed
        )
    return problem | {"start": day(0), "bucket": "day"}


def any_news(rng, problem, today):
    names = [item["id"] for item in problem.get("items", problem.get("products"))]
    for kind in rng.choices(["demand", "stock", "receipt"], k=2):
        date = max(today + rng.randint(-2, 0 if kind == "stock" else 3), 0)
        yield kind, rng.choice(names), date, rng.randint(0 if kind == "receipt" else -5, 40)
    for resource in problem.get("resources", ())[:1]:
        yield "capacity", resource["id"], max(today + rng.randint(-1, 3), 0), rng.randrange(30)
    for line in problem.get("piping_options", [{"lines": []}])[0]["lines"][:1]:
        yield "down", line["id"], max(today + rng.randint(-1, 3), 0), rng.randrange(2)


@pytest.mark.parametrize(
    ("model", "seed"), [(model, k) for model, count in SHARES.items() for k in range(count * SEEDS)]
)
def test_every_night_publishes(plant, model, seed):
    rng, problem = random.Random(seed), any_problem(model, seed)
    terms = {"window": WINDOW, "freeze": seed % 3, "when_short": "publish"}
    terms |= {"options": {"max_iterations": 5, "time_limit": 1}}
    plant.register(problem, **terms)
    for today in range(PERIODS - WINDOW):
        if today % 3 == 1:
            problem = any_problem(model, 1000 * today + seed)
            plant.register(problem, effective=day(today + rng.randrange(4)), **terms)
        plant.post(*any_news(rng, problem, today))
        version = plant.replan(today)
        assert all(change["reason"] for change in version["changes"])
        assert plant.replan(today)["changes"] == []
