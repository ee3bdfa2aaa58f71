"""One whole exchange, played over HTTP as a receiver and a source would play it."""

import json
import textwrap
from collections.abc import Iterator

import jwt

from ssf.access import receivers, sources
from ssf.demo.stage import Stage
from ssf.protocol.discovery import well_known_url
from ssf.protocol.documents import Json
from ssf.protocol.event_types import CAEP, VERIFICATION
from ssf.protocol.streams import PUSH
from ssf.protocol.subjects import email_subject


def tour(stage: Stage) -> Iterator[str]:
    """Yields each step once it has happened."""
    hub, issuer = stage.hub, stage.hub.settings.issuer
    yield f"Started a hub at {issuer} and a receiver at {stage.receiver_url}."

    receiver, secret = receivers.add(hub, "wiki", {})
    _, source_token = sources.add(hub, "hr", {})
    yield "The operator added the receiver 'wiki' and the source 'hr'."

    metadata = hub.outbound.get_json(well_known_url(issuer, "ssf-configuration"))
    keys = jwt.PyJWKSet.from_dict(hub.outbound.get_json(metadata["jwks_uri"]))
    credentials = {"grant_type": "client_credentials", "client_id": receiver.id, "client_secret": secret}
    token = hub.outbound.post_form(hub.settings.url("/oauth/token"), credentials).json()["access_token"]
    yield "The receiver discovered the hub, fetched its keys and got an access token."

    def verified(compact: str) -> Json:
        key = keys[jwt.get_unverified_header(compact)["kid"]]
        return jwt.decode(compact, key, ["RS256"], issuer=issuer, audience=receiver.id)

    wanted = {"events_requested": [CAEP + "session-revoked"]}
    delivery = {"method": PUSH, "endpoint_url": f"{stage.receiver_url}/wiki"}
    push_stream = stage.call(metadata["configuration_endpoint"], token, {**wanted, "delivery": delivery})
    poll_stream = stage.call(metadata["configuration_endpoint"], token, wanted)
    yield f"It created the streams {push_stream['stream_id']} (push) and {poll_stream['stream_id']} (poll)."

    stage.call(
        metadata["verification_endpoint"], token, {"stream_id": push_stream["stream_id"], "state": "hello"}
    )
    state = verified(stage.next_push())["events"][VERIFICATION]["state"]
    yield f"It asked for a verification, and was pushed one with its own state, {state!r}."

    event = {
        "type": "session-revoked",
        "subject": email_subject("ann@example.com"),
        "claims": {"reason_admin": "Left the company"},
    }
    [receipt] = stage.call(hub.settings.url("/api/events"), source_token, event)["events"]
    yield f"The source emitted session-revoked, which was queued on {receipt['streams']} streams."

    claims = json.dumps(verified(stage.next_push()), indent=2)
    yield f"By push, the receiver got this SET and verified its signature:\n{textwrap.indent(claims, '    ')}"

    poll_url = poll_stream["delivery"]["endpoint_url"]
    [(jti, polled)] = stage.call(poll_url, token, {})["sets"].items()
    left = stage.call(poll_url, token, {"ack": [jti], "returnImmediately": True})["sets"]
    txn = verified(polled)["txn"]
    yield f"By poll, it got the same event (txn {txn}) and acknowledged it; {len(left)} remain."
