"""Records as the bodies of replies."""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import Response, jsonify, request

from lotwise_api.http import context
from lotwise_workers.store.encoding import Page
from lotwise_workers.store.job import Job, job_links

Item = TypeVar("Item")

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LOCATION = {"Location": {"description": "Where to find it.", "schema": {"type": "string"}}}


def job(record: Job) -> dict[str, Any]:
    return record.to_dict() | {"links": job_links(context.base_url(), record.id)}


def page(found: Page[Item], to_dict: Callable[[Item], Any]) -> dict[str, Any]:
    return {"items": list(map(to_dict, found.items)), "next_cursor": found.next_cursor}


def located(status: int, path: str, body: dict[str, Any]) -> Response:
    response = jsonify(body)
    response.status_code, response.location = status, request.script_root + path
    return response


def accepted(record: Job, is_new: bool = True) -> Response:
    response = located(202, f"/v1/jobs/{record.id}", job(record))
    if not is_new:
        response.headers["Idempotent-Replayed"] = "true"
    return response


def download(data: bytes, media_type: str, filename: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{filename}"'}
    return Response(data, headers=headers, mimetype=media_type)


def nothing() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response
