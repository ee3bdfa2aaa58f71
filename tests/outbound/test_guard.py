"""The guard as pure functions: nothing here opens a socket."""

from ipaddress import ip_address, ip_network

import pytest

from ssf.errors import Invalid
from ssf.outbound.guard import check_url, why_refused

NOT_PUBLIC = """
    0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.31.0.1 192.0.0.8 192.168.0.1 198.18.0.1 224.0.0.1
    255.255.255.255 :: ::1 ::a00:1 ::ffff:10.0.0.1 ::ffff:100.64.0.1 64:ff9b::a00:1 64:ff9b:1::1 2001::1
    2002:a00:1:: fc00::1 fe80::1 fec0::1 ff02::1
"""


@pytest.mark.parametrize("address", NOT_PUBLIC.split())
def test_an_address_that_is_not_public_is_refused_and_the_setting_named(address):
    assert "SSF_OUTBOUND_ALLOW" in why_refused(ip_address(address), True, [])


@pytest.mark.parametrize("address", ["11.0.0.1", "172.32.0.1", "2a00::1", "::ffff:11.0.0.1"])
def test_a_public_address_needs_https(address):
    assert why_refused(ip_address(address), True, []) is None
    assert "https" in why_refused(ip_address(address), False, [])


def test_an_allowed_network_may_have_http_and_allows_no_other():
    allowed = [ip_network("10.1.0.0/16")]
    assert why_refused(ip_address("10.1.2.3"), False, allowed) is None
    assert "private" in why_refused(ip_address("10.2.2.3"), True, allowed)


@pytest.mark.parametrize(
    ("url", "named"),
    [
        *(
            (f"https://{host}/", "loopback")
            for host in ("localhost", "a.localhost.", "0x7f.1", "2130706433", "[::1]")
        ),
        ("http://app.example.com/", "must be https"),
        ("ftp://app.example.com/", "https://"),
        ("https://ann:secret@app.example.com/", "user name"),
        ("https://app.example.com/a\r\nX: y", "no spaces"),
        ("https://app.example.com:99999/", "not a valid URL"),
        ("https://a..example.com/", "not a valid URL"),
    ],
)
def test_a_plainly_forbidden_url_is_refused_when_given(url, named):
    with pytest.raises(Invalid, match=named):
        check_url(url, [])
