"""What is known of a plan's periods, in forms that go to JSON and back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Json = dict[str, Any]


class Subject(NamedTuple):
    """What an update is about. Only `made` in a lot-sizing plan has a route."""

    kind: str
    id: str
    route: str | None = None


# The updates of each period.
Reports = Mapping[int, Mapping[Subject, float]]


class Output(NamedTuple):
    """A lot on a route, or a run on a line, that arrives ``lag`` periods after it is made."""

    id: str
    source: str | None
    lag: int
    quantity: float


@dataclass(frozen=True, kw_only=True)
class Planned:
    """One period of a plan.

    What was not to be made is listed with quantity 0, so that output reported later takes the lead
    time that held when it was made.
    """

    output: list[Output]
    piping: str | None = None

    @property
    def orders(self) -> list[Output]:
        return [entry for entry in self.output if entry.quantity > 0]

    def to_json(self) -> Json:
        return dict(vars(self))

    @classmethod
    def from_json(cls, stored: Json) -> "Planned":
        return cls(output=[Output(*entry) for entry in stored["output"]], piping=stored["piping"])


@dataclass(frozen=True, kw_only=True)
class Edition:
    """What one registered problem says of stock, from its start until a later problem's."""

    first: int
    # By id: `demand`, and `initial_inventory` and `receipts` where the problem gives them.
    items: Json
    # Its own frozen periods, counted from its start.
    frozen: list[Planned]
    # Its lead times, for periods that no plan covered.
    idle: Planned

    def planned(self, period: int) -> Planned:
        index = period - self.first
        return self.frozen[index] if index < len(self.frozen) else self.idle

    def to_json(self, stop: int) -> Json:
        """The edition without the periods from ``stop`` on, which a later one covers."""
        count = stop - self.first
        return {
            "first": self.first,
            "items": {
                name: item | {"demand": item["demand"][:count]}
                if isinstance(item["demand"], list)
                else item
                for name, item in self.items.items()
            },
            "frozen": [period.to_json() for period in self.frozen[:count]],
            "idle": self.idle.to_json(),
        }

    @classmethod
    def from_json(cls, stored: Json) -> "Edition":
        return cls(
            first=stored["first"],
            items=stored["items"],
            frozen=[Planned.from_json(period) for period in stored["frozen"]],
            idle=Planned.from_json(stored["idle"]),
        )


@dataclass(frozen=True, kw_only=True)
class History:
    """All that a replan knows besides the registered problem."""

    reports: Reports = field(default_factory=dict)
    # Each period as the last version to cover it had it: for a past one, the plan then in force.
    planned: Mapping[int, Planned] = field(default_factory=dict)
    # Problems that were replaced by one with a later start, oldest first.
    editions: list[Edition] = field(default_factory=list)
    # A balance that still holds. With one, nothing above need reach back before its period.
    checkpoint: Json | None = None
    # The last period whose demand an update has set.
    reach: int | None = None

    def reported(self, period: int, subject: Subject, default: Any = None) -> Any:
        return self.reports.get(period, {}).get(subject, default)
