import re

import pytest

from lotwise_solvers.model import MODELS
from tests.api.http.calls import ITEM, PROBLEM, validator
from tests.known import CASES, case, listed


def test_every_route_is_described(client):
    paths = client.get("/openapi.json").json["paths"]
    routes = {
        (re.sub("<(.*?)>", r"{\1}", rule.rule), method.lower())
        for rule in client.application.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/v1/")
    }
    assert len(routes) > 15
    assert all(paths[path][method]["summary"] for path, method in routes)
    assert len({paths[path][method]["operationId"] for path, method in routes}) == len(routes)


def test_the_schema_of_problems_takes_the_known_cases_and_refuses_slips(client):
    problems = validator(client.get("/openapi.json").json, "Problem")
    for name in listed(CASES):
        problems.validate(case(name.removesuffix(".json")))
    for slip in (
        {"demand": [-1]},
        {"demand": "3"},
        {"shelf_life": 0},
        {"holding_cots": 1},
        {"id": ""},
    ):
        assert not problems.is_valid(PROBLEM | {"items": [ITEM | slip]})


def properties(document, schema, at=()):
    """Every field below a schema, with its path."""
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for inner in (
        schema.get("items"),
        schema.get("additionalProperties"),
        *schema.get("allOf", ()),
    ):
        if isinstance(inner, dict):
            yield from properties(document, inner, at)
    for name, field in schema.get("properties", {}).items():
        yield "/".join((*at, name)), field
        yield from properties(document, field, (*at, name))


@pytest.mark.parametrize("name", [*(model.title().replace("_", "") for model in MODELS), "Options"])
def test_every_declared_field_has_a_description(client, name):
    fields = dict(properties(client.get("/openapi.json").json, {"$ref": name}))
    assert len(fields) > 8
    assert [path for path, field in fields.items() if not field.get("description")] == []


def test_defaults_are_given_and_no_limit_is_said_in_words(client):
    reply = client.get("/openapi.json")
    fields = dict(properties(reply.json, {"$ref": "LotSizing"}))
    assert fields["items/routes/uses/unit_time"]["default"] == 1
    assert "no limit" in fields["resources/capacity"]["description"]
    assert fields["resources/calendar/weekdays"]["minItems"] == 7
    assert "Infinity" not in reply.text


def test_the_examples_are_accepted(client):
    paths = client.get("/openapi.json").json["paths"]

    def post(path, job_id=""):
        example = paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        return client.post(path.format(job_id=job_id), json=example).json

    assert post("/v1/jobs/{job_id}/what-if", post("/v1/jobs")["id"])["state"] == "queued"
    assert post("/v1/check")["feasible"]


def test_the_reference_needs_no_other_host(client):
    page = client.get("/docs")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self';")
    files = re.findall(r'(?:src|href)="(.*?)"', page.text)
    assert len(files) == 4
    for file in files:
        with client.get(f"/{file}") as reply:
            assert reply.status_code == 200
