"""What a source says about one user, in the same form for SCIM, webhooks, directories and imports."""

from dataclasses import dataclass

from ssf.store.people import State

MAX_ID_LENGTH = 255
MAX_NAME_LENGTH = 200
# A time further ahead of our clock than this is ignored, since it would outrank all later statements.
MAX_AHEAD = 300


@dataclass(frozen=True, kw_only=True)
class Statement:
    """A field is None if the source did not mention it."""

    user_id: str | None = None
    address: str | None = None
    has_no_address: bool = False
    # True without an address confirms the address that was stated last.
    is_verified: bool | None = None
    # previous_address and login supply an address only for someone who has never had one stated.
    previous_address: str | None = None
    login: str | None = None
    aliases: tuple[str, ...] = ()
    name: str | None = None
    state: State | None = None
    is_creation: bool = False
    # The source says that it has disabled the user, and does not only show them as disabled.
    is_leaving: bool = False
    # The source reports a leaving as an event of its own, which is news even of someone who had left already.
    is_distinct_leaving: bool = False
    # The user was enabled again, which is a change even if the hub has never seen them.
    is_return: bool = False
    at: float | None = None  # This is by the sender's clock. A statement with no time counts as the latest.

    def time_or(self, now: float) -> float:
        return now if self.at is None else self.at

    def is_older_than(self, stored_at: float | None, now: float) -> bool:
        """Senders keep no order. A stored time that is far ahead only means that our clock went back."""
        return self.at is not None and stored_at is not None and self.at < stored_at <= now + MAX_AHEAD
