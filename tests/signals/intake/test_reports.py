"""Near misses in what is reported, and the time of an event."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.sets import RISC, SESSION_REVOKED, email, event_of, opaque

ANN = email("ann@example.com")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *(({"format": name, "email": ANN["email"]}, ANN) for name in ("Email", "EMAIL", "e-mail", "email ")),
        ({"Format": "email", "Email": ANN["email"]}, ANN),
        *(
            (email(text), ANN)
            for text in ("mailto:ann@example.com", "ann@example.com\u200b", "Ann <ann@example.com>")
        ),
        (
            {
                "format": "Complex",
                "User": email(" ann@example.com"),
                "session": {"format": "Opaque", "ID": "s"},
            },
            {"format": "complex", "user": ANN, "session": opaque("s")},
        ),
        (
            {
                "format": "aliases",
                "identifiers": [{"format": "iss-sub", "iss": "i", "sub": "7"}, email("<ann@example.com>")],
            },
            {"format": "aliases", "identifiers": [{"format": "iss_sub", "iss": "i", "sub": "7"}, ANN]},
        ),
    ],
)
def test_a_near_miss_is_the_clean_subject_for_limits_subjects_and_search(make_local, typed, meant):
    local = make_local(SSF_DEFAULT_SUBJECTS="NONE")
    stream = local.add_receiver("--domain", " example.com\u200b").create_stream()
    assert stream.add_subject({"format": "Email", "email": "mailto:ann@example.com"}).ok
    local.emit(typed)
    assert [claims["sub_id"] for claims in stream.drain()] == [meant]
    assert len(local.cli("event", "list", "--subject", "Ann Lee <ANN@example.com>")) == 1


@pytest.mark.parametrize(
    "subject", [{"format": "corp-email", "email": " As Is "}, {"format": "Badge", "ID": "7"}]
)
def test_a_private_format_passes_as_it_is(local, subject):
    stream = local.add_receiver().create_stream()
    local.emit(subject)
    assert [claims["sub_id"] for claims in stream.drain()] == [subject]


@pytest.mark.parametrize(
    ("subject", "named"),
    [
        ({"format": "emial", "email": "ann@example.com"}, "did you mean email?"),
        ({"format": "email_address", "email": "ann@example.com"}, "did you mean email?"),
        *(
            (email(stray), "must be one")
            for stray in ("a@example.com)", "a@example.com'", "\u201ca@example.com", "sip:a@example.com")
        ),
        ({"format": "Email", "address": "ann@example.com"}, "subject.email: is required"),
        ({"format": "email", "email": "ann@example.com", "Email": "bob@example.com"}, "subject.Email"),
        *(
            (email(two), "must be one e-mail address")
            for two in (
                "a@example.com, b@example.com",
                "a@example.com, Bob <b@example.com>",
                "a@example.com (b@example.com)",
                "mailto:a@example.com?cc=b@example.com",
            )
        ),
    ],
)
def test_what_is_unclear_is_refused_and_not_guessed(local, subject, named):
    answer = local.report({"type": "session-revoked", "subject": subject})
    assert (answer.status_code, named in answer.text) == (400, True)


@pytest.mark.parametrize("toe", [1700000000, 1700000000123, "2023-11-14T22:13:20Z"])
def test_a_sources_toe_goes_out_with_every_type(local, toe):
    stream = local.add_receiver().create_stream(events=[SESSION_REVOKED, RISC + "account-disabled"])
    for name in ("session-revoked", "account-disabled"):
        local.emit(ANN, name, toe=toe)
    revoked, disabled = stream.drain()
    assert revoked["toe"] == disabled["toe"] == event_of(revoked)[1]["event_timestamp"] == 1700000000


def test_the_same_id_with_another_toe_is_another_event(local):
    assert [local.emit(id="1", toe=1700000000)["duplicate"] for _ in range(2)] == [False, True]
    assert local.report({"type": "session-revoked", "subject": ANN, "id": "1", "toe": 5}).status_code == 409


def test_a_near_miss_of_a_claims_name_is_that_claim(local):
    local.emit(ANN, "identifier-changed", claims={"new_value": "new@example.com", "Own_Claim": 1})
    assert local.cli("event", "list")[0]["claims"] == {"new-value": "new@example.com", "Own_Claim": 1}


def test_of_events_that_come_at_once_each_gets_its_own_answer(make_server):
    server = make_server().start()
    server.emit(id="taken")

    def report(number):
        event = {"type": "opt-in", "subject": email(f"user{number}@example.com"), "txn": str(number)}
        with server.session() as session:
            body = event | {"id": "taken" if number % 5 == 0 else str(number)}
            return session.post(f"{server.url}/api/events", json=body, headers=server.source.headers)

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(report, range(160)))
    assert [each.json()["events"][0]["txn"] if each.ok else each.status_code for each in answers] == [
        str(number) if number % 5 else 409 for number in range(160)
    ]
    assert len(server.cli("event", "list")) == 1 + 128
