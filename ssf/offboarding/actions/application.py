"""An application as its recipe describes it: find, list, lock, log out and unlock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol, get_args

from ssf import products
from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.calls import Caller, CallFailed
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.actions.search import LIST_REFUSALS, Found, Search
from ssf.outbound import Connection
from ssf.products import data_files, paths
from ssf.products.recipes import Recipe, VerbStep
from ssf.protocol.addresses import as_address
from ssf.store.actions import Action
from ssf.store.verbs import Verb, is_among
from ssf.text.documents import Json

# A change that an application has accepted must show in its answers within this many seconds.
MAX_LAG = 120

_NOBODY = "ssf-hub-trial@example.com"


@dataclass(frozen=True)
class OwnAccount:
    """The account to which the credential belongs."""

    id: object = None
    address: object = None


@lru_cache
def parsed(text: str) -> Recipe:
    return data_files.parse(Recipe, text)


def recipe_of(action: Action) -> Recipe:
    return parsed(products.recipe_text(action))


class Finder(Protocol):
    """Finds accounts: in the application itself, or in a list that has been read from it."""

    def find(self, connection: Connection, address: str) -> Found: ...

    def read(self, connection: Connection, account_id: str, found_under: str | None) -> Account | None: ...

    def locate(self, connection: Connection, account_id: str, found_under: str | None) -> Account | None: ...


class Application:
    """Each method raises CallFailed if a call fails. Use an instance from one thread at a time."""

    def __init__(self, hub: Hub, route: ActionRoute, caller: type[Caller] = Caller) -> None:
        self.recipe = recipe_of(route.action)
        self.caller = caller(hub, route, self.recipe)
        self._hub, self._action = hub, route.action
        self._search = Search(self.caller, self.recipe)
        self._own: OwnAccount | None = None

    def find(self, connection: Connection, address: str) -> Found:
        return self._search.find(connection, address, may_be_missed=self.recipe.find_may_miss)

    def everyone(self, connection: Connection) -> Iterator[Account]:
        return self._search.everyone(connection)

    def read(self, connection: Connection, account_id: str, found_under: str | None) -> Account | None:
        """Reads one account anew. Returns None only if the credential works and the account is not shown."""
        if found_under:
            account = self.find(connection, found_under).accounts.get(account_id)
        else:
            account = self._search.with_id(connection, account_id)
        if account is None:
            self.check_rights(connection)
        return account

    def read_by_id(self, connection: Connection, account_id: str) -> Account | None:
        """Returns None if the application has no such account, or if the recipe has no `read`."""
        return self._search.read(connection, account_id)

    def locate(self, connection: Connection, account_id: str, found_under: str | None) -> Account | None:
        """Like `read`, but falls back on the list, since the account's address may have changed."""
        account = self.read(connection, account_id, found_under) if found_under else None
        if account or not self.recipe.list_:
            return account
        try:
            return self.read(connection, account_id, None)
        except CallFailed as failed:
            if failed.status in LIST_REFUSALS:
                return None
            raise

    def why_protected(self, connection: Connection, account: Account) -> str | None:
        return self.why_spared(self.own(connection), account)

    def own(self, connection: Connection) -> OwnAccount:
        return self._own or self._ask_for_own(connection)

    def why_spared(self, own: OwnAccount, account: Account) -> str | None:
        if account.id == str(own.id) or is_among(account.addresses, [self._action.user or ""]):
            return "it is the one that the hub itself uses, so nothing was done"
        if is_among(account.addresses, self._action.protected):
            return "it also has a protected address, so nothing was done"
        return None

    def check_rights(self, connection: Connection) -> bool:
        """To a credential that may see no one, many an application says that there is no one.

        Returns whether the check included a look-up.
        """
        try:
            address = as_address(self._ask_for_own(connection).address)
            if address and not self._search.find(connection, address).accounts:
                detail = f"The look-up does not find even the credential's own account, {address}."
                raise CallFailed(detail, self.caller.last_status)
        except CallFailed as failed:
            raise replace(failed, result=None, meets_everyone=True) from None
        return bool(address)

    def check_credential(self, connection: Connection) -> None:
        """Makes a look-up that concerns no leaver, so that its failure is one that meets everyone."""
        if not self.check_rights(connection):
            try:
                self._search.find(connection, _NOBODY)
            except CallFailed as failed:
                raise replace(failed, meets_everyone=not failed.result) from None

    def rehearse(self, account: Account) -> None:
        """Raises if a verb's first call could not be filled in for this account."""
        for verb in get_args(Verb):
            for step in self.recipe.steps(verb)[:1]:
                self.caller.request_for(step, account.values)

    def do(
        self, connection: Connection, verb: Verb, account: Account, *, other_body_first: bool = False
    ) -> None:
        values = dict(account.values)
        for step in self.recipe.steps(verb):
            shapes = [step]
            if step.other_body is not None:
                shapes.insert(not other_body_first, step.model_copy(update={"body": step.other_body}))
            try:
                values["answer"] = self._first_accepted(connection, verb, shapes, values)
            except CallFailed as failed:
                raise replace(failed, has_begun="answer" in values) from None

    def _first_accepted(
        self, connection: Connection, verb: Verb, shapes: list[VerbStep], values: Json
    ) -> object:
        """Returns the answer's body. If every shape of the call fails, the first failure is raised."""
        step, *others = shapes
        answer = self.caller.call(connection, step, values)
        try:
            if not answer.says(step.already):
                self.caller.check(step, answer, f"the {verb}")
        except CallFailed as failed:
            if failed.meets_everyone or not others:
                raise
            try:
                return self._first_accepted(connection, verb, others, values)
            except CallFailed as second:
                raise (second if second.meets_everyone else failed) from None
        return answer.document["body"]

    def _ask_for_own(self, connection: Connection) -> OwnAccount:
        if (step := self.recipe.own) is None:
            return OwnAccount(address=self._action.user)
        answer = self.caller.call(connection, step, {})
        if answer.response.status == 404:  # A proxy may pass on only the admin API.
            self._hub.warn("The application did not say whose the credential is, so protect that account.")
            return OwnAccount()
        self.caller.check(step, answer, "the trial of the credential")
        self._own = OwnAccount(
            paths.find(step.id, answer.document), paths.find(step.address, answer.document)
        )
        return self._own
