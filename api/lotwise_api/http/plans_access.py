"""Standing plans as the caller may use them: the rules that hang on a body, not on a route."""

from collections.abc import Collection
from typing import Any

from lotwise_api.http import access, context, permissions
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.encoding import Page
from lotwise_workers.store.plan import Json


class CallersPlans(StandingPlans):
    """The API and the pages both come through here, with files already read into rows."""

    def __init__(self) -> None:
        super().__init__(context.store(), access.caller())

    def post_updates(self, name: str, body: Any) -> Json:
        rows = body.get("updates") if isinstance(body, dict) else None
        if isinstance(rows, list) and any(
            isinstance(row, dict) and row.get("kind") == "pin" for row in rows
        ):
            permissions.require("planner", "No row was taken: setting or removing a pin")
        return super().post_updates(name, body)

    def list(
        self, *, cursor: str | None = None, limit: int = 50, names: Collection[str] = ()
    ) -> Page[Json]:
        return super().list(cursor=cursor, limit=limit, names=permissions.plans() or names)
