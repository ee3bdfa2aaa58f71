"""The keys to which upstreams can encrypt the SETs that they send us."""

from functools import lru_cache
from typing import TYPE_CHECKING

from ssf.hub import Hub
from ssf.hub.vault import Vault
from ssf.protocol import encryption
from ssf.text.documents import Json, compact_json, parse_json

if TYPE_CHECKING:
    from joserfc.jwk import Key


def public_key(hub: Hub, algorithm: encryption.Algorithm, *, renew: bool) -> Json:
    """Returns the newest public key, generating one if there is none or `renew` is set.

    Older keys are still used for decryption.
    """
    with hub.store.transaction():
        if not renew and (newest := hub.store.decryption_keys.latest(1, algorithm=algorithm)):
            return newest[0].public_jwk
        key = encryption.generate_key(algorithm)
        hub.audit("add decryption key", str(key.kid))
        return hub.store.decryption_keys.add(
            kid=key.kid,
            algorithm=algorithm,
            sealed_private_jwk=hub.vault.seal(compact_json(key.as_dict(private=True))),
            public_jwk=key.as_dict(private=False),
            created_at=hub.clock(),
        ).public_jwk


def decrypted(hub: Hub, token: str) -> str:
    """Returns the signed token inside an encrypted token, or the token itself if it is not encrypted."""
    header = encryption.header_if_encrypted(token)
    if header is None:
        return token
    keys = hub.store.decryption_keys.all(algorithm=str(header.get("alg")))
    named = [key for key in keys if header.get("kid") in (None, key.kid)]
    return encryption.decrypt(token, [_private_key(hub.vault, key.sealed_private_jwk) for key in named])


@lru_cache(32)
def _private_key(vault: Vault, sealed: str) -> "Key":
    return encryption.read_key(parse_json(vault.unseal(sealed)))
