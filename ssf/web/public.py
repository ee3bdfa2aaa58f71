"""The endpoints that need no credentials: metadata, public keys, health and the OpenAPI document."""

from flask import Blueprint, Flask, current_app

from ssf.protocol import discovery
from ssf.text.documents import Json
from ssf.web import openapi
from ssf.web.openapi import Operation
from ssf.web.requests import hub

blueprint = Blueprint("public", __name__)


def register_well_known(app: Flask, base_path: str) -> None:
    for name, view in (
        ("ssf-configuration", transmitter_metadata),
        ("risc-configuration", transmitter_metadata),
        ("oauth-authorization-server", authorization_server_metadata),
    ):
        app.add_url_rule(f"/.well-known/{name}{base_path}", name, view)
        # Some clients append /.well-known/ to the issuer's path, as in OpenID Connect Discovery.
        if base_path:
            app.add_url_rule(f"{base_path}/.well-known/{name}", name, view)


@Operation(returns=Json)
def transmitter_metadata() -> Json:
    """The transmitter's configuration."""
    return discovery.transmitter_metadata(hub().settings.issuer, hub().settings.default_subjects)


@Operation(returns=Json)
def authorization_server_metadata() -> Json:
    """How to get a token."""
    return discovery.authorization_server_metadata(hub().settings.issuer)


@blueprint.get("/jwks.json")
@Operation(returns=Json)
def jwks() -> Json:
    """The public keys that verify our SETs."""
    return hub().keys.jwks()


@blueprint.get("/healthz")
@Operation(returns=Json)
def health() -> Json:
    """200 while the database and the delivery threads work, and 503 otherwise."""
    hub().store.db.check()
    current_app.extensions["scheduler"].check()
    return {"status": "ok"}


@blueprint.get("/openapi.json")
@Operation(returns=Json)
def openapi_document() -> Json:
    """This document."""
    return openapi.document(current_app, hub().settings)
