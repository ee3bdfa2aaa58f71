"""The pages for alerts and for the hub's configuration. A setting is changed in .env, never here."""

from dataclasses import dataclass

from flask import Blueprint
from werkzeug import Response

from ssf.clock import UNITS
from ssf.operations.alerts import outbox
from ssf.operations.health import doctor
from ssf.settings import DEFAULT_PORT, Settings
from ssf.web.dashboard.pages import METHODS, page_with
from ssf.web.requests import hub

blueprint = Blueprint("settings", __name__)

# Each field of Settings has its meaning here, and an example if it may be unset or is a secret.
ALERTS = {
    "alert_webhook": ("A chat or other webhook that gets alerts.", "https://chat.example.com/hooks/THE_KEY"),
    "alert_email": ("The addresses that get alerts.", "it@example.com"),
    "smtp_url": ("The mail server.", "smtp://user:password@mail.example.com:587"),
    "mail_from": ("The address that e-mail comes from.", "ssf-hub@example.com"),
}
GROUPS = {
    "The hub": {
        "given_issuer": ("The hub's public URL.", "https://ssf.example.com"),
        "port": ("The port that it listens on, unless it is started with --bind.", ""),
        "given_proxies": ("How many reverse proxies stand before it.", ""),
        "instance": ("The folder that holds all of its data.", ""),
        "retention": ("How long finished events are kept.", ""),
        "record_retention": ("How long tasks and leavers are kept.", ""),
        "log_format": ("The log's format: text or json.", ""),
    },
    "Calling applications and providers": {
        "outbound_allow": ("The private networks that the hub may call.", "10.0.0.0/8"),
        "push_timeout": ("How long one call may take.", ""),
        "retry_schedule": ("The waits between attempts. The last one repeats.", ""),
        "ca_bundle": ("Further certificate authorities to trust.", "/etc/ssf/ca.pem"),
        "client_cert": ("The certificate that the hub shows when asked.", "/etc/ssf/client.pem"),
        "client_key": ("That certificate's key, if it is in another file.", "/etc/ssf/client.key"),
    },
    "Operators' logins": {
        "admin_password": ("A fixed password for admin.", "A_LONG_PASSWORD"),
        "oidc_issuer": ("The provider at which operators sign in.", "https://idp.example.com"),
        "oidc_client_id": ("The dashboard's client there.", "ssf-hub"),
        "oidc_client_secret": ("That client's secret.", "THE_SECRET"),
    },
    "Signals": {
        "default_subjects": ("Whether a new stream gets ALL subjects or NONE.", ""),
        "retry_give_up": ("How long a stream may fail before it is paused.", ""),
        "max_backlog": ("How many events may wait before a stream is disabled.", ""),
        "long_poll": ("The longest that a poll waits.", ""),
        "inactivity_timeout": ("How long a stream may be inactive. Unset, it is 30d for polls.", "30d"),
        "inactivity_action": ("What happens then: pause, disable or delete.", ""),
        "min_verification_interval": ("The least time between a receiver's verifications.", ""),
        "subject_calls_per_minute": ("How often a receiver may add or remove a subject.", ""),
        "upstream_verification_interval": ("How often each SSF transmitter is verified.", ""),
        "key_lead_time": ("How long a new key is published before it signs.", ""),
        "scim": ("Whether the SCIM control plane is served.", ""),
        "idp_issuer": ("A provider whose access tokens receivers may use.", "https://idp.example.com"),
        "idp_audience": ("The aud of those tokens, if it is not the hub's URL.", "ssf-hub"),
        "idp_client_id": ("The client with which the hub introspects them.", "ssf-hub"),
        "idp_client_secret": ("That client's secret.", "THE_SECRET"),
    },
}


@dataclass(frozen=True)
class Setting:
    meaning: str
    value: str
    line: str


@blueprint.route("/alerts", methods=METHODS)
def alerts() -> Response:
    def send_test() -> str:
        return f"The test was accepted for: {', '.join(outbox.send_test(hub()))}."

    return page_with(
        {"test alert": send_test},
        "alerts.html",
        recipients=outbox.operators_recipients(hub()),
        findings=[each for each in doctor.quick_findings(hub())[0] if each.label == "alerts"],
        shown=_described(ALERTS),
    )


@blueprint.route("/configuration", methods=METHODS)
def configuration() -> Response:
    def check() -> str:
        doctor.run_slow_checks(hub())
        return "The hub has been checked."

    findings, checked_at = doctor.quick_findings(hub())
    return page_with(
        {"check": check},
        "configuration.html",
        findings=[each for each in findings if each.label not in ("alerts", "keys")],
        checked_at=checked_at,
        groups={title: _described(fields) for title, fields in GROUPS.items()},
    )


def _described(fields: dict[str, tuple[str, str]]) -> list[Setting]:
    settings, found = hub().settings, []
    in_effect = {"given_issuer": settings.issuer, "given_proxies": settings.proxies}
    in_effect["port"] = settings.port or DEFAULT_PORT
    for name, (meaning, example) in fields.items():
        field = Settings.model_fields[name]
        value = _as_written(in_effect.get(name, getattr(settings, name)), name)
        # A field that is kept out of the settings' repr is a secret.
        shown, written = (
            (value, value or example) if field.repr else (value and "set, and not shown", example)
        )
        found.append(Setting(meaning, shown or "not set", f"{field.alias}={written}"))
    return found


def _as_written(value: object, name: str) -> str:
    """Returns the value as .env would have it."""
    if isinstance(value, tuple):
        return ",".join(_as_written(each, name) for each in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and "float" in str(Settings.model_fields[name].annotation):
        unit = next((unit for unit, size in UNITS.items() if value >= size and not value % size), "s")
        return f"{value / UNITS[unit]:.12g}{unit}"
    return "" if value is None else str(value)
