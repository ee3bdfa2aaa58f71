"""The pages for signing keys and the audit log."""

from flask import Blueprint
from werkzeug import Response

from ssf.operations import key_rotation
from ssf.web.dashboard.pages import METHODS, PAGE_SIZE, ask_first, field, page, page_with, position
from ssf.web.requests import hub

blueprint = Blueprint("operations", __name__)


@blueprint.route("/keys", methods=METHODS)
def keys() -> Response:
    def rotate() -> str:
        key_rotation.rotate(hub(), at_once=False)
        return "The next key is published."

    def rotate_now() -> str:
        ask_first(
            "Sign with a new key at once?", "Receivers that cache keys may fail for a while.", "Rotate now"
        )
        key_rotation.rotate(hub(), at_once=True)
        return "A new key is signing."

    def revoke() -> str:
        ask_first("Revoke this key?", "SETs that it signed can no longer be verified.", "Revoke")
        key_rotation.revoke(hub(), field("kid") or "")
        return "The key is revoked."

    actions = {"rotate": rotate, "rotate now": rotate_now, "revoke": revoke}
    return page_with(actions, "keys.html", keys=key_rotation.states(hub()))


@blueprint.get("/audit")
def audit() -> Response:
    return page("audit.html", entries=hub().store.audit.latest(PAGE_SIZE + 1, position()), rows=PAGE_SIZE)
