"""Plans to and from JSON."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import number, plain
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.crosschecks import Path, past_horizon, records, whole
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.line_schedule.schema import RunPlanSchema

_PLAN = RunPlanSchema()


def numbered(ids: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(dict.fromkeys(ids))}


def _ids(entries: Iterable[tuple[Path, Mapping[str, Any]]]) -> dict[str, int]:
    return numbered(entry["id"] for _, entry in entries if isinstance(entry.get("id"), str))


@dataclass(frozen=True, kw_only=True)
class Names:
    """The ids that a plan may use."""

    products: Collection[str]
    lines: Collection[str]
    options: Collection[str]

    @classmethod
    def given_in(cls, raw: Mapping[str, Any]) -> "Names":
        """Those of a problem that has not been validated."""
        options = list(records(raw, "piping_options"))
        return cls(
            products=_ids(records(raw, "products")),
            lines=_ids(line for _, option in options for line in records(option, "lines")),
            options=_ids(options),
        )


def unknown(name: Any, kind: str, known: Collection[str], at: Path) -> Iterator[Error]:
    if isinstance(name, str) and name not in known:
        yield error(at, f"No {kind} is {shown(name)}. {suggestion(name, known)}")


def slot_faults(
    slot: Mapping[str, Any], at: Path, names: Names, periods: int | None
) -> Iterator[Error]:
    """Where a slot, a run or a pin names no line, period or product of the problem."""
    yield from unknown(slot.get("line"), "line", names.lines, (*at, "line"))
    yield from past_horizon(slot, "period", at, periods)
    yield from unknown(slot.get("product"), "product", names.products, (*at, "product"))


def plan_faults(plan: Any, at: Path, names: Names, periods: int | None) -> Iterator[Error]:
    """Places where a plan names no option, line, product or period of the problem."""
    piping = plan.get("piping") if isinstance(plan, Mapping) else None
    for position, name in enumerate(piping if isinstance(piping, list | tuple) else ()):
        yield from unknown(name, "piping option", names.options, (*at, "piping", position))
    for path, run in records(plan, "runs", at):
        yield from slot_faults(run, path, names, periods)


def second_runs(plan: Any, at: Path, periods: int) -> Iterator[Error]:
    """Runs within the first periods whose slot is already taken."""
    taken = set()
    for path, run in records(plan, "runs", at):
        line, period = run.get("line"), whole(run.get("period"), 1)
        if isinstance(line, str) and period is not None and period <= periods:
            if (line, period) in taken:
                message = f"{shown(line)} already has a run in period {period}. Remove one."
                yield error(path, message)
            taken.add((line, period))


def loaded_plan(problem: Problem, loaded: Mapping[str, Any], periods: int) -> Plan:
    """The runs of the first periods.

    The last piping option given stays in place, and a run without a quantity makes all it can.
    """
    blank, doubled = problem.blank_plan(), []
    piping, product, quantity = blank.piping, blank.product, blank.quantity
    options, lines = numbered(problem.option_ids), numbered(problem.line_ids)
    products = numbered(problem.product_ids)
    if given := [options[name] for name in loaded.get("piping", ())[: problem.periods]]:
        piping[:] = given + given[-1:] * (problem.periods - len(given))
    unsized = np.zeros(product.shape, dtype=bool)
    for run in (run for run in loaded["runs"] if run["period"] <= periods):
        t, line, made = run["period"] - 1, lines[run["line"]], products[run["product"]]
        size = run.get("quantity", problem.capacity[piping[t], line, problem.package[made]])
        if product[t, line] >= 0:
            doubled.append((t, line, made, float(size)))
        else:
            product[t, line], quantity[t, line] = made, size
            unsized[t, line] = "quantity" not in run
    if problem.changeovers is not None:
        quantity[unsized] = problem.yields(piping, product)[unsized]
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
    loaded = crosschecks.load(_PLAN, raw, faults, at=("plan",))
    return loaded_plan(problem, loaded, problem.periods)


def _schedule(problem: Problem, plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """Each line's runs in order. Its time is the share of a period, which a run fills."""
    before, (time, cost) = problem.setups(plan.product), problem.changes(plan.product)
    runs = np.nonzero(plan.product >= 0)
    columns = (*runs, *(table[runs] for table in (plan.product, plan.quantity, before, time, cost)))
    names = problem.product_ids
    work: list[list[dict[str, Any]]] = [[] for _ in problem.line_ids]
    for t, line, made, size, setup, lost, paid in zip(*(c.tolist() for c in columns), strict=True):
        entry = {"period": t + 1, "product": names[made], "quantity": _size(size)}
        entry |= {"setup_time": number(lost), "start": 0, "end": 1}
        if setup not in (made, NOTHING):
            entry["changeover"] = {"from": names[setup], "time": number(lost), "cost": _size(paid)}
        work[line].append(entry)
    return dict(zip(problem.line_ids, work, strict=True))


def _size(quantity: float) -> int | float:
    return int(quantity) if quantity.is_integer() else quantity


def describe(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The runs by period, net stock by product, which lines run, and the warehouse's use."""
    periods, lines = np.nonzero(plan.product >= 0)
    runs = [
        {
            "period": t + 1,
            "line": problem.line_ids[line],
            "product": problem.product_ids[product],
            "quantity": _size(quantity),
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
        **({} if problem.changeovers is None else {"schedule": _schedule(problem, plan)}),
    }
