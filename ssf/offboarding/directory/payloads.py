"""Reading a webhook's body by its preset. Only the values that the preset's paths name leave this module."""

import hashlib
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ssf.errors import Invalid, TooLarge
from ssf.offboarding.directory.statements import MAX_AHEAD, MAX_ID_LENGTH, Statement
from ssf.products import paths
from ssf.products.presets import Paths, Preset, Rule
from ssf.protocol.addresses import as_address
from ssf.store.people import State
from ssf.text.documents import Json, canonical_json, decode_text, parse_json, split_lines
from ssf.text.times import exact_timestamp

MAX_EVENTS_PER_CALL = 5000

# A sender that truncates a name can leave half a surrogate pair, which would make the whole batch invalid.
_ESCAPES = re.compile(r"\\\\|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(?P<half>\\u[dD][89a-fA-F]\w\w)")
_STATES: dict[str | None, State] = {
    "disabled": "disabled",
    "locked-out": "locked out",
    "enabled": "active",
    "deleted": "deleted",
}


@dataclass(frozen=True, kw_only=True)
class Unreadable:
    type: str | None = None
    problem: str


@dataclass(frozen=True, kw_only=True)
class Unmapped:
    type: str
    tenant: str | None = None  # Set if the event is ignored because it is of this other tenant.
    near_rules: list[int]  # The rules that match the event's type, but whose `when` is false.


@dataclass(frozen=True, kw_only=True)
class Mapped:
    type: str
    rule_number: int
    rule: Rule
    # A repeated event has the same digest. Without an ID or a time, so does the same thing happening again.
    digest: bytes
    is_digest_unique: bool
    happened_at: float | None
    statement: Statement | None
    session: str | None
    device: str | None
    empty_paths: list[str]  # The paths that gave nothing that can be used.
    claims: Json = field(repr=False)


Reading = Unreadable | Unmapped | Mapped


def read_body(
    preset: Preset, body: bytes, now: float, issuer: str | None, call_id: str = ""
) -> list[Reading]:
    """Returns a reading for each event in the body. Raises Invalid if not one event has a readable type."""
    members = _members(preset, body)
    if len(members) > MAX_EVENTS_PER_CALL:
        raise TooLarge(f"the body holds more than the limit of {MAX_EVENTS_PER_CALL:,} events")
    readings = [
        _read(preset, member, now, issuer, call_id and f"{call_id} {number}")
        for number, member in enumerate(members)
    ]
    if readings and isinstance(first := readings[0], Unreadable) and not any(each.type for each in readings):
        raise Invalid(f"body: {first.problem}")
    return readings


def _members(preset: Preset, body: bytes) -> list[object]:
    """Returns the events in the body, with an Unreadable in place of each part that cannot be read."""
    members: list[object] = []
    for document in _documents(body):
        batch = paths.find(preset.batch, document) if isinstance(document, dict) else None
        if batch is None and preset.batch and isinstance(document, dict):
            members.append(Unreadable(problem=f"has no events at {preset.batch}"))
        else:
            members += batch if isinstance(batch, list) else [document if batch is None else batch]
    return members


def _documents(body: bytes) -> list[object]:
    """Parses a body that is a JSON object, a JSON array, or JSON Lines."""
    try:
        text = _ESCAPES.sub(lambda escape: r"\ufffd" if escape["half"] else escape[0], decode_text(body))
    except Invalid as error:
        raise error.at("body") from None
    try:
        document = parse_json(text, "body")
    except Invalid:
        lines = [line for line in map(str.strip, split_lines(text)) if line]
        # Without this check, each line of a broken array or object would pass for an event.
        is_json_lines = lines and not lines[0].startswith("[") and lines[0] != "{"
        documents = list(map(_line, lines[: MAX_EVENTS_PER_CALL + 1])) if is_json_lines else []
        if not any(isinstance(each, dict) for each in documents):
            raise
        return documents
    return document if isinstance(document, list) else [document]


def _line(line: str) -> object:
    try:
        return parse_json(line)
    except Invalid as error:
        return Unreadable(problem=f"is {error.description.replace('line 1 ', '')}")


