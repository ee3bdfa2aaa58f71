"""Sources: the operator's own systems, which report events."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Annotated

from pydantic import Field

from ssf.access import parties, refusals, tokens
from ssf.errors import Forbidden, HubError, Invalid, InvalidToken, NotFound, Unavailable
from ssf.hub import Hub
from ssf.outbound.discovery import provider_endpoint
from ssf.store.sources import Method, Source
from ssf.text.documents import HeaderValue, Json, Model, Pasted, Text, Uri, validate

# A call that publishes nothing updates `heard_at` at most once in this many seconds, to save commits.
_HEARD_EVERY = 60
_DISABLED = "the operator has disabled this source"

_LOGOUT = ("logout_issuer", "logout_audiences", "logout_jwks_url", "lenient")


class SourceOptions(Model):
    scim: Text | None = None  # The SCIM product whose set-up steps the dashboard shows.
    webhook: str | bytes | None = None  # A preset's name, or a file's contents.
    secret: Annotated[HeaderValue | None, Pasted] = None
    issuer: Annotated[Uri | None, Pasted] = None
    purge: bool = False
    provisioning_events: bool = False
    trusts_addresses: bool = False
    # The remaining options are for an identity provider that sends back-channel logout tokens.
    logout_issuer: Annotated[str | None, Pasted] = None
    logout_audiences: list[Text] = Field(default_factory=list)
    logout_jwks_url: Annotated[str | None, Pasted] = None
    lenient: bool = False


# The options that only some kinds of source have, with the methods that allow each.
_METHODS_WITH: dict[str, tuple[Method, ...]] = {
    "scim": ("scim",),
    "webhook": ("webhook",),
    "secret": ("webhook",),
    "purge": ("scim", "webhook", "directory"),
    "provisioning_events": ("scim",),
}


def add(hub: Hub, name: str, given: Json) -> tuple[Source, str]:
    """Returns the new source, and its token or webhook secret."""
    options = validate(SourceOptions, given)
    if options.scim and options.webhook is not None:
        raise Invalid("a source has either SCIM or a webhook; add one source for each")
    method: Method = "scim" if options.scim else "api" if options.webhook is None else "webhook"
    columns = _columns(hub, method, options, SourceOptions().model_dump())
    with hub.store.transaction():
        source = parties.add(hub, hub.store.sources, name, method=method, **columns)
        credential = _new_credential(hub, source, options.secret)
        return reloaded(hub, source), credential


def add_directory(hub: Hub, name: str, given: Json) -> Source:
    """A directory never calls the hub, so it gets no credential."""
    columns = _columns(hub, "directory", validate(SourceOptions, given), SourceOptions().model_dump())
    return parties.add(hub, hub.store.sources, name, method="directory", **columns)


def change(hub: Hub, source: Source, given: Json) -> Source:
    """Changes a source's options. The source keeps its URL and its people."""
    options = validate(SourceOptions, given)
    columns = _columns(hub, source.method, options, asdict(source))
    with hub.store.transaction():
        if columns or options.secret:
            secret = {"sealed_secret": hub.vault.seal(options.secret)} if options.secret else {}
            hub.audit_change("change source", source.name, source, columns | secret)
        if columns:
            hub.store.sources.update(source.id, **columns)
        if options.webhook is not None:
            hub.store.sources.note(source.id, unmapped={})
        if options.webhook is not None or options.secret:  # A new preset may reject the old secret.
            _new_credential(
                hub, reloaded(hub, source), options.secret or hub.vault.unseal(source.sealed_secret or "")
            )
        return reloaded(hub, source)


def _columns(hub: Hub, method: Method, options: SourceOptions, present: Json) -> Json:
    for name, methods in _METHODS_WITH.items():
        if getattr(options, name) not in (None, False) and method not in methods:
            raise Invalid(f"{name}: is only for a source that was added with --{' or --'.join(methods)}")
    columns = options.model_dump(exclude_unset=True, exclude={"scim", "webhook", "secret"})
    if options.webhook is not None:
        from ssf.access import webhook_sources

        columns |= webhook_sources.columns(hub, options.webhook)
    if options.scim:
        columns["product"] = options.scim
    if any(present[name] != columns.get(name, present[name]) for name in _LOGOUT):
        columns |= _logout_columns(hub, {name: present[name] for name in _LOGOUT}, columns)
    return columns


