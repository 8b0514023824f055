"""Subtotals that bear no such word, as in a pivot table. They show only in the numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

_DEEPEST = 5

# A line's numbers. They come one by one, since most comparisons fail at the first.
Vector = Callable[[int], Iterable[float]]


class Nesting(NamedTuple):
    # Each line's level, from 1 for the outermost.
    levels: list[int]
    # How many groups have several members that are not empty.
    groups: int

    @property
    def depth(self) -> int:
        return max(self.levels)


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-7)


def _adds_up(vector: Vector, head: int, members: Sequence[int], times: int = 1) -> bool:
    sums = map(sum, zip(*map(vector, members), strict=True))
    return all(_close(a * times, b) for a, b in zip(vector(head), sums, strict=True))


def _groups(
    totals: Sequence[float], vector: Vector, span: range, below: int
) -> Iterator[tuple[int, range | None]]:
    """Each head with its members, who repeat its sum on each of ``below`` levels."""
    head = span.start
    while head < span.stop:
        stop, running = head + 1, 0.0
        while stop < span.stop and (
            stop <= head + below or not _close(running, below * totals[head])
        ):
            running, stop = running + totals[stop], stop + 1
        # An empty line ends this group, since at the head of the next it would need no members.
        while stop < span.stop and totals[stop] == 0:
            stop += 1
        members = range(head + 1, stop)
        fits = len(members) >= below and _close(running, below * totals[head])
        yield head, members if fits and _adds_up(vector, head, members, below) else None
        head = stop


def _levels(
    totals: Sequence[float], vector: Vector, span: range, depth: int, levels: list[int]
) -> int | None:
    """Marks the levels from below, and returns the number of true groups if the lines fit."""
    count = 0
    for head, members in _groups(totals, vector, span, depth - 1) if depth > 1 else ():
        if (
            members is None
            or (inner := _levels(totals, vector, members, depth - 1, levels)) is None
        ):
            return None
        levels[head] = depth
        count += inner + (sum(totals[m] != 0 for m in members) > depth - 1)
    return count


def nestings(totals: Sequence[float], vector: Vector) -> Iterator[Nesting]:
    """The ways in which all lines fall into groups, with the sums above or below the members."""
    last = len(totals) - 1
    ways = ((1, totals, vector), (-1, totals[::-1], lambda line: vector(last - line)))
    for depth in range(_DEEPEST, 1, -1):
        for way, ordered, values in ways:
            heights = [1] * len(totals)
            groups = _levels(ordered, values, range(len(totals)), depth, heights)
            if groups is not None and any(totals):
                yield Nesting([depth + 1 - height for height in heights[::way]], groups)


def are_unalike(vector: Vector, lines: Iterable[int]) -> bool:
    """Multiples of one pattern, as in 10, 20 and 30 a week, add up by chance."""
    shapes = (own for line in lines if sum(own := list(vector(line))))
    first = next(shapes, [])
    for own in shapes:
        ratio = sum(own) / sum(first)
        if not all(_close(a * ratio, b) for a, b in zip(first, own, strict=True)):
            return True
    return False


def is_no_chance(sums: Iterable[float], lines: int) -> bool:
    """Whether these figures have too many digits for one of so many lines to add up by luck."""
    digits = (f"{abs(figure):.6g}".partition("e")[0].replace(".", "").strip("0") for figure in sums)
    odds = sum(math.log10(1 + int(text)) for text in set(digits) if text)
    return odds >= math.log10(80 * lines)


def lone_sums(totals: Sequence[float], vector: Vector) -> Iterator[tuple[int, range]]:
    """Each line that is the sum of several next to it, with those."""
    running = [round(total, 6) for total in accumulate(totals, initial=0.0)]
    where, room = {total: stop for stop, total in enumerate(running)}, 10 * len(totals)
    for line, total in enumerate(totals):
        after = where.get(round(running[line + 1] + total, 6), 0)
        before = where.get(round(running[line] - total, 6), line)
        for members in (range(line + 1, after), range(before, line)) if total > 0 else ():
            if len(members) < 2 or (room := room - len(members)) < 0:
                continue
            if sum(totals[k] != 0 for k in members) > 1 and _adds_up(vector, line, members):
                yield line, members
                break
