"""Files to read, and what reading them gives."""

import io
import zipfile

import openpyxl
import pytest

from lotwise_api.tables import ReadOptions, read_problem
from lotwise_solvers import InvalidProblem


def as_bytes(content):
    """Text is given with a bar between its lines."""
    return content if isinstance(content, bytes) else content.replace("|", "\n").encode()


def read(content, reader=read_problem, **options):
    return reader(as_bytes(content), "upload", ReadOptions(**options))


def demand(content, **options):
    return {item["id"]: item["demand"] for item in read(content, **options).problem["items"]}


def notes(content, **options):
    return "\n".join(read(content, **options).notes)


def refusal(content, reader=read_problem, **options):
    with pytest.raises(InvalidProblem) as raised:
        read(content, reader, **options)
    return "\n".join(f"{error['place']}: {error['message']}" for error in raised.value.errors)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def workbook(**sheets):
    """An openpyxl workbook, with the rows of each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def repacked(data, part, change):
    """A workbook with the XML of one part changed."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content.decode()) if name == part else content)
    return file.getvalue()
