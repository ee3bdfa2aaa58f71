from collections import Counter
from typing import IO, Any

import click

from ssf.access import sources
from ssf.cli import output
from ssf.cli.commands import (
    LARGEST_FILE,
    confirm,
    given,
    is_on_command_line,
    name_or_file,
    options,
    secret_option,
    warn_unless_delivering,
    with_hub,
)
from ssf.cli.nouns import Noun
from ssf.cli.output import refusals, when
from ssf.errors import Invalid, TooLarge
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.operations import health
from ssf.signals.events import user_addresses
from ssf.store.sources import Source
from ssf.text.counts import count_of_people, first_few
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
    click.option("--every", metavar="DURATION", help="How often a directory is read.  [default: 5m]"),
    click.option(
        "--trust-addresses/--no-trust-addresses",
        "trusts_addresses",
        default=None,
        help="Use its addresses even if not verified. Only if users cannot edit their own.",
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
@click.option("--directory", metavar="ACTION", help="The hub reads its users, with this action's credential.")
@source_options
@with_hub()
def add(hub: Hub, name: str, scim: bool, directory: str | None, every: str | None, **values: Any) -> Json:
    """Add a source, and show its token or secret once.

    \b
    Examples:
      ssf source add google --directory google
      ssf source add entra --scim
      ssf source add keycloak --webhook keycloak --issuer https://idp.example.com/realms/staff
      ssf source add my-script
      ssf source add idp --logout-issuer https://idp.example.com --logout-audience wiki
    """
    chosen = _given(values, has_webhook=values["webhook"] is not None) | ({"scim": "other"} if scim else {})
    if directory is not None:
        from ssf.offboarding.actions import as_directory

        source = as_directory.add(hub, name, action_routes.named(hub, directory), every, chosen)
        if not hub.is_delivering():
            hub.warn("It is read only while the server runs, or by `ssf source sync`.")
        return _described(hub, source)
    if every is not None:
        raise Invalid("--every goes only with --directory")
    source, credential = sources.add(hub, name, chosen)
    return _described(hub, source) | _credential(source, credential)


@group.command()
@click.argument("name")
@source_options
@with_hub()
def change(hub: Hub, name: str, every: str | None, **values: Any) -> Json:
    """Change a source's options. Its URL and its people stay, and '' empties an option.

    \b
    Example:
      ssf source change zitadel --secret -
    """
    source = sources.named(hub, name)
    chosen = _given(values, has_webhook=source.method == "webhook")
    with hub.store.transaction():
        if every is not None:
            from ssf.offboarding.actions import as_directory

            as_directory.set_every(hub, source, every)
        source = sources.change(hub, source, chosen)
    return _described(hub, source)


@group.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Agree, if so many seem to have left that the hub would ask.")
@with_hub()
def sync(hub: Hub, name: str, yes: bool) -> Json:
    """Read a directory now, and announce what has changed."""
    from ssf.offboarding.actions import as_directory

    source = sources.named(hub, name)
    reading = as_directory.read_now(hub, source)
    if reading.held:
        names = first_few(_names(hub, source, reading.held[:50]), 50, len(reading.held))
        confirm(
            f"{count_of_people(len(reading.held))} seem to have left at once: {names}. This announces that.",
            yes,
        )
        as_directory.agree(hub, source, reading.held)
        reading = as_directory.read_now(hub, source)
    if reading.problems:
        raise reading.problems[0]
    if reading.events:
        warn_unless_delivering(hub)
    return {
        "name": source.name,
        "people": reading.people,
        "published": reading.events,
        "held": len(reading.held),
    }


def _names(hub: Hub, source: Source, user_ids: list[str]) -> list[str]:
    found = (
        each for user_id in user_ids for each in hub.store.people.all(source_id=source.id, user_id=user_id)
    )
    return [each.stated_address or each.user_id or "" for each in found]


@group.command()
@click.argument("name")
@with_hub()
def dismiss(hub: Hub, name: str) -> Json:
    """Dismiss a source's warnings that a leaver may have been missed."""
    sources.dismiss(hub, sources.named(hub, name))
    return {"name": name, "dismissed": True}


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
        "directory": {"purge": source.purge} | _polling(hub, source),
    }
    return {
        "name": source.name,
        "method": source.method,
        "enabled": source.enabled,
        "created_at": when(source.created_at),
        "heard_at": when(source.heard_at),
        **own[source.method],
        "issuer": source.issuer,
        "trusts_addresses": source.trusts_addresses,
        "logout_url": sources.logout_url(hub, source),
        "lenient": source.lenient,
    }


def _polling(hub: Hub, source: Source) -> Json:
    for directory in hub.store.directories.all(source_id=source.id):
        actions = (each for each in action_routes.listed(hub) if each.stream.number == directory.stream)
        return {
            "directory": next((each.receiver.name for each in actions), None),
            "every": directory.every,
            "read_at": when(directory.read_at),
            "held": _names(hub, source, directory.held),
        }
    return {}


def _details(hub: Hub, source: Source) -> Json:
    return {
        "people": hub.store.people.count(source_id=source.id),
        "published": source.published,
        "without_address": source.without_address,
        "not_announced": [
            user_addresses.address_of(hub, each) or each.user_id
            for each in hub.store.people.unannounced(source.id)
        ],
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
