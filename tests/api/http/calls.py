"""A small problem, and short ways to call the API and read its replies."""

import json

import jsonschema_rs

# Lots of 12 and 17 in periods 1 and 4, with 2 × 20 for setups and 10 + 6 + 8 for holding.
ITEM = {"id": "A", "demand": [2, 4, 6, 9, 8], "holding_cost": 1, "routes": [{"setup_cost": 20}]}
PROBLEM = {"model": "lot_sizing", "items": [ITEM]}
OPTIMUM = 64


def submit(client, problem=PROBLEM, headers=None, **fields):
    reply = client.post("/v1/jobs", json={"problem": problem, **fields}, headers=headers)
    assert reply.status_code == 202, reply.text
    return reply.json["id"]


def refusal(reply, status):
    """The problem document of a reply of Flask's test client or of urllib3."""
    document = json.loads(reply.data)
    assert (getattr(reply, "status_code", reply.status), document["status"]) == (status, status)
    assert reply.headers["Content-Type"] == "application/problem+json"
    assert document["title"] and document["detail"]
    return document


def faults(reply):
    return {fault["pointer"]: fault["message"] for fault in refusal(reply, 422)["errors"]}


def validator(document, component):
    """Checks JSON against one of the OpenAPI document's schemas."""
    schema = {"$ref": f"#/components/schemas/{component}", "components": document["components"]}
    return jsonschema_rs.Draft202012Validator(schema, validate_formats=True)


def stream_events(lines):
    """The events in the lines of a server-sent stream, as they come."""
    fields = {}
    for line in lines:
        name, _, value = line.rstrip("\n").partition(": ")
        if name:
            fields[name] = value
        elif fields:
            event = json.loads(fields["data"])
            assert (fields["id"], fields["event"]) == (event["id"], event["type"])
            yield event
            fields = {}
