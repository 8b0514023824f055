"""Plans to and from JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import plain
from lotwise_solvers.errors import error
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.line_schedule.schema import Names, RunPlanSchema, plan_faults

_PLAN = RunPlanSchema()


def numbered(ids: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(ids))}


def loaded_plan(problem: Problem, loaded: Mapping[str, Any]) -> Plan:
    """The last piping option given stays in place, and a run without a quantity is a full one."""
    blank, doubled = problem.blank_plan(), []
    piping, product, quantity = blank.piping, blank.product, blank.quantity
    options, lines = numbered(problem.option_ids), numbered(problem.line_ids)
    products = numbered(problem.product_ids)
    if given := [options[name] for name in loaded.get("piping", ())[: problem.periods]]:
        piping[:] = given + given[-1:] * (problem.periods - len(given))
    for run in loaded["runs"]:
        t, line, made = run["period"] - 1, lines[run["line"]], products[run["product"]]
        size = run.get("quantity", problem.capacity[piping[t], line, problem.package[made]])
        if product[t, line] >= 0:
            doubled.append((t, line, made, float(size)))
        else:
            product[t, line], quantity[t, line] = made, size
    return Plan(piping=piping, product=product, quantity=quantity, doubled=tuple(doubled))


def read_plan(problem: Problem, raw: Any) -> Plan:
    names = Names(
        products=numbered(problem.product_ids),
        lines=numbered(problem.line_ids),
        options=numbered(problem.option_ids),
    )
    faults = list(plan_faults(raw, ("plan",), names, problem.periods))
    several = len(problem.option_ids) > 1
    if several and isinstance(raw, Mapping) and raw.get("runs") and not raw.get("piping"):
        message = "Is required, as there are several piping options. Give an option's id a period."
        faults.append(error(["plan", "piping"], message))
    return loaded_plan(problem, crosschecks.load(_PLAN, raw, faults, at=("plan",)))


def describe(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The runs by period, net stock by product, which lines run, and the warehouse's use."""
    periods, lines = np.nonzero(plan.product >= 0)
    runs = [
        {
            "period": t + 1,
            "line": problem.line_ids[line],
            "product": problem.product_ids[product],
            "quantity": int(quantity) if quantity.is_integer() else quantity,
        }
        for t, line, product, quantity in zip(
            periods.tolist(),
            lines.tolist(),
            plan.product[periods, lines].tolist(),
            plan.quantity[periods, lines].tolist(),
            strict=True,
        )
    ]
    if calendar := problem.calendar:
        for run in runs:
            run["date"] = calendar.date_of(run["period"]).isoformat()
    releases = problem.releases(plan)
    net = problem.net_stock(releases)
    lengths = (problem.periods + problem.incubation).tolist()
    stock = zip(problem.product_ids, plain(net), lengths, strict=True)
    return {
        "plan": {"piping": [problem.option_ids[k] for k in plan.piping.tolist()], "runs": runs},
        "stock": {name: levels[:length] for name, levels, length in stock},
        "load": dict(zip(problem.line_ids, plain(plan.product.T >= 0), strict=True)),
        "space": plain(problem.space_used(releases, net)),
    }
