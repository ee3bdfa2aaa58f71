"""Creating, updating and deleting our stream at a managed upstream."""

from contextlib import suppress
from dataclasses import replace

from ssf.errors import Conflict, HubError, Invalid
from ssf.hub import Hub
from ssf.outbound import Response
from ssf.products import profiles
from ssf.protocol.streams import Note, Status
from ssf.protocol.subjects import Subject, check_subject
from ssf.signals.intake.upstreams import client
from ssf.signals.intake.upstreams.remote_stream import (
    RemoteStream,
    can_be_kept,
    check_is_ours,
    delivers_to_us,
    events_requested,
    wanted_configuration,
)
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json, Model

_NO_STREAM: Json = {
    "stream_id": None,
    "stream_audiences": [],
    "poll_url": None,
    "events_delivered": None,
    "has_subjects": False,
}
_NO_UPDATES = (403, 404, 405, 501)
# How many seconds to wait before reading back a change that the upstream answered with 202 Accepted.
_READ_BACK_AFTER = 5


class WouldDelete(Conflict):
    code = "would_delete"


class _Status(Model):
    status: Status
    reason: Note | None = None


def connect(
    hub: Hub, upstream: Upstream, *, check_in: float = 0, may_replace: bool = False, must_change: bool = False
) -> bool:
    """Creates our stream at the upstream, or takes over the existing one.

    Returns False if the upstream accepted the change but will apply it later.

    If the upstream allows no updates, `may_replace` creates another stream in place of the old one. Without
    that, a stream that delivers to us is kept unless `must_change` is set; any other case raises WouldDelete.
    """
    theirs = _existing(hub, upstream)
    supported = next((each.events_supported for each in theirs if each.events_supported), None)
    wanted = wanted_configuration(
        hub, replace(upstream, events_supported=supported or upstream.events_supported)
    )
    # A stream that we did not make may be someone else's, so we take it only when we can have no other.
    own = [s for s in theirs if s.stream_id == upstream.stream_id or s.description == wanted["description"]]
    stream, is_applied = None if own else _create(hub, upstream, wanted, may_conflict=bool(theirs)), True
    if stream is None:
        stream = (own or theirs)[0]
        check_is_ours(upstream, stream)
        answer, is_updated = _update(hub, upstream, stream, wanted)
        if is_updated:
            is_applied = answer.status != 202
            _adopt(hub, upstream, _stream_in(hub, upstream, answer, stream.stream_id))
            if not own or _was_anothers(upstream, stream):
                name = f"{stream.stream_id!r:.100}" if stream.stream_id else "that stream"
                hub.warn(f"It allows one stream, so we took over {name} from whoever used it.")
        elif may_replace:
            stream = _replace(hub, upstream, stream, wanted)
        elif can_be_kept(hub, upstream, stream) and not must_change:
            _adopt(hub, upstream, stream)
        else:
            raise WouldDelete(
                f"{_its(stream)} cannot be changed: it {answer.summary}. "
                "--replace deletes it, with its subjects and the events that it holds, and makes another"
            )
    hub.store.upstreams.update(
        upstream.id, check_at=hub.clock() + (check_in if is_applied else _READ_BACK_AFTER)
    )
    if not upstream.enabled:
        # A new stream starts enabled, so the operator's pause must be applied to it again.
        set_status(hub, replace(upstream, stream_id=stream.stream_id), "paused")
    return is_applied


def _its(stream: RemoteStream) -> str:
    return f"its stream {stream.stream_id!r:.100}" if stream.stream_id else "its stream"


def _was_anothers(upstream: Upstream, stream: RemoteStream) -> bool:
    """A stream with no ID can exist before anyone uses it, so only its settings show that someone did."""
    is_in_use = bool(stream.events_requested) or stream.is_pushed
    return is_in_use and not stream.stream_id and not upstream.has_stream


def _update(hub: Hub, upstream: Upstream, stream: RemoteStream, wanted: Json) -> tuple[Response, bool]:
    """Asks for the wanted configuration. Returns the answer, and whether the upstream allows updates."""
    answer = _configure(hub, upstream, "PUT", _about(stream.stream_id) | wanted)
    if answer.status in _NO_UPDATES and profiles.of_transmitter(stream.stream_id).updates_by_post:
        answer = _update_by_post(hub, upstream, stream, wanted)
        return answer, answer.status not in (*_NO_UPDATES, 409)
    return answer, answer.status not in _NO_UPDATES


