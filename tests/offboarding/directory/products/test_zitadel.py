import time

import pytest

from ssf.clock import iso
from tests.support.sources import ADMIN, ANN, ANN_LEE, Webhook, hex_hmac, left, stored_bytes

KEY = "made-by-zitadel-0123456789"


def signed(secret, body, age=0):
    now = int(time.time()) - age
    return {"ZITADEL-Signature": f"t={now},v1={'0' * 64},v1={hex_hmac(secret, f'{now}.'.encode() + body)}"}


@pytest.fixture
def hook(server, copies):
    hook = Webhook(server, "zitadel", sign=signed, copies=copies)
    server.cli("source", "change", hook.name, "--secret", "-", input=KEY + "\n")
    hook.secret = KEY
    return hook


@pytest.fixture
def tell(hook, watcher, ticks):
    def tell(name, about="7", by="1", **payload):
        tick = next(ticks)
        event = {"instanceID": "i", "aggregateID": about, "sequence": tick, "event_type": name, "userID": by}
        hook.send(
            event
            | {"created_at": iso(tick).replace("Z", ".123456789Z")}
            | ({"event_payload": payload} if payload else {})
        )
        return watcher.news()

    return tell


def test_a_whole_life(server, tell, watcher):
    tell("user.human.added", "1", email=ADMIN)
    assert tell("user.human.added", userName="ann", email=ANN, encodedHash="$2a$14$saltandpepper") == []
    assert tell("user.human.email.changed", email=ANN_LEE) == [("identifier-changed", ANN)]
    assert tell("user.human.email.verified") == []
    assert tell("user.human.password.changed", by="7", encodedHash="$2a$14$saltandpepper") == [
        ("credential-change", ANN_LEE)
    ]
    assert tell("user.human.mfa.u2f.token.removed") == [("credential-change", ANN_LEE)]
    assert (watcher.claims["credential_type"], watcher.claims["change_type"]) == ("fido-u2f", "delete")
    assert tell("session.user.checked", "s1", userID="7") == []
    assert tell("session.terminated", "s1") == [("session-revoked", f"{ANN_LEE} s1")]
    assert tell("user.human.signed.out", by="7", userAgentID="a") == [("session-revoked", ANN_LEE)]
    assert watcher.claims["initiating_entity"] == "user"
    assert tell("user.deactivated") == left(ANN_LEE)
    assert tell("user.reactivated") == [("account-enabled", ANN_LEE)]
    assert tell("user.removed") == left(ANN_LEE)
    assert b"saltandpepper" not in stored_bytes(server)


def test_an_address_that_users_set_waits_for_its_verification(tell):
    tell("user.human.selfregistered", by="7", email=ADMIN)
    assert tell("user.locked") == left("7")
    tell("user.human.added", "8", email=ANN)
    assert tell("user.human.email.changed", "8", by="8", email=ANN_LEE) == []
    assert tell("user.human.password.changed", "8") == [("credential-change", ANN)]
    assert tell("user.human.email.verified", "8", by="8") == [("identifier-changed", ANN)]


@pytest.mark.parametrize("age", [310, -310])
def test_a_signature_is_good_for_five_minutes(hook, watcher, age):
    body = b'{"aggregateID": "7", "event_type": "user.locked"}'
    answer = hook.post(body, signed(KEY, body, age))
    assert (answer.status_code, "check both clocks" in answer.text, watcher.news()) == (401, True, [])
