"""The plans that this process has laid out lately, so that a request reads only its window."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from lotwise_api.http import turns
from lotwise_api.pages.board.plant import Json, Plant
from lotwise_solvers.statement import Key

# An entry is a lot or an item, and takes about 0.5 kB. The newest plan stays whatever its size.
_MOST_PLANS, _MOST_ENTRIES = 16, 100_000


class Laid(NamedTuple):
    plant: Plant
    # The lots that differ from those of the plan before.
    moved: frozenset[Key]
    # A what-if's figures beside its parent's, and the pins that a version had to leave out.
    comparison: Json | None = None
    dropped: tuple[str, ...] = ()


_plans: OrderedDict[Hashable, Laid] = OrderedDict()
_lock = threading.Lock()


def laid_out(key: Hashable, lay_out: Callable[[], Laid]) -> Laid:
    """``key`` names a result that can no longer change, and that the caller has just found."""
    with _lock:
        if key in _plans:
            _plans.move_to_end(key)
            return _plans[key]
    turns.take()
    laid = lay_out()
    with _lock:
        _plans[key] = laid
        while len(_plans) > 1 and (
            len(_plans) > _MOST_PLANS or sum(x.plant.size for x in _plans.values()) > _MOST_ENTRIES
        ):
            _plans.popitem(last=False)
    return laid
