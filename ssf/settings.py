"""Settings, read from environment variables and, with lower priority, from .env in the working folder."""

import difflib
import ipaddress
import os
import re
import ssl
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ssf import env_file
from ssf.clock import UNITS
from ssf.protocol.addresses import Address
from ssf.protocol.streams import DefaultSubjects
from ssf.text.documents import validate
from ssf.text.times import parse_duration

DEFAULT_PORT = 8000

_SECRETS_OF_COMMANDS = (
    "SSF_ACTION_PASSWORD",
    "SSF_AUTHORIZATION",
    "SSF_PASSWORD",
    "SSF_TOKEN",
    "SSF_CLIENT_SECRET",
    "SSF_WEBHOOK_SECRET",
)

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_MAX_PEM_MIB = 8


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _networks(text: str) -> list[Network]:
    return [ipaddress.ip_network(part, strict=False) for part in _split(text)]


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _checked_issuer(url: str) -> str:
    parts = urlsplit(url)
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w.~-]+)*/?", url, re.ASCII) or not parts.hostname:
        raise ValueError("must be a plain URL such as https://ssf.example.com, with no query or fragment")
    if parts.port == 0 or (parts.scheme != "https" and not _is_loopback(parts.hostname)):
        raise ValueError("must be https unless it is a loopback address")
    return url


def _checked_smtp_url(url: str) -> str:
    with suppress(ValueError):
        is_plain = re.fullmatch(r"smtps?://([^/?#@\s]+@)?[\w.:\[\]-]+/?", url, re.ASCII)
        if is_plain and (parts := urlsplit(url)).hostname and parts.port != 0:
            return url
    raise ValueError(
        "must be such as smtp://user:password@mail.example.com:587; in the user and the password, "
        "write @ as %40, / as %2F, ? as %3F and # as %23"
    )


def _expanded(path: Path) -> Path:
    if re.match(r"\$[{A-Z]|%\w+%", str(path)):
        raise ValueError("starts with a variable, which is not expanded; give the whole path")
    try:
        return path.expanduser()
    except RuntimeError:
        raise ValueError(f"{path.parts[0]} is not a known home folder") from None


def _checked_pem(path: Path) -> Path:
    """OpenSSL reads the file itself, and has only one vague error for all that is refused here."""
    try:
        if path.stat().st_size > _MAX_PEM_MIB * 2**20:
            raise ValueError(f"{path} is larger than the limit of {_MAX_PEM_MIB} MiB")
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    if not data.strip():
        raise ValueError(f"{path} is empty")
    if b"-----\r" in data and b"\n" not in data:
        raise ValueError(f"{path} has lines that end in CR alone; save it with LF or CRLF")
    if b"-----BEGIN " in data:
        return path
    if b"-----BEGIN " in data.replace(b"\0", b""):
        raise ValueError(f"{path} is saved as UTF-16 or UTF-32; save it as UTF-8")
    raise ValueError(f"{path} is not PEM, which has a -----BEGIN line; convert DER or PKCS #12 with openssl")


def _not_contents(text: str) -> str:
    """Refuses a pasted certificate or key, which an error about its path would print."""
    if "-----" in text:
        raise ValueError("must be the path of a file, and not what the file holds")
    return text


def _checked_bundle(path: Path) -> Path:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        raise ValueError(f"{path} is not a readable file of PEM certificates") from None
    return path


def _not_months(text: str) -> str:
    """Refuses a duration such as 6M, which is meant as months and would be read as minutes."""
    if text.endswith("M"):
        raise ValueError("must not end in M: give months as days, as in 180d, and minutes as m")
    return text


Duration = Annotated[float, BeforeValidator(parse_duration)]
Wait = Annotated[Duration, Field(gt=0)]
Lifetime = Annotated[Wait, BeforeValidator(_not_months)]
_PemFile = Annotated[
    Path, BeforeValidator(_not_contents), AfterValidator(_expanded), AfterValidator(_checked_pem)
]


