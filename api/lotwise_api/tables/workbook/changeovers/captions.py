"""What a matrix holds and whom it is for, from its corner, its titles and its sheet's name."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lotwise_api.tables.faults import Unreadable
from lotwise_solvers.errors import shown, suggestion

TIME_UNITS = {"hours", "hour", "hrs", "h", "minutes", "minute", "mins", "min", "seconds"}
_FIELDS = dict.fromkeys(
    (*TIME_UNITS, "time", "times", "duration", "share", "zeit", "rüstzeit", "rüstzeiten"), "time"
) | dict.fromkeys(
    ("cost", "costs", "kosten", "rüstkosten", "eur", "usd", "gbp", "€", "$", "£"), "cost"
)
_LINE = {"line", "resource", "machine"}
_FILLERS = {
    *("changeover", "changeovers", "change", "over", "overs", "setup", "setups", "set", "up"),
    *("cleaning", "allergen", "matrix", "rüstmatrix", "table", "from", "to", "on", "in", "of"),
    *("for", "all", "lines", "resources", "and", "by", "per", "a", "the", "period", "day"),
    *("item", "items", "product", "products", "group", "groups", "family", "sku", *_LINE),
}


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|[€$£]", text[:500].casefold())


class Caption(NamedTuple):
    fields: frozenset[str] = frozenset()
    lines: tuple[str, ...] = ()
    # The unit of time that it names, if any.
    unit: str = ""


def caption_of(text: str, lines: Iterable[str], *, free: bool) -> Caption:
    """A word that is not understood may be a mistyped line, so only ``free`` text may have one."""
    words, named = words_of(text), list[str]()
    for name, own in sorted(((n, words_of(n)) for n in lines), key=lambda pair: -len(pair[1])):
        # In a sentence, a line called 2 or A must be called a line.
        slight = free and len(own) == 1 and (len(own[0]) < 2 or own[0].isdecimal())
        for at in range(len(words) if own else 0):
            if words[at : at + len(own)] == own and (not slight or (at and words[at - 1] in _LINE)):
                words[at : at + len(own)] = [""] * len(own)
                named.append(name)
                break
    for before, word in zip(["", *words], words, strict=False):
        known = not word or word in _FIELDS or (word in _FILLERS and word != "a")
        if not known and (before in _LINE or not (free or word == "a")):
            raise Unreadable(
                f"{shown(word)} in {shown(text)} is not the name of a line. "
                + suggestion(word, lines)
            )
    fields = frozenset(_FIELDS[word] for word in words if word in _FIELDS)
    return Caption(fields, tuple(named), next((word for word in words if word in TIME_UNITS), ""))


def rows_are_from(corner: str, left: str, above: str) -> bool:
    """Whether the rows name what ran before, given the text in and around a matrix's corner."""
    if down := re.search(r"\b(from|to)\W*?[↓⬇▼]|[↓⬇▼]\s*(from|to)\b", corner.casefold()):
        return "from" in down.groups()
    sides = [[w for w in words_of(text) if w in ("from", "to")] for text in (corner, left, above)]
    if sides[1] in (["from"], ["to"]):
        return sides[1] == ["from"]
    if sides[2] in (["from"], ["to"]):
        return sides[2] == ["to"]
    if sides[0][:1] != ["to"]:
        return True
    if sides[0] == ["to", "from"] and "\\" in corner:
        return False
    raise Unreadable(
        "It is not clear which side ran before. Write from \\ to here if the rows did, "
        "or to \\ from if the columns did."
    )
