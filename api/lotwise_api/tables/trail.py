"""How far the reading of a table has come. It outlasts a refusal, so that a preview can show it."""

from dataclasses import dataclass, field

from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.roles.strips import Cut
from lotwise_api.tables.sheet import Sheet


@dataclass(kw_only=True)
class Trail:
    """Each field is set by the step that gives it."""

    sheets: list[Sheet] = field(default_factory=list)
    # It is a workbook that holds a whole problem, or a list of batches.
    is_whole: bool = False
    table: Table | None = None
    layout: Layout | None = None
    cut: Cut | None = None

    def opened(self, sheets: list[Sheet]) -> None:
        self.sheets = sheets
