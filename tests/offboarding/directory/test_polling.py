"""A directory that the hub polls: what it announces, and what it refuses to believe."""

import json
import random
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from ssf import products
from ssf.offboarding.actions import as_directory
from ssf.operations import alerts
from tests.faults import scaled
from tests.support.applications import PRODUCTS, Authentik, Entra, Google, Keycloak, Mattermost, Scim
from tests.support.applications.jumpcloud import JumpCloud
from tests.support.applications.okta import Okta
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN, ANN_LEE, Watcher, left, stored_bytes

BOB = "bob@example.com"


@pytest.fixture
def local(make_local, endpoint):
    return make_local(SSF_ADMIN_PASSWORD="password", SSF_ALERT_WEBHOOK=endpoint.url)


@pytest.fixture
def watcher(local):
    return Watcher(local, "--no-accounts")


@pytest.fixture
def poll(local, watcher):
    """Lets one interval pass, in which the hub does what is due. Gives what a receiver hears."""

    def poll(seconds=300):
        local.clock.advance(seconds), as_directory.read_due(local.hub), local.push()
        watcher.stream.receiver.log_in()
        return watcher.news()

    return poll


@pytest.fixture
def connect(local, poll):
    def connect(directory, *flags, armed=False):
        directory.connect(local, name="idp", armed=armed)
        local.cli("source", "add", "idp", "--directory", "idp", *flags)
        assert poll() == []

    return connect


@pytest.fixture
def google(make_application):
    return make_application(Google)


def problems(local):
    return " ".join(local.cli("source", "show", "idp")["problems"])


def test_these_products_are_offered_as_directories_with_the_two_common_ones_first():
    first, second, *others = products.directories()
    assert (first, second) == ("google", "entra")
    assert set(others) == {"authentik", "jumpcloud", "keycloak", "okta", "scim"}


@pytest.mark.parametrize(
    "product",
    [e for e in PRODUCTS if e.recipe in products.directories() or e is Mattermost],
    ids=lambda e: e.recipe,
)
def test_a_directorys_life(local, make_application, connect, poll, listed, product):
    directory = make_application(product)
    ann, bob, _ = directory.add(ANN), directory.add(BOB), directory.add("old@example.com", locked=True)
    [directory.add(f"user{number}@example.com") for number in range(210)]
    connect(directory)
    assert list(listed()) == ["old in idp"]

    directory.add("new@example.com")
    assert poll() == []
    ann.locked = True
    assert poll() == left(ANN)
    assert poll() == []
    ann.locked, ann.email = False, ANN_LEE
    assert poll() == [("identifier-changed", ANN), ("account-enabled", ANN_LEE)]
    directory.users.remove(bob)
    assert poll() == left(BOB)
    assert poll() == []
    assert problems(local) == ""
    assert directory.changes == []


@pytest.mark.parametrize(
    ("product", "more"),
    [
        (Google, {"name": {"fullName": "Ann Lee"}, "aliases": [ANN_LEE]}),
        (Entra, {"displayName": "Ann Lee"}),
        (Keycloak, {"firstName": "Ann", "lastName": "Lee"}),
        (Authentik, {"name": "Ann Lee", "username": ANN_LEE}),
        (Okta, {"profile": {"displayName": "Ann Lee"}}),
        (JumpCloud, {"displayname": "Ann Lee"}),
        (Scim, {"name": {"formatted": "Ann Lee"}, "userName": "al@corp.example"}),
    ],
)
def test_it_learns_names_addresses_and_aliases(local, make_application, connect, product, more):
    directory = make_application(product)
    directory.add(ANN, alias=ANN_LEE, more=more), connect(directory)
    [person] = local.hub.store.people.with_address(ANN)
    assert (person.name, person.address, person.state) == ("Ann Lee", ANN, "active")
    assert ANN_LEE in person.aliases
    assert local.cli("person", "show", ANN)["records"][0]["name"] == "Ann Lee"


def test_a_suspension_is_locked_elsewhere_with_a_credential_that_only_reads(
    local, google, app, connect, poll, check
):
    google.delegated = {"admin.directory.user.readonly"}
    at_google, ann = google.add(ANN), app.add(ANN)
    app.connect(local), connect(google)
    at_google.locked = True
    assert poll(299) == []
    assert poll(1) == left(ANN)
    assert ann.locked
    assert check() == {}
    assert local.cli("action", "show", "idp")["problems"] == []


