"""SCIM provisioning: a source writes its Users and Groups, and what changes in a user is published."""

import hmac
import secrets
import uuid
from collections import OrderedDict
from dataclasses import replace
from typing import Literal

from ssf.access import refusals, sources
from ssf.clock import UNITS
from ssf.errors import Conflict, Invalid, NotFound, TooLarge
from ssf.hub import Hub
from ssf.offboarding.directory import people, scim_users
from ssf.offboarding.directory.changes import Occurrence
from ssf.offboarding.directory.statements import MAX_ID_LENGTH, Statement
from ssf.signals.events import publishing, user_addresses
from ssf.signals.events.new_events import NewEvent
from ssf.store.people import Person, key_of
from ssf.store.scim import ResourceType, ScimResource
from ssf.store.sources import Source
from ssf.text.documents import Json, compact_json

MAX_USER_BYTES = 64 * 1024
MAX_GROUP_MEMBERS = 20_000
MAX_GROUP_BYTES = 4 * 1024 * 1024


# A user who is created inactive this long after a source's first user is no longer part of its first sync.
_FIRST_SYNC = UNITS["h"]


class StateConflict(Conflict):
    """A User that exists was created again with another state, which may be a leaving or a return."""


class _RecentPasswords:
    """Tells a repeated call from a new password. The digests and their key are kept only in memory."""

    _MOST = 10_000

    def __init__(self) -> None:
        self._key = secrets.token_bytes(32)
        self._digests: OrderedDict[str, bytes] = OrderedDict()

    def is_new(self, hub: Hub, resource_id: str, password: str | None) -> bool:
        if not password:
            return False
        digest = hmac.digest(self._key, f"{resource_id} {password}".encode(), "sha256")
        hub.store.db.after_commit(lambda: self._remember(resource_id, digest))
        return self._digests.get(resource_id) != digest

    def _remember(self, resource_id: str, digest: bytes) -> None:
        self._digests[resource_id] = digest
        if len(self._digests) > self._MOST:
            self._digests.popitem(last=False)


_passwords = _RecentPasswords()


def create(
    hub: Hub, source: Source, type: ResourceType, document: Json, password: str | None
) -> ScimResource:
    """Creates a User or Group. A new user's password, often a dummy, is not announced as a change."""
    resource_id, now, person = str(uuid.uuid4()), hub.clock(), None
    with hub.store.transaction():
        source = sources.reloaded(hub, source)
        if type == "User" and (old := _deactivated_twin(hub, source, document)):
            return update(hub, source, old, {**document, "active": True}, None, "put")
        _check(hub, source, type, document, resource_id)
        occurrence = Occurrence.of(hub, source)
        new_events: list[NewEvent] = []
        if type == "User":
            document = {**document, "active": document.get("active", True)}
            statement = scim_users.statement_of(document, is_creation=True)
            known = _known_before(hub, source, statement, document) or Person(source_id=source.id)
            person, new_events = _apply_statement(occurrence, known, resource_id, statement)
            _passwords.is_new(hub, resource_id, password)
            if person.has_left and (known.state == "active" or _is_past_first_sync(hub, source, statement)):
                people.put_before_operator(hub, person)
        resource = hub.store.scim_resources.add(
            id=resource_id,
            source_id=source.id,
            type=type,
            person=person and person.number,
            created_at=now,
            modified_at=now,
            revision=1,
            document=document,
        )
        hub.store.scim_resources.index(resource)
        _publish(occurrence, resource, new_events, "create", scim_users.changed_attributes({}, document))
    return resource


def update(
    hub: Hub,
    source: Source,
    old: ScimResource,
    document: Json,
    password: str | None,
    verb: Literal["put", "patch"],
) -> ScimResource:
    """Replaces a resource's document and publishes the changes. Read `old` in the same transaction."""
    changed = scim_users.changed_attributes(old.document, document)
    has_new_password = _passwords.is_new(hub, old.id, password)
    if not changed and not has_new_password:
        return old
    if changed != ["active"]:  # Not even the limit on a user's size may block a deactivation.
        _check(hub, source, old.type, document, old.id)
    values: Json = {"document": document, "modified_at": hub.clock(), "revision": old.revision + 1}
    occurrence = Occurrence.of(hub, source)
    new_events: list[NewEvent] = []
    if person := hub.store.people.find(number=old.person):
        statement = scim_users.statement_of(document)
        if person.has_left and person.user_id and statement.user_id not in (None, person.user_id):
            # Some providers give a leaver's resource to a namesake. That is a new person, and no return.
            hub.store.people.update(person.number, state="deleted")
            statement = replace(statement, is_creation=True, state=statement.state or "disabled")
            person = _known_before(hub, source, statement, document) or Person(source_id=source.id)
        person, new_events = _apply_statement(occurrence, person, old.id, statement)
        values["person"] = person.number
        if has_new_password:
            subject = occurrence.subject(person, user_addresses.address_of(hub, person))
            claims = {"credential_type": "password", "change_type": "update"}
            new_events.append(occurrence.new_event("credential-change", subject, claims))
    hub.store.scim_resources.update(old.number, **values)
    hub.store.scim_resources.index(resource := replace(old, **values))
    _publish(occurrence, resource, new_events, verb, changed + ["password"] * has_new_password)
    return resource


def delete(hub: Hub, source: Source, resource: ScimResource) -> None:
    """Deletes a resource, which must have been read in this transaction. Its person is kept as a leaver."""
    occurrence = Occurrence.of(hub, source)
    new_events: list[NewEvent] = []
    if person := hub.store.people.find(number=resource.person):
        statement = replace(scim_users.statement_of(resource.document), state="deleted")
        _, new_events = _apply_statement(occurrence, person, resource.id, statement)
    _publish(occurrence, resource, new_events, "delete", [])
    hub.store.scim_resources.remove(number=resource.number)


