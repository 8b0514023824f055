"""Times and costs from separate tables, as one list of rules.

In the list the narrowest rule gives both figures. In the tables each figure has its own narrowest
rule, so that times by item can stand beside costs by group. Rules are added where the two differ.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import product
from math import prod
from typing import Any

from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.workbook.records import Records
from lotwise_solvers.errors import pointer

# In the order in which they count: a narrower `from` beats a narrower `to`.
_PARTS = ("from", "to", "on")
_FIELDS = ("time", "cost")
_MOST_KEYS = 2_000_000

Key = tuple[str | None, ...]


class Rules:
    def __init__(self, records: Records, groups: Mapping[str, str | None]) -> None:
        self._records, self._groups = records, groups
        self._listed: list[dict[str, Any]] = records.root.values.setdefault("changeovers", [])
        self._rules = {self._key(rule): rule for rule in self._listed}
        self._rows = {key: number for number, key in enumerate(map(self._key, self._listed))}
        self._cells: dict[str, dict[Key, Callable[[], str]]] = {field: {} for field in _FIELDS}

    @staticmethod
    def _key(rule: Mapping[str, Any]) -> Key:
        return tuple(map(rule.get, _PARTS))

    def _rule(self, key: Key) -> dict[str, Any]:
        if key not in self._rules:
            named = {part: name for part, name in zip(_PARTS, key, strict=True) if name is not None}
            self._listed.append(self._rules.setdefault(key, named))
        return self._rules[key]

    def add(self, key: Key, field: str, figure: float, place: Callable[[], str]) -> str | None:
        """Returns the place that has given this figure already, if one has."""
        rule, cells = self._rule(key), self._cells[field]
        if key in cells:
            return cells[key]()
        if field in rule:
            return str(self._records.places[pointer("changeovers", self._rows[key], field)])
        rule[field], cells[key] = figure, place
        return None

    def _widening(self, side: int) -> dict[str | None, list[str | None]]:
        """Each name in use on one side, the widest first, with those that cover it."""
        used = dict.fromkeys([None, *(key[side] for key in self._rules)])
        groups = self._groups if _PARTS[side] != "on" else {}
        chains = {
            name: [x for x in dict.fromkeys((name, groups.get(name or ""), None)) if x in used]
            for name in used
        }
        return dict(sorted(chains.items(), key=lambda pair: len(pair[1])))

    def _reconcile(self) -> None:
        # A row that leaves out a figure means 0, unless a matrix is there to give it.
        tables = {
            field: {
                key: rule.get(field, 0)
                for key, rule in self._rules.items()
                if field in rule or (key in self._rows and not self._cells[field])
            }
            for field in _FIELDS
        }
        if all(len(table) in (0, len(self._rules)) for table in tables.values()):
            return
        sides = [self._widening(side) for side in range(len(_PARTS))]
        if prod(map(len, sides)) > _MOST_KEYS:
            refuse(FILE, "The changeover times and costs differ too much in shape. Use groups.")
        for key in product(*sides):
            if key[0] == key[1] and key[0] in self._groups:
                continue
            covering = list(product(*(side[name] for side, name in zip(sides, key, strict=True))))
            holds = _first(self._rules, covering, {})
            for field, table in tables.items():
                if (figure := _first(table, covering, 0)) != holds.get(field, 0):
                    if key not in self._rules:
                        self._rule(key).update({f: holds[f] for f in _FIELDS if f in holds})
                    self._rules[key][field] = figure

    def store(self) -> None:
        """Complete the problem's list, and let a fault in it name its cell."""
        self._reconcile()
        fallback = self._records.places.get("/changeovers")

        def place(rest: list[str]) -> str:
            key = self._key(self._listed[int(rest[0])]) if rest else ()
            fields = (*rest[1:2], *_FIELDS)
            cells = (self._cells[f][key] for f in fields if key in self._cells.get(f, ()))
            return next((cell() for cell in cells), str(fallback))

        self._records.places["/changeovers"] = place
        for key, number in self._rows.items():
            for field, cells in self._cells.items():
                if key in cells:
                    self._records.places[pointer("changeovers", number, field)] = cells[key]()


def _first(table: Mapping[Key, Any], keys: Iterable[Key], default: Any) -> Any:
    return next((table[key] for key in keys if key in table), default)
