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