def _logout_columns(hub: Hub, present: Json, given: Json) -> Json:
    """Returns the columns for back-channel logout.

    An empty issuer turns logout tokens off. A new issuer has its JWKS URL discovered, unless one is given.
    """
    wanted = {name: given.get(name, present[name]) for name in _LOGOUT}
    if present["logout_issuer"] and not wanted["logout_issuer"]:
        return SourceOptions().model_dump(include=set(_LOGOUT))
    if not (wanted["logout_issuer"] and wanted["logout_audiences"]):
        raise Invalid("logout tokens need both an issuer and at least one audience")
    url = wanted["logout_jwks_url"]
    if not url or (wanted["logout_issuer"] != present["logout_issuer"] and "logout_jwks_url" not in given):
        url = provider_endpoint(hub.outbound, wanted["logout_issuer"], "jwks_uri")
    hub.outbound.check_url(url, "logout_jwks_url")
    return wanted | {"logout_jwks_url": url}


def _new_credential(hub: Hub, source: Source, secret: str | None = None) -> str:
    if source.method == "webhook":
        from ssf.access import webhook_sources

        return webhook_sources.set_secret(hub, source, secret)
    hub.store.meta.configuration_changed()
    tokens.revoke_all(hub, "source", source.id)
    return tokens.issue(hub, "source", source.id)


def url(hub: Hub, source: Source) -> str:
    return hub.settings.url(
        "/api/events" if source.method == "api" else f"/inbound/{source.method}/{source.id}"
    )


def logout_url(hub: Hub, source: Source) -> str | None:
    return source.logout_issuer and hub.settings.url(f"/inbound/logout/{source.id}")


def named(hub: Hub, name: str) -> Source:
    return parties.named(hub.store.sources, name)


def at_url(hub: Hub, source_id: str, method: Method) -> Source:
    if source := hub.store.sources.find(id=source_id, method=method):
        return source
    raise NotFound("no source has this URL; `ssf source show` gives each one's")


def reloaded(hub: Hub, source: Source) -> Source:
    """Reads the source again, since it may have changed before the current transaction began."""
    return at_url(hub, source.id, source.method)


def dismiss(hub: Hub, source: Source) -> None:
    """Takes away the warnings that a leaver may have been missed."""
    with hub.store.transaction():
        hub.audit("dismiss warnings of source", source.name)
        hub.store.sources.note(source.id, dismissed_at=hub.clock())
        for person in hub.store.people.unannounced(source.id):
            hub.store.people.update(person.number, is_unannounced=False)


def rotate(hub: Hub, source: Source) -> str:
    if source.method == "directory":
        raise Invalid("a directory has no token of its own; replace its credential with `ssf action change`")
    with hub.store.transaction():
        hub.audit("rotate source", source.name)
        return _new_credential(hub, source)


def set_enabled(hub: Hub, source: Source, enabled: bool) -> None:
    parties.set_enabled(hub, hub.store.sources, source, enabled)


def remove(hub: Hub, source: Source) -> None:
    """Removes a source and its people."""
    parties.remove(hub, hub.store.sources, source)


def authenticate(hub: Hub, bearer: str, only: Source | None = None) -> Source:
    """Returns the token's source, which must be `only` if that is given, and otherwise an API source."""
    source = hub.store.sources.configured().get(tokens.check(hub, "source", bearer).owner)
    if source and not (source.id == only.id if only else source.method == "api"):
        raise InvalidToken("the bearer token belongs to a source that has another URL")
    if source is None or not source.enabled:
        raise InvalidToken(_DISABLED)
    return source


def check_is_enabled(source: Source) -> None:
    if not source.enabled:
        raise Forbidden(_DISABLED)


def note_heard(hub: Hub, source: Source) -> None:
    """Records an accepted call that published nothing. Other calls are recorded when they publish."""
    if source.refused_since or not 0 <= hub.clock() - (source.heard_at or 0) < _HEARD_EVERY:
        with suppress(Unavailable):
            hub.store.sources.note_call(source.origin, hub.clock(), [], 0)


def note_refusal(hub: Hub, source: Source, error: HubError) -> None:
    if source.enabled:
        refusals.note(hub, source.id, error)
        with suppress(Unavailable, NotFound):
            if not reloaded(hub, source).refused_since:
                hub.store.sources.note(source.id, refused_since=hub.clock())


@contextmanager
def noting_refusals(hub: Hub, source: Source) -> Iterator[None]:
    try:
        yield
    except HubError as error:
        note_refusal(hub, source, error)
        raise
