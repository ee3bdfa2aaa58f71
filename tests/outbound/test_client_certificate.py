"""The hub's own certificate, against servers that demand one."""

import json
import socket
import ssl
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from ssf.outbound import Outbound, OutboundError, system_resolver
from ssf.settings import parse_settings
from tests.support.applications import Keycloak
from tests.support.driver import Driver
from tests.support.nginx import start_nginx
from tests.support.server import free_port
from tests.support.waiting import eventually

FILES = {"SSF_CLIENT_CERT": "hub.pem", "SSF_CLIENT_KEY": "hub.key"}
TRUSTING = {"SSF_CA_BUNDLE": "ca.pem"}
DEMANDED = "demands a client certificate. Set SSF_CLIENT_CERT and SSF_CLIENT_KEY."
REFUSED = "refused the certificate in SSF_CLIENT_CERT"


def save(certificate):
    Path("hub.pem").write_bytes(b"".join(each.bytes() for each in certificate.cert_chain_pems))
    certificate.private_key_pem.write_to_path("hub.key")


def in_days(days):
    return datetime.now(UTC) + timedelta(days=days)


@pytest.fixture(autouse=True)
def _files(_own_folder, authority):
    """The hub's certificate comes from an intermediate CA, which no server knows."""
    authority.cert_pem.write_to_path("ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path("server.pem")
    save(authority.create_child_ca().issue_cert("hub.example.com"))


@pytest.fixture
def behind_nginx(tmp_path, cleanup):
    """Gives the origin of an nginx that demands a certificate, and passes calls on to `origin`."""

    def start(origin, protocol="TLSv1.3"):
        port = free_port()
        site = f"""access_log off; server {{
            listen 127.0.0.1:{port} ssl; ssl_protocols {protocol};
            ssl_certificate server.pem; ssl_certificate_key server.pem;
            ssl_client_certificate ca.pem; ssl_verify_client on; ssl_verify_depth 2;
            location / {{ proxy_pass {origin}; proxy_set_header X-Verified $ssl_client_verify; }}
        }}"""
        start_nginx(tmp_path, site, cleanup)
        eventually(lambda: _is_listening(port))
        return f"https://127.0.0.1:{port}"

    return start


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def pushed(local, url):
    stream = local.add_receiver().create_stream(push=url)
    local.emit()
    local.push()
    return stream


@pytest.mark.parametrize("protocol", ["TLSv1.2", "TLSv1.3"])
def test_a_receiver_that_demands_a_certificate_gets_its_events(make_local, behind_nginx, endpoint, protocol):
    pushed(make_local(**TRUSTING, **FILES), behind_nginx(endpoint.origin, protocol))
    assert [each.headers["X-Verified"] for each in endpoint.accepted] == ["SUCCESS"]


def test_an_action_and_its_token_request_show_it_too(make_local, behind_nginx, make_application):
    local, app = make_local(**TRUSTING, **FILES), make_application(Keycloak)
    ann = app.add("ann@example.com")
    app.url = behind_nginx(app.endpoint.origin) + app.path
    app.connect(local)
    local.emit(ann.email, "account-disabled")
    local.push()
    assert ann.locked


def test_with_none_set_the_event_is_kept_and_the_setting_is_named(make_local, behind_nginx, endpoint):
    shown = pushed(make_local(**TRUSTING), behind_nginx(endpoint.origin)).show()
    assert shown["pending"] == 1
    assert shown["failure_cause"] == "tls"
    assert shown["failure_detail"].endswith(DEMANDED)


@pytest.mark.parametrize("fault", ["another CA", "expired"])
def test_a_refused_certificate_is_named_and_its_renewal_needs_no_restart(
    make_local, behind_nginx, endpoint, authority, fault
):
    if fault == "expired":
        save(authority.issue_cert("hub.example.com", not_after=in_days(-1)))
    else:
        save(trustme.CA().issue_cert("hub.example.com"))
    local = make_local(**TRUSTING, **FILES)
    assert REFUSED in pushed(local, behind_nginx(endpoint.origin)).show()["failure_detail"]
    save(authority.issue_cert("hub.example.com"))
    local.clock.advance(5)
    local.push()
    assert len(endpoint.accepted) == 1


def test_the_old_certificate_serves_while_a_renewal_is_half_done(
    make_local, behind_nginx, endpoint, authority
):
    local = make_local(**TRUSTING, **FILES)
    authority.issue_cert("hub.example.com").private_key_pem.write_to_path("hub.key")
    pushed(local, behind_nginx(endpoint.origin))
    assert len(endpoint.accepted) == 1
    assert "does not belong" in finding(local)["sentence"]


@pytest.fixture
def refusing_in_the_handshake(cleanup):
    """Gives the port of a server that, unlike nginx, answers a missing or bad certificate with an alert."""

    def start(version):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile="ca.pem")
        context.load_cert_chain("server.pem")
        context.verify_mode, context.maximum_version = ssl.CERT_REQUIRED, version
        listener = socket.create_server(("127.0.0.1", 0))
        cleanup(listener.close)

        def serve():
            with suppress(OSError), listener.accept()[0] as peer:
                context.wrap_socket(peer, server_side=True).close()

        threading.Thread(target=serve, daemon=True).start()
        return listener.getsockname()[1]

    return start