def _read(preset: Preset, member: object, now: float, issuer: str | None, place_in_call: str) -> Reading:
    if isinstance(member, Unreadable):
        return member
    if not isinstance(member, dict):
        return Unreadable(problem="is not a JSON object")
    name = _text(paths.find(preset.type, member)) if preset.type else "(any)"
    if name is None:
        return Unreadable(problem=f"has no type at {preset.type}")
    if preset.tenant and (own := preset.tenant.in_issuer(issuer)):
        tenant = _text(paths.find(preset.tenant.path, member))
        if tenant and tenant.lower() != own.lower():
            return Unmapped(type=f"{name} (in {tenant})", tenant=tenant, near_rules=[])
    rules = {
        number: rule for number, rule in enumerate(preset.rule, 1) if not rule.types or name in rule.types
    }
    for number, rule in rules.items():
        if not rule.when or paths.holds(rule.when, member):
            try:
                return _mapped(name, number, rule, preset.paths_of(rule), member, now, place_in_call)
            except Invalid as error:
                return Unreadable(type=name, problem=error.description)
    return Unmapped(type=name, near_rules=list(rules))


def _mapped(
    name: str, number: int, rule: Rule, where: Paths, member: Json, now: float, place_in_call: str
) -> Mapped:
    found = {key: paths.find(path, member) for key, path in where}
    if where.active and (missing := paths.missing_operand(where.active, member)):
        # Comparing a missing member would give false, and every user would be disabled.
        raise Invalid(f"has no {missing}, which the path named active compares")
    at = _moment(found["time"], now)
    statement = _statement(rule, found, where, at)
    session, device = _text(found["session"]), _text(found["device"])
    if statement is None and (rule.change or not (session or device)):
        path = where.user or where.address or where.session or where.device
        raise Invalid(
            f"has no user at {path}, as text or a whole number within the limit of {MAX_ID_LENGTH} characters"
        )
    identity = found["id"] if found["id"] not in (None, "") else place_in_call
    claims = {claim: paths.find(path, member) for claim, path in rule.claims_from.items()}
    # The digest does not cover the whole event, because it would then be a hash of any password there.
    digested = (
        [name, identity, found["user"], found["address"], found["active"]]
        if identity != ""
        else [name, found, claims]
    )
    return Mapped(
        type=name,
        rule_number=number,
        rule=rule,
        digest=hashlib.blake2b(canonical_json(digested).encode(), digest_size=16).digest(),
        is_digest_unique=identity != "" or _moment(found["time"], math.inf) is not None,
        happened_at=at,
        empty_paths=[key for key, path in where if path and (found | {"time": at})[key] is None],
        statement=statement,
        session=session,
        device=device,
        claims=rule.claims | {claim: value for claim, value in claims.items() if value is not None},
    )


def _statement(rule: Rule, found: Json, where: Paths, at: float | None) -> Statement | None:
    user_id, address = _text(found["user"]), as_address(found["address"])
    is_verified, is_active = (
        _boolean(found["verified"], where.verified),
        _boolean(found["active"], where.active),
    )
    login = as_address(found["login"])
    if user_id is None:
        address = None if is_verified is False or where.user else address or login
        if address is None:
            return None
    state = _STATES.get(rule.change)
    if rule.change in ("created", "updated") and is_active is not None:
        state = "active" if is_active else "disabled"
    return Statement(
        user_id=user_id,
        address=address,
        # An invalid address that is marked as verified must not confirm an earlier address.
        is_verified=None if found["address"] and not address else is_verified,
        has_no_address=found["address"] == "" and not login,
        previous_address=as_address(found["previous_address"]),
        login=login,
        state=state or ("active" if rule.change == "created" else None),
        is_creation=rule.change == "created",
        is_leaving=rule.change == "disabled",
        is_return=rule.change == "enabled",
        at=at,
    )


def _text(value: Any) -> str | None:
    """Returns an ID or a type as text, or None if it is unusable. Some products send these as numbers."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None
    text = str(value).strip()
    return text if 0 < len(text) <= MAX_ID_LENGTH else None


def _boolean(value: object, path: str | None) -> bool | None:
    if value is None:
        return None
    if (word := str(value).lower()) not in ("true", "false", "1", "0"):
        raise Invalid(f"has neither true nor false at {path}; compare it there, as in status == 'active'")
    return word in ("true", "1")


def _moment(value: object, now: float) -> float | None:
    """Returns the event's time, or None if it is unreadable or too far ahead. The event is still used."""
    with suppress(ValueError):
        if (moment := exact_timestamp(value)) <= now + MAX_AHEAD:
            return moment
    return None
