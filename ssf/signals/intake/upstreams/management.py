"""The operator's commands for adding, changing and removing upstreams."""

from pydantic import Field

from ssf.access import parties, tokens
from ssf.clock import UNITS
from ssf.errors import Conflict, HubError, Invalid
from ssf.hub import Hub
from ssf.protocol.near_misses import tidied
from ssf.signals.intake.upstreams import checks, client, discovery, logins, relay_failures, subscription
from ssf.signals.intake.upstreams.polling import Poller
from ssf.store.upstreams import Method, PushAuth, Upstream
from ssf.text.documents import Json, Text, validate

_POLICY = {"audiences", "relay", "lenient", *parties.LimitOptions.model_fields}


class UpstreamOptions(parties.LimitOptions, logins.LoginOptions):
    """The options that can be changed after an upstream has been added."""

    audiences: list[Text] = Field(default_factory=list)
    relay: bool = False
    lenient: bool = False


class NewUpstream(UpstreamOptions):
    issuer: Text
    method: Method
    metadata_url: Text | None = None
    jwks_url: Text | None = None
    push_auth: PushAuth | None = None


def named(hub: Hub, name: str) -> Upstream:
    return parties.named(hub.store.upstreams, name)


def add(hub: Hub, name: str, given: Json, *, may_replace: bool = False) -> tuple[Upstream, Json]:
    """Adds an upstream. Returns it, and any credentials that the operator must enter at the transmitter."""
    options = validate(NewUpstream, given)
    columns = {key: value for key, value in options.columns(hub).items() if key in _POLICY}
    columns |= _static(hub, options) if options.method == "static" else _managed(hub, options)
    twin = hub.store.upstreams.find(issuer=options.issuer)
    upstream = parties.add(
        hub, hub.store.upstreams, name, issuer=options.issuer, method=options.method, **columns
    )
    credentials = _issue_credentials(hub, upstream)
    if upstream.is_managed:
        try:
            # The upstream is stored before connecting, since its first SET may arrive during the call. The
            # first check is made below; `check_in` makes the server wait, and do it only if this process ends
            # first.
            subscription.connect(hub, upstream, check_in=UNITS["m"], may_replace=may_replace)
        except BaseException:
            parties.remove(hub, hub.store.upstreams, upstream)
            raise
        verify(hub, named(hub, upstream.id))
    if twin:
        hub.warn(f"The upstream {twin.name!r} has the same issuer, so an event may arrive twice.")
    return named(hub, upstream.id), credentials


def _static(hub: Hub, options: NewUpstream) -> Json:
    if not options.jwks_url or not options.audiences:
        raise Invalid("a static upstream needs a JWKS URL and at least one audience")
    hub.outbound.check_url(options.jwks_url, "jwks_url")
    _warn_of_unused(hub, options, "a static upstream", "metadata_url", *logins.LoginOptions.model_fields)
    lenient = options.lenient or "lenient" not in options.model_fields_set
    return {
        "metadata": {"jwks_uri": options.jwks_url},
        "push_auth": options.push_auth or "none",
        "lenient": lenient,
    }


def _managed(hub: Hub, options: NewUpstream) -> Json:
    if not (options.token or options.client_id):
        raise Invalid("a managed upstream needs a token, or a client ID and secret")
    url, metadata = discovery.fetch_metadata(hub, options.issuer, options.metadata_url)
    _warn_of_unused(
        hub, options, f"the method {options.method}", "jwks_url", *["push_auth"] * (options.method == "poll")
    )
    push_auth = "none" if options.method == "poll" else options.push_auth or "bearer"
    return {"metadata_url": url, "metadata": metadata, "push_auth": push_auth} | logins.new_login(
        hub, options.issuer, metadata, options
    )


def _warn_of_unused(hub: Hub, options: UpstreamOptions, why: str, *names: str) -> None:
    if unused := [name for name in names if getattr(options, name)]:
        hub.warn(f"Not used with {why}: {', '.join(unused)}.")


def _issue_credentials(hub: Hub, upstream: Upstream) -> Json:
    """Issues the push credentials that the operator must enter at the transmitter, and returns them.

    A managed upstream's bearer token is not included, because the hub puts it in the stream's configuration.
    """
    if upstream.push_auth == "oauth":
        secret = tokens.new_secret()
        hub.store.upstreams.update(upstream.id, secret_hash=tokens.hashed(secret))
        return {
            "token_url": hub.settings.url("/oauth/token"),
            "client_id": upstream.id,
            "client_secret": secret,
        }
    if upstream.push_auth == "bearer" and not upstream.is_managed:
        return {"token": tokens.issue(hub, "upstream", upstream.id)}
    return {}


