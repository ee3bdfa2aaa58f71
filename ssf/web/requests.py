"""Helpers that views share for reading a request and building a response."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from flask import Response, current_app, jsonify, request
from pydantic import BaseModel
from werkzeug.datastructures import MultiDict

from ssf.errors import Invalid, TooLarge, Unauthorized
from ssf.hub import Hub
from ssf.text.documents import AnyModel, Json, parse_json, validate

MIB = 1024 * 1024
MAX_BODY_BYTES = MIB


def hub() -> Hub:
    current: Hub = current_app.extensions["hub"]
    return current


def offered_bearer() -> str | None:
    """Returns the bearer token in the Authorization header, or None.

    A token in the URL is not accepted, because URLs end up in logs.
    """
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def bearer() -> str:
    if (token := offered_bearer()) is None:
        raise Unauthorized("this call needs the header Authorization: Bearer <token>")
    return token


def client_address() -> str:
    """Returns the client's address, for throttling.

    X-Forwarded-For is trusted only if the peer has no public address, and so could be the operator's proxy.
    """
    address, proxies, forwarded = (
        _address(request.remote_addr or ""),
        hub().settings.proxies,
        request.access_route,
    )
    if 0 < proxies <= len(forwarded) and not (address and address.is_global):
        address = _address(forwarded[-proxies]) or address
    # An IPv6 client usually controls a whole /64, so the network is throttled as one address.
    return str(
        ip_network((address, 64), strict=False)
        if isinstance(address, IPv6Address) and not address.is_loopback
        else address or ""
    )


def _address(text: str) -> IPv4Address | IPv6Address | None:
    """Parses an IP address, ignoring the client's port that some gateways add. Returns None if invalid."""
    with_port = re.fullmatch(r"\[(.*)\](?::[0-9]+)?|([0-9.]+):[0-9]+", text.strip())
    try:
        address = ip_address(
            ((with_port[1] or with_port[2] or "") if with_port else text.strip()).partition("%")[0]
        )
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def raw_body(limit: int = MAX_BODY_BYTES) -> bytes:
    # One extra byte is allowed because Werkzeug silently cuts a body with no declared length at the limit.
    request.max_content_length = limit + 1
    if (request.content_length or 0) > limit or len(request.get_data()) > limit:
        raise TooLarge(f"the request body is larger than the limit of {limit // MIB} MiB")
    return request.get_data()


def json_body(limit: int = MAX_BODY_BYTES) -> object:
    """Parses the body as JSON, whatever the Content-Type header says."""
    return parse_json(raw_body(limit), "body")


def form_body() -> MultiDict[str, str]:
    """Returns the form that OAuth and OpenID Connect require. Many clients send JSON, which is refused."""
    data = raw_body()
    if data.lstrip().startswith(b"{") or (data and not request.form):
        raise Invalid(
            "body: must be a form, as application/x-www-form-urlencoded, and not JSON or plain text"
        )
    return request.form


def body(model: type[AnyModel], defaults: Json | None = None) -> AnyModel:
    document = json_body()
    if not isinstance(document, dict):
        raise Invalid("body: must be a JSON object")
    return validate(model, (defaults or {}) | document)


def answer(content: BaseModel | list[AnyModel], status: int = 200) -> Response:
    def plain(model: BaseModel) -> object:
        return model.model_dump(by_alias=True, exclude_none=True)

    response = jsonify([plain(each) for each in content] if isinstance(content, list) else plain(content))
    response.status_code = status
    return response


def empty(status: int) -> Response:
    response = Response(status=status)
    del response.headers["Content-Type"]
    return response


def no_store(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    return response
