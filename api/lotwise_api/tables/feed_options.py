"""What a user can say about a file of updates, beyond how to read its cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from lotwise_api.tables.decode.json_files import read_json
from lotwise_api.tables.faults import refuse


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    # As flags and form fields are called.
    NAMES: ClassVar = ("unknown", "replace", "from", "ref_column")

    unknown: str | None = None
    # A kind, which needs ``since``, or the request's whole `replace` as JSON.
    replace: str | None = None
    since: str | None = None
    # One heading, or several with commas between them, such as an order's and its line's.
    ref_column: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, str]) -> "FeedOptions":
        unknown, replace, since, ref = (given.get(name, "").strip() or None for name in cls.NAMES)
        return cls(unknown=unknown, replace=replace, since=since, ref_column=ref)

    def beside_updates(self) -> dict[str, Any]:
        """The fields of the request."""
        fields: dict[str, Any] = {"unknown": self.unknown} if self.unknown else {}
        if self.replace and self.replace.startswith("{") and not self.since:
            return fields | {"replace": read_json(self.replace.encode(errors="replace"), None)}
        if self.replace and not self.since:
            refuse("--replace", "Needs --from, the date from which the file is the whole truth.")
        if self.since and not self.replace:
            refuse("--from", "Goes with --replace demand or --replace receipt. Give that too.")
        whole = {"kind": self.replace, "from": self.since}
        return fields | {"replace": whole} if self.replace else fields
