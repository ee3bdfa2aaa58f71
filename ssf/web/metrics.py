"""Prometheus metrics."""

from flask import Blueprint, Response

from ssf.access import tokens
from ssf.web.openapi import Operation
from ssf.web.requests import bearer, hub

blueprint = Blueprint("metrics", __name__)


@blueprint.get("/metrics")
@Operation(security=[{"bearer": []}])
def metrics() -> Response:
    """Figures in Prometheus's text format."""
    tokens.check(hub(), "metrics", bearer())
    from ssf.operations import metrics

    return Response(metrics.text(hub()), content_type="text/plain; version=0.0.4; charset=utf-8")
