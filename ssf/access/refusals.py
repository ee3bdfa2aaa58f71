"""Why other parties' calls were refused, for the operator to see."""

from contextlib import suppress

from ssf.errors import HubError, TooManyRequests, Unavailable
from ssf.hub import Hub

# Used as the party ID when a token from the identity provider names none of our receivers.
IDENTITY_PROVIDER = "identity provider"
# This is the code of a call whose deactivation was made, although the rest of it was refused.
PARTLY_TAKEN = "partly_taken"


def note(hub: Hub, party_id: str, error: HubError) -> bool:
    """Records a refusal, and returns whether it was recorded.

    Recording is throttled, because anyone can cause a refusal and each one costs a commit.
    """
    with suppress(TooManyRequests, Unavailable):
        hub.refusals_noted.spend(party_id)
        with hub.store.transaction():
            description = error.description[:1000]
            hub.store.refusals.add(party_id=party_id, at=hub.clock(), err=error.code, description=description)
            hub.store.refusals.trim(party_id)
        return True
    return False


def forget(hub: Hub, party_id: str) -> None:
    """Clears a party's refusals after it has authenticated. Reading first avoids a needless commit."""
    if hub.store.refusals.find(party_id=party_id):
        hub.store.refusals.remove(party_id=party_id)
