"""Upstreams, the tokens received from other parties, and the calls that the hub refused."""

from dataclasses import dataclass
from typing import Literal

from ssf.protocol.streams import Status
from ssf.store.limits import Limited
from ssf.store.parties import Party
from ssf.store.table import Table
from ssf.text.documents import Json

Method = Literal["push", "poll", "static"]
PushAuth = Literal["none", "bearer", "oauth"]

REFUSALS_KEPT = 100
UPSTREAM_ORIGIN = "upstream:"


@dataclass(frozen=True, kw_only=True)
class Upstream(Party, Limited):
    role = "upstream"

    issuer: str
    method: Method
    metadata_url: str | None
    metadata: Json
    audiences: list[str]
    relay: bool
    lenient: bool
    push_auth: PushAuth
    secret_hash: str | None
    token_url: str | None
    client_id: str | None
    sealed_client_secret: str | None
    sealed_token: str | None
    token_renew_at: float | None
    scope: str | None
    token_parameters: dict[str, str]
    stream_id: str | None
    stream_audiences: list[str]
    poll_url: str | None
    events_supported: list[str] | None
    events_delivered: list[str] | None
    has_subjects: bool
    status: Status
    status_reason: str | None
    check_at: float | None
    verification_states: list[str]
    unverified_since: float | None
    verified_at: float | None
    received_at: float | None
    check_failures: int
    check_problem: str | None
    poll_problem: str | None

    @property
    def origin(self) -> str:
        return UPSTREAM_ORIGIN + self.name

    @property
    def expected_audiences(self) -> list[str]:
        """The audiences that the operator set or, failing that, those that the upstream gave our stream."""
        return self.audiences or self.stream_audiences

    @property
    def has_stream(self) -> bool:
        """Whether we have a stream at the upstream. `stream_id` cannot tell: older transmitters give none."""
        return bool(self.stream_audiences)

    @property
    def is_managed(self) -> bool:
        return self.method != "static"


class Upstreams(Table[Upstream]):
    name = "upstreams"
    record = Upstream

    def has_seen(self, upstream_id: str, jti: str) -> bool:
        return bool(
            self._db.value("SELECT 1 FROM seen WHERE upstream_id = ? AND jti = ?", [upstream_id, jti])
        )

    def note_seen(self, upstream_id: str, jti: str) -> None:
        self._db.execute("INSERT INTO seen VALUES (?, ?)", [upstream_id, jti])


@dataclass(frozen=True)
class Arrival:
    """The token from which an event was read."""

    event: int
    party_id: str
    jti: str
    token: str
    not_relayed: str | None


class Arrivals(Table[Arrival]):
    name = "arrivals"
    record = Arrival


@dataclass(frozen=True)
class Refusal:
    id: int
    party_id: str
    at: float
    err: str
    description: str


class Refusals(Table[Refusal]):
    name = "refusals"
    record = Refusal

    def trim(self, party_id: str) -> None:
        self._db.execute(
            """DELETE FROM refusals WHERE id IN (
                   SELECT id FROM refusals WHERE party_id = ? ORDER BY id DESC LIMIT -1 OFFSET ?)""",
            [party_id, REFUSALS_KEPT],
        )
