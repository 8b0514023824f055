"""A problem that reaches every kernel of this package: too large to go straight to the MIP."""

from collections.abc import Iterator
from typing import Any

from lotwise_solvers.lot_sizing.methods import decomposition


def samples() -> Iterator[dict[str, Any]]:
    for sample in decomposition.samples():
        resources = [resource | {"sequenced": True} for resource in sample["resources"]]
        yield sample | {"resources": resources, "changeovers": [{"time": 1, "cost": 20}]}
