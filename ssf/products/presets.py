"""Presets: how one product's webhook is checked and read."""

from typing import Annotated, Literal, Self
from urllib.parse import unquote

from pydantic import BeforeValidator, Field, JsonValue, ValidationError, ValidationInfo, model_validator

from ssf.errors import Invalid
from ssf.products.data_files import Guide, KeyProblem, TomlTable, one_or_more
from ssf.products.paths import Path
from ssf.products.webhook_checks import Check, HeaderName
from ssf.protocol.event_types import Catalogue
from ssf.protocol.streams import as_list
from ssf.text.documents import Text, plain_message, shaped

UserChange = Literal["created", "updated", "disabled", "locked-out", "enabled", "deleted", "signed-in"]


_TypeName = Annotated[Text, shaped(r"(?!.*(\*|, )).*", "one whole type, with no *; list several one by one")]


class Handshake(TomlTable):
    """A product's verification GET. The hub echoes `header` as `member` of a JSON object."""

    header: HeaderName
    member: Text


class Tenant(TomlTable):
    """For a product that sends the events of all its tenants to one webhook."""

    path: Path
    after: Text  # In an issuer's URL, the tenant's name follows this.

    def in_issuer(self, issuer: str | None) -> str:
        return unquote((issuer or "").partition(self.after)[2].partition("/")[0])


class Paths(TomlTable):
    """The paths to the fields of one event. A rule may override them."""

    id: Path | None = None
    time: Path | None = None
    user: Path | None = None
    address: Path | None = None
    verified: Path | None = None
    previous_address: Path | None = None
    login: Path | None = None
    active: Path | None = None
    session: Path | None = None
    device: Path | None = None


class Rule(Paths):
    types: Annotated[list[_TypeName], BeforeValidator(as_list)] = Field(default_factory=list)
    when: Path | None = None
    change: UserChange | None = None
    publish: Text | None = None
    claims: dict[str, JsonValue] = Field(default_factory=dict)
    claims_from: dict[str, Path] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _does_something(self, info: ValidationInfo) -> Self:
        if not (self.change or self.publish):
            raise KeyProblem([], "needs a change, or an event type to publish")
        if not self.publish and (self.claims or self.claims_from):
            raise KeyProblem(["claims" if self.claims else "claims_from"], "goes only with publish")
        if self.publish and isinstance(info.context, Catalogue):
            self._check_event(info.context, self.publish)
        return self

    def _check_event(self, catalogue: Catalogue, name: str) -> None:
        try:
            event_type = catalogue.resolve(name)
        except Invalid as error:
            raise KeyProblem(["publish"], error.description.removeprefix("type: ")) from None
        if event_type.subject_formats and "email" not in event_type.subject_formats:
            raise KeyProblem(["publish"], "is about a SCIM resource, which a webhook cannot name")
        for claim in event_type.required_claims:
            if claim not in self.claims | self.claims_from:
                raise KeyProblem(
                    ["claims", claim], f"is required for {event_type.name}, here or in claims_from"
                )
        try:
            event_type.model.model_validate(self.claims)
        except ValidationError as error:
            for each in error.errors():
                if each["loc"][0] in self.claims:
                    raise KeyProblem(["claims", each["loc"][0]], plain_message(each)) from None


class Preset(TomlTable):
    guide: Guide = Guide()
    check: Annotated[list[Check], one_or_more] = Field(min_length=1)
    handshake: Handshake | None = None
    tenant: Tenant | None = None
    batch: Path | None = None
    type: Path | None = None
    paths: Paths = Paths()
    rule: list[Rule] = Field(min_length=1)

    @model_validator(mode="after")
    def _rules_have_their_paths(self) -> Self:
        for number, rule in enumerate(self.rule):
            paths = self.paths_of(rule)
            if rule.types and not self.type:
                raise KeyProblem(["rule", number, "types"], "needs a path named type, at the top of the file")
            has_user = paths.user or paths.address or paths.login
            if not has_user and (rule.change or not (paths.session or paths.device)):
                raise KeyProblem(
                    ["rule", number], "needs a path to the user or the address, here or in [paths]"
                )
            if paths.id and paths.id in (paths.user, paths.address):
                place = ["rule", number] if rule.id else ["paths"]
                raise KeyProblem(
                    [*place, "id"], "must be the event's own ID, or a user's later events pass for repeats"
                )
            if rule.change == "signed-in" and not paths.session:
                raise KeyProblem(["rule", number, "session"], "is required for signed-in")
        return self

    def paths_of(self, rule: Rule) -> Paths:
        own = rule.model_fields_set & Paths.model_fields.keys()
        return self.paths.model_copy(update={name: getattr(rule, name) for name in own})
