import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssf.signals.delivery.queue import StreamQueue
from tests.signals.intake.test_logout import EVENTS
from tests.support.endpoint import Answer
from tests.support.sets import SESSION_REVOKED, email, opaque
from tests.support.sources import ANN, ANN_LEE, Scim, Watcher, left

ISSUER, BOB = "https://idp.example.com/", "bob@example.com"


def by_id(sub, issuer=ISSUER):
    return {"format": "iss_sub", "iss": issuer, "sub": sub}


def event(kind, user, address=None, **more):
    return {"kind": kind, "user": user, "email": address, **more}


@pytest.fixture
def hook(make_hook):
    return make_hook("--issuer", ISSUER, "--purge")


@pytest.fixture
def address_of(local):
    def address_of(subject):
        receipt = local.emit(by_id(subject) if isinstance(subject, str) else subject)
        return local.cli("event", "show", receipt["id"])["address"]

    return address_of


def test_a_logout_token_for_a_known_person_passes_a_domain_limit_and_reaches_google(local, transmitter):
    flags = ["--logout-issuer", transmitter.issuer, "--logout-audience", "wiki"]
    url = local.cli("source", "add", "logouts", *flags)["logout_url"]
    Scim(local, "--issuer", transmitter.issuer).create(ANN, externalId="7")
    limited, elsewhere, google, preferring = (
        Watcher(local, *flags)
        for flags in (
            ["--domain", "example.com"],
            ["--domain", "example.org"],
            ["--profile", "google"],
            ["--prefer-email"],
        )
    )
    for sub in "78":
        token = transmitter.token(aud="wiki", exp=time.time() + 60, events=EVENTS, sub=sub, sid="s")
        assert local.http.post(url, {"logout_token": token}).status_code == 200
    assert limited.news() == [("session-revoked", "sub:7 s")]
    assert (elsewhere.news(), google.news()) == ([], [("session-revoked", ANN)])
    assert preferring.news() == [("session-revoked", f"{ANN} s"), ("session-revoked", "sub:8 s")]
    [found] = local.cli("event", "list", "--subject", ANN.upper())
    assert (found["subject"]["user"], found["address"]) == (by_id("7", transmitter.issuer), ANN)


def test_only_a_user_who_is_named_by_that_issuers_id_alone_gains_an_address(hook, address_of):
    hook.send(event("hired", 7, ANN))
    aliases = {"format": "aliases", "identifiers": [opaque("x"), by_id("7")]}
    assert [address_of(each) for each in ("7", by_id("7", ISSUER.rstrip("/")), aliases)] == [ANN] * 3
    others = [
        by_id("7", "https://other.example.com"),
        opaque("7"),
        {"format": "complex", "device": by_id("7")},
        {"format": "aliases", "identifiers": [by_id("7"), email(BOB)]},
    ]
    assert list(map(address_of, others)) == [None] * 4


def test_events_from_the_api_and_from_upstreams_teach_nothing_but_gain_an_address(
    local, hook, transmitter, address_of
):
    url = local.cli("upstream", "add", "other", *transmitter.as_static, "--relay", "--domain", "example.com")[
        "push_url"
    ]
    watcher, both = (
        Watcher(local, "--prefer-email"),
        {"format": "aliases", "identifiers": [by_id("8"), email(BOB)]},
    )
    hook.send(event("hired", 7, ANN))
    for subject in (both, by_id("7"), by_id("8")):
        assert (
            local.http.post(url, transmitter.set(sub_id=subject, events={SESSION_REVOKED: {}})).status_code
            == 202
        )
    assert [each["sub_id"] for each in watcher.stream.drain()] == [both, email(ANN)]
    local.emit(both)
    assert address_of("8") is None


@pytest.mark.parametrize(
    ("flags", "expected"), [(["--prefer-email"], 1), (["--profile", "apple"], 1), ([], 0)]
)
def test_a_receiver_that_is_told_addresses_has_its_subjects_matched_by_them(make_local, flags, expected):
    local = make_local(SSF_DEFAULT_SUBJECTS="NONE")
    Scim(local, "--issuer", ISSUER).create(ANN, externalId="7")
    by_address, by_its_id = (local.add_receiver(*flags).create_stream() for _ in range(2))
    by_address.add_subject(email(ANN))
    by_its_id.add_subject(by_id("7"))
    local.emit(by_id("7"))
    counts = [
        sum(SESSION_REVOKED in each["events"] for each in stream.drain())
        for stream in (by_address, by_its_id)
    ]
    assert counts == [expected, 1]


