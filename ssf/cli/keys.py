from typing import get_args

import click

from ssf.cli.commands import with_hub
from ssf.cli.output import when
from ssf.hub import Hub
from ssf.operations import key_rotation
from ssf.protocol.encryption import Algorithm
from ssf.signals.intake.upstreams import decryption
from ssf.text.documents import Json, compact_json


@click.group("key")
def group() -> None:
    """The keys that sign our SETs, and decrypt those sent to us."""


@group.command("list")
@with_hub()
def list_(hub: Hub) -> list[Json]:
    """List the published keys."""
    return _described(hub)


@group.command()
@click.option(
    "--now", is_flag=True, help="Sign with it at once. Receivers that cache keys may fail for a while."
)
@with_hub()
def rotate(hub: Hub, now: bool) -> list[Json]:
    """Publish a new key, which signs after SSF_KEY_LEAD_TIME. The old one stays published for 30 days."""
    key_rotation.rotate(hub, at_once=now)
    return _described(hub)


@group.command()
@click.argument("kid")
@with_hub()
def revoke(hub: Hub, kid: str) -> list[Json]:
    """Withdraw a compromised key at once. If it was signing, a new one takes over."""
    key_rotation.revoke(hub, kid)
    return _described(hub)


@group.command()
@click.option(
    "--algorithm", type=click.Choice(get_args(Algorithm)), default="RSA-OAEP-256", show_default=True
)
@click.option("--new", is_flag=True, help="Make another. The older ones go on decrypting.")
@with_hub(text=compact_json)
def encryption(hub: Hub, algorithm: Algorithm, new: bool) -> Json:
    """Print the public JWK to which an upstream can encrypt its SETs.

    \b
    Example:
      ssf key encryption > hub.jwk
    """
    return decryption.public_key(hub, algorithm, renew=new)


def _described(hub: Hub) -> list[Json]:
    return [
        {
            "kid": each.key.kid,
            "algorithm": each.key.algorithm,
            "state": each.state,
            "signs_from": when(each.key.signs_from),
            "published_until": when(each.published_until),
        }
        for each in key_rotation.states(hub)
    ]
