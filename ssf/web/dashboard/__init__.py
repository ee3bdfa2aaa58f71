"""The operator's pages. They call the same services as the API and the command line."""

from pathlib import Path

from flask import Blueprint, Flask, Request, Response, abort, flash, g, redirect, url_for
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from flask_wtf import CSRFProtect
from werkzeug.exceptions import HTTPException

import ssf
from ssf.access import admin
from ssf.errors import HubError
from ssf.hub import Hub, on_warning
from ssf.web.dashboard import (
    actions,
    applications,
    audit,
    events,
    filters,
    leavers,
    login,
    navigation,
    operators,
    overview,
    people,
    providers,
    receivers,
    released,
    send,
    settings,
    signals,
    sources,
    streams,
    tasks,
    upstreams,
)
from ssf.web.dashboard.pages import page
from ssf.web.errors import as_hub_error

# The templates are inside the package once it is installed, and beside the package in a checkout.
_PACKAGE = Path(ssf.__file__).parent
TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"

_PAGES = (
    *(login, overview, leavers, people, tasks, released),
    *(applications, actions, receivers, providers, sources, upstreams),
    *(signals, streams, events, send, operators, settings, audit),
)
_LONGEST_WARNING = 500  # Warnings are stored in the session cookie, whose size is limited.

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class _DashboardSessions(SecureCookieSessionInterface):
    """Opens a session only on the dashboard's paths. By default Flask would open one for every API call."""

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        is_ours = request.path.startswith(self.get_cookie_path(app))
        return super().open_session(app, request) if is_ours else None


def register(app: Flask, hub: Hub) -> None:
    prefix = f"{hub.settings.base_path}/dashboard"
    app.config.update(
        SECRET_KEY=hub.vault.derive("dashboard session"),
        # Browsers share cookies across ports, so each hub on a host needs its own cookie name.
        SESSION_COOKIE_NAME=f"ssf_session_{hub.vault.derive(f'cookie {hub.settings.issuer}').hex()[:8]}",
        SESSION_COOKIE_PATH=prefix,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=hub.settings.is_https,
        WTF_CSRF_CHECK_DEFAULT=False,  # Only the dashboard uses cookies, so login.guard does the CSRF check.
        WTF_CSRF_SSL_STRICT=False,  # The strict check trusts the Host header, which a proxy may change.
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.session_interface = _DashboardSessions()
    CSRFProtect(app)
    app.jinja_env.filters.update(filters.ALL)
    app.jinja_env.globals.update(settings=hub.settings, navigation=navigation.of_request, **filters.GLOBALS)
    admin.adopt_setting(hub)

    dashboard = Blueprint(
        "dashboard",
        __name__,
        template_folder=TEMPLATES,
        static_folder=TEMPLATES / "static",
        url_prefix=prefix,
    )
    dashboard.before_request(_show_warnings)
    dashboard.teardown_request(_stop_showing_warnings)
    dashboard.before_request(login.guard)
    dashboard.after_request(_with_headers)
    dashboard.register_error_handler(HubError, _error_page)
    dashboard.register_error_handler(HTTPException, lambda error: _error_page(as_hub_error(error)))
    for module in _PAGES:
        dashboard.register_blueprint(module.blueprint)
    dashboard.add_url_rule("/<path:unknown>", "unknown", lambda unknown: abort(404))
    app.register_blueprint(dashboard)
    app.add_url_rule(
        f"{hub.settings.base_path}/", "home", lambda: redirect(url_for("dashboard.overview.show"))
    )


def _show_warnings() -> None:
    g.warnings_before = on_warning.set(lambda sentence: flash(sentence[:_LONGEST_WARNING], "warning"))


def _stop_showing_warnings(error: BaseException | None) -> None:
    """Restores the warning handler, because this thread may next serve an API call, which has no page."""
    if "warnings_before" in g:
        on_warning.reset(g.warnings_before)


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _error_page(error: HubError) -> ResponseReturnValue:
    return page("error.html", error=error)
