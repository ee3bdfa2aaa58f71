import pytest


@pytest.fixture
def add(local, transmitter):
    """Adds a static upstream, and gives a function that pushes to it."""

    def add(*flags):
        added = local.cli("upstream", "add", "idp", *transmitter.as_static, "--audience", "other", *flags)

        def push(token, **options):
            return local.http.post(added["push_url"], token, **options)

        push.added = added
        return push

    return add


@pytest.fixture
def adding(transmitter):
    """The command that adds a managed upstream. A flag that is given replaces its default."""
    transmitter.answers_verification = False

    def adding(*flags):
        defaults = {"--issuer": transmitter.issuer, "--method": "poll"}
        defaults |= {} if "--client-id" in flags else {"--token": "fixed"}
        kept = [word for flag, value in defaults.items() if flag not in flags for word in (flag, value)]
        return ["upstream", "add", "idp", *kept, *flags]

    return adding
