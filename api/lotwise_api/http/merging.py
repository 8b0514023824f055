"""JSON merge patch (RFC 7396), except that lists of objects merge by ``id``."""

from collections.abc import Iterator
from typing import Any

from lotwise_solvers.errors import Error, InvalidProblem, error, pointer, shown, suggestion

Path = tuple[str | int, ...]

_MOST_REMARKS = 100


class Merge:
    """``problem`` is the base with the changes made. Neither argument is altered.

    ``notes`` name the entries that were added, since a mistyped id adds one too.
    """

    def __init__(self, base: dict[str, Any], changes: dict[str, Any]) -> None:
        self._faults: list[Error] = []
        self._added: dict[str, str] = {}
        # Where in the request each changed part of the problem came from.
        self._sources: dict[str, str] = {}
        self.problem = self._merge(base, changes, (), ("changes",))
        if self._faults:
            raise InvalidProblem(self._faults)

    @property
    def notes(self) -> list[str]:
        return list(self._added.values())

    def locate(self, fault: Error) -> Error:
        """Point a fault under /problem at the nearest change."""
        if not fault["pointer"].startswith("/problem"):
            return fault
        inside = nearest = fault["pointer"].removeprefix("/problem")
        while nearest not in self._sources:
            nearest = nearest.rpartition("/")[0]
        source, rest = self._sources[nearest], inside[len(nearest) :]
        if not rest or source.endswith("/"):
            return fault | {"pointer": source.removesuffix("/") + rest}
        message = f"{fault['message']} {self._added.get(source, '')}".rstrip()
        return {"pointer": source, "message": message, "place": f"{inside} of the changed problem"}

    def _merge(self, base: Any, change: Any, at: Path, source: Path) -> Any:
        self._sources[pointer(*at)] = pointer(*source)
        if isinstance(change, dict):
            merged = dict(base) if isinstance(base, dict) else {}
            for name, value in change.items():
                merged[name] = self._merge(merged.get(name), value, (*at, name), (*source, name))
                if value is None:
                    del merged[name]
            return merged
        if isinstance(change, list) and _has_ids(base, at):
            return self._merge_entries(base, change, at, source)
        # A value that was taken whole has the same inner paths in both documents.
        self._sources[pointer(*at)] += "/"
        return change

    def _merge_entries(self, base: list[Any], changes: list[Any], at: Path, source: Path) -> Any:
        entries = {entry.get("id", str(n)): entry for n, entry in enumerate(base, 1)}
        named = list(self._named(changes, list(entries), at[-1] == "routes", source))
        for position, name, change in named:
            if change.get("remove") is True and entries.pop(name, None) is None:
                message = f"There is no {shown(name)} to remove."
                self._faults.append(error((*source, position), message))
        places = {name: place for place, name in enumerate(entries)}
        for position, name, change in named:
            if change.get("remove") is not True:
                if name not in entries and len(self._added) < _MOST_REMARKS:
                    self._added[pointer(*source, position)] = (
                        f"{shown(name)} is not in `{at[-1]}`, so it is added. "
                        + suggestion(name, entries)
                    )
                place = places.setdefault(name, len(places))
                entries[name] = self._merge(
                    entries.get(name), change, (*at, place), (*source, position)
                )
        # A route that is known by its position keeps that name when it moves.
        return [
            entry if "id" in entry or name == str(n) else {"id": name, **entry}
            for n, (name, entry) in enumerate(entries.items(), 1)
        ]

    def _named(
        self, changes: list[Any], known: list[str], by_position: bool, source: Path
    ) -> Iterator[tuple[int, str, dict[str, Any]]]:
        for position, change in enumerate(changes):
            if len(self._faults) >= _MOST_REMARKS:
                return
            if not isinstance(change, dict):
                message = f"Must be an object with an `id`, not {shown(change)}."
                self._faults.append(error((*source, position), message))
            elif "id" not in change and by_position:
                name = known[position] if position < len(known) else str(position + 1)
                yield position, name, change
            elif isinstance(change.get("id"), str):
                yield position, change["id"], change
            else:
                message = "Give the id, as text, of the entry to change or add."
                self._faults.append(error((*source, position, "id"), message))


def _has_ids(base: Any, at: Path) -> bool:
    if not (isinstance(base, list) and base and isinstance(base[0], dict)):
        return False
    return at[-1] == "routes" or "id" in base[0]