@pytest.mark.parametrize(
    ("product", "more", "is_leaving"),
    [
        (Google, {"archived": True}, True),
        (Google, {"suspended": True, "suspensionReason": "ABUSE"}, False),
        (Okta, {"status": "DEPROVISIONED"}, True),
        (Okta, {"status": "LOCKED_OUT"}, False),
        (JumpCloud, {"account_locked": True}, False),
        (Keycloak, {"enabled": False, "attributes": {"disabledReason": ["permanentLockout"]}}, False),
    ],
)
def test_a_products_own_lockout_is_no_leaving(
    local, make_application, app, connect, poll, product, more, is_leaving
):
    directory = make_application(product)
    there, ann = directory.add(ANN), app.add(ANN)
    app.connect(local), connect(directory)
    there.more = more
    assert poll() == left(ANN)
    assert ann.locked == is_leaving
    there.more, there.locked = {}, True
    assert poll() == left(ANN) * (not is_leaving)
    assert ann.locked


@pytest.mark.parametrize("polls_while_locked", [0, 1])
def test_the_hubs_own_lock_and_unlock_are_no_news_and_a_later_suspension_is(
    local, google, connect, poll, watcher, listed, polls_while_locked
):
    ann = google.add(ANN)
    connect(google, armed=True)
    local.cli("offboard", ANN, "--yes"), local.push(), watcher.news()
    assert ann.locked
    assert [poll() for _ in range(polls_while_locked)] == [[]] * polls_while_locked
    assert listed() == {"ann in idp": "locked"}
    local.clock.advance(1), local.cli("leaver", "undo", ANN, "--yes"), local.push(), watcher.news()
    assert not ann.locked
    ann.locked = True
    assert poll() == left(ANN)


def test_a_list_that_lags_behind_the_hubs_own_unlock_announces_no_one(local, google, connect, poll, watcher):
    google.add(ANN), connect(google, "--every", "10s", armed=True)
    shown = google.shown
    local.cli("action", "test", "idp", "--email", ANN, "--lock", "--yes")
    google.shown = lambda user: shown(user) | {"suspended": user.email == ANN}
    assert [poll(10) for _ in range(3)] == [[], [], []]
    google.shown = shown
    assert poll() == []


class HidingScim(Scim):
    """It shows no user who is locked."""

    def filtered(self, text):
        return [each for each in self.users if not each.locked]

    def shown_by_id(self, user_id):
        return super().shown_by_id(None if self.by_id(user_id).locked else user_id)


def _by_command(local, directory, ann):
    local.cli("action", "lock", "idp", ann.id, "--yes")


def _by_a_trial_whose_unlock_fails(local, directory, ann):
    directory.fault = lambda request: Answer(500) if request.method == "PATCH" and ann.locked else None
    local.command("action", "test", "idp", "--email", ANN, "--lock", "--yes")


def _with_its_answer_lost(local, directory, ann):
    def lock_and_fail(request):
        if request.method == "PATCH":
            ann.locked = True
            return Answer(504)
        return None

    directory.fault = lock_and_fail
    _by_offboarding(local, directory, ann)


def _by_another_action(local, directory, ann):
    local.cli("action", "disarm", "idp"), directory.connect(local, name="writer")
    _by_offboarding(local, directory, ann)


def _before_the_first_reading(local, directory, ann):
    local.cli("source", "remove", "idp"), _by_offboarding(local, directory, ann)
    local.cli("source", "add", "idp", "--directory", "idp")


def _before_another_administrator_is_named(local, directory, ann):
    _by_offboarding(local, directory, ann)
    directory.token_subject = directory.add("other@example.com").email
    local.cli("action", "change", "idp", "--key-file", "key.json", "--user", directory.token_subject)


def _by_offboarding(local, directory, ann):
    local.cli("offboard", ANN, "--yes"), local.push()


@pytest.mark.parametrize(
    ("product", "lock"),
    [
        (Google, _by_command),
        (Google, _by_a_trial_whose_unlock_fails),
        (Google, _with_its_answer_lost),
        (Google, _by_another_action),
        (Google, _before_the_first_reading),
        (Google, _before_another_administrator_is_named),
        (HidingScim, _by_offboarding),
    ],
)
def test_no_lock_of_the_hubs_own_is_the_directorys_word(
    local, make_application, connect, poll, watcher, product, lock
):
    directory = make_application(product)
    ann = directory.add(ANN)
    connect(directory, armed=True), lock(local, directory, ann), watcher.news()
    assert ann.locked
    assert poll() + poll() == []
    assert not any(each.has_left for each in local.hub.store.people.all())
    assert problems(local) == ""


