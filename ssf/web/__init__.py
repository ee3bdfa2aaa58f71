"""The HTTP interface. Views parse a request, call a service and format the result, with no rules or SQL."""

import time

from flask import Flask

from ssf.clock import Clock
from ssf.hub import Hub
from ssf.outbound import Resolver, system_resolver
from ssf.scheduler import Scheduler
from ssf.settings import Settings
from ssf.web import dashboard, errors, events, inbound, management, metrics, oauth, public
from ssf.web.requests import MAX_BODY_BYTES


def create_app(settings: Settings, clock: Clock = time.time, resolver: Resolver = system_resolver) -> Flask:
    """Builds the app without starting any threads. The caller starts app.extensions["scheduler"]."""
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    # A poll response lists its SETs in order as the members of an object, so keys must not be sorted.
    app.json.sort_keys = False  # type: ignore[attr-defined]
    # With either option on, Werkzeug would answer with a redirect built from the Host header.
    app.url_map.strict_slashes = app.url_map.merge_slashes = False

    hub = app.extensions["hub"] = Hub(settings, clock, resolver)
    app.extensions["scheduler"] = Scheduler(hub)

    errors.register(app)
    public.register_well_known(app, settings.base_path)
    for module in (public, oauth, management, events, inbound, metrics):
        app.register_blueprint(module.blueprint, url_prefix=settings.base_path)
    if settings.scim:
        from ssf.web.scim import drafts

        app.register_blueprint(drafts.blueprint, url_prefix=settings.base_path)
    dashboard.register(app, hub)
    return app
