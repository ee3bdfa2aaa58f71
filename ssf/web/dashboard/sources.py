"""The pages of a provider that is a source. Its views load the code for webhooks and imports on use."""

from collections import Counter

from flask import Blueprint, request
from werkzeug import Response

from ssf import products
from ssf.access import sources
from ssf.errors import Conflict, HubError, Invalid, NotFound
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.operations.health.findings import Finding
from ssf.operations.health.sources import DISMISSIBLE
from ssf.signals.events import user_addresses
from ssf.store.people import Person
from ssf.store.sources import Source
from ssf.text.documents import Json
from ssf.text.typed import read_address
from ssf.web.dashboard import actions, problems
from ssf.web.dashboard.pages import (
    METHODS,
    PAGE_SIZE,
    FormHandler,
    ask_first,
    field,
    go_to,
    lines,
    page,
    page_with,
    position,
    uploaded,
)
from ssf.web.dashboard.parties import removing, switching
from ssf.web.dashboard.problems import Status
from ssf.web.requests import hub

blueprint = Blueprint("sources", __name__)

_OWN_WEBHOOK, _API = "webhook/", "api/"


def status(source: Source, findings: list[Finding]) -> Status:
    why_untried = "It has not been read yet." if source.method == "directory" else "It has not called yet."
    return problems.status(findings, source.heard_at, why_untried)


@blueprint.route("/providers/new/caller", methods=METHODS)
def new() -> Response:
    chosen, titles = field("product") or _API, choices()
    if chosen not in titles:
        raise Invalid("product: is not one of those listed")
    method, _, product = chosen.partition("/")

    def add() -> Response:
        own: Json = {} if chosen == _API else {method: product or _typed_preset()}
        return _credential_page(*sources.add(hub(), field("name") or "", _options(method) | own))

    return page_with(
        {"add": add},
        "add.html",
        kind="source",
        chosen=chosen,
        method=method,
        product=product,
        title=titles[chosen],
    )


@blueprint.route("/sources/new/<product>", methods=METHODS)
def new_directory(product: str) -> Response:
    """Adds a directory: the action that has its credential, and the source that is read through it."""
    from ssf.offboarding.actions import application, as_directory, management

    if product not in products.directories():
        raise NotFound("the hub cannot read that product's directory")

    def add() -> Response:
        name = field("name") or ""
        if hub().store.sources.find(name=name):
            raise Conflict(f"name: the provider {name!r} exists already")
        route = management.add(
            hub(), name, actions.connection() | {"recipe": product, "protected": lines("protected")}
        )
        source = as_directory.add(hub(), name, route, None, {})
        if "arm" in request.form:
            management.set_armed(hub(), route, True)
        return go_to("sources.show", source_id=source.id)

    recipe, guide = application.parsed(products.text("recipe", product)), products.directories()[product]
    return page_with({"add": add}, "add.html", kind="directory", recipe=recipe, guide=guide, product=product)


@blueprint.route("/sources/<source_id>", methods=METHODS)
def show(source_id: str) -> Response:
    source = sources.named(hub(), source_id)
    return page_with(_actions(source), "source.html", **_context(source))


@blueprint.route("/sources/<source_id>/people", methods=METHODS)
def people_of(source_id: str) -> Response:
    source = sources.named(hub(), source_id)

    def take_in() -> str:
        from ssf.offboarding.directory.exports import Headings
        from ssf.offboarding.directory.imports import import_people

        if (data := uploaded("file")) is None:
            raise Invalid("file: choose the export to import")
        names = ("id_column", "address_column", "state_column")
        try:
            done = import_people(hub(), source, data, Headings(*map(field, names)))
        except HubError as error:
            raise error.at("file") from None
        return (
            "Imported {imported:,}, of whom {new:,} are new and {without_address:,} have no address.".format(
                **done
            )
            + f" The columns were {', '.join(done[name] for name in names if done[name]):.200}."
        )

    if typed := field("address"):
        found = [
            each
            for each in hub().store.people.with_address(read_address(typed))
            if each.source_id == source.id
        ]
    else:
        found = hub().store.people.latest(PAGE_SIZE + 1, position(), source_id=source.id)
    rows = [
        (each, user_addresses.address_of(hub(), each), user_addresses.why_no_address(hub(), each))
        for each in found[:PAGE_SIZE]
    ]
    return page_with(
        {"import": take_in}, "source_people.html", source=source, found=found, people=rows, rows=PAGE_SIZE
    )


def choices() -> dict[str, str]:
    """Returns the choices for a new source: the known products sorted by title, then the generic kinds."""
    titles = {
        f"{method}/{name}": products.guide(products.text(method, name)).title
        for method in products.METHODS
        for name in products.names(method)
    }
    others = {
        "scim/other": titles.pop("scim/other"),
        _OWN_WEBHOOK: "Another product's webhook",
        _API: "A script, or logout tokens",
    }
    return dict(sorted(titles.items(), key=lambda choice: choice[1].lower())) | others


def title(source: Source) -> str:
    if source.method == "directory":
        route = action_routes.of_directory(hub(), source.id)
        return f"{actions.title(route.action)}, read by the hub" if route else "A directory"
    if source.method == "api":
        return "API and logout tokens" if source.logout_issuer else "API"
    own = products.guide(products.text_of(source)).title or "Your own webhook"
    return "SCIM" if source.product == "other" else own


