"""The records that the kernels work on.

An item is a chain of nodes, one a period and a last one that takes what is left. A lot is one that
could be made; it arrives at a node, and its uses claim time on rows. A row is one period of a
resource's capacity, or of its limit on setups.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import record

ITEM = record(
    # Stock may miss a limit by this much.
    tolerance="f8",
    # Whether its stock breaks a hard limit.
    breaching="?",
    first_node="u4",
    last_node="u4",
    # The nodes changed since the last move that was kept. Empty if the first is the greater.
    first_changed="i4",
    last_changed="i4",
    # Whether it differs from the best plan.
    strayed="?",
)

NODE_STATE = {
    "stock": "f8",
    # What a unit is worth here, above its price from the key lot.
    "premium": "f8",
    "key": "u4",
    # Stock is free within piece `piece`, or else held at edge `piece`.
    "piece": "u1",
    "free": "?",
}
NODE = record(
    **NODE_STATE,
    first_lot="u4",
    stop_lot="u4",
    item="u4",
    demand="f8",
    # The cost of closing stock is convex, with `slope[k]` from `edge[k]` to `edge[k + 1]`.
    edge="6f8",
    slope="5f8",
    floor="f8",
    ceiling="f8",
)

# A lot is not set up, at one of its limits, or free. Each stretch of nodes that free stock joins
# has one key lot, which makes up its demand. Its other free lots are fitted to the capacity.
CLOSED, AT_LEAST, AT_MOST, KEY, FITTED = range(5)

LOT_STATE = {
    "quantity": "f8",
    # Of a key: its stretch, the worst fault in it, and the lot or ~node that has that fault.
    "fault": "f8",
    "first": "u4",
    "last": "u4",
    "culprit": "i4",
    # Of a fitted lot.
    "slot": "u2",
    "status": "u1",
}
LOT = record(
    **LOT_STATE,
    node="u4",
    first_use="u4",
    stop_use="u4",
    route="i4",
    # How fast its price moves in the current pivot.
    drift="f8",
    # A linear stand-in for the unit and quadratic costs, jittered so that pivots do not tie.
    unit_cost="f8",
    least="f8",
    most="f8",
    setup_cost="f8",
)

USE = record(
    unit_time="f8",
    setup_time="f8",
    row="u4",
    lot="u4",
    # Read by position, `listed` gives the uses of each row, those of open lots first.
    listed="u4",
    position="u4",
)

# There are as many slots as rows. A slot holds a fitted lot, the idle time of row r as ~r, or
# nothing: a vacant slot keeps the column that left it, and a pivot must bring its `amount` to 0.
VACANT = -(2**31)

ROW_STATE = {"price": "f8", "amount": "f8", "holder": "i4", "idle_is_free": "?"}
ROW = record(
    **ROW_STATE,
    first_listed="u4",
    open_count="u4",
    inverse_changed="?",
    # Time that has come free and is not yet spread over the slots.
    freed="f8",
    direction="f8",
    column="f8",
    # The cost of a unit of overload, which caps the price.
    penalty="f8",
    # What a unit of idle time earns, which is the least price. It fades to 0 during a run.
    rebate="f8",
    first_price="f8",
    # Any overload is fined as if it were this much more.
    grain="f8",
    tolerance="f8",
    capacity="f8",
    # A guess at the price of a unit, from the costs of the lots that use the row.
    worth="f8",
)


class Shop(NamedTuple):
    items: np.ndarray
    nodes: np.ndarray
    lots: np.ndarray
    uses: np.ndarray
    rows: np.ndarray
