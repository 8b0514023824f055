"""Text that is not Unicode. A file does not say which code page it is in, so a note always does."""

import re
from contextlib import suppress

from lotwise_api.tables.faults import FILE, line_of, refuse

_LETTERS = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœšžýþð",
    "cp1250": "ąćęłńóśźżáčďéěíňřšťúůýžäôĺľŕöőüűăâîşţđ",
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў",
}
_OTHERS = ("cp932", "gbk", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")
_SIGNS = "€£¥°±×²³µ½¼¾©®™§–—‘’“”„«»…·•№ºª´\xa0"
_RUN = re.compile(rb"[A-Za-z\x80-\xff]+")
_COMMONEST_CYRILLIC = "оеаинтсрвлкміОЕАИНТСРВЛКМІ"


def _is_word(word: str, page: str) -> bool:
    """Whether people who use the code page could have typed this."""
    letters = _LETTERS[page]
    if word.isascii() or (len(word) <= 2 and any(sign in _SIGNS for sign in word)):
        return len(word.strip(_SIGNS)) <= 1 or word.isascii()
    parts = re.split("[’´–—\xa0]", word.strip("€°±×µ©®™§‘“”„«»…·•№²"))
    for part in filter(None, parts):
        foreign = [letter for letter in part.lower() if not letter.isascii()]
        if not set(foreign) <= set(letters):
            return False
        if page == "cp1251":
            cased = part.islower() or part.isupper() or part.istitle()
            if foreign and (len(foreign) < len(part) or not cased):
                return False
        elif len(foreign) == len(part) > 1 or re.search(r"[^\0-\x7f]{5}", part):
            return False
    return True


def _fits(words: list[bytes], page: str) -> bool:
    try:
        texts = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return False
    if page == "cp1251":
        letters = "".join(texts)
        common = sum(letter in _COMMONEST_CYRILLIC for letter in letters)
        capitals = sum(map(str.isupper, letters))
        # Chinese and Korean bytes fall among the capitals too, but not on the common ones.
        share = 0.6 if 2 * capitals > len(letters) else 0.3
        if common < share * len(letters) or capitals == len(letters) < 8:
            return False
    return all(_is_word(text, page) for text in texts)


def _likely_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    pages = [*_LETTERS, *_OTHERS]
    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=pages)]
    return list(dict.fromkeys([*ranked[:2], *pages]))


def decode_legacy(data: bytes, fault: int) -> tuple[str, list[str]]:
    """``fault`` is the position of the first byte that is not UTF-8."""
    if re.search(rb"[\x01-\x08\x0e-\x19]", data[:2000]):
        refuse(FILE, "It is not text or a workbook. Save the table as CSV or .xlsx.")
    start = max(fault - 100_000, 0)
    runs = dict.fromkeys(_RUN.findall(data[start : fault + 500_000]))
    words = [word[:200] for word in runs if not word.isascii()][:500]
    as_utf8 = [word for word in words if "\ufffd" not in word.decode(errors="replace")]
    if 2 * len(as_utf8) >= len(words):
        message = (
            f"The file is UTF-8, but the byte 0x{data[fault]:02X} here is from another encoding. "
            "Type that character again."
        )
        refuse(line_of(data, fault), message)
    for page in _LETTERS:
        with suppress(UnicodeDecodeError):
            if _fits(words, page):
                note = (
                    f"The file is not UTF-8, and was read as {page}, which gives "
                    f"{words[0].decode(page)!r:.40}. If that is wrong, name it with --encoding."
                )
                return data.decode(page), [note]
    opening = max(data.rfind(mark, 0, fault) for mark in b"\r\n,;\t") + 1
    line = re.split(rb"[\r\n,;\t]", data[opening : fault + 200])[0]
    readings = []
    for page in _likely_pages(b" ".join(words)):
        with suppress(UnicodeDecodeError):
            readings.append(f"{line.decode(page)!r:.30} with --encoding {page}")
    message = "The file is not UTF-8, and its code page is unclear. Save it as UTF-8, or choose: "
    choices = "; ".join(readings[:7]) or "--encoding cp1252"
    return refuse(line_of(data, fault), f"{message}{choices}.")
