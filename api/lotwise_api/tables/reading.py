"""What was read from a file, and where each part of it stood."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

# A place, or a function from the rest of a pointer to a place.
Place = str | Callable[[list[str]], str]


@dataclass(frozen=True)
class Reading:
    """``notes`` tell the user how the file was understood. ``places`` are keyed by pointer."""

    problem: Any
    notes: list[str] = field(default_factory=list)
    places: dict[str, Place] = field(default_factory=dict, repr=False)

    def locate(self, errors: Iterable[Mapping[str, str]]) -> list[dict[str, str]]:
        """Validation errors, with a ``place`` on those that point at something in a table."""
        located = [dict(error) for error in errors]
        for error in located:
            if "place" not in error and (place := self._place(error.get("pointer", ""))):
                error["place"] = place
        return located

    def _place(self, pointer: str) -> str | None:
        parts = pointer.split("/")
        if parts[1:2] == ["problem"]:
            del parts[1]
        for length in range(len(parts), 1, -1):
            if place := self.places.get("/".join(parts[:length])):
                return place if isinstance(place, str) else place(parts[length:])
        return None
