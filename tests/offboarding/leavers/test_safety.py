"""Locking the wrong person is worse than doing nothing, and doing nothing must not look like success."""

import json

import pytest

from ssf.operations import alerts, figures, pruning
from ssf.signals.delivery import maintenance
from tests.signals.intake.test_logout import EVENTS
from tests.support.applications import Entra, Keycloak, Mattermost, results
from tests.support.endpoint import Answer
from tests.support.local import LocalHub
from tests.support.operator import Operator
from tests.support.sets import email
from tests.support.sources import ANN, Scim

REFUSED = "app refused the credential: GET /api/v4/users/me answered 401 ([credential] is not valid)."
SESSION = {"format": "complex", "user": email(ANN), "session": {"format": "opaque", "id": "s1"}}


def show(local):
    return local.cli("action", "show", "app")


def by_operator(local, event_type, address=ANN):
    local.clock.advance(1)
    [receipt] = local.cli("emit", event_type, "--email", address)["events"]
    local.push()
    return results(local, receipt)[0]


def test_it_is_a_dry_run_until_armed_and_arming_replays_nothing(local, app, tell):
    ann = app.add(ANN)
    app.connect(local, armed=False)
    assert tell("account-disabled") == (
        "dry run",
        "Account id-2: it was not locked, because locking was off, in a dry run.",
    )
    local.clock.advance(3 * 86400)
    assert show(local)["problems"] == [
        "It has been a dry run for 3d: the hub looks people up in it, but locks no one."
    ]
    waiting = local.emit(ANN, "account-disabled")
    local.clock.advance(1)
    local.cli("action", "arm", "app"), local.push()
    assert (results(local, waiting)[0][0], app.changes) == ("dry run", [])
    assert show(local)["problems"] == [f"It needs you for {ANN} (open)."]
    local.clock.advance(-3600)
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)
    local.cli("action", "disarm", "app")
    assert tell("session-revoked")[0] == "dry run"


def test_what_achieved_nothing_is_not_counted_as_delivered(local, app, tell):
    app.add(ANN), app.add("root@example.com")
    app.connect(local, "--protect", "root@example.com", armed=False)
    assert tell("account-disabled")[0] == "dry run"
    local.cli("action", "arm", "app")
    assert tell("account-disabled", "root@example.com")[0] == "protected"
    assert figures.activity(local.hub, 60, 2).totals["delivered"] == 0
    assert tell("account-disabled")[0] == "done"
    assert figures.activity(local.hub, 60, 2).totals["delivered"] == 1


@pytest.mark.parametrize(
    ("flags", "result"),
    [
        (["--protect", "Ann Lee <ANN@example.com>"], "protected"),
        (["--domain", "example.org"], "protected"),
        (["--domain", "Example.com", "--protect", "joann@example.com"], "done"),
    ],
)
def test_protected_addresses_and_domains_bind_the_operator_too(local, app, flags, result):
    ann = app.add(ANN)
    app.connect(local, *flags)
    assert (by_operator(local, "account-disabled")[0], ann.locked) == (result, result == "done")


def test_an_account_is_protected_by_any_of_its_addresses(local, make_application, tell):
    app = make_application(Entra)
    ann = app.add(ANN)
    app.connect(local, "--protect", f"{ann.id}@tenant.example.com")
    assert (tell("account-disabled")[0], app.changes) == ("protected", [])


def test_an_event_with_no_one_address_fails_visibly_and_an_id_is_resolved(local, app, tell):
    ann = app.add(ANN)
    app.connect(local, "--domain", "example.com")
    Scim(local, "--issuer", "https://idp.example.com").create(ANN, externalId="7")
    by_id = {"format": "iss_sub", "iss": "https://idp.example.com", "sub": "8"}
    aliases = {"format": "aliases", "identifiers": [email(ANN), email("bob@example.com")]}
    group = {"format": "complex", "group": email(ANN)}
    assert [tell("account-disabled", each)[0] for each in (by_id, aliases, group)] == [
        "failed",
        "ambiguous",
        "failed",
    ]
    assert app.changes == []
    assert (tell("account-disabled", by_id | {"sub": "7"})[0], ann.locked) == ("done", True)


