"""Changes of master data: a figure that holds in every period is changed for good."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from lotwise_api.adoption.origin import Json
from lotwise_api.adoption.proposal import Proposal, State
from lotwise_api.adoption.working_time import is_one_figure
from lotwise_api.report.words import field_name, quantity, rule_name
from lotwise_solvers.changeovers import KEY
from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.validation import validate

_MOST_APART = 5
_TABLES = ("items", "products", "routes", "resources", "families", "piping_options", "lines")
# Their keys are ids, and not the names of fields.
_BY_ID = (*_TABLES, "changeovers", "uses", "components", "capacity")

_NEWS = "The plan takes this from what is reported. If it is so, report it on the plan's page."
_OWN = "Each replan sets this itself, by the plan's settings."
_NEVER = dict.fromkeys(("frozen", "previous", "periods"), _OWN) | dict.fromkeys(
    ("demand", "initial_inventory", "receipts", "expiring", "initial_setup", "initial_setups"),
    _NEWS,
)
_SERIES = "It differs from period to period, so it is not clear what should hold after the what-if."
_STRUCTURE = "Only new master data can add or remove this."
_DIFFERS = "The standing plan now has something else here than this what-if started from."


class _Table(dict[Any, Any]):
    """A list of rows, by their names."""


class _Change(NamedTuple):
    field: str
    whose: str
    before: Any
    after: Any
    state: State
    reason: str | None


def _keyed(value: Any, name: str = "") -> Any:
    if name == "changeovers":
        return _Table({tuple(map(row.get, KEY)): dict(row) for row in value})
    if name in _TABLES and isinstance(value, list):
        return _Table({row.get("id", str(k)): _keyed(row) for k, row in enumerate(value, 1)})
    if isinstance(value, dict) and name not in _NEVER:
        return {key: _keyed(each, "" if name in _BY_ID else key) for key, each in value.items()}
    return value


def _listed(value: Any) -> Any:
    if isinstance(value, _Table):
        return list(map(_listed, value.values()))
    return {k: _listed(each) for k, each in value.items()} if isinstance(value, dict) else value


def _has_list(value: Any) -> bool:
    return isinstance(value, list) or (
        isinstance(value, dict) and any(map(_has_list, value.values()))
    )


def _is_elsewhere(key: str, table: str, old: Json, new: Json) -> bool:
    """Pins and working time have modules of their own."""
    listed = table == "resources" and not (is_one_figure(old) and is_one_figure(new))
    return key in ("pins", "calendar", "down") or (key == "capacity" and listed)


def _obstacle(field: str, old: Any, new: Any, theirs: Any) -> str | None:
    if field in _NEVER:
        return _NEVER[field]
    if field in _TABLES and (new is None or _has_list(new) or field in ("items", "products")):
        return _STRUCTURE
    if _has_list(old) or _has_list(new):
        return _SERIES
    return None if theirs in (old, new) else _DIFFERS


def _value(old: Json, new: Json, theirs: Json | None, key: Any, field: str, whose: str) -> _Change:
    before, after = old.get(key), new.get(key)
    # A capacity would take the place of a calendar that the plan has been given since.
    if theirs is None or (key == "capacity" and "calendar" in theirs):
        return _Change(field, whose, before, after, "left", _NEVER.get(field, _DIFFERS))
    if reason := _obstacle(field, before, after, theirs.get(key)):
        return _Change(field, whose, before, after, "left", reason)
    state: State = "adopted" if theirs.get(key) == after else "open"
    theirs[key] = after
    if after is None:
        del theirs[key]
    return _Change(field, whose, before, after, state, None)


def _entries(
    old: Json, new: Json, theirs: Json | None, field: str, whose: str
) -> Iterator[_Change]:
    """Of a table, or of another field whose keys are ids."""
    for key in old | new:
        if (before := old.get(key)) == (after := new.get(key)):
            continue
        name = rule_name(before or after or {}) if field == "changeovers" else key
        # A planner thinks of a line as one thing, and of an only route as its item.
        is_plain = field == "piping_options" or (field == "routes" and len(old | new) == 1)
        own = whose if is_plain and before and after else f"{whose}, {name}".removeprefix(", ")
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _record(before, after, (theirs or {}).get(key), field, own)
        else:
            yield _value(old, new, theirs, key, field, own)


def _record(old: Json, new: Json, theirs: Json | None, table: str, whose: str) -> Iterator[_Change]:
    """Makes in ``theirs`` the changes that can be made."""
    for key in old | new:
        before, after = old.get(key), new.get(key)
        if before == after or _is_elsewhere(key, table, old, new):
            continue
        if key in _BY_ID and isinstance(sample := after if before is None else before, dict):
            own = None if theirs is None else theirs.get(key, type(sample)())
            yield from _entries(before or {}, after or {}, own, key, whose)
            if theirs is not None and own:
                theirs[key] = own
        elif key == "warehouse" and before and after:
            yield from _record(before, after, (theirs or {}).get(key), key, "the warehouse")
        else:
            field = f"changeover_{key}" if table == "changeovers" else key
            yield _value(old, new, theirs, key, field, whose)


def _spoken(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return quantity(value) if is_number else "none" if value is None else str(value)


def _sentence(change: _Change) -> str:
    field, whose, *sides = change[:4]
    name = {"frozen": "What is frozen", "previous": "The plan to keep near"}.get(field)
    if name or any(isinstance(side, list) for side in sides):
        return name or f"{field_name(field)} of {whose or 'the plan'}"
    if any(isinstance(side, dict) for side in sides):
        deed = "added" if sides[0] is None else "removed" if sides[1] is None else "changed"
        return f"{field_name(field)}{whose and ': '}{whose} {deed}"
    before, after = map(_spoken, sides)
    return f"{field_name(field)}{whose and ' of '}{whose} from {before} to {after}"


def add_to(proposal: Proposal) -> None:
    old, new, theirs = map(
        _keyed, (proposal.origin.before, proposal.origin.after, proposal.problem)
    )
    changes = list(_record(old, new, theirs, "", ""))
    if any(change.state == "open" for change in changes):
        try:
            validate(problem := _listed(theirs))
            proposal.problem = problem
        except InvalidProblem as invalid:
            why = f"The standing plan cannot take these together. {invalid.errors[0]['message']}"
            changes = [
                c._replace(state="left", reason=why) if c.state == "open" else c for c in changes
            ]
    groups: dict[tuple[str, State, str | None], dict[str, None]] = defaultdict(dict)
    for change in changes:
        # Lots that an outage releases from the freeze are released by the next replan too.
        if change.field != "frozen" or not proposal.origin.released_lots:
            groups[change.field, change.state, change.reason][_sentence(change)] = None
    for (field, state, reason), sentences in groups.items():
        many = [f"{field_name(field)}, in {len(sentences):,} places"]
        for sentence in many if len(sentences) > _MOST_APART else sentences:
            proposal.note(sentence, state, reason)
