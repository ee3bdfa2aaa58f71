"""Profiles: how receivers and transmitters depart from SSF 1.0. `Profile.apply` adapts a SET."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ssf.errors import Invalid
from ssf.protocol import callbacks, sets
from ssf.protocol.addresses import by_address
from ssf.protocol.event_types import CAEP, CHALLENGE, CONTROL_TYPES, OKTA, RISC, short_name
from ssf.protocol.subjects import Subject, identifiers, members
from ssf.store.parties import ProfileName, Receiver, SubjectShape
from ssf.text.documents import Json


class Inexpressible(Invalid):
    def __init__(self, why: str) -> None:
        super().__init__(f"It was not sent, because the receiver's profile cannot express it: {why}.")


def _first_of(subject: Subject | None, *formats: str) -> Subject | None:
    found = [
        each
        for name in formats
        for each in (identifiers(subject) if subject else ())
        if each["format"] == name
    ]
    return found[0] if found else None


def _as_members(subject: Subject, event_type: str) -> Json:
    """Returns the subject as the members of a complex subject.

    A simple subject becomes the user, except that an ID in an event about a device becomes the device.
    """
    if named := members(subject):
        return named
    identifier = _first_of(subject, "email", "iss_sub") or identifiers(subject)[0]
    is_device = short_name(event_type).startswith("device-") and identifier["format"] != "email"
    return {"device" if is_device else "user": identifier}


def _user_or_device(subject: Subject, event_type: str) -> Subject:
    named = _as_members(subject, event_type)
    kept = {
        name: each
        for name in ("user", "device")
        if (each := _first_of(named.get(name), "email", "iss_sub", "opaque"))
    }
    if not kept:
        raise Inexpressible("Okta needs a user or a device, by email, iss_sub or opaque")
    return {"format": "complex", **kept}


def _users_email(subject: Subject, event_type: str) -> Subject:
    if address := _first_of(_as_members(subject, event_type).get("user"), "email"):
        return address
    raise Inexpressible("Google Workspace needs the user's e-mail address")


@dataclass(frozen=True)
class Profile:
    subject_shape: SubjectShape = "sub_id"
    narrow_subject: Callable[[Subject, str], Subject] = lambda subject, event_type: subject
    # With None, aud is an array only when there are several audiences.
    aud: Literal["string", "array"] | None = None
    default_audience: str | None = None
    event_types: tuple[str, ...] = ()  # If this is empty, every type but Okta's own is supported.
    prefers_email: bool = False
    always_timestamps: bool = False
    knows_control_events: bool = True
    verifies_on_creation: bool = False
    may_omit_stream_id: bool = False
    reads_more_available: bool = True
    # The hub answers with this status to verification and to removing a subject.
    status_for_no_content: int = 204
    media_type: str = sets.MEDIA_TYPE

    @property
    def pushes_plain_json(self) -> bool:
        return self.media_type == "application/json"

    def supports(self, event_type: str) -> bool:
        return event_type in self.event_types if self.event_types else not event_type.startswith(OKTA)

    def with_shape(self, shape: SubjectShape | None) -> "Profile":
        return replace(self, subject_shape=shape) if shape else self

    def aud_claim(self, audiences: list[str]) -> str | list[str]:
        return audiences[0] if self.aud == "string" or (len(audiences) == 1 and not self.aud) else audiences

    def apply(self, claims: Json) -> Json:
        """Converts the claims of an SSF 1.0 SET to the form that this receiver accepts."""
        shaped = claims | {"aud": self.aud_claim(claims["aud"])}
        [(event_type, payload)] = claims["events"].items()
        if event_type == CHALLENGE:
            return shaped | {"exp": claims["iat"] + callbacks.CHALLENGE_LIFETIME}
        if event_type in CONTROL_TYPES:
            return shaped
        if not self.supports(event_type):
            raise Inexpressible(f"it has no {short_name(event_type)} event")
        subject = shaped["sub_id"] = self.narrow_subject(claims["sub_id"], event_type)
        if self.always_timestamps:
            payload = {"event_timestamp": claims.get("toe", claims["iat"]), **payload}
        match self.subject_shape:
            case "complex":
                shaped["sub_id"] = {"format": "complex", **_as_members(subject, event_type)}
            case "event":
                payload = payload | {"subject": _as_members(shaped.pop("sub_id"), event_type)}
            case "both":
                payload = payload | {"subject": subject}
        return shaped | {"events": {event_type: payload}}


PROFILES: dict[ProfileName, Profile] = {
    "ssf": Profile(),
    "apple": Profile(aud="array", prefers_email=True, verifies_on_creation=True, may_omit_stream_id=True),
    "okta": Profile(
        subject_shape="event",
        narrow_subject=_user_or_device,
        aud="string",
        event_types=(
            *(CAEP + "session-revoked", CAEP + "device-compliance-change", RISC + "identifier-changed"),
            *(OKTA + "user-risk-change", OKTA + "device-risk-change", OKTA + "ip-change"),
        ),
        prefers_email=True,
        always_timestamps=True,
        knows_control_events=False,
    ),
    "google": Profile(
        subject_shape="both",
        narrow_subject=_users_email,
        aud="string",
        default_audience="https://sharedsignals.googleapis.com",
        event_types=(CAEP + "session-revoked",),
        prefers_email=True,
        knows_control_events=False,
    ),
    "caep-dev": Profile(reads_more_available=False, status_for_no_content=200),
    "json": Profile(media_type="application/json"),
}

WEB_CALLBACK_PROFILE = Profile(aud="array", media_type=callbacks.MEDIA_TYPE)


def of(receiver: Receiver) -> Profile:
    return PROFILES[receiver.profile].with_shape(receiver.subject_shape)


def prefers_email(receiver: Receiver) -> bool:
    return receiver.prefer_email or PROFILES[receiver.profile].prefers_email


def subject_for(receiver: Receiver, subject: Subject, address: str | None) -> Subject:
    """The subject as the receiver gets it. A SCIM event is about a resource, so it keeps its subject."""
    is_replaced = address and prefers_email(receiver) and subject["format"] != "scim"
    return by_address(subject, address) if is_replaced else subject


def audiences_of(receiver: Receiver) -> list[str]:
    return receiver.audiences or [of(receiver).default_audience or receiver.id]


@dataclass(frozen=True)
class TransmitterProfile:
    updates_by_post: bool = False
    # A poll names every SET that we are done with in this member too, beside `ack` and `setErrs`.
    other_ack_member: str | None = None


_SSF_TRANSMITTER = TransmitterProfile()
# Before SSF 1.0 a receiver had one stream, with no ID. Duo's sample is such a transmitter, and reads `acks`.
_DRAFT_TRANSMITTER = TransmitterProfile(updates_by_post=True, other_ack_member="acks")


def of_transmitter(stream_id: str | None) -> TransmitterProfile:
    return _SSF_TRANSMITTER if stream_id else _DRAFT_TRANSMITTER
