"""Finding a managed upstream's metadata."""

from typing import Any

from ssf.hub import Hub
from ssf.outbound.discovery import discover
from ssf.protocol.discovery import well_known_url
from ssf.signals.intake.upstreams import client
from ssf.text.documents import Json, Model, Text

_WELL_KNOWN_NAMES = ("ssf-configuration", "risc-configuration", "sse-configuration")


class _Metadata(Model):
    jwks_uri: Text
    configuration_endpoint: Text
    status_endpoint: str | None = None
    verification_endpoint: str | None = None
    add_subject_endpoint: str | None = None
    remove_subject_endpoint: str | None = None
    delivery_methods_supported: list[str] | None = None
    critical_subject_members: list[str] | None = None
    default_subjects: Any = None
    # SSF defines this member only for a stream, but some transmitters also put it in their metadata.
    events_supported: Any = None


def fetch_metadata(hub: Hub, issuer: str, url: str | None) -> tuple[str, Json]:
    """Returns the URL at which the metadata was found, and the members of it that the hub uses."""
    hub.outbound.check_url(url or issuer, "metadata_url" if url else "issuer")
    urls = (
        [url]
        if url
        else [
            *(well_known_url(issuer, name) for name in _WELL_KNOWN_NAMES),
            f"{issuer.rstrip('/')}/.well-known/{_WELL_KNOWN_NAMES[0]}",
        ]
    )
    found_at, document = discover(hub.outbound, issuer, urls)
    metadata = client.read(_Metadata, document, "metadata").model_dump(exclude_none=True)
    for name, value in metadata.items():
        if value and name.endswith(("_uri", "_endpoint")):
            hub.outbound.check_url(value, f"the upstream's {name}")
    return found_at, metadata
