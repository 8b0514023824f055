"""flask-smorest's blueprint, with this API's way of reading input and describing replies."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

import flask_smorest
from flask import request
from marshmallow import Schema

from lotwise_api.http import forms

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Blueprint(flask_smorest.Blueprint):
    def query(self, schema: type[Schema], *headers: dict[str, Any]) -> Decorator:
        """Load the query string, and pass it as the view's first argument."""
        loader = schema()
        described = [{"in": "query", "schema": schema}, *headers]
        describe = self.doc(parameters=described, responses={422: HTTPStatus(422).name})

        def decorator(view: Callable[..., Any]) -> Callable[..., Any]:
            @wraps(view)
            def with_query(**path: str) -> Any:
                return view(forms.load(loader, request.args, "Query parameter"), **path)

            return describe(with_query)

        return decorator

    def body(self, schema: Any, *, required: bool = True, example: Any = None) -> Decorator:
        """Describe a JSON body that the view loads itself, so as to report every error at once."""
        media = {"schema": schema} | ({"example": example} if example else {})
        return self.doc(requestBody={"required": required, "content": {"application/json": media}})

    def reply(
        self, status: int, schema: Any = None, description: str = "", **more: Any
    ) -> Decorator:
        """Describe a reply. Nothing is dumped through the schema: the records are JSON already."""
        content = {"application/json": {"schema": schema}} if schema else {}
        content |= more.pop("content", {})
        response = {"description": description or HTTPStatus(status).phrase} | more
        return self.doc(responses={status: response | ({"content": content} if content else {})})

    def errors(self, *statuses: int) -> Decorator:
        """Describe errors beyond those that any route can give."""
        return self.doc(responses={status: HTTPStatus(status).name for status in statuses})


def header(name: str, description: str, **limits: Any) -> dict[str, Any]:
    """The description of a request header."""
    schema = {"type": "string"} | limits
    return {"in": "header", "name": name, "description": description, "schema": schema}
