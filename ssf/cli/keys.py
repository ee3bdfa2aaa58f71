import click

from ssf.cli.commands import action
from ssf.cli.output import when
from ssf.hub import Hub
from ssf.operations import rotation
from ssf.protocol.documents import Json


@click.group("key")
def group() -> None:
    """The keys that sign SETs."""


@group.command("list")
@action()
def list_(hub: Hub) -> list[Json]:
    """List the published keys."""
    return _described(hub)


@group.command()
@click.option(
    "--now", is_flag=True, help="Sign with it at once. Receivers that cache keys may fail for a while."
)
@action()
def rotate(hub: Hub, now: bool) -> list[Json]:
    """Publish a new key, which signs after SSF_KEY_LEAD_TIME. The old one stays published for 30 days."""
    rotation.rotate(hub, at_once=now)
    return _described(hub)


@group.command()
@click.argument("kid")
@action()
def revoke(hub: Hub, kid: str) -> list[Json]:
    """Withdraw a compromised key at once. If it was signing, a new one takes over."""
    rotation.revoke(hub, kid)
    return _described(hub)


def _described(hub: Hub) -> list[Json]:
    return [
        {
            "kid": each.key.kid,
            "algorithm": each.key.algorithm,
            "state": each.state,
            "signs_from": when(each.key.signs_from),
            "published_until": when(each.published_until),
        }
        for each in rotation.states(hub)
    ]
