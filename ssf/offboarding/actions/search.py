"""Finds the accounts that have an address. An application may answer with near misses, or with everyone."""

import time
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

from ssf.offboarding.actions import pages
from ssf.offboarding.actions.calls import Caller, CallFailed, by_hand, holds
from ssf.offboarding.actions.pages import Account, Incomplete
from ssf.outbound import Connection
from ssf.products.recipes import Recipe
from ssf.text.documents import Json
from ssf.text.typed import ascii_lower, unicode_lower

MAX_FIND_PAGES = 50
MAX_LIST_PAGES = 2000
# Some applications list no one without a filter.
LIST_REFUSALS = (400, 403, 412, 501)


@dataclass
class Found:
    """Accounts by their IDs."""

    by_address: dict[str, Account] = field(default_factory=dict)
    by_alias: dict[str, Account] = field(default_factory=dict)
    hidden: dict[str, Account] = field(default_factory=dict)  # Open accounts that hide their address.

    @property
    def accounts(self) -> dict[str, Account]:
        return self.by_alias | self.by_address

    def add(self, account: Account, address: str, *, is_alias: bool) -> bool:
        """Takes the account if the address is its own, or else if it `is_alias`. Returns whether it did."""
        if own_spelling := _among(account.addresses, address):
            self.by_address[account.id] = replace(account, found_under=own_spelling)
        elif is_alias:
            self.by_alias[account.id] = replace(account, found_under=address)
        elif account.hides_address and not account.is_locked:
            self.hidden[account.id] = account
        return bool(own_spelling or is_alias)


class Search:
    def __init__(self, caller: Caller, recipe: Recipe) -> None:
        self._caller, self._recipe = caller, recipe

    def find(self, connection: Connection, address: str, *, may_be_missed: bool = False) -> Found:
        """The list stands in for a look-up that is refused or incomplete, or that `may_be_missed` someone."""
        found, problem = Found(), None
        try:
            for spelling in dict.fromkeys([address, ascii_lower(address)]):
                self._look_up(connection, spelling, found)
        except Incomplete as incomplete:
            problem = incomplete
        if not (problem or (may_be_missed and not found.by_address)):
            return found
        if problem and not self._recipe.list_:
            raise problem
        try:
            for page in self._pages_of_list(connection):
                self._add_matches(found, page, {"address": address})
        except CallFailed as failed:
            has_worked = problem is None or (problem.result == "failed" and found.by_address)
            if not (has_worked and failed.status in LIST_REFUSALS):
                raise
        return found

    def everyone(self, connection: Connection) -> Iterator[Account]:
        seen = set()
        for account in (each for page in self._pages_of_list(connection) for each in page):
            if account.id not in seen:
                seen.add(account.id)
                # Without a pause, each request would wait 5 ms for Python's lock, again after every query.
                time.sleep(0.00001)
                yield account

    def with_id(self, connection: Connection, account_id: str) -> Account | None:
        listed = self._pages_of_list(connection, only=account_id)
        return next((each for page in listed for each in page), None)

    def _pages_of_list(self, connection: Connection, only: str | None = None) -> Iterator[list[Account]]:
        at = self._recipe.account
        for step in self._recipe.list_:
            first = self._caller.call(connection, step, {})
            for page in pages.read(self._caller, connection, at, step, {}, first, MAX_LIST_PAGES):
                wanted = [each for each in page if only in (None, each.id)]
                if self._recipe.list_lacks_addresses:
                    wanted = [whole for each in wanted if (whole := self.read(connection, each.id))]
                yield wanted

    def read(self, connection: Connection, account_id: str) -> Account | None:
        """A 404 with a page of HTML does not count as no account, since it may be a proxy's."""
        if (step := self._recipe.read) is None:
            return None
        answer = self._caller.call(connection, step, {"id": account_id})
        is_json_or_empty = answer.document["body"] is not None or not answer.response.body
        if answer.response.status == 404 and is_json_or_empty:
            return None
        self._caller.check(step, answer, "the reading of the account")
        account = pages.account_in(self._recipe.account, answer.document["body"])
        if account.id != account_id:
            raise CallFailed(
                f"Asked for an account, the application {answer.response.summary}, which is not it."
            )
        return account

    def _look_up(self, connection: Connection, address: str, found: Found) -> None:
        """Every step is taken, since a later one may give a second account with the same address."""
        values: Json = {"address": address}
        for step in self._recipe.find:
            answer = self._caller.call(connection, step, values)
            if answer.says(step.nobody):
                return
            if answer.says(step.unsupported):
                detail = f"The application refused the search: it {answer.response.summary}."
                raise Incomplete(detail, answer.response.status, result="failed")
            if step.accounts:
                at = self._recipe.account
                for page in pages.read(self._caller, connection, at, step, values, answer, MAX_FIND_PAGES):
                    self._add_matches(found, page, values, step.is_alias)
            else:
                self._caller.check(step, answer, "the search for the account")
            values["answer"] = answer.document["body"]

    def _add_matches(
        self, found: Found, page: list[Account], values: Json, is_alias: str | None = None
    ) -> None:
        address, ids = values["address"], Counter(each.id for each in page)
        for account in page:
            is_alike = is_spelled_alike([*account.addresses, *account.aliases], address)
            is_its_alias = is_alike or holds(is_alias, account.values | values)
            is_match = found.add(account, address, is_alias=is_its_alias)
            if is_match and (ids[account.id] > 1 or not account.id.strip()):
                raise by_hand(
                    "The account that has this address has no ID of its own", self._caller.last_status
                )
        if not found.accounts:
            check_has_addresses(self._recipe, page, self._caller.last_status)


def check_has_addresses(recipe: Recipe, accounts: Collection[Account], status: int | None) -> None:
    """A wrong path in the recipe must not pass for an application in which no one has an account."""
    if accounts and not any(each.addresses or each.aliases for each in accounts):
        why = f"The look-up found accounts, but none has an address at `{recipe.account.address:.60}`"
        raise CallFailed(f"{why}: do it by hand.", status, result="ambiguous")


def is_spelled_alike(addresses: Iterable[str], wanted: str) -> bool:
    return unicode_lower(wanted) in map(unicode_lower, addresses)


def _among(addresses: Iterable[str], wanted: str) -> str | None:
    return next((each for each in addresses if ascii_lower(each) == ascii_lower(wanted)), None)
