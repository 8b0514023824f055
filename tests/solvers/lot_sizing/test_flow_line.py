"""The two flow-line examples are one plant under two rules."""

import json
from collections import Counter
from pathlib import Path

from lotwise_solvers import check, solve
from tests.solvers.lot_sizing.agreement import assert_proven
from tests.solvers.lot_sizing.oracles import mip_optimum


def example(name):
    return json.loads((Path(__file__).parents[3] / f"examples/flow-line-{name}.json").read_text())


def test_they_differ_only_in_max_setups():
    problem = example("one-product")
    assert [machine.pop("max_setups") for machine in problem["resources"]] == [1] * 5
    assert problem == example("all-products")


def test_one_product_a_period_trades_setups_for_stock():
    one = solve(example("one-product"), time_limit=60)
    assert_proven(example("one-product"), one, mip_optimum(example("one-product")))
    mixed = solve(example("all-products"), time_limit=60, gap=0.02)
    order = sorted(one.plan["lots"], key=lambda lot: lot["period"])
    assert "".join(lot["item"] for lot in order) == "ABCD" * 3
    lots_a_period = Counter(lot["period"] for lot in mixed.plan["lots"])
    assert max(lots_a_period.values()) == 4
    assert one.costs["setup"] < mixed.costs["setup"] and one.cost > mixed.cost
    assert not check(example("one-product"), mixed.plan).feasible
