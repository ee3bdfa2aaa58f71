"""Well-known URLs (SSF 7.2, RFC 8414) and the metadata documents served there."""

from urllib.parse import urlsplit

from ssf.protocol.signatures import ALGORITHMS
from ssf.protocol.streams import LEGACY_METHODS, POLL, PUSH, SCOPES, DefaultSubjects
from ssf.text.documents import Json


def well_known_url(issuer: str, name: str) -> str:
    """The well-known segment goes between the issuer's host and its path."""
    parts = urlsplit(issuer)
    return f"{parts.scheme}://{parts.netloc}/.well-known/{name}{parts.path.rstrip('/')}"


def transmitter_metadata(issuer: str, default_subjects: DefaultSubjects) -> Json:
    base = issuer.rstrip("/")
    return {
        "spec_version": "1_0",
        "issuer": issuer,
        "jwks_uri": f"{base}/jwks.json",
        "delivery_methods_supported": [
            PUSH,
            POLL,
            *(uri for uri in LEGACY_METHODS if uri.startswith("https")),
        ],
        "configuration_endpoint": f"{base}/ssf/stream",
        "status_endpoint": f"{base}/ssf/status",
        "add_subject_endpoint": f"{base}/ssf/subjects:add",
        "remove_subject_endpoint": f"{base}/ssf/subjects:remove",
        "verification_endpoint": f"{base}/ssf/verify",
        "authorization_schemes": [{"spec_urn": "urn:ietf:rfc:6749"}],
        "default_subjects": default_subjects,
    }


def authorization_server_metadata(issuer: str) -> Json:
    base = issuer.rstrip("/")
    return {
        "issuer": issuer,
        "token_endpoint": f"{base}/oauth/token",
        "jwks_uri": f"{base}/jwks.json",
        "grant_types_supported": ["client_credentials"],
        # RFC 8414 requires the member. With no authorization endpoint there is no other value.
        "response_types_supported": ["none"],
        "scopes_supported": list(SCOPES),
        "token_endpoint_auth_methods_supported": [
            "client_secret_basic",
            "client_secret_post",
            "private_key_jwt",
        ],
        "token_endpoint_auth_signing_alg_values_supported": list(ALGORITHMS),
    }
