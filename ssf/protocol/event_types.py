"""Event types: their URIs and short names, and what an event of each must hold."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

from ssf.errors import Invalid
from ssf.protocol import claims as models
from ssf.protocol.subjects import Subject
from ssf.text.documents import Json, validate
from ssf.text.typed import respelled

CAEP = "https://schemas.openid.net/secevent/caep/event-type/"
RISC = "https://schemas.openid.net/secevent/risc/event-type/"
SSF = "https://schemas.openid.net/secevent/ssf/event-type/"
OKTA = "https://schemas.okta.com/secevent/okta/event-type/"
SCIM = "urn:ietf:params:scim:event:"

SESSION_REVOKED = CAEP + "session-revoked"
ACCOUNT_DISABLED = RISC + "account-disabled"
ACCOUNT_ENABLED = RISC + "account-enabled"
IDENTIFIER_CHANGED = RISC + "identifier-changed"
CREDENTIAL_COMPROMISE = RISC + "credential-compromise"

VERIFICATION = SSF + "verification"
STREAM_UPDATED = SSF + "stream-updated"
CHALLENGE = "https://datatracker.ietf.org/doc/html/draft-hunt-secevent-distribution-01#verify"
CONTROL_TYPES = (VERIFICATION, STREAM_UPDATED, CHALLENGE)


@cache
def _schema_of(model: type[models.Claims]) -> Json:
    """Pydantic builds a model's JSON Schema anew on each call, which is slow."""
    return model.model_json_schema()


@dataclass(frozen=True)
class EventType:
    uri: str
    name: str
    model: type[models.Claims] = models.Claims
    subject_formats: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    forbidden: tuple[str, ...] = ()
    # The CAEP Interoperability Profile demands a reason_admin on some types.
    default_reason: str | None = None

    @property
    def description(self) -> str:
        return DESCRIPTIONS.get(self.name, "") if self in BUILT_IN else "One of your own."

    @property
    def claim_schemas(self) -> dict[str, Json]:
        """The JSON Schema of each claim that the type defines."""
        return dict(_schema_of(self.model)["properties"]) | {name: {} for name in self.required}

    @property
    def required_claims(self) -> list[str]:
        return [*_schema_of(self.model).get("required", ()), *self.required]

    @cached_property
    def claim_names(self) -> set[str]:
        return {field.alias or name for name, field in self.model.model_fields.items()} | {*self.required}

    def checked_claims(self, subject: Subject, claims: Json, happened_at: float) -> Json:
        """Returns the claims as they will be sent: checked, in their wire form, with defaults filled in."""
        claims = respelled(claims, self.claim_names)
        if self.subject_formats and subject["format"] not in self.subject_formats:
            raise Invalid(f"subject.format: must be {' or '.join(self.subject_formats)} for {self.name}")
        for name in self.required:
            if claims.get(name) is None:
                raise Invalid(f"claims.{name}: is required")
        # A second subject inside the event would get past the operator's limits.
        for name in ("subject", *self.forbidden):
            if name in claims:
                raise Invalid(f"claims.{name}: is not allowed in {self.name}")
        model = validate(self.model, claims, "claims")
        checked = model.model_dump(by_alias=True, exclude_none=True) | (model.model_extra or {})
        if isinstance(model, models.Caep):
            checked.setdefault("event_timestamp", int(happened_at))
        if self.default_reason:
            checked.setdefault("reason_admin", {"en": self.default_reason})
        return checked


def short_name(uri: str) -> str:
    if uri.startswith(SCIM):
        return uri.removeprefix(SCIM)
    return uri.rstrip("/").replace("#", "/").replace(":", "/").rpartition("/")[2]


def _caep(name: str, model: type[models.Caep], default_reason: str | None = None) -> EventType:
    return EventType(CAEP + name, name, model, default_reason=default_reason)


def _risc(name: str, model: type[models.Claims] = models.Claims, *formats: str) -> EventType:
    return EventType(RISC + name, name, model, formats)


def _scim(name: str, model: type[models.Scim] = models.Scim, *forbidden: str) -> EventType:
    return EventType(SCIM + name, name, model, ("scim",), forbidden=forbidden)


def _okta(name: str, model: type[models.Caep], default_reason: str | None = None) -> EventType:
    return EventType(OKTA + name, name, model, default_reason=default_reason)


