"""Fetching another party's metadata."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ssf.errors import Invalid
from ssf.outbound.client import Outbound
from ssf.outbound.dialling import OutboundError
from ssf.protocol.discovery import well_known_url
from ssf.text.documents import Json

# Maps the name of a member of a provider's metadata, such as jwks_uri, to its checked URL.
Endpoints = Callable[[str], str]


def discover(outbound: Outbound, issuer: str, urls: Sequence[str]) -> tuple[str, Json]:
    """Returns the first URL that serves metadata, and that metadata, which must name `issuer`."""
    problems = []
    for url in dict.fromkeys(urls):
        try:
            metadata = outbound.get_json(url)
        except OutboundError as error:
            if error.cause != "receiver":  # The other URLs are on the same host, and would fail too.
                raise
            problems.append(error.description)
            continue
        if metadata.get("issuer") != issuer:
            raise Invalid(
                f"the metadata at {url} names the issuer {metadata.get('issuer')!r:.200}, not {issuer!r}"
            )
        return url, metadata
    raise OutboundError(
        "receiver",
        f"No metadata was found for {issuer}: {min(problems, key=lambda each: ' answered 404' in each)}",
    )


def protected_resource(outbound: Outbound, resources: Sequence[str]) -> Json:
    """Returns the RFC 9728 metadata of the first resource that has any, or {}. Most have none."""
    for resource in dict.fromkeys(each.rstrip("/") for each in resources):
        with suppress(OutboundError):
            metadata = outbound.get_json(well_known_url(resource, "oauth-protected-resource"))
            if str(metadata.get("resource")).rstrip("/") == resource:  # RFC 9728 3.3
                return metadata
    return {}


def provider_endpoint(outbound: Outbound, issuer: str, name: str) -> str:
    return provider_endpoints(outbound, issuer)(name)


def provider_endpoints(outbound: Outbound, issuer: str) -> Endpoints:
    """Fetches an OpenID provider's or OAuth server's metadata, and returns a lookup for its endpoints."""
    outbound.check_url(issuer, "issuer")
    urls = [
        issuer.rstrip("/") + "/.well-known/openid-configuration",
        well_known_url(issuer, "oauth-authorization-server"),
    ]
    url, metadata = discover(outbound, issuer, urls)

    def endpoint(name: str) -> str:
        if not isinstance(found := metadata.get(name), str):
            raise Invalid(f"the metadata at {url} has no {name}")
        outbound.check_url(found, name)
        return found

    return endpoint
