import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.local import LocalHub
from tests.support.sets import email, opaque

ANN, BOB, TENANT = email("ann@example.com"), email("bob@example.com"), opaque("t1")


def complex_(**members):
    return {"format": "complex", **members}


def aliases(*identifiers):
    return {"format": "aliases", "identifiers": list(identifiers)}


def phone(number):
    return {"format": "phone_number", "phone_number": number}


def addresses(*each):
    return {"format": "ip-addresses", "ip-addresses": list(each)}


@pytest.mark.parametrize(
    ("added", "reported", "matches"),
    [
        (ANN, email("ANN@Example.com"), True),
        (ANN, BOB, False),
        (ANN, complex_(user=ANN, tenant=TENANT), True),
        (complex_(user=ANN, tenant=TENANT), ANN, True),
        (complex_(tenant=TENANT), complex_(user=ANN), True),
        (complex_(user=BOB, tenant=TENANT), complex_(user=ANN, tenant=TENANT), False),
        (aliases(BOB, ANN), aliases(opaque("x"), ANN), True),
        (phone("+12065550123"), phone("+1 (206) 555-0123"), True),
        (addresses("2001:db8::1", "192.0.2.1"), addresses("192.0.2.1", "2001:0DB8:0::0001"), True),
        ({"format": "own", "a": 1, "b": 2}, {"b": 2, "a": 1, "format": "own"}, True),
        (*[{"format": "phone", "phone_number": "+12065550123"}] * 2, True),
        (opaque("A"), opaque("a"), False),
    ],
)
def test_matching_and_the_set_carries_the_subject_as_reported(make_local, added, reported, matches):
    local = make_local(SSF_DEFAULT_SUBJECTS="NONE")
    stream = local.add_receiver().create_stream()
    assert stream.add_subject(added).status_code == 200
    local.emit(reported)
    assert [claims["sub_id"] for claims in stream.drain()] == [reported] * matches


def test_excluding_a_tenant_never_silences_events_that_name_none(local):
    local.add_receiver().create_stream().remove_subject(complex_(tenant=TENANT))
    reported = [complex_(user=ANN, tenant=TENANT), complex_(user=ANN), ANN]
    assert [local.emit(subject)["streams"] for subject in reported] == [0, 1, 1]


@pytest.mark.parametrize(
    ("excluded", "silenced", "delivered"),
    [
        (
            complex_(user=ANN, session=opaque("s1")),
            [complex_(user=ANN, session=opaque("s1"), tenant=TENANT)],
            [ANN, complex_(user=ANN), complex_(user=ANN, device=opaque("d")), opaque("s1")],
        ),
        (complex_(user=ANN), [ANN, aliases(opaque("7"), ANN), complex_(user=ANN, tenant=TENANT)], [BOB]),
        (complex_(tenant=opaque("42")), [complex_(user=ANN, tenant=opaque("42"))], [opaque("42")]),
    ],
)
def test_an_exclusion_never_silences_more_than_it_names(local, excluded, silenced, delivered):
    stream = local.add_receiver().create_stream()
    stream.remove_subject(excluded)
    for subject in silenced + delivered:
        local.emit(subject)
    assert [claims["sub_id"] for claims in stream.drain()] == delivered


def test_the_streams_own_subject_cannot_be_removed(local):
    stream = local.add_receiver().create_stream()
    assert stream.remove_subject(opaque(stream.id)).status_code == 403


def test_answers_do_not_reveal_who_exists(local):
    stream = local.add_receiver("--domain", "example.com").create_stream()
    local.emit(ANN)
    answers = [(stream.add_subject(s), stream.remove_subject(s)) for s in (ANN, BOB, email("x@example.org"))]
    assert {(a.status_code, a.text, b.status_code, b.text) for a, b in answers} == {(200, "", 204, "")}


def test_subject_calls_are_limited_for_each_receiver(make_local):
    local = make_local(SSF_SUBJECT_CALLS_PER_MINUTE="2")
    busy, other = local.add_receiver().create_stream(), local.add_receiver().create_stream()
    answers = [stream.add_subject(ANN) for stream in (busy, busy, busy, other)]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
    local.clock.advance(int(answers[2].headers["Retry-After"]))
    assert busy.add_subject(ANN).status_code == 200


simple = st.sampled_from([ANN, email("Ann@example.com"), BOB, TENANT, opaque("t2")])
subjects = st.one_of(
    simple,
    st.lists(simple, min_size=1, max_size=3).map(lambda each: aliases(*each)),
    st.dictionaries(st.sampled_from(["user", "tenant", "device"]), simple, min_size=1).map(
        lambda m: complex_(**m)
    ),
)


def plain(subject):
    """A complex subject as a dict of values, and any other as a set of them."""
    if subject["format"] == "complex":
        return {name: min(plain(member)) for name, member in subject.items() if name != "format"}
    return {each.get("email", "").lower() or each["id"] for each in subject.get("identifiers", [subject])}


def reference_match(one, other, need_common_member):
    if isinstance(one, dict) and isinstance(other, dict):
        common = one.keys() & other.keys()
        return all(one[name] == other[name] for name in common) and bool(common or not need_common_member)
    first, second = (set(each.values()) if isinstance(each, dict) else each for each in (one, other))
    return bool(first & second)


