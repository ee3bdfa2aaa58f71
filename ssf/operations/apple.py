"""The checklist for connecting Apple as a receiver."""

from dataclasses import dataclass

from ssf.hub import Hub
from ssf.protocol.discovery import well_known_url
from ssf.store.parties import Receiver

AUDIENCE = "https://federation.apple.com/feeds/"


@dataclass(frozen=True)
class Step:
    title: str
    is_done: bool
    how: str
    to_copy: str = ""


def checklist(hub: Hub, receiver: Receiver) -> list[Step]:
    settings, streams = hub.settings, hub.store.streams.all(receiver_id=receiver.id)
    restart = "Add this line to .env, with your own URL, and restart."
    return [
        Step(
            "The hub has a public https URL", settings.is_https, restart, "SSF_ISSUER=https://ssf.example.com"
        ),
        Step(
            "The hub trusts your identity provider",
            bool(settings.idp_issuer),
            f"Apple signs in there, and calls the hub with that token. {restart} "
            "If its tokens are not for the hub's URL, set SSF_IDP_AUDIENCE too.",
            "SSF_IDP_ISSUER=https://idp.example.com",
        ),
        Step(
            "Apple has a client at that provider",
            bool(receiver.idp_client),
            "Make one with these scopes, and let only your Apple administrators sign in to it. "
            "Enter its ID below, as the client ID at your identity provider.",
            "ssf.manage ssf.read offline_access",
        ),
        Step(
            "Apple may have its own audience",
            bool(receiver.audiences),
            "Add this below, under Audiences.",
            AUDIENCE,
        ),
        Step(
            "Apple has created its stream",
            any(each.created_by == "receiver" for each in streams),
            "Give Apple this as its SSF configuration URL, and sign in when it asks.",
            well_known_url(settings.issuer, "ssf-configuration"),
        ),
        Step(
            "Apple has accepted an event",
            any(hub.store.deliveries.of_stream(each.number, "delivered", 1) for each in streams),
            "Sign a test user out everywhere. An accepted verification does not prove enough.",
        ),
    ]