@pytest.mark.parametrize(
    ("product", "more"), [(Google, {"archived": True}), (Okta, {"status": "DEPROVISIONED"})]
)
def test_the_hubs_own_lock_does_not_hide_a_state_that_no_lock_causes(
    local, make_application, connect, poll, watcher, product, more
):
    directory = make_application(product)
    ann = directory.add(ANN)
    connect(directory, armed=True), _by_offboarding(local, directory, ann), watcher.news()
    assert poll() == []
    ann.more = more
    assert poll() == left(ANN)


@pytest.mark.parametrize("is_undone", [False, True])
def test_deleting_a_suspended_user_is_news_only_if_their_leaving_was_undone(
    local, google, connect, poll, watcher, is_undone
):
    ann = google.add(ANN)
    connect(google)
    ann.locked = True
    poll(), local.clock.advance(1)
    if is_undone:
        local.cli("leaver", "undo", ANN, "--yes"), watcher.news()
    google.users.remove(ann)
    assert poll() == left(ANN) * is_undone


def test_one_look_up_that_always_fails_is_named_and_hides_no_other_deletion(local, google, connect, poll):
    bob, ann = google.add(BOB), google.add(ANN)
    connect(google), google.users.remove(bob), google.users.remove(ann)
    google.fault = lambda request: Answer(403) if request.path.endswith(bob.id) else None
    assert poll() == left(ANN)
    assert f"{BOB} is missing from its list" in problems(local)


def test_a_short_list_after_a_move_makes_no_one_a_leaver(local, make_application, connect, poll, listed):
    first, other = make_application(Authentik), make_application(Authentik)
    for number in range(3):
        first.add(f"user{number}@example.com"), other.add(f"user{number}@example.com")
    connect(first), local.cli("action", "change", "idp", "--url", other.url, *other.flags)
    page_of = other.page_of
    other.page_of = lambda users, start: page_of(users[:1], start)
    assert poll() == []
    assert listed() == {}


@pytest.mark.parametrize("trouble", ["wait for you", "cannot be read"])
def test_nothing_says_that_all_is_well_while_a_directory_may_know_of_leavers(
    local, google, connect, poll, trouble
):
    users = [google.add(f"user{number}@example.com") for number in range(6)]
    connect(google)
    assert local.command("leaver", "check").exit_code == 0
    for user in users:
        user.locked = True
    if trouble == "cannot be read":
        google.fault = lambda request: Answer(500)
    poll()
    checked = local.command("leaver", "check")
    assert checked.exit_code == 1
    assert trouble in checked.output
    assert trouble in Operator(local, "password").get("leavers").text


def test_a_refused_change_saves_nothing_and_a_directory_takes_no_import(local, google, connect):
    connect(google)
    assert local.command("source", "change", "idp", "--every", "7d", "--issuer", "no url").exit_code == 1
    assert local.cli("source", "show", "idp")["every"] == 300
    Path("users.csv").write_text(f"id,email\n7,{ANN}\n")
    assert "takes no import" in local.command("person", "import", "users.csv", "--source", "idp").output


def test_an_administrator_who_undoes_the_hubs_lock_has_not_said_that_they_are_back(
    local, google, connect, poll, watcher, check
):
    ann = google.add(ANN)
    connect(google, armed=True), local.cli("offboard", ANN, "--yes"), local.push(), watcher.news(), poll()
    ann.locked = False
    assert poll() == []
    assert local.hub.store.checks.find() is None or local.hub.store.checks.find().due_at <= local.clock()
    assert check() == {"ann in idp": "open"}
    ann.locked = True
    assert poll() == left(ANN)


@pytest.mark.parametrize(("active", "leaving", "is_held"), [(6, 5, False), (29, 6, True), (30, 6, False)])
@pytest.mark.parametrize("how", ["disabled", "deleted"])
def test_too_many_at_once_wait_for_the_operator(
    local, google, connect, poll, watcher, active, leaving, is_held, how
):
    users = [google.add(f"user{number}@example.com") for number in range(active - 1)][:leaving]
    connect(google)
    for user in users:
        google.users.remove(user) if how == "deleted" else setattr(user, "locked", True)
    assert len(poll()) == 2 * leaving * (not is_held)
    if is_held:
        assert poll() == []
        assert "6 people seem to have left" in problems(local)
        refused = local.command("source", "sync", "idp").output
        assert users[0].email in refused
        assert "--yes" in refused
        assert watcher.news() == []
        assert local.cli("source", "sync", "idp", "--yes")["published"] == len(watcher.news()) == 12
    assert problems(local) == ""