def reference_excludes(rule, reported):
    if not isinstance(rule, dict):
        return reference_match(rule, reported, True)
    if isinstance(reported, dict):
        return rule.items() <= reported.items()
    return rule.keys() == {"user"} and reported.issuperset(rule.values())


def reference_verdict(calls, reported, by_default):
    rules = []
    for included, subject in calls:
        rules = [rule for rule in rules if rule[1] != plain(subject)]
        if included or by_default:
            rules.append((included, plain(subject)))
    matching = [
        included
        for included, rule in rules
        if (
            reference_match(rule, plain(reported), by_default)
            if included
            else reference_excludes(rule, plain(reported))
        )
    ]
    return matching[-1] if matching else by_default


@pytest.mark.parametrize("default", ["ALL", "NONE"])
def test_indexed_matching_agrees_with_a_plain_matcher(make_local, default):
    local = make_local(SSF_DEFAULT_SUBJECTS=default)
    receiver = local.add_receiver()

    @settings(max_examples=80)
    @given(
        st.lists(st.tuples(st.booleans(), subjects), max_size=5), st.lists(subjects, min_size=5, max_size=10)
    )
    def agrees(calls, reported):
        stream = receiver.create_stream()
        for included, subject in calls:
            assert (stream.add_subject if included else stream.remove_subject)(subject).ok
        receipts = local.report([{"type": "session-revoked", "subject": each} for each in reported]).json()
        receiver.call("DELETE", f"/ssf/stream?stream_id={stream.id}")
        expected = [reference_verdict(calls, each, default == "ALL") for each in reported]
        assert [receipt["streams"] == 1 for receipt in receipts["events"]] == expected

    agrees()


def test_a_stream_keeps_the_default_that_it_was_made_with(local, cleanup):
    earlier = local.add_receiver().create_stream()
    reopened = LocalHub(local.folder, SSF_DEFAULT_SUBJECTS="NONE")
    cleanup(reopened.hub.close)
    later = reopened.add_receiver(name="later").create_stream()
    reopened.emit()
    assert (len(earlier.drain()), len(later.drain())) == (1, 0)


def test_under_all_the_latest_matching_call_decides(local):
    stream, ann_in_tenant = local.add_receiver().create_stream(), complex_(user=ANN, tenant=TENANT)
    for call, subject, streams in [
        (stream.remove_subject, complex_(tenant=TENANT), 0),
        (stream.add_subject, ANN, 1),
        (stream.remove_subject, ANN, 0),
        (stream.add_subject, ANN, 1),
        (stream.remove_subject, complex_(tenant=TENANT), 0),
        (stream.add_subject, complex_(tenant=TENANT), 1),
    ]:
        assert call(subject).ok
        assert local.emit(ann_in_tenant)["streams"] == streams


def test_a_full_stream_refuses_a_new_subject_until_one_is_removed(make_local):
    local = make_local(SSF_DEFAULT_SUBJECTS="NONE")
    stream = local.add_receiver().create_stream()
    [stored] = local.hub.store.streams.all()
    local.hub.store.streams.update(stored.number, subject_count=5_000_000 - 1)
    answers = [stream.add_subject(subject) for subject in (ANN, ANN, BOB)]
    assert [answer.status_code for answer in answers] == [200, 200, 403]
    assert "5,000,000 subjects" in answers[-1].text
    stream.remove_subject(ANN)
    assert stream.add_subject(BOB).status_code == 200


@pytest.mark.parametrize(
    ("subject", "named"),
    [
        (complex_(**{f"m{n}": ANN for n in range(9)}), "8 members"),
        ({"format": "own", "note": "x" * 8192}, "8 KiB"),
        ({"format": "email"}, "subject.email"),
    ],
)
def test_a_subject_that_cannot_be_filed_is_refused_by_name(local, subject, named):
    stream = local.add_receiver().create_stream()
    answer = stream.remove_subject(subject)
    assert (answer.status_code, named in answer.text, stream.show()["subjects"]) == (400, True, 0)


def test_the_work_of_matching_does_not_grow_with_the_number_of_subjects(local):
    local.add_receiver().create_stream().remove_subject(complex_(user=ANN, tenant=TENANT))
    local.emit()  # Fills the caches.
    store, [stream] = local.hub.store, local.hub.store.streams.all()
    writer = store.db.execute("SELECT 1").connection

    def sqlite_instructions():
        steps = []
        writer.set_progress_handler(lambda: steps.append(None), 1)
        assert [local.emit(complex_(**user, tenant=TENANT))["streams"] for user in ({"user": ANN}, {})] == [
            0,
            1,
        ]
        writer.set_progress_handler(None, 1)
        return len(steps)

    with_one = sqlite_instructions()
    with store.transaction():
        for n in range(500):
            store.subjects.add_with_keys(
                stream.number, complex_(user=opaque(str(n)), tenant=TENANT), included=False
            )
    assert 0 < sqlite_instructions() < with_one + 500  # Less than one more for each subject.
