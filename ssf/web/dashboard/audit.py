"""The audit log, in the dashboard's words and with names in place of IDs."""

import re

from flask import Blueprint, url_for
from werkzeug import Response

from ssf.offboarding.leavers import tasks
from ssf.signals.events import routing
from ssf.store.audit import AuditEntry
from ssf.text.counts import first_few
from ssf.web.dashboard.pages import PAGE_SIZE, page, position
from ssf.web.requests import hub

blueprint = Blueprint("audit", __name__)

# The log keeps the words of the commands, which programs read.
_WORDS = {
    "arm action": "start locking accounts in",
    "disarm action": "stop locking accounts in",
    "run task offboard": "offboard",
    "run task compromised": "report as compromised",
    "run task revoke": "sign out everywhere",
    "run task undo": "undo the leaving of",
    "schedule offboarding": "schedule the leaving of",
    "cancel offboarding": "cancel a leaving",
    "mark as done by hand": "tick off in",
    "keep open": "keep open in",
    "try a lock": "try a lock in",
    "lock account": "lock an account in",
    "import people": "import people from",
    "agree to leavings": "agree to the leavings at",
    "set password": "set the password of",
    "log in": "log in from",
    "rotate receiver": "replace the secret of",
    "rotate source": "replace the secret of",
    "rotate upstream": "replace the secret of",
    "action": "application",
    "receiver": "application",
    "source": "provider",
    "upstream": "provider",
}
_ANY_WORD = re.compile(rf"\b({'|'.join(_WORDS)})\b")


@blueprint.get("/audit")
def index() -> Response:
    entries = hub().store.audit.latest(PAGE_SIZE + 1, position())
    streams = hub().store.audit.receivers_of_streams({each.target for each in entries})
    streams |= {route.stream.id: route.receiver.name for route in routing.routes(hub()).values()}
    lines = [
        (each, _ANY_WORD.sub(lambda found: _WORDS[found[0]], each.action), *_target(each, streams))
        for each in entries[:PAGE_SIZE]
    ]
    return page("audit.html", entries=entries, lines=lines, rows=PAGE_SIZE)


def _target(entry: AuditEntry, streams: dict[str, str]) -> tuple[str, str | None]:
    """Returns the name of what was changed, and the URL of its page if it is a task."""
    store = hub().store
    if entry.action.startswith("run task") or entry.action.endswith(" offboarding"):
        url = url_for("dashboard.tasks.show", txn=entry.target)
        if task := store.tasks.find(txn=entry.target):
            return first_few([tasks.first_address(hub(), task) or "someone erased"], 1, task.people), url
        leavings = store.scheduled_leavings.all(txn=entry.target)
        return first_few([each.address for each in leavings], 1), url if leavings else None
    if entry.target in streams:
        return f"({streams[entry.target]})", None
    return "(deleted since)" if re.fullmatch("[0-9a-f]{24,}", entry.target) else entry.target, None
