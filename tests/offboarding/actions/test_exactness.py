"""Whatever the address and whatever the answer, no call changes an account but the one that matched."""

import json
from urllib.parse import unquote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssf.offboarding.actions.calls import MAX_ANSWER_BYTES
from tests.faults import scaled
from tests.support.applications import PRODUCTS, Keycloak
from tests.support.endpoint import Answer
from tests.support.sets import email
from tests.support.sources import ANN

PIECES = [
    *"/.%+'*?#&= \\",
    "..",
    "../",
    "%2F",
    "%2e%2e",
    "id-1",
    "me",
    "ann",
    "Ann",
    "k",
    "\u212a",
    "ß",
    "ss",
    "Ж",
    "ж",
    "İ",
    "安",
    "{id}",
    "' or 1 eq '1",
]
local_parts = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)


def address(text):
    return f'"{text}"@example.com' if {" ", "\\"} & set(text) else f"{text}@example.com"


def is_same(one, other):
    return one.encode().lower() == other.encode().lower()


def settle(local):
    """Gives up what would only be retried, so that the next example starts clean."""
    local.push()
    if local.hub.store.streams.find(pending=0) is None:
        local.cli("stream", "disable", "app"), local.cli("stream", "enable", "app")
    local.clock.advance(86400)


@pytest.mark.parametrize("product", PRODUCTS)
def test_odd_addresses(local, make_application, product):
    app, changed = make_application(product), []
    app.connect(local)

    @settings(max_examples=scaled(25, 600))
    @given(
        local_parts.filter(lambda text: "\u212a" not in text),
        st.lists(local_parts, max_size=3),
        st.booleans(),
    )
    def check(text, others, has_account):
        del app.users[1:], app.changes[:]
        near_misses = [f"jo{text}", text.swapcase(), unquote(text), text.replace("+", " "), text.casefold()]
        for each in [*others, *(n for n in near_misses if not is_same(n, text)), *[text] * has_account]:
            app.add(address(each))
        receipt = local.emit(address(text), "account-disabled")
        told = local.hub.store.events.find(id=int(receipt["id"])).user_address
        settle(local)
        # Two products keep addresses in lower case, by Unicode's rules.
        as_kept = str.lower if app.recipe in ("keycloak", "mattermost") else str
        assert [each for _, each in app.changes if not is_same(as_kept(each), told)] == []
        assert sum(each.locked for each in app.users) <= 1
        changed.extend(app.changes)

    check()
    assert len(changed) > 3


ids = st.sampled_from(
    [
        "id-2",
        "id-3",
        "",
        " ",
        ".",
        "..",
        "id-3/",
        "../users/id-3",
        "id-2/../id-3",
        "%2e%2e",
        "id-3?",
        "id-3#",
        2,
        "2",
        True,
        None,
        2.5,
        ["id-3"],
        {},
    ]
)
addresses = st.sampled_from([ANN, ANN, ANN.upper(), f"jo{ANN}", f"{ANN} ", "", None, 7, [ANN], {ANN: ANN}])
accounts = st.fixed_dictionaries({"id": ids, "email": addresses}) | st.sampled_from([None, ANN, [], {}])


def test_odd_answers(local, make_application):
    app, acted = make_application(Keycloak), []
    app.connect(local)

    @settings(max_examples=scaled(150, 600))
    @given(
        st.lists(accounts, max_size=3),
        st.sampled_from(["whole"] * 6 + ["cut", "wrapped", "paged", "huge", "500"]),
    )
    def check(listed, shape):
        def respond(request):
            if request.method != "GET":
                return None if request.path.endswith("/token") else Answer(204)
            # The list would stand in for a search that never ends, so it does not end either.
            is_list = shape == "paged" and request.query.get("max") == "100" and "exact" not in request.query
            if "email=" not in request.path and not is_list:
                return None
            is_enabled = all(each.method != "PUT" for each in app.endpoint.requests)
            shown = [each | {"enabled": is_enabled} if isinstance(each, dict) else each for each in listed]
            text = json.dumps({"users": shown} if shape == "wrapped" else shown).encode()
            text = (
                text + b" " * MAX_ANSWER_BYTES if shape == "huge" else text[:-1] if shape == "cut" else text
            )
            return Answer(
                500 if shape == "500" else 200,
                text,
                {"Link": '</next>; rel="next"'} if shape == "paged" else {},
            )

        app.fault = respond
        del app.endpoint.requests[:]
        receipt = local.emit(email(ANN), "account-disabled")
        settle(local)

        matches = [
            e["id"] for e in listed if isinstance(e, dict) and e.get("email") in (ANN, ANN.upper(), [ANN])
        ]
        calls = [r.path for r in app.endpoint.requests if r.method != "GET" and not r.path.endswith("/token")]
        for path in calls:
            assert (shape, len(matches), "?" in path) == ("whole", 1, False)
            segments = unquote(path).removesuffix("/logout").split("/")
            assert segments == ["", "admin", "realms", "staff", "users", str(matches[0])]
            assert segments[-1].strip() not in ("", ".", "..")
        [delivery] = local.hub.store.deliveries.of_events([int(receipt["id"])])
        assert (delivery.result == "done") == bool(calls)
        is_readable = not listed or any(
            isinstance(e, dict) and isinstance(e.get("email"), str | list) for e in listed
        )
        assert (delivery.result == "no account") == (shape == "whole" and is_readable and not matches)
        acted.extend(calls)

    check()
    assert len(acted) > 5


def test_an_event_about_an_address_with_a_kelvin_sign_is_refused_and_does_not_lock_kim(local, app):
    kim = app.add("kim@example.com")
    app.connect(local)
    answer = local.report({"type": "account-disabled", "subject": email("\u212aim@example.com")})
    local.push()
    assert not kim.locked
    assert "must be one e-mail address" in answer.text
