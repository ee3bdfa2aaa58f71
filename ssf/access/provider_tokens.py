"""Authenticates receivers by access tokens from the operator's identity provider."""

import logging

from ssf.access import refusals
from ssf.errors import HubError, InvalidToken, Unavailable
from ssf.hub import Hub
from ssf.hub.identity_provider import RefusedToken
from ssf.protocol.streams import SCOPES
from ssf.store.parties import Receiver

log = logging.getLogger(__name__)


def authenticate(hub: Hub, bearer: str, address: str) -> tuple[Receiver, list[str]]:
    """Returns the token's receiver and scopes.

    Refusals are recorded for the operator, because such a receiver seldom shows why it was refused.
    """
    try:
        access = hub.identity_provider.access_of(bearer, address)
    except RefusedToken as error:
        _note(hub, hub.store.receivers.find(idp_client=error.client), error)
        raise
    except Unavailable as error:
        _note(hub, None, error)
        raise
    receiver = hub.store.receivers.find(idp_client=access.client)
    if receiver is None:
        stranger = InvalidToken(f"the client {access.client[:100]!r} is not one of this hub's receivers")
        _note(hub, None, stranger)
        raise stranger
    if set(SCOPES).isdisjoint(access.scopes):
        _note(hub, receiver, InvalidToken(f"its token has neither of the scopes {' and '.join(SCOPES)}"))
    else:
        refusals.forget(hub, receiver.id)
        refusals.forget(hub, refusals.IDENTITY_PROVIDER)
    return receiver, access.scopes


def _note(hub: Hub, receiver: Receiver | None, error: HubError) -> None:
    if refusals.note(hub, receiver.id if receiver else refusals.IDENTITY_PROVIDER, error):
        log.warning("a token for SSF_IDP_ISSUER could not be used; ssf doctor says why")
