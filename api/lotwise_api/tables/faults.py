"""Faults in a file, each with its place."""

from collections.abc import Iterable
from typing import NoReturn

FILE = "The file"
_MOST_FAULTS = 200


class Unreadable(ValueError):
    """A cell cannot be read. Whoever knows the cell's place turns this into a fault."""


def invalid(errors: Iterable[dict[str, str]]) -> ValueError:
    # The solvers bring NumPy along, which a client that only sends JSON has no use for.
    from lotwise_solvers.errors import InvalidProblem

    return InvalidProblem(errors)


def refuse(place: str, message: str, pointer: str = "") -> NoReturn:
    raise invalid([{"pointer": pointer, "message": message, "place": place}]) from None


def line_of(data: bytes, position: int) -> str:
    return f"Line {len(data[: position + 1].splitlines())}"


class Faults:
    """Collects faults so that they come all at once, and gives up early on a wrong file."""

    def __init__(self) -> None:
        self.errors: list[dict[str, str]] = []

    def add(self, place: str, message: object) -> None:
        self.errors.append({"pointer": "", "message": str(message), "place": place})
        if len(self.errors) == _MOST_FAULTS:
            self.stop(FILE, f"Reading stopped after {_MOST_FAULTS} faults. There may be more.")

    def stop(self, place: str, message: object) -> NoReturn:
        """Raise with one last fault, after which reading cannot go on."""
        last = {"pointer": "", "message": str(message), "place": place}
        raise invalid([*self.errors, last]) from None

    def raise_any(self) -> None:
        if self.errors:
            raise invalid(self.errors)
