"""Recipes: the calls that find, log out, lock and unlock a user in one product."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal, Self, get_args
from urllib.parse import unquote

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, model_validator

from ssf.errors import Invalid
from ssf.products import paths
from ssf.products.data_files import Guide, KeyProblem, Keys, TomlTable, one_or_more
from ssf.products.paths import Path
from ssf.products.placeholders import PLACEHOLDER, texts_in, without_escapes
from ssf.products.webhook_checks import HeaderName
from ssf.protocol.streams import as_list
from ssf.store.verbs import Login, Verb
from ssf.text.documents import HeaderValue, Json, Text, shaped
from ssf.text.typed import hint_among

MAX_STEPS = 3

_UrlPath = Annotated[
    str,
    shaped(
        r"(?a)(/([\w.~:@,=+$%()'-]|\{[^{}]*\})*)+",
        "a path that starts with /; the origin is the action's URL, and a query goes under query. "
        "A placeholder has single braces, and a literal brace is %7B or %7D",
    ),
]
_UrlEnd = Annotated[str, shaped(r"(/([\w.-]+|\{[a-z_]+\}))*", "the end of a URL, such as /realms/{realm}")]

# A step's conditions can read these parts of the answer.
_ANSWER = ("status", "headers", "body")
_REQUEST = ("path", "query", "body", "other_body")


def _check_names(table: TomlTable, keys: Iterable[str], known: Sequence[str]) -> None:
    for key in keys:
        for name in sorted(paths.first_names(getattr(table, key)).difference(known)):
            what = "an answer has" if known is _ANSWER else "it can read"
            raise KeyProblem([key], f"reads {name}, but {what} only {', '.join(known)}")


def _finite(body: JsonValue) -> JsonValue:
    json.dumps(body, allow_nan=False)  # TOML has nan and inf, and JSON does not.
    return body


class LoginWays(TomlTable):
    kinds: Annotated[list[Login], BeforeValidator(as_list), Field(min_length=1)]
    header: HeaderName = "Authorization"
    prefix: HeaderValue = "Bearer "
    token_path: _UrlPath | None = None
    scope: Text | None = None
    read_scope: Text | None = None  # If `scope` is refused, the credential may be one that only reads.
    audience: Text | None = None  # The audience of a signed grant, if that is not the token URL.


class Step(TomlTable):
    method: Literal["GET", "POST", "PUT", "PATCH", "DELETE"] = "GET"
    path: _UrlPath
    query: dict[str, str] = Field(default_factory=dict)
    body: Annotated[JsonValue, AfterValidator(_finite)] = None
    check: Path | None = None  # A 2xx answer counts as success only if this condition holds.
    refused: Path | None = None  # If this condition holds, trying again will not help.

    @model_validator(mode="after")
    def _reads_only_its_answer(self) -> Self:
        _check_names(self, self.model_fields_set - {*_REQUEST, "method", "paging", "is_alias"}, _ANSWER)
        return self

    def templates(self) -> Iterator[tuple[str, str]]:
        """Yields each text in the path, query and body, after its key."""
        return ((key, text) for key in _REQUEST for text in texts_in(getattr(self, key, None)))

    def placeholders(self) -> Iterator[tuple[str, str]]:
        """Yields the key and the expression of each placeholder in the path, query and body."""
        for key, template in self.templates():
            text = without_escapes(template)
            if re.search("[{}]", PLACEHOLDER.sub("", text)):
                raise KeyProblem(
                    [key], f"has a brace that is not one of a placeholder's pair{_escaping(key)}"
                )
            if key == "query" and re.search(r"""["']\{""", text):
                raise KeyProblem(
                    [key], "quotes a value; write {scim_string(address)} or {odata_string(address)}"
                )
            yield from ((key, each) for each in PLACEHOLDER.findall(text))


class OwnAccountStep(Step):
    """A call that checks the credential's rights, and may ask which account the credential belongs to."""

    method: Literal["GET", "POST"] = "GET"
    id: Path | None = None
    address: Path | None = None


class ReadStep(Step):
    """A call whose answer is the account with an ID, or 404 if there is none."""

    method: Literal["GET"] = "GET"


