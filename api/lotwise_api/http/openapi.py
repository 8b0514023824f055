"""The API's description at /openapi.json, and Swagger UI at /docs."""

import json
import math
from copy import deepcopy
from functools import cache
from http import HTTPStatus
from importlib import metadata, resources
from typing import Any

import flask
import flask_smorest
from apispec.ext.marshmallow import MarshmallowPlugin, OpenAPIConverter
from apispec.ext.marshmallow.common import resolve_schema_cls

from lotwise_api.http.access import public
from lotwise_api.http.errors import MEDIA_TYPE, RETRY_AFTER
from lotwise_api.http.events import NotificationSchema
from lotwise_api.http.results import ResultSchema
from lotwise_api.http.routing import header
from lotwise_api.http.schemas import ErrorSchema
from lotwise_solvers.batch_count.schema import BatchPlanSchema
from lotwise_solvers.line_schedule.schema import RunPlanSchema
from lotwise_solvers.lot_sizing.schema import LotPlanSchema
from lotwise_solvers.model import MODELS, model_named
from lotwise_solvers.options import OptionsSchema
from lotwise_solvers.records import ByDate, Records, StrictSchema
from lotwise_workers.store.webhook import EVENT_TYPES

_SUMMARY = (
    "Submit a planning problem as a job, follow it, and fetch the plan. "
    "A service that has keys needs one as `Authorization: Bearer KEY`."
)
_OF_ANY_ROUTE = (401, 403, 413, 429, 503)
_OF_ANY_BODY = (400, 408, 415, 422)

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Lotwise API</title>
<link rel="icon" href="docs/favicon-32x32.png">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="api"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", validatorUrl: null});\n'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"


class _Converter(OpenAPIConverter):
    """Teaches apispec the solvers' fields and schemas."""

    def field2property(self, field: Any) -> dict[str, Any]:
        described = self._rules(field)
        if text := getattr(field, "help", ""):
            described["description"] = text
        # JSON has no infinity, so "no limit" can only be said in words.
        if (default := getattr(field, "default", None)) == math.inf:
            described["description"] = f"{text} Without it there is no limit."
        elif default is not None:
            described["default"] = default
        return described

    def _rules(self, field: Any) -> dict[str, Any]:
        if not hasattr(field, "json_schema"):
            described = super().field2property(field)
            if isinstance(field, Records) and not field.empty:
                described["minItems"] = 1
            if isinstance(field, ByDate):
                described["propertyNames"] = {"format": "date"}
            return described
        described = deepcopy(field.json_schema)
        if isinstance(field.load_default, str | int | float):
            described["default"] = field.load_default
        if getattr(field, "positive", False) and described.get("minimum") == 0:
            described["exclusiveMinimum"] = described.pop("minimum")
        # A parameter whose default is None is left out, never sent as null.
        if field.allow_none and field.load_default is not None:
            described = {"anyOf": [described, {"type": "null"}]}
        return described | self.metadata2properties(field)

    def schema2jsonschema(self, schema: Any) -> dict[str, Any]:
        strict = issubclass(_class_of(schema), StrictSchema)
        return super().schema2jsonschema(schema) | {"additionalProperties": not strict}


class _Plugin(MarshmallowPlugin):
    Converter = _Converter


def _class_of(schema: Any) -> Any:
    return resolve_schema_cls(schema)


def _component_name(schema: Any) -> str:
    """Models reuse names such as Product, so theirs start with the model's own."""
    cls = _class_of(schema)
    name = cls.__name__.removesuffix("Schema")
    model = next((part for part in cls.__module__.split(".") if part in MODELS), "")
    prefix = model.title().replace("_", "")
    return prefix + name.removeprefix(prefix)


def _notification(event_type: str) -> dict[str, Any]:
    """The call that Lotwise makes to a webhook."""
    headers = (
        header("webhook-id", "The same in every attempt. Use it to drop repeats."),
        header("webhook-timestamp", "Seconds since 1970, at the time of this attempt."),
        header("webhook-signature", "As in Standard Webhooks 1.0. Two during a rotation."),
    )
    schema = {"$ref": "#/components/schemas/Notification"}
    return {
        "summary": event_type,
        "security": [],
        "parameters": [each | {"required": True} for each in headers],
        "requestBody": {"required": True, "content": {"application/json": {"schema": schema}}},
        "responses": {
            "2XX": {"description": "Delivered."},
            "410": {"description": "Disables the webhook."},
            "default": {"description": "Tried again later, and no sooner than `Retry-After`."},
        },
    }


