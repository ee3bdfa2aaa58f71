"""Encrypted SETs: signed first, then wrapped in a JWE (RFC 7516).

Few hubs encrypt, so joserfc is imported where it is used.
"""

import re
import secrets
from functools import cache
from typing import TYPE_CHECKING, Literal

from ssf.errors import Invalid
from ssf.protocol.jwts import MAX_TOKEN_BYTES, object_in
from ssf.protocol.public_keys import checked_public_key
from ssf.text.documents import Json

if TYPE_CHECKING:
    from joserfc.jwe import JWERegistry
    from joserfc.jwk import Key

Algorithm = Literal["RSA-OAEP-256", "ECDH-ES"]

_CONTENT_ENCRYPTION = "A256GCM"


@cache
def _registry() -> "JWERegistry":
    """Returns the allowed algorithms: no compression, and none whose cost the sender can choose."""
    from joserfc import jwe

    registry = jwe.JWERegistry(
        algorithms=["RSA-OAEP-256", "ECDH-ES", _CONTENT_ENCRYPTION], strict_check_header=False
    )
    registry.max_ciphertext_length = MAX_TOKEN_BYTES
    registry.max_encrypted_key_length = 2048
    return registry


def read_key(document: Json) -> "Key":
    from joserfc import jwk

    return jwk.import_key(document)


def checked_encryption_key(document: object) -> Json:
    from joserfc.errors import JoseError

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
        self._key = read_key({name: value for name, value in public.items() if name != "key_ops"})
        # RFC 7519 5.2: cty says that a JWT is nested inside.
        self._header = {"alg": _algorithm(public), "enc": _CONTENT_ENCRYPTION, "cty": "JWT"}
        self._header |= {"kid": public["kid"]} if "kid" in public else {}

    def encrypt(self, token: str) -> str:
        from joserfc import jwe

        return jwe.encrypt_compact(dict(self._header), token, self._key, registry=_registry())


def generate_key(algorithm: Algorithm) -> "Key":
    from joserfc import jwk

    parameters: jwk.KeyParameters = {"kid": secrets.token_hex(8), "use": "enc", "alg": algorithm}
    if algorithm == "ECDH-ES":
        return jwk.ECKey.generate_key("P-256", parameters)
    return jwk.RSAKey.generate_key(2048, parameters)


def header_if_encrypted(token: str) -> Json | None:
    parts = re.fullmatch(r"([\w-]{1,2048})(\.[\w-]*){4}", token.strip(), re.ASCII)
    return object_in(parts[1], "the token's header") if parts else None


def decrypt(token: str, keys: list["Key"]) -> str:
    from joserfc import jwe
    from joserfc.errors import JoseError

    for key in keys:
        try:
            return (jwe.decrypt_compact(token.strip(), key, registry=_registry()).plaintext or b"").decode()
        except (JoseError, ValueError, TypeError, KeyError):
            continue  # Every failure gives the same error, so that an attacker cannot tell failures apart.
    raise Invalid("the SET cannot be decrypted with any key of ours, as A256GCM", code="invalid_key")