@pytest.mark.parametrize(
    "claim", [event("updated", 8, ANN.upper()), event("updated", 8, "ceo@example.com", verified=False)]
)
def test_an_address_that_is_anothers_or_unverified_teaches_nothing(local, hook, watcher, claim):
    hook.send(event("hired", 7, ANN), event("hired", 8, BOB), claim, claim | {"kind": "left"})
    hook.send(claim | {"user": 9, "kind": "left"})
    assert watcher.news() == [*left(BOB), *left("sub:9")]
    assert ("not verified" if "verified" in claim else "someone else's") in local.cli("person", "show", BOB)[
        "records"
    ][0]["remark"]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)], ids=["the leaver first", "the newcomer first"])
def test_an_id_that_has_left_never_resolves_to_its_addresss_new_owner(hook, watcher, address_of, order):
    changes = [event("left", 7, ANN), event("hired", 8, ANN)]
    hook.send(event("hired", 7, ANN), *(changes[each] for each in order))
    assert (watcher.news(), address_of("7")) == (left(ANN), None)
    watcher.news()
    hook.send(event("updated", 7, ANN, active=False), event("left", 8, ANN))
    assert watcher.news() == left(ANN)
    hook.send(event("updated", 7, ANN, active=False), event("erased", 7, ANN))
    assert watcher.news() == [*left("sub:7"), ("account-purged", "sub:7")]
    assert [address_of("7"), address_of("8")] == [None, ANN]


def test_an_address_also_passes_when_another_source_gives_it_to_a_newcomer(local, hook, address_of):
    directory = Scim(local)
    hook.send(event("hired", 7, ANN))
    first = directory.create(ANN)
    hook.send(event("left", 7))
    directory.replace(first, title="Has left, but is not synced yet")
    assert address_of("7") == ANN
    directory.ok("DELETE", first)
    directory.create(ANN)
    assert address_of("7") is None


def test_someone_who_returns_has_their_address_again_only_if_it_is_free(hook, watcher):
    hook.send(event("left", 7, ANN), event("hired", 8, ANN))
    watcher.news()
    hook.send(event("returned", 7, ANN), event("left", 7), event("left", 8), event("returned", 7))
    assert watcher.news() == [
        ("account-enabled", "sub:7"),
        *left("sub:7"),
        *left(ANN),
        ("account-enabled", ANN),
    ]


def test_two_people_can_swap_addresses(hook, watcher):
    hook.send(
        event("hired", 7, ANN), event("hired", 8, BOB), event("updated", 7, BOB), event("updated", 8, ANN)
    )
    assert watcher.news() == [("identifier-changed", BOB)]
    hook.send(event("left", 7, BOB))
    assert watcher.news() == left(BOB)


def test_a_leaver_is_announced_by_the_old_address_and_one_who_returns_by_the_new(hook, watcher):
    hook.send(event("hired", 7, ANN), event("left", 7, "gone@example.com"))
    assert watcher.news() == [*left(ANN), ("identifier-changed", ANN)]
    hook.send(event("returned", 7, ANN_LEE), event("updated", 7, ANN_LEE.upper()))
    assert watcher.news() == [("identifier-changed", "gone@example.com"), ("account-enabled", ANN_LEE)]


def test_two_sources_of_one_issuer_know_the_same_people(local, hook, watcher):
    Scim(local, "--issuer", ISSUER).create(ANN, externalId="7")
    hook.send(event("logout", 7), event("logout", 7, ANN), event("left", 8, ANN))
    assert watcher.news() == [("session-revoked", ANN)] * 2 + left("sub:8")


def test_people_are_listed_shown_and_go_with_their_source(local, hook, address_of):
    hook.send(event("hired", 7, ANN))
    directory = Scim(local)
    directory.create(ANN, externalId="e", active=False)
    records = [
        {"address": ANN, "name": None, "source": "idp", "id": "7", "state": "active", "remark": None},
        {"address": ANN, "name": None, "source": "directory", "id": "e", "state": "disabled", "remark": None},
    ]
    assert local.cli("person", "list") == local.cli("person", "show", f"Ann <{ANN}>")["records"] == records
    assert local.cli("person", "list", "--source", "idp") == records[:1]
    local.cli("source", "change", "idp", "--issuer", "")
    assert address_of("7") is None
    for name in ("idp", "directory"):
        local.cli("source", "remove", name)
    assert "no source has stated" in local.command("person", "show", ANN).output