def _update_by_post(hub: Hub, upstream: Upstream, stream: RemoteStream, wanted: Json) -> Response:
    """A POST replaces the whole of `delivery`, so the transmitter's own poll URL is sent back with it."""
    answer = _configure(
        hub, upstream, "POST", wanted | {"delivery": {"endpoint_url": stream.poll_url} | wanted["delivery"]}
    )
    if (
        upstream.method == "poll"
        and answer.status == 200
        and not _stream_in(hub, upstream, answer, None).poll_url
    ):
        before = {"delivery": stream.delivery, "events_requested": stream.events_requested or []}
        _configure(hub, upstream, "POST", before).check()
        raise Invalid("it names no URL to poll, so its stream was left as it was; use --method push")
    return answer


def _replace(hub: Hub, upstream: Upstream, old: RemoteStream, wanted: Json) -> RemoteStream:
    """Asks for the new stream first, so that the old one is not deleted for a request that is refused."""
    try:
        new = _create(hub, upstream, wanted, may_conflict=True)
        if new is None:
            _delete(hub, upstream, old.stream_id)
    except HubError as error:
        hub.store.upstreams.update(upstream.id, **{name: getattr(upstream, name) for name in _NO_STREAM})
        raise error.at(f"{_its(old)} could not be replaced, so it was kept") from None
    if new is None:
        try:
            return _create(hub, upstream, wanted, may_conflict=False) or old
        except HubError as error:
            hub.store.upstreams.update(upstream.id, check_at=hub.clock())  # The check tries again.
            raise error.at(f"{_its(old)} was deleted, but no other could be made") from None
    if old.stream_id not in (None, new.stream_id):
        try:
            _delete(hub, upstream, old.stream_id)
        except HubError as error:
            hub.warn(f"We have a new stream, but {_its(old)} could not be deleted: {error.description}")
    return new


def _create(hub: Hub, upstream: Upstream, wanted: Json, *, may_conflict: bool) -> RemoteStream | None:
    """Creates a stream. Returns None if `may_conflict` is set and the upstream allows no second stream."""
    hub.store.upstreams.update(upstream.id, **_NO_STREAM)
    answer = _configure(hub, upstream, "POST", wanted)
    if answer.status == 409 and may_conflict:
        return None
    stream = client.read_answer(RemoteStream, answer, "stream")
    try:
        _adopt(hub, upstream, stream)
    except HubError:
        with suppress(HubError):  # Deleting this stream is safe, since we have just created it.
            _delete(hub, upstream, stream.stream_id)
        raise
    return stream


def _configure(hub: Hub, upstream: Upstream, method: str, body: Json) -> Response:
    answer = client.call(hub, upstream, method, client.endpoint(upstream, "configuration_endpoint"), body)
    if answer.status in (400, 422):
        with client.hinting(
            "If it refuses types that it does not offer, name those that it does with --event."
        ):
            answer.check()
    return answer


def _stream_in(hub: Hub, upstream: Upstream, answer: Response, stream_id: str | None) -> RemoteStream:
    """Returns the stream from the response to an update.

    If the response is a 202 (SSF 8.1.1.4) or has no body, the stream is read from the upstream instead.
    """
    if _is_only_accepted(answer):
        answer = _read(hub, upstream, stream_id)
    return client.read_answer(RemoteStream, answer, "stream")


def _is_only_accepted(answer: Response) -> bool:
    return answer.status == 202 or (answer.is_success and not answer.body.strip())


def _existing(hub: Hub, upstream: Upstream) -> list[RemoteStream]:
    """Returns the streams at the transmitter, but for those whose ID another of our upstreams has."""
    answer = client.call(hub, upstream, "GET", client.endpoint(upstream, "configuration_endpoint"))
    if answer.status in (400, 404, 405):
        return []
    listed = answer.json()
    streams = [
        client.read(RemoteStream, each, "stream")
        for each in (listed if isinstance(listed, list) else [listed])
    ]
    taken = [
        each.stream_id for each in hub.store.upstreams.all(issuer=upstream.issuer) if each.id != upstream.id
    ]
    return [stream for stream in streams if not stream.stream_id or stream.stream_id not in taken]


