"""Receives a product's own webhook. Import this module only when needed, since it loads JMESPath."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ssf.access import refusals, sources, webhook_sources
from ssf.clock import UNITS
from ssf.errors import Invalid, TooLarge, Unauthorized
from ssf.hub import Hub
from ssf.offboarding.directory import people
from ssf.offboarding.directory.changes import Occurrence
from ssf.offboarding.directory.payloads import Mapped, Reading, Unmapped, Unreadable, read_body
from ssf.offboarding.directory.statements import Statement
from ssf.products import webhook_checks
from ssf.products.presets import Preset
from ssf.products.webhook_checks import WebhookRequest
from ssf.protocol.subjects import Subject, opaque_subject
from ssf.signals.events import publishing, user_addresses
from ssf.signals.events.new_events import NewEvent
from ssf.store.sources import Source
from ssf.text.documents import Json

REPEATS_WITHIN = 30 * UNITS["d"]
# With no ID and no time, a retry looks just like the same thing happening again.
UNMARKED_REPEATS_WITHIN = 5 * UNITS["m"]
SESSIONS_KEPT = 90 * UNITS["d"]
MAX_UNMAPPED_TYPES = 200


@dataclass
class WebhookResult:
    """What became of one event of a call."""

    number: int
    reading: Reading
    reasons: list[str] = field(default_factory=list)
    new_events: list[NewEvent] = field(default_factory=list)
    problem: str | None = None
    is_leaving_ignored: bool = False

    @property
    def why(self) -> str:
        return " ".join(self.reasons)

    def fails(self, problem: str) -> None:
        self.problem = problem
        self.reasons.append(f"It {problem}.")


def answer_handshake(hub: Hub, source: Source, headers: Mapping[str, str]) -> Json:
    call, handshake = WebhookRequest(headers, b""), webhook_sources.of(source).handshake
    if handshake is None or not call.header(handshake.header):
        # This is probably someone opening the URL in a browser, so it is not counted against the source.
        raise Unauthorized("this URL takes a webhook's calls, by POST and with its secret")
    with sources.noting_refusals(hub, source):
        _admit(hub, source, call)
    sources.note_heard(hub, source)
    return {handshake.member: call.header(handshake.header)}


def receive(hub: Hub, source: Source, headers: Mapping[str, str], body: bytes) -> list[WebhookResult]:
    """Authenticates and processes a webhook call. Everything is committed before this returns."""
    call = WebhookRequest(headers, body)
    preset = _admit(hub, source, call)
    readings = read_body(preset, body, hub.clock(), source.issuer_of_ids, call.standard_header("id"))
    with hub.store.transaction():
        source = sources.reloaded(hub, source)
        results = _take_all(hub, source, readings)
        publishing.publish(
            hub, source.origin, [new_event for each in results for new_event in each.new_events]
        )
        _count_unmapped(hub, source, [each.type for each in readings if isinstance(each, Unmapped)])
        for each in results:
            place = f"event {each.number}" + (f", {each.reading.type}" if each.reading.type else "")
            if each.problem:
                refusals.note(hub, source.id, Invalid(each.problem, code="unreadable").at(place))
            if each.is_leaving_ignored:
                problem = "says that a user left, but a later event says that they are active"
                refusals.note(hub, source.id, Invalid(problem, code="out_of_date").at(place))
    return results


class _RollBack(Exception):
    pass


def dry_run(hub: Hub, source: Source, body: bytes) -> list[WebhookResult]:
    """Processes a payload as a real call would, in a transaction that is then rolled back."""
    if source.method != "webhook":
        raise Invalid(f"the source {source.name!r} has no webhook, so there is no payload to try")
    readings, results = read_body(webhook_sources.of(source), body, hub.clock(), source.issuer_of_ids), []
    with suppress(_RollBack), hub.store.transaction():
        results = _take_all(hub, sources.reloaded(hub, source), readings)
        raise _RollBack
    return results


def _admit(hub: Hub, source: Source, call: WebhookRequest) -> Preset:
    preset = webhook_sources.of(source)
    webhook_checks.verify(preset.check, call, hub.vault.unseal(source.sealed_secret or ""), hub.clock())
    sources.check_is_enabled(source)
    return preset


def _take_all(hub: Hub, source: Source, readings: list[Reading]) -> list[WebhookResult]:
    """Processes the events in time order if they all have a time, and otherwise in the order given."""
    numbered = list(enumerate(readings, 1))
    if all(each.happened_at for each in readings if isinstance(each, Mapped)):
        numbered.sort(key=lambda pair: getattr(pair[1], "happened_at", math.inf))
    return [_take(hub, source, WebhookResult(number, reading)) for number, reading in numbered]


def _take(hub: Hub, source: Source, result: WebhookResult) -> WebhookResult:
    reading = result.reading
    if isinstance(reading, Unreadable):
        result.fails(reading.problem)
    elif isinstance(reading, Unmapped) and reading.tenant:
        result.reasons.append(f"It happened in {reading.tenant}, which is not this provider's issuer.")
    elif isinstance(reading, Unmapped):
        result.reasons += [
            "No rule maps it.",
            *(f"The `when` of rule {each} is false." for each in reading.near_rules),
        ]
    elif _is_repeat(hub, source, reading):
        result.reasons.append("It has been received before.")
    else:
        result.reasons.append(f"Rule {reading.rule_number} maps it.")
        if reading.empty_paths:
            result.reasons.append(f"These paths gave nothing usable: {', '.join(reading.empty_paths)}.")
        occurrence = Occurrence.of(hub, source, reading.happened_at)
        user = _apply_statement(occurrence, reading, reading.statement, result) if reading.statement else None
        if reading.rule.publish:
            subject = _subject(user or _user_of_session(occurrence, reading.session), reading)
            try:
                result.new_events.append(occurrence.new_event(reading.rule.publish, subject, reading.claims))
            except (Invalid, TooLarge) as error:
                result.fails(f"gives no valid {reading.rule.publish} ({error.description})")
    return result


def _apply_statement(
    occurrence: Occurrence, reading: Mapped, statement: Statement, result: WebhookResult
) -> Subject:
    """Stores what the event says about its user, and returns the subject that names the user."""
    hub, source = occurrence.hub, occurrence.source
    known = people.named_by(hub, source, statement)
    # With no ID and no time, only a change of state tells a second event from the first one sent again.
    is_distinct = reading.is_digest_unique or people.next_state(known.state, statement) != known.state
    if reading.rule.change in ("disabled", "deleted") and is_distinct:
        statement = replace(statement, is_distinct_leaving=True)
    change = people.learn(hub, source, known, statement)
    # A logout may show a new address long after another source has announced it.
    is_old_news = not reading.rule.change and any(
        each.source_id != source.id for each in hub.store.people.with_address(change.new_address or "")
    )
    if not is_old_news:
        result.new_events += occurrence.new_events(change, statement)
    if statement.is_creation and change.after.has_left:
        people.put_before_operator(hub, change.after)
    if change.is_out_of_date:
        result.reasons.append("It is older than the last event about this user, so their state stays.")
        result.is_leaving_ignored = statement.state in ("disabled", "deleted") and not change.after.has_left
    elif not (result.new_events or reading.rule.publish):
        result.reasons.append("It changes nothing that is announced.")
    if reading.rule.change == "signed-in" and reading.session:
        expires_at = hub.clock() + SESSIONS_KEPT
        hub.store.sessions.put(
            source_id=source.id, id=reading.session, person=change.after.number, expires_at=expires_at
        )
    user = occurrence.subject(change.after, change.new_address)
    if user["format"] != "email":
        result.reasons.append(f"The user is named by ID. {user_addresses.why_no_address(hub, change.after)}")
    return user


def _is_repeat(hub: Hub, source: Source, reading: Mapped) -> bool:
    """True if the event was received before. Otherwise its digest is stored, where one is needed."""
    if reading.rule.change and not reading.rule.publish and not reading.is_digest_unique:
        # Comparing states catches a repeat here. A digest would mistake a second departure for a repeat.
        return False
    digests, now = hub.store.webhook_digests, hub.clock()
    seen = digests.find(source_id=source.id, digest=reading.digest)
    if seen and seen.expires_at > now:
        return True
    lifetime = REPEATS_WITHIN if reading.is_digest_unique else UNMARKED_REPEATS_WITHIN
    digests.put(source_id=source.id, digest=reading.digest, expires_at=now + lifetime)
    return False


def _user_of_session(occurrence: Occurrence, session_id: str | None) -> Subject | None:
    store = occurrence.hub.store
    session = store.sessions.find(source_id=occurrence.source.id, id=session_id)
    person = session and store.people.find(number=session.person)
    return occurrence.subject(person, user_addresses.address_of(occurrence.hub, person)) if person else None


def _subject(user: Subject | None, reading: Mapped) -> Subject:
    named = {"session": reading.session, "device": reading.device}
    others = {name: opaque_subject(value) for name, value in named.items() if value}
    if user and not others:
        return user
    return {"format": "complex", **({"user": user} if user else {}), **others}


def _count_unmapped(hub: Hub, source: Source, types: list[str]) -> None:
    counts = Counter(source.unmapped)
    for name in types:
        counts[name if name in counts or len(counts) < MAX_UNMAPPED_TYPES else "(others)"] += 1
    if types:
        hub.store.sources.note(source.id, unmapped=dict(counts))
