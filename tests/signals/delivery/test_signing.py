"""Standard Webhooks on the json profile. `make interop` has the real verifier."""

import base64
import hmac
import json

from tests.support.sources import stored_bytes


def signers(request, *secrets):
    """Which of the secrets have signed it."""
    signed = (
        f"{request.headers['webhook-id']}.{request.headers['webhook-timestamp']}.".encode() + request.body
    )
    keys = [base64.b64decode(each.removeprefix("whsec_")) for each in secrets]
    expected = ["v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys]
    return [each in request.headers["webhook-signature"].split(" ") for each in expected]


def add(local, endpoint):
    local.cli("receiver", "add", "hook", "--profile", "json")
    return local.cli("stream", "add", "hook", "--push", endpoint.url, "--sign")["signing_secret"]


def test_a_retry_keeps_its_id_and_has_a_new_time(local, endpoint):
    secret = add(local, endpoint)
    endpoint.answer(503), local.emit("zoë@example.com"), local.push()
    endpoint.answer(204), local.clock.advance(600), local.push()
    first, second = endpoint.requests
    assert first.headers["webhook-id"] == second.headers["webhook-id"] == json.loads(first.body)["jti"]
    assert int(second.headers["webhook-timestamp"]) - int(first.headers["webhook-timestamp"]) == 600
    assert signers(first, secret) == signers(second, secret) == [True]
    assert secret.encode() not in stored_bytes(local)
    assert "whsec_" not in local.command("stream", "show", "hook").output


def test_an_old_secret_signs_beside_the_new_for_a_day_unless_it_is_stopped(local, endpoint):
    secrets = [add(local, endpoint)]

    def signing(hours=0, *rotation):
        local.clock.advance(hours * 3600)
        if rotation:
            secrets.append(local.cli("stream", *rotation, "hook")["signing_secret"])
        local.emit(), local.push()
        return signers(endpoint.requests[-1], *secrets)

    assert signing(100, "rotate") == [True, True]
    assert signing(23, "rotate") == [True, True, True]
    assert signing(2) == [False, True, True]
    assert signing(0, "rotate", "--now") == [False, False, False, True]


def test_only_pushed_json_is_signed(local, endpoint):
    local.cli("receiver", "add", "wiki"), local.cli("receiver", "add", "hook", "--profile", "json")
    for command in (["wiki", "--push", endpoint.url], ["hook", "--poll"]):
        assert "--profile json" in local.command("stream", "add", *command, "--sign").output
    assert local.cli("stream", "list") == []
