import pytest

from ssf.operations import pruning
from tests.support.sets import header_of, verified

DAY = 86400


@pytest.fixture
def sign(local):
    stream = local.add_receiver().create_stream()
    local.emit()

    def sign():
        stream.receiver.log_in()
        [token] = stream.poll()["sets"].values()
        return token

    return sign


def jwks(local):
    return local.http.get(f"{local.url}/jwks.json").json()


def kids(local):
    return [key["kid"] for key in jwks(local)["keys"]]


def test_a_key_is_published_before_it_signs_and_long_after(local, sign):
    local.cli("key", "rotate")
    cached, before = jwks(local), sign()
    old, new = kids(local)
    local.clock.advance(DAY)
    assert [header_of(token)["kid"] for token in (before, sign())] == [old, new]
    assert verified(sign(), cached)
    for days, published in [(29, [old, new]), (2, [new])]:
        local.clock.advance(days * DAY)
        pruning.prune(local.hub)
        assert kids(local) == published


def test_now_skips_the_wait_and_a_second_wait_is_refused(local, sign):
    local.cli("key", "rotate")
    assert "published already" in local.command("key", "rotate").output
    assert [key["state"] for key in local.cli("key", "rotate", "--now")] == ["signing", "retired"]
    assert header_of(sign())["kid"] == kids(local)[1]


def test_revoking_the_signing_key_withdraws_it_and_another_signs(local, sign):
    [old] = kids(local)
    local.cli("key", "revoke", old)
    assert old not in kids(local)
    assert local.verified(sign())
