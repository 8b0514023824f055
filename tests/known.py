"""Problems with proven optima."""

import csv
import json
from fnmatch import fnmatch
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def listed(folder):
    """Each file's optimum, or None where no plan exists."""
    with (folder / "optima.csv").open() as table:
        return {
            row["case"]: None if row["optimum"] == "infeasible" else float(row["optimum"])
            for row in csv.DictReader(table)
        }


def optima(pattern="*", model=None):
    """Parameters (problem, optimum) for the cases whose path matches."""
    for name, optimum in listed(CASES).items():
        if fnmatch(name, pattern):
            problem = case(name.removesuffix(".json"))
            if model in (None, problem["model"]):
                yield pytest.param(problem, optimum, id=name)
