"""Rules that span several fields.

They read the input as it was sent and pass over whatever has the wrong shape, so that their
errors arrive together with the schema's.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

from marshmallow import Schema, ValidationError

from lotwise_solvers.errors import Error, InvalidProblem, error, flatten, shown
from lotwise_solvers.fields import LARGEST, Series, is_list

Path = tuple[str | int, ...]
# A test for a dict is several times quicker than one for any mapping.
OBJECT = (dict, Mapping)


def load(schema: Schema, raw: Any, faults: Iterable[Error] = (), at: Path = ()) -> dict[str, Any]:
    """What the schema loads from ``raw``, unless it or the cross-checks find a fault."""
    try:
        loaded = schema.load(raw)
    except ValidationError as fault:
        raise InvalidProblem(chain(flatten(fault.messages, *at), faults)) from None
    if (invalid := InvalidProblem(faults)).errors:
        raise invalid
    return loaded


def records(owner: Any, name: str, at: Path = ()) -> Iterator[tuple[Path, Mapping[str, Any]]]:
    """The objects in the list ``owner[name]``, each with its path."""
    entries = owner.get(name) if isinstance(owner, OBJECT) else None
    if isinstance(entries, (list, tuple)):
        for position, entry in enumerate(entries):
            if isinstance(entry, OBJECT):
                yield (*at, name, position), entry


def whole(value: Any, minimum: int = 0) -> int | None:
    """The value, if it is a whole number of at least ``minimum``."""
    if type(value) is not int and isinstance(value, Real | Decimal):
        value = float(value)
    if isinstance(value, int | float) and minimum <= value <= LARGEST and value % 1 == 0:
        return int(value)
    return None


def past_horizon(
    owner: Mapping[str, Any], name: str, at: Path, periods: int | None
) -> Iterator[Error]:
    if periods is not None and (period := whole(owner.get(name)) or 0) > periods:
        yield error((*at, name), f"Is {period}, but the horizon ends at {periods}.")


def repeated_ids(entries: Iterable[tuple[Path, Mapping[str, Any]]]) -> Iterator[Error]:
    first: dict[str, Path] = {}
    for at, entry in entries:
        name = entry.get("id")
        if isinstance(name, str) and first.setdefault(name, at) != at:
            message = f"The id {shown(name)} is used twice in this list. Rename one."
            yield error((*at, "id"), message)


def series_names(schema: type[Schema]) -> tuple[str, ...]:
    return tuple(k for k, field in schema._declared_fields.items() if isinstance(field, Series))


def wrong_lengths(
    owner: Any, names: Container[str], at: Path, periods: int | None, *, longer: bool
) -> Iterator[Error]:
    """Lists that do not have one number a period. ``receipts`` may be short."""
    if periods is None or not isinstance(owner, OBJECT):
        return
    for name, values in owner.items():
        if type(values) in (int, float) or name not in names:
            continue
        if not is_list(values) or len(values) == periods:
            continue
        count = f"Has {len(values)} values for {periods} periods."
        if len(values) < periods and name != "receipts":
            yield error((*at, name), f"{count} Give one a period, or one number for all.")
        elif len(values) > periods and not longer:
            yield error((*at, name), f"{count} Shorten it, or set `periods` to ignore the rest.")
