import sys
from dataclasses import asdict
from typing import IO

import click

from ssf.access import sources
from ssf.cli import output
from ssf.cli.commands import confirm, warn_unless_delivering, with_hub, yes_option
from ssf.cli.emit import ORIGIN
from ssf.errors import HubError, Invalid, NotFound
from ssf.hub import Hub
from ssf.logs import printable
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import auditors_list, erasure, records, roster, schedule
from ssf.protocol.addresses import checked_address
from ssf.signals.events import user_addresses
from ssf.store.people import Person
from ssf.text.documents import Json

_COLUMNS = ("address", "name", "source", "id", "state", "remark")


@click.group("person")
def group() -> None:
    """What your sources have said of their users: IDs, address and state."""


@group.command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--source", "source_name", metavar="NAME", required=True, help="Whose users they are.")
@click.option("--id-column", metavar="HEADING", help="[default: one such as id or user_id]")
@click.option("--address-column", metavar="HEADING", help="[default: one such as email, or else the login]")
@click.option(
    "--state-column", metavar="HEADING", help="'' for none.  [default: one such as active or status]"
)
@with_hub()
def import_(hub: Hub, file: IO[bytes], source_name: str, **columns: str | None) -> Json:
    """Take in a provider's CSV or xlsx export, for users from before it was connected. Nothing is published.

    \b
    Example:
      ssf person import users.csv --source keycloak
    """
    from ssf.offboarding.directory.exports import Headings
    from ssf.offboarding.directory.imports import import_people
    from ssf.offboarding.lists.files import MAX_TABLE_BYTES

    source = sources.named(hub, source_name)
    try:
        return import_people(hub, source, file.read(MAX_TABLE_BYTES + 1), Headings(**columns))
    except HubError as error:
        raise error.at(getattr(file, "name", "")) from None


@group.command("list")
@click.option("--source", "source_name", metavar="NAME", help="Only this source's.")
@with_hub(*_COLUMNS)
def list_(hub: Hub, source_name: str | None) -> list[Json]:
    """List people, once for each source that knows them."""
    only = {} if source_name is None else {"source_id": sources.named(hub, source_name).id}
    return _described(hub, hub.store.people.all(**only))


@group.command()
@click.argument("address")
@with_hub()
def show(hub: Hub, address: str) -> Json:
    """Show what each source has said of the person with this address, and of any who had it before."""
    address = checked_address(address)
    roster.catch_up(hub)
    found, events = hub.store.people.with_address(address), records.of_person(hub, address)
    leaves_at = next((each.due_at for each in schedule.of_address(hub, address)), None)
    if not (found or events or leaves_at):
        raise NotFound(f"no source has stated the address {address}, and no event is about it")
    return {
        "address": address,
        "events": len(events),
        "leaves_at": output.when(leaves_at),
        "records": _described(hub, found),
        "applications": list(map(auditors_list.described, records.states_of(hub, address))),
    }


def _linking(verb: str, summary: str) -> None:
    @group.command(verb, help=summary)
    @click.argument("address")
    @click.option("--address", "other", metavar="OTHER", help="Another address, in every application.")
    @click.option("--in", "application", metavar="APPLICATION", help="An action, for --account.")
    @click.option("--account", metavar="ID", help="The account's ID there.")
    @with_hub()
    def command(
        hub: Hub, address: str, other: str | None, application: str | None, account: str | None
    ) -> Json:
        from ssf.offboarding.leavers import links

        is_theirs = verb == "link"
        if other and not (application or account):
            links.link_address(hub, ORIGIN, address, other, is_theirs=is_theirs)
        elif application and account and not other:
            links.link_account(
                hub,
                ORIGIN,
                address,
                action_routes.named(hub, application),
                account.strip(),
                is_theirs=is_theirs,
            )
        else:
            raise Invalid("give either --address, or both --in and --account")
        warn_unless_delivering(hub)
        return {
            "address": checked_address(address),
            "other_address": other,
            "application": application,
            "account": account,
            "theirs": is_theirs,
        }


_linking("link", "Say that another address or an account is this person's. If they have left, it is locked.")
_linking("unlink", "Say that another address or an account is not this person's. It is left alone.")


def _erasure_text(erased: Json) -> str:
    left = "".join(f"\n- {printable(each)}" for each in erased["left"])
    return f"Erased, with {erased['events']:,} events. What is left:{left}"


@group.command()
@click.argument("address")
@click.option("--force", is_flag=True, help="Even if events about them are pending. Those are never sent.")
@yes_option
@with_hub(text=_erasure_text)
def erase(hub: Hub, address: str, force: bool, yes: bool) -> Json:
    """Remove a person and their record for good, and say what is left. Other writes wait meanwhile."""
    for sentence in erasure.warnings(hub, address):
        hub.warn(sentence)
    confirm(f"This erases {address} for good, with their record.", yes or not sys.stdin.isatty())
    return asdict(erasure.erase(hub, address, force=force))


def _described(hub: Hub, found: list[Person]) -> list[Json]:
    names = {source.id: source.name for source in hub.store.sources.all()}
    return [
        {
            "address": user_addresses.address_of(hub, person),
            "name": person.name,
            "source": names.get(person.source_id),
            "id": person.user_id or person.scim_id,
            "state": person.state,
            "remark": user_addresses.why_no_address(hub, person),
        }
        for person in found
    ]
