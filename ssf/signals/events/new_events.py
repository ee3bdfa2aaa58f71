"""An event as a source reports it (`Report`), and after validation (`NewEvent`)."""

import hashlib
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ssf.errors import TooLarge
from ssf.protocol.claims import Timestamp
from ssf.protocol.event_types import Catalogue
from ssf.protocol.near_misses import check_is_not_misspelled, tidied
from ssf.protocol.subjects import Subject, check_subject
from ssf.text.documents import Json, Model, Text, canonical_json, compact_json, validate

MAX_EVENT_BYTES = 64 * 1024

_Reference = Annotated[Text, Field(max_length=255)]


class Report(Model):
    """One event, as a source reports it."""

    type: Text = Field(description="An event type's URI or short name.", examples=["session-revoked"])
    subject: Subject = Field(examples=[{"format": "email", "email": "ann@example.com"}])
    claims: Json | None = Field(
        default=None, description="Checked against the type. Further ones pass through."
    )
    id: _Reference | None = Field(
        default=None, description="The same id again from this source is not sent twice."
    )
    txn: _Reference | None = Field(default=None, description="Ties together events that have one cause.")
    toe: Timestamp | None = Field(default=None, description="When it happened.")


class Receipt(Model):
    """What became of one reported event."""

    id: str
    txn: str
    streams: int = Field(description="How many streams it was queued on.")
    duplicate: bool


@dataclass(frozen=True, slots=True)
class NewEvent:
    """A checked event, ready to publish."""

    type: str
    subject: Subject
    claims: Json
    txn: str | None = None
    toe: int | None = None
    # The user's e-mail address, if the event's creator knows it and the subject does not include it.
    address: str | None = None
    # The origin's own ID for the event, and a digest that tells a duplicate from a reuse of that ID.
    reference: str | None = None
    digest: bytes | None = None
    person: int | None = None  # The record whose change it announces.
    is_logout_token: bool = False
    place: str = ""  # The event's position in the input, for error messages.


def event_from_report(document: object, place: str, catalogue: Catalogue, now: float) -> NewEvent:
    report = validate(Report, document)
    event_type = catalogue.resolve(report.type)
    claims = report.claims or {}
    # The digest covers the content before defaults are filled in, since defaults can differ on a retry.
    content = [
        event_type.uri,
        report.subject,
        claims,
        report.txn,
        *([] if report.toe is None else [report.toe]),
    ]
    check_size(len(compact_json(content).encode()))
    subject = tidied(report.subject)
    check_subject(subject)
    check_is_not_misspelled(subject)
    return NewEvent(
        type=event_type.uri,
        subject=subject,
        claims=event_type.checked_claims(subject, claims, now if report.toe is None else report.toe),
        txn=report.txn,
        toe=report.toe,
        reference=report.id,
        digest=hashlib.blake2b(canonical_json(content).encode(), digest_size=16).digest()
        if report.id
        else None,
        place=place,
    )


def check_size(size: int) -> None:
    if size > MAX_EVENT_BYTES:
        raise TooLarge(f"the event is larger than the limit of {MAX_EVENT_BYTES // 1024} KiB")
