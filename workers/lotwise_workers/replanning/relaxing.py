"""Publishing when no plan keeps every rule: which rules give way, and what is short.

Each rule that could stand in the way gets a price that outweighs all other costs. Those that the
plan then keeps are put back, so that a version's problem shows only what had to give.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers.arrays import number, plain
from lotwise_solvers.errors import amount
from lotwise_solvers.fields import LARGEST
from lotwise_solvers.lot_sizing.problem import Problem
from lotwise_solvers.statement import series
from lotwise_solvers.validation import validate
from lotwise_workers.replanning.books.history import Json
from lotwise_workers.replanning.window import Window

Result = Mapping[str, Any]

_DUST = 1e-6
# Missing safety stock is the lesser evil, since no customer waits for it.
_SAFETY_SHARE = 0.1


def _penalty(problem: Problem) -> float:
    """For one unit and period: a round figure above all that making a unit sooner could cost."""
    smallest = problem.demand[problem.demand > 0].min(initial=1.0)
    lot = np.maximum(problem.min_lot, problem.lot_multiple).max(axis=1)
    keeping = problem.holding_cost.sum(axis=1) + problem.waste_cost
    a_unit = problem.unit_cost.max(axis=1) + keeping[problem.route_item]
    a_lot = problem.fixed_charge.max(axis=1) + lot * a_unit
    a_lot += problem.lines.cost.max(initial=0) if problem.lines else 0
    a_lot += problem.families.setup_cost.max() if problem.families else 0
    if bill := problem.bill:
        for k in reversed(bill.by_level()):
            for cost, factor in ((a_unit, bill.amount[k]), (a_lot, 1)):
                worst = np.maximum.reduceat(cost, problem.first_route[:-1])
                np.add.at(cost, bill.route[k], factor * worst[bill.component[k]])
    dearest = max((a_lot / max(smallest, 1e-3) + a_unit).max(), problem.owing_cost.max(), 1.0)
    return int(min(10 ** np.ceil(np.log10(dearest / _SAFETY_SHARE)), LARGEST))


def softened(problem: Json) -> Json:
    """Every item may be late and below its safety stock, and may hold what it cannot avoid."""
    if problem["model"] != "lot_sizing":
        return problem
    built = validate(problem).problem
    price, items, settled = _penalty(built), [], built.net_stock(built.fixed_plan)
    for k, item in enumerate(problem["items"]):
        # What parents take is never owed.
        may_owe = built.demand[k].any() or built.initial_inventory[k] < 0
        soft: Json = {"backlog_cost": price, "unmet_cost": price} if may_owe else {}
        if np.any(item.get("safety_stock", 0)):
            soft["safety_stock_cost"] = number(_SAFETY_SHARE * price)
        soft |= item
        if (settled[k] > built.max_inventory[k] + _DUST).any():
            soft["max_inventory"] = plain(np.maximum(built.max_inventory[k], settled[k]))
        items.append(soft)
    problem, least = problem | {"items": items}, built.space_used(settled)
    if not built.may_overflow and (least > built.warehouse_capacity[0] + _DUST).any():
        problem["warehouse"] = {"capacity": plain(np.maximum(built.warehouse_capacity[0], least))}
    return problem


def _pins_blamed(result: Result) -> set[int]:
    return {int(c["pin"].rpartition("/")[2]) for c in result.get("conflicts", ()) if "pin" in c}


class Relaxation:
    """``problem`` is the one to solve: the strict one at first."""

    def __init__(self, strict: Json, window: Window) -> None:
        self._strict, self._window, self.problem = strict, window, strict
        self._soft, self._dropped = False, list[Json]()

    def loosen(self, result: Result) -> bool:
        """Give up more, after a solve that found no plan. False if nothing is left to give."""
        before = self.problem
        if not self._soft:
            self._soft, self.problem = True, softened(before)
            if self.problem != before:
                return True
        if result["status"] != "infeasible" or not (pins := before.get("pins")):
            return False
        blamed = _pins_blamed(result) or range(len(pins))
        self._dropped += [pins[position] for position in sorted(blamed)]
        kept = [pin for position, pin in enumerate(pins) if position not in blamed]
        self.problem = softened(self._strict | {"pins": kept})
        return True

    def tighten(self, result: Result) -> tuple[Json, list[Json]]:
        """The problem with each rule back that the result keeps, and a row for each other."""
        rows = list(map(self._pin_row, self._dropped))
        if self.problem.get("items") is self._strict.get("items"):
            return self.problem, rows
        items, problem = [], self.problem
        if (warehouse := self._strict.get("warehouse", {})) != problem.get("warehouse", {}):
            over = np.array(result["space"]) - series(warehouse["capacity"], self._window.periods)
            if over.max() > _DUST:
                rows.append(self._warehouse_row(over))
            else:
                problem = problem | {"warehouse": warehouse}
        for strict, soft in zip(self._strict["items"], self.problem["items"], strict=True):
            broken = list(self._broken(strict, np.array(result["stock"][strict["id"]], float)))
            items.append(strict | {name: soft[name] for names, _ in broken for name in names})
            rows += [row for _, row in broken]
        return problem | {"items": items}, rows

    def _broken(self, item: Json, net: np.ndarray) -> Iterator[tuple[list[str], Json]]:
        """For each rule of an item that its stock breaks: the fields that allow it, and a row."""
        owed, at_end = np.maximum(-net, 0), np.arange(len(net)) == len(net) - 1
        unmet = ["unmet_cost"] * bool(owed[-1] > _DUST)
        excesses = []
        if "backlog_cost" not in item:
            excesses.append(("backlog", ["backlog_cost", *unmet], owed, "is up to {} short"))
        elif "unmet_cost" not in item:
            excesses.append(("unmet", unmet, owed * at_end, "still owes {} as the window ends"))
        if "safety_stock_cost" not in item and "safety_stock" in item:
            missing = series(item["safety_stock"], len(net)) - np.maximum(net, 0)
            text = "is up to {} below its safety stock"
            excesses.append(("safety_stock", ["safety_stock_cost"], missing, text))
        if "max_inventory" in item:
            over = net - series(item["max_inventory"], len(net))
            text = "is up to {} above its stock limit"
            excesses.append(("max_inventory", ["max_inventory"], over, text))
        for rule, names, excess, text in excesses:
            if excess.max() > _DUST:
                span, when = self._span(excess)
                fields = " and ".join(f"`{name}`" for name in names)
                outcome = "raised" if rule == "max_inventory" else "set"
                message = (
                    f"{item['id']} {text.format(amount(span['quantity']))} {when}. No plan was "
                    f"found that keeps every rule, so this version has {outcome} its {fields}."
                )
                yield names, {"rule": rule, "item": item["id"], **span, "message": message}

    def _warehouse_row(self, excess: np.ndarray) -> Json:
        span, when = self._span(excess)
        message = (
            f"The warehouse cannot avoid being up to {amount(span['quantity'])} over its capacity "
            f"{when}, so this version has raised that."
        )
        return {"rule": "warehouse", **span, "message": message}

    def _span(self, excess: np.ndarray) -> tuple[Json, str]:
        """When a rule is broken and by how much at most, as fields and as words."""
        periods = np.flatnonzero(excess > _DUST).tolist()
        first, last = (self._window.date(t + 1) for t in (periods[0], periods[-1]))
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return {"date": first, "until": last, "quantity": number(excess.max())}, when

    def _pin_row(self, pin: Json) -> Json:
        date, name = self._window.date(pin["period"]), pin.get("item") or pin["line"]
        place = {field: value for field, value in pin.items() if field != "period"}
        message = f"The pin of {name} on {date} cannot be kept, so this version leaves it out."
        return {"rule": "pin", **place, "date": date, "until": date, "message": message}
