"""What a receiver finds before it has a token: metadata, keys and TLS."""

import socket
import ssl

import pytest
from jwcrypto import jwk

from tests.conformance.feed import json_of
from tests.support.sets import POLL, PUSH

ENDPOINTS = {
    "jwks_uri": "/jwks.json",
    "configuration_endpoint": "/ssf/stream",
    "status_endpoint": "/ssf/status",
    "add_subject_endpoint": "/ssf/subjects:add",
    "remove_subject_endpoint": "/ssf/subjects:remove",
    "verification_endpoint": "/ssf/verify",
}


@pytest.fixture
def metadata(server):
    return json_of(server.http.get(f"{server.origin}/.well-known/ssf-configuration"))


def test_metadata_names_the_issuer_it_was_fetched_from(server, metadata):
    assert metadata["issuer"] == server.origin


def test_metadata_gives_every_endpoint_as_an_https_url(server, metadata):
    for name, path in ENDPOINTS.items():
        assert metadata[name] == f"https://127.0.0.1:{server.port}{path}"


def test_metadata_has_no_empty_array(metadata):
    assert [name for name, value in metadata.items() if value == []] == []


def test_metadata_meets_the_interoperability_profile(metadata):
    assert metadata["spec_version"] == "1_0"
    assert {PUSH, POLL} <= set(metadata["delivery_methods_supported"])
    assert {"spec_urn": "urn:ietf:rfc:6749"} in metadata["authorization_schemes"]
    assert metadata["default_subjects"] == "ALL"


def test_key_set_holds_only_public_keys_and_rsa_ones_have_2048_bits(server, metadata):
    keys = json_of(server.http.get(metadata["jwks_uri"]))["keys"]
    for key in keys:
        assert not key.keys() & {"d", "p", "q", "dp", "dq", "qi", "oth", "k"}
        assert jwk.JWK(**key).has_public
    assert min(jwk.JWK(**key).get_op_key("verify").key_size for key in keys if key["kty"] == "RSA") >= 2048


@pytest.fixture(scope="module")
def tenant(start_server):
    return start_server(path="/tenants/north")


def test_issuer_path_follows_the_well_known_name(tenant):
    metadata = json_of(tenant.http.get(f"{tenant.origin}/.well-known/ssf-configuration/tenants/north"))
    assert metadata["issuer"] == f"{tenant.origin}/tenants/north"
    for name, path in ENDPOINTS.items():
        assert metadata[name] == metadata["issuer"] + path


def test_issuer_with_a_path_delivers_sets_in_its_own_name(tenant, make_feed):
    feed = make_feed(tenant.add_receiver())
    assert feed.verify().status_code == 204
    [claims] = feed.take(1)
    assert claims["iss"] == f"{tenant.origin}/tenants/north"


def handshake(server, lowest, highest):
    """The version agreed with a client that has no objections of its own to old ones."""
    context = ssl.create_default_context(cafile=server.ca_file)
    context.set_ciphers("ALL:@SECLEVEL=0")
    context.minimum_version, context.maximum_version = ssl.TLSVersion[lowest], ssl.TLSVersion[highest]
    with (
        socket.create_connection(("127.0.0.1", server.port), timeout=20) as plain,
        context.wrap_socket(plain, server_hostname="127.0.0.1") as secured,
    ):
        return secured.version()


def test_tls_1_2_is_accepted(server):
    assert handshake(server, "TLSv1_2", "TLSv1_2") == "TLSv1.2"


def test_tls_1_3_is_preferred(server):
    assert handshake(server, "TLSv1_2", "TLSv1_3") == "TLSv1.3"


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion:DeprecationWarning")
@pytest.mark.parametrize("version", ["TLSv1", "TLSv1_1"])
def test_older_tls_is_refused_by_the_server(server, version):
    with pytest.raises(ssl.SSLError) as refusal:
        handshake(server, version, version)
    # An alert comes from the peer. A client that gave up by itself would say NO_PROTOCOLS_AVAILABLE.
    assert refusal.value.reason == "TLSV1_ALERT_PROTOCOL_VERSION"
