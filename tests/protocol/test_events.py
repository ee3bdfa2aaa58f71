import pytest

from ssf.errors import Invalid, TooLarge
from ssf.protocol.event_types import BUILT_IN, Catalogue
from ssf.signals.events.new_events import event_from_report
from ssf.text.documents import parse_json
from tests.support.sets import CAEP, RISC, STREAM_UPDATED, email, opaque

NOW = 1_790_000_000
ANN, USER = email("ann@example.com"), {"format": "scim", "uri": "/Users/7"}
SCIM = "urn:ietf:params:scim:event:"

# Every type, with the claims that it requires.
REQUIRED = {
    **{CAEP + name: {} for name in ("session-revoked", "session-established", "session-presented")},
    CAEP + "token-claims-change": {"claims": {"role": "reader"}},
    CAEP + "credential-change": {"credential_type": "agreed-kind", "change_type": "revoke"},
    CAEP + "assurance-level-change": {"namespace": "NIST-AAL", "current_level": "nist-aal2"},
    CAEP + "device-compliance-change": {"previous_status": "compliant", "current_status": "not-compliant"},
    CAEP + "risk-level-change": {"principal": "USER", "current_level": "HIGH"},
    **{
        RISC + f"account-{end}": {} for end in ("credential-change-required", "purged", "disabled", "enabled")
    },
    **{RISC + f"opt-{end}": {} for end in ("in", "out-initiated", "out-cancelled", "out-effective")},
    **{RISC + name: {} for name in ("identifier-changed", "identifier-recycled", "sessions-revoked")},
    **{RISC + name: {} for name in ("recovery-activated", "recovery-information-changed")},
    RISC + "credential-compromise": {"credential_type": "password"},
    **{
        SCIM + name: {}
        for name in ("feed:add", "feed:remove", "prov:delete", "prov:activate", "prov:deactivate")
    },
    **{SCIM + f"prov:{verb}:notice": {"attributes": ["name"]} for verb in ("create", "patch", "put")},
    **{SCIM + f"prov:{verb}:full": {"data": {"userName": "ann"}} for verb in ("create", "patch", "put")},
    SCIM + "misc:asyncresp": {"method": "PUT", "status": "200"},
}


def checked(event_type="session-revoked", claims=None, subject=ANN):
    return event_from_report({"type": event_type, "subject": subject, "claims": claims}, "", Catalogue(), NOW)


def test_the_catalogue_is_every_published_type():
    assert sorted(each.uri for each in BUILT_IN if "okta.com" not in each.uri) == sorted(REQUIRED)


@pytest.mark.parametrize(("uri", "claims"), REQUIRED.items())
def test_a_type_needs_its_claims_and_passes_further_ones(uri, claims):
    subject = USER if uri.startswith(SCIM) else ANN
    sent = checked(uri, claims | {"further": [1]}, subject).claims
    assert sent.items() >= (claims | {"further": [1]}).items()
    assert sent.get("event_timestamp") == (NOW if uri.startswith(CAEP) else None)
    for name in claims:
        with pytest.raises(Invalid, match=f"claims.{name}: is required"):
            checked(uri, {other: claims[other] for other in claims if other != name}, subject)


@pytest.mark.parametrize(
    ("event_type", "claims", "subject", "named"),
    [
        ("credential-change", {"credential_type": "pin", "change_type": "lost"}, ANN, "claims.change_type"),
        ("risk-level-change", {"principal": "USER", "current_level": "high"}, ANN, "claims.current_level"),
        ("session-established", {"amr": "pwd"}, ANN, "claims.amr"),
        ("token-claims-change", {"claims": {}}, ANN, "claims.claims"),
        ("identifier-changed", {"new-value": 7}, ANN, "claims.new-value"),
        ("identifier-recycled", {}, opaque("7"), "subject.format"),
        ("prov:delete", {}, ANN, "subject.format"),
        ("prov:put:full", {"data": {}, "attributes": []}, USER, "claims.attributes"),
        *(
            ("session-revoked", {"reason_user": bad}, ANN, "claims.reason_user")
            for bad in ("", {}, {"en": 1})
        ),
        *(
            ("session-revoked", {"event_timestamp": bad}, ANN, "claims.event_timestamp")
            for bad in ("2026-09-21T14:13:20", "today", -1, 10**400, True, [])
        ),
    ],
)
def test_a_wrong_claim_is_named(event_type, claims, subject, named):
    with pytest.raises(Invalid, match=f"^{named}"):
        checked(event_type, claims, subject)