BUILT_IN = (
    _caep("session-revoked", models.Caep, "Session revoked"),
    _caep("token-claims-change", models.TokenClaimsChange),
    _caep("credential-change", models.CredentialChange, "Credential changed"),
    _caep("assurance-level-change", models.AssuranceLevelChange),
    _caep("device-compliance-change", models.DeviceComplianceChange, "Device compliance changed"),
    _caep("session-established", models.SessionEstablished),
    _caep("session-presented", models.SessionPresented),
    _caep("risk-level-change", models.RiskLevelChange, "Risk level changed"),
    _risc("account-credential-change-required"),
    _risc("account-purged"),
    _risc("account-disabled", models.AccountDisabled),
    _risc("account-enabled"),
    _risc("identifier-changed", models.IdentifierChanged, "email", "phone_number"),
    _risc("identifier-recycled", models.Claims, "email", "phone_number"),
    _risc("credential-compromise", models.CredentialCompromise),
    _risc("opt-in"),
    _risc("opt-out-initiated"),
    _risc("opt-out-cancelled"),
    _risc("opt-out-effective"),
    _risc("recovery-activated"),
    _risc("recovery-information-changed"),
    _risc("sessions-revoked"),
    _scim("feed:add"),
    _scim("feed:remove"),
    *(_scim(f"prov:{verb}:notice", models.ScimNotice, "data") for verb in ("create", "patch", "put")),
    *(_scim(f"prov:{verb}:full", models.ScimFull, "attributes") for verb in ("create", "patch", "put")),
    _scim("prov:delete"),
    _scim("prov:activate"),
    _scim("prov:deactivate"),
    _scim("misc:asyncresp", models.ScimAsyncResponse),
    _okta("user-risk-change", models.OktaRiskChange, "User risk changed"),
    _okta("device-risk-change", models.OktaRiskChange),
    _okta("ip-change", models.Caep),
)

# The dashboard lists the types in this order, so the common ones come first.
DESCRIPTIONS = {
    "session-revoked": "End the person's sessions.",
    "account-disabled": "The account is locked, as when someone leaves.",
    "account-enabled": "The account is open again.",
    "account-purged": "The account is deleted for good.",
    "credential-compromise": "A password or other credential is known to someone else.",
    "credential-change": "A password or second factor was added, changed or removed.",
    "identifier-changed": "The person has a new address or phone number.",
    "account-credential-change-required": "The person must choose a new password.",
    "risk-level-change": "The risk of a user, device or session has changed.",
    "device-compliance-change": "A device now meets your policy, or no longer does.",
    "token-claims-change": "Something in the person's tokens, such as a role, has changed.",
    "assurance-level-change": "The person has signed in more strongly, or less.",
    "session-established": "The person has signed in.",
    "session-presented": "A session was seen in use.",
    "identifier-recycled": "An address or phone number now belongs to someone else.",
    "recovery-activated": "The person has begun to recover the account.",
    "recovery-information-changed": "A recovery address or number has changed.",
    "opt-in": "The person agrees to these events being shared.",
    "opt-out-initiated": "The person has asked that these events stop.",
    "opt-out-cancelled": "The person has taken that request back.",
    "opt-out-effective": "Events about the person have now stopped.",
    "sessions-revoked": "An old name for session-revoked. Use that one.",
    "user-risk-change": "For Okta: a user's risk has changed.",
    "device-risk-change": "For Okta: a device's risk has changed.",
    "ip-change": "For Okta: a user's IP address has changed.",
    "feed:add": "SCIM: a resource has joined a feed.",
    "feed:remove": "SCIM: a resource has left a feed.",
    **{
        f"prov:{verb}:{form}": f"SCIM: a resource was {done}. It {carries}."
        for verb, done in (("create", "created"), ("patch", "changed"), ("put", "replaced"))
        for form, carries in (("notice", "names the attributes"), ("full", "carries the data"))
    },
    "prov:delete": "SCIM: a resource was deleted.",
    "prov:activate": "SCIM: a resource was activated.",
    "prov:deactivate": "SCIM: a resource was deactivated.",
    "misc:asyncresp": "SCIM: the answer to an earlier request.",
}


class Catalogue:
    """The built-in types and the operator's own. No two share a URI or a short name."""

    def __init__(self, registered: Iterable[EventType] = ()) -> None:
        self.types = [*BUILT_IN, *registered]
        self._known = {key: each for each in self.types for key in (each.uri, each.name)}

    @property
    def common_first(self) -> list[EventType]:
        return [*(self._known[name] for name in DESCRIPTIONS), *self.types[len(BUILT_IN) :]]

    def find(self, name: str) -> EventType | None:
        return self._known.get(name)

    def with_uri(self, uri: str) -> EventType | None:
        """Finds a type by its full URI only, because short names are not valid in a SET."""
        found = self.find(uri)
        return found if found and found.uri == uri else None

    def resolve(self, name: str) -> EventType:
        if found := self.find(name):
            return found
        if is_control(name):
            raise Invalid(f"type: {short_name(name)} is a control event, which only the hub sends")
        names = [each.name for each in self.types]
        close = difflib.get_close_matches(short_name(name[:200]).lower(), names, 1)
        hint = f"did you mean {close[0]}?" if close else "`ssf type list` shows the known ones"
        raise Invalid(f"type: {name[:200]!r} is not a known event type; {hint}")


def is_control(name: str) -> bool:
    return name in CONTROL_TYPES or SSF + name in CONTROL_TYPES
