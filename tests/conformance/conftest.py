from contextlib import ExitStack

import pytest

from tests.conformance.feed import Feed
from tests.support.server import Server


@pytest.fixture(scope="package")
def start_server(tmp_path_factory, authority):
    """Starts gunicorn with TLS, to be shared by many tests."""
    with ExitStack() as stack:

        def start(**options):
            server = Server(tmp_path_factory.mktemp("hub"), authority=authority, **options)
            stack.callback(server.kill)
            return server.start()

        yield start


@pytest.fixture(scope="package")
def server(start_server):
    return start_server(SSF_MIN_VERIFICATION_INTERVAL="1s")


@pytest.fixture
def receiver(server):
    """A new receiver. Its streams end with the test, so that later events are not pushed at closed ports."""
    receiver = server.add_receiver()
    yield receiver
    receiver.log_in()
    for stream in receiver.call("GET", "/ssf/stream").json():
        receiver.call("DELETE", f"/ssf/stream?stream_id={stream['stream_id']}")


@pytest.fixture
def make_tls_endpoint(make_endpoint, authority):
    return lambda: make_endpoint(authority.issue_cert("127.0.0.1"))


@pytest.fixture(params=["push", "poll"])
def make_feed(request, make_tls_endpoint):
    """Runs the test once for each delivery method."""
    return lambda receiver, **options: Feed(
        receiver, make_tls_endpoint() if request.param == "push" else None, **options
    )


@pytest.fixture
def feed(make_feed, receiver):
    return make_feed(receiver)
