"""What a source says about one user, in the same form for SCIM, webhooks and imports."""

from dataclasses import dataclass

from ssf.store.people import State

MAX_ID_LENGTH = 255
# A time that is further ahead of ours is not believed: it would outrank all that follow it.
MAX_AHEAD = 300


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What is None was not said."""

    user_id: str | None = None
    address: str | None = None
    has_no_address: bool = False
    # True with no address confirms the one that was stated last.
    is_verified: bool | None = None
    # These two count only for someone of whom no address has been stated.
    previous_address: str | None = None
    login: str | None = None
    state: State | None = None
    is_creation: bool = False
    is_return: bool = False  # So it is a change even for a user whom we have never seen.
    at: float | None = None  # By the sender's clock. With none, it is the latest.
