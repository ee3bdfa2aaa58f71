import json

import pytest

from ssf.clock import iso
from tests.support.sources import ADMIN, ANN, ANN_LEE, Webhook, left


@pytest.fixture
def hook(server, copies):
    return Webhook(server, "auth0", copies=copies)


@pytest.fixture
def tell(hook, watcher, ticks):
    def tell(name, previous=None, **user):
        tick, data = next(ticks), {"object": {"user_id": "auth0|7", **user}}
        data |= {"previous_object": previous} if previous else {}
        hook.send({"specversion": "1.0", "id": f"evt_{tick}", "type": name, "time": iso(tick), "data": data})
        return watcher.news()

    return tell


@pytest.fixture
def log(hook, watcher, ticks):
    def log(*names, **members):
        """As JSON Lines."""
        members = {"user_id": "auth0|7", "user_name": ANN_LEE} | members
        records = [
            {"log_id": str(tick), "data": {"type": name, "date": iso(tick), **members}}
            for name, tick in zip(names, ticks, strict=False)
        ]
        hook.send("\n".join(map(json.dumps, records)).encode())
        return watcher.news()

    return log


def test_a_whole_life(tell, log, watcher):
    assert tell("user.created", email=ANN, email_verified=False) == []
    assert tell("user.updated", email=ANN, email_verified=True) == []
    assert tell("user.updated", email=ANN_LEE, email_verified=True) == [("identifier-changed", ANN)]
    assert log("s", "scp", "fp", "slo", details={"session_id": "s1"}) == [
        ("credential-change", ANN_LEE),
        ("session-revoked", f"{ANN_LEE} s1"),
    ]
    assert watcher.claims["initiating_entity"] == "user"
    assert tell("user.updated", email=ANN_LEE, email_verified=True, blocked=True) == left(ANN_LEE)
    assert tell("user.updated", email=ANN_LEE, email_verified=True) == [("account-enabled", ANN_LEE)]
    assert tell("user.deleted") == left(ANN_LEE)
    assert log("sdu") == []


def test_a_stranger_is_renamed_from_the_previous_object(tell):
    assert tell("user.updated", {"email": ANN}, email=ANN_LEE) == [("identifier-changed", ANN)]


def test_a_log_record_that_names_the_administrator_is_left_alone(log):
    request = {"request": {"auth": {"user": {"user_id": "google|1"}}}}
    assert log("sdu", "scp", "gd_unenroll", user_id="google|1", user_name=ADMIN, details=request) == []
    assert log("sdu", user_id="") == []
    assert log("gd_unenroll", details=request) == [("credential-change", ANN_LEE)]
    change = {"body": {"user_id": "auth0|7", "newEmail": ANN}}
    assert log("sce", user_id="google|1", user_name=ADMIN, details=change) == []
    assert log("sv", user_name=ANN) == [("identifier-changed", ANN_LEE)]


def test_a_deletion_in_the_log_is_never_announced_since_it_may_name_only_the_administrator(log):
    assert log("sdu", user_id="google|1", user_name=ADMIN) == []


def test_a_stranger_who_was_blocked_returns(tell):
    assert tell("user.updated", {"blocked": True}, email=ANN) == [("account-enabled", ANN)]
