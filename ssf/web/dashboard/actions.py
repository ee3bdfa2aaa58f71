"""The pages of an application that is an action. Its views load the code that runs actions on use."""

from flask import Blueprint, request
from werkzeug import Response

from ssf import products
from ssf.errors import Invalid
from ssf.offboarding.actions import action_routes, by_hand
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.operations import health
from ssf.operations.health.streams import StreamHealth
from ssf.protocol.addresses import checked_address
from ssf.store.actions import Action, ActionByHand
from ssf.text.documents import Json
from ssf.web.dashboard import pages, problems, streams, to_dos
from ssf.web.dashboard.pages import METHODS, ask_first, field, filled, go_to, lines, page, page_with, position
from ssf.web.dashboard.problems import Status
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import hub

blueprint = Blueprint("actions", __name__)

OWN_RECIPE, BY_HAND = "own", "by-hand"

_ROWS = 10
_ACCOUNTS_ON_A_PAGE = 25
# A page must be answered before a proxy gives up, so its trial waits only this many seconds for each change.
_MAX_TRIAL_LAG = 10


def title(action: Action) -> str:
    return products.guide(products.recipe_text(action)).title or "Your own recipe"


def is_only_read(action: Action) -> bool:
    """True if the hub reads it as a provider, and is not asked to lock anyone there."""
    return not action.is_armed and bool(hub().store.directories.find(stream=action.stream))


def status(found: StreamHealth, *, has_to_dos: bool) -> Status:
    action = found.action
    if action and is_only_read(action) and not (found.findings or has_to_dos):
        return Status("only read", "plain", "The hub reads it as a provider, and locks no one there.")
    worked_at = None
    if action and action.lock_tried_at:
        checked = [
            each.finished_at for each in hub().store.checks.all(stream=action.stream) if not each.problem
        ]
        worked_at = max(filter(None, [action.lock_tried_at, action.tried_at, *checked]))
    why_untried = "Its credential works, but the hub has not locked anyone with it yet."
    return problems.status(problems.of_stream(found), worked_at, why_untried, has_to_dos=has_to_dos)


def status_by_hand(*, has_to_dos: bool) -> Status:
    return problems.NEEDS_SOMEONE if has_to_dos else Status("nothing to do", "plain")


@blueprint.route("/actions/new/<product>", methods=METHODS)
def new(product: str) -> Response:
    if product == BY_HAND:
        return _page_by_hand(None)
    from ssf.offboarding.actions import application, management

    def add() -> Response:
        given = connection() | _rules() | {"recipe": _typed_recipe() if product == OWN_RECIPE else product}
        route = management.add(hub(), field("name") or "", given)
        message = None if route.action.trial_problem else "Its credential works."
        return go_to("actions.show", message, action_id=route.receiver.id)

    text = (
        None if product == OWN_RECIPE else products.text("recipe", products.checked_name("recipe", product))
    )
    recipe = application.parsed(text) if text else None
    return page_with(
        {"add": add}, "add.html", kind="action", recipe=recipe, product=product, origins=_origins(None)
    )


@blueprint.route("/actions/<action_id>", methods=METHODS)
def show(action_id: str) -> Response:
    action = action_routes.named_of_any_kind(hub(), action_id)
    if isinstance(action, ActionByHand):
        return _page_by_hand(action)
    own = _buttons(action) | _account_buttons(action) | to_dos.buttons()
    return page_with(streams.buttons_of_posted() or own, "action.html", **_context(action))