def _recipe_of(route: ActionRoute) -> object:
    from ssf.offboarding.actions.application import recipe_of

    return recipe_of(route.action)


def _typed_preset() -> bytes:
    if not field("preset"):
        raise Invalid("preset: is required; the manual has an example, under 'Write a preset'")
    return request.form["preset"].encode()


def _options(method: str) -> Json:
    """Returns the posted options that apply to this kind of source. Browsers post hidden fields too."""
    options: Json = {"issuer": field("issuer")}
    if method == "api" or request.form.get("action") == "change":
        options |= {name: field(name) for name in ("logout_issuer", "logout_jwks_url")}
        options |= {"logout_audiences": lines("logout_audiences"), "lenient": "lenient" in request.form}
    if method != "api":
        options |= {name: name in request.form for name in ("purge", "trusts_addresses")}
    if method == "scim":
        options["provisioning_events"] = "provisioning_events" in request.form
    return options


def _actions(source: Source) -> dict[str, FormHandler]:
    noun = "secret" if source.method == "webhook" else "token"

    def rotate() -> Response:
        ask_first(
            f"Replace the {noun} of {source.name}?", f"The old {noun} stops working at once.", "Replace"
        )
        return _credential_page(source, sources.rotate(hub(), source))

    def change() -> str:
        preset = {"webhook": _typed_preset()} if source.own_preset else {}
        with hub().store.transaction():
            if every := field("every"):
                from ssf.offboarding.actions import as_directory

                as_directory.set_every(hub(), source, every)
            sources.change(hub(), source, _options(source.method) | preset)
        return "Saved."

    def set_secret() -> str:
        if not field("secret"):
            raise Invalid("secret: must not be empty")
        sources.change(hub(), source, {"secret": field("secret")})
        return "The secret is saved."

    def dry_run() -> Response:
        from ssf.offboarding.directory import webhooks

        trial = webhooks.dry_run(hub(), source, request.form.get("payload", "").encode())
        return page("source.html", trial=trial, **_context(source))

    def read_now() -> str:
        from ssf.offboarding.actions import as_directory

        as_directory.request(hub(), source)
        return "The hub is reading it."

    def agree() -> str:
        from ssf.offboarding.actions import as_directory

        # The confirmation carries the people whom it names, so that it agrees to no one else.
        held = [] if "confirmed" in request.form else _held(source)
        question, names = (
            f"Have these {len(held):,} people left?",
            [e.stated_address or e.user_id or "" for e in held],
        )
        consequence = (
            "The hub tells every application, and locks them in each, up to that application's hourly cap."
        )
        ask_first(
            question, consequence, "They have left", names, ids="\n".join(each.user_id or "" for each in held)
        )
        as_directory.agree(hub(), source, request.form.get("ids", "").splitlines())
        return "The hub is reading it again, and announces those who are still gone."

    def dismiss() -> str:
        sources.dismiss(hub(), source)
        return "It is dismissed."

    route = action_routes.of_directory(hub(), source.id)
    return {
        "rotate": rotate,
        **({"connection": lambda: actions.save_connection(route)} if route else {}),
        "read": read_now,
        "agree": agree,
        "dismiss": dismiss,
        "change": change,
        "secret": set_secret,
        "try": dry_run,
        **switching(source, sources.set_enabled, "The hub learns of no leaver from it until you enable it."),
        **removing(
            source,
            sources.remove,
            "The hub hears no more from it, and forgets its people. Its events stay."
            + " It stays among your applications, with its credential." * bool(route),
        ),
    }


def _held(source: Source, most: int | None = None) -> list[Person]:
    store = hub().store
    ids = [user_id for each in store.directories.all(source_id=source.id) for user_id in each.held[:most]]
    return [each for user_id in ids for each in store.people.all(source_id=source.id, user_id=user_id)]


def _context(source: Source) -> Json:
    store = hub().store
    directory = store.directories.find(source_id=source.id)
    route = action_routes.of_directory(hub(), source.id)
    findings = problems.of_provider(source)
    return {
        "source": source,
        "title": title(source),
        "guide": products.guide(products.text_of(source)) if source.method in products.METHODS else None,
        "directory": directory,
        "route": route,
        "recipe": _recipe_of(route) if route else None,
        "held": _held(source, PAGE_SIZE),
        "unannounced": [
            each.address
            for each in store.people.unannounced(source.id)
            if user_addresses.address_of(hub(), each)
        ],
        "has_applications": store.receivers.count() > bool(route),
        "dismissible": DISMISSIBLE,
        "url": sources.url(hub(), source),
        "logout_url": sources.logout_url(hub(), source),
        "findings": findings,
        "status": status(source, findings),
        "people": store.people.count(source_id=source.id),
        "events": store.events.latest_from(source.origin, source.last_event or 0, 10),
        "unmapped": Counter(source.unmapped).most_common(),
        "refusals": store.refusals.latest(10, party_id=source.id),
    }


def _credential_page(source: Source, credential: str) -> Response:
    """Shows a new credential in this response, because a redirect would mean storing it to show it."""
    return page("secret.html", secret=credential, **_context(source))
