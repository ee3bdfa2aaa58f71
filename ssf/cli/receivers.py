from typing import Any, get_args

import click

from ssf.access import receivers
from ssf.cli.commands import file_contents, given, limit_options, options, with_hub
from ssf.cli.nouns import Noun
from ssf.cli.output import when
from ssf.clock import span
from ssf.hub import Hub
from ssf.operations import health
from ssf.products import profiles
from ssf.products.profiles import PROFILES
from ssf.protocol.discovery import well_known_url
from ssf.protocol.sets import ALGORITHMS
from ssf.store.parties import Receiver, SubjectShape
from ssf.text.documents import Json

receiver_options = options(
    click.option(
        "--profile", type=click.Choice(list(PROFILES)), help="How it differs from SSF.  [default: ssf]"
    ),
    click.option(
        "--audience",
        "audiences",
        multiple=True,
        metavar="AUD",
        help="The aud of its SETs. It may ask for URLs below one of these. A stream whose aud is "
        "taken away changes to these.  [default: its client ID]",
    ),
    limit_options,
    click.option(
        "--algorithm", type=click.Choice(ALGORITHMS), help="How its SETs are signed.  [default: RS256]"
    ),
    click.option(
        "--push-concurrency", type=int, metavar="N", help="Pushes at once on a stream.  [default: 1]"
    ),
    click.option("--inactivity-timeout", metavar="DURATION", help="Overrides the setting; 0 is none."),
    click.option(
        "--subject-shape", metavar="|".join(get_args(SubjectShape)), help="[default: the profile's own]"
    ),
    click.option(
        "--prefer-email/--no-prefer-email",
        default=None,
        help="Tell it a person's address in place of their ID, as apple, okta and google always are.",
    ),
    click.option(
        "--accounts/--no-accounts",
        "holds_accounts",
        default=None,
        help="Whether people have accounts in it. If not, as in a log collector, no leaver is a to-do there.",
    ),
    click.option(
        "--encryption-key", metavar="FILE", callback=file_contents, help="Its public JWK, to encrypt SETs."
    ),
    click.option(
        "--client-key", metavar="FILE", callback=file_contents, help="Its public JWK, for private_key_jwt."
    ),
    click.option("--client-jwks-url", metavar="URL", help="Instead of --client-key."),
    click.option(
        "--idp-client", metavar="ID", help="Its client ID at SSF_IDP_ISSUER, whose tokens it will use."
    ),
)


@click.group("receiver")
def group() -> None:
    """The applications that get events."""


@group.command()
@click.argument("name")
@receiver_options
@with_hub()
def add(hub: Hub, name: str, **values: Any) -> Json:
    """Add a receiver, and show its client secret once.

    \b
    Examples:
      ssf receiver add wiki
      ssf receiver add partner --audience https://partner.example.com \\
          --event session-revoked --domain example.com
    """
    receiver, secret = receivers.add(hub, name, given(**values))
    return {"name": name, "client_id": receiver.id, "client_secret": secret} | _described(hub, receiver)


@group.command()
@click.argument("name")
@receiver_options
@with_hub()
def change(hub: Hub, name: str, **values: Any) -> Json:
    """Change a receiver's limits or options. A list replaces the old one, and '' empties an option.

    \b
    Example:
      ssf receiver change partner --domain example.org --event ''
    """
    return _described(hub, receivers.change(hub, receivers.named(hub, name), given(**values)))


@group.command()
@click.argument("name")
@click.option("--expires", metavar="DURATION", help="How long it lasts, such as 90d.  [default: no limit]")
@with_hub()
def token(hub: Hub, name: str, expires: str | None) -> Json:
    """Issue a long-lived bearer token, for a receiver without OAuth. `rotate` ends all of them.

    \b
    Example:
      ssf receiver token wiki --expires 90d
    """
    bearer, expires_at = receivers.issue_long_lived_token(hub, receivers.named(hub, name), expires)
    return {"name": name, "token": bearer, "expires_at": when(expires_at)}


@group.command()
@click.argument("name")
@with_hub()
def rotate(hub: Hub, name: str) -> Json:
    """Replace a receiver's client secret, and end all of its tokens."""
    receiver = receivers.named(hub, name)
    return {"name": name, "client_id": receiver.id, "client_secret": receivers.rotate(hub, receiver)}


def _described(hub: Hub, receiver: Receiver) -> Json:
    return {
        "name": receiver.name,
        "client_id": receiver.id,
        "issuer": hub.settings.issuer,
        "metadata_url": well_known_url(hub.settings.issuer, "ssf-configuration"),
        "token_url": hub.settings.url("/oauth/token"),
        "enabled": receiver.enabled,
        "created_at": when(receiver.created_at),
        "streams": len(hub.store.streams.all(receiver_id=receiver.id)),
        "audiences": profiles.audiences_of(receiver),
        "allowed_events": receiver.allowed_events,
        "allowed_domains": receiver.allowed_domains,
        "allowed_tenants": receiver.allowed_tenants,
        "profile": receiver.profile,
        "subject_shape": profiles.of(receiver).subject_shape,
        "prefer_email": profiles.prefers_email(receiver),
        "holds_accounts": receiver.holds_accounts,
        "encrypted": bool(receiver.encryption_key),
        "private_key_jwt": bool(receiver.client_key or receiver.client_jwks_url),
        "idp_client": receiver.idp_client,
        "algorithm": receiver.algorithm,
        "push_concurrency": receiver.push_concurrency,
        "inactivity_timeout": receiver.inactivity_timeout,
    }


@group.command("list")
@with_hub("name", "client_id", "profile", "enabled", "streams", "audiences", "health")
def list_(hub: Hub) -> list[Json]:
    """List the receivers."""
    return [_described(hub, each.party) | {"health": each.worst.label} for each in health.of_receivers(hub)]


def _details(hub: Hub, receiver: Receiver) -> Json:
    return {
        "problems": [each.sentence for each in health.login_findings(hub, receiver)],
        "tokens": [
            {
                "issued_at": when(each.issued_at),
                "age": span(hub.clock() - each.issued_at) if each.issued_at else None,
                "expires_at": when(each.expires_at),
            }
            for each in hub.store.tokens.long_lived(receiver.id)
        ],
    }


noun = Noun(group, receivers.named, _described)
noun.shows("Show one receiver, with its long-lived tokens and what has kept it out.", _details)
noun.switches(
    receivers.set_enabled,
    disable="Stop a receiver's tokens and all sending to it. Its streams hold their events.",
    enable="Undo `disable`.",
)
noun.removes("Remove a receiver, with its streams and the events that they hold.", receivers.remove)
