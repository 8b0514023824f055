"""The problem that a workbook's sheets build up, with the place of each part."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from lotwise_api.tables.cells.text import quoted
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.reading import Place
from lotwise_api.tables.workbook.shapes import PROBLEM, SHAPES, Names, Shape
from lotwise_solvers.crosschecks import Path
from lotwise_solvers.errors import pointer, suggestion
from lotwise_solvers.periods import BUCKETS, Calendar
from lotwise_solvers.statement import dates_of

# An empty cell in these columns stands for all of them.
OPTIONAL_KEYS = ("route", "piping_option")
# One row may so stand for many, and this bounds how many in all.
_MOST_RECORDS = 2_000_000


@dataclass(frozen=True)
class Record:
    values: dict[str, Any]
    at: Path = ()
    names: Names = ()


@dataclass
class Records:
    model: str
    places: dict[str, Place] = field(default_factory=dict)
    # Cells that say "by period": whose, which field, and where.
    promises: list[tuple[Record, Names, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.shapes, self.root = SHAPES[self.model], Record({"model": self.model})
        self._named: dict[str, dict[Names, list[Record]]] = {name: {} for name in self.shapes}
        self._named[PROBLEM][()] = [self.root]
        self._room = _MOST_RECORDS

    @property
    def dates(self) -> Calendar | None:
        """The periods' dates, as far as what has been read gives them."""
        try:
            dates = dates_of(self.root.values)
        except ValueError:
            return None
        return dates if dates and dates.bucket in BUCKETS else None

    def find(self, shape: Shape, names: Names) -> list[Record]:
        known = self._named[shape.name]
        if found := known.get(names):
            self._room -= len(found)
            if self._room < 0:
                raise Unreadable("The workbook stands for too many entries. Split the plant.")
            return found
        if shape.parent and shape.parent.keys:
            self.find(shape.parent, names[:-1])
        others = (other[-1] for other in known if other[:-1] == names[:-1] and other[-1])
        hint = suggestion(names[-1], others)
        raise Unreadable(f"Sheet {shape.name} has no {shape.key} {quoted(names[-1])}. {hint}")

    def has(self, shape: Shape, names: Names) -> bool:
        return names in self._named[shape.name]

    def all(self, shape: Shape) -> Iterator[Record]:
        for names, found in self._named[shape.name].items():
            yield from (record for record in found if record.names == names)

    def set(self, record: Record, path: Names, value: Any, place: Place) -> None:
        owner = self.owner(record, path)
        owner[path[-1]] = value
        for length in range(1, len(path)):
            self.places.setdefault(pointer(*record.at, *path[:length]), place)
        self.places[pointer(*record.at, *path)] = place

    @staticmethod
    def owner(record: Record, path: Names) -> dict[str, Any]:
        """The object that holds the last name of a path."""
        owner = record.values
        for name in path[:-1]:
            owner = owner.setdefault(name, {})
        return owner

    def add(self, shape: Shape, parent: Record, name: str, entry: Any, place: str) -> Record:
        entries = self.owner(parent, shape.path).setdefault(
            shape.path[-1], {} if shape.keyed else []
        )
        if shape.keyed and name in entries:
            raise Unreadable(f"The {shape.key} {quoted(name)} is given twice here. Keep one row.")
        if shape.keyed:
            entries[name] = entry
        else:
            entries.append(entry)
            if name:
                entry["id"] = name
        at = (*parent.at, *shape.path, name if shape.keyed else len(entries) - 1)
        record = Record(entry, at, (*parent.names, name or str(len(entries))))
        self.places[pointer(*at)] = place
        if len(shape.path) > 1:
            self.places.setdefault(pointer(*parent.at, shape.path[0]), place)
        if shape.key:
            pairs = zip(shape.keys, record.names, strict=True)
            for names in product(*((n, "") if k in OPTIONAL_KEYS else (n,) for k, n in pairs)):
                self._named[shape.name].setdefault(names, []).append(record)
        return record
