"""The what-if form's levers for pins. They write rows as a what-if's `changes` takes them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lotwise_api.pages.lever import Lever, Record


@dataclass(frozen=True, kw_only=True)
class Pin(Lever):
    """Each target's record is its pin, but for the period and any amount."""

    problem: Record

    def act(self, target: str, periods: range, amount: float) -> None:
        ((pin, name),) = self.places[target]
        sized = pin | {name: amount} if name else pin
        self.problem.setdefault("pins", []).extend(sized | {"period": t} for t in periods)


@dataclass(frozen=True, kw_only=True)
class Unpin(Lever):
    """Each target's records are its pins."""

    def act(self, target: str, periods: range, amount: float) -> None:
        for pin, _ in self.places[target]:
            if pin["period"] in periods:
                pin["remove"] = True


def pin_levers(problem: Record, noun: str, pins: dict[str, Record], amount: str) -> Iterator[Lever]:
    """``pins`` are those on offer, by name, and ``amount`` is the field for a quantity, if any."""
    yield Pin(
        key="pin",
        noun=noun,
        places={name: [(pin, amount)] for name, pin in pins.items()},
        kind="pin" if amount else "switch",
        phrase="{target} pinned at {amount}" if amount else "{target} pinned",
        problem=problem,
    )
    standing: dict[str, list[tuple[Any, str]]] = defaultdict(list)
    for pin in problem.get("pins", ()):
        standing[pin[noun]].append((pin, ""))
    if standing:
        phrase = "{target} without pins"
        yield Unpin(key="unpin", noun=noun, places=dict(standing), kind="switch", phrase=phrase)
