"""The dashboard's sections, their tabs, and which of them the present page belongs to."""

from dataclasses import dataclass

from flask import request

from ssf.web.requests import hub

# Each section maps its tabs' endpoints to their labels. A section opens at its first tab.
_SECTIONS = {
    "Overview": {"overview.show": "Overview"},
    "Leavers": {"leavers.index": "Leavers"},
    "People": {"people.index": "People", "tasks.index": "Tasks"},
    "Applications": {"applications.index": "Applications"},
    "Providers": {"providers.index": "Providers"},
    "Signals": {
        "signals.deliveries": "Deliveries",
        "streams.index": "Streams",
        "events.index": "Events",
        "signals.dead_letters": "Dead letters",
        "signals.keys": "Keys",
        "signals.feeds": "Feeds",
        "send.show": "Send an event",
    },
    "Settings": {
        "operators.index": "Operators",
        "settings.alerts": "Alerts",
        "audit.index": "Audit log",
        "settings.configuration": "Configuration",
    },
}
# A page that is not a tab belongs under its blueprint's index, or under the index that is named here.
_LISTED_UNDER = {
    "actions": "applications",
    "receivers": "applications",
    "sources": "providers",
    "upstreams": "providers",
}


@dataclass(frozen=True)
class Navigation:
    sections: dict[str, dict[str, str]]
    section: str | None
    tab: str | None


def of_request() -> Navigation:
    sections = {name: dict(tabs) for name, tabs in _SECTIONS.items()}
    if not hub().settings.scim:
        del sections["Signals"]["signals.feeds"]
    endpoint = (request.endpoint or "").removeprefix("dashboard.")
    blueprint = endpoint.partition(".")[0]
    for tab in (endpoint, f"{_LISTED_UNDER.get(blueprint, blueprint)}.index"):
        for name, tabs in sections.items():
            if tab in tabs:
                return Navigation(sections, name, tab)
    return Navigation(sections, None, None)
