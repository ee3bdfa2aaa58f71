import pytest

from tests.support.sources import Watcher, Webhook

HR = """
type = "kind"

[check]
kind = "secret"

[paths]
id = "id"
time = "at"
user = "user"
address = "email"
verified = "verified"
active = "active"

[[rule]]
types = "hired"
change = "created"

[[rule]]
types = "updated"
change = "updated"

[[rule]]
types = "left"
change = "disabled"

[[rule]]
types = "returned"
change = "enabled"

[[rule]]
types = "erased"
change = "deleted"

[[rule]]
types = "logout"
publish = "session-revoked"

[[rule]]
types = "risk"
publish = "risk-level-change"
claims = { principal = "USER" }
claims_from = { current_level = "level" }
"""


@pytest.fixture
def watcher(local):
    return Watcher(local)


@pytest.fixture
def make_hook(local, tmp_path):
    """A source with a preset of the operator's own."""

    def make(*flags, preset=HR, **options):
        (tmp_path / "own.toml").write_text(preset)
        hook = Webhook(local, "own.toml", *flags, **options)
        (tmp_path / "own.toml").unlink()  # The hub keeps its own copy.
        return hook

    return make


@pytest.fixture
def hook(make_hook):
    return make_hook()