@pytest.mark.parametrize("given", [NOW, NOW + 0.5, NOW * 1000 + 123, str(NOW), "2026-09-21T16:13:20+02:00"])
def test_a_timestamp_is_sent_in_seconds_and_a_reason_by_language(given):
    assert checked(claims={"event_timestamp": given, "reason_user": "Bye"}).claims == {
        "event_timestamp": NOW,
        "reason_user": {"en": "Bye"},
        "reason_admin": {"en": "Session revoked"},
    }


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [
        ("account", {"uri": "acct:ann@example.com"}, {"uri": "ann@example.com"}),
        ("email", {"email": "ann+a@example.com"}, {"email": "ann"}),
        ("email", {"email": "zoë@example.com"}, {"email": "ann@example.com", "name": "Ann"}),
        ("iss_sub", {"iss": "https://idp.example.com", "sub": "7"}, {"iss": "i", "sub": 7}),
        ("opaque", {"id": "7"}, {"id": ""}),
        ("phone_number", {"phone_number": "+1 206 555 0123"}, {"phone_number": "206 555 0123"}),
        ("did", {"url": "did:example:7"}, {"url": "https://example.com"}),
        ("uri", {"uri": "urn:example:7"}, {"uri": "seven"}),
        ("jwt_id", {"iss": "i", "jti": "j"}, {"jti": "j"}),
        ("saml_assertion_id", {"issuer": "i", "assertion_id": "a"}, {"iss": "i", "assertion_id": "a"}),
        ("ip-addresses", {"ip-addresses": ["192.0.2.1", "::1"]}, {"ip-addresses": ["192.0.2"]}),
        ("scim", {"uri": "/Users/7", "externalId": "x"}, {"id": "7"}),
        (
            "aliases",
            {"identifiers": [ANN, opaque("7")]},
            {"identifiers": [{"format": "aliases", "identifiers": [ANN]}]},
        ),
        ("aliases", {"identifiers": [ANN]}, {"identifiers": []}),
        ("complex", {"user": ANN, "desk": opaque("7")}, {"user": "ann"}),
        ("complex", {"user": ANN}, {}),
        ("agreed-format", {"badge": 7}, {}),
    ],
)
def test_each_subject_format_is_checked(kind, good, bad):
    assert checked(subject={"format": kind, **good}).subject == {"format": kind, **good}
    with pytest.raises(Invalid, match=r"^subject"):
        checked(subject={"format": kind, **bad})


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"[" * 33 + b"]" * 33, "limit of 32"),
        (b"[" * 100_000, "limit of 32"),
        (b"[NaN]", "not valid JSON"),
        (b"[1e999]", "out of range"),
        (b'"\\ud800"', "not valid JSON"),
        (b'{\n"a": "caf\xe9"}', "line 2 is not valid UTF-8"),
    ],
)
def test_json_that_could_not_be_stored_or_sent_is_refused(data, named):
    with pytest.raises(Invalid, match=named):
        parse_json(data)


def test_json_may_nest_to_the_limit():
    assert str(parse_json("[" * 32 + "]" * 32)).count("[") == 32


def test_an_events_size_is_counted_in_bytes():
    assert checked(claims={"note": "e" * 65_000}).claims["note"] == "e" * 65_000
    with pytest.raises(TooLarge, match="64 KiB"):
        checked(claims={"note": "é" * 33_000})


@pytest.mark.parametrize(
    ("event_type", "name", "good", "bad"),
    [
        (CAEP + "session-revoked", "initiating_entity", ["admin", "user", "policy", "system"], "robot"),
        (CAEP + "session-revoked", "reason_admin", [{"en": "Left", "de-CH": "Weg"}], {"in English": "Left"}),
        (CAEP + "credential-change", "change_type", ["create", "revoke", "update", "delete"], "Create"),
        (CAEP + "credential-change", "credential_type", ["fido2-roaming"], ""),
        *(
            (CAEP + "credential-change", name, ["07"], 7)
            for name in ("friendly_name", "x509_issuer", "x509_serial", "fido2_aaguid")
        ),
        (CAEP + "assurance-level-change", "previous_level", ["nist-aal1"], 1),
        (CAEP + "assurance-level-change", "change_direction", ["increase", "decrease"], "up"),
        *(
            (CAEP + "device-compliance-change", name, ["compliant", "not-compliant"], "not_compliant")
            for name in ("previous_status", "current_status")
        ),
        *((CAEP + "session-established", name, ["2"], 2) for name in ("acr", "fp_ua", "ext_id")),
        (CAEP + "session-established", "amr", [["pwd", "otp"]], [1]),
        *((CAEP + "session-presented", name, ["2"], 2) for name in ("fp_ua", "ext_id")),
        (CAEP + "risk-level-change", "previous_level", ["LOW", "MEDIUM", "HIGH"], "NONE"),
        (CAEP + "risk-level-change", "principal", ["ORG_UNIT", "ROBOT"], ""),
        (CAEP + "risk-level-change", "risk_reason", ["Leaked"], {"en": "Leaked"}),
        (RISC + "account-disabled", "reason", ["hijacking", "bulk-account", "unpaid"], 1),
        (RISC + "identifier-changed", "new-value", ["bob@example.com"], ""),
        (RISC + "credential-compromise", "reason_user", [{"en": "Leaked"}], []),
        (RISC + "credential-compromise", "event_timestamp", [NOW - 1], "soon"),
        (SCIM + "feed:add", "version", ['W/"1"'], 1),
        (SCIM + "prov:patch:notice", "attributes", [["name.givenName"]], "name"),
        (SCIM + "prov:create:full", "data", [{"id": "7"}], []),
        (SCIM + "misc:asyncresp", "status", ["409"], 409),
        (SCIM + "misc:asyncresp", "bulkId", ["b"], 1),
        (SCIM + "misc:asyncresp", "response", [{"detail": "Taken"}], "Taken"),
    ],
)
def test_a_claim_takes_its_values_and_no_others(event_type, name, good, bad):
    def sent(value):
        subject = USER if event_type.startswith(SCIM) else ANN
        return checked(event_type, REQUIRED[event_type] | {name: value}, subject).claims[name]

    assert [sent(value) for value in good] == good
    with pytest.raises(Invalid, match=f"^claims.{name}"):
        sent(bad)


@pytest.mark.parametrize(
    ("event_type", "claims", "named"),
    [
        ("Session_Revoked", {}, "did you mean session-revoked?"),
        (RISC + "session-revoked", {}, "did you mean session-revoked?"),
        ("xyz", {}, "ssf type list"),
        ("verification", {}, "control event"),
        (STREAM_UPDATED, {}, "control event"),
        ("session-revoked", {"subject": ANN}, "claims.subject: is not allowed"),
    ],
)
def test_what_a_source_cannot_report_is_explained(event_type, claims, named):
    with pytest.raises(Invalid) as caught:
        checked(event_type, claims)
    assert named in caught.value.description
