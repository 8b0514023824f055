"""From the registered problem and its history to the problem of one replan."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lotwise_solvers import solve
from lotwise_solvers.errors import amount
from lotwise_workers.execution.work import CannotRun
from lotwise_workers.replanning.history import History, Json, Planned
from lotwise_workers.replanning.ledger import Ledger
from lotwise_workers.replanning.master import Carried, Earlier, Master, Release
from lotwise_workers.replanning.window import Window

_PROBE_SECONDS = 2


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A version, before it is solved."""

    master: Master
    as_of: datetime.date
    window: Window
    problem: Json
    initial_plan: Json | None
    # The previous version from this one's first period on.
    previous: list[Planned]
    released: list[Json]
    warnings: list[str]


def open_window(master: Master, history: History, as_of: datetime.date, length: int) -> Window:
    first, last = master.calendar.period_of(as_of), master.outline().last_period(history.reach)
    if first < master.first:
        raise CannotRun(f"Cannot replan for {as_of}: the problem starts on {master.start}.")
    if first > last:
        raise CannotRun(
            f"Cannot replan for {as_of}: the forecast lets plans reach "
            f"{master.calendar.date_of(last)} at most. Post demand, or register a longer forecast."
        )
    ledger = Ledger(master.edition(), history)
    ledger.roll_to(first)
    checkpoint = ledger.checkpoint()
    ledger.take_stock()
    return Window(
        calendar=master.calendar,
        first=first,
        periods=min(length, last - first + 1),
        offset=first - master.first,
        history=history,
        ledger=ledger,
        checkpoint=checkpoint,
    )


def draft(
    master: Master,
    history: History,
    as_of: datetime.date,
    *,
    length: int,
    freeze: int,
    options: Mapping[str, Any],
) -> Draft:
    """Raises `CannotRun` for a date that the problem does not cover."""
    window = open_window(master, history, as_of, length)
    problem = master.problem_in(window)
    previous: list[Planned] = []
    while planned := history.planned.get(window.first + len(previous)):
        previous.append(planned)
    earlier = _earlier(master, window, previous, freeze)
    carried = _settled(problem, master.carry(problem, earlier), options) if earlier else None
    if carried and carried.frozen:
        problem["frozen"] = carried.frozen
    released = [_released(master, window, each) for each in (carried.released if carried else ())]
    warnings = [*window.warnings(), *master.warnings(window.periods, freeze)]
    if window.periods < length:
        warnings.insert(
            0,
            f"The forecast ends inside the window, so the window is shortened from {length} "
            f"periods to {window.periods}. Post more demand, or register a longer forecast.",
        )
    return Draft(
        master=master,
        as_of=as_of,
        window=window,
        problem=problem,
        initial_plan=carried.initial_plan if carried else None,
        previous=previous,
        released=released,
        warnings=warnings + [each["message"] for each in released],
    )


def _earlier(
    master: Master, window: Window, previous: list[Planned], freeze: int
) -> Earlier | None:
    """The registered problem's own frozen periods outrank the previous version."""
    own = master.edition().frozen[window.offset :][: window.periods]
    if not (periods := (own + previous[len(own) :])[: window.periods]):
        return None
    free = [
        slot | {"period": period}
        for slot in master.problem.get("frozen", {}).get("released", ())
        if 0 < (period := int(slot["period"]) - window.offset) <= len(own)
    ]
    return Earlier(periods=periods, frozen=max(len(own), min(freeze, len(periods))), free=free)


def _settled(problem: Json, ways: Iterator[Carried], options: Mapping[str, Any]) -> Carried:
    """The first way that leaves a plan, with its opened slots filled.

    More of the freeze gives way only on proof that there is no plan otherwise. With the slots
    filled, a version's `frozen` always says all that its frozen periods make.
    """
    quick = {name: options[name] for name in ("seed", "max_iterations") if name in options}
    quick["time_limit"] = min(options.get("time_limit", _PROBE_SECONDS), _PROBE_SECONDS)
    for way in ways:
        if not way.loosened or way.frozen is None:
            break
        probe = solve(problem | {"frozen": way.frozen}, initial_plan=way.initial_plan, **quick)
        if probe.plan is not None:
            return replace(way, frozen=_first_periods(probe.plan, way.frozen["periods"]))
        if probe.status != "infeasible":
            break
    return way


def _first_periods(plan: Json, count: int) -> Json:
    first = {
        name: entries[:count] if name == "piping" else [e for e in entries if e["period"] <= count]
        for name, entries in plan.items()
    }
    return {"periods": count, "plan": first}


def _released(master: Master, window: Window, release: Release) -> Json:
    period, order, cause = release
    what = f"{master.order} of {amount(order.quantity)} of {master.named(order)}"
    return {
        "date": window.date(period),
        **master.place(period, order),
        "quantity": order.quantity,
        "message": f"The frozen {what} on {window.date(period)} is released: {cause}.",
    }
