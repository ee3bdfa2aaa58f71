"""What is wrong with a receiver, and what to do about it."""

from ssf.access import receivers, refusals
from ssf.hub import Hub
from ssf.operations.health.findings import Finding, Health
from ssf.operations.health.streams import of_streams
from ssf.store.parties import Receiver


def login_findings(hub: Hub, receiver: Receiver) -> list[Finding]:
    """Returns findings about the receiver's refused logins since its last successful login."""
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


def of_receivers(hub: Hub) -> list[Health[Receiver]]:
    """Returns the health of every receiver, including the findings about the receiver's streams."""
    of_its_streams: dict[str, list[Finding]] = {}
    for each in of_streams(hub):
        of_its_streams.setdefault(each.party.id, []).extend(each.findings)
    found = []
    for receiver in receivers.listed(hub):
        findings = [*of_its_streams.get(receiver.id, ()), *login_findings(hub, receiver)]
        if not receiver.enabled:
            findings.insert(0, Finding("warning", "disabled", "It is disabled."))
        if receiver.id not in of_its_streams:
            findings.append(Finding("warning", "no stream", "It has no stream, so it is told nothing."))
        found.append(Health(receiver, findings))
    return found
