"""The routes for whoever runs the service: health, readiness and metrics."""

from typing import Any

from flask import Response, current_app
from marshmallow import fields
from prometheus_client import generate_latest

from lotwise_api.http import connections, context
from lotwise_api.http.access import public
from lotwise_api.http.errors import ApiError
from lotwise_api.http.metrics import Collector
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import Open, about
from lotwise_solvers.fields import Choice
from lotwise_solvers.records import StrictSchema

blueprint = Blueprint("operations", __name__, description="Watch the service.")

# A probe must tell the truth however busy its caller's address has been.
PROBES = ("operations.health", "operations.readiness")
_PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8"


class HealthSchema(Open):
    status = fields.String(required=True)


class ReadinessSchema(HealthSchema):
    workers = fields.Integer(required=True, metadata=about("With none, jobs wait in the queue."))


class ReadinessQuery(StrictSchema):
    to = Choice("submit", "read", load_default="submit", metadata=about("A full store can `read`."))


@blueprint.get("/healthz")
@blueprint.doc(security=[])
@blueprint.reply(200, HealthSchema)
@public
def health() -> dict[str, Any]:
    """Whether this process is alive, whatever the store does"""
    return {"status": "ok"}


@blueprint.get("/readyz")
@blueprint.doc(security=[])
@blueprint.query(ReadinessQuery)
@blueprint.reply(200, ReadinessSchema)
@blueprint.errors(503)
@public
def readiness(query: dict[str, Any]) -> dict[str, Any]:
    """Whether a job could be stored now"""
    if connections.draining.is_set():
        raise ApiError(503, "This API is stopping.")
    upkeep = context.store().upkeep
    if query["to"] == "submit":
        upkeep.require_ready()
    return {"status": "ready", "workers": upkeep.statistics().workers}


@blueprint.get("/metrics")
@blueprint.reply(200, content={"text/plain": {"schema": {"type": "string"}}})
def metrics() -> Response:
    """Metrics for Prometheus"""
    collector: Any = Collector(context.store(), current_app.extensions["lotwise.traffic"])
    return Response(generate_latest(collector), content_type=_PROMETHEUS)
