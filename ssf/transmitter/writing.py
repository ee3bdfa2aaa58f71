"""From a queued delivery to what goes on the wire, for push and poll alike."""

from ssf.hub import Hub
from ssf.protocol.documents import compact_json
from ssf.protocol.encryption import Encrypter
from ssf.protocol.sets import MEDIA_TYPE, set_claims
from ssf.store.deliveries import Queued
from ssf.transmitter.routing import Route


class SetWriter:
    """Takes the current key when it is made, so it is for one batch."""

    def __init__(self, hub: Hub, route: Route) -> None:
        receiver = route.receiver
        self._issuer = hub.settings.issuer
        self._audiences = route.stream.audiences
        self._profile = receiver.differences
        self._signer = hub.keys.signer(receiver.algorithm)
        self._encrypter = Encrypter(receiver.encryption_key) if receiver.encryption_key else None
        self._is_plain = self._profile.pushes_plain_json and route.stream.is_pushed
        self.media_type = "application/json" if self._is_plain else MEDIA_TYPE

    def write(self, queued: Queued) -> str:
        """Raises Inexpressible rather than write what the receiver cannot read."""
        claims = set_claims(
            issuer=self._issuer,
            audiences=self._audiences,
            jti=queued.jti,
            issued_at=queued.created_at,
            txn=queued.txn,
            event_type=queued.type,
            subject=queued.subject,
            claims=queued.claims,
        )
        claims = self._profile.apply(claims)
        if self._is_plain:
            return compact_json(claims)
        token = self._signer.sign(claims)
        return self._encrypter.encrypt(token) if self._encrypter else token
