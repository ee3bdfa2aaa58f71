import csv
import io
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ssf.offboarding.leavers import task_results, tasks
from ssf.operations import pruning
from tests.support.applications import GitLab, Keycloak
from tests.support.applications import Scim as ScimApplication
from tests.support.driver import clean_environment
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim, Watcher, left

BOB = "bob@example.com"


@pytest.fixture
def local(make_local):
    return make_local(SSF_ADMIN_PASSWORD="password")


@pytest.fixture
def company(local, make_application, endpoint):
    """Five applications, of which two can be told that Ann has left."""
    app = make_application(Keycloak)
    app.add(ANN), app.connect(local, "--protect", BOB, name="sso")
    for name, flags in {
        "wiki": [],
        "vpn": ["--event", "session-revoked"],
        "crm": ["--event", "opt-in"],
    }.items():
        (
            local.cli("receiver", "add", name),
            local.cli("stream", "add", name, "--push", endpoint.url + name, *flags),
        )
    local.cli("receiver", "add", "payroll")
    return app


@pytest.mark.parametrize(
    ("command", "types"),
    [
        (["offboard"], ["account-disabled", "session-revoked"]),
        (["revoke"], ["session-revoked"]),
        (["revoke", "--compromised"], ["credential-compromise", "session-revoked"]),
    ],
)
def test_a_task_sends_its_events_under_one_txn_and_is_audited_without_its_people(local, command, types):
    watcher = Watcher(local)
    Path("list.csv").write_text(f"Name;E-mail\nBob;{BOB}\nAnn;{ANN.upper()}\nCy;")
    arguments = [*command, f"Ann Lee <{ANN}>", "--file", "list.csv", "--reason", "Case 7"]
    refused, previewed = local.command(*arguments), local.cli(*arguments, "--dry-run")
    assert (refused.exit_code, "--yes" in refused.output, "line 4: Cy" in refused.output) == (1, True, True)
    assert (previewed["txn"], previewed["people"], watcher.news()) == (None, [ANN, BOB], [])

    sent = local.cli(*arguments, "--yes")
    assert watcher.news() == [(each, address) for address in (ANN, BOB) for each in types]
    assert ({each["txn"] for each in watcher.sets}, watcher.claims["reason_admin"]) == (
        {sent["txn"]},
        {"en": "Case 7"},
    )
    entry = local.cli("audit")[0]
    assert (entry["target"], entry["detail"], "@" in str(local.cli("audit"))) == (
        sent["txn"],
        "2 people",
        False,
    )


@pytest.mark.parametrize(("answer", "count"), [(b"y\n", 2), (b"\n", 0)])
def test_on_a_terminal_it_shows_the_people_and_asks(local, answer, count):
    ours, theirs = pty.openpty()
    os.write(ours, answer)
    command, environment = (
        [sys.executable, "-m", "ssf", "offboard", ANN],
        clean_environment() | local.environment,
    )
    shown = subprocess.run(command, stdin=theirs, env=environment, capture_output=True, text=True).stderr
    os.close(ours), os.close(theirs)
    assert (ANN in shown, "Go on?" in shown, len(local.cli("event", "list"))) == (True, True, count)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [([], "give at least one"), ([ANN, "list.csv"], "--file"), ([ANN, "--reason", "x" * 501], "at most 500")],
)
def test_a_mistake_sends_nothing(local, arguments, named):
    assert named in local.command("offboard", "--yes", *arguments).output
    assert local.cli("event", "list") == []


def test_a_list_that_is_not_plain_is_refused_with_its_lines_and_the_ways_to_choose(local):
    Path("mail.txt").write_text(f"Ann ({ANN}) leaves on Friday.\nGive her files to her manager, {BOB}.")
    refused = local.command("offboard", "--file", "mail.txt", "--yes")
    assert refused.exit_code == 1
    assert re.search(f"{BOB} +line 2 +2 +Give her files to her manager", refused.stderr)
    assert "--column, from 'line 1', 'line 2', or all" in refused.stderr
    assert local.cli("event", "list") == []