def outbound(**settings):
    return Outbound(parse_settings({"SSF_OUTBOUND_ALLOW": "127.0.0.1", **settings}), system_resolver)


@pytest.mark.parametrize(
    ("version", "files", "named"),
    [
        (ssl.TLSVersion.TLSv1_3, {}, DEMANDED),
        (ssl.TLSVersion.TLSv1_2, {}, "If it demands a client certificate, check SSF_CLIENT_CERT."),
        (ssl.TLSVersion.TLSv1_3, FILES, REFUSED),
        (ssl.TLSVersion.TLSv1_2, FILES, REFUSED),
    ],
)
@pytest.mark.parametrize("kind", ["https", "smtps"])
def test_a_refusal_in_the_handshake_names_the_setting(refusing_in_the_handshake, version, files, named, kind):
    save(trustme.CA().issue_cert("hub.example.com"))
    url = f"{kind}://127.0.0.1:{refusing_in_the_handshake(version)}"
    mail = {"SSF_SMTP_URL": url, "SSF_MAIL_FROM": "hub@example.com"} if kind == "smtps" else {}
    caller = outbound(**TRUSTING, **files, **mail)
    with pytest.raises(OutboundError, match=named):
        caller.send_mail("it@example.com", "Test", "Test") if mail else caller.post_form(url, {"a": "b"})


def test_an_application_that_asks_for_one_in_its_own_words_gets_the_setting_named(local, endpoint):
    endpoint.answer(403, {"error": "A client certificate is required"})
    assert "see SSF_CLIENT_CERT" in pushed(local, endpoint.url).show()["failure_detail"]


def test_a_refusal_of_one_event_that_mentions_a_certificate_is_still_a_dead_letter(
    make_local, make_endpoint, authority
):
    endpoint = make_endpoint(authority.issue_cert("127.0.0.1"))
    endpoint.answer(400, {"err": "invalid_request", "description": "no such client certificate"})
    assert pushed(make_local(**TRUSTING), endpoint.url).show()["pending"] == 0


@pytest.mark.parametrize("is_one_file", [False, True])
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\n"), ("utf-8", "\r\n")])
def test_files_from_a_windows_editor_work(behind_nginx, endpoint, encoding, newline, is_one_file):
    for file in map(Path, ("hub.pem", "hub.key")):
        file.write_text(file.read_text(), encoding, newline=newline)
    Path("both.pem").write_bytes(Path("hub.pem").read_bytes() + Path("hub.key").read_bytes())
    caller = outbound(**TRUSTING, **({"SSF_CLIENT_CERT": "both.pem"} if is_one_file else FILES))
    assert caller.post_form(behind_nginx(endpoint.origin), {}).status == 202


