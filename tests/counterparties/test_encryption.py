import json
from pathlib import Path

import pytest
from jwcrypto import jwe, jwk

from tests.support.issuer import key
from tests.support.sets import header_of
from tests.support.waiting import eventually


def saved(text, encoding="utf-8"):
    Path("key.jwk").write_text(text, encoding)
    return "key.jwk"


@pytest.mark.parametrize(
    ("kind", "algorithm"), [("rsa", "RSA-OAEP-256"), ("ec", "ECDH-ES"), ("x25519", "ECDH-ES")]
)
def test_jwcrypto_decrypts_our_sets_by_push_and_poll(server, endpoint, kind, algorithm):
    private = jwk.JWK.generate(kty="OKP", crv="X25519", kid=kind) if kind == "x25519" else key(kind)
    receiver = server.add_receiver("--encryption-key", saved(private.export_public(), "utf-16"))
    receiver.create_stream(push=endpoint.url)
    polled = receiver.create_stream()
    txn = server.emit()["txn"]
    [by_poll] = polled.poll()["sets"].values()
    for token in (endpoint.wait_for(1)[0].token, by_poll):
        assert (
            header_of(token).items()
            >= {"alg": algorithm, "enc": "A256GCM", "cty": "JWT", "kid": kind}.items()
        )
        wrapper = jwe.JWE()
        wrapper.deserialize(token, private)
        assert server.verified(wrapper.payload.decode())["txn"] == txn


@pytest.mark.parametrize(
    ("text", "flags", "named"),
    [
        (lambda: key("rsa").export_private(), [], "is a private"),
        (lambda: '{"kty": "oct", "k": "AAAA"}', [], "symmetric"),
        (lambda: key("weak").export_public(), [], "is weak"),
        (lambda: json.dumps({"kty": "OKP", "crv": "X25519", "x": "A" * 43}), [], "is weak"),
        (lambda: json.dumps(key("ec").export_public(True) | {"x": "AAAA"}), [], "not a valid JWK"),
        (lambda: json.dumps(key("ec").export_public(True) | {"use": "sig"}), [], "use"),
        (lambda: json.dumps(key("rsa").export_public(True) | {"alg": "RSA1_5"}), [], "alg"),
        (lambda: "-----BEGIN PUBLIC KEY-----", [], "not valid JSON"),
        (lambda: " ", [], "not valid JSON"),
        (lambda: "", [], "not valid JSON"),
        (lambda: key("ec").export_public(), ["--profile", "json"], "json profile"),
    ],
)
def test_a_key_that_will_not_do_is_refused_by_name(server, text, flags, named):
    [line] = server.command(
        "receiver", "add", "app", "--encryption-key", saved(text()), *flags
    ).output.splitlines()
    assert "encryption_key" in line
    assert named in line
    assert server.cli("receiver", "list") == []


@pytest.mark.parametrize("algorithm", ["RSA-OAEP-256", "ECDH-ES"])
def test_we_decrypt_jwcryptos_sets_and_still_check_their_signature(server, transmitter, algorithm):
    url = server.cli("upstream", "add", algorithm, *transmitter.as_static)["push_url"]
    ours = jwk.JWK(**server.cli("key", "encryption", "--algorithm", algorithm))
    server.cli("key", "encryption", "--algorithm", algorithm, "--new")

    def push(token, to=ours, **header):
        wrapper = jwe.JWE(token, {"alg": algorithm, "enc": "A256GCM", "cty": "JWT", **header}, recipient=to)
        answer = server.http.post(url, wrapper.serialize(compact=True))
        return answer.json()["err"] if answer.content else answer.status_code

    assert push(transmitter.set(txn=algorithm, payload={"large": "x" * 60_000})) == 202
    assert server.cli("event", "list")[0]["txn"] == algorithm
    assert push(transmitter.set(signer="stranger")) == "invalid_key"
    assert push(transmitter.set(), to=key("ec" if algorithm == "ECDH-ES" else "rsa")) == "invalid_key"
    assert push(transmitter.set(), zip="DEF") == "invalid_key"
    assert push(json.dumps({"events": {}})) == "invalid_request"


def test_two_hubs_exchange_encrypted_sets(server, make_server):
    other = make_server().start()
    for sender, receiver, method in ((server, other, "push"), (other, server, "poll")):
        sender.cli(
            "receiver", "add", "peer", "--encryption-key", saved(receiver.command("key", "encryption").stdout)
        )
        token = sender.cli("receiver", "token", "peer")["token"]
        receiver.cli("upstream", "add", "peer", "--issuer", sender.url, "--method", method, "--token", token)
        txn = sender.emit()["txn"]
        [event] = eventually(lambda: receiver.cli("event", "list", "--txn", txn))  # noqa: B023
        assert event["origin"] == "upstream:peer"
