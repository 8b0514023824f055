"""The changes that would let a schedule meet one of its stretches.

A line has no hours to extend. It is opened where it is down, and elsewhere gets an extra shift:
a line like it that is open only then.
"""

from typing import Any

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.line_schedule.problem import FREE, Plan, Problem
from lotwise_solvers.line_schedule.reasons import Slots
from lotwise_solvers.reasons import DUST
from lotwise_solvers.remedies import Remedy, increments
from lotwise_solvers.statement import Json

_MOST_SHIFTS = 3


def remedy(problem: Problem, plan: Plan, reason: Json, draft: Remedy) -> None:
    slots = Slots(problem, plan, problem.net_stock(problem.releases(plan)))
    product, cause = problem.product_ids.index(reason["product"]), reason["cause"]
    given, wait = draft.problem["products"][product], int(problem.incubation[product])
    owed = slots.owed[product, : problem.periods + wait].copy()
    wanted = increments(owed, reason)
    if cause == "lead_time":
        draft.deliver("products", given, wanted * (np.arange(len(owed)) < wait))
        return
    package, runs = problem.package[product], 1
    last = reason["last_period"] - wait
    if cause == "frozen":
        held = slots.fixed & ~slots.down & (slots.sizes[..., package] > 0)
        held &= (plan.product != product) & (np.arange(problem.periods) < last)[:, None]
        _lift(problem, draft, held)
    elif cause == "capacity":
        line = problem.line_ids.index(reason["resource"])
        runs = _add_runs(problem, slots, draft, line, package, wanted[wait:])
    owed[: reason["first_period"] - 1] = owed[reason["last_period"] :] = 0
    size = problem.capacity[..., package].max()
    fixed = problem.change_cost.max()
    fixed += 2 * problem.changeovers.cost.max(initial=0) if problem.changeovers else 0
    keeping = problem.holding_cost[product, (0 if cause == "cost" else last + wait - 1) :].sum()
    keeping += problem.waste_cost[product] + problem.space[product] * problem.overflow_cost.sum()
    price = runs * fixed + max(size, wanted.sum() * (cause == "cost")) * keeping
    if cause == "cost" or price > owed @ problem.backlog_cost[product, : len(owed)]:
        draft.make_dearer("products", given, owed, price)


def _lift(problem: Problem, draft: Remedy, held: np.ndarray) -> None:
    def places(slots: np.ndarray) -> list[Any]:
        found = np.argwhere(held & slots).tolist()
        return [{"line": problem.line_ids[line], "period": t + 1} for t, line in found]

    draft.lift(places(problem.pin > 0), places(problem.frozen_product != FREE))


def _add_runs(
    problem: Problem, slots: Slots, draft: Remedy, line: int, package: int, wanted: np.ndarray
) -> int:
    """Returns how many runs are added."""
    name, label = problem.line_ids[line], problem.package_ids[package]
    options = [
        (draft.row("piping_options", option["id"]), option["lines"])
        for option in draft.problem["piping_options"]
    ]
    own = [(row, each) for row, lines in options for each in lines if each["id"] == name]
    if not slots.sizes[:, line, package].any():
        size = number(
            problem.capacity[:, line, package].max() or problem.capacity.max() or wanted.max()
        )
        for row, _ in own:
            draft.row("lines", name, row)["capacity"] = {label: size}
        draft.steps.append(f"{name} can fill {label}")
        return 1
    size = slots.sizes[:, line, package].max()
    runs = np.diff(np.ceil(np.cumsum(wanted) / size - DUST), prepend=0).astype(int)
    runs[np.flatnonzero(wanted)[0]] = max(runs[np.flatnonzero(wanted)[0]], 1)
    count, held = int(runs.sum()), np.zeros(slots.fixed.shape, bool)
    if (closed := np.flatnonzero((runs > 0) & slots.down[:, line])).size:
        for row, given in own:
            draft.row("lines", name, row).update(_opened(problem, given, closed))
        held[closed, line], runs[closed] = True, runs[closed] - 1
        _lift(problem, draft, held)
        draft.steps.append(f"{name} works {draft.when(closed)}")
    taken = set(problem.line_ids)
    names = (f"{name} extra{f' {k}' * (k > 1)}" for k in range(1, len(taken) + _MOST_SHIFTS + 1))
    spare_names = (each for each in names if each not in taken)
    for shift, extra in zip(range(min(runs.max(), _MOST_SHIFTS)), spare_names, strict=False):
        down = (np.flatnonzero(runs <= shift) + 1).tolist()
        for row, given in own:
            draft.row("lines", extra, row).update(capacity=given["capacity"], down=down)
        frozen = np.flatnonzero(runs[: draft.stated.frozen_periods] > shift).tolist()
        if frozen:
            released = draft.problem["frozen"].get("released", [])
            change = draft.changes.setdefault("frozen", {"released": list(released)})
            change["released"] += [{"line": extra, "period": t + 1} for t in frozen]
    if added := int(np.minimum(runs, _MOST_SHIFTS).sum()):
        shifts = f"{added} extra shift{'s' * (added > 1)}"
        draft.steps.append(f"{shifts} on {name} {draft.when(np.flatnonzero(runs))}")
    draft.changes["piping_options"] = [row for row, _ in options if "lines" in row]
    return count


def _opened(problem: Problem, line: Json, periods: np.ndarray) -> dict[str, Any]:
    change: dict[str, Any] = {}
    if "down" in line:
        change["down"] = [period for period in line["down"] if period - 1 not in periods]
    if "calendar" in line and problem.calendar:
        dates = (problem.calendar.date_of(t + 1) for t in periods.tolist())
        change["calendar"] = {"dates": dict.fromkeys(map(str, dates), 1)}
    return change
