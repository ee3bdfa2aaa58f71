from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from ssf import products
from tests.support.sources import ADMIN, ANN, ANN_LEE, GROUP, Scim, Webhook, left, user

THE_ADMIN = {"pk": 1, "username": "akadmin", "email": ADMIN}
ISSUER = "--issuer", "https://authentik.example.com/application/o/wiki/"
HER = {"pk": 7, "username": "ann", "email": ANN_LEE}


def user_by(pk):
    return SimpleNamespace(uid=f"uid-{pk}")


def mapped(expression, **variables):
    """As authentik runs a property mapping: as the body of a function."""
    exec("def mapping():\n" + "".join(f"    {line}\n" for line in expression.splitlines()), variables)
    return variables["mapping"]()


@pytest.fixture
def tell(server, watcher, ticks, copies):
    """Through the two mappings that the dashboard gives the operator to paste."""
    body, header = products.guide(products.text("webhook", "authentik")).snippets
    hook = Webhook(
        server,
        "authentik",
        *ISSUER,
        sign=lambda secret, _: mapped(header.replace("{secret}", secret)),
        copies=copies,
    )

    def tell(action, who, path="/api/v3/flows/executor/default/", model=None):
        tick, context = (
            next(ticks),
            {"http_request": {"path": path}, "model": model and {"model_name": model, "pk": 7}},
        )
        created = datetime.fromtimestamp(tick, UTC).isoformat()
        event = SimpleNamespace(pk=tick, action=action, created=created, user=who, context=context)
        hook.send(mapped(body, notification=SimpleNamespace(event=event), ak_user_by=user_by))
        return watcher.news()

    return tell


def test_a_whole_life_by_scim_and_webhook(server, watcher, copies, tell):
    scim = Scim(server, *ISSUER, copies=copies)

    def ann(address=ANN_LEE, active=True):
        emails = [{"value": address, "type": "other", "primary": True}]
        return user(
            "ann", externalId="uid-7", active=active, emails=emails, photos=[{"value": "/static/a.png"}]
        )

    def put(document):
        assert scim.ok("PUT", path, document | {"id": path.rpartition("/")[2]}).items() >= document.items()
        return watcher.news()

    assert scim.ok("GET", "/ServiceProviderConfig")["filter"]["supported"]
    path = "/Users/" + scim.ok("POST", "/Users", ann(ANN))["id"]
    conflict = scim.call("POST", "/Users", ann(ANN))
    assert (conflict.status_code, conflict.json()["scimType"]) == (409, "uniqueness")
    assert scim.find('userName eq "ann"') == [path]
    assert put(ann(ANN)) == []
    assert tell("logout", HER | {"email": ANN}) == [("session-revoked", ANN)]
    assert tell("logout", {"pk": 8, "email": ANN}) == [("session-revoked", "sub:uid-8")]  # Not his to take.
    assert put(ann()) == [("identifier-changed", ANN)]
    assert tell("password_set", HER, "/api/v3/core/users/7/set_password/") == [("credential-change", ANN_LEE)]
    assert tell("logout", HER) == [("session-revoked", ANN_LEE)]
    assert watcher.claims["initiating_entity"] == "user"
    assert tell("model_updated", THE_ADMIN, "/api/v3/core/users/7/", "user") == []
    assert put(ann(active=False)) == left(ANN_LEE)
    assert put(ann()) == [("account-enabled", ANN_LEE)]
    assert tell("model_deleted", THE_ADMIN, "/api/v3/core/users/7/", "user") == []
    scim.ok("DELETE", path)
    assert watcher.news() == left(ANN_LEE)
    assert scim.show()["problems"] == []


def test_the_administrator_is_never_the_subject(tell):
    assert tell("password_set", THE_ADMIN | {"on_behalf_of": HER}) == [("credential-change", ANN_LEE)]
    assert tell("model_created", HER, model="totpdevice") == [("credential-change", ANN_LEE)]
    assert tell("model_deleted", HER, "/api/v3/authenticators/totp/7/", "totpdevice") == [
        ("credential-change", ANN_LEE)
    ]
    for path in ("/api/v3/authenticators/admin/totp/7/", "/api/v3/core/users/7/"):
        assert tell("model_deleted", THE_ADMIN, path, "totpdevice") == []
    assert tell("model_created", THE_ADMIN, "/api/v3/authenticators/admin/totp/", "totpdevice") == []


def test_its_default_body_is_refused_for_want_of_the_mapping(server):
    answer = Webhook(server, "authentik").post({"body": "logout", "severity": "notice", "user_email": ADMIN})
    assert (answer.status_code, answer.json()["error_description"]) == (400, "body: has no type at action")


def test_its_groups(server, copies):
    scim = Scim(server, copies=copies)
    document = {"schemas": [GROUP], "displayName": "Staff", "externalId": "g1"}
    group = scim.ok("POST", "/Groups", document)["id"]
    path = f"/Groups/{group}"
    assert scim.ok("GET", path)["members"] == []
    scim.patch(path, *({"op": "add", "path": "members", "value": [{"value": each}]} for each in "abc"))
    scim.patch(path, {"op": "remove", "path": "members", "value": [{"value": "a"}]})
    scim.patch(path, {"op": "remove", "path": 'members[value eq "b"]'})
    scim.patch(path, {"op": "replace", "value": document | {"id": group, "displayName": "All"}})
    assert scim.ok("GET", path).items() >= {"displayName": "All", "members": [{"value": "c"}]}.items()
