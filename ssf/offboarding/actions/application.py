"""The engine that reads a recipe: it finds exactly one account, makes a verb's calls and checks them."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import get_args

from ssf import products
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.logins import Credential
from ssf.outbound import Connection, OutboundError, Response, guard
from ssf.outbound.client import MAX_DOCUMENT_BYTES
from ssf.products import data_files, paths, placeholders
from ssf.products.recipes import Find, Recipe, Step
from ssf.protocol.push import Outcome, classify_failure, retry_after_seconds
from ssf.protocol.streams import as_list
from ssf.store.verbs import Result, Verb
from ssf.text.documents import Json, compact_json, parse_json
from ssf.text.typed import ascii_lower


class Stopped(Exception):
    """No further call is made for this event, in this attempt."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.has_begun = False  # An earlier step of the verb succeeded.


def needs_a_person(why: str, result: Result = "failed", status: int | None = None) -> Stopped:
    return Stopped(Outcome("refused", status, detail=f"{why}: do it by hand.", effect=result))


@dataclass(frozen=True)
class Account:
    id: str | int
    addresses: list[str]
    is_locked: bool
    is_unlockable: bool
    document: object


@dataclass(frozen=True)
class Own:
    """The account to which the credential belongs."""

    id: object = None
    address: object = None


@dataclass(frozen=True)
class _Answer:
    response: Response
    document: Json  # What a recipe's paths read.

    def says(self, condition: str | None) -> bool:
        return _holds(condition, self.document)


def _holds(condition: str | None, document: object) -> bool:
    """To JMESPath 0 is true, and many an API says no by it."""
    return bool(paths.find(condition, document))


@lru_cache
def parsed(text: str) -> Recipe:
    return data_files.parse(Recipe, text)


