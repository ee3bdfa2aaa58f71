"""Fills a hub with one of everything that it can store, as its users would."""

from pathlib import Path

from tests.support.endpoint import Answer
from tests.support.issuer import key
from tests.support.operator import Operator
from tests.support.sets import RISC, email, event_of, opaque

SETTINGS = {"SSF_SCIM": "true"}
PASSWORD = "a throwaway password"
PUSH_CREDENTIAL = "Bearer throwaway-push-credential"
OWN_TYPE = "https://example.com/events/badge-lost"


def respond(request):
    """A receiver that echoes challenges, and refuses what is about `dead@`."""
    _, payload = event_of(request.claims)
    if "confirmChallenge" in payload:
        return Answer(200, {"challengeResponse": payload["confirmChallenge"]})
    is_refused = request.claims["sub_id"] == email("dead@example.com")
    return Answer(400, {"err": "invalid_request", "description": "No such user"}) if is_refused else Answer()


def furnish(local, endpoint, transmitter):
    """Returns what the users keep: their secrets, and the IDs that they were told."""
    endpoint.respond, transmitter.answers_verification = respond, False
    local.cli("type", "add", OWN_TYPE, "--require", "badge")
    local.cli("reset-password", "--password", PASSWORD)
    kept = {
        "metrics_token": local.cli("metrics-token")["token"],
        "encryption_key": local.cli("key", "encryption"),
        "source_token": local.source.headers["Authorization"].split()[1],
        **_receivers(local, endpoint),
        **_upstreams(local, transmitter),
    }
    local.emit("delivered@example.com", id="hr-1")
    local.emit("dead@example.com")
    local.push()

    endpoint.answer(503)
    local.cli("key", "rotate")
    for name in ("ann", "excluded", "bob", "ann"):
        local.clock.advance(1)
        local.emit(f"{name}@example.com")
    local.emit(opaque("u-7"), OWN_TYPE, claims={"badge": 7})
    local.http.post(kept["static_push_url"], transmitter.set(jti="seen"), headers=kept["static_headers"])
    local.http.post(kept["static_push_url"], transmitter.set(aud="other"), headers=kept["static_headers"])
    local.push()
    Operator(local, PASSWORD)
    return kept | {"jwks": local.http.get(f"{local.url}/jwks.json").json(), "backlogs": _backlogs(local)}


def _receivers(local, endpoint):
    Path("client.jwk").write_text(key("ec").export_public())
    wiki = local.add_receiver("--domain", "example.com", "--client-key", "client.jwk", name="wiki")
    polled = wiki.create_stream()
    polled.remove_subject(email("excluded@example.com"))
    polled.add_subject({"format": "complex", "user": email("ann@example.com"), "tenant": opaque("t1")})

    local.add_receiver("--algorithm", "ES256", "--audience", "https://chat.example.com", name="chat")
    pushed = local.cli("stream", "add", "chat", "--push", endpoint.url, "--authorization", PUSH_CREDENTIAL)

    local.add_receiver("--profile", "okta", name="okta")
    local.cli(
        "stream", "pause", local.cli("stream", "add", "okta", "--poll")["stream_id"], "--reason", "Later"
    )
    local.cli("receiver", "disable", "okta")

    feed = local.cli("feed", "add", "staff", "--group", "ann@example.com", "--group", "bob@example.com")
    local.cli("feed", "add", "risky", "--filter", 'claims.current_level eq "HIGH"')
    subscription = {
        "schemas": ["urn:ietf:params:scim:schemas:event:2.0:EventStream"],
        "feedUri": feed["uri"],
        "methodUri": "urn:ietf:params:set:method:HTTP:webCallback",
        "deliveryUri": f"{endpoint.origin}/callback",
    }
    callback = local.add_receiver(name="directory").call("POST", "/scim/v2/EventStreams", subscription)
    return {
        "client": [wiki.client_id, wiki.client_secret],
        "access_token": wiki.token,
        "long_lived_token": local.cli("receiver", "token", "wiki")["token"],
        "streams": {"poll": polled.id, "push": pushed["stream_id"], "callback": callback.json()["id"]},
    }


def _upstreams(local, transmitter):
    logout = ["--logout-issuer", transmitter.issuer, "--logout-audience", "wiki"]
    managed = ["--issuer", transmitter.issuer, "--method", "poll", "--event", RISC + "account-disabled"]
    local.cli("upstream", "add", "managed", *managed, "--client-id", "hub", "--client-secret", "s:cret")
    static = local.cli(
        "upstream", "add", "static", *transmitter.as_static, "--push-auth", "bearer", "--relay"
    )
    return {
        "logout_url": local.cli("source", "add", "idp", *logout)["logout_url"],
        "static_push_url": static["push_url"],
        "static_headers": {"Authorization": f"Bearer {static['token']}"},
        "remote_stream": transmitter.stream,
    }


def _backlogs(local):
    """For each stream, the jtis that are pending, oldest first."""
    backlogs = {}
    for event in reversed(local.cli("event", "list")):
        for stream_result in local.cli("event", "show", str(event["id"]))["streams"]:
            if stream_result["state"] == "pending":
                backlogs.setdefault(stream_result["stream_id"], []).append(stream_result["jti"])
    return backlogs


def views(local):
    """What each command that only reads prints, by its arguments."""
    commands = [["key", "list"], ["audit"], ["type", "show", OWN_TYPE]]
    names = {"source": "name", "receiver": "name", "upstream": "name", "feed": "name", "stream": "stream_id"}
    for noun, name in (names | {"event": "id"}).items():
        commands += [[noun, "list"], *([noun, "show", str(each[name])] for each in local.cli(noun, "list"))]
    return {" ".join(command): local.cli(*command) for command in commands}
