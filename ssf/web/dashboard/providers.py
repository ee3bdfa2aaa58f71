"""The one list of providers, whichever way their reports come, and the choice of one to connect."""

from flask import Blueprint, url_for
from werkzeug import Response

from ssf import products
from ssf.offboarding.actions import action_routes
from ssf.store.upstreams import Upstream
from ssf.web.dashboard import sources, upstreams
from ssf.web.dashboard.pages import page
from ssf.web.dashboard.problems import of_provider, url_of
from ssf.web.requests import hub

blueprint = Blueprint("providers", __name__)


@blueprint.get("/providers")
def index() -> Response:
    rows = [
        (each.name, url_of(each), upstreams.TITLE, upstreams.status(each, of_provider(each)))
        if isinstance(each, Upstream)
        else (each.name, url_of(each), sources.title(each), sources.status(each, of_provider(each)))
        for each in sorted(action_routes.providers(hub()), key=lambda each: each.name.lower())
    ]
    return page("connections.html", noun="provider", rows=rows)


@blueprint.get("/providers/new")
def new() -> Response:
    groups = [
        (
            "The hub reads its list of users",
            "Choose from these if you can. The hub needs no public URL, and no lost call can hide a leaver.",
            {
                guide.title: url_for("dashboard.sources.new_directory", product=name)
                for name, guide in products.directories().items()
            },
        ),
        (
            "It calls the hub",
            "It reports each change at once, by SCIM or a webhook. It must be able to reach the hub.",
            {
                title: url_for("dashboard.sources.new", product=name)
                for name, title in sources.choices().items()
            },
        ),
        (
            "It sends SSF events",
            "The hub verifies another party's events, and can pass them on to your applications.",
            {upstreams.TITLE: url_for("dashboard.upstreams.new")},
        ),
    ]
    return page("choose.html", noun="provider", groups=groups)
