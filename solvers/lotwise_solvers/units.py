"""What a field is measured in, which says how it changes when a problem is rescaled."""

from typing import NamedTuple


class Unit(NamedTuple):
    """The powers of an item's own unit, of money and of a resource's time."""

    quantity: int = 0
    money: int = 0
    time: int = 0


NO_UNIT = Unit()
QUANTITY = Unit(quantity=1)
MONEY = Unit(money=1)
MONEY_A_UNIT = Unit(quantity=-1, money=1)
MONEY_A_SQUARE = Unit(quantity=-2, money=1)
TIME = Unit(time=1)
TIME_A_UNIT = Unit(quantity=-1, time=1)
