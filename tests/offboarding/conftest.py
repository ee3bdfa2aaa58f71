import json

import pytest

from tests.support.applications import Keycloak, results


@pytest.fixture
def app(make_application):
    return make_application(Keycloak)


@pytest.fixture
def tell(local):
    """A source reports an event and the hub makes what is due. Gives the first stream's result and words."""

    def tell(event_type, subject="ann@example.com", **members):
        local.clock.advance(1)
        receipt = local.emit(subject, event_type, **members)
        local.push()
        return results(local, receipt)[0]

    return tell


@pytest.fixture
def wait(local):
    """Lets so many seconds pass, in which the hub makes each retry that falls due."""

    def wait(seconds=5):
        for _ in range(10):
            local.clock.advance(seconds / 10)
            local.push()

    return wait


@pytest.fixture
def check(local):
    """Runs `ssf leaver check`, and gives the state of each row that needs someone."""

    def check():
        local.clock.advance(1), local.push()
        result = local.command("leaver", "check", "--json")
        found = _by_name(json.loads(result.stdout))
        assert result.exit_code == int(bool(found))
        return found

    return check


@pytest.fixture
def listed(local):
    """Gives each row's state, by "person in application"."""
    return lambda *flags: _by_name(local.cli("leaver", "list", *flags))


def _by_name(rows):
    return {f"{(e['address'] or '').partition('@')[0]} in {e['application']}": e["state"] for e in rows}


@pytest.fixture
def state(local):
    """Gives a person's latest state in the action named `app`, as `ssf person show` has it."""

    def state(address="ann@example.com"):
        rows = local.cli("person", "show", address)["applications"]
        return next(each for each in rows if each["application"] == "app")

    return state
