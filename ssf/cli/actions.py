"""The commands for actions. The code that runs actions is imported only by the commands that need it."""

import shlex
from typing import Any

import click

from ssf import products
from ssf.cli import output
from ssf.cli.commands import (
    confirm,
    file_contents,
    given,
    is_on_command_line,
    json_option,
    name_or_file,
    options,
    secret_option,
    warn_unless_delivering,
    with_hub,
    yes_option,
)
from ssf.cli.nouns import Noun
from ssf.cli.output import when
from ssf.errors import HubError, Invalid
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes, by_hand
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.operations import health
from ssf.store.actions import ActionByHand
from ssf.store.leavers import LeaverState
from ssf.text.documents import Json

_SECRETS = ("token", "password", "client_secret", "key_file")
_SHOWN = 20
_MOST_TO_DO = 1000
_LIST_COLUMNS = ("name", "recipe", "armed", "health", "pending", "dead", "url")

action_options = options(
    click.option(
        "--recipe",
        metavar="RECIPE|FILE",
        callback=name_or_file("recipe"),
        help=f"{', '.join(products.names('recipe'))}, or a recipe of your own.",
    ),
    click.option("--url", metavar="URL", help="The application's. `ssf action recipe` says which."),
    secret_option("--token", "An administrator's API token."),
    click.option("--client-id", metavar="ID", help="For client credentials."),
    secret_option("--client-secret", "For client credentials."),
    click.option("--user", help="For HTTP Basic; or, with --key-file, the administrator to act as."),
    secret_option("--password", "For HTTP Basic.", "SSF_ACTION_PASSWORD"),
    click.option("--key-file", metavar="FILE", callback=file_contents, help="A service account's JSON key."),
    click.option("--token-url", metavar="URL", help="[default: the recipe's own, or the key file's]"),
    click.option("--scope", help="[default: the recipe's own]"),
    click.option(
        "--protect", "protected", multiple=True, metavar="ADDRESS", help="Never touch this account."
    ),
    click.option("--domain", "domains", multiple=True, help="Touch only addresses in this domain."),
    click.option(
        "--from",
        "origins",
        multiple=True,
        metavar="SOURCE_OR_UPSTREAM",
        help="Act on reports from these, and from you.  [default: every source, but not its logout tokens]",
    ),
    click.option(
        "--max-locks-per-hour", type=int, metavar="N", help="Further locks wait for you.  [default: 10]"
    ),
    click.option("--unlock/--no-unlock", default=None, help="Undo its own lock when an account is enabled."),
    click.option(
        "--every-logout/--no-every-logout",
        default=None,
        help="Also follow a user's own logout, and the end of one session.",
    ),
    click.option("--owner", metavar="ADDRESS", help="For one by hand: who does it, and is told by e-mail."),
    click.option("--note", metavar="TEXT", help="For one by hand: how it is done."),
)


@click.group("action")
def group() -> None:
    """Log out and lock users in applications that do not speak SSF.

    An action is a stream, so `ssf stream` can also pause, retry and replay it, by its name.
    """


@group.command()
@click.argument("name")
@click.option("--by-hand", "is_by_hand", is_flag=True, help="It has no API, so each leaver is a to-do there.")
@action_options
@with_hub()
def add(hub: Hub, name: str, is_by_hand: bool, **values: Any) -> Json:
    """Add an action, and try its credential. It is a dry run until it is armed.

    \b
    Examples:
      ssf action add chat --recipe mattermost --url https://chat.example.com --token -
      ssf action add sso --recipe keycloak --url https://sso.example.com/realms/staff \\
          --client-id ssf-hub --client-secret - --protect admin@example.com
      ssf action add bank --by-hand --owner finance@example.com --note "Cancel the card"
    """
    _check_options_fit(values, is_by_hand=is_by_hand)
    if is_by_hand:
        return _described(hub, by_hand.add(hub, name, _typed(values)))
    from ssf.offboarding.actions import management

    chosen = _typed(values) if any(map(is_on_command_line, _SECRETS)) else given(**values)
    return _described(hub, _warned(hub, management.add(hub, name, chosen)))


@group.command()
@click.argument("name")
@action_options
@with_hub()
def change(hub: Hub, name: str, **values: Any) -> Json:
    """Change an action. A list replaces the old one, and '' empties it.

    A new secret must be given here: it is never taken from a variable.

    \b
    Example:
      ssf action change chat --token -
    """
    action = action_routes.named_of_any_kind(hub, name)
    _check_options_fit(values, is_by_hand=isinstance(action, ActionByHand))
    if isinstance(action, ActionByHand):
        return _described(hub, by_hand.change(hub, action, _typed(values)))
    from ssf.offboarding.actions import management

    return _described(hub, _warned(hub, management.change(hub, action, _typed(values))))


