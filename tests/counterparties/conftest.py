import pytest

from tests.support.issuer import Issuer
from tests.support.server import Server


@pytest.fixture(scope="module")
def idp():
    issuer = Issuer("/realm")
    yield issuer
    issuer.close()


@pytest.fixture(scope="module")
def shared(tmp_path_factory, idp):
    server = Server(
        tmp_path_factory.mktemp("vendors"), SSF_IDP_ISSUER=idp.issuer, SSF_RETRY_SCHEDULE="0.1"
    ).start()
    yield server
    server.kill()


@pytest.fixture
def server(shared):
    yield shared
    for receiver in shared.cli("receiver", "list"):
        shared.cli("receiver", "remove", receiver["name"])