def note_unknown_user(hub: Hub, source: Source, method: str, resource_id: str, name: object) -> None:
    """Shows a write to a user whom the hub has never had or has erased, since it may be their leaving."""
    if not hub.store.people.find(scim_id=resource_id):
        whom = f"{name:.100}, a user" if isinstance(name, str) else "a user"
        problem = f"is about {whom} whom the hub does not have, and was answered with 404"
        refusals.note(hub, source.id, NotFound(problem).at(f"{method} /Users/{resource_id[:100]}"))


def _is_past_first_sync(hub: Hub, source: Source, statement: Statement) -> bool:
    """A user whose ID the source has given to an active user before is no part of a first sync either."""
    store = hub.store
    first = store.scim_resources.find(source_id=source.id, type="User")
    return bool(
        (first and hub.clock() - first.created_at > _FIRST_SYNC)
        or (not first and source.published)  # Its earlier users have all been deleted.
        or store.people.find(source_id=source.id, user_id=statement.user_id, state="active")
    )


def _deactivated_twin(hub: Hub, source: Source, user: Json) -> ScimResource | None:
    """Some providers bring a deactivated user back by creating them again, with the same ID and address."""
    statement, store = scim_users.statement_of(user), hub.store
    if statement.state == "disabled" or not (statement.user_id and statement.address):
        return None
    if not source.issuer_of_ids and scim_users.is_only_a_name(statement.user_id, user):
        return None  # A namesake would be given the same ID.
    key = key_of(statement.address)
    for each in store.people.all(source_id=source.id, user_id=statement.user_id, state="disabled"):
        has_had_it = each.stated_key == key or store.former_addresses.find(
            person=each.number, address_key=key
        )
        if has_had_it and each.scim_id and not each.has_passed:
            return store.scim_resources.find(id=each.scim_id)
    return None


def _check(hub: Hub, source: Source, type: ResourceType, document: Json, resource_id: str) -> None:
    name, most = ("userName", MAX_USER_BYTES) if type == "User" else ("displayName", MAX_GROUP_BYTES)
    if not document.get(name, "").strip():
        raise Invalid(f"{name}: must not be empty")
    if len(document.get("externalId", "")) > MAX_ID_LENGTH:
        raise Invalid(f"externalId: is longer than the limit of {MAX_ID_LENGTH} characters")
    if len(document.get("members", ())) > MAX_GROUP_MEMBERS:
        raise TooLarge(f"members: are more than the limit of {MAX_GROUP_MEMBERS:,}")
    if len(compact_json(document).encode()) > most:
        raise TooLarge(f"the {type} is larger than the limit of {most // 1024:,} KiB")
    for other in hub.store.scim_resources.having(source.id, type, name, document[name]):
        # Two groups may have one name, if their provider tells them apart.
        is_same = type == "User" or other.document.get("externalId") == document.get("externalId")
        if is_same and other.id != resource_id:
            problem = f"{name}: belongs to another {type} already"
            is_active = not any(each.has_left for each in hub.store.people.all(number=other.person))
            if document.get("active", True) != is_active:
                state = "active" if is_active else "inactive"
                raise StateConflict(f"{problem}, {document[name]:.100}, who stays {state}", code="uniqueness")
            raise Conflict(problem, code="uniqueness")


def _known_before(hub: Hub, source: Source, statement: Statement, user: Json) -> Person | None:
    """Returns the existing person for a new User: someone who was imported, or was deleted and is back."""
    by_id = hub.store.people.all(source_id=source.id, user_id=statement.user_id)
    if source.issuer_of_ids and statement.user_id:
        return next((each for each in by_id if not each.scim_id or each.state == "deleted"), None)
    by_address = hub.store.people.with_address(statement.address or "")
    for each in by_address:
        if (
            each in by_id
            and each.state == "deleted"
            and not scim_users.is_only_a_name(each.user_id or "", user)
        ):
            return each
    # An export may have other IDs than SCIM sends.
    unprovisioned = (
        each for each in (*by_id, *by_address) if each.source_id == source.id and not each.scim_id
    )
    return next(unprovisioned, None)


def _apply_statement(
    occurrence: Occurrence, known: Person, scim_id: str, statement: Statement
) -> tuple[Person, list[NewEvent]]:
    person = replace(known, scim_id=scim_id, user_id=statement.user_id)
    # people.learn saves a person only if they are new, or if it changes them itself.
    if known.number and person != known:
        occurrence.hub.store.people.save(person)
    change = people.learn(occurrence.hub, occurrence.source, person, statement)
    return change.after, occurrence.new_events(change, statement)


def _publish(
    occurrence: Occurrence, resource: ScimResource, new_events: list[NewEvent], verb: str, names: list[str]
) -> None:
    hub, source = occurrence.hub, occurrence.source
    if source.provisioning_events:
        subject = scim_users.resource_subject(resource.type, resource.id, resource.document)
        if verb == "delete":
            notice = occurrence.new_event("prov:delete", subject)
        else:
            notice = occurrence.new_event(
                f"prov:{verb}:notice", subject, {"attributes": names, "version": resource.version}
            )
        person = hub.store.people.find(number=resource.person)
        new_events = [
            *new_events,
            replace(notice, address=user_addresses.address_of(hub, person) if person else None),
        ]
    publishing.publish(hub, source.origin, new_events)
