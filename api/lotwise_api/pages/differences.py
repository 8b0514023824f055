"""How one problem differs from another, whoever made the changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import count_of, field_name, quantity, relative, rule_name
from lotwise_solvers.records import Record, Records
from lotwise_solvers.statement import Json, Statement, series, statement_of

# More owners than this with a change in the same field share one row.
_MOST_APART = 5
_MOST_ROWS_APART = 20

Owners = tuple[tuple[str, str], ...]


class Difference(NamedTuple):
    what: str
    whose: str
    when: str
    before: str
    after: str


class _Changed(NamedTuple):
    key: str
    # From the outside in, each as its kind and its id: (("item", "A"), ("route", "2")).
    owners: Owners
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


def _walk_records(before: Any, after: Any, key: str, owners: Owners) -> Iterator[_Changed]:
    old, new = _by_id(before or ()), _by_id(after or ())
    for name in old | new:
        own = (*owners, (key.removesuffix("s").replace("_", " "), name))
        if name not in old or name not in new:
            sides = ("in the plan" if name in side else None for side in (old, new))
            yield _Changed(key, own, *sides)
            if key == "resources" and name in new:
                yield from _walk({"id": name}, new[name], "", own)
        else:
            # A planner thinks of a line as one thing, whichever piping options list it.
            plain = key == "piping_options" or (key == "routes" and len(new) == 1)
            yield from _walk(old[name], new[name], "", owners if plain else own)


def _walk(before: Any, after: Any, key: str, owners: Owners) -> Iterator[_Changed]:
    if before == after:
        return
    sample = before or after
    plain = not sample or not isinstance(sample, Mapping | list) or _is_figure(sample)
    if plain or key in ("frozen", "plan"):
        yield _Changed(key, owners, before, after)
    elif isinstance(sample, list):
        yield from _walk_records(before, after, key, owners)
    else:
        old, new = before or {}, after or {}
        for name in {**old, **new}:
            sides = old.get(name), new.get(name)
            if key == "capacity":
                yield from _walk(*sides, key, (*owners, ("package", name)))
            elif key == "components":
                yield from _walk(*sides, key, (*owners, ("component", name)))
            elif key == "initial_setups":
                yield from _walk(*sides, key, (*owners, ("line", name)))
            elif key == "uses":
                yield from _walk(*sides, "", (*owners, ("resource", name)))
            elif name != "id":
                yield from _walk(*sides, name, (*owners, (key, key)) if key else owners)


def _whose(changes: Sequence[_Changed]) -> str:
    owners = {change.owners for change in changes}
    if len(owners) == 1:
        return ", ".join(name for _, name in changes[0].owners)
    outer = {each[0] for each in owners if each}
    kind, name = min(outer)
    return name if len(outer) == 1 else count_of(len(outer), kind)


def _narrowed(change: _Changed, periods: int) -> tuple[list[float], list[float], np.ndarray]:
    """Both series in the periods in which they differ, and those periods."""
    sides = change.before, change.after
    length = max((len(side) for side in sides if isinstance(side, list)), default=periods or 1)
    old, new = (series(side, length) for side in sides)
    at = np.flatnonzero(~np.isclose(old, new, rtol=1e-12, atol=0))
    return old[at].tolist(), new[at].tolist(), at + 1


def _outages(lists: Iterable[list[int] | None], timeline: Timeline) -> str:
    down = np.isin(np.arange(1, timeline.periods + 1), [t for each in lists for t in each or ()])
    return timeline.when(down) if down.any() else "never"


def _row(changes: Sequence[_Changed], timeline: Timeline) -> Difference:
    key, when = changes[0].key, ""
    what, whose = field_name(key), _whose(changes)
    old, new = [change.before for change in changes], [change.after for change in changes]
    if key == "down":
        return Difference(what, whose, "", _outages(old, timeline), _outages(new, timeline))
    if all(map(_is_figure, old + new)):
        narrowed = [_narrowed(change, timeline.periods) for change in changes]
        old, new = [each[0] for each in narrowed], [each[1] for each in narrowed]
        at = np.concatenate([each[2] for each in narrowed])
        if at.size and (at.min() > 1 or at.max() < timeline.periods):
            when = timeline.during(int(at.min()), int(at.max()))
        if key == "demand":
            was, now = sum(map(sum, old)), sum(map(sum, new))
            after = f"{quantity(now)} {relative(was, now)}".strip()
            return Difference(
                "Total demand" if timeline.periods else what, whose, when, quantity(was), after
            )
    return Difference(what, whose, when, summary(old), summary(new))


def _keyed_tables(stated: Statement) -> dict[str, Records]:
    """The tables whose rows have no id, such as `pins`."""
    declared = stated.schema._declared_fields.items()
    return {k: each for k, each in declared if isinstance(each, Records) and each.key != ("id",)}


def _content(row: Json | None, table: Records) -> str:
    if row is None:
        return "none"
    rest = {name: value for name, value in row.items() if name not in table.key}
    texts = {name: "idle" if value is None else summary([value]) for name, value in rest.items()}
    alone = len(cast(Record, table.inner).schema.fields) == len(table.key) + 1
    return ", ".join(text if alone else f"{k} {text}" for k, text in sorted(texts.items())) or "0"


def _table_rows(old: Statement, new: Statement, timeline: Timeline) -> Iterator[Difference]:
    for name, table in _keyed_tables(new).items():
        was, now, what = old.table(name), new.table(name), field_name(table.row or name)
        sides = {k: (_content(was.get(k), table), _content(now.get(k), table)) for k in was | now}
        changed = [key for key, (before, after) in sides.items() if before != after]
        for key in changed[:_MOST_ROWS_APART]:
            # An only route is named as the user named it, and so mostly not at all.
            row = now.get(key) or was[key]
            whose = ", ".join(row[part] for part in table.key if isinstance(row.get(part), str))
            whose = rule_name(row) if name == "changeovers" else whose
            period = int(row.get("period", 0))
            when = timeline.during(period, period) if period else ""
            yield Difference(what, whose, when, *sides[key])
        if more := len(changed[_MOST_ROWS_APART:]):
            yield Difference(what, f"{more:,} more", "", "", "")


def differences(before: Json, after: Json) -> list[Difference]:
    """Demand is given as a total, any other figure as its range, and a calendar by its effect."""
    old, new = statement_of(before), statement_of(after)
    apart = dict.fromkeys(_keyed_tables(new))
    by_key: dict[str, dict[Owners, list[_Changed]]] = defaultdict(lambda: defaultdict(list))
    for change in _walk(old.without_calendars() | apart, new.without_calendars() | apart, "", ()):
        by_key[change.key][change.owners].append(change)
    timeline, rows = Timeline.of(after), []
    for by_owners in by_key.values():
        groups = list(by_owners.values())
        if len(groups) > _MOST_APART:
            groups = [[change for group in groups for change in group]]
        rows += [_row(group, timeline) for group in groups]
    return rows + list(_table_rows(old, new, timeline))
