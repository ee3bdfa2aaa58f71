"""Every route with every kind of credential."""

from tests.support.operator import Operator
from tests.support.sources import Scim, Webhook

RECEIVERS = {"read", "manage", "long-lived"}
WRITERS = {"manage", "long-lived"}


def admitted_to(method, path):
    """Which credentials may pass. None is anyone."""
    if path.startswith(("/ssf/", "/scim/")):
        return RECEIVERS if method == "GET" or "/poll/" in path else WRITERS
    if path.startswith("/dashboard/") and not path.startswith(("/dashboard/login", "/dashboard/static/")):
        return {"session"}
    if path.startswith("/inbound/scim/"):
        return {"SCIM source"}
    doors = {
        "/inbound/webhook/<source_id>": {"webhook"},
        "/api/events": {"source"},
        "/metrics": {"metrics"},
        "/inbound/<upstream_id>": {"upstream"},
        "/oauth/token": {"basic"},
    }
    if path in doors:
        return doors[path]
    assert path.startswith(("/.well-known/", "/dashboard/", "/inbound/logout/")) or path in (
        "/",
        "/jwks.json",
        "/healthz",
        "/openapi.json",
    )
    return None


def test_each_route_admits_its_own_credentials_and_no_others(make_local, transmitter):
    local = make_local(SSF_SCIM="true", SSF_ADMIN_PASSWORD="password")
    upstream, other = (
        local.cli("upstream", "add", name, *transmitter.as_static, "--push-auth", "bearer") for name in "ab"
    )
    reader, manager, disabled = (local.add_receiver() for _ in range(3))
    reader.log_in(scope="ssf.read")
    local.cli("receiver", "disable", disabled.name)
    local.emit()
    hooks = [Webhook(local, "okta", name=name) for name in ("hook", "another hook")]
    scims = [Scim(local, name=name) for name in ("scim", "another scim")]
    source_ids = {"webhook": hooks[0].url.rpartition("/")[2], "scim": scims[0].url.rpartition("/")[2]}
    bearers = {
        "webhook": hooks[0].secret,
        "another webhook": hooks[1].secret,
        "SCIM source": scims[0].token,
        "another SCIM source": scims[1].token,
        "read": reader.token,
        "manage": manager.token,
        "long-lived": local.cli("receiver", "token", manager.name)["token"],
        "disabled": disabled.token,
        "client secret": manager.client_secret,
        "source": local.source.headers["Authorization"].split()[1],
        "metrics": local.cli("metrics-token")["token"],
        "upstream": upstream["token"],
        "another upstream": other["token"],
        "a SET": transmitter.set(),
        "nonsense": "invalid:é",
    }
    sessions = {kind: local.session() for kind in (*bearers, "none", "basic")}
    for kind, token in bearers.items():
        sessions[kind].headers["Authorization"] = f"Bearer {token}"
    sessions["basic"].auth = manager.client_id, manager.client_secret
    sessions["session"] = Operator(local, "password").http

    tried = 0
    for rule in local.app.url_map.iter_rules():
        known = {"upstream_id": upstream["push_url"].rpartition("/")[2], "event_id": 1, "kind": "revoke"}
        known["row_id"] = 1
        known["source_id"] = next(
            (each for kind, each in source_ids.items() if f"/{kind}/" in rule.rule), "x"
        )
        url = local.url + rule.build(dict.fromkeys(rule.arguments, "x") | known, append_unknown=False)[1]
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            admitted = set()
            for kind, session in sessions.items():
                local.clock.advance(1)
                answer = session.request(
                    method,
                    url,
                    data={"grant_type": "client_credentials"},
                    headers={"X-Okta-Verification-Challenge": "c"},
                    allow_redirects=False,
                )
                is_refused = (
                    answer.status_code in (401, 403, 429) or '"err":"authentication_failed"' in answer.text
                )
                if is_refused and answer.status_code in (400, 401):
                    assert "WWW-Authenticate" in answer.headers, (method, rule.rule, kind)
                if not (is_refused or answer.headers.get("Location", "").endswith("/login")):
                    admitted.add(kind)
            assert admitted == (admitted_to(method, rule.rule) or sessions.keys()), (method, rule.rule)
            tried += 1
    assert tried > 75
