import base64
import hmac
import json
from pathlib import Path

import pytest

from tests.offboarding.directory.conftest import HR
from tests.support.sources import ANN, as_basic, as_bearer, hex_hmac, left, stored_bytes

LEFT = {"kind": "left", "user": 7, "email": ANN}
BODY = json.dumps(LEFT).encode()


def with_check(check):
    return HR.replace('kind = "secret"', check)


def base64_hmac(key, signed, algorithm="sha256"):
    return base64.b64encode(hmac.digest(key, signed, algorithm)).decode()


def standard(prefix):
    def sign(secret, body, now):
        signature = base64_hmac(base64.b64decode(secret[6:]), f"m1.{now}.".encode() + body)
        return {
            f"{prefix}-id": "m1",
            f"{prefix}-timestamp": str(now),
            f"{prefix}-signature": f"v1a,x v1,b2xk v1,{signature}",
        }

    return sign


HMAC = 'kind = "hmac"\nheader = "X-Sig"\n'
CHECKS = {
    "whole value": ('kind = "secret"', lambda secret, body, now: {"Authorization": secret}),
    "bearer": ('kind = "secret"', lambda secret, body, now: as_bearer(secret, body)),
    "basic": ('kind = "secret"', lambda secret, body, now: as_basic(secret, body)),
    "another header": ('kind = "secret"\nheader = "X-Key"', lambda secret, body, now: {"x-key": secret}),
    "hex": (
        HMAC + 'prefix = "sha256="',
        lambda secret, body, now: {"X-Sig": "sha256=" + hex_hmac(secret, body).upper()},
    ),
    "base64": (
        HMAC + 'encoding = "base64"\nalgorithm = "sha512"',
        lambda secret, body, now: {"X-Sig": base64_hmac(secret.encode(), body, "sha512")},
    ),
    "timed, in milliseconds": (
        HMAC + 'member = "v1"\ntime_member = "t"\nsigned = "{time}.{body}"',
        lambda secret, body, now: {
            "X-Sig": f"t={now}000, v1={hex_hmac(secret, f'{now}000.'.encode() + body)}"
        },
    ),
    "timed, by another header": (
        HMAC + 'time_header = "X-Time"\nsigned = "{body}{time}"',
        lambda secret, body, now: {"X-Sig": hex_hmac(secret, body + b"%d" % now), "X-Time": str(now)},
    ),
    "timed, by Standard Webhooks": ('kind = "standard"', standard("webhook")),
    "timed, by Svix": ('kind = "standard"', standard("svix")),
}


@pytest.mark.parametrize("name", CHECKS)
def test_only_the_right_proof_gets_in_and_a_wrong_one_stores_nothing(local, make_hook, watcher, name):
    (check, sign), now = CHECKS[name], int(local.clock())
    hook, other = (make_hook(preset=with_check(check), name=each) for each in "ab")
    right = sign(hook.secret, BODY, now)
    wrong = [
        {},
        sign(other.secret, BODY, now),
        *(dict.fromkeys(right, each) for each in ("", "é", "Bearer", "Basic =", "t=,v1=")),
    ]
    wrong += [sign(hook.secret, BODY + b" ", now)] * ("secret" not in check)
    wrong += [sign(hook.secret, BODY, now + age) for age in (-302, 302)] * ("timed" in name)
    assert {hook.post(BODY, headers).status_code for headers in wrong} == {401}
    assert (watcher.news(), local.cli("person", "list"), hook.show()["heard_at"]) == ([], [], None)
    assert (hook.post(BODY, right).status_code, watcher.news()) == (200, left(ANN))
    assert hook.secret.encode() not in stored_bytes(local)


def test_a_secret_can_be_given_changed_and_replaced(local, make_hook):
    hook = make_hook("--secret", " a-secret-that-was-pasted\n")
    assert hook.secret == "a-secret-that-was-pasted"
    changed = local.command("source", "change", "idp", "--secret", "short")
    assert ("guessed" in changed.stderr, "short" in changed.stdout, hook.post(LEFT).status_code) == (
        True,
        False,
        401,
    )
    hook.secret = local.cli("source", "rotate", "idp")["secret"]
    assert [hook.post(LEFT, as_bearer(each, b"")).status_code for each in ("short", hook.secret)] == [
        401,
        200,
    ]
    local.cli("source", "disable", "idp")
    assert (hook.post(LEFT).status_code, hook.post(LEFT, {}).status_code, hook.show()["problems"]) == (
        403,
        401,
        [],
    )