@pytest.mark.parametrize("flags", [[], ["--every-logout"]])
def test_an_own_logout_or_one_session_is_followed_only_if_asked(local, app, tell, flags):
    app.add(ANN), app.connect(local, *flags)
    found = [tell("session-revoked", claims={"initiating_entity": "user"}), tell("session-revoked", SESSION)]
    assert [result for result, _ in found] == ["done" if flags else "skipped"] * 2
    assert tell("credential-compromise", SESSION, claims={"credential_type": "password"})[0] == "done"


@pytest.mark.parametrize(
    ("named", "followed"),
    [
        ([], {"cli", "source:hr"}),
        (["partner"], {"cli", "upstream:partner"}),
        (["idp"], {"cli", "source:idp"}),
    ],
)
def test_who_may_trigger(local, app, transmitter, named, followed):
    upstream = local.cli(
        "upstream", "add", "partner", *transmitter.as_static, "--audience", "other", "--relay"
    )
    idp = local.cli(
        *("source", "add", "idp", "--logout-issuer", transmitter.issuer, "--logout-audience", "wiki"),
        *("--logout-jwks-url", transmitter.jwks_url),
    )
    app.connect(local, "--every-logout", *(f"--from={each}" for each in named))
    local.emit(), by_operator(local, "session-revoked")
    assert local.http.post(upstream["push_url"], transmitter.set()).status_code == 202
    token = transmitter.token(aud="wiki", exp=local.clock() + 60, events=EVENTS, sub="7", jti="j")
    assert local.http.post(idp["logout_url"], {"logout_token": token}).status_code == 200
    local.clock.advance(1)
    local.cli("stream", "replay", "app", "--since", "1h", "--yes")
    events = local.cli("event", "list")
    assert len(events) == 4
    assert {
        each["origin"] for each in events if results(local, {"id": str(each["id"])})[0][0] != "skipped"
    } == followed


def test_only_its_own_lock_is_undone_and_only_if_asked(local, app, tell):
    ann, bob = app.add(ANN), app.add("bob@example.com", locked=True)
    app.connect(local)
    assert [tell("account-disabled", each.email)[0] for each in (ann, bob)] == ["done", "already so"]
    assert bob.sessions == 0
    assert tell("account-enabled") == (
        "skipped",
        "Account id-2: its state is locked. The hub is not set to unlock here.",
    )
    local.cli("action", "change", "app", "--unlock")
    local.clock.advance(90 * 86400), pruning.prune(local.hub)
    assert [tell("account-enabled", each.email)[0] for each in (ann, bob)] == ["done", "protected"]
    assert (ann.locked, bob.locked) == (False, True)


def test_a_lock_that_someone_has_undone_and_made_anew_is_theirs(local, app, tell):
    ann = app.add(ANN)
    app.connect(local, "--unlock"), tell("account-disabled")
    ann.locked = False
    tell("session-revoked")
    ann.locked = True
    assert tell("account-enabled")[0] == "protected"


def test_a_lock_whose_answer_was_lost_is_still_its_own(local, app, tell):
    ann = app.add(ANN)
    app.connect(local, "--unlock")

    def lose_the_answer(request):
        if request.method == "PUT":
            app.set_locked(ann, True)
            return Answer(504)
        return None

    app.fault = lose_the_answer
    assert tell("account-disabled")[0] == "pending"
    app.fault = lambda request: None
    local.clock.advance(2), local.push()
    assert (show(local)["results"][0]["result"], ann.locked, ann.sessions) == ("done", True, 0)
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)


