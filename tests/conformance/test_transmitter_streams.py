"""The stream management API: configuration, status and subjects."""

import pytest

from tests.conformance.feed import INTEROP_TYPES, Feed, json_of
from tests.support.sets import CAEP, POLL, RISC, SESSION_REVOKED, SSF, email


def read(feed):
    return feed.receiver.call("GET", f"/ssf/stream?stream_id={feed.id}")


def delete(feed):
    return feed.receiver.call("DELETE", f"/ssf/stream?stream_id={feed.id}")


def test_a_new_stream_shows_what_was_asked_for_and_what_the_transmitter_supplies(server, feed):
    created = feed.configuration
    assert created["iss"] == server.url
    assert created["aud"] == feed.receiver.client_id
    assert created["description"] == feed.request["description"]
    assert sorted(created["events_delivered"]) == sorted(INTEROP_TYPES)
    assert feed.request["delivery"].items() <= created["delivery"].items()
    assert json_of(read(feed)) == created


def test_supported_events_are_all_from_published_specifications(receiver):
    supported = json_of(read(Feed(receiver)))["events_supported"]
    assert set(INTEROP_TYPES) <= set(supported)
    families = (SSF, CAEP, RISC, "urn:ietf:params:scim:event:")
    assert [uri for uri in supported if not uri.startswith(families)] == []


def test_a_receiver_can_find_its_stream_in_the_list_and_delete_it(receiver, feed):
    assert json_of(receiver.call("GET", "/ssf/stream")) == [feed.configuration]
    response = delete(feed)
    assert (response.status_code, response.content) == (204, b"")
    assert json_of(receiver.call("GET", "/ssf/stream")) == []


@pytest.mark.parametrize("method", ["PATCH", "PUT"])
def test_the_create_body_with_a_stream_id_updates_the_stream(feed, method):
    changed = json_of(feed.send(method, "/ssf/stream", **feed.request | {"description": "Pensions"}))
    assert changed == feed.configuration | {"description": "Pensions"}
    assert json_of(read(feed)) == changed


def test_the_same_configuration_again_makes_a_second_stream(receiver, feed):
    second = json_of(receiver.call("POST", "/ssf/stream", feed.request), 201)
    assert second["stream_id"] != feed.id


def test_a_stream_without_delivery_is_polled(receiver):
    created = json_of(receiver.call("POST", "/ssf/stream", {"events_requested": [SESSION_REVOKED]}), 201)
    assert created["delivery"]["method"] == POLL
    answer = receiver.http.post(created["delivery"]["endpoint_url"], json={"returnImmediately": True})
    assert json_of(answer)["sets"] == {}


def test_each_stream_of_a_receiver_has_its_own_poll_url(receiver):
    first, second = (Feed(receiver).configuration["delivery"]["endpoint_url"] for _ in range(2))
    assert first != second


def test_status_starts_enabled_and_is_set_with_the_id_in_both_query_and_body(feed):
    path = f"/ssf/status?stream_id={feed.id}"
    assert json_of(feed.receiver.call("GET", path)) == {"stream_id": feed.id, "status": "enabled"}
    for status in ("enabled", "paused", "disabled"):
        wanted = {"stream_id": feed.id, "status": status, "reason": f"We want it {status}"}
        assert json_of(feed.receiver.call("POST", path, wanted)) == wanted
        assert json_of(feed.receiver.call("GET", path)) == wanted


def test_a_subject_is_added_with_200_and_removed_with_204(feed):
    added = feed.send("POST", "/ssf/subjects:add", subject=email("ann@example.com"), verified=True)
    assert (added.status_code, added.content) == (200, b"")
    removed = feed.remove_subject(email("ann@example.com"))
    assert (removed.status_code, removed.content) == (204, b"")


@pytest.mark.parametrize(
    ("method", "path"),
    [("POST", "/ssf/stream"), ("PATCH", "/ssf/stream"), ("PUT", "/ssf/stream"), ("POST", "/ssf/verify")],
)
def test_a_body_that_is_not_json_is_400_even_with_no_stream(receiver, method, path):
    response = receiver.call(method, path, data=";{ not json", headers={"Content-Type": "application/json"})
    assert response.status_code == 400
    assert json_of(receiver.call("GET", "/ssf/stream")) == []


def test_every_call_about_a_deleted_stream_is_404(feed):
    assert delete(feed).status_code == 204
    responses = {
        "read": read(feed),
        "update": feed.send("PATCH", "/ssf/stream", **feed.request),
        "replace": feed.send("PUT", "/ssf/stream", **feed.request),
        "delete": delete(feed),
        "read status": feed.receiver.call("GET", f"/ssf/status?stream_id={feed.id}"),
        "verify": feed.verify(state="gone"),
    }
    assert {name: each.status_code for name, each in responses.items()} == dict.fromkeys(responses, 404)
