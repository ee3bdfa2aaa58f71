import json
import subprocess
import sys

import pytest

from ssf.operations import alerts, pruning
from ssf.operations.health import doctor
from tests.support.driver import clean_environment
from tests.support.operator import Operator
from tests.support.sources import Scim, Webhook


@pytest.fixture
def local(make_local, endpoint):
    return make_local(SSF_ALERT_WEBHOOK=endpoint.url, SSF_ADMIN_PASSWORD="password")


def told(local, endpoint):
    """By doctor, by the Overview, by the metric, and by each new alert."""
    found = [each.level for each in doctor.examine(local.hub, ()) if each.label == "sources"]
    headers = {"Authorization": f"Bearer {local.cli('metrics-token')['token']}"}
    metrics = local.http.get(f"{local.url}/metrics", headers=headers).text
    endpoint.requests.clear()
    alerts.send_due(local.hub)
    sent = [
        (alert["event"], alert["source"]) for alert in (json.loads(each.body) for each in endpoint.requests)
    ]
    is_shown = "&lt;idp&gt;</a>" in Operator(local, "password").get("").text
    return found, is_shown, 'ssf_source_refused{source="<idp>"} 1.0' in metrics, sent


@pytest.fixture(params=["webhook", "scim"])
def call(request, local):
    """Makes a call with the right credential, or with a wrong one."""
    if request.param == "webhook":
        hook = Webhook(local, "keycloak", name="<idp>")
        return lambda is_right: hook.post(
            {"type": "REFRESH_TOKEN"}, None if is_right else {"Authorization": "x"}
        )
    scim = Scim(local, name="<idp>")
    return lambda is_right: local.http.get(
        f"{scim.url}/Users", headers={"Authorization": f"Bearer {scim.token * is_right}"}
    )


def test_a_source_that_is_being_refused_is_on_the_overview_in_doctor_and_in_alerts(local, endpoint, call):
    call(True)
    assert told(local, endpoint) == ([], False, False, [])
    for sent in ([("failing", "<idp>")], []):
        assert call(False).status_code == 401
        assert told(local, endpoint) == (["failing"], True, True, sent)
    call(True)
    assert told(local, endpoint) == ([], False, False, [("recovered", "<idp>")])
    call(False)
    assert told(local, endpoint)[3] == []  # Not at every turn of a source that flaps.
    local.clock.advance(601)
    assert told(local, endpoint)[3] == [("failing", "<idp>")]


def test_opening_its_url_in_a_browser_is_no_trouble_of_the_sources(local, endpoint, call):
    shown = local.cli("source", "show", "<idp>")
    assert local.http.get(shown.get("scim_url") or shown["webhook_url"]).status_code == 401
    assert told(local, endpoint) == ([], False, False, [])


def test_a_script_that_is_refused_is_only_a_warning(local, endpoint):
    assert local.report({"type": "nonsense"}).status_code == 400
    assert told(local, endpoint)[0] == ["warning"]
    local.emit()
    shown = local.cli("source", "show", "hr")
    assert (shown["problems"], shown["published"], bool(shown["heard_at"])) == ([], 1, True)


def test_sessions_and_the_memory_of_repeats_are_pruned(local):
    Webhook(local, "keycloak").send({"id": "e", "type": "LOGIN", "userId": "7", "sessionId": "s"})
    store, counts = local.hub.store, []
    for days in (29, 2, 60):
        local.clock.advance(days * 86400)
        pruning.prune(local.hub)
        counts.append((store.webhook_digests.count(), store.sessions.count(), store.people.count()))
    assert counts == [(1, 1, 1), (0, 1, 1), (0, 0, 1)]


def test_a_hub_with_no_such_source_loads_none_of_their_libraries(tmp_path):
    script = """
import sys
from pathlib import Path
from ssf.signals.delivery import maintenance
from tests.support.local import LocalHub
from tests.support.operator import Operator
local = LocalHub(Path("hub"), SSF_ADMIN_PASSWORD="password")
local.emit()
operator = Operator(local, "password")
assert operator.get("sources").ok and operator.get("actions").ok
maintenance.inspect_streams(local.hub)
assert {local.http.post(f"{local.url}/inbound/{kind}/x").status_code for kind in ("scim", "webhook")} == {404}
unwanted = {"jmespath", "joserfc", "openpyxl", "scim2_models", "scim2_server"}
unwanted.add("ssf.offboarding.actions.application")
print(sorted(unwanted & sys.modules.keys()))
"""
    result = subprocess.run(
        [sys.executable, "-c", script], env=clean_environment(), capture_output=True, text=True
    )
    assert result.stdout == "[]\n", result.stderr
