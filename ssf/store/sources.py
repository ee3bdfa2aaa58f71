"""Sources, and the record of their calls."""

from dataclasses import dataclass
from typing import Literal

from ssf.store.parties import Party
from ssf.store.table import Table

Method = Literal["api", "webhook", "scim", "directory"]

SOURCE_ORIGIN = "source:"


@dataclass(frozen=True, kw_only=True)
class Source(Party):
    role = "source"

    method: Method
    product: str | None
    own_preset: str | None
    sealed_secret: str | None
    issuer: str | None
    purge: bool
    provisioning_events: bool
    logout_issuer: str | None
    logout_audiences: list[str]
    logout_jwks_url: str | None
    lenient: bool
    heard_at: float | None
    refused_since: float | None
    published: int
    without_address: int
    last_event: int | None
    unmapped: dict[str, int]
    is_alerted: bool
    alerted_at: float | None
    trusts_addresses: bool
    dismissed_at: float | None  # When the operator last dismissed its warnings.
    imported_at: float | None  # When its people were last imported.
    has_sent_active: bool

    @property
    def origin(self) -> str:
        return SOURCE_ORIGIN + self.name

    @property
    def issuer_of_ids(self) -> str | None:
        """The issuer of the source's user IDs. An API source with none uses that of its logout tokens."""
        return self.issuer or (self.logout_issuer if self.method == "api" else None)


class Sources(Table[Source]):
    name = "sources"
    record = Source
    is_configuration = True

    def configured(self) -> dict[str, Source]:
        """Returns the sources by ID, from the cache. Activity fields such as `heard_at` may be stale."""
        return self._meta.cached(Sources._by_id, self)

    def _by_id(self) -> dict[str, Source]:
        return {source.id: source for source in self.all()}

    def note(self, source_id: str, **values: object) -> None:
        """Updates columns that are not configuration, without invalidating the caches."""
        self._db.execute(self._update_sql(values), [*values.values(), source_id])

    def note_call(self, origin: str, now: float, events: list[int], without_address: int) -> None:
        self._db.execute(
            """UPDATE sources SET heard_at = ?, refused_since = NULL, published = published + ?,
                   without_address = without_address + ?, last_event = coalesce(?, last_event)
               WHERE name = ?""",
            [
                now,
                len(events),
                without_address,
                max(events, default=None),
                origin.removeprefix(SOURCE_ORIGIN),
            ],
        )


@dataclass(frozen=True)
class Directory:
    """How a source is polled. The migration `012_directories.sql` explains the columns."""

    source_id: str
    stream: int | None
    every: float
    due_at: float
    read_at: float | None
    held: list[str]
    agreed: list[str]
    is_hold_alerted: bool


class Directories(Table[Directory]):
    name = "directories"
    key = "source_id"
    record = Directory


@dataclass(frozen=True)
class WebhookDigest:
    source_id: str
    digest: bytes
    expires_at: float


class WebhookDigests(Table[WebhookDigest]):
    """Digests of the webhook events already accepted, used to detect duplicates."""

    name = "webhook_digests"
    record = WebhookDigest
