"""One thing that a planner can change in a what-if."""

from dataclasses import dataclass, field
from typing import Any, Literal

from lotwise_api.report.words import field_name

Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Lever:
    key: str
    # What its targets are called: "item", "line". Empty for a figure of the whole problem.
    noun: str = ""
    # By target, the records that hold the figure, each with its name for it.
    places: dict[str, list[tuple[Record, str]]] = field(repr=False)
    # A series may change in some periods only. A switch has periods and no amount, and a pin has
    # both. Those two are no figures: they `act`, and have a ``phrase`` for it.
    kind: Literal["series", "number", "switch", "pin"] = "series"
    phrase: str = ""
    # What an absent figure counts as. None where absence means "no limit" or "not allowed".
    absent: float | None = 0
    # The targets that a change to all of them passes over, as it cannot be meant for them.
    spared: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return field_name(self.key)

    @property
    def is_figure(self) -> bool:
        return self.kind in ("series", "number")

    def values(self, target: str) -> list[Any]:
        return [self.get(record, name) for record, name in self.places[target]]

    def get(self, record: Record, name: str) -> Any:
        return record.get(name, self.absent)

    def set(self, record: Record, name: str, value: Any) -> None:
        record[name] = value

    def act(self, target: str, periods: range, amount: float) -> None:
        raise NotImplementedError
