from flask import Blueprint
from werkzeug import Response

from ssf.access import sources
from ssf.store.parties import Source
from ssf.web.dashboard.pages import METHODS, Action, ask_first, field, filled, lines, page, page_with
from ssf.web.requests import hub

blueprint = Blueprint("sources", __name__)


@blueprint.route("/sources", methods=METHODS)
def index() -> Response:
    actions: dict[str, Action] = {
        "add": _add,
        "rotate": _rotate,
        "enable": lambda: _set_enabled(True),
        "disable": lambda: _set_enabled(False),
        "remove": _remove,
    }
    listed = hub().store.sources.all()
    logouts = [
        (source, url, hub().store.refusals.latest(5, party_id=source.id))
        for source in listed
        if (url := sources.logout_url(hub(), source))
    ]
    return page_with(actions, "sources.html", sources=listed, logouts=logouts)


def _chosen() -> Source:
    return sources.named(hub(), field("source") or "")


def _add() -> Response:
    options = filled("logout_issuer", "logout_jwks_url") | {"logout_audiences": lines("logout_audiences")}
    return _credentials(*sources.add(hub(), field("name") or "", options))


def _rotate() -> Response:
    source = _chosen()
    ask_first(f"Replace the token of {source.name}?", "The old token stops working at once.", "Replace")
    return _credentials(source, sources.rotate(hub(), source))


def _set_enabled(enabled: bool) -> str:
    source = _chosen()
    if not enabled:
        ask_first(f"Disable {source.name}?", "Its events are refused until you enable it.", "Disable")
    sources.set_enabled(hub(), source, enabled)
    return f"{source.name} is {'enabled' if enabled else 'disabled'}."


def _remove() -> str:
    source = _chosen()
    ask_first(f"Remove {source.name}?", "Its token stops working. Its events stay.", "Remove")
    sources.remove(hub(), source)
    return f"{source.name} is removed."


def _credentials(source: Source, token: str) -> Response:
    return page(
        "source_secret.html", source=source, token=token, logout_url=sources.logout_url(hub(), source)
    )
