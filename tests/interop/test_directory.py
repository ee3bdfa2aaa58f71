"""A real Canaille as the directory, and a real Synapse as the application."""

import requests

from tests.interop.test_canaille import OTHERS, PATIENCE, SECRET, admits, canaille, log_in  # noqa: F401
from tests.interop.test_synapse import PASSWORD, synapse  # noqa: F401
from tests.support.sources import ANN, patch_of
from tests.support.waiting import eventually


def test_a_user_who_is_locked_in_canaille_loses_her_session_in_synapse(make_server, canaille, synapse):  # noqa: F811
    server = make_server(SSF_PUSH_TIMEOUT=PATIENCE).start()
    for name in ("ann", "joann"):
        synapse.set_user(name, password=PASSWORD)
    ann, joann = synapse.log_in("ann"), synapse.log_in("joann")
    server.cli(
        "action", "add", "matrix", "--recipe", "synapse", "--url", synapse.url, "--token", synapse.token
    )
    server.cli("action", "arm", "matrix")
    login = ["--token-url", f"{canaille}/oauth/token", "--client-id", "hub", "--client-secret", SECRET]
    server.cli("action", "add", "idp", "--recipe", "scim", "--url", f"{canaille}/scim/v2", *login)
    server.cli("source", "add", "idp", "--directory", "idp", "--every", "5s")
    eventually(lambda: server.cli("source", "show", "idp")["read_at"], 90)
    assert server.cli("source", "show", "idp")["people"] == OTHERS + 2
    assert server.cli("event", "list") == []
    assert synapse.admits(ann)

    def as_administrator(method, address, **options):
        [record] = server.cli("person", "show", address)["records"]
        with requests.Session() as http:
            http.trust_env = False
            grant = http.post(
                f"{canaille}/oauth/token", {"grant_type": "client_credentials"}, auth=("hub", SECRET)
            )
            headers = {"Authorization": f"Bearer {grant.json()['access_token']}"}
            url = f"{canaille}/scim/v2/Users/{record['id']}"
            http.request(method, url, headers=headers, **options).raise_for_status()

    as_administrator("PATCH", ANN, json=patch_of({"op": "replace", "path": "active", "value": False}))
    assert not admits(canaille, log_in(canaille, "ann"), "ann")
    eventually(lambda: not synapse.admits(ann), 90)
    assert synapse.log_in("ann") is None
    assert synapse.admits(joann)

    as_administrator("DELETE", "joann@example.com")
    eventually(lambda: not synapse.admits(joann), 90)
    assert server.cli("source", "show", "idp")["problems"] == []
