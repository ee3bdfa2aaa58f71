"""The events that follow from a change in a person. Repeating a known state produces no event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ssf.clock import unique_ids
from ssf.hub import Hub
from ssf.offboarding.directory.people import PersonUpdate, is_back_since_leaving
from ssf.offboarding.directory.statements import Statement
from ssf.protocol.addresses import by_address
from ssf.protocol.subjects import Subject, email_subject, opaque_subject
from ssf.signals.events import user_addresses
from ssf.signals.events.new_events import NewEvent, check_size
from ssf.store.people import Person, key_of
from ssf.store.sources import Source
from ssf.store.verbs import LOCKOUT_REASON
from ssf.text.documents import Json, compact_json


@dataclass(frozen=True)
class Occurrence:
    """One thing that happened at a source. Its events share a txn."""

    hub: Hub
    source: Source
    txn: str
    happened_at: float | None

    @classmethod
    def of(cls, hub: Hub, source: Source, happened_at: float | None = None) -> "Occurrence":
        return cls(hub, source, unique_ids(hub.clock(), 1)[0], happened_at and min(happened_at, hub.clock()))

    def new_event(self, name: str, subject: Subject, claims: Json | None = None) -> NewEvent:
        event_type = self.hub.store.event_types.catalogue().resolve(name)
        check_size(len(compact_json(claims).encode()))
        checked = event_type.checked_claims(subject, claims or {}, self.happened_at or self.hub.clock())
        return NewEvent(
            event_type.uri, subject, checked, self.txn, int(self.happened_at) if self.happened_at else None
        )

    def subject(self, person: Person, address: str | None) -> Subject:
        """Returns a subject that names the person by address if one is known, and otherwise by ID."""
        if address:
            return email_subject(address)
        if not (issuer := self.source.issuer_of_ids) or not person.user_id:
            return opaque_subject(person.user_id or person.scim_id or str(person.stated_address))
        subject = {"format": "iss_sub", "iss": issuer, "sub": person.user_id}
        return by_address(
            subject, user_addresses.address_for(self.hub, user_addresses.issuers(self.hub), subject)
        )

    def new_events(self, change: PersonUpdate, statement: Statement) -> list[NewEvent]:
        """Returns the events that announce a change in a person, each marked with the person's record."""
        return [replace(each, person=change.after.number) for each in self._announce(change, statement)]

    def _announce(self, change: PersonUpdate, statement: Statement) -> Iterator[NewEvent]:
        """Applications know a leaver by the old address, and someone who returns by the new address."""
        before, after = change.before, change.after
        old, new = change.old_address, change.new_address
        # Creating a user publishes nothing, unless the source had earlier reported that they left.
        if statement.is_creation and not (before.has_left and before.state_at):
            return
        if after.has_left:
            subject = self.subject(after, old or new)
            if not before.has_left or self._has_left_anew(change, statement):
                yield self.new_event("account-disabled", subject)
                yield self.new_event(
                    "session-revoked", subject, {"reason_admin": f"The account was {after.state}"}
                )
            if self.source.purge and after.state == "deleted" != before.state:
                yield self.new_event("account-purged", subject)
        if after.state == "locked out" != before.state:
            subject, reason = self.subject(after, old or new), {"reason": LOCKOUT_REASON}
            yield self.new_event("account-disabled", subject, reason)
            yield self.new_event(
                "session-revoked", subject, reason | {"reason_admin": "The account was locked out"}
            )
        if old and new and key_of(old) != key_of(new) and after.state != "deleted":
            yield self.new_event("identifier-changed", email_subject(old), {"new-value": new})
        was_disabled = before.has_left or before.state == "locked out"
        if after.state == "active" and (was_disabled or (statement.is_return and before.state is None)):
            yield self.new_event("account-enabled", self.subject(after, new))

    def _has_left_anew(self, change: PersonUpdate, statement: Statement) -> bool:
        """The hub may have missed their return, or never have announced their leaving, or have undone it."""
        before, after = change.before, change.after
        if statement.is_distinct_leaving and not change.is_out_of_date:
            return statement.at is None or statement.at != before.state_at
        if before.is_unannounced:  # Unless it is the source's first word on it, it only repeats the state.
            return after.state != before.state or bool(after.state_at and not before.state_at)
        return after.state != before.state and is_back_since_leaving(self.hub, before)
