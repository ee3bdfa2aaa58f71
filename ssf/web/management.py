"""SSF's stream management API, and polling. Each view checks the token, scope, body and stream, in order."""

from flask import Blueprint, Response, request

from ssf.access import oauth, tokens
from ssf.errors import Invalid
from ssf.hub import actor
from ssf.products import profiles
from ssf.protocol.streams import (
    MANAGE,
    READ,
    PollRequest,
    PollResponse,
    StreamChange,
    StreamConfiguration,
    StreamRequest,
    StreamStatus,
    SubjectRequest,
    VerificationRequest,
)
from ssf.signals.delivery import poll
from ssf.signals.streams import configuration, lookup, status, subjects
from ssf.store.streams import Stream
from ssf.text.documents import AnyModel
from ssf.web.openapi import Operation, as_receiver
from ssf.web.requests import answer, bearer, body, client_address, empty, hub, no_store, raw_body

blueprint = Blueprint("management", __name__)
blueprint.after_request(no_store)

_READS, _MANAGES = as_receiver(READ), as_receiver(MANAGE)


def authorize(scope: str) -> oauth.Grant:
    grant = oauth.authorize(hub(), bearer(), scope, client_address())
    actor.set(f"receiver:{grant.receiver.name}")
    return grant


@blueprint.post("/ssf/stream")
@Operation(201, StreamConfiguration, body=StreamRequest, security=_MANAGES)
def create_stream() -> Response:
    """Create a stream."""
    grant = authorize(MANAGE)
    return answer(
        _configuration(grant, configuration.create(hub(), grant.receiver, body(StreamRequest))), 201
    )


@blueprint.get("/ssf/stream")
@Operation(200, StreamConfiguration | list[StreamConfiguration], query={"stream_id": False}, security=_READS)
def read_streams() -> Response:
    """Read one stream's configuration or, with no stream_id, list them all."""
    grant = authorize(READ)
    if "stream_id" in request.args:
        return answer(_configuration(grant, _queried_stream(grant)))
    return answer([_configuration(grant, stream) for stream in lookup.of_receiver(hub(), grant.receiver)])


@blueprint.route("/ssf/stream", methods=["PATCH", "PUT"])
@Operation(200, StreamConfiguration, body=StreamChange, security=_MANAGES)
def change_stream() -> Response:
    """Change a stream. PATCH keeps the members that are left out, and PUT deletes them."""
    grant = authorize(MANAGE)
    stream = configuration.change(
        hub(), grant.receiver, _body_about_stream(grant, StreamChange), replace=request.method == "PUT"
    )
    return answer(_configuration(grant, stream))


@blueprint.delete("/ssf/stream")
@Operation(204, query={"stream_id": True}, security=_MANAGES)
def delete_stream() -> Response:
    """Delete a stream, with the events that it holds."""
    configuration.delete(hub(), _queried_stream(authorize(MANAGE)))
    return empty(204)


@blueprint.get("/ssf/status")
@Operation(200, StreamStatus, query={"stream_id": True}, security=_READS)
def read_status() -> Response:
    """Read a stream's status."""
    stream = _queried_stream(authorize(READ))
    return _status(stream, status.reason(hub(), stream))


@blueprint.post("/ssf/status")
@Operation(200, StreamStatus, body=StreamStatus, security=_MANAGES)
def set_status() -> Response:
    """Enable, pause or disable a stream."""
    grant = authorize(MANAGE)
    wanted = _body_about_stream(grant, StreamStatus)
    stream = lookup.owned(hub(), grant.receiver, wanted.stream_id)
    stream = status.set_status(hub(), stream.id, wanted.status, wanted.reason, "receiver")
    return _status(stream, stream.status_reason)


@blueprint.post("/ssf/subjects:add")
@Operation(200, body=SubjectRequest, security=_MANAGES)
def add_subject() -> Response:
    """Ask for the events about a subject."""
    grant = authorize(MANAGE)
    subjects.set_included(hub(), grant.receiver, _body_about_stream(grant, SubjectRequest), included=True)
    return empty(200)


@blueprint.post("/ssf/subjects:remove")
@Operation(204, body=SubjectRequest, security=_MANAGES)
def remove_subject() -> Response:
    """Stop the events about a subject."""
    grant = authorize(MANAGE)
    subjects.set_included(hub(), grant.receiver, _body_about_stream(grant, SubjectRequest), included=False)
    return empty(profiles.of(grant.receiver).status_for_no_content)


@blueprint.post("/ssf/verify")
@Operation(204, body=VerificationRequest, security=_MANAGES)
def verify() -> Response:
    """Ask for a verification event."""
    grant = authorize(MANAGE)
    wanted = _body_about_stream(grant, VerificationRequest)
    stream = lookup.owned(hub(), grant.receiver, wanted.stream_id)
    status.request_verification(hub(), stream.id, wanted.state)
    return empty(profiles.of(grant.receiver).status_for_no_content)


@blueprint.post("/ssf/poll/<stream_id>")
@Operation(200, PollResponse, body=PollRequest, security=_READS)
def poll_stream(stream_id: str) -> Response:
    """Acknowledge SETs and fetch the oldest that remain."""
    grant = authorize(READ)
    polled = poll.poll(hub(), grant.receiver, stream_id, body(PollRequest) if raw_body() else PollRequest())
    if grant.token and grant.token.is_long_lived:  # The token may have expired while the poll waited.
        tokens.check_expiry(hub(), grant.token)
    return answer(polled)


def _body_about_stream(grant: oauth.Grant, model: type[AnyModel]) -> AnyModel:
    implied = lookup.implied_id(hub(), grant.receiver)
    return body(model, {"stream_id": implied} if implied else None)


def _queried_stream(grant: oauth.Grant) -> Stream:
    stream_id = request.args.get("stream_id", lookup.implied_id(hub(), grant.receiver))
    if stream_id is None:
        raise Invalid("stream_id: is required, in the query")
    return lookup.owned(hub(), grant.receiver, stream_id)


def _configuration(grant: oauth.Grant, stream: Stream) -> StreamConfiguration:
    return configuration.describe(hub(), grant.receiver, stream, with_credential=grant.allows(MANAGE))


def _status(stream: Stream, reason: str | None) -> Response:
    return answer(StreamStatus(stream_id=stream.id, status=stream.status, reason=reason))
