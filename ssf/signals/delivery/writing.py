"""Turning a queued delivery into the SET or plain JSON that is sent, for both push and poll."""

from ssf.hub import Hub
from ssf.products import profiles
from ssf.protocol.encryption import Encrypter
from ssf.protocol.sets import set_claims
from ssf.signals.events.routing import Route
from ssf.signals.streams import kinds
from ssf.store.deliveries import Queued
from ssf.text.documents import compact_json


class SetWriter:
    """Writes the SETs for one batch. Make a new writer for each batch, since it keeps the signing key."""

    def __init__(self, hub: Hub, route: Route) -> None:
        receiver, stream = route.receiver, route.stream
        key = stream.confidential_jwk or receiver.encryption_key
        self._receiver = receiver
        self._issuer = hub.settings.issuer
        self._audiences = stream.audiences
        self._profile = kinds.of(stream).profile(receiver)
        self._signer = hub.keys.signer(receiver.algorithm)
        self._encrypter = Encrypter(key) if key else None
        self._is_plain = self._profile.pushes_plain_json and stream.is_pushed
        self.media_type = self._profile.media_type

    def write(self, queued: Queued) -> str:
        """Returns the body to send. Raises Inexpressible if the receiver's profile cannot express it."""
        claims = set_claims(
            issuer=self._issuer,
            audiences=self._audiences,
            jti=queued.jti,
            issued_at=queued.created_at,
            txn=queued.txn,
            toe=queued.toe,
            event_type=queued.type,
            subject=profiles.subject_for(self._receiver, queued.subject, queued.address),
            claims=queued.claims,
        )
        claims = self._profile.apply(claims)
        if self._is_plain:
            return compact_json(claims)
        token = self._signer.sign(claims)
        return self._encrypter.encrypt(token) if self._encrypter else token