def _adopt(hub: Hub, upstream: Upstream, stream: RemoteStream) -> None:
    check_is_ours(upstream, stream)
    poll_url = None
    if upstream.method == "poll" and delivers_to_us(hub, upstream, stream):
        poll_url = stream.poll_url or ""
        hub.outbound.check_url(poll_url, "the stream's endpoint_url")
    hub.store.upstreams.update(
        upstream.id,
        stream_id=stream.stream_id,
        stream_audiences=stream.aud,
        poll_url=poll_url,
        events_supported=stream.events_supported,
        events_delivered=stream.events_delivered,
    )


def refresh(hub: Hub, upstream: Upstream) -> RemoteStream | None:
    """Reads our stream and its status again. Returns None if the stream is gone."""
    answer = _read(hub, upstream, upstream.stream_id) if upstream.has_stream else None
    if answer is None or answer.status == 404:
        return None
    stream = client.read_answer(RemoteStream, answer, "stream")
    _adopt(hub, upstream, stream)
    if upstream.metadata.get("status_endpoint"):
        url = client.endpoint(upstream, "status_endpoint", stream_id=stream.stream_id)
        _note_status(hub, upstream, client.call(hub, upstream, "GET", url))
    return stream


def request_events(hub: Hub, upstream: Upstream) -> None:
    wanted = events_requested(hub, upstream)
    answer = _configure(hub, upstream, "PATCH", _about(upstream.stream_id) | {"events_requested": wanted})
    if answer.status not in _NO_UPDATES:
        _adopt(hub, upstream, _stream_in(hub, upstream, answer, upstream.stream_id))
        if answer.status == 202:
            hub.store.upstreams.update(upstream.id, check_at=hub.clock() + _READ_BACK_AFTER)
        return
    is_applied = connect(hub, upstream)
    [current] = hub.store.upstreams.all(id=upstream.id)
    stream = refresh(hub, current)
    if is_applied and stream and not set(wanted).issubset(stream.events_requested or wanted):
        raise WouldDelete(
            "it allows no change to a stream; reconnect with --replace, or remove it and add it again"
        )


def set_status(hub: Hub, upstream: Upstream, status: Status) -> None:
    answer = post(hub, upstream, "status_endpoint", status=status)
    if not _is_only_accepted(answer):  # A 202 or an empty response has no status to record.
        _note_status(hub, upstream, answer)


def set_subject(hub: Hub, upstream: Upstream, subject: Subject, *, included: bool) -> None:
    check_subject(subject)
    post(
        hub, upstream, "add_subject_endpoint" if included else "remove_subject_endpoint", subject=subject
    ).check()


def disconnect(hub: Hub, upstream: Upstream) -> None:
    if upstream.has_stream:  # To some transmitters, a DELETE that names no stream means all of them.
        _delete(hub, upstream, upstream.stream_id)


def _note_status(hub: Hub, upstream: Upstream, answer: Response) -> None:
    found = client.read_answer(_Status, answer, "status")
    hub.store.upstreams.update(upstream.id, status=found.status, status_reason=found.reason)


def _read(hub: Hub, upstream: Upstream, stream_id: str | None) -> Response:
    return client.call(
        hub, upstream, "GET", client.endpoint(upstream, "configuration_endpoint", stream_id=stream_id)
    )


def _delete(hub: Hub, upstream: Upstream, stream_id: str | None) -> None:
    url = client.endpoint(upstream, "configuration_endpoint", stream_id=stream_id)
    if (answer := client.call(hub, upstream, "DELETE", url)).status != 404:
        answer.check()


def post(hub: Hub, upstream: Upstream, endpoint: str, **members: object) -> Response:
    return client.call(
        hub, upstream, "POST", client.endpoint(upstream, endpoint), _about(upstream.stream_id) | members
    )


def _about(stream_id: str | None) -> Json:
    return {"stream_id": stream_id} if stream_id else {}
