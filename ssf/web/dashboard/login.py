"""Logging in and out, and the access check that runs before every page."""

from urllib.parse import quote, urlencode

from flask import Blueprint, current_app, flash, g, redirect, request, session
from flask_wtf.csrf import CSRFError
from werkzeug import Response

from ssf.access import admin, sessions, single_sign_on
from ssf.errors import Forbidden, HubError, Invalid, InvalidToken
from ssf.hub import actor
from ssf.web.dashboard.pages import METHODS, field, go_to, page, page_with, read_form
from ssf.web.requests import client_address, hub

blueprint = Blueprint("login", __name__)

_PUBLIC_ENDPOINTS = {"login.show", "login.at_provider", "login.callback"}
_OWN_ACCOUNT_ENDPOINTS = {"login.log_out", "operators.account"}
_WITH_LARGE_FORMS = {"sources.people_of", "tasks.new", "leavers.index", "sources.show"}
_LONGEST_PATH = 1000  # The path to return to is stored in the session cookie, whose size is limited.
_NOT_SENT = "Your session had ended, so that form was not sent. Nothing was changed."


def guard() -> Response | None:
    endpoint = (request.endpoint or "").removeprefix("dashboard.")
    if endpoint == "static":
        return None
    is_reading = request.method in ("GET", "HEAD", "OPTIONS")
    if endpoint not in _PUBLIC_ENDPOINTS:
        try:
            g.operator = sessions.operator_of(hub(), session.get("token", ""))
        except InvalidToken:
            return _to_login(is_reading or endpoint == "login.log_out")
        if g.operator.is_read_only and not (is_reading or endpoint in _OWN_ACCOUNT_ENDPOINTS):
            raise Forbidden("you are a read-only operator, so you can change nothing")
    actor.set(sessions.actor_for(g.get("operator")))
    read_form(is_large=endpoint in _WITH_LARGE_FORMS)
    try:
        current_app.extensions["csrf"].protect()
    except CSRFError:
        raise Invalid(
            "this form has expired, or came from another site; it was not sent, so reload the page"
        ) from None
    return None


def _to_login(is_nothing_lost: bool) -> Response:
    path = f"{quote(request.path)}?{urlencode(list(request.args.items(multi=True)))}".removesuffix("?")
    if request.endpoint not in ("dashboard.login.log_out", "dashboard.unknown") and len(path) < _LONGEST_PATH:
        session["return_to"] = path
    if not is_nothing_lost:
        session["is_form_lost"] = True
        flash(_NOT_SENT, "warning")
    return go_to("login.show")


def _enter(token: str) -> Response:
    return_to, is_form_lost = session.get("return_to"), session.get("is_form_lost")
    session.clear()
    session["token"] = token
    if is_form_lost:
        flash(f"{_NOT_SENT} Fill it in again.", "warning")
    return redirect(return_to, 303) if return_to else go_to("overview.show")


@blueprint.route("/login", methods=METHODS)
def show() -> Response:
    def log_in() -> Response:
        name, password = field("username") or admin.USER, request.form.get("password", "")
        return _enter(sessions.log_in(hub(), name, password, client_address()))

    return page_with({"log in": log_in}, "login.html")


@blueprint.get("/login/provider")
def at_provider() -> Response:
    if not hub().settings.oidc_issuer:
        raise Invalid("no provider is set for signing in; see SSF_OIDC_ISSUER")
    try:
        url, session["sign_in"] = single_sign_on.begin(hub(), client_address())
    except HubError as error:
        return page("login.html", error=error)
    return redirect(url, 303)


@blueprint.get("/login/callback")
def callback() -> Response:
    try:
        return _enter(
            single_sign_on.finish(hub(), session.pop("sign_in", None), request.args, client_address())
        )
    except HubError as error:
        return page("login.html", error=error)


@blueprint.post("/logout")
def log_out() -> Response:
    sessions.log_out(hub(), session["token"])
    session.clear()
    return go_to("login.show")
