import pytest

from ssf.clock import iso
from tests.support.sources import ADMIN, ANN, ANN_LEE, GROUP, Scim, Webhook, left, stored_bytes

THE_ADMIN = {"id": "00uadmin", "type": "User", "alternateId": ADMIN}


def ann(address=ANN_LEE):
    return {"id": "00uann", "type": "User", "alternateId": address}


@pytest.fixture
def hook(server, copies):
    return Webhook(server, "okta", sign=lambda secret, body: {"Authorization": secret}, copies=copies)


@pytest.fixture
def tell(hook, watcher, ticks):
    def tell(name, target, actor=THE_ADMIN, result="SUCCESS", reason=None, **more):
        tick = next(ticks)
        event = {
            "uuid": f"e{tick}",
            "published": iso(tick),
            "eventType": name,
            "outcome": {"result": result, "reason": reason},
            "actor": actor,
            "target": target and [{"id": "0oa1", "type": "AppInstance", "alternateId": "Wiki"}, target],
            "authenticationContext": {"externalSessionId": f"of-{actor['id']}"},
        }
        hook.send({"eventType": "com.okta.event_hook", "data": {"events": [event | more]}})
        return watcher.news()

    return tell


def test_a_whole_life_by_event_hook(tell, watcher):
    assert tell("user.lifecycle.create", ann(ANN)) == tell("user.lifecycle.activate", ann(ANN)) == []
    assert tell("user.account.update_profile", ann()) == [("identifier-changed", ANN)]
    assert tell("user.account.update_password", ann(), ann(), "FAILURE") == []
    assert (
        tell(
            "user.account.reset_password", ann(), legacyEventType="core.password_reset.issued_recovery_token"
        )
        == []
    )
    assert tell("user.account.update_password", ann(), ann()) == [("credential-change", ANN_LEE)]
    assert tell("user.mfa.factor.deactivate", ann(), reason="User reset FIDO_WEBAUTHN factor") == [
        ("credential-change", ANN_LEE)
    ]
    assert (watcher.claims["credential_type"], watcher.claims["change_type"]) == ("fido2-roaming", "delete")
    assert tell("user.session.end", None, ann()) == [("session-revoked", f"{ANN_LEE} of-00uann")]
    assert watcher.claims["initiating_entity"] == "user"
    for name in ("user.session.end", "user.session.clear"):
        assert tell(name, ann()) == [("session-revoked", ANN_LEE)]
        assert watcher.claims["initiating_entity"] == "admin"
    assert tell("user.lifecycle.suspend", ann()) == left(ANN_LEE)
    assert tell("user.lifecycle.unsuspend", ann()) == [("account-enabled", ANN_LEE)]
    assert tell("user.lifecycle.deactivate", ann()) == left(ANN_LEE)
    assert tell("user.lifecycle.activate", ann()) == [("account-enabled", ANN_LEE)]
    assert tell("user.lifecycle.delete.initiated", ann()) == left(ANN_LEE)


def test_an_event_with_no_user_among_its_targets_is_never_about_the_actor(hook, watcher):
    event = {
        "uuid": "e",
        "eventType": "user.lifecycle.suspend",
        "outcome": {"result": "SUCCESS"},
        "actor": THE_ADMIN,
    }
    answer = hook.post({"data": {"events": [event]}})
    assert (answer.status_code, watcher.news()) == (200, [])
    assert "has no user" in answer.json()["unreadable"][0]


def test_the_handshake_needs_the_secret_and_counts_as_a_first_call(server, hook):
    challenge = {"X-Okta-Verification-Challenge": 'a"<b>'}
    assert server.http.get(hook.url, headers=challenge | {"Authorization": "wrong"}).status_code == 401
    assert hook.show()["heard_at"] is None
    answer = server.http.get(hook.url, headers=challenge | {"Authorization": hook.secret})
    assert (answer.status_code, answer.json()) == (200, {"verification": 'a"<b>'})
    assert (bool(hook.show()["heard_at"]), hook.show()["problems"]) == (True, [])


@pytest.mark.parametrize("style", ["PUT", "PATCH"])
def test_a_whole_life_by_scim(server, watcher, copies, style):
    okta = Scim(server, copies=copies)

    def change(**values):
        if style == "PUT":
            okta.ok("PUT", path, okta.ok("GET", path) | {"groups": []} | values)
        else:
            okta.patch(path, {"op": "replace", "value": values})
        return watcher.news()

    def emails(address):
        return [{"primary": True, "value": address, "type": "work"}]

    first = okta.ok("GET", "/Users", startIndex=1, count=2)
    assert [first[name] for name in ("totalResults", "startIndex", "itemsPerPage", "Resources")] == [
        0,
        1,
        0,
        [],
    ]
    assert okta.find(f'userName eq "{ANN}"', startIndex=1, count=100) == []
    path = okta.create(
        ANN, emails=emails(ANN), externalId="00uann", groups=[], password="dummy-1mz050nq", active=True
    )
    assert watcher.news() == []
    assert change(userName=ANN_LEE, emails=emails(ANN_LEE)) == [("identifier-changed", ANN)]
    assert (
        change(password="first-horse") == change(password="second-horse") == [("credential-change", ANN_LEE)]
    )
    assert change(active=False) == left(ANN_LEE)
    assert okta.find(f'userName eq "{ANN_LEE}"') == [path]
    assert change(active=True) == [("account-enabled", ANN_LEE)]
    assert "password" not in okta.ok("GET", path, attributes="password")
    assert [word for word in (b"-horse", b"dummy-1mz") if word in stored_bytes(server)] == []

    group = okta.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff", "members": []})["id"]
    okta.patch(f"/Groups/{group}", {"op": "replace", "value": {"id": group, "displayName": "All"}})
    assert (okta.find('displayName eq "All"', "/Groups"), watcher.news()) == ([f"/Groups/{group}"], [])
