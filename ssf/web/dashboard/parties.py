"""The enable, disable and remove buttons that the pages for receivers, sources and upstreams share."""

from collections.abc import Callable

from werkzeug import Response

from ssf.access.parties import AnyParty
from ssf.hub import Hub
from ssf.web.dashboard.pages import FormHandler, ask_first, go_to
from ssf.web.dashboard.to_dos import ask_before_removing
from ssf.web.requests import hub


def switching(
    party: AnyParty, set_enabled: Callable[[Hub, AnyParty, bool], None], consequence: str
) -> dict[str, FormHandler]:
    def switch(enabled: bool) -> str:
        if not enabled:
            ask_first(f"Disable {party.name}?", consequence, "Disable")
        set_enabled(hub(), party, enabled)
        return f"{party.name} is {'enabled' if enabled else 'disabled'}."

    return {"enable": lambda: switch(True), "disable": lambda: switch(False)}


def removing(
    party: AnyParty, remove: Callable[[Hub, AnyParty], None], consequence: str
) -> dict[str, FormHandler]:
    def action() -> Response:
        ask_before_removing(party.name, party.id, consequence)
        remove(hub(), party)
        return go_to(
            "applications.index" if party.role == "receiver" else "providers.index",
            f"{party.name} is removed.",
        )

    return {"remove": action}
