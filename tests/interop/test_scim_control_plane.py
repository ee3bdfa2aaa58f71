"""Other people's SCIM software, against the real server's control plane."""

import json
import threading
from contextlib import contextmanager

import httpx2
import pytest
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_models import NotFoundException, PatchOp, SearchRequest
from scim2_tester import check_server

from tests.signals.streams.drafts.conftest import WEB_CALLBACK, echo
from tests.support.server import Server
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("scim"), path="/hub", SSF_SCIM="true").start()
    yield server
    server.kill()


@contextmanager
def connected(server, **options):
    receiver = server.add_receiver()
    headers = {"Authorization": f"Bearer {receiver.token}"}
    with httpx2.Client(base_url=f"{server.url}/scim/v2", headers=headers, trust_env=False, **options) as http:
        client = SyncSCIMClient(http)
        client.discover()
        yield client
    server.cli("receiver", "remove", receiver.name)


@pytest.fixture
def client(server):
    with connected(server) as client:
        yield client


@pytest.mark.parametrize("name", ["EventStream", "Subscription"])
def test_scim2_client_drives_each_resource(server, client, endpoint, name):
    endpoint.respond = echo
    model, feed_model = client.get_resource_model(name), client.get_resource_model("Feed")
    [feed] = client.query(feed_model, query_parameters=SearchRequest(filter='feedName eq "all"')).resources
    assert client.query(feed_model, feed.id).delivery_modes == [WEB_CALLBACK]

    made = [
        client.create(
            model(feed_uri=feed.feed_uri, method_uri=WEB_CALLBACK, delivery_uri=endpoint.url, max_retries=n)
        )
        for n in range(3)
    ]
    assert made[0].meta.location == f"{server.url}/scim/v2/{name}s/{made[0].id}"
    eventually(lambda: {each.sub_status for each in client.query(model).resources} == {"on"})
    page = client.query(
        model, query_parameters=SearchRequest(filter="maxRetries ge 1", start_index=2, count=1)
    )
    assert (page.total_results, [each.id for each in page.resources]) == (2, [made[2].id])

    stream = client.query(model, made[0].id)
    stream.description = "Replaced"
    assert client.replace(stream).description == "Replaced"
    client.modify(
        model,
        stream.id,
        PatchOp[model](operations=[{"op": "replace", "path": "subStatus", "value": "paused"}]),
    )
    assert client.query(model, stream.id).sub_status == "paused"
    txn = server.emit()["txn"]
    assert [request.claims["txn"] for request in endpoint.wait_for(5)[3:]] == [txn] * 2

    for each in made:
        client.delete(model, each.id)
    with pytest.raises(NotFoundException):
        client.query(model, stream.id)


def failures(results):
    assert len(results) > 40
    return [result for result in results if result.status.name in ("ERROR", "CRITICAL")]


def test_scim2_tester_fails_only_on_values_that_it_invents_and_on_writing_feeds(server, client):
    reasons = {result.reason.partition(":")[0] for result in failures(check_server(client, seed=1))}
    assert reasons <= {"Only the operator defines Feeds", "feedUri", "subStatus"}
    assert server.cli("stream", "list") == []  # So nothing was sent to a URL that it made up.


def test_scim2_tester_passes_when_it_is_given_valid_values_to_choose_from(server, endpoint, cleanup):
    # A challenge that was answered between the tester's read and its write would rightly change the ETag.
    done = threading.Event()
    cleanup(done.set)
    endpoint.respond = lambda request: done.wait() and echo(request)
    valid = {
        "feedUri": [f"{server.url}/scim/v2/Feeds/all", server.cli("feed", "add", "second")["uri"]],
        "deliveryUri": [f"{endpoint.url}/1", f"{endpoint.url}/2"],
    }

    class Coaching(httpx2.HTTPTransport):
        """Tells the tester, through the schemas, the rules that a schema cannot express."""

        def handle_request(self, request):
            response = super().handle_request(request)
            if not request.url.path.endswith("/Schemas") or response.status_code != 200:
                return response
            document = json.loads(response.read())
            for attribute in (each for schema in document["Resources"] for each in schema["attributes"]):
                if attribute["name"] in valid:
                    attribute["canonicalValues"] = valid[attribute["name"]]
                if attribute["name"] in ("aud", "subStatus", "confidentialJwk"):
                    attribute["mutability"] = "readOnly"
            return httpx2.Response(200, json=document, headers={"Content-Type": "application/scim+json"})

    with connected(server, transport=Coaching()) as client:
        results = check_server(client, seed=1, resource_types=["EventStream", "Subscription"])
    assert [(result.title, result.reason) for result in failures(results)] == []
