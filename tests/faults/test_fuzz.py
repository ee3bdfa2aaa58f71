"""No input gets a 500. Nothing here delivers, so no URL that is made up is ever called."""

import base64
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.faults import scaled
from tests.protocol.test_events import REQUIRED
from tests.signals.streams.drafts.conftest import EventStream
from tests.support.sets import STREAM_UPDATED, VERIFICATION

WORDS = """
    format email iss sub id uri url phone_number identifiers ip-addresses user tenant complex aliases opaque
    scim iss_sub iss-sub subject_type id_token_claims subject state status paused reason_admin change_type
    event_timestamp credential_type current_level initiating_entity new-value ann@example.com +12065550123
    ::1 JWT RS256 ES256 none
"""
words = st.sampled_from(WORDS.split())
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | words
    | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=4),
    max_leaves=8,
)
objects = st.dictionaries(words, values, max_size=3)
simple = st.builds(lambda kind, rest: rest | {"format": kind}, words, objects)
subjects = (
    values
    | simple
    | st.builds(lambda a, b: {"format": "complex", "user": a, "tenant": b}, simple, simple | values)
    | st.builds(lambda each: {"format": "aliases", "identifiers": each}, st.lists(simple, max_size=2))
)
EXAMPLES = settings(max_examples=scaled(150, 10_000))


def test_subjects_and_claims_from_sources_and_receivers(local):
    streams = [
        local.add_receiver(*flags).create_stream(events=REQUIRED)
        for flags in (["--domain", "example.com", "--tenant", "id"], ["--profile", "okta"], [])
    ]
    streams[2].remove_subject({"format": "complex", "user": {"format": "opaque", "id": "id"}})

    @EXAMPLES
    @given(subjects, st.sampled_from(list(REQUIRED)[:9]), objects)
    def run(subject, event_type, claims):
        assert local.report({"type": event_type, "subject": subject, "claims": claims}).status_code in (
            202,
            400,
        )
        assert streams[2].add_subject(subject).status_code in (200, 400)
        local.clock.advance(0.01)

    run()
    assert sum(len(stream.drain()) for stream in streams) > 0


@pytest.mark.parametrize("mode", ["--strict", "--lenient"])
def test_set_intake(local, transmitter, mode):
    url = local.cli("upstream", "add", "idp", *transmitter.as_static, "--relay", mode)["push_url"]
    local.cli("key", "encryption")
    stream = local.add_receiver().create_stream(events=REQUIRED)
    names = st.sampled_from(["iss", "aud", "iat", "jti", "txn", "sub", "exp", "nbf", "events", "sub_id"])
    events = st.dictionaries(
        st.sampled_from([*list(REQUIRED)[:9], VERIFICATION, STREAM_UPDATED, "opt-in"]), objects, min_size=1
    )

    def sign(events, odd_claims, subject, header):
        # The hub's clock stands still, so in a long run the real time would be ahead of it.
        claims = {"events": events, "iat": int(local.clock()), **subject, **odd_claims}
        own_header, rest = transmitter.set(signer="ec", **claims).split(".", 1)
        return f"{own_header if header is None else _encoded({'alg': 'ES256'} | header)}.{rest}"

    headers = (
        st.none()
        | st.none()
        | st.dictionaries(st.sampled_from(["alg", "kid", "typ", "enc", "epk", "crit"]), values)
    )
    tokens = st.builds(
        sign,
        events,
        st.dictionaries(names, values, max_size=1),
        st.just({}) | st.fixed_dictionaries({"sub_id": subjects}),
        headers,
    )

    @EXAMPLES
    @given(
        tokens
        | tokens
        | st.builds(lambda token, end: token + end, tokens, st.sampled_from(["..", ".a.b", "=", "é"]))
        | st.binary()
    )
    def run(token):
        answer = local.http.post(url, token.encode() if isinstance(token, str) else token)
        assert answer.status_code == 202 or (answer.status_code, bool(answer.json()["err"])) == (400, True)

    run()
    assert stream.drain()


def _encoded(document):
    return base64.urlsafe_b64encode(json.dumps(document).encode()).decode().rstrip("=")


def test_scim_bodies_and_filters(make_local, endpoint):
    stream = EventStream(make_local(SSF_SCIM="true").add_receiver(), endpoint.url)
    before = stream.read()
    names = st.sampled_from(
        [*before, "confidentialJwk", "confidentialJwk.kty", "maxRetries", "aud[value eq 1]", "externalId", ""]
    )
    filters = st.lists(
        names | st.sampled_from([*"()[]", "eq", "gt", "pr", "and", "not", '"a"', "1", "null"]), max_size=5
    ).map(" ".join)

    @settings(max_examples=scaled(50, 3000))
    @given(names, values, filters | st.just("(" * 2000 + "id pr" + ")" * 2000))
    def run(name, value, text):
        assert stream.patch(**{name: value}).status_code < 500
        assert stream.receiver.call("PUT", stream.path, before | {name: value}).status_code < 500
        assert (
            stream.receiver.call(
                "GET", "/scim/v2/EventStreams", params={"filter": text, "count": name or None}
            ).status_code
            < 500
        )

    run()
