"""How one problem differs from another, whoever made the changes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import field_name, quantity, relative

# More owners than this with a change in the same field share one row.
_MOST_APART = 5


class Difference(NamedTuple):
    what: str
    whose: str
    when: str
    before: str
    after: str


class _Changed(NamedTuple):
    whose: str
    before: Any
    after: Any


def _is_figure(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, int | float) and not isinstance(first, bool)


def summary(values: Sequence[Any]) -> str:
    """Numbers and series as one value, or as the least and the most."""
    given = [value for value in values if value not in (None, [])]
    if not given:
        return "none"
    if not all(map(_is_figure, given)):
        return str(given[0]) if isinstance(given[0], str | bool) else "given"
    lists = [value if isinstance(value, list) else [value] for value in given]
    least, most = min(map(min, lists)), max(map(max, lists))
    return quantity(least) if least == most else f"{quantity(least)} to {quantity(most)}"


def _by_id(records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {record.get("id", str(place)): record for place, record in enumerate(records, 1)}


def _walk(
    before: Any, after: Any, key: str, owners: tuple[str, ...]
) -> Iterator[tuple[str, _Changed]]:
    if before == after or key == "id":
        return
    sides = [side for side in (before, after) if side]
    if key == "frozen" or not sides:
        yield key, _Changed(", ".join(owners), before, after)
    elif isinstance(sides[0], list) and isinstance(sides[0][0], Mapping):
        old, new = _by_id(before or ()), _by_id(after or ())
        for name in old | new:
            if name not in new:
                yield key, _Changed(", ".join((*owners, name)), "present", None)
                continue
            named = key != "routes" or len(new) > 1
            yield from _walk(old.get(name, {}), new[name], "", (*owners, name) if named else owners)
    elif isinstance(sides[0], Mapping):
        old, new = before or {}, after or {}
        for name in {**old, **new}:
            if key == "capacity":
                inner, whose = key, (*owners, name)
            elif key == "uses":
                inner, whose = "", (*owners, name)
            else:
                inner, whose = name, (*owners, key) if key else owners
            yield from _walk(old.get(name), new.get(name), inner, whose)
    else:
        yield key, _Changed(", ".join(owners), before, after)


def _narrowed(change: _Changed, periods: int) -> tuple[_Changed, np.ndarray]:
    """Series cut down to the periods in which they differ, and those periods."""
    sides = change.before, change.after
    length = max((len(side) for side in sides if isinstance(side, list)), default=periods or 1)
    old, new = (
        np.pad(side, (0, length - len(side))) if isinstance(side, list) else np.full(length, side)
        for side in sides
    )
    at = np.flatnonzero(old != new)
    return _Changed(change.whose, old[at].tolist(), new[at].tolist()), at


def _row(key: str, changes: Sequence[_Changed], timeline: Timeline) -> Difference:
    what, when = field_name(key), ""
    whose = changes[0].whose if len(changes) == 1 else f"in {len(changes):,} places"
    sides = [side for change in changes for side in change[1:]]
    if key == "down":
        before, after = (
            sorted({int(t) for side in sides[n::2] for t in side or ()}) for n in (0, 1)
        )
        days = (", ".join(map(timeline.short, side)) or "never" for side in (before, after))
        return Difference(what, whose, "", *days)
    if all(map(_is_figure, sides)):
        changes, spans = zip(
            *(_narrowed(change, timeline.periods) for change in changes), strict=True
        )
        at = np.concatenate(spans) + 1
        if at.size and (at.min() > 1 or at.max() < timeline.periods):
            when = timeline.during(int(at.min()), int(at.max()))
        if key == "demand":
            old, new = (sum(sum(change[n]) for change in changes) for n in (1, 2))
            return Difference(
                what, whose, when, quantity(old), f"{quantity(new)} {relative(old, new)}"
            )
    return Difference(what, whose, when, *(summary([c[n] for c in changes]) for n in (1, 2)))


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Difference]:
    """Demand is given as a total, and any other figure as its range."""
    by_field = defaultdict(list)
    for key, change in _walk(before, after, "", ()):
        by_field[key].append(change)
    timeline = Timeline.of(after)
    return [
        _row(key, group, timeline)
        for key, changes in by_field.items()
        for group in ([changes] if len(changes) > _MOST_APART else [[c] for c in changes])
    ]