def _page_by_hand(action: ActionByHand | None) -> Response:
    def save() -> Response:
        given = {"owner": field("owner"), "note": field("note")}
        saved = (
            by_hand.change(hub(), action, given) if action else by_hand.add(hub(), field("name") or "", given)
        )
        return go_to("actions.show", "Saved." if action else f"{saved.name} is added.", action_id=saved.id)

    def remove(action: ActionByHand) -> Response:
        to_dos.ask_before_removing(action.name, action.id, "What was ticked off stays on record.")
        by_hand.remove(hub(), action)
        return go_to("applications.index", f"{action.name} is removed.")

    if action is None:
        return page_with({"save": save}, "action_by_hand.html", action=None)
    in_need = hub().store.leaver_states.in_need_at(action.id, to_dos.MOST_SHOWN + 1)
    return page_with(
        {"save": save, "remove": lambda: remove(action), **to_dos.buttons()},
        "action_by_hand.html",
        action=action,
        status=status_by_hand(has_to_dos=bool(in_need)),
        to_dos=in_need,
        last_row_id=hub().store.leaver_states.last_id(),
    )


def _account_buttons(route: ActionRoute) -> dict[str, pages.FormHandler]:
    """Returns the buttons beside each account that belongs to no one known."""
    from ssf.offboarding.leavers import accounts, links

    account = field("account") or ""

    def link() -> str:
        address = checked_address(field("owner") or "", "owner")
        has_left = links.link_account(hub(), ORIGIN, address, route, account, is_theirs=True)
        is_being_locked = has_left and route.action.is_armed
        return f"It is linked to {address}.{' They have left, so the hub is locking it.' * is_being_locked}"

    def mark(*, is_not_a_person: bool) -> str:
        accounts.mark(hub(), route, account, is_not_a_person=is_not_a_person)
        return "It is marked as not a person." if is_not_a_person else "The mark is off."

    def lock() -> str:
        found = hub().store.unknown_accounts.find(stream=route.stream.number, account=account)
        consequence = "Its sessions end too. Only an administrator of the application can undo this lock."
        ask_first(f"Lock {(found and found.name) or account} in {route.receiver.name}?", consequence, "Lock")
        return accounts.lock(hub(), route, account, _MAX_TRIAL_LAG)

    return {
        "link account": link,
        "mark account": lambda: mark(is_not_a_person=True),
        "unmark account": lambda: mark(is_not_a_person=False),
        "lock account": lock,
    }


def save_connection(route: ActionRoute) -> str:
    """Saves the form and tries it, even if nothing has changed: the fault may have been mended elsewhere."""
    from ssf.offboarding.actions import management

    given = connection() | ({"recipe": _typed_recipe()} if route.action.own_recipe else {})
    problem = management.try_again(hub(), management.change(hub(), route, given), route.action.tried_at)
    if problem:
        return ""  # The page itself shows the problem.
    is_behind = any(each.failing_since for each in hub().store.streams.all(number=route.stream.number))
    return "Saved. Its credential works." + " What had failed is being tried again now." * is_behind


def _buttons(route: ActionRoute) -> dict[str, pages.FormHandler]:
    from ssf.offboarding.actions import management, trials
    from ssf.offboarding.leavers import holds

    name, seen = route.receiver.name, request.form.get("up_to", type=int)

    def look_up() -> Response:
        found = trials.look_up(hub(), route, field("email") or "")
        return page("action.html", found=found, **_context(action_routes.named(hub(), route.receiver.id)))

    def try_lock() -> Response:
        address = checked_address(field("email") or "", "email")
        ask_first(
            f"Lock {address} in {name}?",
            "The hub unlocks it at once. Its sessions may end.",
            "Lock and unlock",
        )
        found = trials.try_lock(hub(), route, address, _MAX_TRIAL_LAG)
        return page("action.html", found=found, **_context(action_routes.named(hub(), route.receiver.id)))

    def arm() -> str:
        consequence = "From now on, the hub locks each leaver's account there, and ends their sessions."
        earlier = "Those who have left already are only checked, and you decide about each that is open."
        ask_first(f"Start locking accounts in {name}?", f"{consequence} {earlier}", "Start locking")
        management.set_armed(hub(), route, True)
        return f"The hub now locks leavers' accounts in {name}."

    def disarm() -> str:
        consequence = "It becomes a dry run, which locks no one. Accounts that are locked stay locked."
        ask_first(f"Stop locking accounts in {name}?", consequence, "Stop locking")
        management.set_armed(hub(), route, False)
        return ""

    def release() -> str:
        ask_first("Release these locks?", f"The people who were listed are locked in {name}.", "Release")
        return f"Released {holds.release(hub(), route.stream, seen):,} events."

    def drop() -> str:
        ask_first("Drop these locks?", f"The people who were listed keep their accounts in {name}.", "Drop")
        return f"Dropped {holds.drop(hub(), route.stream, seen):,} events."

    def check() -> str:
        hub().store.checks.request(route.stream.number, hub().clock())
        return "The hub is checking again."

    def save_rules() -> str:
        management.change(hub(), route, _rules())
        return "Saved."

    def remove() -> Response:
        to_dos.ask_before_removing(
            name,
            route.receiver.id,
            "The hub forgets its credential and calls it no more. Accounts that are locked stay locked.",
        )
        management.remove(hub(), route)
        return go_to("applications.index", f"{name} is removed.")

    return {
        "look up": look_up,
        "try lock": try_lock,
        "arm": arm,
        "disarm": disarm,
        "release": release,
        "drop": drop,
        "check": check,
        "rules": save_rules,
        "connection": lambda: save_connection(route),
        "remove": remove,
    }


