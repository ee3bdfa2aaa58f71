"""The checks behind `ssf doctor`. Each problem that they find comes with advice on how to fix it."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from ipaddress import ip_network

from ssf.clock import UNITS, iso, span
from ssf.errors import HubError, Unavailable
from ssf.hub import Hub
from ssf.operations import health, key_rotation, serving
from ssf.operations.alerts import outbox
from ssf.operations.health import leavers
from ssf.operations.health.findings import Finding
from ssf.outbound import client_certificate
from ssf.outbound.discovery import provider_endpoint
from ssf.protocol.discovery import well_known_url
from ssf.settings import Settings, ignored
from ssf.store.database import SQLITE_VERSION
from ssf.text.documents import parse_json

_GIB = 1024**3
_OLD_KEY = 365 * UNITS["d"]
_CERTIFICATE_NOTICE = 30 * UNITS["d"]
_RENEW_CERTIFICATE = "Put a renewed certificate and its key in the same files. The hub needs no restart."


# A check is a label, a function, and the advice to give if the function raises.
_Check = tuple[str, Callable[[Hub], Iterator[Finding]], str]
_SAVED_FINDINGS = "doctor_findings"


def examine(hub: Hub, variables: Iterable[str]) -> list[Finding]:
    parties = {
        "sources": _sources,
        "receivers": _receivers,
        "streams": _streams,
        "upstreams": _upstreams,
        "leavers": _leavers,
    }
    of_parties = _run(hub, [(label, check, "Restore a backup.") for label, check in parties.items()])
    return [*_settings(hub.settings, variables), *run_slow_checks(hub), *_quick(hub), *of_parties]


def run_slow_checks(hub: Hub) -> list[Finding]:
    """Runs the checks that use the network or read the whole database. Saves findings for the dashboard."""
    findings = _run(
        hub,
        [
            ("issuer", _issuer, _issuer_advice(hub)),
            ("idp", _identity_provider, "Check the SSF_IDP_ settings against the provider's own."),
            ("sign-in", _sign_in, "Check SSF_OIDC_ISSUER against the provider's own."),
            ("database", _database, "Stop the server and restore a backup."),
        ],
    )
    with suppress(Unavailable):
        hub.store.meta.set(
            _SAVED_FINDINGS, {"at": hub.clock(), "findings": [asdict(each) for each in findings]}
        )
    return findings


def quick_findings(hub: Hub) -> tuple[list[Finding], float | None]:
    """Returns the problems of the instance, and when the slow checks last ran."""
    kept = parse_json(hub.store.meta.get(_SAVED_FINDINGS) or "{}")
    findings = [*_settings(hub.settings, os.environ), *(Finding(**each) for each in kept.get("findings", ()))]
    findings += _quick(hub)
    return [each for each in findings if each.level != "ok"], kept.get("at")


def _quick(hub: Hub) -> list[Finding]:
    silence = "Check SSF_ALERT_WEBHOOK or SSF_SMTP_URL. Until it works, alerts do not arrive there."
    return _run(
        hub,
        [
            ("keys", _keys, "Restore a backup."),
            ("certificate", _client_certificate, _RENEW_CERTIFICATE),
            ("disk", _disk, ""),
            ("alerts", _alerts, silence),
        ],
    )


def _run(hub: Hub, checks: list[_Check]) -> list[Finding]:
    findings: list[Finding] = []
    for label, check, advice in checks:
        try:
            findings += check(hub)
        except HubError as error:
            findings.append(Finding("failing", label, error.description, advice))
    return findings


def _settings(settings: Settings, variables: Iterable[str]) -> Iterator[Finding]:
    unused = list(ignored(variables))
    yield from (Finding("warning", "settings", sentence, advice) for sentence, advice in unused)
    if settings.retention < UNITS["h"]:
        sentence = f"Events are kept for only {span(settings.retention)}."
        yield Finding(
            "warning", "settings", sentence, "If that is a mistake, give it a unit, as in SSF_RETENTION=30d"
        )
    if not settings.is_https:
        advice = (
            "Put the hub behind a proxy with TLS, and set its URL, as in SSF_ISSUER=https://ssf.example.com"
        )
        yield Finding("warning", "settings", "Only this machine can reach the hub.", advice)
    elif not unused:
        yield Finding("ok", "settings", "All are valid.")


def _issuer_advice(hub: Hub) -> str:
    check = "SSF_ISSUER, DNS, the proxy and its certificate"
    if address := serving.address(hub):
        return f"The server is running, at {address}. Check that the issuer leads there: {check}."
    return f"Start the server, and check {check}."


def _issuer(hub: Hub) -> Iterator[Finding]:
    """Fetches the hub's metadata and keys as a receiver would.

    Private addresses are allowed here, because the issuer is the operator's own URL.
    """
    issuer = hub.settings.issuer
    outbound = hub.outbound.allowing([ip_network("0.0.0.0/0"), ip_network("::/0")])
    metadata = outbound.get_json(well_known_url(issuer, "ssf-configuration"))
    if metadata.get("issuer") != issuer:
        sentence = f"The server there calls itself {metadata.get('issuer')}, not {issuer}."
        yield Finding("failing", "issuer", sentence, "Give the server the same SSF_ISSUER, and restart it.")
    elif outbound.get_json(hub.settings.url("/jwks.json")) != hub.keys.jwks():
        advice = "Check that SSF_INSTANCE is the server's, and that no proxy caches /jwks.json."
        yield Finding("failing", "issuer", f"{issuer} publishes other keys than this instance has.", advice)
    else:
        outbound.get_json(hub.settings.url("/healthz"))
        yield Finding("ok", "issuer", f"{issuer} answers with this instance's metadata and keys.")


def _identity_provider(hub: Hub) -> Iterator[Finding]:
    if hub.settings.idp_issuer:
        hub.outbound.get_json(hub.identity_provider.endpoint("jwks_uri"))
        yield Finding("ok", "idp", f"{hub.settings.idp_issuer} publishes its keys.")
        if hub.settings.idp_client_id:
            hub.identity_provider.introspect("a-trial-by-ssf-doctor")
            yield Finding("ok", "idp", "It takes the hub's client credentials for introspection.")
    elif any(receiver.idp_client for receiver in hub.store.receivers.all()):
        raise HubError("A receiver has a client at your identity provider, but no provider is set.")


def _sign_in(hub: Hub) -> Iterator[Finding]:
    if issuer := hub.settings.oidc_issuer:
        hub.outbound.get_json(provider_endpoint(hub.outbound, issuer, "jwks_uri"))
        yield Finding("ok", "sign-in", f"{issuer} publishes its keys.")


def _keys(hub: Hub) -> Iterator[Finding]:
    for each in key_rotation.states(hub):
        hub.keys.signer_of(each.key).sign({})
        if each.state == "signing":
            age = hub.clock() - each.key.signs_from
            sentence = f"The {each.key.algorithm} key has signed for {span(age)}."
            is_old = age > _OLD_KEY
            yield Finding(
                "warning" if is_old else "ok",
                "keys",
                sentence,
                "Rotate it, under Keys or with `ssf key rotate`." * is_old,
            )


def _client_certificate(hub: Hub) -> Iterator[Finding]:
    if hub.settings.client_cert:
        expires_at = client_certificate.checked_expiry(hub.settings.client_cert, hub.settings.client_key)
        left = expires_at - hub.clock()
        if left <= 0:
            raise HubError(f"The certificate in SSF_CLIENT_CERT expired at {iso(expires_at)}.")
        sentence = f"The certificate in SSF_CLIENT_CERT expires in {span(left)}, at {iso(expires_at)}."
        is_near = left < _CERTIFICATE_NOTICE
        yield Finding("warning" if is_near else "ok", "certificate", sentence, _RENEW_CERTIFICATE * is_near)


def _database(hub: Hub) -> Iterator[Finding]:
    if damage := hub.store.db.damage():
        raise HubError(f"It is damaged: {damage}.")
    yield Finding("ok", "database", f"It is intact, on SQLite {SQLITE_VERSION}.")


def _disk(hub: Hub) -> Iterator[Finding]:
    free = shutil.disk_usage(hub.settings.instance).free
    sentence = f"{free / _GIB:.1f} GiB is free."
    if free > _GIB:
        yield Finding("ok", "disk", sentence)
    else:
        unused = hub.store.db.unused_bytes() // 2**20
        advice = (
            "On a full disk, events are refused: enlarge it, or delete other files. A lower SSF_RETENTION "
            f"frees room only inside the database. `ssf compact` gives that back: now {unused:,} MiB."
        )
        yield Finding("warning" if free > _GIB / 10 else "failing", "disk", sentence, advice)


def _alerts(hub: Hub) -> Iterator[Finding]:
    if hub.settings.alert_webhook or hub.settings.smtp_url:
        waiting = hub.store.outbox.first_of_each()
        if failures := [outbox.failure(each.recipient, each.problem) for each in waiting if each.problem]:
            raise HubError(" ".join(failures))
        yield Finding("ok", "alerts", "No alert is held up.")


def _leavers(hub: Hub) -> Iterator[Finding]:
    yield from filter(None, [leavers.verdict(hub)])


def _sources(hub: Hub) -> Iterator[Finding]:
    for each in health.of_sources(hub):
        for found in each.findings:
            yield Finding(found.level, "sources", f"{each.party.name}: {found.sentence}", found.advice)


def _receivers(hub: Hub) -> Iterator[Finding]:
    for receiver in (each.party for each in health.of_troubled_receivers(hub)):
        for found in health.login_findings(hub, receiver):
            yield Finding(found.level, "receivers", f"{receiver.name}: {found.sentence}", found.advice)


def _streams(hub: Hub) -> Iterator[Finding]:
    streams = health.of_streams(hub)
    for each in streams:
        for found in each.findings:
            sentence = f"{each.party.name}, stream {each.stream.id}: {found.sentence}"
            yield Finding(found.level, "streams", sentence, found.advice)
    if not any(each.findings for each in streams):
        yield Finding("ok", "streams", f"None of the {len(streams)} needs attention.")


def _upstreams(hub: Hub) -> Iterator[Finding]:
    for each in health.of_upstreams(hub):
        for found in each.findings or [each.worst]:
            yield Finding(found.level, "upstreams", f"{each.party.name}: {found.sentence}", found.advice)