class Application:
    """For one thread at a time."""

    def __init__(self, hub: Hub, route: ActionRoute) -> None:
        action = route.action
        self.recipe = recipe = parsed(products.recipe_text(action))
        self.last_status: int | None = None
        self._hub = hub
        self._base, self._from_url = recipe.split_url(route.stream.endpoint_url or "")
        own_token_url = self._base + placeholders.in_path(recipe.login.token_path or "", self._from_url)
        self._credential = Credential(hub, action, recipe.login, action.token_url or own_token_url)
        self._own = None if recipe.own else Own(address=action.user)

    def own(self, connection: Connection) -> Own:
        if self._own is None and (step := self.recipe.own):
            answer = self._call(connection, step, {})
            if answer.response.status == 404:  # A proxy may pass on only the admin API.
                self._hub.warn(
                    "The application did not say whose the credential is, so protect that account."
                )
                return Own()
            self._check(step, answer, "Asked whose the credential is", is_about_stream=True)
            self._own = Own(paths.find(step.id, answer.document), paths.find(step.address, answer.document))
        return self._own or Own()

    def find(self, connection: Connection, address: str) -> Account | None:
        """A later step is taken only while no account has matched."""
        values: Json = {"address": address}
        for step in self.recipe.find:
            answer = self._call(connection, step, values)
            if answer.says(step.nobody):
                return None
            self._check(step, answer, "Asked for the account")
            if step.accounts and (account := self._only_match(step, answer, address)):
                return account
            values["answer"] = answer.document["body"]
        return None

    def rehearse(self, account: Account) -> None:
        """Stops if a verb's first call could not be filled in for this account."""
        for verb in get_args(Verb):
            for step in self.recipe.steps(verb)[:1]:
                self._filled(step, {"id": account.id, "account": account.document})

    def do(self, connection: Connection, verb: Verb, account: Account) -> None:
        values: Json = {"id": account.id, "account": account.document}
        for step in self.recipe.steps(verb):
            try:
                answer = self._call(connection, step, values)
                if not answer.says(step.already):
                    self._check(step, answer, f"Asked to {verb.replace('logout', 'log out')}")
            except Stopped as stopped:
                stopped.has_begun = "answer" in values
                raise
            values["answer"] = answer.document["body"]

    def _only_match(self, step: Find, answer: _Answer, address: str) -> Account | None:
        """Whatever was asked, an application may answer with near misses, or with everyone."""
        status, listed = answer.response.status, paths.find(step.accounts, answer.document)
        if not isinstance(listed, list):
            detail = f"Asked for the account, the application {answer.response.summary}, which lists none."
            raise Stopped(Outcome("failed", status, "receiver", detail, may_be_the_sets_fault=True))
        accounts, wanted = [self._account(each) for each in listed], ascii_lower(address)
        matches = [each for each in accounts if wanted in map(ascii_lower, each.addresses)]
        if len(matches) > 1:
            count = "Two" if len(matches) == 2 else f"{len(matches):,}"
            raise needs_a_person(f"{count} accounts have this address", "ambiguous", status)
        links = answer.document["headers"].get("link", "")
        if answer.says(step.incomplete) or re.search(r'rel="?next', links):
            why = "The look-up has a further page or a hidden account, so who has this address is not certain"
            raise needs_a_person(why, "ambiguous", status)
        if accounts and not any(each.addresses for each in accounts):
            why = (
                f"The look-up found accounts, but none has an address at `{self.recipe.account.address:.60}`"
            )
            raise needs_a_person(why, "ambiguous", status)
        for match in matches:
            if (path := self.recipe.account.locked) and paths.find(path, match.document) is None:
                raise needs_a_person(f"The account does not say at `{path}` if it is locked", status=status)
            is_shared = [str(each.id) for each in accounts].count(str(match.id)) > 1
            if is_shared or type(match.id) not in (str, int) or not str(match.id).strip():
                raise needs_a_person("The account that has this address has no ID of its own", status=status)
        return next(iter(matches), None)

    def _account(self, document: object) -> Account:
        at = self.recipe.account
        addresses = as_list(paths.find(at.address, document))
        return Account(
            id=paths.find(at.id, document),
            addresses=[a for a in addresses if isinstance(a, str)] if isinstance(addresses, list) else [],
            is_locked=_holds(at.locked, document),
            is_unlockable=at.unlockable is None or _holds(at.unlockable, document),
            document=document,
        )

    def _check(self, step: Step, answer: _Answer, asked: str, *, is_about_stream: bool = False) -> None:
        response, is_refused = answer.response, answer.says(step.refused)
        if response.is_success and not is_refused and (step.check is None or answer.says(step.check)):
            return
        detail = f"{asked} by {step.method} {step.path}, the application {response.summary}"
        detail += ", which is no success." if response.is_success else "."
        if is_refused:
            raise Stopped(Outcome("refused", response.status, "receiver", detail))
        wait = retry_after_seconds(response.headers.get("retry-after"), self._hub.clock())
        raise Stopped(classify_failure(response.status, detail, wait, is_about_stream=is_about_stream))

    def _filled(self, step: Step, values: Json) -> tuple[str, bytes | None]:
        """Its URL and its body."""
        values = self._from_url | values
        try:
            query = placeholders.in_query(step.query, values)
            url = self._base + placeholders.in_path(step.path, values) + (query and f"?{query}")
            guard.split_url(url)
            body = None if step.body is None else compact_json(placeholders.in_json(step.body, values))
        except Invalid as error:
            raise needs_a_person(f"The call cannot be made ({error.description})") from None
        return url, None if body is None else body.encode()

    def _call(self, connection: Connection, step: Step, values: Json) -> _Answer:
        try:
            response = self._send(connection, step.method, *self._filled(step, values))
        except OutboundError as error:
            raise Stopped(Outcome("failed", error.remote_status, error.cause, error.description)) from None
        self.last_status = response.status
        if response.body_problem:  # A recipe's conditions would misread what is left of it.
            wait = retry_after_seconds(response.headers.get("retry-after"), self._hub.clock())
            detail = f"The application answered {response.status}, but its answer {response.body_problem}."
            raise Stopped(Outcome("failed", None, "connection", detail, wait))
        if response.is_cut_short and response.is_success:
            raise needs_a_person("The application's answer was too large to read", status=response.status)
        document = {"status": response.status, "headers": response.headers, "body": None}
        with suppress(Invalid):
            document["body"] = parse_json(response.body)
        return _Answer(response, document)

    def _send(self, connection: Connection, method: str, url: str, body: bytes | None) -> Response:
        """After a 401 it is tried once more, with a new token."""
        headers = {"Accept": "application/json", "Content-Type": "application/json"}
        headers |= {name.title(): value for name, value in self.recipe.headers.items()}
        if method == "GET":
            del headers["Content-Type"]
        for must_renew in (False, True):
            headers |= self._credential.headers(must_renew=must_renew)
            response = connection.request(method, url, headers, body, max_bytes=MAX_DOCUMENT_BYTES)
            if response.status != 401 or not self._credential.is_renewable:
                break
        return replace(response, secrets=self._credential.secrets)
