"""The demo's script: a complete exchange over HTTP, acting as both a receiver and a source."""

import json
import textwrap
import time
from collections.abc import Callable, Iterator

import jwt

from ssf.access import receivers, sources
from ssf.demo.applications import TOKEN, Scim
from ssf.demo.stage import PATIENCE, Stage
from ssf.errors import Unavailable
from ssf.offboarding.actions import action_routes, management
from ssf.protocol.discovery import well_known_url
from ssf.protocol.event_types import CAEP, VERIFICATION, short_name
from ssf.protocol.streams import PUSH
from ssf.protocol.subjects import email_subject
from ssf.text.documents import Json


def tour(stage: Stage) -> Iterator[str]:
    """Runs the demo, and yields a description of each step once that step is done."""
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
    yield from _offboarding_tour(stage, verified)


def _offboarding_tour(stage: Stage, verified: Callable[[str], Json]) -> Iterator[str]:
    """Shows an offboarding from end to end: a provider disables a user, and an action locks her account."""
    hub = stage.hub
    provider, token = sources.add(hub, "provider", {"scim": "other"})
    tracker = Scim(["ann", "joann"])
    options = {"recipe": tracker.recipe, "url": stage.add(tracker), "token": TOKEN}
    action = management.add(hub, "tracker", options)
    management.set_armed(hub, action, True)
    yield "The operator connected a provider, and armed an action for 'tracker', which knows no SSF."

    users = f"{sources.url(hub, provider)}/Users"
    ann = {"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "ann@example.com"}
    stage.call(f"{users}/{stage.call(users, token, ann)['id']}", token, ann | {"active": False}, "PUT")
    yield "The provider synced Ann to the hub by SCIM, and then disabled her."

    claims = verified(stage.next_push())
    yield f"The wiki got a signed {short_name(*claims['events'])} about {claims['sub_id']['email']}."

    deadline = time.monotonic() + PATIENCE
    while not (results := action_routes.results(hub, action.stream, 2)) and time.monotonic() < deadline:
        time.sleep(0.05)
    locked = [user.address for user in tracker.users.values() if not user.is_active]
    if not (results and locked):
        raise Unavailable("the demo's application was not called")
    yield f"The tracker has now locked {', '.join(locked)}. The hub's record: {results[-1][1].detail}"
