"""Our credentials for a managed upstream, from the operator's options and from discovery."""

from urllib.parse import urlsplit

from ssf.errors import HubError, Invalid
from ssf.hub import Hub
from ssf.outbound.discovery import protected_resource, provider_endpoint
from ssf.protocol.streams import SCOPES
from ssf.text.documents import HeaderValue, Json, Model, Text

_OUR_PARAMETERS = ("grant_type", "client_id", "client_secret", "scope")


class LoginOptions(Model):
    token: HeaderValue | None = None
    client_id: Text | None = None
    client_secret: Text | None = None
    token_url: Text | None = None
    scopes: list[Text] | None = None
    token_parameters: list[Text] | None = None  # Each is NAME=VALUE.


def new_login(hub: Hub, issuer: str, metadata: Json, options: LoginOptions) -> Json:
    """Returns the upstream's columns for logging in with either a fixed token or client credentials."""
    if options.token and not (options.client_id or options.client_secret):
        if token_request(hub, options):
            hub.warn("A token URL, scope or token parameter goes with a client ID, so it was not used.")
        return {
            "sealed_token": hub.vault.seal(options.token),
            "client_id": None,
            "sealed_client_secret": None,
        }
    if options.token or not (options.client_id and options.client_secret):
        raise Invalid("give either a token, or both a client ID and a client secret")
    api = urlsplit(metadata["configuration_endpoint"])
    resource = protected_resource(hub.outbound, [issuer, f"{api.scheme}://{api.netloc}"])
    return {
        "client_id": options.client_id,
        "sealed_client_secret": hub.vault.seal(options.client_secret),
        "sealed_token": None,
        "scope": _scope_of(resource),
        "token_url": options.token_url
        or _token_url(hub, next(iter(_texts(resource, "authorization_servers")), issuer)),
    } | token_request(hub, options)


def token_request(hub: Hub, options: LoginOptions) -> Json:
    """Returns the columns for the parts of the token request that the operator gave."""
    columns: Json = {}
    if options.token_url:
        hub.outbound.check_url(options.token_url, "token_url")
        columns["token_url"] = options.token_url
    if options.scopes is not None:
        columns["scope"] = " ".join(options.scopes)
    if options.token_parameters is not None:
        parameters = columns["token_parameters"] = {}
        for name, equals, value in (each.partition("=") for each in options.token_parameters):
            if not (name and equals):
                raise Invalid(f"token parameter: {name[:100]!r} must be NAME=VALUE")
            if name in (*_OUR_PARAMETERS, *parameters):
                raise Invalid(f"token parameter: {name} is in the request already")
            parameters[name] = value
    return columns


def _scope_of(resource: Json) -> str | None:
    """Returns the scope to request: the offered scopes that are named like SSF's, or else all of them."""
    offered = _texts(resource, "scopes_supported")
    return " ".join([each for each in offered if each.endswith(SCOPES)] or offered) or None


def _token_url(hub: Hub, authorization_server: str) -> str:
    try:
        return provider_endpoint(hub.outbound, authorization_server, "token_endpoint")
    except HubError as error:
        raise error.at("the token URL was not given, and could not be discovered") from None


def _texts(document: Json, name: str) -> list[str]:
    listed = document.get(name)
    return [each for each in listed if isinstance(each, str)] if isinstance(listed, list) else []
