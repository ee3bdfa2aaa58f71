"""Nothing that a provider sends, or that an operator gives as a file, gets a 500 or a traceback."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssf import products
from ssf.errors import HubError
from ssf.offboarding.directory.exports import Headings
from ssf.offboarding.directory.imports import import_people
from ssf.offboarding.directory.payloads import read_body
from ssf.products import data_files
from ssf.products.presets import Preset
from ssf.protocol.event_types import Catalogue
from tests.faults import scaled
from tests.offboarding.directory.conftest import HR
from tests.offboarding.directory.test_imports import CLEAN
from tests.offboarding.directory.test_webhooks import CHECKS, with_check
from tests.support.sources import ANN, ENTERPRISE, GROUP, USER, Scim, Watcher, Webhook, patch_of, user

EXAMPLES = settings(max_examples=scaled(100, 2000))
ODD = [
    ANN,
    "users/7",
    "users/7/logout",
    "SUCCESS",
    "User",
    '{"enabled": false}',
    "2026-01-01T00:00:00Z",
    "",
    "a\x00",
    "//[",
    "x" * 300,
]


def values(words):
    leaves = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False)
    return st.recursive(
        leaves | st.sampled_from(ODD) | st.text(max_size=4),
        lambda inner: (
            st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(words), inner, max_size=4)
        ),
        max_leaves=8,
    )


def places(document):
    for key in (
        document if isinstance(document, dict) else range(len(document)) if isinstance(document, list) else ()
    ):
        yield document, key
        yield from places(document[key])


def damaged(data, document, odd_values):
    """A copy with a few of its values replaced."""
    document = json.loads(json.dumps(document))
    for _ in range(data.draw(st.integers(0, 3))):
        container, key = data.draw(st.sampled_from(list(places(document))))
        container[key] = data.draw(odd_values)
    return document


def edited(text, pieces):
    """With a few stretches replaced."""

    def edit(edits):
        result = text
        for start, length, piece in edits:
            result = result[:start] + piece + result[start + length :]
        return result

    one = st.tuples(
        st.integers(0, len(text)), st.integers(0, 8), st.sampled_from(pieces) | st.text(max_size=2)
    )
    return st.lists(one, max_size=3).map(edit)


PERSON = {
    "id": "7",
    "pk": 7,
    "type": "User",
    "alternateId": ANN,
    "user_id": "7",
    "userID": "7",
    "email": ANN,
    "blocked": True,
}
EVENTS = {
    "keycloak": lambda name: {
        "type": name,
        "id": "e",
        "time": 1,
        "userId": "7",
        "sessionId": "s",
        **({"resourcePath": "users/7", "representation": json.dumps(PERSON)} if "-" in name else {}),
        "details": {"email": ANN, "username": "ann", "credential_type": "otp"},
    },
    "authentik": lambda name: {
        "action": name,
        "time": 1,
        "user": PERSON,
        "model": {"model_name": "totpdevice"},
        "path": "/",
    },
    "okta": lambda name: {
        "data": {
            "events": [
                {
                    "eventType": name,
                    "outcome": {"result": "SUCCESS", "reason": ""},
                    "actor": PERSON,
                    "target": [PERSON],
                }
            ]
        }
    },
    "zitadel": lambda name: {
        "event_type": name,
        "aggregateID": "7",
        "sequence": 1,
        "created_at": 1,
        "event_payload": PERSON,
    },
    "auth0": lambda name: {
        "type": name,
        "data": {"object": PERSON, "user_id": "7", "details": {"body": PERSON | {"newEmail": ANN}}},
    },
}


@pytest.mark.parametrize("product", products.names("webhook"))
def test_each_presets_payloads(local, product):
    text = products.text("webhook", product)
    Path("own.toml").write_text(text + '\n[[check]]\nkind = "secret"' * (product == "zitadel"))
    hook, watcher = Webhook(local, "own.toml", "--purge"), Watcher(local, "--profile", "okta")
    types = [name for rule in data_files.parse(Preset, text).rule for name in rule.types]
    odd_values = values(sorted(set(re.findall(r"[A-Za-z_]+", text.partition("[paths]")[2]))))

    @EXAMPLES
    @given(st.data(), st.sampled_from(types), st.binary(max_size=8))
    def run(data, name, noise):
        body = json.dumps(damaged(data, EVENTS[product](name), odd_values)).encode()
        assert {hook.post(each).status_code for each in (body, noise, body + b"\n" + noise)} <= {200, 400}

    run()
    assert watcher.stream.drain()


@pytest.mark.parametrize("name", CHECKS)
def test_each_checks_headers(local, name):
    check, sign = CHECKS[name]
    Path("own.toml").write_text(with_check(check))
    hook = Webhook(local, "own.toml")
    right = sign(hook.secret, b"{}", int(local.clock()))
    pieces = ["=", ",", " ", "é", "t=", "v1,", "9" * 400]

    @settings(max_examples=scaled(20, 1000))
    @given(st.fixed_dictionaries({header: edited(value, pieces) for header, value in right.items()}))
    def run(headers):
        sendable = {
            header: re.sub(r"[^ -~\xa1-\xff]", "", value).strip() for header, value in headers.items()
        }
        assert hook.post(b"{}", sendable).status_code in (400, 401)

    run()


def test_scim_writes_and_filters(local):
    scim = Scim(local, "--provisioning-events", "--issuer", "https://idp.example.com")
    ann = user(
        ANN,
        externalId="7",
        active=True,
        password="p",
        emails=[{"value": ANN, "type": "work", "primary": True}],
        x509Certificates=[{"value": "AA=="}],
        **{ENTERPRISE: {"manager": {"value": "8"}}},
    )
    staff = {"schemas": [GROUP], "displayName": "Staff", "members": [{"value": "7", "$ref": "../Users/7"}]}
    words = [
        *ann,
        *staff,
        "value",
        "manager",
        "id",
        "meta",
        USER,
        "emails.value",
        'emails[type eq "work"].value',
        'members[value eq "7"]',
    ]
    odd_values = values(words)
    operations = st.fixed_dictionaries(
        {"op": st.sampled_from(["add", "Replace", "remove"])},
        optional={"path": st.sampled_from(words), "value": odd_values},
    )
    filters = st.lists(
        st.sampled_from(
            [*words, *"()[]", "eq", "gt", "pr", "and", "or", "not", '"a"', '"\\ud800"', "1", "null"]
        ),
        max_size=5,
    )

    @settings(max_examples=scaled(50, 1500))
    @given(
        st.data(),
        st.sampled_from([("/Users", ann), ("/Groups", staff)]),
        st.lists(operations, max_size=2),
        filters.map(" ".join),
    )
    def run(data, kind, operations, text):
        endpoint, document = kind
        local.hub.store.scim_resources.remove()  # Hypothesis may have cut the last example short.
        made = scim.call("POST", endpoint, damaged(data, document, odd_values))
        path = f"{endpoint}/{(made.json() if made.ok else scim.ok('POST', endpoint, document))['id']}"
        answers = [
            made,
            scim.call("PATCH", path, patch_of(*operations)),
            scim.call("PUT", path, damaged(data, document, odd_values)),
            scim.call("GET", endpoint, filter=text),
            scim.call("GET", path, attributes=text),
            scim.call("POST", "/.search", data.draw(odd_values)),
        ]
        assert {each.status_code for each in answers} <= {200, 201, 204, 400}
        scim.ok("GET", endpoint)  # Whatever was stored can be read.
        scim.ok("DELETE", path)

    run()


def test_preset_files():
    pieces = [
        '"',
        "[",
        "]]",
        "=",
        "\n",
        "{}",
        "1",
        "[1]",
        "1979-05-27",
        "[[rule]]\n",
        "`",
        "!",
        "[::0]",
        "abs(",
        "true",
        "claims.",
    ]

    @settings(max_examples=scaled(300, 20_000))
    @given(edited(HR, pieces))
    def run(text):
        try:
            preset = data_files.parse(Preset, data_files.file_text(text.encode()), Catalogue())
            read_body(preset, b'{"kind": "risk", "user": [7], "level": "LOW"}', 0, None)
        except HubError as error:
            assert re.search(r"line \d+|end of document|^body: ", error.description)  # noqa: PT017

    run()


def test_exports(local):
    local.cli("source", "add", "idp", "--scim")
    [source], outcomes = local.hub.store.sources.all(), set()
    pieces = ['"', ",", ";", "\t", "\n", "\r", "\x00", "id", "'", "\ufeff", "x" * 140_000]

    @EXAMPLES
    @given(edited(CLEAN, pieces), st.sampled_from(["utf-8", "utf-16", "cp1252"]), st.binary(max_size=2))
    def run(text, encoding, end):
        try:
            outcomes.add(
                bool(
                    import_people(local.hub, source, text.encode(encoding, "replace") + end, Headings())[
                        "imported"
                    ]
                )
            )
        except HubError:
            outcomes.add(False)

    run()
    assert outcomes == {True, False}