def test_a_lock_whose_logout_fails_is_not_done(local, app, tell):
    app.add(ANN), app.connect(local)
    app.fault = lambda request: Answer(400, {"error": "no"}) if request.path.endswith("logout") else None
    result, words = tell("account-disabled")
    assert (result, words.partition(". ")[0]) == (
        "failed",
        "Account id-2: it is locked, but its sessions are not ended",
    )


@pytest.fixture
def past_the_cap(make_local, app, endpoint):
    """Thirteen are reported and one is the operator's own."""
    local = make_local(SSF_ALERT_WEBHOOK=endpoint.url, SSF_ADMIN_PASSWORD="password")
    people = [app.add(f"user{number}@example.com") for number in range(15)]
    app.connect(local)
    by_operator(local, "account-disabled", people[13].email)
    for each in [people[0], *people[:13]]:
        local.emit(each.email, "account-disabled")
    by_operator(local, "account-disabled", people[14].email)
    return local, lambda: [number for number, each in enumerate(people) if each.locked]


def test_past_the_cap_it_holds_and_alerts_whatever_time_or_a_restart_does(past_the_cap, endpoint):
    local, locked = past_the_cap
    alerts.send_due(local.hub)
    assert "the action app has reached its hourly cap" in endpoint.requests[-1].body.decode()
    local.cli("stream", "enable", "app"), local.push()
    restarted = LocalHub(local.folder)
    (
        restarted.clock.advance(7200),
        maintenance.stop_streams(restarted.hub, restarted.clock()),
        restarted.push(),
    )
    assert locked() == [*range(10), 13, 14]
    assert show(restarted)["to_be_locked"] == [f"user{number}@example.com" for number in (10, 11, 12)]
    assert (show(restarted)["held"], show(restarted)["dead"]) == (True, 0)
    restarted.cli("action", "change", "app", "--protect", "user11@example.com")
    assert show(restarted)["to_be_locked"] == ["user10@example.com", "user12@example.com"]
    restarted.hub.close()


def test_release_carries_out_what_is_held_and_starts_the_cap_afresh(past_the_cap, app):
    local, locked = past_the_cap
    local.clock.advance(1)
    assert local.cli("action", "release", "app")["released"] == 3
    local.clock.advance(1), local.push()
    assert (locked(), show(local)["problems"]) == ([*range(15)], [])
    assert "holds nothing" in local.command("action", "release", "app").output
    more = [app.add(f"more{number}@example.com") for number in range(11)]
    [local.emit(each.email, "account-disabled") for each in more], local.push()
    assert [each.locked for each in more] == [True] * 10 + [False]


def test_drop_gives_up_what_sources_reported_and_leaves_the_cap_spent(past_the_cap):
    local, locked = past_the_cap
    assert local.cli("action", "drop", "app")["dropped"] == 3
    local.push()
    assert (locked(), show(local)["held"]) == ([*range(10), 13, 14], False)
    local.emit("user12@example.com", "account-disabled"), local.push()
    assert show(local)["held"]


def test_the_dashboard_releases_only_what_it_showed(past_the_cap, app):
    local, locked = past_the_cap
    operator, last = Operator(local, "password"), local.cli("event", "list")[1]["id"]
    assert f'name="up_to" value="{last}"' in operator.get("actions/app").text
    later = [app.add(f"later{number}@example.com") for number in range(11)]
    [local.emit(each.email, "account-disabled") for each in later]
    local.clock.advance(1)
    operator.post("actions/app", action="release", up_to=last, confirmed="")
    local.clock.advance(1), local.push()
    assert (len(locked()), later[-1].locked, show(local)["held"]) == (15, False, True)


def test_the_cap_is_of_the_last_hour(local, app, tell):
    people = [app.add(f"user{number}@example.com") for number in range(3)]
    app.connect(local, "--max-locks-per-hour", "1")
    assert tell("account-disabled", people[0].email)[0] == "done"
    local.clock.advance(3600)
    assert [tell("account-disabled", each.email)[0] for each in people[1:]] == ["done", "pending"]


