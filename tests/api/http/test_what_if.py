from copy import deepcopy

import pytest

from lotwise_api.http.merging import Merge
from tests.api.http.calls import ITEM, OPTIMUM, PROBLEM, faults, submit
from tests.service import run_jobs

A, B, C = ({"id": name, "cost": 1} for name in "ABC")


@pytest.mark.parametrize(
    ("base", "changes", "merged"),
    [
        ({"a": 1, "b": {"c": 2, "d": 3}}, {"a": None, "b": {"c": 4}}, {"b": {"c": 4, "d": 3}}),
        ({"a": 1}, {"b": {"c": None}, "d": None}, {"a": 1, "b": {}}),
        ({"demand": [1, 2]}, {"demand": [3]}, {"demand": [3]}),
        ({"x": [A, B]}, {"x": [{"id": "B", "cost": 2}]}, {"x": [A, B | {"cost": 2}]}),
        ({"x": [A, B]}, {"x": [C, {"id": "A", "remove": True}]}, {"x": [B, C]}),
        ({"x": [A]}, {"x": []}, {"x": [A]}),
        ({"x": []}, {"x": [A]}, {"x": [A]}),
        ({"lots": [{"period": 1}]}, {"lots": [{"period": 2}]}, {"lots": [{"period": 2}]}),
        ({"routes": [{"a": 1}]}, {"routes": [{"b": 2}]}, {"routes": [{"a": 1, "b": 2}]}),
        (
            {"routes": [{"a": 1}, {"a": 2}]},
            {"routes": [{"id": "1", "remove": True}]},
            {"routes": [{"id": "2", "a": 2}]},
        ),
    ],
)
def test_changes_merge(base, changes, merged):
    before = deepcopy((base, changes))
    assert Merge(base, changes).problem == merged
    assert (base, changes) == before


def test_a_what_if_is_compared_with_its_parent(client, store):
    parent = submit(client, options={"time_limit": 5, "seed": 3})
    run_jobs(store)
    changes = {"items": [{"id": "A", "routes": [{"id": "1", "setup_cost": 100}]}]}
    body = {"changes": changes, "options": {"seed": None, "gap": 0}, "label": "dearer"}
    job = client.post(f"/v1/jobs/{parent}/what-if", json=body).json
    assert (job["parent_id"], job["options"]) == (parent, {"time_limit": 5, "gap": 0})
    assert client.get(f"/v1/jobs?parent_id={parent}").json["items"] == [job]
    assert client.delete(f"/v1/jobs/{parent}").status_code == 204

    run_jobs(store)

    comparison = client.get(job["links"]["result"]).json["comparison"]
    assert comparison["cost"] == {"before": OPTIMUM, "after": 175, "change": 175 - OPTIMUM}
    assert [lot["period"] for lot in comparison["changes"]["removed"]] == [4]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"id": "bolt", "demand": [1, 1, -1, 1, 1]}, "/changes/items/0/demand/2", "negative"),
        ({"id": "bolt", "demand": None}, "/changes/items/0/demand", "required"),
        ({"id": "blot", "holding_cost": 2}, "/changes/items/0", "Did you mean 'bolt'?"),
        ({"id": "nut", "remove": True}, "/changes/items/0", "no 'nut'"),
        ({"holding_cost": 2}, "/changes/items/0/id", "Give the id"),
        (3, "/changes/items/0", "object"),
    ],
)
def test_a_fault_points_into_the_changes(client, change, pointer, words):
    parent = submit(client, PROBLEM | {"items": [ITEM, ITEM | {"id": "bolt"}]})
    reply = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": {"items": [change]}})
    assert words in faults(reply)[pointer]


def test_an_added_entry_is_noted_since_its_id_may_be_a_slip(client):
    parent = submit(client, PROBLEM | {"resources": [{"id": "line", "capacity": 15}]})
    changes = {"resources": [{"id": "lien", "capacity": 20}]}
    (note,) = client.post(f"/v1/jobs/{parent}/what-if", json={"changes": changes}).json["notes"]
    assert "added" in note and "Did you mean 'line'?" in note