def test_no_event_is_ever_about_an_address_that_only_someone_else_has_now(local, make_hook, watcher):
    """Against a provider that keeps its active users' addresses apart, and reports each step."""
    hook, rounds = make_hook("--purge"), iter(range(10**6))
    steps = st.tuples(
        st.sampled_from(["updated", "left", "returned", "erased", "logout"]),
        st.sampled_from("abc"),
        st.sampled_from("xyz"),
    )

    @settings(max_examples=40)
    @given(st.lists(steps, min_size=5, max_size=25))
    def run(steps):
        number, addresses, gone = next(rounds), {}, set()
        for kind, user, letter in steps:
            before = addresses.get(user)
            address = (
                f"{letter}{number}@example.com" if kind in ("updated", "returned") or not before else before
            )
            others = {addresses[each] for each in addresses.keys() - gone - {user}}
            if address in others and (kind == "returned" or user not in gone or address != before):
                continue
            was_active, addresses[user] = user not in gone, address
            hook.send(event(kind, f"{user}{number}", address))
            gone = (
                gone | {user} if kind in ("left", "erased") else gone - {user} if kind == "returned" else gone
            )
            news = watcher.news()
            assert others.isdisjoint(who for _, who in news)
            if was_active and user in gone:
                assert news[:2] == left(address)

    run()


def test_an_event_by_id_is_not_overtaken_by_one_by_that_persons_address(local, hook, endpoint):
    local.add_receiver("--push-concurrency", "4").create_stream(push=endpoint.url)
    hook.send(event("hired", 7, ANN))
    for subject in (by_id("7"), ANN, BOB):
        local.emit(subject)
    queue = StreamQueue(local.hub, local.hub.store.streams.all()[0].number)

    def push_beside(request):
        endpoint.answer(202)
        with local.hub.outbound.connection() as second:
            queue.step(second)
        return Answer()

    endpoint.respond = push_beside
    with local.hub.outbound.connection() as connection:
        queue.step(connection)
    assert [each.claims["sub_id"] for each in endpoint.requests] == [by_id("7"), email(BOB)]


def test_an_address_stays_unverified_until_the_source_says_otherwise(hook, watcher):
    hook.send(event("hired", 7, ANN), event("updated", 7, BOB, verified=False), event("logout", 7, BOB))
    assert watcher.news() == [("session-revoked", ANN)]


@pytest.mark.parametrize(("confirmed_at", "expected"), [(15, left(ANN)), (25, left(BOB))])
@pytest.mark.parametrize("is_overtaken", [False, True])
def test_a_confirmation_is_of_the_address_before_it_whichever_comes_first(
    hook, watcher, confirmed_at, expected, is_overtaken
):
    both = [
        event("updated", 7, BOB, verified=False, at=20),
        event("updated", 7, verified=True, at=confirmed_at),
    ]
    hook.send(event("hired", 7, ANN, at=10), *(reversed(both) if is_overtaken else both), event("left", 7))
    assert watcher.news()[-2:] == expected


@pytest.mark.parametrize("by", ["webhook", "scim"])
def test_an_address_that_was_taken_away_can_go_to_someone_else(local, hook, watcher, by):
    if by == "webhook":
        hook.send(
            event("hired", 7, ANN),
            event("updated", 7, ""),
            event("hired", 8, ANN),
            event("left", 7),
            event("left", 8),
        )
    else:
        scim, emails = Scim(local, "--issuer", ISSUER), [{"value": ANN}]
        first = scim.create("a", externalId="7", emails=emails)
        scim.patch(first, {"op": "remove", "path": "emails"})
        for path in (first, scim.create("b", externalId="8", emails=emails)):
            scim.replace(path, active=False)
    assert watcher.news() == left("sub:7") + left(ANN)


@pytest.mark.parametrize(
    ("leaving", "named"),
    [
        (event("erased", 7, ANN, at=20), "sub:7"),
        (event("erased", 7, "old@example.com", at=40), "old@example.com"),
    ],
    ids=["it is late", "its rename was missed"],
)
def test_a_leaving_is_not_announced_by_an_address_that_had_passed_already(hook, watcher, leaving, named):
    hook.send(event("hired", 7, ANN, at=10), event("hired", 8, ANN, at=30), leaving)
    assert watcher.news() == [*left(named), ("account-purged", named)]
    hook.send(event("left", 8))  # It asks again for the address that it was refused.
    assert watcher.news() == left(ANN)
