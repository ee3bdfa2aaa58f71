"""What is wrong with a receiver, and what to do about it."""

import math
from collections.abc import Iterator

from ssf.access import receivers, refusals
from ssf.clock import UNITS, iso, span
from ssf.hub import Hub
from ssf.operations.health.findings import Finding, Health
from ssf.operations.health.streams import of_streams
from ssf.signals.events import routing
from ssf.store.parties import Receiver

# The operator is warned this long before a token expires, or for the last third of a shorter life.
_TOKEN_NOTICE = 14 * UNITS["d"]
# An expired token counts as still in use for this long after a call with it.
_IN_USE_FOR = UNITS["h"]


def login_findings(hub: Hub, receiver: Receiver) -> list[Finding]:
    """Returns what has kept the receiver out since its last successful login, or soon will."""
    return [*_expiring_tokens(hub, receiver), *_refused_logins(hub, receiver)]


def _expiring_tokens(hub: Hub, receiver: Receiver) -> Iterator[Finding]:
    """A token counts as replaced once a later one outlasts it, unless the receiver goes on using it."""
    now, tokens = hub.clock(), hub.store.tokens.long_lived(receiver.id) if receiver.enabled else []
    advice = "Issue a new token, on its page or by `ssf receiver token`, and give it to the receiver."
    for number, token in enumerate(tokens):
        if (end := token.expires_at) is None:
            continue
        if token.refused_at and now - token.refused_at < _IN_USE_FOR:
            sentence = f"It was refused {span(now - token.refused_at)} ago: its token expired at {iso(end)}."
            yield Finding("failing", "token expired", sentence, advice)
        elif any((later.expires_at or math.inf) >= end for later in tokens[number + 1 :]):
            continue
        elif end <= now:
            yield Finding("warning", "token expired", f"Its token expired at {iso(end)}.", advice)
        elif end - now <= min(_TOKEN_NOTICE, (end - (token.issued_at or 0)) / 3):
            sentence = f"Its token expires in {span(end - now)}, at {iso(end)}."
            yield Finding("warning", "token expiring", sentence, advice)


def _refused_logins(hub: Hub, receiver: Receiver) -> list[Finding]:
    parties = {receiver.id: "Its latest login was refused"}
    if receiver.idp_client:
        parties[refusals.IDENTITY_PROVIDER] = "A token that may have been its own could not be used"
    return [
        Finding(
            "warning",
            "refused",
            f"{what}: {refusal.description.rstrip('.')}.",
            "Compare its settings with the hub's, and with your identity provider's if it uses that.",
        )
        for party_id, what in parties.items()
        for refusal in hub.store.refusals.latest(1, party_id=party_id)
    ]


def of_receiver(hub: Hub, receiver: Receiver) -> list[Finding]:
    """Returns the findings about the receiver itself, without those about its streams."""
    findings = login_findings(hub, receiver)
    if not receiver.enabled:
        findings.insert(0, Finding("warning", "disabled", "It is disabled, so its events wait."))
    if receiver.id not in hub.store.meta.cached(_with_streams, hub):
        findings.append(Finding("warning", "no stream", "It has no stream yet, so it is told nothing."))
    return findings


def _with_streams(hub: Hub) -> set[str]:
    return {route.receiver.id for route in routing.routes(hub).values()}


def of_receivers(hub: Hub) -> list[Health[Receiver]]:
    """Returns the health of every receiver, including the findings about the receiver's streams."""
    of_its_streams: dict[str, list[Finding]] = {}
    for each in of_streams(hub):
        of_its_streams.setdefault(each.party.id, []).extend(each.findings)
    found = []
    for receiver in receivers.listed(hub):
        own, others = of_receiver(hub, receiver), of_its_streams.get(receiver.id, [])
        found.append(Health(receiver, [*others, *own] if receiver.enabled else [*own, *others]))
    return found


def of_troubled_receivers(hub: Hub) -> list[Health[Receiver]]:
    """Returns the receivers with a finding of their own. Those with no sign of trouble cost no query."""
    store, with_streams = hub.store, hub.store.meta.cached(_with_streams, hub)
    suspects = {refusal.party_id for refusal in store.refusals.all()}
    suspects |= {token.owner for token in store.tokens.long_lived() if token.expires_at}
    found = (
        Health(each, of_receiver(hub, each))
        for each in store.meta.cached(store.receivers.all)
        if not each.is_action
        and (each.id in suspects or each.idp_client or not each.enabled or each.id not in with_streams)
    )
    return [each for each in found if each.findings]
