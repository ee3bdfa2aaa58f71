"""Adding, changing, arming and removing an action."""

from dataclasses import asdict
from types import SimpleNamespace

from ssf import products
from ssf.access import receivers
from ssf.errors import Conflict, Invalid
from ssf.hub import Hub
from ssf.offboarding.actions import trials
from ssf.offboarding.actions.action_routes import ActionRoute, named
from ssf.offboarding.actions.application import parsed
from ssf.offboarding.actions.options import (
    ActionOptions,
    check_url,
    login_columns,
    recipe_columns,
    rule_columns,
)
from ssf.products.recipes import Recipe
from ssf.signals.streams import configuration, kinds, lookup
from ssf.store.deliveries import Lane
from ssf.store.streams import NOT_FAILING, Stream
from ssf.store.verbs import ACTION, LOGINS_BY_TOKEN_URL, VERBS
from ssf.text.documents import Json, validate


def add(hub: Hub, name: str, given: Json) -> ActionRoute:
    """A new action is a dry run until it is armed."""
    options = validate(ActionOptions, given)
    if not options.recipe or not options.url:
        raise Invalid(f"{'url' if options.recipe else 'recipe'}: is required")
    columns = recipe_columns(options.recipe)
    recipe = _recipe(columns)
    check_url(hub, recipe, options.url)
    columns |= login_columns(hub, recipe, options, {})
    with hub.store.transaction():
        columns |= rule_columns(hub, options, {})
        _check_can_unlock(recipe, columns)
        receiver = receivers.add_for_action(hub, name)
        stream = configuration.add(
            hub,
            receiver,
            None,
            {"method": ACTION, "endpoint_url": options.url, "events_requested": list(VERBS)}
            | {"created_by": "operator", "default_subjects": "ALL"},
        )
        hub.store.actions.add(stream=stream.number, switched_at=hub.clock(), **columns)
        if not (
            (recipe.own and recipe.own.id) or options.protected or columns["login"] in LOGINS_BY_TOKEN_URL
        ):
            hub.warn(
                "This recipe cannot tell whose the credential is. If that is a user, protect their address."
            )
    return _tried(hub, receiver.id)


def change(hub: Hub, route: ActionRoute, given: Json) -> ActionRoute:
    options, store = validate(ActionOptions, given), hub.store
    with store.transaction():
        route = named(hub, route.receiver.id)
        stream, present = route.stream, asdict(route.action)
        columns = recipe_columns(options.recipe) if options.recipe else {}
        recipe, url = _recipe(present | columns), options.url or stream.endpoint_url or ""
        is_other_recipe = any(present[name] != value for name, value in columns.items())
        check_url(hub, recipe, url)
        columns |= login_columns(hub, recipe, options, present)
        is_moved = url != stream.endpoint_url or _tenant(columns) != _tenant(present)
        is_other_administrator = present["login"] == "key" and columns["user"] != present["user"]
        is_another = is_moved or is_other_recipe or is_other_administrator
        if is_another and "sealed_secret" not in columns:
            raise Invalid("credential: give it again, since it never follows a new URL, token URL or recipe")
        is_login_new = any(present[name] != value for name, value in columns.items())
        columns |= rule_columns(hub, options, present)
        before = SimpleNamespace(**present, url=stream.endpoint_url)
        hub.audit_change("change action", route.receiver.name, before, columns | {"url": url})
        store.actions.update(stream.number, **columns | ({"lock_tried_at": None} if is_login_new else {}))
        if is_moved:  # Those IDs were another server's.
            store.action_locks.remove(stream=stream.number)
            for directory in store.directories.all(stream=stream.number):
                store.directories.update(directory.source_id, read_at=None, held=[], agreed=[])
            store.links.remove(stream=stream.number)
            store.unknown_accounts.remove(stream=stream.number)
            store.leaver_states.make_unknown(route.receiver.id, "The application's URL has changed since.")
        if is_login_new or is_moved:
            _read_again_now(hub, stream.number)
        if is_another and route.action.is_armed:
            set_armed(hub, route, False)
            hub.warn("It has stopped locking accounts, because its URL, recipe or user is new.")
        _check_can_unlock(recipe, present | columns)
        store.streams.revise(stream.number, endpoint_url=url)
        hub.wake(stream)
    return _tried(hub, route.receiver.id) if is_login_new else named(hub, route.receiver.id)


