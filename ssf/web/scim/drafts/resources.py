"""The SCIM resources of the drafts, and the service that offers them."""

import math
from typing import Annotated, Any

from pydantic import Field, field_validator
from scim2_models import (
    URN,
    CaseExact,
    ComplexAttribute,
    Mutability,
    Required,
    Resource,
    ScimProvider,
)

from ssf.protocol.public_keys import PRIVATE_MEMBERS
from ssf.protocol.streams import WEB_CALLBACK, as_list
from ssf.web.scim.serving import configuration

_SCHEMAS = "urn:ietf:params:scim:schemas:event:2.0:"

_Exact = Annotated[str | None, CaseExact.true]
_Fact = Annotated[str | None, Mutability.read_only]


class Feed(Resource[Any]):
    """A selection of events, which the operator defines."""

    __schema__ = URN(_SCHEMAS + "Feed")

    feed_name: _Fact = None
    feed_uri: Annotated[_Fact, CaseExact.true] = None
    description: _Fact = None
    events: Annotated[list[str] | None, Mutability.read_only, CaseExact.true] = None
    type: _Fact = None
    filter: _Fact = None
    delivery_modes: Annotated[list[str] | None, Mutability.read_only, CaseExact.true] = None


class Jwk(ComplexAttribute):
    """The public members only, so a private key is refused."""

    kty: _Exact = None
    kid: _Exact = None
    use: _Exact = None
    alg: _Exact = None
    n: _Exact = None
    e: _Exact = None
    crv: _Exact = None
    x: _Exact = None
    y: _Exact = None
    key_ops: list[str] | None = Field(default=None, alias="key_ops")
    x5c: list[str] | None = Field(default=None, alias="x5c")
    x5t: _Exact = Field(default=None, alias="x5t")


def without_unknown_key_members(document: Any, name: str = "") -> Any:
    """Removes unknown members from a confidentialJwk, in a resource or in a PATCH.

    RFC 7517 4 says to ignore such members, but the SCIM library would refuse them.
    """
    if isinstance(document, list):
        return list(map(without_unknown_key_members, document))
    if not isinstance(document, dict):
        return document
    if name.lower().endswith("confidentialjwk"):
        known = Jwk.model_fields.keys() | PRIVATE_MEMBERS
        return {member: value for member, value in document.items() if member.lower() in known}
    path = str(document.get("path"))
    return {
        member: without_unknown_key_members(value, path if member == "value" else member)
        for member, value in document.items()
    }


class EventStream(Resource[Any]):
    """An agreement to deliver one feed's SETs to one endpoint."""

    __schema__ = URN(_SCHEMAS + "EventStream")

    feed_uri: Annotated[_Exact, Required.true] = None
    feed_name: _Fact = None
    method_uri: Annotated[_Exact, Required.true] = Field(default=None, examples=[WEB_CALLBACK])
    delivery_uri: Annotated[_Exact, Required.true] = None
    aud: Annotated[list[str] | None, CaseExact.true] = None
    description: str | None = None
    feed_jwk: Annotated[Jwk | None, Mutability.read_only] = None
    confidential_jwk: Jwk | None = None
    sub_status: _Exact = Field(default=None, examples=["verify", "on", "paused", "off", "fail"])
    max_retries: int | None = None
    max_delivery_time: int | None = None
    min_delivery_interval: int | None = None
    tx_err: _Fact = None
    tx_err_desc: _Fact = None

    @field_validator("aud", mode="before")
    @classmethod
    def _one_or_many(cls, aud: object) -> object:
        return as_list(aud)  # The drafts define aud as an array, but their examples show a string.

    @field_validator("max_delivery_time", "min_delivery_interval", mode="before")
    @classmethod
    def _in_whole_seconds(cls, seconds: object) -> object:
        """Rounds a fraction up, because rounding down could give 0, which means no limit."""
        return math.ceil(seconds) if isinstance(seconds, float) and seconds > 0 else seconds


class Subscription(EventStream):
    """The earlier draft's name for an EventStream."""

    __schema__ = URN(_SCHEMAS + "Subscription")


MODELS = (Feed, EventStream, Subscription)

PROVIDER = ScimProvider(
    MODELS,
    config=configuration("A receiver's token: ssf.read to read, and ssf.manage to write.", max_results=200),
)
