"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lotwise_api.tables.faults import Faults

CHOICES = {
    "bucket": ("day", "week", "month"),
    "layout": ("items", "dates", "orders"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
}
_SPELLINGS = {".": "point", "dot": "point", ",": "comma", "day-first": "dmy", "month-first": "mdy"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command line's flags and the upload form's fields. Empty text counts as absent."""

    set: Mapping[str, str] = field(default_factory=dict)
    bucket: str | None = None
    sheet: str | None = None
    layout: str | None = None
    item_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def checked(self) -> "ReadOptions":
        """These options, with each choice in its one spelling."""
        from lotwise_solvers.errors import shown

        faults = Faults()
        chosen: dict[str, Any] = {"set": self.set or {}}
        for name, choices in CHOICES.items():
            given = (getattr(self, name) or "").strip().lower()
            chosen[name] = _SPELLINGS.get(given, given) or None
            if given and chosen[name] not in choices:
                faults.add(flag(name), f"Cannot be {shown(given)}. Use {', '.join(choices)}.")
        faults.raise_any()
        return replace(self, **chosen)
