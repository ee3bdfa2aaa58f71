"""The sample company's everyday events. None of them asks anything of an action, or makes a leaver."""

import random
import time
from contextlib import suppress

from ssf.access import sources
from ssf.demo.applications import Application
from ssf.demo.stage import Stage
from ssf.errors import Unavailable
from ssf.protocol.subjects import email_subject
from ssf.signals.intake import reports
from ssf.text.documents import Json

_SAMPLES: list[tuple[str, Json]] = [
    ("credential-change", {"credential_type": "password", "change_type": "update"}),
    ("device-compliance-change", {"previous_status": "compliant", "current_status": "not-compliant"}),
    ("device-compliance-change", {"previous_status": "not-compliant", "current_status": "compliant"}),
]


class Traffic:
    """A source that reports on those who are active in the directory."""

    def __init__(self, stage: Stage, directory: Application) -> None:
        self._stage = stage
        self._directory = directory
        self._source, self._token = sources.add(stage.hub, "Device management", {})

    def publish(self) -> None:
        """Publishes an event without the server."""
        for event in self._events():
            reports.report(self._stage.hub, self._source.origin, event)

    def run(self) -> None:
        """Sends events to the server until interrupted."""
        while True:
            for event in self._events():
                with suppress(Unavailable):
                    self._stage.call(self._stage.hub.settings.url("/api/events"), self._token, event)
            time.sleep(random.uniform(10, 50))

    def _events(self) -> list[Json]:
        """Returns one event, or none once everyone has been offboarded."""
        active = [user for user in self._directory.users.values() if user.is_active]
        event_type, claims = random.choice(_SAMPLES)
        return [
            {"type": event_type, "subject": email_subject(user.address), "claims": claims}
            for user in random.sample(active, min(len(active), 1))
        ]
