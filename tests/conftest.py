import gc
import hashlib
import inspect
import itertools
import shutil
import sys
from contextlib import ExitStack, closing
from functools import cache

import pytest
import trustme
from hypothesis import HealthCheck, settings

from ssf.hub import actor
from ssf.offboarding.actions import logins
from tests.support.driver import clean_environment
from tests.support.endpoint import Endpoint
from tests.support.forking import ForkServer
from tests.support.local import LocalHub
from tests.support.server import Server
from tests.support.templates import share_compiled_templates
from tests.support.transmitter import Transmitter

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    gc.disable()  # Collecting the tests makes many objects and little garbage.
    inspect.getmodule = _getmodule


def _getmodule(thing, filename=None, search=inspect.getmodule):
    """Finds a frame's module by its name. Pydantic asks this of every frame, for each SCIM model.

    Python's own answer can search all modules, and pytest has a deep stack and thousands of modules.
    """
    return (
        sys.modules.get(thing.f_globals.get("__name__"))
        if inspect.isframe(thing)
        else search(thing, filename)
    )


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda each: each.path.parent.name not in ("system", "faults"))


def pytest_collection_finish():
    gc.freeze()  # Or every full collection would search all that the tests have imported.
    gc.set_threshold(50_000)  # At Python's 700, looking for garbage takes a tenth of this process's time.
    gc.enable()


@pytest.fixture(autouse=True, scope="session")
def _slow_results_are_kept():
    """Hundreds of hubs in this process hash the same password and check the same RSA key.

    Both are still really computed, but once, which needs a salt that does not change.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("werkzeug.security.gen_salt", lambda length: "s" * length)
        patch.setattr(hashlib, "scrypt", cache(hashlib.scrypt))
        patch.setattr(logins, "load_pem_private_key", cache(logins.load_pem_private_key))
        yield


@pytest.fixture(autouse=True, scope="session")
def _starts_are_shared(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("templates"))
    share_compiled_templates(folder)
    with closing(ForkServer(clean_environment(), folder)) as Server.fork_server:
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Keeps a developer's .env and instance out of the tests."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _own_actor():
    """A request to a hub in this process leaves its actor set, which the next test's audit log would get."""
    actor.set("hub")


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack.callback


@pytest.fixture(scope="session")
def fresh_instance(tmp_path_factory):
    return _made_instance(tmp_path_factory.mktemp("fresh"))


@pytest.fixture(scope="session")
def fresh_server_instance(tmp_path_factory):
    """A server does not share `fresh_instance`, or it would have the keys of the same test's local hub."""
    return _made_instance(tmp_path_factory.mktemp("fresh")) / "instance"


def _made_instance(folder):
    LocalHub(folder).hub.close()
    return folder


@pytest.fixture
def make_local(tmp_path, cleanup, fresh_instance):
    """A test's first hub opens a copy, since making an RSA key takes longer than most tests."""
    shutil.copytree(fresh_instance, tmp_path / "local-0")
    numbers = itertools.count()

    def make(**settings):
        local = LocalHub(tmp_path / f"local-{next(numbers)}", **settings)
        cleanup(local.hub.close)
        return local

    return make


@pytest.fixture
def local(make_local):
    return make_local()


@pytest.fixture
def make_server(tmp_path, cleanup, fresh_server_instance):
    """Makes a Server that is not yet started, and is killed after the test."""
    numbers = itertools.count()

    def make(**options):
        number = next(numbers)
        server = Server(tmp_path / f"server-{number}", **options)
        server.fresh_instance = None if number else fresh_server_instance
        cleanup(server.kill)
        return server

    return make


@pytest.fixture
def make_endpoint(cleanup):
    def make(*arguments, **options):
        endpoint = Endpoint(*arguments, **options)
        cleanup(endpoint.close)
        return endpoint

    return make


@pytest.fixture
def endpoint(make_endpoint):
    return make_endpoint()


@pytest.fixture
def make_application(cleanup):
    def make(product):
        application = product()
        cleanup(application.close)
        return application

    return make


@pytest.fixture(scope="session")
def authority():
    return trustme.CA()


@pytest.fixture
def transmitter(cleanup):
    """Another party's. The test fails if the hub breaks its rules."""
    transmitter = Transmitter()
    cleanup(transmitter.close)
    yield transmitter
    assert transmitter.faults == []
