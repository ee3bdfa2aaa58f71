"""Which subjects of a verification or a change of status name our stream."""

import pytest

from tests.support.sets import STREAM_UPDATED, VERIFICATION, opaque


@pytest.fixture
def push(local, transmitter, adding):
    url = local.cli(*adding("--method", "push", "--push-auth", "none"))["push_url"]
    return lambda *arguments, **claims: local.http.post(url, transmitter.set(*arguments, **claims))


@pytest.fixture
def stream(push, transmitter):
    return {"format": "iss_sub", "iss": transmitter.issuer, "sub": transmitter.stream["stream_id"]}


@pytest.mark.parametrize(
    "written",
    [
        lambda stream: stream,
        lambda stream: stream | {"iss": stream["iss"] + "/"},
        lambda stream: {"format": "aliases", "identifiers": [stream, opaque(stream["sub"])]},
        lambda stream: {"format": "complex", "stream": opaque(stream["sub"])},
    ],
    ids=["iss_sub", "final slash", "aliases", "complex"],
)
def test_a_verification_counts_however_it_names_our_stream(local, transmitter, push, stream, written):
    assert push(VERIFICATION, {"state": transmitter.states[0]}, sub_id=written(stream)).status_code == 202
    assert local.cli("upstream", "show", "idp")["verified_at"]


def test_so_does_a_change_of_status(local, push, stream):
    push(STREAM_UPDATED, {"status": "disabled"}, sub_id=stream)
    assert local.cli("upstream", "show", "idp")["status"] == "disabled"


@pytest.mark.parametrize("other", [{"sub": "another"}, {"iss": "https://other.example.com"}])
def test_a_verification_of_another_stream_is_refused(transmitter, push, stream, other):
    answer = push(VERIFICATION, {"state": transmitter.states[0]}, sub_id=stream | other)
    assert answer.json()["description"] == "sub_id: names another stream"


def test_naming_our_stream_does_not_excuse_a_wrong_state(push, stream):
    assert push(VERIFICATION, {"state": "not ours"}, sub_id=stream).json()["err"] == "invalid_state"
