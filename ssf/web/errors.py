"""Turns errors into JSON responses with an error code and a description."""

import time
from contextlib import suppress

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from ssf.errors import HubError, TooLarge
from ssf.text.documents import Model
from ssf.web.requests import MAX_BODY_BYTES, MIB, answer

_MAX_DISCARDING_SECONDS = 10


class Error(Model):
    error: str
    error_description: str


def register(app: Flask) -> None:
    app.after_request(_discard_unread_body)
    app.register_error_handler(HubError, _refusal)
    app.register_error_handler(HTTPException, lambda error: _refusal(as_hub_error(error), error))


def _discard_unread_body(response: Response) -> Response:
    """Reads and discards the rest of a refused request's body, after the response is sent.

    Otherwise gunicorn closes the connection while the client is still sending, and the client sees a reset
    instead of the response.
    """
    if response.status_code >= 400 and request.environ.get("wsgi.input_terminated"):
        stream = request.environ["wsgi.input"]

        @response.call_on_close
        def discard() -> None:
            end = time.monotonic() + _MAX_DISCARDING_SECONDS
            with suppress(OSError):
                while stream.read(64 * 1024) and time.monotonic() < end:
                    pass

    return response


def as_hub_error(error: HTTPException) -> HubError:
    if isinstance(error, RequestEntityTooLarge):
        return TooLarge(
            f"the request body is larger than the limit of {MAX_BODY_BYTES // MIB} MiB, "
            f"or is a form of more than {request.max_form_parts:,} parts"
        )
    refusal = HubError(error.description or error.name, code=error.name.lower().replace(" ", "_"))
    refusal.status = error.code or 500
    return refusal


def _refusal(error: HubError, original: HTTPException | None = None) -> Response:
    response = answer(
        Error(error=error.code, error_description=error.public_description or error.description), error.status
    )
    response.headers.update(error.headers)
    response.allow.update(getattr(original, "valid_methods", None) or ())
    return response
