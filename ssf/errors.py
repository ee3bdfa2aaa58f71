"""The hub's errors. Each has a code for programs, an HTTP status, and a sentence that names the cause."""

import math


class HubError(Exception):
    status = 400
    code = "invalid_request"
    # If the description is only for the operator, API callers get this text instead.
    public_description: str | None = None

    def __init__(self, description: str, *, code: str | None = None) -> None:
        super().__init__(description)
        self.description = description
        self.code = code or self.code

    def at(self, place: str) -> "HubError":
        """Prefixes the description with the place in the input where the error arose, and returns self."""
        self.description = f"{place}: {self.description}" if place else self.description
        self.args = (self.description,)
        return self

    @property
    def headers(self) -> dict[str, str]:
        return {}


class Invalid(HubError):
    pass


class Unauthorized(HubError):
    status = 401
    code = "unauthorized"

    @property
    def headers(self) -> dict[str, str]:
        # RFC 6750 3.1: a request with no credentials at all gets no error code.
        return {"WWW-Authenticate": 'Bearer realm="ssf"'}


class InvalidToken(Unauthorized):
    code = "invalid_token"

    @property
    def headers(self) -> dict[str, str]:
        return {"WWW-Authenticate": f'Bearer realm="ssf", error="{self.code}"'}


class InsufficientScope(InvalidToken):
    status = 403
    code = "insufficient_scope"


class InvalidClient(Unauthorized):
    code = "invalid_client"

    @property
    def headers(self) -> dict[str, str]:
        return {"WWW-Authenticate": 'Basic realm="ssf"'}


class Forbidden(HubError):
    status = 403
    code = "access_denied"


class NotFound(HubError):
    status = 404
    code = "not_found"


class Conflict(HubError):
    status = 409
    code = "conflict"


class TooLarge(HubError):
    status = 413
    code = "too_large"


class TooManyRequests(HubError):
    status = 429
    code = "too_many_requests"

    def __init__(self, description: str, wait: float) -> None:
        super().__init__(description)
        self.wait = wait

    @property
    def headers(self) -> dict[str, str]:
        return {"Retry-After": str(max(1, math.ceil(self.wait)))}


class Unavailable(HubError):
    """A failure that is not the caller's fault. The call is worth retrying."""

    status = 503
    code = "temporarily_unavailable"

    @property
    def headers(self) -> dict[str, str]:
        return {"Retry-After": "5"}
