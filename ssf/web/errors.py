"""Every refusal as JSON, with a code and a sentence."""

from flask import Flask, Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from ssf.errors import HubError, TooLarge
from ssf.protocol.documents import Model
from ssf.web.requests import MAX_BODY_BYTES, MIB, answer


class Error(Model):
    error: str
    error_description: str


def register(app: Flask) -> None:
    app.register_error_handler(HubError, _refusal)
    app.register_error_handler(HTTPException, lambda error: _refusal(as_hub_error(error), error))


def as_hub_error(error: HTTPException) -> HubError:
    if isinstance(error, RequestEntityTooLarge):
        return TooLarge(f"the request body is larger than the limit of {MAX_BODY_BYTES // MIB} MiB")
    refusal = HubError(error.description or error.name, code=error.name.lower().replace(" ", "_"))
    refusal.status = error.code or 500
    return refusal


def _refusal(error: HubError, original: HTTPException | None = None) -> Response:
    response = answer(Error(error=error.code, error_description=error.description), error.status)
    response.headers.update(error.headers)
    response.allow.update(getattr(original, "valid_methods", None) or ())
    return response