def try_again(hub: Hub, route: ActionRoute, tried_before: float | None) -> str | None:
    """Repeats all that has failed. Returns what is still wrong with the credential, if anything.

    A trial since `tried_before` is not repeated, because many an application counts wrong passwords.
    """
    is_tried = route.action.tried_at != tried_before
    if problem := route.action.trial_problem if is_tried else trials.try_credential(hub, route):
        return problem
    with hub.store.transaction():
        _read_again_now(hub, route.stream.number)
    return None


def _read_again_now(hub: Hub, stream: int) -> None:
    """Asks for the action's check, and for the reading of any directory that goes through it."""
    hub.store.checks.request(stream, hub.clock())
    for directory in hub.store.directories.all(stream=stream):
        hub.store.directories.update(directory.source_id, due_at=0)


def _tenant(columns: Json) -> object:
    """At Entra and Google, all organisations have one URL, and differ by token URL or by domain."""
    domain = (columns["user"] or "").rpartition("@")[2].lower() if columns["login"] == "key" else None
    return columns["token_url"], domain


def set_armed(hub: Hub, route: ActionRoute, is_armed: bool) -> None:
    """Arming replays nothing, and what is waiting by then stays a dry run."""
    store = hub.store
    with store.transaction():
        if store.actions.find(stream=route.stream.number, is_armed=not is_armed):
            hub.audit(f"{'arm' if is_armed else 'disarm'} action", route.receiver.name)
            last = store.events.next_id() - 1
            store.actions.update(
                route.stream.number, is_armed=is_armed, switched_at=hub.clock(), armed_after=last
            )
            if is_armed:
                store.checks.request(route.stream.number, hub.clock())
            if not is_armed:
                _set_aside_what_is_due(hub, lookup.by_id(hub, route.stream.id))


def remove(hub: Hub, route: ActionRoute) -> None:
    """The locks that it has made stay in the application."""
    with hub.store.transaction():
        if directory := hub.store.directories.find(stream=route.stream.number):
            name = hub.store.sources.configured()[directory.source_id].name
            raise Conflict(f"the provider {name!r} is read with this credential; remove that first")
        hub.audit("remove action", route.receiver.name)
        configuration.delete(hub, route.stream)


def _set_aside_what_is_due(hub: Hub, stream: Stream) -> None:
    """Waiting events would otherwise end as dry runs, and a plain replay would not send them again."""
    why = "It was waiting when the hub stopped locking accounts here. Start again, and replay it."
    kinds.of(stream).before_drop(hub, stream, why)
    if count := hub.store.deliveries.give_up(stream.number, [Lane.EVENTS], "dead", why, hub.clock()):
        hub.store.counters.add(hub.clock(), {"dead": count})
        hub.store.streams.update(stream.number, **NOT_FAILING)
        hub.warn(f"What was waiting is now {count:,} of its dead letters. Replay them once it locks again.")


def _recipe(columns: Json) -> Recipe:
    return parsed(columns["own_recipe"] or products.text("recipe", columns["product"]))


def _check_can_unlock(recipe: Recipe, columns: Json) -> None:
    if columns["unlock"] and not recipe.unlock:
        raise Invalid("unlock: this recipe has no calls for it")


def _tried(hub: Hub, name: str) -> ActionRoute:
    """The action is kept even if its credential fails the trial, since the application may only be down."""
    trials.try_credential(hub, named(hub, name))
    return named(hub, name)
