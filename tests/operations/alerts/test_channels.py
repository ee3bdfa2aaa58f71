"""Each chat service and a real mail server take an alert, and other people's text stays text there."""

import json
import re

import pytest

from ssf.errors import Invalid
from ssf.operations import alerts
from ssf.operations.health import doctor
from ssf.settings import parse_settings
from tests.support.endpoint import Answer
from tests.support.mail import PASSWORD

HOSTILE = "@all <!channel> [x](y) `zoë`"


def slack_or_mattermost(request):
    body = json.loads(request.body)
    outside_code_spans = re.sub("`[^`]*`", "", body["text"])
    assert not re.search("[<>]", body["text"])
    assert not re.search(r"[@\[]", outside_code_spans)
    assert not {"type", "attachments"} & body.keys()
    return body["text"]


def discord(request):
    body = json.loads(request.body)
    assert request.path.count("wait=true") == 1
    assert "attachments" not in body
    assert body["allowed_mentions"] == {"parse": []}
    assert len(body["content"]) <= 2000
    assert "&lt;" not in body["content"]
    return body["content"]


def teams(request):
    body = json.loads(request.body)
    [attachment] = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    [block] = attachment["content"]["body"]
    [run] = block["inlines"]
    assert (block["type"], run["type"]) == ("RichTextBlock", "TextRun")
    return run["text"]


def raise_an_alert(local):
    local.cli("stream", "pause", local.add_receiver(name=HOSTILE).create_stream().id)
    alerts.send_due(local.hub)


@pytest.mark.parametrize(
    ("path", "shown_by"),
    [
        ("/services/T0/B0/secret", slack_or_mattermost),
        ("/hooks/secret", slack_or_mattermost),
        ("/api/webhooks/1/secret", discord),
        ("/api/v10/webhooks/1/secret?thread_id=2", discord),
        ("/api/webhooks/1/secret?wait=true", discord),
        ("/workflows/1/triggers/manual/paths/invoke?sig=secret", teams),
        ("/powerautomate/automations/direct/workflows/1/triggers/manual/paths/invoke?sig=secret", teams),
    ],
)
def test_each_chat_service_gets_its_shape_with_the_released_members(make_local, endpoint, path, shown_by):
    raise_an_alert(make_local(SSF_ALERT_WEBHOOK=endpoint.origin + path))
    [request] = endpoint.requests
    assert "@all" in shown_by(request)
    assert "was paused" in shown_by(request)
    assert {"text", "event", "receiver", "stream_id", "at", "url"} <= json.loads(request.body).keys()


@pytest.mark.filterwarnings("ignore:Requiring AUTH")  # aiosmtpd does not notice that smtps is TLS.
@pytest.mark.parametrize("is_implicit", [False, True], ids=["STARTTLS", "smtps"])
def test_mail_goes_over_tls_with_a_login_and_only_to_a_server_that_is_trusted(
    make_local, make_mail, authority, tmp_path, is_implicit
):
    mail = make_mail(authority.issue_cert("127.0.0.1"), is_implicit=is_implicit)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trusting = mail.settings | {"SSF_CA_BUNDLE": str(tmp_path / "ca.pem")}
    raise_an_alert(make_local(**trusting))
    [message] = mail.messages
    assert "a stream of @all <!channel> [x](y) zoë was paused" in message["Subject"]
    assert message["Auto-Submitted"] == "auto-generated"

    assert "certificate" in make_local(**mail.settings).command("test-alert").output
    wrong = trusting | {"SSF_SMTP_URL": trusting["SSF_SMTP_URL"].replace("word", "wrong")}
    assert "answered 535" in make_local(**wrong).command("test-alert").output
    assert len(mail.messages) == 1


def test_the_address_guard_holds_for_mail(make_local, make_mail):
    mail = make_mail()
    local = make_local(**mail.settings, SSF_OUTBOUND_ALLOW="10.0.0.0/8")
    assert "loopback address" in local.command("test-alert").output
    assert mail.messages == []


def test_a_server_that_never_greets_is_given_up_at_the_deadline(make_local, make_mail, endpoint):
    settings = make_mail().settings | {"SSF_SMTP_URL": f"smtp://127.0.0.1:{endpoint.port}"}
    assert "within 0.2 s" in make_local(**settings, SSF_PUSH_TIMEOUT="0.2").command("test-alert").output


def test_a_recipient_that_fails_holds_up_no_other_and_gets_its_alert_later(make_local, make_mail, endpoint):
    mail = make_mail()
    mail.refused.add("a@example.com")
    recipients = {"SSF_ALERT_EMAIL": "a@example.com, b@example.com", "SSF_ALERT_WEBHOOK": endpoint.url}
    raise_an_alert(local := make_local(**mail.settings | recipients))
    [problem] = [each.sentence for each in doctor.quick_findings(local.hub)[0] if each.label == "alerts"]
    assert re.fullmatch("E-mail to a@example.com fails: .* answered 550: No such mailbox.", problem)
    mail.refused.clear(), local.clock.advance(60), alerts.send_due(local.hub)
    assert [each["To"] for each in mail.messages] == ["b@example.com", "a@example.com"]
    assert len(endpoint.requests) == 1


def test_a_test_says_who_took_it_and_keeps_the_webhooks_secret(make_local, endpoint):
    assert "no one gets alerts" in make_local().command("test-alert").output
    local = make_local(SSF_ALERT_WEBHOOK=f"{endpoint.origin}/hooks/a-long-secret")
    assert local.cli("test-alert") == {"sent_to": ["webhook"]}
    endpoint.respond = lambda request: Answer(404, {"message": f"no {request.path}"})
    refused = local.command("test-alert").output
    assert "404" in refused
    assert "a-long-secret" not in refused


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"SSF_SMTP_URL": "mail.example.com"}, "SSF_SMTP_URL: must be such as"),
        ({"SSF_SMTP_URL": f"smtp://hub:{PASSWORD}@mail.example.com"}, "%40"),
        ({"SSF_SMTP_URL": "smtp://mail.example.com:99999"}, "SSF_SMTP_URL: must be such as"),
        ({"SSF_SMTP_URL": "smtp://mail.example.com"}, "SSF_MAIL_FROM: is required"),
        ({"SSF_ALERT_EMAIL": "it@example.com"}, "SSF_SMTP_URL: is required"),
        ({"SSF_ALERT_EMAIL": "it"}, "must be one e-mail address"),
    ],
)
def test_a_wrong_mail_setting_is_named_without_its_value(settings, named):
    with pytest.raises(Invalid, match=named) as raised:
        parse_settings(settings)
    assert PASSWORD not in str(raised.value)
