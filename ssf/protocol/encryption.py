"""Encrypted SETs: signed first, then wrapped in a JWE (RFC 7516)."""

import re
import secrets
from typing import Literal

from joserfc import jwe, jwk
from joserfc.errors import JoseError

from ssf.errors import Invalid
from ssf.protocol.documents import Json
from ssf.protocol.jwts import MAX_TOKEN_BYTES, object_in
from ssf.protocol.public_keys import checked_public_key

Algorithm = Literal["RSA-OAEP-256", "ECDH-ES"]
Key = jwk.Key

_CONTENT_ENCRYPTION = "A256GCM"

# No compression, and nothing whose cost the sender can choose.
_REGISTRY = jwe.JWERegistry(
    algorithms=["RSA-OAEP-256", "ECDH-ES", _CONTENT_ENCRYPTION], strict_check_header=False
)
_REGISTRY.max_ciphertext_length = MAX_TOKEN_BYTES
_REGISTRY.max_encrypted_key_length = 2048


def checked_encryption_key(document: object) -> Json:
    public = checked_public_key(document, "enc")
    if public.get("alg", _algorithm(public)) != _algorithm(public):
        raise Invalid(f"has an alg other than {_algorithm(public)}")
    try:
        Encrypter(public).encrypt("trial")
    except (JoseError, ValueError) as error:
        raise Invalid(f"is weak, or cannot be used to encrypt ({error})") from None
    return public


def _algorithm(public: Json) -> Algorithm:
    return "RSA-OAEP-256" if public["kty"] == "RSA" else "ECDH-ES"


class Encrypter:
    def __init__(self, public: Json) -> None:
        self._key = jwk.import_key({name: value for name, value in public.items() if name != "key_ops"})
        # RFC 7519 5.2: cty says that a JWT is nested inside.
        self._header = {"alg": _algorithm(public), "enc": _CONTENT_ENCRYPTION, "cty": "JWT"}
        self._header |= {"kid": public["kid"]} if "kid" in public else {}

    def encrypt(self, token: str) -> str:
        return jwe.encrypt_compact(dict(self._header), token, self._key, registry=_REGISTRY)


def generate_key(algorithm: Algorithm) -> Key:
    parameters: jwk.KeyParameters = {"kid": secrets.token_hex(8), "use": "enc", "alg": algorithm}
    if algorithm == "ECDH-ES":
        return jwk.ECKey.generate_key("P-256", parameters)
    return jwk.RSAKey.generate_key(2048, parameters)


def header_if_encrypted(token: str) -> Json | None:
    parts = re.fullmatch(r"([\w-]{1,2048})(\.[\w-]*){4}", token.strip(), re.ASCII)
    return object_in(parts[1], "the token's header") if parts else None


def decrypt(token: str, keys: list[Key]) -> str:
    for key in keys:
        try:
            return (jwe.decrypt_compact(token.strip(), key, registry=_REGISTRY).plaintext or b"").decode()
        except (JoseError, ValueError, TypeError, KeyError):
            continue  # One answer for every fault, so that none can be told from another.
    raise Invalid("the SET cannot be decrypted with any key of ours, as A256GCM", code="invalid_key")
