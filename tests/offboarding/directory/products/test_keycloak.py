import hashlib
import json
from functools import partial

import pytest

from tests.support.sources import ADMIN, ANN, ANN_LEE, Webhook, as_basic, hex_hmac, left


def p2(tick, name, user=None, session=None, path=None, details=None, **more):
    who = (
        {"userId": "admin-id", "username": ADMIN, "sessionId": "admins"}
        if path
        else {"userId": user, "sessionId": session}
    )
    kind = "admin" if path else "access"
    event = {
        "uid": f"u{tick}",
        "time": tick * 1000,
        "type": f"{kind}.{name}",
        "authDetails": who,
        "details": details or {},
    }
    return event | ({"resourcePath": path} if path else {}) | more


def vymalo(tick, name, user=None, session=None, path=None, details=None, **more):
    own = (
        {"userId": "admin-id", "resourcePath": path}
        if path
        else {"userId": user, "sessionId": session, "details": details}
    )
    return {"id": f"e{tick}", "time": tick * 1000, "type": name, **own, **more}


def signed(secret, body, algorithm=hashlib.sha256):
    return {"X-Keycloak-Signature": hex_hmac(secret, body, algorithm)}


@pytest.fixture(params=[(p2, signed), (vymalo, as_basic)], ids=["p2-inc", "vymalo"])
def tell(request, server, watcher, ticks, copies):
    event, sign = request.param
    hook = Webhook(server, "keycloak", "--purge", sign=sign, copies=copies)
    hook.url += "/" * (event is vymalo)

    def tell(name, *arguments, shown=None, **members):
        if shown is not None:
            members["representation"] = json.dumps(shown)
        hook.send(event(next(ticks), name, *arguments, **members))
        return watcher.news()

    return tell


def test_a_whole_life(tell, watcher):
    ann = {"username": "ann", "email": ANN, "emailVerified": True, "enabled": True}
    assert tell("USER-CREATE", path="users/7", shown=ann) == []
    assert tell("USER-UPDATE", path="users/7", shown=ann | {"firstName": "Ann"}) == []
    assert tell("USER-UPDATE", path="users/7", shown=ann | {"email": ANN_LEE}) == [
        ("identifier-changed", ANN)
    ]
    assert watcher.claims["new-value"] == ANN_LEE
    assert tell("UPDATE_PASSWORD", "7", details={"credential_type": "password"}) == []
    assert tell("UPDATE_CREDENTIAL", "7", details={"credential_type": "password"}) == [
        ("credential-change", ANN_LEE)
    ]
    assert (watcher.claims["credential_type"], watcher.claims["change_type"]) == ("password", "update")
    assert tell("LOGIN", "7", "s1", details={"username": "ann"}) == []
    assert tell("LOGOUT", "7", "s1") == [("session-revoked", f"{ANN_LEE} s1")]
    assert watcher.claims["initiating_entity"] == "user"
    assert tell("USER-UPDATE", path="users/7", shown={"enabled": False}) == left(ANN_LEE)
    assert len({each["txn"] for each in watcher.sets}) == 1
    assert tell("USER-UPDATE", path="users/7", shown={"enabled": False, "lastName": "Lee"}) == []
    assert tell("USER-UPDATE", path="users/7", shown={"enabled": True}) == [("account-enabled", ANN_LEE)]
    deleted = tell("USER-DELETE", path="users/7", shown={"id": "7", "username": "ann"})
    assert deleted == [*left(ANN_LEE), ("account-purged", ANN_LEE)]


def test_what_administrators_do_to_sessions_and_credentials(tell, watcher):
    tell("LOGIN", "7", "s1", details={"username": ANN})
    assert tell("USER-ACTION", path="users/7/logout") == [("session-revoked", ANN)]
    assert watcher.claims["initiating_entity"] == "admin"
    assert tell("USER_SESSION-DELETE", path="sessions/s1") == [("session-revoked", f"{ANN} s1")]
    assert tell("USER_SESSION-DELETE", path="sessions/s2") == [("session-revoked", "s2")]
    assert tell("USER-ACTION", path="users/7/reset-password") == [("credential-change", ANN)]
    assert tell("USER-ACTION", path="users/7/credentials/c") == [("credential-change", ANN)]
    assert watcher.claims["change_type"] == "delete"
    assert tell("REMOVE_CREDENTIAL", "7", details={"credential_type": "otp"}) == [("credential-change", ANN)]
    assert (watcher.claims["credential_type"], watcher.claims["change_type"]) == ("app", "delete")


def test_what_only_looks_like_leaving_publishes_nothing(tell):
    assert tell("USER-DELETE", path="users/7/federated-identity/github") == []
    assert tell("USER-DELETE", path="users/7", error="forbidden") == []
    assert tell("USER-ACTION", path="users/7/credentials/c/moveToFirst") == []
    assert tell("CLIENT-UPDATE", path="clients/7", shown={"enabled": False}) == []
    assert tell("LOGOUT_ERROR", "7", error="session_expired") == []
    assert tell("USER-UPDATE", path="users/7", representation="not JSON") == []


def test_an_address_that_users_set_counts_once_it_is_verified(tell):
    tell("REGISTER", "7", details={"username": ADMIN, "email": ADMIN})
    tell("LOGIN", "7", "s1", details={"username": ADMIN})
    assert tell("USER_DISABLED_BY_PERMANENT_LOCKOUT", "7") == left("7")
    tell("LOGIN", "8", "s2", details={"username": ANN})
    assert tell("UPDATE_PROFILE", "8", details={"previous_email": ANN, "updated_email": ANN_LEE}) == []
    assert tell("VERIFY_EMAIL", "8", details={"email": ANN_LEE}) == [("identifier-changed", ANN)]
    assert tell("UPDATE_EMAIL", "8", details={"previous_email": ANN_LEE, "updated_email": ANN}) == [
        ("identifier-changed", ANN_LEE)
    ]


def test_p2s_other_algorithm(server, watcher):
    Webhook(server, "keycloak", sign=partial(signed, algorithm=hashlib.sha1)).send(
        p2(10**9, "DELETE_ACCOUNT", "7")
    )
    assert watcher.news() == left("7")


def test_a_login_that_looks_like_an_address_gives_way_to_what_keycloak_says(tell):
    for user, login in (("7", "al@corp.example"), ("8", ADMIN)):
        tell("LOGIN", user, "s", details={"username": login})
    shown = {"username": "al@corp.example", "email": ANN, "emailVerified": True, "enabled": False}
    assert tell("USER-UPDATE", path="users/7", shown=shown) == left(ANN)
    assert tell(
        "USER-UPDATE", path="users/8", shown=shown | {"email": ADMIN, "emailVerified": False}
    ) == left("8")
