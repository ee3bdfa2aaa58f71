from typing import Any, get_args

import click

from ssf.cli.commands import (
    given,
    limit_options,
    options,
    secret_option,
    subject_from,
    subject_options,
    with_hub,
)
from ssf.cli.nouns import Noun
from ssf.cli.output import refusals, when
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.operations import health
from ssf.signals.intake.upstreams import management, relay_failures, remote_stream
from ssf.store.upstreams import PushAuth, Upstream
from ssf.text.documents import Json

upstream_options = options(
    click.option(
        "--audience", "audiences", multiple=True, metavar="AUD", help="The aud that its SETs must have."
    ),
    click.option("--relay/--no-relay", default=None, help="Pass its events on to receivers.  [default: no]"),
    click.option(
        "--lenient/--strict", default=None, help="Allow a generic typ, exp and sub.  [default: if static]"
    ),
    limit_options,
    secret_option("--token", "A bearer token for its API."),
    click.option("--client-id", help="OAuth client credentials for its API."),
    secret_option("--client-secret", "With --client-id."),
    click.option("--token-url", metavar="URL", help="[default: discovered from the issuer]"),
    click.option(
        "--scope",
        "scopes",
        multiple=True,
        help="For its tokens; '' is none.  [default: discovered, or SSF's own]",
    ),
    click.option(
        "--token-parameter",
        "token_parameters",
        multiple=True,
        metavar="K=V",
        help="Sent to the token URL, such as audience=...",
    ),
)

replace_option = click.option(
    "--replace",
    "may_replace",
    is_flag=True,
    help="If the stream there cannot be changed, delete it with all that it holds, and make another.",
)


@click.group("upstream")
def group() -> None:
    """Other parties' transmitters, from which the hub receives."""


@group.command()
@click.argument("name")
@click.option("--issuer", required=True, metavar="URL")
@click.option("--method", type=click.Choice(["poll", "push"]), help="How our stream there delivers.")
@click.option("--metadata-url", metavar="URL", help="[default: discovered from the issuer]")
@click.option("--static", is_flag=True, help="It has no management API: you give it our push URL.")
@click.option("--jwks-url", metavar="URL", help="With --static.")
@click.option(
    "--push-auth",
    type=click.Choice(get_args(PushAuth)),
    help="What its pushes must carry.  [default: bearer; none if static]",
)
@upstream_options
@replace_option
@with_hub()
def add(hub: Hub, name: str, method: str | None, static: bool, may_replace: bool, **values: Any) -> Json:
    """Add an upstream and, unless it is static, create and verify a stream there.

    \b
    Examples:
      ssf upstream add idp --issuer https://idp.example.com --method poll --token - --relay
      ssf upstream add mdm --issuer https://mdm.example.com --static \\
          --jwks-url https://mdm.example.com/keys --audience https://ssf.example.com
    """
    if static == (method is not None):
        raise Invalid("give either --method poll, --method push or --static")
    upstream, credentials = management.add(
        hub, name, given(method=method or "static", **values), may_replace=may_replace
    )
    for finding in health.of_upstream(hub, upstream).findings:
        hub.warn(f"{finding.sentence} {finding.advice}")
    return _described(hub, upstream) | credentials


@group.command()
@click.argument("name")
@upstream_options
@with_hub()
def change(hub: Hub, name: str, **values: Any) -> Json:
    """Change an upstream's credentials, relay or limits. A list replaces the old one; '' empties it."""
    return _described(hub, management.change(hub, management.named(hub, name), given(**values)))


@group.command()
@click.argument("name")
@with_hub()
def verify(hub: Hub, name: str) -> Json:
    """Read our stream there, and ask for a verification event."""
    upstream = management.verify(hub, management.named(hub, name))
    if upstream.check_problem:
        raise Invalid(upstream.check_problem)
    return _described(hub, upstream)


@group.command()
@click.argument("name")
@replace_option
@with_hub()
def reconnect(hub: Hub, name: str, may_replace: bool) -> Json:
    """Put our stream's configuration there right, or create the stream again."""
    management.reconnect(hub, management.named(hub, name), may_replace=may_replace)
    return _described(hub, management.named(hub, name))


@group.command()
@click.argument("name")
@replace_option
@with_hub()
def rotate(hub: Hub, name: str, may_replace: bool) -> Json:
    """Replace the credentials with which it pushes to us."""
    return {"name": name} | management.rotate(hub, management.named(hub, name), may_replace=may_replace)


def _pause_command(verb: str, enabled: bool, summary: str) -> None:
    @group.command(verb, help=summary)
    @click.argument("name")
    @with_hub()
    def command(hub: Hub, name: str) -> Json:
        management.set_enabled(hub, management.named(hub, name), enabled)
        return _described(hub, management.named(hub, name))


def _subject_command(verb: str, included: bool, summary: str) -> None:
    @group.command(verb, help=summary)
    @click.argument("name")
    @subject_options
    @with_hub()
    def command(hub: Hub, name: str, email: str | None, subject: str | None) -> Json:
        management.set_subject(
            hub, management.named(hub, name), subject_from(email, subject), included=included
        )
        return {"name": name, "included": included}


_pause_command("pause", False, "Have an upstream hold its events.")
_pause_command("resume", True, "Undo `pause`.")
_subject_command("add-subject", True, "Ask an upstream for the events about a subject.")
_subject_command("remove-subject", False, "Ask an upstream to stop the events about a subject.")


@group.command()
@click.argument("name")
@click.option("--force", is_flag=True, help="Even if our stream there cannot be deleted.")
@with_hub()
def remove(hub: Hub, name: str, force: bool) -> Json:
    """Delete our stream there, and remove the upstream. Its events stay."""
    management.remove(hub, management.named(hub, name), force=force)
    return {"removed": name}


def _described(hub: Hub, upstream: Upstream) -> Json:
    worst = health.of_upstream(hub, upstream).worst
    return {
        "name": upstream.name,
        "issuer": upstream.issuer,
        "method": upstream.method,
        "stream_id": upstream.stream_id,
        "push_url": None if upstream.method == "poll" else remote_stream.push_url(hub, upstream),
        "push_auth": upstream.push_auth,
        "audiences": upstream.expected_audiences,
        "relay": upstream.relay,
        "lenient": upstream.lenient,
        "allowed_events": upstream.allowed_events,
        "allowed_domains": upstream.allowed_domains,
        "allowed_tenants": upstream.allowed_tenants,
        "events_delivered": upstream.events_delivered,
        "scope": upstream.scope,
        "status": upstream.status if upstream.enabled or upstream.is_managed else "paused",
        "health": worst.label,
        "problem": None if worst.level == "ok" else worst.sentence,
        "verified_at": when(upstream.verified_at),
        "received_at": when(upstream.received_at),
    }


def _details(hub: Hub, upstream: Upstream) -> Json:
    failures = relay_failures.latest(hub, upstream, 20)
    return refusals(hub, upstream) | {
        "not_relayed": [{"at": when(each.at), "description": each.description} for each in failures]
    }


noun = Noun(group, management.named, _described)
noun.lists(
    "List the upstreams.",
    lambda hub: hub.store.upstreams.all(),
    *("name", "method", "issuer", "relay", "health", "received_at"),
)
noun.shows("Show an upstream, with the latest SETs that were refused or could not be relayed.", _details)
