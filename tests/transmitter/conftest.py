import shutil

import pytest

from tests.support.local import LocalHub


@pytest.fixture(scope="session")
def fresh_instance(tmp_path_factory):
    local = LocalHub(tmp_path_factory.mktemp("fresh"))
    local.hub.close()
    return local.folder


@pytest.fixture
def make_local(make_local, fresh_instance, tmp_path):
    """A test's first hub opens a copy, since making an RSA key takes longer than most of these tests."""
    shutil.copytree(fresh_instance, tmp_path / "local-0")
    return make_local
