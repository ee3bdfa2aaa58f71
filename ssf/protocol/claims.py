"""The claims of the event types of CAEP 1.0, RISC 1.0, RFC 9967 and Okta. Further claims pass through."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from ssf.text.documents import Json, Model, Text, shaped
from ssf.text.times import parse_timestamp
from ssf.text.typed import read_address


def _in_english(reason: object) -> object:
    return {"en": reason} if isinstance(reason, str) else reason


Timestamp = Annotated[int, BeforeValidator(parse_timestamp, json_schema_input_type=float | str)]
_Language = Annotated[str, shaped(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*", "a language tag, such as en")]
Reason = Annotated[
    dict[_Language, Text],
    Field(min_length=1),
    BeforeValidator(_in_english, json_schema_input_type=str | dict[str, str]),
]
CredentialType = Annotated[
    Text,
    Field(
        examples=[
            *("password", "pin", "x509", "fido2-platform", "fido2-roaming", "fido-u2f"),
            *("verifiable-credential", "phone-voice", "phone-sms", "app"),
        ]
    ),
]
_Compliance = Literal["compliant", "not-compliant"]
_OktaLevel = Literal["none", "secure", "low", "medium", "high"]
_RiskLevel = Literal["LOW", "MEDIUM", "HIGH"]


class Claims(Model):
    model_config = ConfigDict(extra="allow")

    event_timestamp: Timestamp | None = None


class Explained(Claims):
    reason_admin: Reason | None = None
    reason_user: Reason | None = None


class Caep(Explained):
    initiating_entity: Literal["admin", "user", "policy", "system"] | None = None


class TokenClaimsChange(Caep):
    claims: Json = Field(min_length=1)


class CredentialChange(Caep):
    credential_type: CredentialType
    change_type: Literal["create", "revoke", "update", "delete"]
    friendly_name: str | None = None
    x509_issuer: str | None = None
    x509_serial: str | None = None
    fido2_aaguid: str | None = None


class AssuranceLevelChange(Caep):
    namespace: Text = Field(
        examples=["RFC8176", "RFC6711", "ISO-IEC-29115", "NIST-IAL", "NIST-AAL", "NIST-FAL"]
    )
    current_level: Text
    previous_level: Text | None = None
    change_direction: Literal["increase", "decrease"] | None = None


class DeviceComplianceChange(Caep):
    previous_status: _Compliance
    current_status: _Compliance


class SessionPresented(Caep):
    fp_ua: str | None = None
    ext_id: str | None = None


class SessionEstablished(SessionPresented):
    acr: str | None = None
    amr: list[str] | None = None


class RiskLevelChange(Caep):
    principal: Text = Field(examples=["USER", "DEVICE", "SESSION", "TENANT", "ORG_UNIT", "GROUP"])
    current_level: _RiskLevel
    previous_level: _RiskLevel | None = None
    risk_reason: str | None = None


class OktaRiskChange(Caep):
    current_level: _OktaLevel
    previous_level: _OktaLevel | None = None

    @field_validator("current_level", "previous_level", mode="before")
    @classmethod
    def _in_lower_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level


class AccountDisabled(Claims):
    reason: str | None = Field(default=None, examples=["hijacking", "bulk-account"])


class IdentifierChanged(Claims):
    new_value: Text | None = Field(default=None, alias="new-value")

    @field_validator("new_value")
    @classmethod
    def _as_an_address(cls, value: str | None) -> str | None:
        return read_address(value) if value and "@" in value else value


class CredentialCompromise(Explained):
    credential_type: CredentialType


class Scim(Claims):
    version: str | None = None


class ScimNotice(Scim):
    attributes: list[Text]


class ScimFull(Scim):
    data: Json


class ScimAsyncResponse(Scim):
    method: Text
    status: Text
    bulk_id: str | None = Field(default=None, alias="bulkId")
    response: Json | None = None
