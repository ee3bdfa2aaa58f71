"""The token endpoint."""

from urllib.parse import unquote_plus

from flask import Blueprint, Response, request

from ssf.access import oauth
from ssf.errors import Invalid, InvalidClient
from ssf.text.documents import validate
from ssf.web.openapi import FORM, Operation
from ssf.web.requests import answer, client_address, form_body, hub, no_store

blueprint = Blueprint("oauth", __name__)
blueprint.after_request(no_store)


@blueprint.post("/oauth/token")
@Operation(
    body=oauth.TokenRequest,
    body_type=FORM,
    returns=oauth.TokenResponse,
    security=[{"basic": []}, {}],
)
def token() -> Response:
    """Exchange client credentials for a bearer token."""
    response = answer(oauth.grant_token(hub(), validate(oauth.TokenRequest, _form()), client_address()))
    response.headers["Pragma"] = "no-cache"  # RFC 6749 5.1
    return response


def _form() -> dict[str, str]:
    """Returns the form's fields, with the client credentials from any Basic header added."""
    for name, values in form_body().lists():
        if len(values) > 1:
            raise Invalid(f"{name[:100]}: is given more than once")
    form = request.form.to_dict()
    basic = request.authorization
    if basic and basic.type == "basic":
        # RFC 6749 2.3.1: the client ID and secret are form-encoded before they go into the header.
        client_id, secret = unquote_plus(basic.username or ""), unquote_plus(basic.password or "")
        if form.get("client_id", client_id) != client_id:
            raise InvalidClient("client_id: differs from the one in the Authorization header")
        form |= {"client_id": client_id, "client_secret": secret}
    return form