def change(hub: Hub, upstream: Upstream, given: Json) -> Upstream:
    if given.get("client_secret"):
        scopes = None if upstream.scope is None else upstream.scope.split()
        given = {"client_id": upstream.client_id, "token_url": upstream.token_url, "scopes": scopes} | given
    options = validate(UpstreamOptions, given)
    columns = {key: value for key, value in options.columns(hub, only_given=True).items() if key in _POLICY}
    if columns.get("audiences") == [] and not upstream.is_managed:
        raise Invalid("audiences: a static upstream needs at least one")
    if upstream.is_managed and (options.token or options.client_id or options.client_secret):
        columns |= logins.new_login(hub, upstream.issuer, upstream.metadata, options) | {
            "check_at": hub.clock()
        }
    elif request := logins.token_request(hub, options):
        if not upstream.client_id:
            raise Invalid(f"{next(iter(request))}: goes with a client ID and secret")
        columns |= request | {"sealed_token": None, "check_at": hub.clock()}
    else:
        _warn_of_unused(hub, options, "a static upstream", *logins.LoginOptions.model_fields)
    if columns:
        hub.store.upstreams.update(upstream.id, **columns)
        hub.audit_change("change upstream", upstream.name, upstream, columns)
    changed = named(hub, upstream.id)
    if changed.is_managed and changed.allowed_events != upstream.allowed_events:
        try:
            subscription.request_events(hub, changed)
        except HubError as error:
            raise error.at("saved, but the upstream's stream was not changed") from None
    return named(hub, upstream.id)


def rotate(hub: Hub, upstream: Upstream, *, may_replace: bool) -> Json:
    """Replaces the credentials with which the upstream pushes to us."""
    if upstream.push_auth == "none":
        raise Invalid(f"{upstream.name} has no credentials for pushing to us")
    old_tokens, has_new = hub.store.tokens.all(role="upstream", owner=upstream.id), True
    if upstream.is_managed and upstream.push_auth == "bearer":
        # The stream is updated first, since the upstream has only the old token until that succeeds.
        has_new = subscription.connect(hub, upstream, may_replace=may_replace, must_change=True)
    with hub.store.transaction():
        hub.audit("rotate upstream", upstream.name)
        for token in old_tokens:
            if has_new:
                hub.store.tokens.remove(hash=token.hash)
            elif not token.expires_at:
                hub.store.tokens.update(token.hash, expires_at=hub.clock() + UNITS["h"])
        if not has_new:
            hub.warn("It will apply the change later, so its old bearer works for another hour.")
        return _issue_credentials(hub, upstream)


def reconnect(hub: Hub, upstream: Upstream, *, may_replace: bool) -> None:
    subscription.connect(hub, upstream, may_replace=may_replace)
    hub.audit("reconnect upstream", upstream.name)


def verify(hub: Hub, upstream: Upstream) -> Upstream:
    """Checks the upstream now. A failed check is recorded in the upstream's health, and is not raised."""
    client.endpoint(upstream, "configuration_endpoint")
    checks.check(hub, upstream)
    return named(hub, upstream.id)


def set_enabled(hub: Hub, upstream: Upstream, enabled: bool) -> None:
    """Pauses or resumes an upstream.

    While paused, a managed upstream is asked to hold its events, and a static upstream's pushes get a 503.
    """
    if upstream.is_managed:
        subscription.set_status(hub, upstream, "enabled" if enabled else "paused")
    elif enabled:
        # A static upstream cannot be asked for its status, so the status that it last announced is reset.
        hub.store.upstreams.update(upstream.id, status="enabled", status_reason=None)
    hub.store.upstreams.update(upstream.id, enabled=enabled)
    hub.audit("resume upstream" if enabled else "pause upstream", upstream.name)


def set_subject(hub: Hub, upstream: Upstream, subject: object, *, included: bool) -> None:
    if not isinstance(subject, dict):
        raise Invalid("subject: must be a JSON object")
    subscription.set_subject(hub, upstream, tidied(subject), included=included)
    hub.store.upstreams.update(upstream.id, has_subjects=upstream.has_subjects or included)
    hub.audit("add subject at upstream" if included else "remove subject at upstream", upstream.name)


def remove(hub: Hub, upstream: Upstream, *, force: bool) -> None:
    """Removes an upstream, after polling any waiting SETs unless `force` is set. Its events are kept."""
    if upstream.has_stream and upstream.status == "paused" and not force:
        raise Conflict("its stream is paused and may hold events; resume it first, or force the removal")
    if upstream.poll_url and not force:
        try:
            with hub.outbound.connection() as connection:
                Poller(hub, connection).drain(upstream)
        except HubError as error:
            raise error.at(
                "what waits there could not be fetched; force the removal to give that up"
            ) from None
    # Checks and polls are stopped first, since a check could find the stream gone and create another.
    hub.store.upstreams.update(upstream.id, check_at=None, poll_url=None)
    try:
        if upstream.is_managed:
            subscription.disconnect(hub, upstream)
    except HubError as error:
        if not force:
            hub.store.upstreams.update(upstream.id, check_at=hub.clock(), poll_url=upstream.poll_url)
            raise error.at(
                "its stream could not be deleted, so it was kept; force the removal to leave that"
            ) from None
    parties.remove(hub, hub.store.upstreams, upstream)
    relay_failures.forget(hub, upstream)
