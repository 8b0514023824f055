"""What a user types to name a heading or a value."""

from collections.abc import Callable
from fnmatch import fnmatchcase

from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.sheet import Cell


def matcher(given: str) -> Callable[[Cell], bool]:
    """Case does not matter, and a star stands for any text."""
    wanted = text_of(given).casefold()
    if "*" not in wanted:
        return lambda cell: text_of(cell).casefold() == wanted
    pattern = wanted.replace("[", "[[]").replace("?", "[?]")
    return lambda cell: fnmatchcase(text_of(cell).casefold(), pattern)