def _check_options_fit(values: Json, *, is_by_hand: bool) -> None:
    for parameter in click.get_current_context().command.params:
        if parameter.name in _typed(values) and (parameter.name in ("owner", "note")) != is_by_hand:
            raise Invalid(
                f"{parameter.opts[0]} {'does not go' if is_by_hand else 'goes only'} with an action by hand"
            )


@group.command()
@click.argument("name")
@click.option("--email", required=True, metavar="ADDRESS")
@click.option("--lock", is_flag=True, help="Also lock this test account, read the lock back, and unlock it.")
@yes_option
@with_hub()
def test(hub: Hub, name: str, email: str, lock: bool, yes: bool) -> Json:
    """Look one address up in the application. Without --lock, it changes nothing there."""
    from ssf.offboarding.actions import trials
    from ssf.offboarding.actions.application import MAX_LAG

    route = action_routes.named(hub, name)
    if lock:
        confirm(
            f"This locks {email} in {route.receiver.name} for a moment, which may end their sessions.", yes
        )
    trial = trials.try_lock(hub, route, email, MAX_LAG) if lock else trials.look_up(hub, route, email)
    if trial.result == "failed" or (lock and trial.result != "done"):
        raise HubError(trial.detail)
    account = trial.account
    return {
        "result": trial.result,
        "account": account and account.id,
        "locked": account and account.is_locked,
        "detail": trial.detail,
    }


@group.command()
@click.argument("name")
@click.option(
    "--unknown", is_flag=True, help="Only those that are open, and belong to no one whom the hub knows."
)
@with_hub("id", "name", "locked", "person", "remark")
def accounts(hub: Hub, name: str, unknown: bool) -> list[Json]:
    """List the application's accounts and whose each is, if its recipe has a list."""
    from ssf.offboarding.leavers import accounts

    return [
        {"id": each.account.id, "address": each.account.address, "name": each.account.name}
        | {"locked": each.account.is_locked, "person": each.person, "remark": each.remark}
        for each in accounts.read(hub, action_routes.named(hub, name))
        if each.is_unknown or not unknown
    ]


@group.command()
@click.argument("name")
@click.argument("account", metavar="ACCOUNT_ID")
@click.option("--not-a-person/--person", required=True, default=None, help="--person takes the mark off.")
@with_hub()
def mark(hub: Hub, name: str, account: str, not_a_person: bool) -> Json:
    """Say that an account, such as a bot's, is not a person's. It is then no longer listed as unknown."""
    from ssf.offboarding.leavers import accounts

    accounts.mark(hub, action_routes.named(hub, name), account.strip(), is_not_a_person=not_a_person)
    return {"name": name, "account": account, "not_a_person": not_a_person}


@group.command("lock")
@click.argument("name")
@click.argument("account", metavar="ACCOUNT_ID")
@yes_option
@with_hub()
def lock_account(hub: Hub, name: str, account: str, yes: bool) -> Json:
    """Lock one account of no one known, and end its sessions. The hub cannot undo this lock."""
    from ssf.offboarding.actions.application import MAX_LAG
    from ssf.offboarding.leavers import accounts

    route = action_routes.named(hub, name)
    confirm(f"This locks account {account} in {route.receiver.name}.", yes)
    return {"name": name, "account": account, "detail": accounts.lock(hub, route, account.strip(), MAX_LAG)}


def _arming(verb: str, summary: str) -> None:
    @group.command(verb, help=summary)
    @click.argument("name")
    @with_hub()
    def command(hub: Hub, name: str) -> Json:
        from ssf.offboarding.actions import management

        route = action_routes.named(hub, name)
        management.set_armed(hub, route, verb == "arm")
        if verb == "arm" and not _warned(hub, route, "armed").action.lock_tried_at:
            command = f"ssf action test {shlex.quote(route.receiver.name)} --email ADDRESS --lock"
            hub.warn(f"Locking has not been tried. Try it on a test account: {command}")
        return {"name": name, "armed": verb == "arm"}


_arming("arm", "Let an action log out and lock, from now on. Nothing is replayed.")
_arming("disarm", "Make an action a dry run again.")


