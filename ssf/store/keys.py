"""The hub's own signing and decryption keys."""

from dataclasses import dataclass

from ssf.protocol.sets import Algorithm
from ssf.store.table import Table
from ssf.text.documents import Json


@dataclass(frozen=True)
class Key:
    kid: str
    algorithm: Algorithm
    sealed_private_key: str
    public_jwk: Json
    created_at: float
    signs_from: float


class Keys(Table[Key]):
    name = "keys"
    key = "kid"
    record = Key
    is_configuration = True


@dataclass(frozen=True)
class DecryptionKey:
    kid: str
    algorithm: str
    sealed_private_jwk: str
    public_jwk: Json
    created_at: float


class DecryptionKeys(Table[DecryptionKey]):
    name = "decryption_keys"
    key = "kid"
    record = DecryptionKey
