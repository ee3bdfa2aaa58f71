"""What the operator lets a party have: audiences, event types and subjects."""

import pytest

from ssf.access.audiences import is_allowed
from ssf.store.limits import Limited
from tests.support.sets import SESSION_REVOKED, email, opaque

SITE = "https://example.com"
ANN, BOB = email("ann@example.com"), email("bob@example.org")


@pytest.mark.parametrize(
    ("audience", "own", "of_others", "allowed"),
    [
        ("wiki", ["mail", "wiki"], [], True),
        ("wiki", [], [], False),
        ("wiki/a", ["wiki"], [], False),
        (f"{SITE}/app/a", [f"{SITE}/app"], [], True),
        (f"{SITE}/app/a", [f"{SITE}/app/"], [], True),
        (f"{SITE}/app2", [f"{SITE}/app"], [], False),
        (f"{SITE}.example.org/", [SITE], [], False),
        (f"{SITE}@example.org/", [SITE], [], False),
        *((f"{SITE}/app/{up}pay", [f"{SITE}/app"], [], False) for up in ("../", "%2e%2E/", "..\\")),
        (f"{SITE}/pay/a", [SITE], [f"{SITE}/pay"], False),
        (f"{SITE}/pay/a", [f"{SITE}/pay"], [SITE], True),
        ("shared", ["shared"], ["shared"], True),
    ],
)
def test_an_audience_is_given_exactly_or_by_the_narrowest_url_prefix(audience, own, of_others, allowed):
    assert is_allowed(audience, own, of_others) is allowed


def limited(events=(), domains=(), tenants=()):
    return Limited(allowed_events=list(events), allowed_domains=list(domains), allowed_tenants=list(tenants))


@pytest.mark.parametrize(
    ("subject", "in_domain", "in_tenant"),
    [
        (ANN, True, False),
        (email("Ann@EXAMPLE.com"), True, False),
        (BOB, False, False),
        (email("ann@sub.example.com"), False, False),
        (email("ann@notexample.com"), False, False),
        (email('"ann@example.com"@example.org'), False, False),
        (opaque("ann@example.com"), False, False),
        (opaque("t-1"), False, False),
        ({"format": "aliases", "identifiers": [opaque("7"), ANN]}, True, False),
        ({"format": "aliases", "identifiers": [ANN, BOB]}, False, False),
        ({"format": "complex", "user": ANN, "tenant": opaque("t-2")}, True, False),
        ({"format": "complex", "user": BOB, "tenant": opaque("t-1")}, False, True),
        ({"format": "complex", "user": opaque("t-1")}, False, False),
        ({"format": "complex", "user": opaque("eve"), "group": ANN}, False, False),
    ],
)
def test_a_subject_is_inside_a_limit_only_if_it_shows_that(subject, in_domain, in_tenant):
    assert limited().allows_subject(subject)
    assert limited(domains=["example.com"]).allows_subject(subject) is in_domain
    assert limited(tenants=["t-1"]).allows_subject(subject) is in_tenant
    assert limited(domains=["example.com"], tenants=["t-1"]).allows_subject(subject) is (
        in_domain or in_tenant
    )


def test_only_a_list_of_types_limits_them():
    assert limited().allows_type(SESSION_REVOKED)
    assert limited([SESSION_REVOKED]).allows_type(SESSION_REVOKED)
    assert not limited([SESSION_REVOKED]).allows_type(SESSION_REVOKED + "-too")
