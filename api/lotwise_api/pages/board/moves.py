"""From the board's form to pins, as a what-if's `changes` takes them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from lotwise_api.http.errors import ApiError
from lotwise_api.pages.board.plant import LinePlant, LotPlant, Plant, Way
from lotwise_api.pages.board.window import way_name
from lotwise_api.report.words import quantity
from lotwise_solvers.arrays import number
from lotwise_solvers.errors import shown, suggestion

Form = Mapping[str, str]
Pin = dict[str, Any]


class Move(NamedTuple):
    label: str
    pins: list[Pin]


class _Place(NamedTuple):
    way: Way
    period: int


def _name(plant: Plant, form: Form) -> str:
    name = form.get("name", "")
    if name not in plant.ways and (name := name.strip()) not in plant.ways:
        raise ApiError(422, f"No {plant.noun} is {shown(name)}. {suggestion(name, plant.ways)}")
    if not plant.ways[name]:
        raise ApiError(422, f"There is no way to make {shown(name)}, so it has no {plant.lot}s.")
    return name


def _period(plant: Plant, text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= plant.timeline.periods):
        raise ApiError(422, f"Choose a {plant.timeline.unit} of this plan.")
    return int(text)


def _place(plant: Plant, name: str, form: Form, prefix: str = "") -> _Place:
    ways, chosen = plant.ways[name], form.get(f"{prefix}way")
    if len(found := [way for way in ways if not chosen or way.id == chosen]) != 1:
        offered = ", ".join(way_name(way, ways) for way in ways)
        raise ApiError(422, f"Choose a line that can make {shown(name)}: {offered}.")
    return _Place(found[0], _period(plant, form.get(f"{prefix}period", "")))


def _amount(text: str) -> float:
    try:
        size = float(text)
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise ApiError(422, f"The quantity must be a number of 0 or more, not {shown(text)}.")
    return size


def _key(plant: Plant, name: str, way: str, period: int) -> Pin:
    named = {plant.noun: name, plant.way: way, "period": period}
    return {part: named[part] for part in plant.key}


def _lot_pins(
    plant: LotPlant, name: str, to: _Place, origin: _Place | None, form: Form
) -> list[Pin]:
    """A pin is on all that a route makes in a period, so a moved lot joins what is there."""

    def pin(place: _Place, size: float) -> Pin:
        return _key(plant, name, place.way.id, place.period) | {"quantity": number(size)}

    size = _amount(form.get("quantity", ""))
    if origin is None:
        return [pin(to, size)]
    left = max(plant.made(name, *origin) - _amount(form.get("from_quantity", "")), 0)
    if origin == to:
        return [pin(to, left + size)]
    return [pin(to, plant.made(name, *to) + size), pin(origin, left)]


def _run_pins(plant: LinePlant, name: str, to: _Place, origin: _Place | None) -> list[Pin]:
    """The old slot goes idle. Where lines may not, it gets the run that had to make room."""

    def pin(place: _Place, product: str | None) -> Pin:
        return _key(plant, name, place.way.id, place.period) | {"product": product}

    if origin is None or origin == to:
        return [pin(to, name)]
    if plant.may_idle:
        return [pin(to, name), pin(origin, None)]
    ousted = [run["product"] for run in plant.work(to.way.id, to.period)]
    return [pin(to, name), *(pin(origin, p) for p in ousted if origin.way in plant.ways[p])]


def pinning(plant: Plant, form: Form) -> Move:
    name = _name(plant, form)
    to = _place(plant, name, form)
    origin = _place(plant, name, form, "from_") if form.get("from_period") else None
    if isinstance(plant, LotPlant):
        pins = _lot_pins(plant, name, to, origin, form)
        what = f"{quantity(pins[0]['quantity'])} of {name}"
    else:
        assert isinstance(plant, LinePlant)
        pins, what = _run_pins(plant, name, to, origin), name
    if origin and origin != to:
        old = _key(plant, name, origin.way.id, origin.period)
        if not (form.get("forbid") and pins[1:]):
            pins[1:] = [old | {"remove": True}] if plant.key_of(old) in plant.pins else []
    where = f" on {way_name(to.way, plant.ways[name])}" if any(to.way.lines) else ""
    return Move(f"Pinned: {what}{where}, {plant.timeline.choice(to.period)}", pins)


def unpinning(plant: Plant, form: Form) -> Move:
    name, way = form.get("name", ""), form.get("way", "")
    key = _key(plant, name, way, period := _period(plant, form.get("period", "")))
    if plant.key_of(key) not in plant.pins:
        raise ApiError(422, "There is no such pin.")
    label = f"Pin removed: {name or way}, {plant.timeline.choice(period)}"
    return Move(label, [key | {"remove": True}])
