"""Parties: their common fields, receivers, operators, and the tokens that parties hold."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from ssf.clock import UNITS
from ssf.protocol.sets import Algorithm
from ssf.store.limits import Limited
from ssf.store.table import Table
from ssf.text.documents import Json

Role = Literal["source", "receiver", "upstream", "operator", "admin", "metrics", "spent assertion"]
ProfileName = Literal["ssf", "apple", "okta", "google", "caep-dev", "json"]
# Where a SET carries its subject. "sub_id": in sub_id, as reported. "complex": in sub_id, always complex.
# "event": in the event, as {"user": ...}. "both": in sub_id and in the event, as reported.
SubjectShape = Literal["sub_id", "complex", "event", "both"]

_KEEP_EXPIRED = 30 * UNITS["d"]


@dataclass(frozen=True, kw_only=True)
class Party:
    role: ClassVar[Role]

    id: str
    name: str
    enabled: bool
    created_at: float

    @property
    def noun(self) -> str:
        return self.role


@dataclass(frozen=True, kw_only=True)
class Receiver(Party, Limited):
    role = "receiver"

    secret_hash: str
    audiences: list[str]
    algorithm: Algorithm
    push_concurrency: int
    inactivity_timeout: float | None
    profile: ProfileName
    subject_shape: SubjectShape | None
    encryption_key: Json | None
    client_key: Json | None
    client_jwks_url: str | None
    idp_client: str | None
    prefer_email: bool
    holds_accounts: bool  # False for one such as a log collector, in which no leaver has to be closed.
    is_action: bool  # True if this receiver exists only to name an action, and to own its stream.

    @property
    def noun(self) -> str:
        return "action" if self.is_action else self.role


@dataclass(frozen=True)
class Token:
    hash: str
    role: Role
    owner: str
    scopes: list[str]
    expires_at: float | None
    is_long_lived: bool  # True if an operator issued it to a receiver.
    issued_at: float | None
    refused_at: float | None


class Receivers(Table[Receiver]):
    name = "receivers"
    record = Receiver
    is_configuration = True


@dataclass(frozen=True, kw_only=True)
class Operator(Party):
    role = "operator"

    password_hash: str | None
    is_read_only: bool
    email: str | None
    # These are the `iss` and `sub` of their first sign-in since their address was set.
    provider_issuer: str | None = None
    provider_subject: str | None = None


class Operators(Table[Operator]):
    name = "operators"
    record = Operator


@dataclass(frozen=True)
class RemovedReceiver:
    """Records the removal of a receiver's stream, or of the receiver itself if `stream` is None."""

    name: str
    is_action: bool
    stream: int | None
    created_at: float
    last_event: int
    at: float


class RemovedReceivers(Table[RemovedReceiver]):
    name = "departures"
    record = RemovedReceiver


class Tokens(Table[Token]):
    name = "tokens"
    key = "hash"
    record = Token

    def long_lived(self, owner: str | None = None) -> list[Token]:
        """Returns the long-lived tokens of one receiver, oldest first, or else those of all receivers."""
        if owner is None:
            return self._select("WHERE is_long_lived")
        return self._select("WHERE is_long_lived AND owner = ? ORDER BY rowid", owner)

    def remove_before(self, column: str, moment: float, **equal: object) -> bool:
        """A long-lived token stays for a while after its expiry, so that the operator can be told of it."""
        remove = super().remove_before
        return remove(column, moment, is_long_lived=False, **equal) or remove(
            column, moment - _KEEP_EXPIRED, **equal
        )

    def of_sources(self) -> dict[str, Token]:
        """Returns the sources' tokens by hash. Every reported event needs one, so they are cached."""
        return self._meta.cached(Tokens._of_sources, self)

    def _of_sources(self) -> dict[str, Token]:
        return {token.hash: token for token in self.all(role="source")}
