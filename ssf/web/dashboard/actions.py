"""The pages for actions. The code that runs actions is imported only by the views that need it."""

from flask import Blueprint, request
from werkzeug import Response

from ssf import products
from ssf.errors import Invalid, NotFound
from ssf.offboarding.actions import action_routes, by_hand
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.operations import health
from ssf.protocol.addresses import checked_address
from ssf.signals.delivery import replay
from ssf.store.actions import Action, ActionByHand
from ssf.text.documents import Json
from ssf.web.dashboard import leavers, pages
from ssf.web.dashboard.pages import METHODS, ask_first, field, filled, go_to, lines, page, page_with, position
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import hub

blueprint = Blueprint("actions", __name__)

_OWN, _BY_HAND = "own", "by-hand"
_ROWS = 20
_MOST_TO_DO = 100
# A page must be answered before a proxy gives up, so its trial waits only this many seconds for each change.
_MAX_TRIAL_LAG = 10


@blueprint.get("/actions")
def index() -> Response:
    titles = {name: products.guide(products.text("recipe", name)).title for name in products.names("recipe")}
    others = {
        "scim": titles.pop("scim"),
        _OWN: "Another, by your own recipe",
        _BY_HAND: "One with no API, by hand",
    }
    return page(
        "actions.html",
        actions=[(each, _title(each.action)) for each in health.of_streams(hub()) if each.action],
        by_hand=action_routes.by_hand(hub()),
        choices=dict(sorted(titles.items(), key=lambda choice: choice[1].lower())) | others,
    )


@blueprint.route("/actions/new/<product>", methods=METHODS)
def new(product: str) -> Response:
    if product == _BY_HAND:
        return _page_by_hand(None)
    from ssf.offboarding.actions import application, management

    def add() -> Response:
        given = connection() | _rules() | {"recipe": _typed_recipe() if product == _OWN else product}
        route = management.add(hub(), field("name") or "", given)
        message = None if route.action.trial_problem else "Its credential works."
        return go_to("actions.show", message, action_id=route.receiver.id)

    text = None if product == _OWN else products.text("recipe", products.checked_name("recipe", product))
    recipe = application.parsed(text) if text else None
    return page_with({"add": add}, "action_new.html", recipe=recipe, product=product, origins=_origins(None))


@blueprint.route("/actions/<action_id>", methods=METHODS)
def show(action_id: str) -> Response:
    action = action_routes.named_of_any_kind(hub(), action_id)
    if isinstance(action, ActionByHand):
        return _page_by_hand(action)
    return page_with(_buttons(action) | leavers.buttons(), "action.html", **_context(action))


def _page_by_hand(action: ActionByHand | None) -> Response:
    def save() -> Response:
        given = {"owner": field("owner"), "note": field("note")}
        saved = (
            by_hand.change(hub(), action, given) if action else by_hand.add(hub(), field("name") or "", given)
        )
        return go_to("actions.show", "Saved.", action_id=saved.id)

    def remove(action: ActionByHand) -> Response:
        ask_first(f"Remove {action.name}?", "Its to-dos go. What was ticked off stays on record.", "Remove")
        by_hand.remove(hub(), action)
        return go_to("actions.index", f"{action.name} is removed.")

    removing = {"remove": lambda: remove(action)} if action else {}
    return page_with({"save": save, **removing}, "action_by_hand.html", action=action)


@blueprint.route("/actions/<action_id>/accounts", methods=METHODS)
def accounts(action_id: str) -> Response:
    from ssf.offboarding.leavers import accounts, links

    route, account = action_routes.named(hub(), action_id), field("account") or ""
    store, number, start = hub().store, route.stream.number, max(position("from") or 0, 0)

    def link() -> Response:
        address = checked_address(field("owner") or "", "owner")
        has_left = links.link_account(hub(), ORIGIN, address, route, account, is_theirs=True)
        then = (
            "They have left, so the hub is locking it." if has_left else "It will be locked when they leave."
        )
        return leavers.back(f"It is linked to {address}. {then}")

    def mark(*, is_not_a_person: bool) -> Response:
        accounts.mark(hub(), route, account, is_not_a_person=is_not_a_person)
        return leavers.back("It is marked as not a person." if is_not_a_person else "The mark is off.")

    def lock() -> Response:
        name = next((each.name for each in store.unknown_accounts.all(stream=number, account=account)), None)
        consequence = (
            "Its sessions are ended too. Only an administrator of the application can undo this lock."
        )
        ask_first(f"Lock {name or account} in {route.receiver.name}?", consequence, "Lock")
        return leavers.back(accounts.lock(hub(), route, account, _MAX_TRIAL_LAG))

    return page_with(
        {
            "link": link,
            "mark": lambda: mark(is_not_a_person=True),
            "unmark": lambda: mark(is_not_a_person=False),
            "lock": lock,
        },
        "accounts.html",
        route=route,
        check=store.checks.find(stream=number),
        accounts=store.unknown_accounts.page(number, _MOST_TO_DO + 1, start),
        rows=_MOST_TO_DO,
        start=start,
    )


