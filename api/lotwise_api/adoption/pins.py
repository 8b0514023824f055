"""Changes of pins, which a standing plan takes as updates."""

from lotwise_api.adoption.origin import Json
from lotwise_api.adoption.proposal import OVERTAKEN, PASSED, Proposal
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import quantity
from lotwise_solvers.statement import statement_of

# What is pinned: an item and its route, or a line and None. And the period in the what-if.
Place = tuple[str, str | None, int]


def _pins(problem: Json, shift: int = 0) -> dict[Place, Json]:
    stated, found = statement_of(problem), {}
    for pin in problem.get("pins", ()):
        (route,) = stated.key_of(pin, ("route",))
        found[pin.get("line") or pin["item"], route, int(pin["period"]) + shift] = pin
    return found


def _duty(pin: Json | None) -> Json | None:
    return pin and {name: pin[name] for name in ("quantity", "product") if name in pin}


def _phrase(duty: Json | None) -> str:
    if duty is None:
        return "no longer pinned"
    if "quantity" in duty:
        return f"pinned at {quantity(duty['quantity'])}"
    return f"pinned to {duty['product'] or 'idle'}"


def add_to(proposal: Proposal) -> None:
    origin, problem = proposal.origin, proposal.problem
    old, new = _pins(origin.before), _pins(origin.after)
    if not (changed := [at for at in old | new if _duty(old.get(at)) != _duty(new.get(at))]):
        return
    start = statement_of(problem).dates
    assert start is not None
    own = _pins(problem, proposal.dates.period_of(start.start) - 1)
    reported = {(row["id"], row.get("route"), t): row for t, row in proposal.reported("pin")}
    timeline, stated = Timeline.of(origin.after), statement_of(origin.after)
    for place in changed:
        (name, route, period), duty = place, _duty(new.get(place))
        is_only = stated.key_of({"item": name}, ("route",)) == (route,)
        whose = name if is_only else f"{name}, route {route}"
        what = f"{whose} {_phrase(duty)} {timeline.during(period, period)}"
        theirs = _duty(reported.get(place) or own.get(place))
        if period < proposal.first:
            proposal.note(what, "left", PASSED)
        elif theirs == duty:
            proposal.note(what, "adopted")
        elif theirs != _duty(old.get(place)):
            proposal.note(what, "left", OVERTAKEN)
        else:
            proposal.note(what, "open")
            if duty or place in reported:
                where = {"route": route} if route else {}
                proposal.report("pin", name, period, **where, **duty or {"quantity": None})
            if not duty and place in own:
                problem["pins"].remove(own[place])
