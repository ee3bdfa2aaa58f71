"""Verifying signatures with another party's published keys, and deciding which keys are acceptable."""

from collections.abc import Callable
from contextlib import suppress

import jwt
from jwt.utils import base64url_decode, base64url_encode

from ssf.text.documents import Json

MIN_RSA_BITS = 2048

# Only asymmetric algorithms are allowed: with HMAC, anyone could sign with the published key.
ALGORITHMS = {
    **dict.fromkeys(("RS256", "RS384", "RS512", "PS256", "PS384", "PS512"), "RSA"),
    **dict.fromkeys(("ES256", "ES384", "ES512"), "EC"),
    **dict.fromkeys(("EdDSA", "Ed25519", "Ed448"), "OKP"),
}
# RFC 9864 names EdDSA by its curve.
_EDDSA_CURVES = ("Ed25519", "Ed448")
_PUBLIC_MEMBERS = ("kty", "n", "e", "crv", "x", "y")
_COORDINATE_BYTES = {"P-256": 32, "P-384": 48, "P-521": 66}


def why_refused(key: Json, algorithm: str) -> str | None:
    """Returns why the key may not be used with this algorithm, or None if it may."""
    if (key.get("use") or "sig") != "sig":
        return f"its use is {key['use']!r:.50}, not sig"
    if _family(key.get("alg") or algorithm) != _family(algorithm):
        return f"it is published for {key['alg']!r:.50}, not {algorithm}"
    if key.get("kty") == "RSA":
        with suppress(ValueError):
            bits = int.from_bytes(base64url_decode(str(key.get("n")))).bit_length()
            if bits < MIN_RSA_BITS:
                return f"it is weak, with {bits} bits where RSA needs {MIN_RSA_BITS}"
    return None


def verifier(key: Json, algorithm: str) -> Callable[[bytes, str], bool] | None:
    """Returns a function that checks a message against its base64url signature.

    Returns None if the key is unreadable or does not suit the algorithm.
    """
    if key.get("kty") != ALGORITHMS[algorithm] or (
        algorithm in _EDDSA_CURVES and key.get("crv") != algorithm
    ):
        return None
    members = with_whole_coordinates({name: key[name] for name in _PUBLIC_MEMBERS if name in key})
    scheme = jwt.get_algorithm_by_name(str(_family(algorithm)))
    try:
        public = scheme.prepare_key(scheme.from_jwk(members))
    except (jwt.PyJWTError, ValueError, TypeError):
        return None

    def verifies(message: bytes, signature: str) -> bool:
        with suppress(ValueError):
            return scheme.verify(message, public, base64url_decode(signature))
        return False

    return verifies


def with_whole_coordinates(key: Json) -> Json:
    """Returns the key with its EC coordinates at the curve's exact length.

    Some libraries drop a coordinate's leading zeros, or add a zero byte for the sign.
    """
    size = _COORDINATE_BYTES.get(str(key.get("crv")))
    with suppress(KeyError, ValueError, TypeError, OverflowError):
        if size:
            numbers = {name: int.from_bytes(base64url_decode(str(key[name]))) for name in "xy"}
            return key | {
                name: base64url_encode(each.to_bytes(size)).decode() for name, each in numbers.items()
            }
    return key


def _family(algorithm: object) -> object:
    return "EdDSA" if algorithm in _EDDSA_CURVES else algorithm
