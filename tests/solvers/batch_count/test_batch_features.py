"""Batch counts have no features yet, and refuse any that their method has not declared."""

import pytest

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.batch_count import model
from lotwise_solvers.batch_count.schema import BatchCountSchema, ProductSchema
from lotwise_solvers.feature import Feature


class Cleaning(Feature):
    name, fields = "cleaning", ()

    def used(self, problem):
        return True


def test_every_field_belongs_to_the_core_or_to_one_feature():
    declared = [*BatchCountSchema().fields, *(f"product.{name}" for name in ProductSchema().fields)]
    owned = [*model.CORE_FIELDS, *(field for feature in model.FEATURES for field in feature.fields)]
    assert sorted(owned) == sorted(declared)


@pytest.mark.parametrize("method", ["auto", *model.MODEL.methods])
def test_a_new_feature_is_refused_by_name(monkeypatch, method):
    monkeypatch.setattr(model, "FEATURES", [Cleaning()])
    with pytest.raises(InvalidProblem, match="cleaning"):
        solve(model.samples()[0], method=method)