def test_a_hold_raises_one_alert_ends_if_they_are_back_and_is_agreed_only_for_those_named(
    local, google, connect, poll, endpoint
):
    users = [google.add(f"user{number}@example.com") for number in range(20)]
    connect(google)

    def set_locked(some, is_locked):
        for user in some:
            user.locked = is_locked

    set_locked(users[:7], True)
    for _ in range(2):
        poll(), alerts.send_due(local.hub)
    assert [json.loads(each.body)["event"] for each in endpoint.accepted] == ["needs someone"]
    set_locked(users[:7], False)
    assert (poll(), problems(local)) == ([], "")

    set_locked(users[:7], True), poll()
    operator = Operator(local, "password")
    assert users[6].email in operator.post("sources/idp", action="agree").text
    set_locked(users, True)
    operator.post("sources/idp", action="agree", confirmed="", ids="\n".join(each.id for each in users[:7]))
    assert poll(1) == []
    assert "20 people seem" in problems(local)


@pytest.mark.parametrize(
    "answer",
    [Answer(500), Answer(403), Answer(404, {"error": "no"}), Answer(200, b"<html>"), Answer(200, {})],
    ids=lambda each: f"{each.status} {each.body}",
)
def test_a_directory_that_cannot_be_read_is_an_alert_and_no_one_leaves(
    local, google, connect, poll, endpoint, answer
):
    ann = google.add(ANN)
    connect(google)
    google.fault = lambda request: None if request.path == "/token" else answer
    assert poll() == []
    assert "has been unreadable" in problems(local)
    assert local.command("source", "sync", "idp").exit_code == 1
    alerts.send_due(local.hub)
    google.fault, ann.locked = lambda request: None, True
    assert poll() == left(ANN)
    alerts.send_due(local.hub)
    told = [alert["text"] for each in endpoint.accepted if "source" in (alert := json.loads(each.body))]
    assert ["cannot be read" in told[0], "has recovered" in told[1]] == [True, True]


def test_a_user_whom_the_list_leaves_out_once_disabled_is_looked_up_once(local, google, connect, poll):
    ann = google.add(ANN)
    connect(google)
    ann.locked, page_of = True, google.page_of
    google.page_of = lambda users, start: page_of([each for each in users if not each.locked], start)
    assert poll() == left(ANN)
    del google.endpoint.requests[:]
    assert poll() == []
    assert not any(each.path.endswith(ann.id) for each in google.endpoint.requests)
    ann.locked = False
    assert poll() == [("account-enabled", ANN)]


def test_an_unchanged_directory_writes_no_person(local, google, connect, poll):
    google.add(ANN, more={"aliases": [ANN_LEE], "name": {"fullName": " Ann "}}), google.add(ANN.upper())
    google.add("not an address"), google.add(BOB, locked=True)
    connect(google)
    before = local.hub.store.people.all()
    poll()
    assert local.hub.store.people.all() == before


def test_an_address_that_passes_on_within_one_reading_names_the_right_people(local, google, connect, poll):
    ann = google.add(ANN)
    connect(google)
    ann.locked, ann.email = True, "ann.left@example.com"
    newcomer = google.add(ANN)
    google.users.reverse()
    assert poll()[:2] == left(ANN)
    newcomer.locked = True
    assert poll() == left(ANN)
    assert {each.user_id for each in local.hub.store.people.with_address(ANN)} == {newcomer.id}


def test_an_erased_leaver_is_not_learnt_again_until_they_are_active(local, google, connect, poll):
    ann = google.add(ANN, locked=True, more={"name": {"fullName": "Annabel Lee"}})
    connect(google), local.cli("person", "erase", ANN), poll()
    assert not {ANN.encode(), b"Annabel"} & {
        word for word in (ANN.encode(), b"Annabel") if word in stored_bytes(local)
    }
    ann.locked = False
    poll()
    ann.locked = True
    assert poll() == left(ANN)


