"""The lists that earlier releases had. Each now leads to its successor, and still takes its old forms."""

from flask import Blueprint, request
from werkzeug import Response

from ssf.web.dashboard import receivers, sources, upstreams
from ssf.web.dashboard.pages import METHODS, go_to

blueprint = Blueprint("released", __name__)


@blueprint.get("/actions")
def list_actions() -> Response:
    return go_to("applications.index")


@blueprint.route("/receivers", methods=METHODS)
def list_receivers() -> Response:
    return receivers.new() if request.method == "POST" else go_to("applications.index")


@blueprint.route("/sources", methods=METHODS)
def list_sources() -> Response:
    if request.method != "POST":
        return go_to("providers.index")
    return sources.show(name) if (name := request.form.get("source")) else sources.new()


@blueprint.route("/upstreams", methods=METHODS)
def list_upstreams() -> Response:
    return upstreams.new() if request.method == "POST" else go_to("providers.index")
