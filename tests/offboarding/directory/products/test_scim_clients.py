"""The providers that speak only SCIM."""

import pytest

from tests.support.sources import ANN, ANN_LEE, ENTERPRISE, GROUP, USER, Scim, left, user

WORK = 'emails[type eq "work"].value'


@pytest.mark.parametrize("is_compliant", [False, True], ids=["by default", "aadOptscim062020"])
def test_entra(server, watcher, copies, is_compliant):
    entra = Scim(server, "--purge", copies=copies)

    def change(**values):
        plain = [{"op": "Replace", "path": name, "value": str(value)} for name, value in values.items()]
        entra.patch(
            path, *([{"op": "replace", "value": values}] if is_compliant and WORK not in values else plain)
        )
        return watcher.news()

    assert entra.find('userName eq "0b7f7c0e-6d0e-4c8e-9a43-2f1c1d0e5a11"') == []
    sent = {
        "externalId": "ann",
        "active": True,
        "emails": [{"primary": True, "type": "work", "value": ANN}],
        "name": {"formatted": "Ann Lee", "familyName": "Lee"},
        ENTERPRISE: {"department": "Sales"},
    }
    path = entra.create(
        "Ann@corp.local",
        **sent,
        schemas=[USER, ENTERPRISE, "urn:x:User"],
        meta={"resourceType": "User"},
        roles=[],
        **{"urn:x:User": {"a": 1}},
    )
    for text in (
        'userName eq "ann@CORP.local"',
        'externalId eq "ann"',
        f'{WORK} eq "{ANN}"',
        f'externalId eq "ann" and {WORK} eq "{ANN}"',
    ):
        assert entra.find(text) == [path]
    assert entra.find(f'emails[type eq "home"].value eq "{ANN}"') == entra.find('externalId eq "ANN"') == []
    assert entra.ok("GET", path).items() >= (sent | {"userName": "Ann@corp.local"}).items()
    assert change(**{"name.familyName": "Li", f"{ENTERPRISE}:department": "Legal"}) == []
    assert change(**{WORK: ANN_LEE, 'phoneNumbers[type eq "mobile"].value': "555"}) == [
        ("identifier-changed", ANN)
    ]
    assert change(
        **{f"{ENTERPRISE}:manager": "bob", "active": False, "userName": "0b7fAnn@corp.local"}
    ) == left(ANN_LEE)
    assert entra.find(f'id eq "{path[7:]}" and manager eq "bob"', attributes="id") == [path]
    assert change(active=True) == [("account-enabled", ANN_LEE)]
    for op, after in (("Add", {"value": "cy"}), ("Remove", None)):
        changed = entra.patch(
            path, {"op": op, "path": f"{ENTERPRISE}:manager", "value": [{"$ref": None, "value": "cy"}]}
        )
        assert changed[ENTERPRISE].get("manager") == after
    assert change(active=False) == left(ANN_LEE)
    entra.ok("DELETE", path)
    assert watcher.news() == [("account-purged", ANN_LEE)]
    assert (entra.call("GET", path).status_code, entra.show()["refusals"]) == (404, [])


def test_entras_groups(server, copies):
    entra = Scim(server, copies=copies)
    schemas = [GROUP, "http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group"]
    group = entra.ok(
        "POST",
        "/Groups",
        {"schemas": schemas, "externalId": "g", "displayName": "Staff", "meta": {"resourceType": "Group"}},
    )["id"]
    path = f"/Groups/{group}"
    entra.patch(
        path, {"op": "Add", "path": "members", "value": [{"$ref": None, "value": each} for each in "ab"]}
    )
    entra.patch(path, {"op": "Remove", "path": "members", "value": [{"$ref": None, "value": "a"}]})
    assert entra.ok("GET", path)["members"] == [{"value": "b"}]
    assert "members" not in entra.ok("GET", path, excludedAttributes="members")
    assert entra.find('displayName eq "Staff"', "/Groups", excludedAttributes="members") == [path]
    assert [
        entra.find(f'id eq "{group}" and members[value eq "{each}"]', "/Groups", excludedAttributes="members")
        for each in "ab"
    ] == [[], [path]]


def test_jumpcloud(server, watcher, copies):
    jumpcloud = Scim(server, copies=copies)

    def put(address, **more):
        jumpcloud.ok(
            "PUT", path, user(address, emails=[{"value": address, "type": "work"}], **{"active": True} | more)
        )
        return watcher.news()

    assert (
        jumpcloud.ok("GET", "/Users", count=1)["Resources"]
        == jumpcloud.ok("GET", "/Groups")["Resources"]
        == []
    )
    jumpcloud.ok("DELETE", jumpcloud.create("test@example.com"))
    assert watcher.news() == left("test@example.com")
    path = jumpcloud.create(ANN, emails=[{"value": ANN, "type": "work"}], active=True, password="first-horse")
    assert put(ANN, password="first-horse") == []
    assert put(ANN_LEE) == [("identifier-changed", ANN)]
    assert put(ANN_LEE, password="second-horse") == [("credential-change", ANN_LEE)]
    jumpcloud.replace(path, active=False)
    assert watcher.news() == left(ANN_LEE)
    assert put(ANN_LEE) == [("account-enabled", ANN_LEE)]
    jumpcloud.ok("DELETE", path)
    assert watcher.news() == left(ANN_LEE)


def test_pocket_id(server, watcher, copies):
    pocket = Scim(server, copies=copies)

    def sync(**users):
        """It lists all, and makes the hub's users the same as its own."""
        assert pocket.ok("GET", "/Groups", count=1000, startIndex=1)["Resources"] == []
        listed = {
            each["externalId"]: each["id"]
            for each in pocket.ok("GET", "/Users", count=1000, startIndex=1)["Resources"]
        }
        for external_id, (address, active) in users.items():
            document = user(
                "ann", externalId=external_id, active=active, emails=[{"value": address, "primary": True}]
            )
            known = listed.pop(external_id, None)
            assert pocket.ok(*(("PUT", f"/Users/{known}") if known else ("POST", "/Users")), document)["id"]
        for unknown in listed.values():
            pocket.ok("DELETE", f"/Users/{unknown}")
        return watcher.news()

    assert sync(c0ffee=(ANN, True)) == sync(c0ffee=(ANN, True)) == []
    assert sync(c0ffee=(ANN_LEE, True)) == [("identifier-changed", ANN)]
    assert sync(c0ffee=(ANN_LEE, False)) == left(ANN_LEE)
    assert sync(c0ffee=(ANN_LEE, False)) == []
    assert sync(c0ffee=(ANN_LEE, True)) == [("account-enabled", ANN_LEE)]
    assert sync() == left(ANN_LEE)  # She lost access, and gets it back.
    assert sync(c0ffee=(ANN_LEE, True)) == [("account-enabled", ANN_LEE)]
