"""What one period's output takes of its components.

A report outranks the books, so a reported lot takes its components first, and leaves none if it
took more than the books had. The other lots count as made only as far as the rest lasts.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

from lotwise_solvers.errors import amount, shown
from lotwise_workers.replanning.books.entries import ZERO, Made, Taken, exact, plain

# A component that lacks this little, or this share of what is taken, lacks a solver's rounding.
_DUST, _NOISE = Decimal("1e-5"), Decimal("1e-9")


class Usage:
    """``bills`` go with the lots. ``supply`` is what a component has apart from those lots."""

    def __init__(
        self, made: list[Made], bills: list[Mapping[str, float]], supply: Callable[[str], Decimal]
    ) -> None:
        self.made = list(made)
        # By component: the lots that take it, with their amounts, and those that bring it at once.
        self._takers: dict[str, list[tuple[int, Decimal]]] = defaultdict(list)
        self._makers: dict[str, list[int]] = defaultdict(list)
        for lot, (each, bill) in enumerate(zip(made, bills, strict=True)):
            for name, a_unit in bill.items() if each.output.quantity or each.planned else ():
                self._takers[name].append((lot, exact(a_unit)))
            if not each.output.lag:
                self._makers[each.output.id].append(lot)
        self._supply = {name: supply(name) for name in self._takers}
        # For each component that ran out, the share of its unreported parents that it allowed.
        self._cuts: dict[str, Decimal] = {}
        # A parent that is cut may be a component too, so each level takes a pass.
        for _ in made:
            if not (short := [name for name in self._takers if self._share(name) < 1]):
                break
            for name in sorted(short, key=self._share):
                self._cut(name)
        self.taken = {name: self._taken(name) for name in self._takers}

    def _size(self, lot: int) -> Decimal:
        return exact(self.made[lot].output.quantity)

    def _available(self, name: str) -> Decimal:
        return sum(map(self._size, self._makers.get(name, ())), self._supply[name])

    def _need(self, name: str, *, reported: bool) -> Decimal:
        own = (t for t in self._takers[name] if (self.made[t[0]].basis == "report") == reported)
        return sum((self._size(lot) * a_unit for lot, a_unit in own), ZERO)

    def _share(self, name: str) -> Decimal:
        left = max(self._available(name) - self._need(name, reported=True), ZERO)
        need = self._need(name, reported=False)
        return left / need if _matters(need - left, need) else Decimal(1)

    def _cut(self, name: str) -> None:
        if (share := self._share(name)) == 1:
            return
        self._cuts[name] = self._cuts.get(name, 1) * share
        for lot, _ in self._takers[name]:
            if (made := self.made[lot]).basis != "report" and made.output.quantity:
                less = made.output._replace(quantity=plain(round(self._size(lot) * share, 9)))
                self.made[lot] = Made(less, "shortage", made.planned)

    def _taken(self, name: str) -> Taken:
        parts = [(self.made[lot], self._size(lot) * a_unit) for lot, a_unit in self._takers[name]]
        need = sum((quantity for _, quantity in parts), ZERO)
        quantity = min(need, self._available(name))
        return Taken(quantity, need - quantity if _matters(need - quantity, need) else ZERO, parts)

    def doubts(self) -> Iterator[str]:
        for name, taken in self.taken.items():
            if taken.unexplained:
                yield (
                    f"The output reported for {{date}} took {amount(float(taken.unexplained))} "
                    f"more of {shown(name)} than the books had, so none counts as left. "
                    "Report its receipts and output or a count, or correct the components."
                )
            if name in self._cuts:
                parents = {
                    made.output.id: None for made, _ in taken.parts if made.basis != "report"
                }
                others = f" and {len(parents) - 1:,} more" if len(parents) > 1 else ""
                yield (
                    f"{shown(name)} ran out on {{date}}, so the lots of "
                    f"{shown(next(iter(parents)))}{others} that were not reported count as "
                    f"{self._cuts[name]:.0%} made. Report their output."
                )


def _matters(lacking: Decimal, need: Decimal) -> bool:
    return lacking > _DUST + _NOISE * need
