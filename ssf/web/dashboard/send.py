"""The form that sends an event. Its fields come from the model that checks the type's claims."""

from dataclasses import dataclass

from flask import Blueprint, request
from werkzeug import Response

from ssf.errors import Invalid
from ssf.protocol.event_types import EventType
from ssf.signals.intake import reports
from ssf.text.documents import Json, parse_typed_json
from ssf.web.dashboard.pages import METHODS, field, go_to, moment, page, page_with
from ssf.web.requests import hub

blueprint = Blueprint("send", __name__)

ORIGIN = "dashboard"

# These subject formats need only one line of text. Each maps to the member to fill and the form's label.
_SUBJECT_FORMATS = {
    "email": ("email", "E-mail address"),
    "phone_number": ("phone_number", "Phone number"),
    "opaque": ("id", "Opaque ID"),
    "scim": ("uri", "SCIM path"),
}


@dataclass(frozen=True)
class ClaimField:
    name: str
    is_required: bool
    is_json: bool
    choices: list[str]
    suggestions: list[str]


@blueprint.route("/send", methods=METHODS)
def show() -> Response:
    catalogue = hub().store.event_types.catalogue()
    event_type = catalogue.resolve(field("type") or "session-revoked")
    fields = _fields(event_type)

    def send() -> Response:
        if "only_fields" in request.form:
            hub().warn("Nothing has been sent yet. Fill in these fields, and press Send.")
            return page("send.html", **context)
        report = {"type": event_type.uri, "subject": _subject(), "claims": _claims(fields)}
        [receipt] = reports.send(hub(), ORIGIN, [reports.check(hub(), [("", report)])])
        message = f"Sent to {receipt.streams} stream{'s' * (receipt.streams != 1)}."
        return go_to("events.show", message, event_id=int(receipt.id))

    formats = {name: _SUBJECT_FORMATS[name][1] for name in event_type.subject_formats or _SUBJECT_FORMATS}
    formats["json"] = "Any format, as JSON"
    context: Json = {
        "types": catalogue.common_first,
        "event_type": event_type,
        "fields": fields,
        "formats": formats,
    }
    return page_with({"send": send}, "send.html", **context)


def _fields(event_type: EventType) -> list[ClaimField]:
    fields, required = [], event_type.required_claims
    for name, schema in event_type.claim_schemas.items():
        kind = schema.get("anyOf", [schema])[0]
        is_json = kind.get("type") in ("object", "array")
        fields.append(
            ClaimField(name, name in required, is_json, kind.get("enum", []), schema.get("examples", []))
        )
    return sorted(fields, key=lambda each: (not each.is_required, each.name == "event_timestamp"))


def _subject() -> object:
    kind, text = field("format") or "email", field("subject") or ""
    if kind in _SUBJECT_FORMATS:
        return {"format": kind, _SUBJECT_FORMATS[kind][0]: text}
    return parse_typed_json(text, "subject")


def _claims(fields: list[ClaimField]) -> Json:
    claims = parse_typed_json(field("further") or "{}", "further claims")
    if not isinstance(claims, dict):
        raise Invalid("further claims: must be a JSON object")
    by_name = {each.name: each for each in fields}
    for name in (
        key.removeprefix("claim.") for key in request.form if key.startswith("claim.") and field(key)
    ):
        text = field(f"claim.{name}") or ""
        if name not in by_name:
            raise Invalid(
                f"{name}: is not a claim of this type, so nothing was sent; here are its own fields"
            )
        if name in claims:
            raise Invalid(f"{name}: is given both in its field and in the further claims")
        if name == "event_timestamp":
            claims[name] = moment(name, text)
        else:
            claims[name] = parse_typed_json(text, name) if by_name[name].is_json else text
    return claims
