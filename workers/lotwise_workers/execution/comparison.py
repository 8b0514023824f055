"""How one plan differs from another."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

Entry = Mapping[str, Any]

# For each list of a plan, the fields that say which entry it is. Dated entries match by date,
# since two plans may start on different days.
_IDENTITY = {"lots": ("item", "route"), "runs": ("line",), "batches": ("product",)}
_PLACE = ("period", "date")


def plan_changes(before: Entry | None, after: Entry | None) -> dict[str, list[Any]]:
    """The entries `added` and `removed`, and those `changed`, each as `{before, after}`.

    A lot is the same lot if it has the same item, route and time, and a run if it has the same
    line and time.
    """
    changes: dict[str, list[Any]] = {"added": [], "removed": [], "changed": []}
    for kind, identity in _IDENTITY.items():
        old, new = (before or {}).get(kind, []), (after or {}).get(kind, [])
        time = (
            "date" if all("date" in entries[0] for entries in (old, new) if entries) else "period"
        )
        unmatched = _keyed(old, (*identity, time))
        for key, entry in _keyed(new, (*identity, time)).items():
            earlier = unmatched.pop(key, None)
            if earlier is None:
                changes["added"].append(entry)
            elif _differ(earlier, entry):
                changes["changed"].append({"before": earlier, "after": entry})
        changes["removed"] += unmatched.values()
    return changes


def _keyed(entries: list[Entry], fields: tuple[str, ...]) -> dict[Any, Entry]:
    """On a sequenced resource an item may have several lots in a period. They match in turn."""
    keyed, seen = {}, Counter[Any]()
    for entry in entries:
        seen[place := tuple(map(entry.get, fields))] += 1
        keyed[place, seen[place]] = entry
    return keyed


def _differ(before: Entry, after: Entry) -> bool:
    return any(before.get(name) != value for name, value in after.items() if name not in _PLACE)


def _figures(before: float | None, after: float | None) -> dict[str, float | None]:
    change = None if before is None or after is None else round(after - before, 9)
    return {"before": before, "after": after, "change": change}


def compare(parent_id: str, before: Entry | None, after: Entry) -> dict[str, Any]:
    """The `comparison` of a what-if result with its parent's, which may have none yet.

    The effect is the one that the solve measured. Without that it is known only where no search
    could have improved on the parent.
    """
    before, measured = before or {}, after.get("comparison", {})
    cost, effect = _figures(before.get("cost"), after["cost"]), measured.get("effect")
    if effect is None and before.get("status") == "optimal":
        effect = cost["change"]
    old, new = before.get("costs"), after.get("costs")
    return {
        "parent_id": parent_id,
        "status": {"before": before.get("status"), "after": after["status"]},
        "cost": cost,
        "effect": effect,
        "forgone": measured.get("forgone", 0),
        "costs": {
            kind: _figures(*(None if costs is None else costs.get(kind, 0) for costs in (old, new)))
            for kind in {**(old or {}), **(new or {})}
        },
        "changes": plan_changes(before.get("plan"), after["plan"]),
    }
