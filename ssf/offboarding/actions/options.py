"""What the operator gives for an action, checked and made ready to store."""

from typing import Annotated

from pydantic import Field

from ssf import products
from ssf.access.parties import Domain
from ssf.errors import Conflict, Invalid, NotFound
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.application import parsed
from ssf.offboarding.actions.logins import KeyFile
from ssf.products import data_files, placeholders
from ssf.products.recipes import Recipe
from ssf.protocol.addresses import Address
from ssf.store.upstreams import Upstream
from ssf.store.verbs import LOGINS_BY_TOKEN_URL, Login
from ssf.text.documents import HeaderValue, Json, Model, Pasted, Text, parse_json, validate

# For each way of logging in: the option that holds its secret, and the one that must go with it.
LOGINS: dict[Login, tuple[str, str | None]] = {
    "token": ("token", None),
    "password": ("password", "user"),
    "client": ("client_secret", "client_id"),
    "key": ("key_file", "user"),
}
_LOGIN_PARTS = ("user", "client_id", "token_url", "scope")
_RULES = {"protected", "domains", "max_locks_per_hour", "unlock", "every_logout"}


def parts_of(login: Login) -> list[str]:
    """All that may go with its secret."""
    companion = LOGINS[login][1]
    return [*filter(None, [companion]), *(["token_url", "scope"] if login in LOGINS_BY_TOKEN_URL else [])]


class ActionOptions(Model):
    recipe: str | bytes | None = None  # A product's name, or a file's contents.
    url: Annotated[str | None, Pasted] = None
    token: Annotated[HeaderValue | None, Pasted] = None
    user: Annotated[str | None, Pasted] = None
    password: str | None = None
    client_id: Annotated[str | None, Pasted] = None
    client_secret: Annotated[str | None, Pasted] = None
    key_file: bytes | None = None
    token_url: Annotated[str | None, Pasted] = None
    scope: Annotated[str | None, Pasted] = None
    protected: list[Address] = Field(default_factory=list)
    domains: list[Domain] = Field(default_factory=list)
    origins: list[Text] = Field(default_factory=list)
    max_locks_per_hour: int = Field(default=10, ge=0, le=1_000_000, strict=False)
    unlock: bool = False
    every_logout: bool = False


def recipe_columns(given: str | bytes) -> Json:
    if isinstance(given, str):
        return {"product": products.checked_name("recipe", given), "own_recipe": None}
    try:
        parsed(text := data_files.file_text(given))
    except Invalid as error:
        raise error.at("recipe") from None
    return {"product": None, "own_recipe": text}


def check_url(hub: Hub, recipe: Recipe, url: str) -> None:
    hub.outbound.check_url(url, "url")
    if "?" in url or "#" in url:
        raise Invalid("url: must have no query or fragment")
    try:
        placeholders.in_path(recipe.login.token_path or "", recipe.split_url(url)[1])
    except Invalid as error:
        raise error.at("url") from None


def rule_columns(hub: Hub, options: ActionOptions, present: Json) -> Json:
    """With no `present` action, the defaults too."""
    columns = options.model_dump(include=_RULES | {"origins"}, exclude_unset=bool(present))
    if "origins" in columns:
        kept = present.get("origins", ())  # One that has been removed since may stay.
        columns["origins"] = [name if name in kept else _origin(hub, name) for name in options.origins]
    return columns


def _origin(hub: Hub, name: str) -> str:
    found = [each for each in action_routes.providers(hub) if name in (each.name, each.origin)]
    if len(found) > 1:
        raise Conflict(
            f"from: {name!r} could be {' or '.join(each.origin for each in found)}; give one of those"
        )
    if not found:
        raise NotFound(f"from: there is no source or upstream named {name!r}")
    if isinstance(found[0], Upstream) and not found[0].relay:
        hub.warn(f"The events of {name!r} are not relayed, so none will reach this application.")
    return found[0].origin


def login_columns(hub: Hub, recipe: Recipe, options: ActionOptions, present: Json) -> Json:
    """What is not given stays as it is, unless the way of logging in changes."""
    given = [login for login, (secret, _) in LOGINS.items() if getattr(options, secret)]
    login = given[0] if given else present.get("login")
    if len(given) > 1 or login not in recipe.login.kinds:
        ways = (" and ".join(map(_flag, filter(None, LOGINS[kind][::-1]))) for kind in recipe.login.kinds)
        raise Invalid(f"credential: this recipe takes {', or else '.join(ways)}")
    secret_name, companion = LOGINS[login]
    columns = {name: present.get(name) if login == present.get("login") else None for name in _LOGIN_PARTS}
    columns |= options.model_dump(include=set(_LOGIN_PARTS), exclude_unset=True)
    secret = getattr(options, secret_name)
    if options.key_file:
        file = _key_file(options.key_file)
        secret, columns["token_url"] = file.model_dump_json(), columns["token_url"] or file.token_uri
    if companion and not columns[companion]:
        raise Invalid(f"{companion}: is required with {_flag(secret_name)}")
    for name in _LOGIN_PARTS:
        if columns[name] and name not in parts_of(login):
            raise Invalid(f"{name}: does not go with {_flag(secret_name)}")
    if columns["token_url"]:
        hub.outbound.check_url(columns["token_url"], "token_url")
    elif login in LOGINS_BY_TOKEN_URL and not recipe.login.token_path:
        example = recipe.guide.token_url and f", such as {recipe.guide.token_url}"
        raise Invalid(f"token_url: is required{example}")
    return columns | {"login": login} | ({"sealed_secret": hub.vault.seal(secret)} if secret else {})


def _key_file(data: bytes) -> KeyFile:
    try:
        file = validate(KeyFile, parse_json(data_files.file_text(data)))
        file.key()
    except Invalid as error:
        raise error.at("key_file") from None
    return file


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