@pytest.mark.parametrize("news", ["suspended", "cannot be looked up"])
def test_someone_who_is_erased_during_a_reading_is_not_written_back(local, google, connect, poll, news):
    ann, erasures = google.add(ANN), []
    google.add(BOB)
    connect(google)
    ann.locked = True
    if news == "cannot be looked up":
        google.users.remove(ann)

    def erase_once(request):
        if not erasures:
            erasures.append(local.cli("person", "erase", ANN, "--force"))
        return Answer(500) if f"/users/{ann.id}" in request.path else None

    google.fault = erase_once
    poll()
    assert erasures
    assert ANN.encode() not in stored_bytes(local)


def test_another_server_announces_no_one_and_names_whoever_is_not_there(
    local, make_application, connect, poll
):
    first, other = make_application(Authentik), make_application(Authentik)
    first.add(ANN), first.add(BOB), first.add("cy@example.com"), connect(first)
    other.add(BOB), other.add(ANN)  # Each has the ID that the other had.
    local.cli("action", "change", "idp", "--url", other.url, *other.flags)
    assert poll() == []
    assert problems(local) == "It shows cy@example.com as having left, and no application has been told."
    assert local.hub.store.former_addresses.all() == []
    other.users[1].locked = True
    assert poll() == left(BOB)


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("source add two --directory idp", "polled already"),
        ("source add two --directory nothing", "no action named"),
        ("source add two --directory bank", "done by hand"),
        ("source add two --directory idp --scim", "scim: is only for"),
        ("source add two --every 5m", "goes only with --directory"),
        ("source change idp --every 0", "from 1s to 7d"),
        ("source change idp --every soon", "every: must be seconds"),
        ("source rotate idp", "no token of its own"),
        ("source sync hr", "is not a directory"),
        ("action remove idp", "remove that first"),
    ],
)
def test_a_mistake_is_named(local, google, connect, command, named):
    connect(google), local.cli("source", "add", "hr"), local.cli("action", "add", "bank", "--by-hand")
    if "--scim" in command:
        local.cli("source", "remove", "idp")
    assert named in local.command(*command.split()).output


@pytest.mark.parametrize("seed", range(scaled(8, 200)))
def test_pages_that_fail_repeat_are_empty_or_shift_never_announce_someone_who_is_active(
    local, make_application, connect, poll, seed
):
    chance = random.Random(seed)
    directory = make_application([Google, Entra, Authentik, Scim][seed % 4])
    directory.page, numbers = 4, iter(range(10**6))
    [directory.add(f"user{next(numbers)}@example.com") for _ in range(30)]
    connect(directory)
    gone, announced, last = set(), set(), {}

    def change():
        user, what = chance.choice(directory.users[1:]), chance.random()
        if what < 0.4:
            (
                directory.users.insert(1, directory.add(f"user{next(numbers)}@example.com")),
                directory.users.pop(),
            )
        elif what < 0.7 and not user.locked:
            user.email = f"{user.email.partition('@')[0]}@{next(numbers)}.example.com"
        elif what < 0.85:
            user.locked = True
            gone.add(user.email.partition("@")[0])
        else:
            directory.users.remove(user)
            gone.add(user.email.partition("@")[0])

    def page_of(users, start, honest=directory.page_of):
        shown, more = honest(users, start)
        if not last["is_listing"]:
            return shown, more
        what, previous, last["page"] = chance.random(), last.get("page", []), shown
        if what < 0.2:
            change()
        return {0: ([], None), 1: ([], more), 2: (previous, more), 3: (shown, None)}.get(
            int(what * 30) - 6, (shown, more)
        )

    def fault(request):
        url = urlsplit(request.path)
        query = dict(parse_qsl(url.query))
        last["is_listing"] = (
            url.path.lower().rstrip("/").endswith("/users") and not {"$filter", "search"} & query.keys()
        )
        return Answer(500) if chance.random() < 0.02 else None

    def hear():
        announced.update(address.partition("@")[0] for name, address in poll() if name == "account-disabled")
        assert announced <= gone

    directory.page_of, directory.fault = page_of, fault
    for _ in range(12):
        hear()
    del directory.page_of
    directory.fault = lambda request: None
    local.cli("source", "sync", "idp", "--yes"), hear()
    known = [each for each in local.hub.store.people.all() if not each.has_left]
    assert {each.user_id for each in known} == {str(each.id) for each in directory.users if not each.locked}
