"""The examples that the demo and the pages offer."""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

# A wheel carries the checkout's examples folder inside the package.
_PACKAGED = Path(__file__).with_name("example_files")
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).resolve().parents[2] / "examples"


@dataclass(frozen=True, kw_only=True)
class Example:
    title: str
    description: str
    file: str
    options: dict[str, Any] = field(default_factory=dict)
    # Fields that a table lacks, as `--set` gives them.
    set: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Path(self.file).stem

    def read(self) -> bytes:
        return (FOLDER / self.file).read_bytes()


@cache
def catalogue() -> tuple[Example, ...]:
    """The first is the demo's."""
    entries = json.loads((FOLDER / "catalogue.json").read_bytes())
    return tuple(Example(**entry) for entry in entries)
