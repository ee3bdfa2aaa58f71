"""What every view needs from a request."""

from contextlib import suppress
from ipaddress import ip_address, ip_network

from flask import Response, current_app, jsonify, request
from pydantic import BaseModel

from ssf.errors import Invalid, TooLarge, Unauthorized
from ssf.hub import Hub
from ssf.protocol.documents import AnyModel, Json, parse_json, validate

MIB = 1024 * 1024
MAX_BODY_BYTES = MIB


def hub() -> Hub:
    current: Hub = current_app.extensions["hub"]
    return current


def offered_bearer() -> str | None:
    """From the header only: a token in a URL ends up in logs."""
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def bearer() -> str:
    if (token := offered_bearer()) is None:
        raise Unauthorized("this call needs the header Authorization: Bearer <token>")
    return token


def client_address() -> str:
    """For throttling. X-Forwarded-For counts only from a peer that could be the operator's proxy."""
    address, proxies = request.remote_addr or "", hub().settings.proxies
    with suppress(ValueError):
        forwarded = request.access_route
        if 0 < proxies <= len(forwarded) and not (address and ip_address(address).is_global):
            address = forwarded[-proxies]
        if ip_address(address).version == 6 and not address.startswith("::"):
            return str(ip_network(f"{address}/64", strict=False))  # One party has a whole /64.
    return address


def raw_body(limit: int = MAX_BODY_BYTES) -> bytes:
    # One over, because a body with no declared length is cut at the limit without complaint.
    request.max_content_length = limit + 1
    if (request.content_length or 0) > limit or len(request.get_data()) > limit:
        raise TooLarge(f"the request body is larger than the limit of {limit // MIB} MiB")
    return request.get_data()


def json_body(limit: int = MAX_BODY_BYTES) -> object:
    """Whatever its Content-Type says."""
    return parse_json(raw_body(limit), "body")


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
