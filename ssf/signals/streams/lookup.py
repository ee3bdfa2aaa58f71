"""Finding the stream that a call names."""

from ssf.errors import Invalid, NotFound
from ssf.hub import Hub
from ssf.products import profiles
from ssf.signals.streams import inactivity
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.text.typed import trimmed

# A shorter prefix of a stream ID could match by accident.
_SHORTEST_PREFIX = 4


def by_id(hub: Hub, stream_id: str) -> Stream:
    if stream := hub.store.streams.find(id=stream_id):
        return stream
    raise not_found(stream_id)


def named(hub: Hub, text: str) -> Stream:
    """Returns the stream that the operator names by its ID, a prefix of its ID, or its receiver's name."""
    name, store = trimmed(text), hub.store
    if stream := store.streams.find(id=name):
        return stream
    receiver = store.receivers.find(name=name)
    found = [
        each
        for each in store.streams.all()
        if (receiver and each.receiver_id == receiver.id)
        or (len(name) >= _SHORTEST_PREFIX and each.id.startswith(name.lower()))
    ]
    if len(found) > 1:
        raise Invalid(f"{name!r} could be any of the streams {', '.join(each.id[:12] for each in found)}")
    if not found:
        raise NotFound(f"the receiver {name!r} has no stream") if receiver else not_found(name)
    return found[0]


def owned(hub: Hub, receiver: Receiver, stream_id: str) -> Stream:
    """Returns the receiver's stream with this ID, and counts the call as activity even if it then fails."""
    stream = hub.store.streams.find(id=stream_id, receiver_id=receiver.id)
    if stream is None:
        raise not_found(stream_id)
    inactivity.note_call(hub, receiver, stream)
    return stream


def implied_id(hub: Hub, receiver: Receiver) -> str | None:
    """Returns the ID of the receiver's only stream if its profile lets calls omit stream_id, else None."""
    if not profiles.of(receiver).may_omit_stream_id:
        return None
    streams = hub.store.streams.all(receiver_id=receiver.id)
    return streams[0].id if len(streams) == 1 else None


def of_receiver(hub: Hub, receiver: Receiver) -> list[Stream]:
    with hub.store.transaction():
        streams = hub.store.streams.all(receiver_id=receiver.id)
        for stream in streams:
            inactivity.note_call(hub, receiver, stream)
    return streams


def not_found(stream_id: str) -> NotFound:
    return NotFound(f"there is no stream with the stream_id {stream_id[:100]!r}")
