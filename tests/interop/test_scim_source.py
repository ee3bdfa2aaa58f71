"""Other people's SCIM software, as a source."""

import httpx2
import pytest
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_models import NotFoundException, PatchOp, SearchRequest
from scim2_tester import check_server

from tests.support.sources import ANN, Scim, Watcher, left


@pytest.fixture
def server(make_server):
    return make_server().start()


@pytest.fixture
def watcher(server):
    return Watcher(server)


@pytest.fixture
def client(server):
    source = Scim(server)
    headers = {"Authorization": f"Bearer {source.token}"}
    with httpx2.Client(base_url=source.url, headers=headers, trust_env=False, timeout=60) as http:
        client = SyncSCIMClient(http)
        client.discover()
        yield client


def test_scim2_tester_passes(client):
    results = check_server(client, seed=1)
    assert len(results) > 100
    assert [(each.title, each.reason) for each in results if each.status.name in ("ERROR", "CRITICAL")] == []


def test_scim2_client_drives_a_source(client, watcher):
    user_model, group_model = client.get_resource_model("User"), client.get_resource_model("Group")
    ann = client.create(user_model(user_name=ANN))
    group = client.create(group_model(display_name="Staff", members=[{"value": ann.id}]))
    assert client.query(group_model, group.id).members[0].value == ann.id
    found = client.query(user_model, query_parameters=SearchRequest(filter=f'userName eq "{ANN}"'))
    assert [each.id for each in found.resources] == [ann.id]
    client.modify(
        user_model,
        ann.id,
        PatchOp[user_model](operations=[{"op": "replace", "path": "active", "value": False}]),
    )
    assert watcher.news() == left(ANN)
    ann = client.query(user_model, ann.id)
    ann.active = True
    assert client.replace(ann).active
    client.delete(user_model, ann.id)
    assert watcher.news() == [("account-enabled", ANN), *left(ANN)]
    with pytest.raises(NotFoundException):
        client.query(user_model, ann.id)
