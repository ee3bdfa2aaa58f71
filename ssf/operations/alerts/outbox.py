"""Keeps each alert until each recipient has accepted it. A recipient that fails holds up no other."""

import logging

from ssf.clock import UNITS, iso
from ssf.errors import Conflict, Invalid
from ssf.hub import Hub
from ssf.operations.alerts import webhook
from ssf.operations.alerts.alert import Alert, without_spans
from ssf.outbound import OutboundError
from ssf.outbound.retries import back_off
from ssf.store.outbox import Outgoing
from ssf.text.documents import Json

log = logging.getLogger(__name__)

STALE_AFTER = UNITS["d"]
WEBHOOK = "webhook"

_LONGEST_SUBJECT = 120


def operators_recipients(hub: Hub) -> list[str]:
    return [*[WEBHOOK] * bool(hub.settings.alert_webhook), *hub.settings.alert_email]


def add(hub: Hub, alert: Alert, recipient: str | None = None) -> None:
    """With no `recipient`, the alert is for the operator."""
    for each in [recipient] if recipient else operators_recipients(hub):
        hub.store.outbox.put(
            recipient=each, created_at=hub.clock(), sentence=alert.sentence, members=_members(hub, alert)
        )


def send_due(hub: Hub) -> None:
    """Each recipient gets its alerts in order."""
    while not hub.wakeups.is_closing and (
        due := [e for e in hub.store.outbox.first_of_each() if _is_due(hub, e)]
    ):
        for each in due:
            _attempt(hub, each)


def send_test(hub: Hub) -> list[str]:
    """Sends a test at once, and returns its recipients. Raises if any of them did not accept it."""
    if not (recipients := operators_recipients(hub)):
        raise Invalid("no one gets alerts; set SSF_ALERT_WEBHOOK, or SSF_ALERT_EMAIL with SSF_SMTP_URL")
    alert = Alert("test", "this is a test, and alerts will come here", "/dashboard/", hub.clock())
    hub.audit("send test alert", "")
    problems = {each: _send(hub, each, alert.sentence, _members(hub, alert)) for each in recipients}
    if failures := [failure(recipient, problem) for recipient, problem in problems.items() if problem]:
        raise Conflict(" ".join(failures))
    return recipients


def failure(recipient: str, problem: str) -> str:
    what = "The webhook" if recipient == WEBHOOK else f"E-mail to {recipient}"
    return f"{what} fails: {problem.rstrip('.')}."


def _members(hub: Hub, alert: Alert) -> Json:
    about = {"receiver": None, "stream_id": None} | alert.members
    return {"event": alert.event, **about, "at": iso(alert.at), "url": hub.settings.url(alert.path)}


def _is_due(hub: Hub, alert: Outgoing) -> bool:
    longest_wait = 2 * max(hub.settings.retry_schedule)  # A longer wait means that the clock went back.
    return not 0 < alert.retry_at - hub.clock() <= longest_wait


def _attempt(hub: Hub, alert: Outgoing) -> None:
    settings, table = hub.settings, hub.store.outbox
    is_possible = settings.alert_webhook if alert.recipient == WEBHOOK else settings.smtp_url
    is_wanted = is_possible and hub.clock() - alert.created_at < STALE_AFTER
    if is_wanted and (problem := _send(hub, alert.recipient, alert.sentence, alert.members)):
        log.warning("an alert could not be sent; ssf doctor says why")
        retry_at = hub.clock() + back_off(settings.retry_schedule, alert.failures + 1)
        table.update(alert.id, failures=alert.failures + 1, retry_at=retry_at, problem=problem)
    else:
        table.remove(id=alert.id)


def _send(hub: Hub, recipient: str, sentence: str, members: Json) -> str | None:
    """Returns a description of the failure, or None on success."""
    if recipient == WEBHOOK:
        return webhook.post(hub, sentence, members)
    text = f"SSF Hub: {without_spans(sentence)}"
    subject = text if len(text) <= _LONGEST_SUBJECT else f"{text[: _LONGEST_SUBJECT - 3]}..."
    paragraphs = [f"{text}.", *members.get("paragraphs", ()), members["url"]]
    try:
        hub.outbound.send_mail(recipient, subject, "\n\n".join(paragraphs) + "\n")
    except OutboundError as error:
        return error.description
    return None
