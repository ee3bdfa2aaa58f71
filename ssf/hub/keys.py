"""Signing keys: making them, publishing them, and signing with the current one."""

import secrets
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from jwt.utils import base64url_encode

from ssf.clock import Clock
from ssf.hub.vault import Vault
from ssf.protocol.sets import TYP, Algorithm
from ssf.store import Store
from ssf.store.keys import Key
from ssf.text.documents import Json, compact_json


@dataclass(frozen=True)
class Signer:
    key: Key
    private_key: Any

    def sign(self, claims: Json) -> str:
        """Returns a signed SET. This avoids jwt.encode, which rechecks the key and rebuilds the header."""
        signed = self._header + b"." + base64url_encode(compact_json(claims).encode())
        return (signed + b"." + base64url_encode(self._algorithm.sign(signed, self.private_key))).decode()

    @cached_property
    def _header(self) -> bytes:
        return base64url_encode(
            compact_json({"alg": self.key.algorithm, "kid": self.key.kid, "typ": TYP}).encode()
        )

    @cached_property
    def _algorithm(self) -> Any:
        return jwt.get_algorithm_by_name(self.key.algorithm)


class Keyring:
    def __init__(self, store: Store, vault: Vault, clock: Clock) -> None:
        self._store = store
        self._vault = vault
        self._clock = clock
        # Signers are cached, because parsing a key takes as long as fifty signatures.
        self._signers: dict[str, Signer] = {}

    def jwks(self) -> Json:
        return {"keys": [key.public_jwk for key in self._keys()]}

    def signer(self, algorithm: Algorithm) -> Signer:
        return self.signer_of(self.current(algorithm))

    def signer_of(self, key: Key) -> Signer:
        if key.kid not in self._signers:
            pem = self._vault.unseal(key.sealed_private_key).encode()
            # We made the key and the vault has authenticated it, so the slow check adds nothing.
            private_key = serialization.load_pem_private_key(pem, None, unsafe_skip_rsa_key_validation=True)
            self._signers[key.kid] = Signer(key, private_key)
        return self._signers[key.kid]

    def current(self, algorithm: Algorithm) -> Key:
        """Returns the newest key whose `signs_from` has passed, or the oldest if the clock is before all."""
        keys = [key for key in self._keys() if key.algorithm == algorithm]
        return next((key for key in reversed(keys) if key.signs_from <= self._clock()), keys[0])

    def ensure(self, algorithm: Algorithm) -> None:
        with self._store.transaction():
            if not self._store.keys.find(algorithm=algorithm):
                self.add(algorithm, signs_from=self._clock())

    def add(self, algorithm: Algorithm, signs_from: float) -> Key:
        private_key = (
            rsa.generate_private_key(65537, 2048)
            if algorithm == "RS256"
            else ec.generate_private_key(ec.SECP256R1())
        )
        pem = private_key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        kid = secrets.token_hex(8)
        jwk = jwt.get_algorithm_by_name(algorithm).to_jwk(private_key.public_key(), as_dict=True)
        jwk.pop("key_ops", None)  # RFC 7517 4.3: "key_ops" should not be combined with "use".
        return self._store.keys.add(
            kid=kid,
            algorithm=algorithm,
            sealed_private_key=self._vault.seal(pem.decode()),
            public_jwk={**jwk, "kid": kid, "use": "sig", "alg": algorithm},
            created_at=self._clock(),
            signs_from=signs_from,
        )

    def _keys(self) -> list[Key]:
        return self._store.meta.cached(self._store.keys.all)
