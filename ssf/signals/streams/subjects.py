"""Adding subjects to a stream and removing them (SSF 8.1.3). No answer reveals who exists."""

from ssf.errors import Forbidden, Invalid
from ssf.hub import Hub
from ssf.protocol import matching
from ssf.protocol.near_misses import tidied
from ssf.protocol.streams import SubjectRequest
from ssf.protocol.subjects import Subject, check_subject, opaque_subject, without_unknown_members
from ssf.signals.streams import lookup
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.text.documents import compact_json

MAX_SUBJECTS_PER_STREAM = 5_000_000
MAX_SUBJECT_BYTES = 8 * 1024


def set_included(hub: Hub, receiver: Receiver, request: SubjectRequest, *, included: bool) -> None:
    hub.subject_calls.spend(receiver.id)
    subject = checked_subject(request.subject)
    lookup.owned(hub, receiver, request.stream_id)
    with hub.store.transaction():
        stream = lookup.by_id(hub, request.stream_id)
        if subject == opaque_subject(stream.id):
            if included:
                return
            raise Forbidden("subject: the stream's own subject cannot be removed")
        entry = hub.store.subjects.same_as(stream.number, subject)
        if entry:
            hub.store.subjects.remove_with_keys(entry)
        # With default_subjects ALL, an added subject is stored too, so it can override a wider exclusion.
        if included or stream.default_subjects == "ALL":
            if entry is None:
                _make_room(hub, stream, subject)
            hub.store.subjects.add_with_keys(stream.number, subject, included=included)


def checked_subject(given: Subject) -> Subject:
    subject: Subject = without_unknown_members(tidied(given))
    if len(compact_json(subject).encode()) > MAX_SUBJECT_BYTES:
        raise Invalid(f"subject: is larger than the limit of {MAX_SUBJECT_BYTES // 1024} KiB")
    check_subject(subject)
    if len(matching.shape_of(subject)) > matching.MAX_MEMBERS:
        raise Invalid(f"subject: has more than the limit of {matching.MAX_MEMBERS} members")
    return subject


def _make_room(hub: Hub, stream: Stream, subject: Subject) -> None:
    if stream.subject_count >= MAX_SUBJECTS_PER_STREAM:
        raise Forbidden(f"a stream may have at most {MAX_SUBJECTS_PER_STREAM:,} subjects")
    shape = matching.shape_of(subject)
    if shape not in stream.subject_shapes:
        if len(stream.subject_shapes) >= matching.MAX_SHAPES:
            raise Forbidden(f"a stream's subjects may use at most {matching.MAX_SHAPES} sets of member names")
        hub.store.streams.revise(stream.number, subject_shapes=[*stream.subject_shapes, shape])
