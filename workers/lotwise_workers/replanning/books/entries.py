"""The ledger's figures, each with what it rests on."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from lotwise_workers.replanning.books.history import Output

# A figure on any other basis is assumed. A `balance` follows from reports alone, and an `estimate`
# in part from the `forecast`, the `plan`, an `outage`, a `shortage` of components, the
# `shelf_life` or a receipt of the `problem`.
REPORTED = ("count", "report", "initial_inventory", "balance")
ZERO = Decimal(0)


def exact(value: float | str) -> Decimal:
    return Decimal(str(value))


def plain(value: Decimal) -> float:
    return int(value) if value == value.to_integral_value() else float(value)


class Figure(NamedTuple):
    quantity: Decimal
    basis: str


class Made(NamedTuple):
    output: Output
    basis: str
    # What the version in force had in its place.
    planned: float


class Taken(NamedTuple):
    """What parents took of a component in one period."""

    quantity: Decimal = ZERO
    # What reported lots took besides, which the books did not have.
    unexplained: Decimal = ZERO
    parts: Sequence[tuple[Made, Decimal]] = ()


class Entry(NamedTuple):
    """One item in one period that is over."""

    period: int
    # What the period before left, which a count may overrule.
    carried: Decimal
    opening: Figure
    made: list[Made]
    # The plant's own output, of this period or of earlier ones.
    arrived: Decimal
    receipt: Figure
    demand: Figure
    taken: Taken
    waste: Decimal
    closing: Figure


class Doubt(NamedTuple):
    """An assumption that a planner should hear of. ``text`` has `{date}` in place of the date."""

    period: int
    # When the report behind it came, in milliseconds.
    stamp: int
    text: str
