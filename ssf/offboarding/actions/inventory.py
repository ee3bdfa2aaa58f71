"""Reading all of an application's accounts at once, and waiting whenever it asks for that."""

import time
from collections.abc import Iterable, Iterator
from itertools import islice

from ssf.errors import Unavailable
from ssf.hub import Hub
from ssf.offboarding.actions.application import Application
from ssf.offboarding.actions.calls import Caller
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.actions.search import Found, check_has_addresses
from ssf.outbound import Connection, Response
from ssf.text.typed import unicode_lower

# An application that asks for a longer wait than this many seconds is left alone until a later check.
LONGEST_WAIT = 120
# These are the waits after a rate limit that names none, and their number limits the tries of one call.
_WAITS = (1, 2, 4, 8)


def wait(hub: Hub, seconds: float) -> None:
    """Raises Unavailable if the hub is stopping, even with no time to wait."""
    deadline = time.monotonic() + seconds
    while not hub.wakeups.is_closing:
        if (left := deadline - time.monotonic()) <= 0:
            return
        time.sleep(min(left, 0.2))
    raise Unavailable("a check was cut off because the hub is stopping; it runs again at the next start")


class PatientCaller(Caller):
    """Waits out a rate limit and repeats the call. Use it only for calls that change nothing."""

    def _send(self, connection: Connection, method: str, url: str, body: bytes | None) -> Response:
        wait(self._hub, 0)
        response = super()._send(connection, method, url, body)
        for default in _WAITS:
            failure = self._failure("", response)
            if response.is_success or not failure.meets_everyone or (failure.retry_after or 0) > LONGEST_WAIT:
                break
            wait(self._hub, failure.retry_after or default)
            response = super()._send(connection, method, url, body)
        return response


class Inventory:
    """Answers look-ups from an application's whole list, with no further call.

    It keeps plain tuples, which the garbage collector skips. A hundred thousand objects would make each
    collection hold up every thread.
    """

    def __init__(self, application: Application, accounts: Iterable[Account]) -> None:
        self._by_id: dict[str, tuple[tuple[str, ...], tuple[str, ...], bool | None, str]] = {}
        self._ids_by_name: dict[str, tuple[str, ...]] = {}
        self._hidden: list[Account] = []
        for each in accounts:
            if each.hides_address:
                self._hidden.append(each)
            self._by_id[each.id] = (
                tuple(each.addresses),
                tuple(each.aliases),
                each.is_locked,
                each.why_unknown,
            )
            for name in set(map(unicode_lower, [*each.addresses, *each.aliases])):
                self._ids_by_name[name] = (*self._ids_by_name.get(name, ()), each.id)
        if not self._ids_by_name:
            check_has_addresses(application.recipe, list(islice(self, 1)), application.caller.last_status)

    def __iter__(self) -> Iterator[Account]:
        return map(self._account, self._by_id)

    def find(self, connection: Connection, address: str) -> Found:
        found = Found()
        for account in self._hidden:
            found.add(account, address, is_alias=False)
        for account_id in self._ids_by_name.get(unicode_lower(address), ()):
            found.add(self._account(account_id), address, is_alias=True)
        return found

    def read(self, connection: Connection, account_id: str, found_under: str | None) -> Account | None:
        return self._account(account_id) if account_id in self._by_id else None

    locate = read

    def _account(self, account_id: str) -> Account:
        """The account can be read, but has none of what a verb would need."""
        addresses, aliases, is_locked, why_unknown = self._by_id[account_id]
        return Account(account_id, list(addresses), list(aliases), is_locked, why_unknown, False, False, {})
