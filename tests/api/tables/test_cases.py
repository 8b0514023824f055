"""The synthetic files in tests/cases/files, also as other programs would save them."""

import csv
import io
import json
import shlex
from pathlib import Path

import pytest

from lotwise_solvers import InvalidProblem
from lotwise_solvers.validation import validate
from tests.api.tables.files import advice, opened, read, saved, typed

FOLDER = Path(__file__).resolve().parents[2] / "cases" / "files"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
WAYS = [
    (None, "latin-1", str),
    (";", "utf-8-sig", str.upper),
    ("\t", "utf-16", str.lower),
    ("|", "latin-1", str.title),
    (",", "utf-8", str.swapcase),
]


def saved_again(path, separator, encoding, case):
    data = path.read_bytes()
    if separator and path.suffix == ".csv":
        text, file = case(data.decode("latin-1")), io.StringIO()
        rows = csv.reader(text.splitlines(), delimiter=";" if ";" in text else ",")
        csv.writer(file, delimiter=separator).writerows(rows)
        return file.getvalue().encode(encoding)
    if separator:
        book = opened(data)
        for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row):
            if cell.data_type == "s":
                cell.value = case(cell.value)
        return saved(book)
    return data


def trimmed(demand):
    return demand[: max((k + 1 for k, number in enumerate(demand) if number), default=0)]


@pytest.mark.parametrize(("separator", "encoding", "case"), WAYS)
@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_reads_as_expected(name, separator, encoding, case):
    expected, data = EXPECTED[name], saved_again(FOLDER / name, separator, encoding, case)
    flags = shlex.join(expected.get("args", ()))
    try:
        problem = read(data, **typed(flags)).problem
    except InvalidProblem as invalid:
        message = " ".join(f"{error['place']} {error['message']}" for error in invalid.errors)
        assert all(word.lower() in message.lower() for word in expected["refusal_names"])
        for remedy in advice(message):
            validate(read(data, **typed(f"{flags} {remedy}")).problem)
        return
    validate(problem)
    items = {item["id"]: item for item in problem["items"]}
    demand = {case(item): trimmed(own) for item, own in expected["demand"].items()}
    assert {item: trimmed(own["demand"]) for item, own in items.items()} == demand
    for item, uses in expected.get("uses", {}).items():
        assert items[case(item)]["routes"][0]["uses"] == {case(k): use for k, use in uses.items()}
