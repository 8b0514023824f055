"""What a move has changed, kept so that it can be undone, and the load that it books."""

from lotwise_solvers.jit import Record
from lotwise_solvers.lot_sizing.methods.level_search.kernels import inlined
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    MOST_CHANGES,
    Plant,
)

LOT, LOAD, COUNT = range(3)


@inlined
def note(p: Plant, kind: int, row: int, t: int, value: float) -> None:
    """A move that overflows the journal cannot be undone, so `overflowing` ends it well before."""
    run = p.run[0]
    entry = p.journal[min(run.entries, MOST_CHANGES - 1)]
    entry.kind, entry.row, entry.period, entry.value = kind, row, t, value
    run.entries = min(run.entries + 1, MOST_CHANGES)


@inlined
def overflowing(p: Plant) -> bool:
    return max(p.run[0].entries, p.run[0].nodes) > MOST_CHANGES // 2


@inlined
def penalty(slot: Record, time: float) -> float:
    """What more load would add."""
    over = slot.load - slot.capacity
    return slot.weight * (max(over + time, 0.0) - max(over, 0.0))


@inlined
def add_load(p: Plant, k: int, t: int, time: float) -> None:
    if time != 0:
        slot = p.slot[k, t]
        note(p, LOAD, k, t, slot.load)
        p.run[0].delta += penalty(slot, time)
        slot.load += time