class Paging(TomlTable):
    by: Literal["offset", "page", "cursor", "link"]
    parameter: Text | None = None  # The query parameter that carries the offset, page number or cursor.
    in_body: bool = False  # The parameter is a member of the body instead.
    first: int | None = Field(default=None, ge=0, le=1)
    next: Path | None = None
    total: Path | None = None

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        if self.by != "link" and not self.parameter:
            raise KeyProblem(["parameter"], f"is required for paging by {self.by}")
        if self.by == "cursor" and not self.next:
            raise KeyProblem(["next"], "is required for paging by cursor")
        _check_names(self, self.model_fields_set & {"next", "total"}, _ANSWER)
        return self


class ListStep(Step):
    method: Literal["GET", "POST"] = "GET"
    accounts: Path | None = None  # Without this path, a find step only fetches what the next step needs.
    incomplete: Path | None = None
    paging: Paging | None = None

    @model_validator(mode="after")
    def _has_a_body_to_page_in(self) -> Self:
        if self.paging and self.paging.in_body and not isinstance(self.body, dict):
            raise KeyProblem(["body"], "must be a table, for paging in the body")
        return self


class Find(ListStep):
    nobody: Path | None = None
    unsupported: Path | None = None
    is_alias: Path | None = None

    @model_validator(mode="after")
    def _alias_reads_the_account(self) -> Self:
        _check_names(self, self.model_fields_set & {"is_alias"}, ("account", "address", "answer"))
        return self


class VerbStep(Step):
    already: Path | None = None  # This condition marks an error that only means that there was nothing to do.
    other_body: Annotated[JsonValue, AfterValidator(_finite)] = None


class AccountPaths(TomlTable):
    id: Path
    address: Path
    aliases: Path | None = None
    hides_address: Path | None = None  # If this condition holds, the account may be anyone's.
    locked: Path | None = None
    unlockable: Path | None = None
    can_log_out: Path | None = None


class DirectoryPaths(TomlTable):
    """Paths into one account, for a product that is also polled as a source."""

    guide: Guide = Guide()  # What a credential that only reads needs. The form starts with its `url`.
    is_common: bool = False  # The dashboard offers it first.
    address: Path | None = None  # This is needed only if the account's first address is not the one to go by.
    name: Path | None = None
    has_left: Path | None = None  # This is needed only where it differs from the account's `locked`.
    locked_out: Path | None = None  # The product itself has barred them, as after wrong passwords.
    verified: Path | None = None


class Caveats(TomlTable):
    """Sentences that qualify a result."""

    lock: Text | None = None
    logout: Text | None = None


_ListSteps = Annotated[list[ListStep], one_or_more, Field(max_length=MAX_STEPS)]
_VerbSteps = Annotated[list[VerbStep], one_or_more, Field(max_length=MAX_STEPS)]


