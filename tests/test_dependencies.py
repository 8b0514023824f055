"""The bounds in pyproject.toml. `.ci/lowest` runs the tests on the floors."""

import tomllib
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
DECLARED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


def bound(specifier, operator):
    (found,) = (each.version for each in specifier if each.operator == operator)
    return found


def test_every_dependency_has_a_floor_that_the_installed_version_meets():
    for name, specifier in DECLARED.items():
        assert bound(specifier, ">=") in specifier and version(name) in specifier, name


def test_redis_stays_within_what_kombu_supports():
    # kombu states this only under an extra, which pins other packages too.
    (supported,) = (each for each in map(Requirement, requires("kombu")) if each.name == "redis")
    assert bound(DECLARED["redis"], ">=") in supported.specifier
    assert bound(supported.specifier, "<") not in DECLARED["redis"]
