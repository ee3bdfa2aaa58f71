"""The page on which operators are added and removed, and on which each changes their own password."""

from flask import Blueprint, g, request, session
from werkzeug import Response

from ssf.access import admin, operators, sessions, single_sign_on
from ssf.errors import Invalid
from ssf.web.dashboard.pages import METHODS, FormHandler, ask_first, field, page, page_with
from ssf.web.requests import client_address, hub

blueprint = Blueprint("operators", __name__)


@blueprint.route("/operators", methods=METHODS)
def index() -> Response:
    def add() -> Response:
        if field("may") not in ("read", "change"):
            raise Invalid("may: choose what they may do")
        _check_own_password()
        operator, password = operators.add(
            hub(),
            field("name") or "",
            field("email"),
            is_read_only=field("may") == "read",
            has_password="no_password" not in request.form,
        )
        return page("secret.html", operator=operator, secret=password)

    def remove() -> str:
        operator = operators.named(hub(), field("operator") or "")
        if operator.id == g.operator.id:
            raise Invalid("you cannot remove yourself; ask another operator")
        consequence = "They are logged out at once. What they did stays in the audit log."
        ask_first(f"Remove {operator.name}?", consequence, "Remove", needs_password=True)
        try:
            _check_own_password()
        except Invalid:
            raise Invalid(f"that is not your password, so {operator.name} was not removed") from None
        operators.remove(hub(), operator)
        return f"{operator.name} is removed."

    return _page({"add": add, "remove": remove})


@blueprint.route("/account", methods=METHODS)
def account() -> Response:
    """This form has a URL of its own, because it is the only one that a read-only operator may send."""

    def change_password() -> str:
        current, new, again = (request.form.get(name, "") for name in ("current", "password", "again"))
        if new != again:
            raise Invalid("again: is not the same as the new password")
        session["token"] = sessions.change_password(hub(), g.operator, current, new, client_address())
        return "Your password is changed, and your other sessions have ended."

    return _page({"password": change_password})


def _page(forms: dict[str, FormHandler]) -> Response:
    return page_with(
        forms,
        "operators.html",
        operators=[admin.operator(hub()), *hub().store.operators.all()],
        redirect_uri=single_sign_on.redirect_uri(hub()),
    )


def _check_own_password() -> None:
    """A browser that was left logged in must not be enough to let someone else in for good."""
    sessions.check_password(hub(), g.operator, request.form.get("own", ""), client_address(), "own")
