"""The bodies of the stream management API (SSF 8) and of poll delivery (RFC 8936)."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AliasChoices, BeforeValidator, Field

from ssf.protocol.subjects import Subject
from ssf.text.documents import HeaderValue, Model, Text

PUSH = "urn:ietf:rfc:8935"
POLL = "urn:ietf:rfc:8936"
WEB_CALLBACK = "urn:ietf:params:set:method:HTTP:webCallback"  # This is the SCIM drafts' push method.
# Push and poll had these URIs before the RFCs.
LEGACY_METHODS = {
    f"{scheme}://schemas.openid.net/secevent/risc/delivery-method/{name}": method
    for scheme in ("https", "http")
    for name, method in (("push", PUSH), ("poll", POLL))
}

READ = "ssf.read"
MANAGE = "ssf.manage"
SCOPES = (READ, MANAGE)

MAX_SETS_PER_POLL = 1000

Status = Literal["enabled", "paused", "disabled"]
DefaultSubjects = Literal["ALL", "NONE"]


def current_name(method: str) -> str:
    return LEGACY_METHODS.get(method, method)


def as_list(value: Any) -> Any:
    """Wraps a lone string in a list, since JWT allows a single audience without an array."""
    return [value] if isinstance(value, str) else value


# Without fail_fast, a long list of wrong items would have an error built for each, at a kilobyte apiece.
Audiences = Annotated[
    list[Text], Field(fail_fast=True), BeforeValidator(as_list, json_schema_input_type=str | list[str])
]
# A long text is truncated rather than refused, as SSF allows for a description.
Note = Annotated[str, AfterValidator(lambda text: text[:1000])]


def _strings_only(values: Any) -> Any:
    """SSF: a transmitter ignores the requested values that it does not understand."""
    return [each for each in values if isinstance(each, str)] if isinstance(values, list) else values


EventUris = Annotated[list[str], Field(max_length=1000), BeforeValidator(_strings_only)]


class DeliveryMethod(Model):
    method: Text = Field(examples=[PUSH, POLL])
    endpoint_url: str | None = Field(default=None, description="Push: the receiver's. Poll: set by the hub.")
    authorization_header: HeaderValue | None = Field(default=None, description="Sent with every push.")


class StreamRequest(Model):
    """The members of a stream that its receiver supplies."""

    delivery: DeliveryMethod | None = Field(default=None, description="Poll, if absent.")
    events_requested: EventUris | None = None
    description: Note | None = None
    aud: Audiences | None = Field(default=None, description="Counts only where the operator has allowed it.")


class AboutStream(Model):
    stream_id: Text


class StreamChange(StreamRequest, AboutStream):
    """Members that the transmitter supplies may be sent back, but not changed."""

    iss: str | None = None
    events_supported: list[str] | None = None
    events_delivered: list[str] | None = None
    min_verification_interval: int | None = None
    inactivity_timeout: int | None = None


class StreamConfiguration(Model):
    stream_id: str
    iss: str
    aud: str | list[str]
    delivery: DeliveryMethod
    events_supported: list[str]
    events_requested: list[str] | None = None
    events_delivered: list[str]
    min_verification_interval: int
    inactivity_timeout: int | None = None
    description: str | None = None


class StreamStatus(AboutStream):
    status: Status
    reason: Note | None = None


class SubjectRequest(AboutStream):
    subject: Subject = Field(examples=[{"format": "email", "email": "ann@example.com"}])
    verified: bool | None = None


class VerificationRequest(AboutStream):
    state: str | None = None


class SetError(Model):
    err: Note
    description: Note | None = None

    def __str__(self) -> str:
        return f"{self.err}: {self.description}" if self.description else self.err


class PollRequest(Model):
    # Some receivers send max_events and acks. If their acks were ignored, SETs would be resent for ever.
    max_events: int | None = Field(
        default=None, ge=0, validation_alias=AliasChoices("maxEvents", "max_events")
    )
    return_immediately: bool | None = Field(default=None, alias="returnImmediately")
    ack: Annotated[list[str], Field(fail_fast=True)] | None = Field(
        default=None, validation_alias=AliasChoices("ack", "acks")
    )
    set_errs: Annotated[dict[str, SetError], Field(fail_fast=True)] | None = Field(
        default=None, alias="setErrs"
    )


class PollResponse(Model):
    sets: dict[str, str]
    more_available: bool | None = Field(serialization_alias="moreAvailable")