class Recipe(TomlTable):
    guide: Guide = Guide()
    url_ends: Annotated[list[_UrlEnd], BeforeValidator(as_list), Field(min_length=1)] = [""]  # noqa: RUF012
    headers: dict[HeaderName, HeaderValue] = Field(default_factory=dict)
    lock_ends_sessions: bool = False
    lock_removes_account: bool = False
    find_may_miss: bool = False
    list_lacks_addresses: bool = False
    caveats: Caveats = Caveats()
    login: LoginWays
    own: OwnAccountStep | None = None
    find: Annotated[list[Find], one_or_more, Field(min_length=1, max_length=MAX_STEPS)]
    list_: _ListSteps = Field(default_factory=list, alias="list")
    read: ReadStep | None = None
    account: AccountPaths
    directory: DirectoryPaths | None = None
    logout: _VerbSteps = Field(default_factory=list)
    lock: _VerbSteps = Field(default_factory=list)
    unlock: _VerbSteps = Field(default_factory=list)

    def steps(self, verb: Verb) -> list[VerbStep]:
        steps: list[VerbStep] = getattr(self, verb)
        return steps

    def split_url(self, url: str) -> tuple[str, Json]:
        """Splits an action's URL into the steps' base URL and the values that `url_ends` captures."""
        for end in self.url_ends:
            pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+)", re.escape(end))
            if found := re.fullmatch(rf"(\w+://[^/]+.*?){pattern}/*", url):
                return found[1], {name: unquote(value) for name, value in found.groupdict().items()}
        raise Invalid(f"must end in {self.url_ends[-1]}, with your own in place of the braces")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not (self.logout or self.lock):
            raise KeyProblem(["lock"], "is required, unless there is a logout")
        if self.unlock and not self.lock:
            raise KeyProblem(["unlock"], "goes only with a lock")
        if self.lock and not self.account.locked:
            raise KeyProblem(["account", "locked"], "is required, to tell our own locks from others'")
        if not self.find[-1].accounts:
            raise KeyProblem(["find", len(self.find) - 1, "accounts"], "is required in the last step")
        for number, step in enumerate(self.list_):
            if not step.accounts:
                raise KeyProblem(["list", number, "accounts"], "is required")
        for name in ("find_may_miss", "list_lacks_addresses", "directory"):
            if getattr(self, name) and not self.list_:
                raise KeyProblem([name], "goes only with a list")
        if self.list_lacks_addresses and not self.read:
            raise KeyProblem(["read"], "is required with list_lacks_addresses")
        for name in self.headers:
            if name.lower() in ("host", "content-length", "transfer-encoding", self.login.header.lower()):
                raise KeyProblem(["headers", name], "is set by the hub")
        return self

    @model_validator(mode="after")
    def _placeholders_have_values(self) -> Self:
        in_each_end = [PLACEHOLDER.findall(end) for end in self.url_ends]
        if any(len(set(names)) < len(names) for names in in_each_end):
            raise KeyProblem(["url_ends"], "names a part twice")
        from_url = set.intersection(*map(set, in_each_end))
        for path in PLACEHOLDER.findall(self.login.token_path or ""):
            _names_in(path, from_url, ["login", "token_path"])
        if self.own:
            _names_used(self.own, from_url, ["own"])
        for number, look_up in enumerate(self.find):
            _names_used(look_up, from_url | {"address", *["answer"] * bool(number)}, ["find", number])
        for number, listing in enumerate(self.list_):
            _names_used(listing, from_url, ["list", number])
        if self.read and "id" not in _names_used(self.read, from_url | {"id"}, ["read"]):
            raise KeyProblem(["read", "path"], "must name the account, as {id} does")
        for verb in get_args(Verb):
            for number, step in enumerate(self.steps(verb)):
                known = from_url | {"id", "account", *["answer"] * bool(number)}
                # At Mattermost, the same path without an ID logs the whole server out.
                if _names_used(step, known, [verb, number]).isdisjoint({"id", "account"}):
                    raise KeyProblem([verb, number, "path"], "must name the account, as {id} does")
            if self.steps(verb) and all(step.method == "GET" for step in self.steps(verb)):
                raise KeyProblem([verb, 0, "method"], "is required: a GET changes nothing")
        return self


def _names_used(step: Step, known: set[str], place: Keys) -> set[str]:
    try:
        used = {name for key, path in step.placeholders() for name in _names_in(path, known, [key])}
        _check_doubled_braces(step, known, used)
    except KeyProblem as problem:
        raise KeyProblem([*place, *problem.keys], str(problem)) from None
    return used


def _check_doubled_braces(step: Step, known: set[str], used: set[str]) -> None:
    """Refuses {{address}}, as other templates write it, since a search for that text would find no one.

    GraphQL's {{ id }} is let through, if it has its spaces and the step also has the placeholder.
    """
    for key, template in step.templates():
        for found in re.finditer(r"(?<!\{)\{\{( *)((?:\w+\()*(\w+)[\w.)]*) *\}\}", template):
            space, path, name = found.groups()
            if name in known and not (space and name in used):
                raise KeyProblem([key], f"would send {found[0]} as text; for the value, write {{{path}}}")


def _escaping(key: str | int) -> str:
    escapes = "%7B or %7D" if key in ("path", "token_path") else "{{ or }}"
    return f"; to escape a literal brace, write {escapes}"


def _names_in(path: str, known: set[str], place: Keys) -> set[str]:
    try:
        names = paths.first_names(paths.checked(path))
    except ValueError as error:
        raise KeyProblem(place, f"{{{path}}} {error}{_escaping(place[-1])}") from None
    for name in sorted(names - known):
        hint = f"; {hint_among(name, sorted(known))}" if known else ""
        problem = f"{{{path}}} reads {name}, which is no value that this step has"
        raise KeyProblem(place, f"{problem}{_escaping(place[-1])}{hint}")
    return names
