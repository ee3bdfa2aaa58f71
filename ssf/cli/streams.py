import click

from ssf.access import parties, receivers
from ssf.cli.commands import confirm, secret_option, warn_unless_delivering, with_hub, yes_option
from ssf.cli.nouns import Noun
from ssf.cli.output import when
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.protocol.streams import Status
from ssf.signals.delivery import replay as replaying
from ssf.signals.streams import configuration, kinds, lookup, operator_streams, signing, status
from ssf.store.streams import Stream
from ssf.text.documents import Json
from ssf.text.typed import trimmed

_SHOWN = 20

authorization_option = secret_option("--authorization", "The Authorization header of each push.")


@click.group("stream")
def group() -> None:
    """The streams that carry events to receivers.

    A STREAM_ID may be cut short, or be the name of a receiver that has one stream.
    """


@group.command()
@click.argument("receiver")
@click.option("--push", "url", type=trimmed, metavar="URL", help="Where to push events.")
@click.option("--poll", is_flag=True, help="Hold events for the receiver to fetch instead.")
@click.option("--event", "events", multiple=True, metavar="TYPE", help="[default: all that it may have]")
@click.option("--description")
@click.option("--sign", is_flag=True, help="For the json profile: sign each push by Standard Webhooks.")
@authorization_option
@with_hub()
def add(
    hub: Hub,
    receiver: str,
    url: str | None,
    poll: bool,
    events: tuple[str, ...],
    description: str | None,
    sign: bool,
    authorization: str | None,
) -> Json:
    """Add a stream for a receiver that does not create its own.

    \b
    Example:
      ssf stream add wiki --push https://wiki.example.com/events --event session-revoked
    """
    if poll == (url is not None):
        raise Invalid("give either --push URL or --poll")
    owner = receivers.named(hub, receiver)
    with hub.store.transaction():
        stream = operator_streams.define(hub, owner, url, authorization, list(events), description)
        secret = {"signing_secret": signing.new_secret(hub, stream)} if sign else {}
    return _described(hub, lookup.by_id(hub, stream.id)) | secret


@group.command()
@click.argument("stream_id")
@click.option("--push", "url", type=trimmed, metavar="URL", help="Where to push events from now on.")
@authorization_option
@with_hub()
def change(hub: Hub, stream_id: str, url: str | None, authorization: str | None) -> Json:
    """Change where a stream pushes, or its credential. A new URL drops the old credential."""
    return _described(hub, operator_streams.redirect(hub, lookup.named(hub, stream_id), url, authorization))


@group.command()
@click.argument("stream_id")
@click.option("--now", "at_once", is_flag=True, help="The old secret stops signing at once.")
@with_hub()
def rotate(hub: Hub, stream_id: str, at_once: bool) -> Json:
    """Make a new secret for signing plain JSON, and show it once. The old one signs beside it for a day."""
    stream = lookup.named(hub, stream_id)
    return {"stream_id": stream.id, "signing_secret": signing.new_secret(hub, stream, at_once=at_once)}


def _status_command(name: str, wanted: Status, summary: str) -> None:
    @group.command(name, help=f"{summary} The receiver is told.")
    @click.argument("stream_id")
    @click.option("--reason", help="Sent to the receiver.")
    @with_hub()
    def command(hub: Hub, stream_id: str, reason: str | None) -> Json:
        stream = status.set_status(hub, lookup.named(hub, stream_id).id, wanted, reason, "operator")
        return {"stream_id": stream.id, "status": stream.status, "pending": stream.pending}


_status_command("enable", "enabled", "Let a stream send.")
_status_command("pause", "paused", "Hold a stream's events.")
_status_command("disable", "disabled", "Drop a stream's events, and take no more.")


@group.command()
@click.argument("stream_id")
@with_hub()
def verify(hub: Hub, stream_id: str) -> Json:
    """Send a verification event."""
    stream = lookup.named(hub, stream_id)
    status.send_verification(hub, stream)
    return {"stream_id": stream.id, "status": stream.status}


@group.command()
@click.argument("stream_id")
@with_hub()
def retry(hub: Hub, stream_id: str) -> Json:
    """Try a failing stream again now."""
    stream = lookup.named(hub, stream_id)
    replaying.retry_now(hub, stream)
    return {"stream_id": stream.id, "pending": stream.pending}


@group.command()
@click.argument("stream_id")
@click.option("--since", metavar="TIME", help="Every event since then, delivered or not.")
@click.option("--jti", help="Only this SET.")
@yes_option
@with_hub()
def replay(hub: Hub, stream_id: str, since: str | None, jti: str | None, yes: bool) -> Json:
    """Send a stream's dead letters again. For an armed action, it asks first.

    \b
    Examples:
      ssf stream replay STREAM_ID
      ssf stream replay STREAM_ID --since 2h
      ssf stream replay STREAM_ID --since 2026-01-31T09:00:00Z
    """
    stream, start = lookup.named(hub, stream_id), hub.read_moment(since, "--since")
    if jti and since:
        raise Invalid("give --since or --jti, not both")
    confirm(replaying.warning(hub, stream, jti, start), yes)
    warn_unless_delivering(hub)
    return {"stream_id": stream.id, "replayed": replaying.replay(hub, stream, jti, start)}


@group.command()
@click.argument("stream_id")
@click.option("--jti", help="Only this one.")
@with_hub()
def dismiss(hub: Hub, stream_id: str, jti: str | None) -> Json:
    """Give up a stream's dead letters. Their events' records still say what became of them."""
    stream = lookup.named(hub, stream_id)
    return {"stream_id": stream.id, "dismissed": replaying.dismiss(hub, stream, jti)}


def _described(hub: Hub, stream: Stream) -> Json:
    receiver = parties.named(hub.store.receivers, stream.receiver_id)
    kind = kinds.of(stream)
    configured = configuration.describe(hub, receiver, stream)
    return {
        "stream_id": stream.id,
        "receiver": receiver.name,
        "description": stream.description,
        "method": kind.label,
        "endpoint_url": configured.delivery.endpoint_url,
        "aud": configured.aud,
        "signed": bool(stream.signing_secrets),
        "events_delivered": configured.events_delivered,
        "default_subjects": stream.default_subjects,
        "subjects": stream.subject_count,
        "status": stream.status,
        "sub_status": kind.sub_status(stream),
        "reason": stream.status_reason,
        "pending": stream.pending,
        "delivered": stream.delivered,
        "dead": stream.dead,
        "dropped": stream.dropped,
        "delivered_at": when(stream.delivered_at),
        "failing_since": when(stream.failing_since),
        "failure_cause": stream.failure_cause,
        "failure_detail": stream.failure_detail,
        "retry_at": when(stream.retry_at),
    }


def _details(hub: Hub, stream: Stream) -> Json:
    attempts = hub.store.attempts.latest(_SHOWN, stream=stream.number)
    dead = hub.store.deliveries.dead_letters(stream.number, _SHOWN)
    return {
        "attempts": [
            {"at": when(a.at), "event": a.event, "result": a.result, "status": a.status}
            | {"cause": a.cause, "detail": a.detail}
            for a in attempts
        ],
        "dead_letters": [{"event": each.event, "jti": each.jti, "detail": each.detail} for each in dead],
    }


noun = Noun(group, lookup.named, _described, "STREAM_ID")
noun.lists(
    "List the streams.",
    lambda hub: hub.store.streams.all(),
    *("stream_id", "receiver", "method", "status", "pending", "dead", "failure_cause"),
)
noun.shows("Show a stream, with its latest attempts and its oldest dead letters.", _details)
noun.removes("Delete a stream, with the events that it holds.", configuration.delete)