def _complete(path: str, method: str, operation: dict[str, Any]) -> None:
    """Add the operation's id, and the errors that no view raises itself."""
    words = (word.strip("{}").replace("-", "_") for word in path.split("/") if word != "v1")
    operation["operationId"] = method + "_".join(words)
    statuses = [403, 413] if operation.get("security") == [] else [*_OF_ANY_ROUTE]
    statuses += _OF_ANY_BODY if "requestBody" in operation else ()
    statuses += [404] if "{" in path else []
    added = {
        str(status): {"$ref": f"#/components/responses/{HTTPStatus(status).name}"}
        for status in statuses
    }
    operation["responses"] = dict(sorted((added | operation["responses"]).items()))


class Api(flask_smorest.Api):
    DEFAULT_ERROR_RESPONSE_NAME = None

    def __init__(self, app: flask.Flask) -> None:
        about = {
            "title": "Lotwise",
            "version": metadata.version("lotwise"),
            "openapi_version": "3.1.0",
            "info": {"description": _SUMMARY},
            "security": [{"key": []}],
            "webhooks": {name: {"post": _notification(name)} for name in EVENT_TYPES},
            "marshmallow_plugin": _Plugin(schema_name_resolver=_component_name),
        }
        super().__init__(app, spec_kwargs=about)
        self.spec.components.security_scheme("key", {"type": "http", "scheme": "bearer"})
        self.spec.components.schema("Options", schema=OptionsSchema)
        self.spec.components.schema("Result", schema=ResultSchema)
        self.spec.components.schema("Notification", schema=NotificationSchema)
        resolve = self.ma_plugin.converter.resolve_nested_schema
        problems = [resolve(model_named(name).schema) for name in MODELS]
        self.spec.components.schema("Problem", {"oneOf": problems})
        plans = map(resolve, (LotPlanSchema, RunPlanSchema, BatchPlanSchema))
        self.spec.components.schema("AnyPlan", {"oneOf": list(plans)})
        app.register_blueprint(self._documentation())

    def _register_error_handlers(self) -> None:
        """The application has its own."""

    def _register_responses(self) -> None:
        self.spec.components.schema("Error", schema=ErrorSchema)
        for status in map(HTTPStatus, sorted({*_OF_ANY_ROUTE, *_OF_ANY_BODY, 404, 409})):
            content = {MEDIA_TYPE: {"schema": "Error"}}
            response: dict[str, Any] = {"description": status.phrase, "content": content}
            if status in RETRY_AFTER:
                response["headers"] = {"Retry-After": {"schema": {"type": "integer"}}}
            self.spec.components.response(status.name, response)

    def document(self) -> dict[str, Any]:
        document = deepcopy(self.spec.to_dict())
        del document["components"]["schemas"]["PaginationMetadata"]
        for path, item in document["paths"].items():
            for method in item.keys() - {"parameters"}:
                _complete(path, method, item[method])
        return document

    def _documentation(self) -> flask.Blueprint:
        files = str(resources.files("flask_swagger_ui") / "dist")
        blueprint = flask.Blueprint("docs", __name__, files, static_url_path="/docs")
        document = cache(lambda: json.dumps(self.document()))

        @blueprint.get("/openapi.json")
        @public
        def description() -> flask.Response:
            return flask.Response(document(), mimetype="application/json")

        @blueprint.get("/docs")
        @public
        def page() -> flask.Response:
            return flask.Response(_PAGE, headers={"Content-Security-Policy": _POLICY})

        @blueprint.get("/docs/")
        @public
        def folder() -> Any:
            return flask.redirect("../docs")

        @blueprint.get("/docs/start.js")
        @public
        def start() -> flask.Response:
            return flask.Response(_START, mimetype="text/javascript")

        return blueprint
