"""Doctor, metrics and alerts."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ssf.operations import alerts, health
from tests.release.furnishing import SETTINGS, furnish
from tests.support.endpoint import Answer
from tests.support.waiting import eventually


def doctor(driver):
    result = driver.command("doctor", "--json")
    return result.exit_code, [each for each in json.loads(result.stdout) if each["level"] != "ok"]


def test_doctor_passes_a_healthy_server_and_names_each_fault_with_its_mend(make_server, authority, endpoint):
    server = make_server(authority=authority, SSF_DEFAULT_SUBJECTS="NONE").start()
    assert doctor(server) == (0, [])

    endpoint.answer(404)
    server.add_receiver().create_stream(push=endpoint.url, events=["urn:example:unknown"]).verify()
    eventually(lambda: server.cli("stream", "list")[0]["failing_since"])
    server.kill()
    server.environment["SSF_RETENSION"] = "1d"
    code, findings = doctor(server)
    assert code == 1
    for finding, (found, mend) in zip(
        findings,
        [
            ("SSF_RETENSION", "SSF_RETENTION"),
            ("refused", "Start the server"),
            ("answered 404", "Check the URL"),
            ("asks for no event type", "events_requested"),
            ("has no subjects", "must add"),
        ],
        strict=True,
    ):
        assert found in finding["sentence"]
        assert mend in finding["advice"]


def test_doctor_finds_a_damaged_database(make_server):
    server = make_server()
    server.cli("emit", "account-purged", "--email", "ann@example.com", "--txn", "needle")
    path = server.folder / "instance/ssf.db"
    path.write_bytes(path.read_bytes().replace(b"needle", b"noodle", 1))
    assert "damaged" in {each["label"]: each["sentence"] for each in doctor(server)[1]}["database"]


def test_metrics_count_what_happened(local, endpoint):
    stream = local.add_receiver(name='a"b\\').create_stream(push=endpoint.url)
    for status in (202, 400, 503):
        endpoint.answer(status)
        local.emit()
        local.clock.advance(2)
        local.push()
    headers = {"Authorization": f"Bearer {local.cli('metrics-token')['token']}"}
    text = local.http.get(f"{local.url}/metrics", headers=headers).text
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    expected = {
        ("ssf_events_accepted_total",): 3,
        ("ssf_deliveries_delivered_total",): 1,
        ("ssf_deliveries_dead_total",): 1,
        ("ssf_push_attempts_failed_total",): 1,
        ("ssf_delivery_latency_seconds_bucket", "1.0"): 0,
        ("ssf_delivery_latency_seconds_bucket", "2.5"): 1,
        ("ssf_backlog", 'a"b\\', stream.id): 1,
        ("ssf_oldest_pending_age_seconds", 'a"b\\', stream.id): 2,
    }
    assert {key: samples[key] for key in expected} == expected


def test_alerts_come_once_each_in_order_and_outlast_a_webhook_that_is_down(
    make_local, make_endpoint, endpoint
):
    webhook = make_endpoint()
    local = make_local(SSF_ALERT_WEBHOOK=webhook.url)
    stream = local.add_receiver(name="<!channel>").create_stream(push=endpoint.url)
    local.emit()
    webhook.answer(500)
    for status in (503, 503, 202):
        endpoint.answer(status)
        local.push()
        alerts.send_due(local.hub)
        local.clock.advance(60)
    local.cli("stream", "pause", stream.id)
    webhook.answer(200)
    alerts.send_due(local.hub)
    alerts.send_due(local.hub)
    sent = [json.loads(request.body) for request in webhook.accepted]
    assert [alert["event"] for alert in sent] == ["failing", "recovered", "stopped"]
    assert "&lt;!channel&gt;" in sent[0]["text"]


@pytest.mark.parametrize(
    ("statuses", "alerted"),
    [
        ([400, 400, 202, 400, 400], []),
        ([400, 400, 400, 400], ["failing"]),
        ([400, 400, 400, 202], ["failing", "recovered"]),
        ([401, 400], ["failing"]),
        ([401, 400, 202], ["failing", "recovered"]),
    ],
)
def test_a_run_of_dead_letters_is_a_failure_that_only_a_delivery_ends(
    make_local, make_endpoint, endpoint, statuses, alerted
):
    webhook = make_endpoint()
    local = make_local(SSF_ALERT_WEBHOOK=webhook.url)
    local.add_receiver().create_stream(push=endpoint.url)
    for status in statuses:
        endpoint.answer(status)
        local.emit()
        local.push()
        local.clock.advance(60)
    alerts.send_due(local.hub)
    assert [json.loads(request.body)["event"] for request in webhook.accepted] == alerted
    assert (health.of_streams(local.hub)[0].worst.level == "failing") == (statuses[-3:] == [400] * 3)


def test_doctor_names_an_alert_webhook_that_fails(make_local, endpoint):
    local = make_local(SSF_ALERT_WEBHOOK=endpoint.url)
    local.cli("stream", "pause", local.add_receiver().create_stream().id)
    for status, sentences in [(404, ["The webhook fails: it answered 404."]), (200, [])]:
        endpoint.answer(status)
        alerts.send_due(local.hub)
        local.clock.advance(60)
        assert [each["sentence"] for each in doctor(local)[1] if each["label"] == "alerts"] == sentences


def changes(local):
    return [each.change for each in local.hub.store.history.all()]


@pytest.mark.parametrize("is_pushed", [True, False])
def test_dead_letters_that_follow_a_delivery_in_one_batch_count(local, endpoint, is_pushed):
    stream = local.add_receiver().create_stream(push=endpoint.url if is_pushed else None)
    for txn in ["good"] * 3 + ["bad"] * 3:
        local.emit(txn=txn)
    endpoint.respond = lambda request: Answer(202 if request.claims["txn"] == "good" else 400)
    local.push()
    if not is_pushed:
        jtis = list(stream.poll()["sets"])
        stream.poll(ack=jtis[:3], setErrs={jti: {"err": "invalid_request"} for jti in jtis[3:]})
    assert changes(local) == ["failing"]


@pytest.mark.parametrize(("for_events", "for_control", "expected"), [(400, 202, ["failing"]), (202, 400, [])])
def test_control_events_neither_make_a_run_of_dead_letters_nor_end_one(
    local, endpoint, for_events, for_control, expected
):
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.respond = lambda r: Answer(
        for_events if r.claims["sub_id"]["format"] == "email" else for_control
    )
    for step in [local.emit] * 3 + [lambda: local.cli("stream", "verify", stream.id)] * 3:
        step()
        local.push()
    assert changes(local) == expected


@pytest.mark.parametrize(("command", "status"), [("pause", "paused"), ("disable", "disabled")])
def test_a_stopped_stream_recovers_once_it_is_enabled_and_delivers(local, endpoint, command, status):
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(500)
    local.emit()
    local.push()
    local.cli("stream", command, stream.id)
    local.push()
    endpoint.answer(202)
    local.clock.advance(60)
    local.push()
    assert changes(local) == ["failing", status]
    local.cli("stream", "enable", stream.id)
    local.push()
    assert changes(local) == ["failing", status, "enabled", "recovered"]


def test_the_overviews_short_cut_finds_each_stream_that_has_a_finding(make_local, endpoint, transmitter):
    local = make_local(**SETTINGS)
    furnish(local, endpoint, transmitter)
    receiver = local.add_receiver()
    receiver.create_stream(events=[]), [receiver.create_stream(push=endpoint.url) for _ in range(2)]
    local.clock.advance(3600)
    everyones = [each for each in health.of_streams(local.hub) if each.findings]
    assert health.of_troubled_streams(local.hub, local.hub.store.deliveries.waiting_since()) == everyones
    assert len({each.label for stream in everyones for each in stream.findings}) >= 7