def _buttons(route: ActionRoute) -> dict[str, pages.FormHandler]:
    from ssf.offboarding.actions import management, trials
    from ssf.offboarding.leavers import holds, links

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

    def link(*, is_theirs: bool) -> str:
        for account in (field("accounts") or "").splitlines():
            links.link_account(hub(), ORIGIN, field("address") or "", route, account, is_theirs=is_theirs)
        return "It is linked, and the hub is locking it." if is_theirs else "The hub leaves it alone."

    def dismiss() -> str:
        delivery = hub().store.deliveries.find(
            event=request.form.get("event", type=int), stream=route.stream.number
        )
        if delivery is None:
            raise NotFound("that event is no longer kept; dismiss all under Queue and replay")
        replay.dismiss(hub(), route.stream, delivery.jti)
        return "It is off the list. Its state stays on the person's page."

    def try_again() -> str:
        replay.queue_again(
            hub(), route.stream, hub().store.events.all(id=request.form.get("event", type=int))
        )
        replay.retry_now(hub(), route.stream)
        return "The hub is looking again."

    def arm() -> str:
        ask_first(
            f"Arm {name}?", "From now on it logs people out and locks them. Nothing is replayed.", "Arm"
        )
        management.set_armed(hub(), route, True)
        return f"{name} is armed."

    def disarm() -> str:
        ask_first(f"Disarm {name}?", "It locks no one until you arm it again. Its locks stay.", "Disarm")
        management.set_armed(hub(), route, False)
        return f"{name} is a dry run."

    def release() -> str:
        ask_first(
            "Release what is held?", f"Those listed are locked, if they have an account in {name}.", "Release"
        )
        return f"Released {holds.release(hub(), route.stream, seen):,} events."

    def drop() -> str:
        ask_first("Drop what is held?", f"Those who were listed keep their accounts in {name}.", "Drop")
        return f"Dropped {holds.drop(hub(), route.stream, seen):,} events."

    def change(given: Json) -> str:
        management.change(hub(), route, given)
        return "Saved."

    def remove() -> Response:
        ask_first(
            f"Remove {name}?", "Its credential and its queue go. Its locks stay in the application.", "Remove"
        )
        management.remove(hub(), route)
        return go_to("actions.index", f"{name} is removed.")

    return {
        "look up": look_up,
        "try lock": try_lock,
        "link": lambda: link(is_theirs=True),
        "unlink": lambda: link(is_theirs=False),
        "dismiss": dismiss,
        "try again": try_again,
        "arm": arm,
        "disarm": disarm,
        "release": release,
        "drop": drop,
        "rules": lambda: change(_rules()),
        "connection": lambda: change(
            connection() | ({"recipe": _typed_recipe()} if route.action.own_recipe else {})
        ),
        "remove": remove,
    }


def _context(route: ActionRoute) -> Json:
    from ssf.offboarding.actions import application
    from ssf.offboarding.leavers import holds

    found = health.of_stream(hub(), route.stream.id)
    held = holds.held(hub(), route)
    return {
        "route": route,
        "health": found,
        "title": _title(route.action),
        "recipe": application.parsed(products.recipe_text(route.action)),
        "origins": _origins(route.action),
        "results": action_routes.results(hub(), route.stream, _ROWS),
        "held": held,
        "to_be_locked": holds.to_be_locked(hub(), route, held),
        "to_do": hub().store.leaver_states.to_do(route.receiver.id, _MOST_TO_DO),
    }


def _title(action: Action) -> str:
    return products.guide(products.recipe_text(action)).title or "Your own recipe"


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
