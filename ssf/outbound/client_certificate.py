"""The certificate that the hub shows to a server that asks for one, and how to tell that it was refused."""

import re
import ssl
from pathlib import Path
from typing import NoReturn

from ssf.errors import Invalid
from ssf.settings import Settings

# A server sends one of these TLS alerts only about the client's certificate (RFC 8446 6.2).
_REFUSING_ALERT = re.compile(r"_ALERT_\w*(CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)")
# nginx completes the handshake, and then answers 400 with one of these pages, or with a status of its own.
_REFUSING_PAGE = re.compile(rb"<title>\d+ (No required SSL certificate was sent|The SSL certificate error)")
_REFUSING_STATUSES = (495, 496)


def load(context: ssl.SSLContext, certificate: Path, key: Path | None) -> None:
    """Gives the context its certificate. With no `key`, the key is in the certificate's file."""
    key_setting, key_file = ("SSF_CLIENT_KEY", key) if key else ("SSF_CLIENT_CERT", certificate)
    _expiry(certificate)  # OpenSSL's own error would not say which of the two files is at fault.
    if b"PRIVATE KEY-----" not in _read(key_setting, key_file):
        advice = "" if key else "; set SSF_CLIENT_KEY to the key's file"
        raise Invalid(f"{key_setting}: {key_file} holds no private key{advice}")

    def refuse_to_ask() -> NoReturn:
        """Without this, OpenSSL would wait for a passphrase on the terminal."""
        advice = "save a copy with no passphrase, as `openssl pkey -in OLD -out NEW` does"
        raise Invalid(f"{key_setting}: the key in {key_file} is encrypted; {advice}")

    try:
        context.load_cert_chain(certificate, key, refuse_to_ask)
    except OSError as error:
        reason = getattr(error, "reason", None)
        if reason in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            problem = f"the key in {key_file} does not belong to the first certificate in {certificate}"
        elif reason and reason.endswith(("TOO_SMALL", "TOO_WEAK")):
            problem = f"{certificate} has too weak a key or signature ({reason}); get a new certificate"
        else:
            problem = f"{key_file} or its certificate is damaged; copy each again, with its lines unchanged"
        raise Invalid(f"{key_setting}: {problem}") from None


def checked_expiry(certificate: Path, key: Path | None) -> float:
    """Returns when the certificate expires. Raises Invalid if the files, as they are now, cannot be used."""
    load(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), certificate, key)
    return _expiry(certificate)


def _expiry(certificate: Path) -> float:
    """Returns the earliest expiry in the file, since the whole chain is refused from then on."""
    from cryptography import x509

    try:
        chain = x509.load_pem_x509_certificates(_read("SSF_CLIENT_CERT", certificate))
    except (ValueError, x509.InvalidVersion):
        raise Invalid(f"SSF_CLIENT_CERT: {certificate} holds no certificate, or a damaged one") from None
    return min(each.not_valid_after_utc.timestamp() for each in chain)


def _read(setting: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Invalid(f"{setting}: {path} cannot be read: {error.strerror}") from None


def is_refusing_alert(error: ssl.SSLError) -> bool:
    return bool(_REFUSING_ALERT.search(error.reason or ""))


def is_refusing_answer(status: int, body: bytes) -> bool:
    return status in _REFUSING_STATUSES or (status == 400 and bool(_REFUSING_PAGE.search(body)))


def refusal(settings: Settings) -> str:
    """Completes a sentence that starts with the server's name."""
    if settings.client_cert:
        return "refused the certificate in SSF_CLIENT_CERT. It must be valid, and from a CA trusted there."
    return "demands a client certificate. Set SSF_CLIENT_CERT and SSF_CLIENT_KEY."