def test_the_preview_shows_the_other_columns_and_rows_are_chosen_by_one(local):
    Path("staff.csv").write_text(f"Name,Work Email,Status\nAnn,{ANN},Terminated\nBob,{BOB},Active")
    preview = local.command("offboard", "--file", "staff.csv", "--dry-run")
    assert "2 people, read from Work Email" in preview.stdout
    assert re.search(f"{BOB} +Bob +Active", preview.stdout)
    assert "Terminated (1), Active (1). To choose, add --where Status=VALUE" in preview.stderr
    assert local.cli("offboard", "--file", "staff.csv", "--where", "Status=Terminated", "--yes")[
        "people"
    ] == [ANN]


def test_the_preview_says_what_each_application_gets_or_why_nothing(local, company):
    Scim(local).create(ANN), local.cli("stream", "pause", "wiki")
    assert f"No source has stated {BOB}" in local.command("offboard", ANN, BOB, "--dry-run").output
    found = {
        e["application"]: (e["events"], " ".join(e["remarks"]))
        for e in local.cli("offboard", ANN, BOB, "--dry-run")["applications"]
    }
    for name, counts, words in [
        ("crm", [], "had not requested"),
        ("payroll", [], "no stream"),
        ("sso", [1, 1], "protected"),
        ("vpn", [2], "2 people left out of account-disabled"),
        ("wiki", [2, 2], "paused"),
    ]:
        assert (list(found[name][0].values()), words in found[name][1]) == (counts, True), name
    local.cli("action", "disarm", "sso")
    assert "dry run" in local.command("offboard", ANN, "--dry-run").output


def labels(local, txn):
    outcome = task_results.of(local.hub, tasks.named(local.hub, txn))
    return {name: cell.label for name, cell in outcome.people[ANN].items()}, outcome.told


def test_results_are_honest_and_outlive_streams_receivers_and_the_usual_retention(local, company):
    txn, operator = local.cli("offboard", ANN, "--yes")["txn"], Operator(local, "password")
    assert labels(local, txn)[1] == 0
    local.clock.advance(1), local.push(), local.emit(BOB), local.emit(BOB, "account-disabled"), local.push()
    expected = {
        "crm": "not told",
        "payroll": "not told",
        "sso": "locked",
        "vpn": "told to sign out",
        "wiki": "told",
    }
    assert labels(local, txn) == (expected, 2)
    assert all("2 of 5 told" in operator.get(path).text for path in (f"tasks/{txn}", "events", "events/1"))
    shown = local.cli("event", "show", "1")
    assert (shown["told"], [each["application"] for each in shown["not_told"]]) == (
        "2 of 5",
        ["crm", "payroll", "vpn"],
    )
    report = local.cli("report", "--txn", txn)
    assert [each["result"] for each in report[:5]] == ["skipped", "no stream", "done", "skipped", "delivered"]

    [local.cli("receiver", "remove", name) for name in ("crm", "payroll", "wiki")]
    (
        local.cli("stream", "remove", "vpn"),
        local.cli("action", "remove", "sso"),
        local.cli("receiver", "add", "new"),
    )
    local.clock.advance(399 * 86400), pruning.prune(local.hub)
    assert local.cli("report", "--email", ANN.upper()) == local.cli("report", "--txn", txn) == report
    assert labels(local, txn) == (expected, 2)
    assert {each["type"][-16:] for each in local.cli("report", "--email", BOB)} == {"account-disabled"}
    local.clock.advance(2 * 86400), pruning.prune(local.hub)
    assert (
        local.cli("event", "list"),
        local.hub.store.tasks.all(),
        local.hub.store.removed_receivers.all(),
    ) == (
        [],
        [],
        [],
    )


def test_submitting_twice_sends_once(local):
    watcher, operator, path = Watcher(local), Operator(local, "password"), "tasks/new/offboard"
    preview = operator.post(path, action="preview", addresses=f"{ANN}, {BOB}").text
    form = {name: re.search(f'name="{name}" value="([^"]*)"', preview)[1] for name in ("txn", "people")}
    assert watcher.news() == []
    first, second = (operator.post(path, action="send", **form).text for _ in range(2))
    assert (watcher.news(), "sent already" in first, "sent already" in second) == (
        left(ANN) + left(BOB),
        False,
        True,
    )


