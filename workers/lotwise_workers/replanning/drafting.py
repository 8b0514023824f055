"""From the registered problem and its history to the problem of one replan."""

import datetime
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.errors import amount
from lotwise_solvers.validation import validate
from lotwise_workers.execution.work import CannotRun
from lotwise_workers.replanning.books.history import History, Json, Planned
from lotwise_workers.replanning.definition import Terms
from lotwise_workers.replanning.master import Carried, Earlier, Master, Release
from lotwise_workers.replanning.stages import cut_stages, open_window
from lotwise_workers.replanning.window import Window
from lotwise_workers.store.encoding import to_json
from lotwise_workers.store.plans_versions import BASIS

_PROBE_SECONDS = 2
_MOST_DOUBTS = 10
# A plan runs its stock down as its window ends, so the lots added there are charged nothing.
_SHARE_HELD = 0.8


@dataclass(frozen=True, kw_only=True)
class InForce:
    """What a replan needs of the version in force."""

    problem: Json
    stock: Mapping[str, list[float]]
    # By item and period, what it expected parents to take, and to be scrapped.
    drains: list[Mapping[str, list[float]]]
    relaxed: list[Json]
    # When its replan read the plan, in milliseconds, and a digest of all that it had to go by.
    read_at: int
    fingerprint: str | None

    @classmethod
    def from_json(cls, version: Json) -> "InForce":
        basis = version.get(BASIS, {})
        return cls(
            problem=version["problem"],
            stock=version["result"]["stock"],
            drains=[version["result"].get(name, {}) for name in ("dependent_demand", "waste")],
            relaxed=version.get("relaxed", []),
            read_at=basis.get("read_at", 0),
            fingerprint=basis.get("fingerprint"),
        )


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A version, before it is solved."""

    master: Master
    as_of: datetime.date
    window: Window
    problem: Json
    fingerprint: str
    initial_plan: Json | None
    in_force: InForce | None
    # That version from this one's first period on, and what it costs to depart from it.
    previous: list[Planned]
    change_cost: float
    released: list[Json]
    warnings: list[str]


def draft(
    stages: Sequence[Master],
    history: History,
    in_force: InForce | None,
    as_of: datetime.date,
    terms: Terms,
) -> Draft:
    """The last stage is the registered problem. Raises `CannotRun` for a date that none covers."""
    since = stages[-1].like(in_force.problem).first if in_force else math.inf
    window = open_window(stages[-1], history, as_of, terms.window, since)
    if not (begun := [stage for stage in stages if stage.since <= window.first]):
        raise CannotRun(f"Cannot replan for {as_of}: the problem of that time is no longer kept.")
    master = begun[-1]
    problem = _problem_of(stages[len(begun) - 1 :], window)
    basis = to_json([problem, terms.options, terms.freeze, terms.change_cost, terms.when_short])
    previous: list[Planned] = []
    while planned := history.planned.get(window.first + len(previous)):
        previous.append(planned)
    earlier = _earlier(master, window, previous, terms.freeze)
    ways = _ways(master, problem, earlier, previous[: window.periods]) if earlier else None
    carried = _settled(problem, ways, terms.options) if ways else None
    if carried and carried.frozen:
        problem["frozen"] = carried.frozen
    cost = change_cost(terms, master.like(problem), previous) if previous else 0
    if carried and cost:
        held = min(math.ceil(_SHARE_HELD * len(previous)), window.periods)
        problem["previous"] = {"plan": carried.initial_plan, "periods": held, "change_cost": cost}
    released = [_released(master, window, each) for each in (carried.released if carried else ())]
    warnings = [*window.warnings(), *master.warnings(window.periods, terms.freeze)]
    if window.periods < terms.window:
        warnings.insert(
            0,
            f"The forecast ends inside the window, so the window is shortened from {terms.window} "
            f"periods to {window.periods}. Post more demand, or register a longer forecast.",
        )
    warnings += _doubts(window, since, in_force)
    return Draft(
        master=master,
        as_of=as_of,
        window=window,
        problem=problem,
        fingerprint=hashlib.sha256(basis.encode()).hexdigest(),
        initial_plan=carried.initial_plan if carried else None,
        in_force=in_force,
        previous=previous,
        change_cost=cost,
        released=released,
        warnings=list(dict.fromkeys(warnings)) + [each["message"] for each in released],
    )


def _problem_of(stages: Sequence[Master], window: Window) -> Json:
    problem = stages[0].problem_in(window, cut_stages(stages, window))
    if len(stages) == 1:
        return problem
    try:
        validate(problem)
    except InvalidProblem as invalid:
        date = window.calendar.date_of(stages[1].since)
        window.notes.append(
            f"Only the demand of the problem that holds from {date} counts until then, since it "
            f"cannot share a window with the present one. {invalid.errors[0]['message']}"
        )
        return _problem_of(stages[:1], window)
    return problem


def change_cost(terms: Terms, master: Master, planned: list[Planned]) -> float:
    """For a window's problem, and what is planned in it."""
    if isinstance(terms.change_cost, str):
        return float(f"{master.usual_change_cost(planned):.4g}")
    return terms.change_cost


def _doubts(window: Window, since: float, in_force: InForce | None) -> list[str]:
    """What the ledger had to assume, unless an earlier version has said so."""
    new = [
        doubt.text.replace("{date}", window.calendar.date_of(doubt.period).isoformat())
        for doubt in window.ledger.doubts
        if in_force is None or doubt.period >= since or doubt.stamp >= in_force.read_at
    ]
    more = f"The ledger made {len(new) - _MOST_DOUBTS:,} more such assumptions."
    return new[:_MOST_DOUBTS] + [more] * (len(new) > _MOST_DOUBTS)


def _earlier(
    master: Master, window: Window, previous: list[Planned], freeze: int
) -> Earlier | None:
    """The registered problem's own frozen periods outrank the previous version."""
    own = master.frozen(window.first)[: window.periods]
    if not (periods := (own + previous[len(own) :])[: window.periods]):
        return None
    free = [
        slot | {"period": period}
        for slot in master.problem.get("frozen", {}).get("released", ())
        if 0 < (period := int(slot["period"]) - window.first + master.first) <= len(own)
    ]
    return Earlier(periods=periods, frozen=max(len(own), min(freeze, len(periods))), free=free)


def _ways(
    master: Master, problem: Json, earlier: Earlier, previous: list[Planned]
) -> Iterator[Carried]:
    """The plan to keep to is the version in force, even in the problem's own frozen periods."""
    ways = master.carry(problem, earlier)
    if not previous or earlier.periods[0] is previous[0]:
        return ways
    plan = next(master.carry(problem, Earlier(periods=previous, frozen=0, free=[]))).initial_plan
    return (replace(way, initial_plan=plan) for way in ways)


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
    period, order, cause, component = release
    what = f"{master.order} of {amount(order.quantity)} of {master.named(order)}"
    return {
        "date": window.date(period),
        **master.place(period, order),
        "quantity": order.quantity,
        **({"component": component} if component else {}),
        "message": f"The frozen {what} on {window.date(period)} is released: {cause}.",
    }
