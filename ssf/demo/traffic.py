"""Sample traffic for `ssf demo --serve`: real events to real receivers, some of which fail on purpose."""

import itertools
import random
import time
from collections.abc import Iterator
from contextlib import suppress

from ssf.access import receivers, sources
from ssf.demo.stage import Stage
from ssf.errors import Unavailable
from ssf.protocol.subjects import email_subject
from ssf.signals.streams import operator_streams
from ssf.text.documents import Json

_SAMPLES: dict[str, Json] = {
    "session-revoked": {"reason_admin": "Signed out everywhere", "initiating_entity": "user"},
    "credential-change": {"credential_type": "password", "change_type": "update"},
    "device-compliance-change": {"previous_status": "compliant", "current_status": "not-compliant"},
    "account-disabled": {"reason": "hijacking"},
}


def run(stage: Stage) -> None:
    """Adds sample receivers, and then sends events until interrupted."""
    hub = stage.hub
    for name, path, events in (
        ("chat", "/chat", list(_SAMPLES)),
        ("payroll", "/needs-credential", ["session-revoked"]),
        ("vpn", "/refuses-some", ["device-compliance-change"]),
    ):
        operator_streams.define(
            hub, receivers.add(hub, name, {})[0], stage.receiver_url + path, None, events, None
        )
    _, token = sources.add(hub, "directory", {})
    wiki = receivers.named(hub, "wiki")
    wiki_token, _ = receivers.issue_long_lived_token(hub, wiki)
    [polled] = [stream for stream in hub.store.streams.all(receiver_id=wiki.id) if not stream.is_pushed]
    poll_url, fetched = hub.settings.url(f"/ssf/poll/{polled.id}"), list[str]()
    for event in _events():
        with suppress(Unavailable):  # The operator is free to disable the source or delete the stream.
            stage.call(hub.settings.url("/api/events"), token, event)
            answer = stage.call(poll_url, wiki_token, {"ack": fetched, "returnImmediately": True})
            fetched = list(answer["sets"])
        time.sleep(random.uniform(0.2, 2))


def _events() -> Iterator[Json]:
    for event_type, claims in itertools.cycle(_SAMPLES.items()):
        subject = email_subject(f"user{random.randrange(40)}@example.com")
        yield {"type": event_type, "subject": subject, "claims": claims}