@pytest.mark.parametrize("delay", [0.1, 100, 3600])
def test_two_applications_that_echo_each_others_logouts_fall_silent(local, make_application, delay):
    echoes, apps = [], [make_application(each) for each in (Keycloak, Mattermost)]
    for app in apps:
        app.add(ANN), app.connect(local, name=app.recipe)
        app.on_change = lambda verb, user: echoes.append(user.email)
    echoes.append(ANN)
    for _ in range(30):
        local.clock.advance(delay)
        while echoes:
            last = local.emit(echoes.pop())
        local.clock.advance(0.01), local.push()
    assert echoes == []
    assert {result for result, _ in results(local, last)} == {"repeat"}
    assert {len(app.changes) for app in apps} == {{0.1: 2, 100: 6, 3600: 20}[delay]}


def test_echoed_locks_and_unlocks_end_locked_and_ask_for_a_person(local, app):
    ann, echoes = app.add(ANN), ["account-disabled", "account-enabled"]
    app.connect(local, "--unlock")
    types = {"lock": ["account-disabled"], "unlock": ["account-enabled"], "logout": ["session-revoked"]}
    app.on_change = lambda verb, user: echoes.extend(types[verb])
    for _ in range(30):  # One at a time, so that no event is superseded before the action sees it.
        if echoes:
            local.emit(ANN, echoes.pop(0))
        local.clock.advance(1), local.push()
    assert (echoes, ann.locked) == ([], True)
    [alert] = local.hub.store.action_history.all(is_alert=True)
    assert "applications may be echoing" in alert.detail


def test_a_lock_that_is_always_sent_and_always_reported_back_falls_silent(local, app):
    app.add(ANN), app.connect(local)
    echoes = ["account-disabled"]
    app.on_change = lambda verb, user: echoes.extend(["account-disabled"] * (verb == "lock"))
    for _ in range(10):
        if echoes:
            local.emit(ANN, echoes.pop())
        local.clock.advance(1), local.push()
    assert (echoes, app.changes.count(("lock", ANN))) == ([], 3)


def test_a_loops_limit_never_stops_the_operator_a_compromise_or_a_new_lock(local, app, tell):
    app.add(ANN), app.connect(local)
    assert [tell("session-revoked")[0] for _ in range(3)] == ["done", "done", "repeat"]
    assert by_operator(local, "session-revoked")[0] == "done"
    assert tell("credential-compromise", claims={"credential_type": "password"})[0] == "done"
    assert tell("account-disabled")[1].startswith("Account id-2: locked, and sessions ended.")


def test_a_leavers_two_events_make_one_logout(local, app):
    scim = Scim(local)
    app.add(ANN), app.connect(local)
    scim.replace(scim.create(ANN), active=False)
    local.clock.advance(0.01), local.push()
    assert app.changes == [("lock", ANN), ("logout", ANN)]
    assert [each["result"] for each in show(local)["results"]] == ["already so", "done"]


def test_a_replay_into_an_armed_action_asks_first_and_leaves_out_whoever_has_returned(make_local, app):
    local = make_local(SSF_ADMIN_PASSWORD="password")
    people = [app.add(f"user{number}@example.com") for number in range(3)]
    app.connect(local, armed=False)
    for each in people:
        local.emit(each.email, "account-disabled"), local.emit(each.email.upper(), "account-purged")
    local.emit(people[2].email, "account-enabled"), local.push()
    assert local.cli("stream", "replay", "app", "--since", "1h")["replayed"] == 7
    local.push(), local.clock.advance(1), local.cli("action", "arm", "app")

    refused = local.command("stream", "replay", "app", "--since", "1h")
    assert (refused.exit_code, "2 people" in refused.output, "--yes" in refused.output) == (1, True, True)
    assert "2 people" in Operator(local, "password").post("streams/app", action="replay", since="1h").text
    local.push()
    assert app.changes == []
    assert "lock user0@example.com, user1@example.com." in refused.output
    local.cli("stream", "replay", "app", "--since", "1h", "--yes")
    local.push()
    assert [each.locked for each in people] == [True, True, False]