@group.command()
@click.argument("name")
@with_hub()
def release(hub: Hub, name: str) -> Json:
    """Carry out what an action holds, past its hourly cap. `show` lists who is to be locked."""
    from ssf.offboarding.leavers import holds

    warn_unless_delivering(hub)
    return {"name": name, "released": holds.release(hub, action_routes.named(hub, name).stream)}


@group.command()
@click.argument("name")
@with_hub()
def drop(hub: Hub, name: str) -> Json:
    """Give up the locks that an action holds. Those people keep their accounts."""
    from ssf.offboarding.leavers import holds

    return {"name": name, "dropped": holds.drop(hub, action_routes.named(hub, name).stream)}


@group.command("recipe")
@click.argument("name")
@json_option
def print_recipe(name: str, as_json: bool) -> None:
    """Print a recipe: the privilege that it needs, its limits and its calls. Save it to start your own."""
    text = products.text("recipe", products.checked_name("recipe", name))
    output.show({"name": name, "text": text}, as_json, text=lambda _: text.rstrip())


def _warned(hub: Hub, route: ActionRoute, done: str = "saved") -> ActionRoute:
    if route.action.trial_problem:
        hub.warn(f"It is {done}, but the trial of its credential failed. {route.action.trial_problem}")
    return route


def _typed(values: Json) -> Json:
    """Returns only the options on the command line. A secret in the environment may be for another party."""
    return given(**{name: value for name, value in values.items() if is_on_command_line(name)})


def _described(hub: Hub, route: ActionRoute | ActionByHand) -> Json:
    if isinstance(route, ActionByHand):
        health_label = "needs you" if _to_do_by_hand(hub, route, 1) else "healthy"
        own_members = {"name": route.name, "by_hand": True, "owner": route.owner, "note": route.note}
        return dict.fromkeys(_LIST_COLUMNS) | own_members | {"recipe": "by hand", "health": health_label}
    found = health.of_stream(hub, route.stream.id)
    own, stream = route.action, found.stream
    return {
        "name": route.receiver.name,
        "by_hand": False,
        "stream_id": stream.id,
        "recipe": own.product or "own",
        "url": stream.endpoint_url,
        "login": own.login,
        "user": own.user,
        "client_id": own.client_id,
        "token_url": own.token_url,
        "scope": own.scope,
        "tried_at": when(own.tried_at),
        "lock_tried_at": when(own.lock_tried_at),
        "armed": own.is_armed,
        "health": found.worst.label,
        "held": own.is_held,
        "status": stream.status,
        "pending": stream.pending,
        "dead": stream.dead,
        "protect": own.protected,
        "domains": own.domains,
        "from": own.origins,
        "max_locks_per_hour": own.max_locks_per_hour,
        "unlock": own.unlock,
        "every_logout": own.every_logout,
    }


def _to_do_by_hand(hub: Hub, action: ActionByHand, limit: int) -> list[LeaverState]:
    from ssf.offboarding.leavers import roster

    roster.catch_up(hub)
    return hub.store.leaver_states.in_need_at(action.id, limit)


def _details(hub: Hub, route: ActionRoute | ActionByHand) -> Json:
    from ssf.offboarding.leavers import auditors_list, holds

    if isinstance(route, ActionByHand):
        return {"to_do": list(map(auditors_list.described, _to_do_by_hand(hub, route, _MOST_TO_DO)))}
    stream = route.stream
    return {
        "problems": [finding.sentence for finding in health.of_stream(hub, stream.id).findings],
        "to_be_locked": holds.to_be_locked(hub, route, holds.held(hub, route)),
        "to_do": [
            auditors_list.described(each)
            for each in hub.store.leaver_states.to_do(route.receiver.id, _MOST_TO_DO)
        ],
        "results": [
            {"at": when(delivery.finished_at), "event": event.id, "type": event.type}
            | {
                "address": event.user_address,
                "result": delivery.result or delivery.state,
                "detail": delivery.detail,
            }
            for event, delivery in action_routes.results(hub, stream, _SHOWN)
        ],
    }


def _remove(hub: Hub, action: ActionRoute | ActionByHand) -> None:
    from ssf.offboarding.actions import management

    if isinstance(action, ActionByHand):
        by_hand.remove(hub, action)
    else:
        management.remove(hub, action)


noun = Noun(group, action_routes.named_of_any_kind, _described)
noun.lists(
    "List the actions.", lambda hub: [*action_routes.listed(hub), *action_routes.by_hand(hub)], *_LIST_COLUMNS
)
noun.shows("Show an action, with its problems and its latest results.", _details)
noun.removes(
    "Remove an action, with its credential and its queue. Its locks stay in the application.", _remove
)
