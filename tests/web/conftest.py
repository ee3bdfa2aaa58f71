import pytest

from tests.support.operator import Operator

PASSWORD = "a long test password"


@pytest.fixture
def operator(local):
    local.cli("reset-password", "--password", PASSWORD)
    return Operator(local, PASSWORD)