def _context(route: ActionRoute) -> Json:
    from ssf.offboarding.actions.application import recipe_of
    from ssf.offboarding.leavers import holds

    store, party, number = hub().store, route.receiver.id, route.stream.number
    found, held = health.of_stream(hub(), route.stream.id), holds.held(hub(), route)
    check, start = store.checks.find(stream=number), max(position("from") or 0, 0)
    # After a check that failed every leaver is unknown, which is one problem and not one for each.
    in_need = [] if check and check.problem else store.leaver_states.in_need_at(party, to_dos.MOST_SHOWN + 1)
    rows = {each.id: each for each in (*store.leaver_states.to_do(party, to_dos.MOST_SHOWN + 1), *in_need)}
    return {
        "route": route,
        "health": found,
        "status": status(found, has_to_dos=bool(rows)),
        "title": title(route.action),
        "recipe": recipe_of(route.action),
        "origins": _origins(route.action),
        "provider": next(
            (store.sources.find(id=e.source_id) for e in store.directories.all(stream=number)), None
        ),
        "results": action_routes.results(hub(), route.stream, _ROWS),
        "held": held,
        "to_be_locked": holds.to_be_locked(hub(), route, held),
        "to_dos": list(rows.values()),
        "check": check,
        **streams.records_of(route.stream),
        "accounts": store.unknown_accounts.page(number, _ACCOUNTS_ON_A_PAGE + 1, start),
        "rows": _ACCOUNTS_ON_A_PAGE,
        "start": start,
    }


def _origins(action: Action | None) -> list[str]:
    """Returns the origins to offer on the form, including any that the action follows but that were removed.

    If those were left out, saving the form could empty the list, and the action would follow every source.
    """
    present = [sender.origin for sender in action_routes.providers(hub())]
    return list(dict.fromkeys([*present, *(action.origins if action else ())]))


def _typed_recipe() -> bytes:
    if not field("recipe"):
        raise Invalid("recipe: is required; the manual has an example, under 'Write a recipe'")
    return request.form["recipe"].encode()


def connection() -> Json:
    """Returns the URL and the chosen login method's fields. Browsers post the other, hidden fields too."""
    from ssf.offboarding.actions.options import LOGINS, parts_of

    given: Json = {"url": field("url")}
    for login, (secret, _) in LOGINS.items():
        if login == field("login"):
            given |= {name: field(f"{login}.{name}") for name in parts_of(login)}
            file = request.files.get(secret)
            given[secret] = (file.read() if file else request.form.get(secret)) or None
    return given


def _rules() -> Json:
    return {
        "protected": lines("protected"),
        "domains": lines("domains"),
        "origins": request.form.getlist("origins"),
        **filled("max_locks_per_hour"),
        **{name: name in request.form for name in ("unlock", "every_logout")},
    }
