import pytest
from openapi_spec_validator import validate

from tests.support.waiting import eventually


@pytest.mark.parametrize("issuer", ["https://hub.example.com", "https://example.com/hub/"])
def test_the_openapi_document_is_valid_and_has_the_routes_and_their_models(make_local, issuer):
    local = make_local(issuer=issuer)
    document = local.http.get(f"{local.url}/openapi.json").json()
    validate(document)
    assert document["servers"] == [{"url": local.url}]
    assert document["paths"].keys() >= {"/api/events", "/oauth/token", "/ssf/poll/{stream_id}", "/ssf/verify"}
    assert document["paths"]["/ssf/stream"].keys() == {"get", "post", "put", "patch", "delete"}
    assert document["components"]["schemas"]["Report"]["required"] == ["type", "subject"]


def test_published_urls_never_follow_the_host_header(local):
    answer = local.http.get("https://evil.example.com/.well-known/ssf-configuration")
    assert answer.json()["jwks_uri"] == "https://hub.example.com/jwks.json"


@pytest.mark.parametrize(
    ("method", "path", "status"), [("GET", "/nothing", 404), ("GET", "/api/events", 405)]
)
def test_every_refusal_is_json(local, method, path, status):
    answer = local.http.request(method, local.url + path)
    assert (answer.status_code, answer.json().keys()) == (status, {"error", "error_description"})


def test_health_fails_without_delivery_threads(local):
    answer = local.http.get(f"{local.url}/healthz")
    assert (answer.status_code, "delivery threads" in answer.text) == (503, True)


def test_bodies_are_limited_with_or_without_a_length_and_health_follows_the_database(make_server):
    server = make_server().start()
    receiver, padding = server.add_receiver(), b" " * 2**20
    for body in (b"{}" + padding, iter([b"{}", padding])):
        answer = receiver.call("POST", "/ssf/stream", data=body)
        assert (answer.status_code, "1 MiB" in answer.text) == (413, True)
    for body in (b"{}" + padding * 8, iter([b"{}", padding * 8])):
        answer = server.source.post(f"{server.url}/api/events", data=body)
        assert (answer.status_code, "8 MiB" in answer.text) == (413, True)

    (server.folder / "instance/ssf.db").unlink()
    eventually(lambda: server.http.get(f"{server.url}/healthz").status_code == 503)


def test_the_openapi_document_has_every_route_but_the_dashboards(local):
    paths = local.http.get(f"{local.url}/openapi.json").json()["paths"]
    assert {
        (method.upper(), path) for path, item in paths.items() for method in item.keys() - {"servers"}
    } == {
        (method, rule.rule.replace("<", "{").replace(">", "}"))
        for rule in local.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule != "/" and not rule.rule.startswith("/dashboard")
    }


def test_a_body_that_is_no_event_gets_400_and_a_reason(local):
    bodies = {
        b"": "body: not valid JSON",
        b"type=session-revoked": "body: not valid JSON",
        b'"caf\xe9"': "UTF-8",
        b"[" * 40: "body: ",
        b"null": "must be a JSON object",
        b"[]": "no events",
        b"[7]": "events[0]",
        b'{"type": "opt-in", "subject": "ann"}': "subject: must be a JSON object",
    }
    for body, named in bodies.items():
        answer = local.source.post(f"{local.url}/api/events", data=body)
        assert (answer.status_code, answer.json()["error"]) == (400, "invalid_request"), body
        assert named in answer.json()["error_description"]