@pytest.fixture
def _bad_files(authority):
    text, key_text = Path("hub.pem").read_text(), Path("hub.key").read_text()
    key = serialization.load_pem_private_key(key_text.encode(), None)
    passphrase = serialization.BestAvailableEncryption(b"hush")
    forms = serialization.PrivateFormat
    for name, form in [("locked.key", forms.PKCS8), ("locked-old.key", forms.TraditionalOpenSSL)]:
        Path(name).write_bytes(key.private_bytes(serialization.Encoding.PEM, form, passphrase))
    authority.issue_cert("other.example.com").private_key_pem.write_to_path("other.key")
    Path("wide.pem").write_text(text, "utf-16")
    Path("wide.key").write_text(key_text, "utf-16-be")
    Path("hub.der").write_bytes(ssl.PEM_cert_to_DER_cert(Path("ca.pem").read_text()))
    Path("mac.pem").write_text(text, newline="\r")
    Path("empty.pem").touch()
    Path("short.pem").write_text(text[:300])
    Path("short.key").write_text(key_text[:100])


@pytest.mark.usefixtures("_bad_files")
@pytest.mark.parametrize(
    ("setting", "value", "named"),
    [
        ("SSF_CLIENT_CERT", "missing.pem", "SSF_CLIENT_CERT: missing.pem cannot be read: No such file"),
        ("SSF_CLIENT_CERT", "", "SSF_CLIENT_CERT: is required with SSF_CLIENT_KEY"),
        ("SSF_CLIENT_CERT", "hub.key", "SSF_CLIENT_CERT: hub.key holds no certificate"),
        ("SSF_CLIENT_CERT", "short.pem", "SSF_CLIENT_CERT: short.pem holds no certificate, or a damaged one"),
        ("SSF_CLIENT_CERT", "hub.der", "SSF_CLIENT_CERT: hub.der is not PEM"),
        ("SSF_CLIENT_CERT", "empty.pem", "SSF_CLIENT_CERT: empty.pem is empty"),
        ("SSF_CLIENT_CERT", "mac.pem", "SSF_CLIENT_CERT: mac.pem has lines that end in CR alone"),
        ("SSF_CLIENT_CERT", "wide.pem", "SSF_CLIENT_CERT: wide.pem is saved as UTF-16"),
        ("SSF_CA_BUNDLE", "wide.pem", "SSF_CA_BUNDLE: wide.pem is saved as UTF-16"),
        ("SSF_CLIENT_KEY", "wide.key", "SSF_CLIENT_KEY: wide.key is saved as UTF-16"),
        ("SSF_CLIENT_KEY", ".", "SSF_CLIENT_KEY: . cannot be read: Is a directory"),
        ("SSF_CLIENT_KEY", "", "SSF_CLIENT_CERT: hub.pem holds no private key; set SSF_CLIENT_KEY"),
        ("SSF_CLIENT_KEY", "hub.pem", "SSF_CLIENT_KEY: hub.pem holds no private key"),
        ("SSF_CLIENT_KEY", "other.key", "SSF_CLIENT_KEY: the key in other.key does not belong to"),
        ("SSF_CLIENT_KEY", "locked.key", "SSF_CLIENT_KEY: the key in locked.key is encrypted"),
        ("SSF_CLIENT_KEY", "locked-old.key", "SSF_CLIENT_KEY: the key in locked-old.key is encrypted"),
        ("SSF_CLIENT_KEY", "short.key", "SSF_CLIENT_KEY: short.key or its certificate is damaged"),
        ("SSF_CLIENT_KEY", "-----BEGIN PRIVATE KEY----- MIG", "SSF_CLIENT_KEY: must be the path of a file"),
    ],
)
def test_a_file_that_cannot_be_used_stops_the_start(tmp_path, setting, value, named):
    result = Driver(tmp_path, "https://hub.example.com", FILES | {setting: value}).command("source", "list")
    assert result.exit_code == 1
    assert result.output.startswith(f"Error: {named}")


def finding(local):
    found = json.loads(local.command("doctor", "--json").stdout)
    return next((each for each in found if each["label"] == "certificate"), None)


@pytest.mark.parametrize(("days", "level"), [(31, "ok"), (29, "warning"), (-1, "failing")])
def test_doctor_warns_a_month_before_it_expires(make_local, authority, days, level):
    save(authority.issue_cert("hub.example.com", not_after=in_days(days)))
    assert finding(make_local(**FILES))["level"] == level


def test_doctor_says_nothing_of_a_certificate_that_is_not_set(local):
    assert finding(local) is None