def test_many_people_in_a_row_with_no_account_are_a_warning(local, app, tell):
    app.add(ANN), app.connect(local)
    for number in [0, 1, 2, 3, 3, 3]:
        tell("account-disabled", f"user{number}@example.com")
    assert show(local)["problems"] == []
    tell("account-disabled", "user4@example.com")
    assert show(local)["problems"] == ["It found no account for the last 5 people."]
    tell("session-revoked")
    assert show(local)["problems"] == []


def test_the_credential_is_tried_daily_and_an_alert_follows(make_local, make_application, endpoint):
    local, app = make_local(SSF_ALERT_WEBHOOK=endpoint.url), make_application(Mattermost)
    app.connect(local)
    metrics = {"Authorization": f"Bearer {local.cli('metrics-token')['token']}"}
    app.granted[:] = ["another"]
    for hours, is_failing in ((23, False), (2, True), (1.1, False)):
        local.clock.advance(hours * 3600), maintenance.inspect_streams(local.hub), alerts.send_due(local.hub)
        problems = show(local)["problems"]
        assert problems == [REFUSED] * is_failing
        [gauge] = [
            x
            for x in local.http.get(f"{local.url}/metrics", headers=metrics).text.splitlines()
            if x.startswith("ssf_stream_failing")
        ]
        assert gauge.endswith(f" {is_failing:.1f}")
        app.granted[:] = [] if is_failing else app.granted
    assert [json.loads(each.body)["event"] for each in endpoint.requests] == ["failing", "recovered"]
    assert app.changes == []


def test_disarming_loses_nothing_that_was_due(past_the_cap):
    local, locked = past_the_cap
    assert "3 of its dead letters" in local.command("action", "disarm", "app").output
    local.cli("action", "change", "app", "--max-locks-per-hour", "20"), local.cli("action", "arm", "app")
    local.clock.advance(1), local.cli("stream", "replay", "app", "--yes"), local.push()
    assert locked() == [*range(15)]


def test_drop_spares_other_peoples_logouts_and_a_release_does_not_cover_a_later_replay(past_the_cap, app):
    local, locked = past_the_cap
    ann = app.add(ANN)
    local.emit(ANN, "credential-compromise", claims={"credential_type": "password"})
    local.cli("action", "drop", "app"), local.emit(ANN, "account-disabled"), local.push()
    assert (ann.sessions, ann.locked) == (0, False)
    local.cli("action", "release", "app"), local.cli("action", "change", "app", "--max-locks-per-hour", "1")
    local.clock.advance(1), local.cli("stream", "replay", "app", "--since", "1h", "--yes"), local.push()
    assert (locked(), show(local)["held"]) == ([*range(11), 13, 14], True)


def test_a_lock_that_was_never_made_is_not_its_own(local, app, tell):
    ann = app.add(ANN)
    app.connect(local, "--unlock")
    app.fault = lambda request: Answer(500) if request.method == "PUT" else None
    tell("account-disabled"), local.cli("stream", "disable", "app"), local.cli("stream", "enable", "app")
    ann.locked, app.fault = True, lambda request: None
    assert tell("account-enabled")[0] == "protected"


def test_a_result_that_took_no_call_does_not_show_that_the_application_is_up(local, app, tell):
    app.add(ANN), app.connect(local, "--domain", "example.com")
    app.fault = lambda request: None if request.path.endswith("/token") else Answer(500)
    tell("account-disabled"), tell("account-disabled", "bob@example.org")
    for _ in range(7):
        local.cli("stream", "retry", "app"), local.push()
    assert (show(local)["pending"], show(local)["dead"]) == (1, 0)
