"""Authenticating a webhook's sender: by a fixed secret, an HMAC, or Standard Webhooks."""

import base64
import hmac
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ssf.clock import span
from ssf.errors import Unauthorized
from ssf.products.data_files import KeyProblem, TomlTable
from ssf.protocol import standard_webhooks
from ssf.text.documents import Text, shaped
from ssf.text.times import exact_timestamp

HeaderName = Annotated[str, shaped(r"[A-Za-z0-9-]+", "a header's name, such as X-Signature")]

_KEYS = {
    "secret": {"header"},
    "hmac": {"header", "algorithm", "encoding", "prefix", "member", "signed", "time_header", "time_member"},
    "standard": set(),
}


@dataclass(frozen=True)
class WebhookRequest:
    headers: Mapping[str, str]  # The names are in lower case.
    body: bytes

    def header(self, name: str) -> str:
        return self.headers.get(name.lower(), "").strip()

    def standard_header(self, name: str) -> str:
        return self.header(f"webhook-{name}") or self.header(f"svix-{name}")


class Check(TomlTable):
    kind: Literal["secret", "hmac", "standard"]
    header: HeaderName = "Authorization"
    algorithm: Literal["sha256", "sha512", "sha1"] = "sha256"
    encoding: Literal["hex", "base64"] = "hex"
    prefix: str = ""
    member: Text | None = None  # The name of the signature, if the header is a list of name=value.
    signed: str = "{body}"
    time_header: HeaderName | None = None
    time_member: Text | None = None
    tolerance: int = Field(default=300, gt=0)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in sorted(self.model_fields_set - _KEYS[self.kind] - {"kind", "tolerance"}):
            raise KeyProblem([key], f"does not go with the kind {self.kind}")
        if self.kind == "hmac" and "header" not in self.model_fields_set:
            raise KeyProblem(["header"], "is required")
        if "{body}" not in self.signed or set(re.findall(r"\{.*?\}", self.signed)) - {"{body}", "{time}"}:
            raise KeyProblem(["signed"], "must hold {body}, and may hold {time}")
        if ("{time}" in self.signed) != bool(self.time_header or self.time_member):
            raise KeyProblem(
                ["signed"], "must hold {time} if there is a time_header or time_member, and only then"
            )
        return self

    @property
    def header_name(self) -> str:
        return "webhook-signature" if self.kind == "standard" else self.header

    def offered(self, call: WebhookRequest) -> str:
        return call.standard_header("signature") if self.kind == "standard" else call.header(self.header)

    def verify(self, call: WebhookRequest, secret: str, now: float) -> None:
        read = {"secret": _fixed_secret, "hmac": _hmac, "standard": _standard}[self.kind]
        expected, candidates, time = read(self, call, secret)
        if not any(hmac.compare_digest(expected.encode(), each.encode()) for each in candidates):
            what = "is not" if self.kind == "secret" else "is not a signature of this body by"
            is_wrapped = self.kind == "hmac" and expected in self.offered(call)
            hint = ", but holds one: the preset needs a prefix or a member" * is_wrapped
            raise Unauthorized(f"{self.header_name}: {what} this source's secret{hint}")
        try:
            age = 0 if time is None else now - exact_timestamp(time)
        except ValueError as error:
            raise Unauthorized(f"{self.header_name}: its time {error}") from None
        if abs(age) > self.tolerance:
            raise Unauthorized(
                f"{self.header_name}: its time is {span(abs(age))} from ours, and the limit is "
                f"{span(self.tolerance)}; check both clocks"
            )


def verify(checks: Sequence[Check], call: WebhookRequest, secret: str, now: float) -> None:
    """Raises Unauthorized unless the call passes at least one of the checks."""
    refusals = []
    for check in (each for each in checks if each.offered(call)):
        try:
            return check.verify(call, secret, now)
        except Unauthorized as error:
            refusals.append(error)
    names = " or ".join(dict.fromkeys(check.header_name for check in checks))
    raise refusals[0] if refusals else Unauthorized(f"this call needs the header {names}")


# The expected value, the candidates that the call offers, and the signed time if there is one.
_Proof = tuple[str, list[str], str | None]


def _fixed_secret(check: Check, call: WebhookRequest, secret: str) -> _Proof:
    value = check.offered(call)
    scheme, _, rest = value.partition(" ")
    candidates = [value, rest.strip()] if scheme.lower() == "bearer" else [value]
    if scheme.lower() == "basic":
        with suppress(ValueError):
            candidates.append(base64.b64decode(rest).decode("latin-1").partition(":")[2])
    return secret, candidates, None


def _hmac(check: Check, call: WebhookRequest, secret: str) -> _Proof:
    def members(name: str) -> list[str]:
        pairs = (each.partition("=") for each in re.split(r"[,;\s]+", check.offered(call)))
        return [value for key, _, value in pairs if key == name]

    time = call.header(check.time_header) if check.time_header else None
    if check.time_member:
        time = next(iter(members(check.time_member)), "")
    signed = call.body.join(
        part.replace("{time}", time or "").encode() for part in check.signed.split("{body}")
    )
    digest = hmac.digest(secret.encode(), signed, check.algorithm)
    offered = members(check.member) if check.member else [check.offered(call)]
    candidates = [each.removeprefix(check.prefix) for each in offered]
    if check.encoding == "hex":
        return digest.hex(), [each.lower() for each in candidates], time
    return base64.b64encode(digest).decode(), candidates, time


def _standard(check: Check, call: WebhookRequest, secret: str) -> _Proof:
    time = call.standard_header("timestamp")
    expected = standard_webhooks.signature(secret, call.standard_header("id"), time, call.body)
    return expected, check.offered(call).split(), time