def leavers(count):
    return [json.dumps({"kind": "left", "user": f"u{number}"}) for number in range(count)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", ["[{},{}]", "[\n{},\n{}\n]", "{}\n{}", "\r\n{}\r\n\r\n{}\r\n"])
def test_a_batch_is_an_array_or_json_lines(hook, watcher, layout, encoding):
    hook.send(layout.format(*leavers(2)).encode(encoding))
    assert watcher.news() == left("u0") + left("u1")


@pytest.mark.parametrize(
    ("bad", "why"),
    [
        ("7", "is not a JSON object"),
        ('{"kind": "le', "is not valid JSON"),
        ('{"user": 1}', "has no type at kind"),
        ('{"kind": "left", "email": "a@example.com"}', "has no user at user"),
        ('{"kind": "left", "user": {"id": 1}}', "has no user at user"),
        ('{"kind": "updated", "user": 1, "active": "maybe"}', "neither true nor false"),
        ('{"kind": "risk", "user": 1, "level": "dire"}', "claims.current_level"),
    ],
)
@pytest.mark.parametrize("place", [0, 1])
def test_one_unreadable_member_loses_no_other_and_the_operator_is_told(hook, watcher, bad, why, place):
    lines = leavers(2)
    answer = hook.post("\n".join([*lines[:place], bad, *lines[place:]]).encode())
    assert (answer.status_code, watcher.news()) == (200, left("u0") + left("u1"))
    [told], [problem] = answer.json()["unreadable"], hook.show()["problems"]
    assert (told.startswith(f"event {place + 1}: "), why in told, why in problem) == (True, True, True)


@pytest.mark.parametrize(
    ("body", "status", "named"),
    [
        (b"", 400, "not valid JSON"),
        (b"kind=left", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid"),
        (b'[\n{"kind": "left", "user": 1}\n', 400, "not valid JSON"),
        (b"null", 400, "not a JSON object"),
        (b"{}", 400, "no type at kind"),
        (b"[" * 5000, 400, "limit of 32"),
        (b" " * 2**20 + BODY, 413, "1 MiB"),
        (b"{}\n" * 5001, 413, "5,000 events"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_malformed_or_oversized_body_is_refused_by_its_cause(hook, watcher, body, status, named):
    answer = hook.post(body)
    assert (answer.status_code, named in answer.text, watcher.news()) == (status, True, [])
    assert named in hook.show()["refusals"][0]["description"]


def test_what_no_rule_maps_is_counted_by_type_and_nothing_unread_is_stored(local, hook, watcher):
    hook.send(
        [{"kind": "login", "password": "hunter2"}] * 3, [], LEFT | {"password": "hunter2", "name": "Annika"}
    )
    hook.send([{"kind": f"t{number}"} for number in range(300)])
    shown = hook.show()
    assert (shown["unmapped"][:2], len(shown["unmapped"])) == (
        [{"type": "(others)", "count": 101}, {"type": "login", "count": 3}],
        201,
    )
    assert (shown["published"], shown["without_address"], shown["refusals"]) == (2, 0, [])
    assert [word for word in (b"hunter2", b"Annika") if word in stored_bytes(local)] == []


@pytest.mark.parametrize("mark", [{"id": "e1"}, {"at": "2020-01-01T00:00:00Z"}])
def test_a_late_repeat_undoes_nothing(local, hook, watcher, mark):
    logout = {"kind": "logout", "user": 7} | mark
    hook.send(LEFT | mark, logout, {"kind": "returned", "user": 7, "at": mark.get("at")})
    watcher.news()
    local.clock.advance(20 * 86400)
    hook.send(LEFT | mark, logout)
    assert local.cli("event", "list", "--since", "1d") == []


def test_with_no_id_and_no_time_the_same_thing_can_happen_again(local, hook, watcher):
    hook.send(LEFT, LEFT, {"kind": "returned", "user": 7}, LEFT)
    assert watcher.news() == [*left(ANN), ("account-enabled", ANN), *left(ANN)]
    for _ in range(2):
        hook.send(*[{"kind": "logout", "user": 7}] * 2)
        assert watcher.news() == [("session-revoked", ANN)]
        local.clock.advance(301)


def test_an_older_event_that_comes_late_does_not_undo_a_newer(local, hook, watcher):
    now = int(local.clock())
    hook.send(LEFT | {"at": now - 10})
    assert (watcher.news(), watcher.sets[0]["toe"], watcher.claims["event_timestamp"]) == (
        left(ANN),
        now - 10,
        now - 10,
    )
    hook.send({"kind": "returned", "user": 7, "email": "old@example.com", "at": now - 20})
    hook.send({"kind": "logout", "user": 7, "email": "old@example.com", "at": now - 20})
    assert watcher.news() == [("session-revoked", ANN)]


@pytest.mark.parametrize(("ahead", "our_jump"), [(10**7, 1), (0, -1000)])
def test_a_wrong_clock_holds_back_no_later_event(local, hook, watcher, ahead, our_jump):
    hook.send({"kind": "hired", "user": 7, "email": ANN, "at": local.clock() + ahead})
    local.clock.advance(our_jump)
    hook.send(LEFT | {"at": local.clock()})
    assert watcher.news() == left(ANN)


def test_a_stranger_is_silent_unless_the_event_says_that_something_changed(hook, watcher):
    hook.send({"kind": "hired", "user": 1, "active": False}, {"kind": "updated", "user": 2, "active": True})
    assert watcher.news() == []
    hook.send(
        {"kind": "updated", "user": 3, "active": "False"},
        {"kind": "erased", "user": 4},
        {"kind": "returned", "user": 5},
    )
    assert watcher.news() == [*left("3"), *left("4"), ("account-enabled", "5")]
    assert hook.show()["without_address"] == 5


def test_a_sender_that_has_only_addresses(make_hook, watcher):
    hook = make_hook(preset=HR.replace('user = "user"\n', ""))
    hook.send(LEFT, LEFT | {"email": "Ann Lee <ANN@example.com>"}, {"kind": "returned", "email": ANN})
    assert watcher.news() == [*left(ANN), ("account-enabled", ANN)]
    assert "has no user at email" in hook.post(LEFT | {"verified": False}).text


def test_trying_a_payload_shows_what_and_why_and_stores_nothing(local, hook, watcher):
    hook.send({"kind": "hired", "user": 7, "email": ANN})
    payload = [
        {"kind": "left", "user": 7, "id": 1},
        {"kind": "left", "user": 7},
        {"kind": "logout", "user": 8},
        {"kind": "x"},
        1,
    ]
    Path("payload.json").write_text(json.dumps(payload, indent=2), "utf-16")
    before = hook.show(), local.cli("person", "list")
    trial = local.cli("source", "try", "idp", "payload.json")
    whys = [
        "Rule 3 maps it. These paths gave nothing usable: time, address",
        "changes nothing",
        "named by ID",
        "No rule maps it.",
        "not a JSON object",
    ]
    assert [why in each["why"] for why, each in zip(whys, trial["read"], strict=True)] == [True] * 5
    assert "account-disabled" in local.command("source", "try", "idp", "payload.json").stdout
    assert (watcher.news(), hook.show(), local.cli("person", "list")) == ([], *before)
    hook.post(payload)
    watcher.news()
    assert [(each["sub_id"], *each["events"]) for each in watcher.sets] == [
        (each["subject"], each["type"]) for each in trial["events"]
    ]


def test_the_manuals_examples_work_as_it_says(make_hook, watcher):
    manual = (Path(__file__).parents[3] / "docs/reference/presets.md").read_text()
    presets, payloads = (
        [part.partition("```")[0] for part in manual.split(f"```{kind}\n")[1:]] for kind in ("toml", "json")
    )
    hr = make_hook(preset=presets[0], sign=lambda secret, body: {"X-Signature": hex_hmac(secret, body)})
    hr.send(payloads[0].encode())
    make_hook(preset=presets[1], name="devices").send(payloads[1].encode())
    assert watcher.news() == [*left(ANN), ("device-compliance-change", "C02X1")]


def test_a_batch_is_taken_in_the_order_of_its_times_even_by_a_clock_that_is_ahead(local, hook, watcher):
    now = local.clock()
    hook.send([{"kind": "returned", "user": 7, "at": now + 30}, LEFT | {"at": now + 20}])
    assert (watcher.news(), watcher.sets[0]["toe"]) == ([*left(ANN), ("account-enabled", ANN)], int(now))
    hook.send(LEFT | {"at": now + 10})
    assert (watcher.news(), "a later event says" in hook.show()["problems"][0]) == ([], True)


def test_half_of_a_character_in_one_event_does_not_lose_its_batch(hook, watcher):
    hook.send(
        [
            LEFT | {"name": "Ann \ud83d"},
            {"kind": "left", "user": "\U0001f600 \\ud800"},
            {"kind": "left", "user": 9.0},
        ]
    )
    assert watcher.news() == left(ANN) + left("\U0001f600 \\ud800") + left("9")


def test_a_slip_in_a_comparison_disables_no_one(make_hook, watcher):
    hook = make_hook(preset=HR.replace('active = "active"', """active = "job.stats == 'active'\""""))
    answer = hook.post({"kind": "updated", "user": 7, "job": {"status": "active"}})
    assert ("has no job.stats" in answer.text, watcher.news()) == (True, [])
