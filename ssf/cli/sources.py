from collections import Counter
from typing import IO, Any

import click

from ssf.access import sources
from ssf.cli import output
from ssf.cli.commands import (
    LARGEST_FILE,
    given,
    is_on_command_line,
    name_or_file,
    options,
    secret_option,
    with_hub,
)
from ssf.cli.nouns import Noun
from ssf.cli.output import refusals, when
from ssf.errors import TooLarge
from ssf.hub import Hub
from ssf.operations import health
from ssf.store.sources import Source
from ssf.text.documents import Json

source_options = options(
    click.option(
        "--webhook",
        metavar="PRESET|FILE",
        callback=name_or_file("webhook"),
        help="It sends webhooks: keycloak, authentik, okta, zitadel, auth0, or a preset of your own.",
    ),
    secret_option("--secret", "The webhook's, if its sender makes that.", "SSF_WEBHOOK_SECRET"),
    click.option("--issuer", metavar="URL", help="Its users' IDs are the sub values of this issuer."),
    click.option("--purge/--no-purge", default=None, help="Announce a deletion as account-purged too."),
    click.option(
        "--provisioning-events/--no-provisioning-events",
        default=None,
        help="Publish a notice of each SCIM write.",
    ),
    click.option(
        "--logout-issuer", metavar="URL", help="An identity provider that sends back-channel logouts."
    ),
    click.option(
        "--logout-audience", "logout_audiences", multiple=True, metavar="CLIENT_ID", help="Their aud."
    ),
    click.option("--logout-jwks-url", metavar="URL", help="[default: discovered from the issuer]"),
    click.option("--lenient/--strict", default=None, help="Take logout tokens that have no exp."),
)


@click.group("source")
def group() -> None:
    """Your own systems, which report events."""


@group.command()
@click.argument("name")
@click.option("--scim", is_flag=True, help="It provisions its users by SCIM.")
@source_options
@with_hub()
def add(hub: Hub, name: str, scim: bool, **values: Any) -> Json:
    """Add a source, and show its token or secret once.

    \b
    Examples:
      ssf source add entra --scim
      ssf source add keycloak --webhook keycloak --issuer https://idp.example.com/realms/staff
      ssf source add my-script
      ssf source add idp --logout-issuer https://idp.example.com --logout-audience wiki
    """
    chosen = _given(values, has_webhook=values["webhook"] is not None) | ({"scim": "other"} if scim else {})
    source, credential = sources.add(hub, name, chosen)
    return _described(hub, source) | _credential(source, credential)


@group.command()
@click.argument("name")
@source_options
@with_hub()
def change(hub: Hub, name: str, **values: Any) -> Json:
    """Change a source's options. Its URL and its people stay, and '' empties an option.

    \b
    Example:
      ssf source change zitadel --secret -
    """
    source = sources.named(hub, name)
    return _described(
        hub, sources.change(hub, source, _given(values, has_webhook=source.method == "webhook"))
    )


@group.command()
@click.argument("name")
@with_hub()
def rotate(hub: Hub, name: str) -> Json:
    """Replace a source's token or secret. The old one stops working at once."""
    source = sources.named(hub, name)
    return {"name": name} | _credential(source, sources.rotate(hub, source))


def _trial_text(trial: Json) -> str:
    events = output.table(trial["events"], ("event", "type", "subject", "claims"))
    return f"{output.table(trial['read'])}\n\nIt would publish:\n{events}"


@group.command("try")
@click.argument("name")
@click.argument("file", type=click.File("rb"))
@with_hub(text=_trial_text)
def try_(hub: Hub, name: str, file: IO[bytes]) -> Json:
    """Show what a webhook's payload would publish, and why. Nothing is stored, and no secret is checked.

    \b
    Example:
      ssf source try hr payload.json
    """
    from ssf.offboarding.directory import webhooks

    source, body = sources.named(hub, name), file.read(LARGEST_FILE + 1)
    if len(body) > LARGEST_FILE:
        raise TooLarge("the payload is larger than the limit of 1 MiB")
    results = webhooks.dry_run(hub, source, body)
    return {
        "events": [
            {
                "event": each.number,
                "type": new_event.type,
                "subject": new_event.subject,
                "claims": new_event.claims,
            }
            for each in results
            for new_event in each.new_events
        ],
        "read": [{"event": each.number, "type": each.reading.type, "why": each.why} for each in results],
    }


def _given(values: Json, *, has_webhook: bool) -> Json:
    """Returns the given options, ignoring a secret from the environment if the source has no webhook."""
    return given(**values | ({} if has_webhook or is_on_command_line("secret") else {"secret": None}))


def _credential(source: Source, value: str) -> Json:
    return {"secret" if source.method == "webhook" else "token": value}


def _described(hub: Hub, source: Source) -> Json:
    url = sources.url(hub, source)
    own: dict[str, Json] = {
        "api": {"events_url": url},
        "webhook": {"webhook_url": url, "preset": source.product or "own", "purge": source.purge},
        "scim": {"scim_url": url, "purge": source.purge, "provisioning_events": source.provisioning_events},
    }
    return {
        "name": source.name,
        "method": source.method,
        "enabled": source.enabled,
        "created_at": when(source.created_at),
        "heard_at": when(source.heard_at),
        **own[source.method],
        "issuer": source.issuer,
        "logout_url": sources.logout_url(hub, source),
        "lenient": source.lenient,
    }


def _details(hub: Hub, source: Source) -> Json:
    return {
        "people": hub.store.people.count(source_id=source.id),
        "published": source.published,
        "without_address": source.without_address,
        "problems": [each.sentence for each in health.of_source(hub, source).findings],
        "unmapped": [
            {"type": name, "count": count} for name, count in Counter(source.unmapped).most_common()
        ],
    } | refusals(hub, source)


noun = Noun(group, sources.named, _described)
noun.lists("List the sources.", lambda hub: hub.store.sources.all(), "name", "method", "enabled", "heard_at")
noun.shows("Show one source: what it has published, what no rule maps, and what was refused.", _details)
noun.switches(
    sources.set_enabled, disable="Refuse a source's events.", enable="Take a source's events again."
)
noun.removes("Remove a source, with its people. Its events stay.", sources.remove)
