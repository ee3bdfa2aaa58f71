"""Receivers: the parties that own streams and get SETs."""

from collections.abc import Callable
from typing import Annotated

from pydantic import BeforeValidator, Field

from ssf.access import audiences, parties, tokens
from ssf.clock import iso
from ssf.errors import Conflict, Invalid
from ssf.hub import Hub
from ssf.products import profiles
from ssf.protocol.encryption import checked_encryption_key
from ssf.protocol.public_keys import checked_public_key
from ssf.protocol.sets import Algorithm
from ssf.protocol.streams import SCOPES
from ssf.settings import Lifetime
from ssf.store.parties import ProfileName, Receiver, SubjectShape
from ssf.text.documents import Json, Model, Text, parse_json, validate
from ssf.text.times import parse_duration

MAX_PUSH_CONCURRENCY = 64


def _key(check: Callable[[object], Json]) -> BeforeValidator:
    """Returns a validator that parses a JWK from text and passes it to `check`."""

    def read(text: str | bytes | None) -> Json | None:
        try:
            return None if text in (None, "") else check(parse_json(text or b""))
        except Invalid as error:
            raise ValueError(error.description) from None

    return BeforeValidator(read)


_Optional = BeforeValidator(lambda text: text or None)


class ReceiverOptions(parties.LimitOptions):
    audiences: list[Text] = Field(default_factory=list)
    algorithm: Algorithm = "RS256"
    push_concurrency: int = Field(default=1, ge=1, le=MAX_PUSH_CONCURRENCY, strict=False)
    inactivity_timeout: Annotated[Annotated[float, BeforeValidator(parse_duration)] | None, _Optional] = None
    profile: ProfileName = "ssf"
    subject_shape: Annotated[SubjectShape | None, _Optional] = None
    encryption_key: Annotated[Json | None, _key(checked_encryption_key)] = None
    client_key: Annotated[Json | None, _key(lambda key: checked_public_key(key, "sig"))] = None
    client_jwks_url: Annotated[str | None, _Optional] = None
    idp_client: Annotated[str | None, _Optional] = None
    prefer_email: bool = False
    holds_accounts: bool = True


def add(hub: Hub, name: str, given: Json) -> tuple[Receiver, str]:
    """Returns the new receiver and its client secret."""
    options = validate(ReceiverOptions, given)
    secret = tokens.new_secret()
    with hub.store.transaction():
        _prepare(hub, options, None)
        columns = options.columns(hub) | {"secret_hash": tokens.hashed(secret)}
        receiver = _consistent(parties.add(hub, hub.store.receivers, name, **columns))
        _withdraw_audiences(hub)
    return receiver, secret


def add_for_action(hub: Hub, name: str) -> Receiver:
    """Adds the receiver that holds an action's name. It has no credential, and is not listed."""
    no_options = ReceiverOptions().model_dump()
    return parties.add(hub, hub.store.receivers, name, **no_options, secret_hash="", is_action=True)


def _prepare(hub: Hub, options: ReceiverOptions, receiver_id: str | None) -> None:
    if options.client_jwks_url:
        hub.outbound.check_url(options.client_jwks_url, "client_jwks_url")
    holder = options.idp_client and hub.store.receivers.find(idp_client=options.idp_client)
    if holder and holder.id != receiver_id:
        raise Conflict(f"idp_client: belongs to the receiver {holder.name!r} already")
    hub.keys.ensure(options.algorithm)


def _consistent(receiver: Receiver) -> Receiver:
    if receiver.encryption_key and profiles.of(receiver).pushes_plain_json:
        raise Invalid("encryption_key: cannot go with the json profile, which sends no JWT")
    return receiver


def may_have(hub: Hub, receiver: Receiver, aud: list[str] | None) -> bool:
    if not aud:
        return False
    own = profiles.audiences_of(receiver)
    if set(aud).issubset(own):  # No other receiver can beat an exact match.
        return True
    others = (each for each in hub.store.receivers.all() if each.id != receiver.id)
    theirs = [audience for each in others for audience in profiles.audiences_of(each)]
    return all(audiences.is_allowed(audience, own, theirs) for audience in aud)


def _withdraw_audiences(hub: Hub) -> None:
    """Resets the `aud` of each stream whose receiver may no longer use it.

    Otherwise the stream would get SETs that another receiver accepts.
    """
    by_id = {receiver.id: receiver for receiver in hub.store.receivers.all()}
    for stream in hub.store.streams.all():
        receiver = by_id[stream.receiver_id]
        # A receiver that created the stream was told its aud, so an aud that is its client ID is kept.
        is_as_told = stream.created_by == "receiver" and stream.audiences == [receiver.id]
        if not is_as_told and not may_have(hub, receiver, stream.audiences):
            hub.audit("change aud of stream", stream.id)
            hub.store.streams.revise(stream.number, audiences=profiles.audiences_of(receiver))


def named(hub: Hub, name: str) -> Receiver:
    receiver = parties.named(hub.store.receivers, name)
    if receiver.is_action:
        raise Invalid(f"{receiver.name!r} is an action, and no receiver; see `ssf action --help`")
    return receiver


def listed(hub: Hub) -> list[Receiver]:
    return hub.store.receivers.all(is_action=False)


def change(hub: Hub, receiver: Receiver, given: Json) -> Receiver:
    """Changes a receiver's options. Events that are already queued stay queued."""
    options = validate(ReceiverOptions, given)
    with hub.store.transaction():
        if columns := options.columns(hub, only_given=True):
            _prepare(hub, options, receiver.id)
            hub.audit_change("change receiver", receiver.name, receiver, columns)
            hub.store.receivers.update(receiver.id, **columns)
            _withdraw_audiences(hub)
        return _consistent(named(hub, receiver.id))


def rotate(hub: Hub, receiver: Receiver) -> str:
    """Returns a new client secret. The old secret and all of the receiver's tokens stop working."""
    secret = tokens.new_secret()
    with hub.store.transaction():
        hub.audit("rotate receiver", receiver.name)
        tokens.revoke_all(hub, "receiver", receiver.id)
        hub.store.receivers.update(receiver.id, secret_hash=tokens.hashed(secret))
    return secret


class _TokenOptions(Model):
    expires: Lifetime | None


def issue_long_lived_token(
    hub: Hub, receiver: Receiver, expires: str | None = None
) -> tuple[str, float | None]:
    """Returns the token and when it expires. `expires` is a duration, as the operator typed it."""
    lifetime = validate(_TokenOptions, {"expires": expires}).expires
    with hub.store.transaction():
        token = tokens.issue(hub, "receiver", receiver.id, SCOPES, lifetime, is_long_lived=True)
        expires_at = hub.store.tokens.long_lived(receiver.id)[-1].expires_at
        hub.audit(
            "issue token to receiver", receiver.name, f"until {iso(expires_at)}" if expires_at else None
        )
    return token, expires_at


def set_enabled(hub: Hub, receiver: Receiver, enabled: bool) -> None:
    with hub.store.transaction():
        parties.set_enabled(hub, hub.store.receivers, receiver, enabled)
        for stream in hub.store.streams.all(receiver_id=receiver.id):
            hub.store.streams.restart_timers(stream, hub.clock())
            hub.wake(stream)


def remove(hub: Hub, receiver: Receiver) -> None:
    """Removes a receiver and its streams."""
    with hub.store.transaction():
        for stream in hub.store.streams.all(receiver_id=receiver.id):
            hub.store.remove_stream(stream, hub.clock())
        hub.store.note_removal(receiver, None, hub.clock())
        parties.remove(hub, hub.store.receivers, receiver)