def test_text_stays_text_in_a_saved_record(local, endpoint):
    names = ["=HYPERLINK(1)", "007", "@x", 'a,"b";c', "zoë"]
    for name in names:
        local.cli("receiver", "add", name)
    txn = local.cli("revoke", "+1=2@example.com", "--yes")["txn"]
    saved = Operator(local, "password").get(f"tasks/{txn}/record.csv").content
    assert saved == local.command("report", "--txn", txn, "--csv").stdout_bytes
    rows = list(csv.DictReader(io.StringIO(saved.decode("utf-8-sig"))))
    assert [row["application"] for row in rows] == ["'007", "'=HYPERLINK(1)", "'@x", 'a,"b";c', "zoë"]
    assert {row["address"] for row in rows} == {"'+1=2@example.com"}


def test_a_dismissed_dead_letter_stops_warning_and_stays_not_told(local, endpoint):
    local.add_receiver(name="wiki").create_stream(push=endpoint.url), local.cli("receiver", "add", "crm")
    endpoint.answer(400, {"err": "invalid_request", "description": "No such person"})
    [local.emit() for _ in range(3)], local.push()
    assert [each["health"] for each in local.cli("receiver", "list")] == ["refusing", "no stream"]
    jti = local.cli("stream", "show", "wiki")["dead_letters"][0]["jti"]
    assert [
        local.cli("stream", "dismiss", "wiki", *flags)["dismissed"] for flags in (["--jti", jti], [])
    ] == [1, 2]
    assert local.cli("receiver", "list")[0]["health"] == "healthy"
    row = local.cli("report", "--email", ANN)[1]
    assert (row["result"], "No such person" in row["detail"], "dismissed" in row["detail"]) == (
        "dropped",
        True,
        True,
    )


def test_search_finds_part_of_an_address(local):
    Scim(local).create("annika@example.com"), local.emit("joann@example.com"), local.emit("a_n@example.com")
    operator = Operator(local, "password")

    def found(path, **query):
        return re.findall(r">([\w]+)@example.com<", operator.get(path, params=query).text)

    assert [found("people", search=each) for each in ("ANN", "a_n", "%")] == [
        ["annika", "joann"],
        ["a_n"],
        [],
    ]
    assert found("events", subject="oan") == ["joann"]


def test_an_application_with_no_logout_is_not_promised_one(local, make_application):
    app = make_application(GitLab)
    app.add(ANN), app.connect(local)
    sent = local.cli("revoke", ANN, "--yes")
    local.push()
    assert (sent["applications"][0]["events"], labels(local, sent["txn"])) == (
        {},
        ({"app": "not supported"}, 0),
    )


def test_a_lock_that_may_leave_sessions_is_left_to_check_and_others_events_do_not_join(
    local, make_application
):
    for product in (GitLab, ScimApplication):
        app = make_application(product)
        app.add(ANN), app.connect(local, name=app.recipe)
    txn = local.cli("offboard", ANN, "--yes")["txn"]
    local.emit(BOB, txn=txn), local.push()
    assert labels(local, txn) == ({"gitlab": "locked", "scim": "locked, not signed out"}, 2)
    assert {each["address"] for each in local.cli("report", "--txn", txn)} == {ANN}


def test_a_tasks_page_has_its_reason_and_says_what_the_hub_could_not_do(local, company):
    Path("list.txt").write_text(f"{ANN}\nanm@example.com\nbob@example")
    txn = local.cli("revoke", "--compromised", "--file", "list.txt", "--reason", "Case <7>", "--yes")["txn"]
    local.push()
    operator = Operator(local, "password")
    text = " ".join(re.sub("<.*?>", "", operator.get(f"tasks/{txn}").text).split())
    for words in (
        "Case &lt;7&gt;",
        "changes no password",
        "1 of the list's lines",
        "anywhere for: anm@example.com",
    ):
        assert words in text
    assert f"{ANN} and 1 more" in operator.get("").text