class Settings(BaseModel):
    """Each field is read from the variable SSF_<FIELD NAME>, unless it has an alias."""

    model_config = ConfigDict(frozen=True, alias_generator=lambda name: f"SSF_{name.upper()}")

    instance: Annotated[Path, AfterValidator(_expanded)] = Path("instance")
    given_issuer: Annotated[str, AfterValidator(_checked_issuer)] | None = Field(
        default=None, alias="SSF_ISSUER"
    )
    port: int | None = Field(default=None, alias="PORT", ge=1, le=65535)
    admin_password: str | None = Field(default=None, repr=False)
    given_proxies: int | None = Field(default=None, alias="SSF_PROXIES", ge=0)
    outbound_allow: Annotated[tuple[Network, ...], BeforeValidator(_networks)] = ()
    ca_bundle: Annotated[_PemFile, AfterValidator(_checked_bundle)] | None = None
    client_cert: _PemFile | None = None
    client_key: _PemFile | None = None
    default_subjects: Annotated[DefaultSubjects, BeforeValidator(str.upper)] = "ALL"
    retry_schedule: Annotated[tuple[Wait, ...], BeforeValidator(_split)] = Field(
        (1, 5, 15, 60, 300), min_length=1
    )
    retry_give_up: Wait = 72 * UNITS["h"]
    push_timeout: Wait = 10
    long_poll: Duration = 25
    inactivity_timeout: Duration | None = None
    inactivity_action: Literal["pause", "disable", "delete"] = "pause"
    min_verification_interval: Duration = 2
    retention: Lifetime = 30 * UNITS["d"]
    record_retention: Lifetime = 400 * UNITS["d"]
    scim: bool = False
    idp_issuer: str | None = None
    idp_audience: str | None = None
    idp_client_id: str | None = None
    idp_client_secret: str | None = Field(default=None, repr=False)
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(default=None, repr=False)
    upstream_verification_interval: Wait = UNITS["h"]
    key_lead_time: Duration = 24 * UNITS["h"]
    log_format: Literal["text", "json"] = "text"
    alert_webhook: str | None = Field(default=None, repr=False)
    smtp_url: Annotated[str, AfterValidator(_checked_smtp_url)] | None = Field(default=None, repr=False)
    mail_from: Address | None = None
    alert_email: Annotated[tuple[Address, ...], BeforeValidator(_split)] = ()
    max_backlog: int = Field(default=2_000_000, ge=1)
    subject_calls_per_minute: int = Field(default=12_000, ge=1)

    @model_validator(mode="after")
    def _check_oidc_pair(self) -> Self:
        if bool(self.oidc_issuer) != bool(self.oidc_client_id):
            raise ValueError("SSF_OIDC_ISSUER and SSF_OIDC_CLIENT_ID: set both, or neither")
        return self

    @model_validator(mode="after")
    def _check_client_key(self) -> Self:
        if self.client_key and not self.client_cert:
            raise ValueError("SSF_CLIENT_CERT: is required with SSF_CLIENT_KEY")
        return self

    @model_validator(mode="after")
    def _check_mail(self) -> Self:
        if self.smtp_url and not self.mail_from:
            raise ValueError("SSF_MAIL_FROM: is required with SSF_SMTP_URL")
        if self.alert_email and not self.smtp_url:
            raise ValueError("SSF_SMTP_URL: is required with SSF_ALERT_EMAIL")
        return self

    @property
    def issuer(self) -> str:
        return self.given_issuer or f"http://127.0.0.1:{self.port or DEFAULT_PORT}"

    @property
    def is_https(self) -> bool:
        return self.issuer.startswith("https:")

    @property
    def proxies(self) -> int:
        """The number of reverse proxies. The hub does not serve TLS, so an https issuer implies one."""
        return int(self.is_https) if self.given_proxies is None else self.given_proxies

    @property
    def base_path(self) -> str:
        return urlsplit(self.issuer).path.rstrip("/")

    @property
    def bind(self) -> str:
        """The address to listen on: loopback, except on a PaaS (PORT is set and the issuer is https)."""
        host = "0.0.0.0" if self.port and self.is_https else "127.0.0.1"
        return f"{host}:{self.port or DEFAULT_PORT}"

    def url(self, path: str) -> str:
        return self.issuer.rstrip("/") + path


def parse_settings(variables: Mapping[str, str]) -> Settings:
    """A variable that is empty counts as not set."""
    return validate(Settings, {name: value.strip() for name, value in variables.items() if value.strip()})


def environment() -> dict[str, str]:
    return env_file.read(Path(".env")) | {name: value for name, value in os.environ.items() if value.strip()}


def ignored(variables: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yields a warning and advice for each variable that looks like a setting but has no effect."""
    known = [str(field.alias) for field in Settings.model_fields.values()]
    for name in variables:
        if name.startswith("SSF_") and name not in (*known, *_SECRETS_OF_COMMANDS):
            close = difflib.get_close_matches(name, known, 1)
            yield f"{name} is not a setting.", f"Did you mean {close[0]}?" if close else "Remove it."
        elif name.upper() in ("HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY"):
            advice = "A proxy would get past the address guard. Let the hub connect directly, and unset it."
            yield f"{name} is set, but the hub uses no proxy.", advice


def load_settings() -> Settings:
    return parse_settings(environment())
