"""Reads the accounts that a `find` or `list` step gives, page by page, to the end or not at all."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, urlencode, urljoin

from ssf.errors import Invalid
from ssf.offboarding.actions.calls import Answer, Caller, CallFailed, holds
from ssf.outbound import Connection, guard
from ssf.products import paths
from ssf.products.recipes import AccountPaths, ListStep, Paging
from ssf.protocol.streams import as_list
from ssf.text.documents import Json

_NEXT_LINK = re.compile(r'<([^<>]*)>[^<]*?rel="?next')


class Incomplete(CallFailed):
    """The accounts could not be read to their end, so whoever was not among them may still exist."""


@dataclass(frozen=True)
class Account:
    id: str
    addresses: list[str]
    aliases: list[str]
    is_locked: bool | None  # None if the application does not say.
    why_unknown: str
    is_unlockable: bool
    can_log_out: bool
    values: Json  # What a verb's placeholders read.
    found_under: str | None = None  # The address whose look-up gives it. With none, only the list does.
    hides_address: bool = False

    @property
    def address(self) -> str | None:
        """The address to show. Some applications have a login among the addresses."""
        return next((each for each in self.addresses if "@" in each), None)

    @property
    def name(self) -> str | None:
        """The address, or else the login, by which a person would know the account."""
        return self.address or next(filter(None, [*self.addresses, *self.aliases]), None)


def read(
    caller: Caller,
    connection: Connection,
    at: AccountPaths,
    step: ListStep,
    values: Json,
    first: Answer,
    most: int,
) -> Iterator[list[Account]]:
    """Yields each page, starting with the answer `first`. Raises Incomplete after `most` pages."""
    answer, ids, positions = first, set[str](), set[str | int]()
    for number in range(1, most + 1):
        caller.check(step, answer, "the search for the account" if values else "the listing of accounts")
        listed = paths.find(step.accounts, answer.document)
        if not isinstance(listed, list):
            # A list is not quoted, since it may name anyone and could not be erased with them.
            summary = answer.response.summary if values else f"answered {answer.response.status}"
            detail = f"{step.method} {step.path} {summary}, which is not a list of accounts."
            raise CallFailed(detail, answer.response.status)
        page, count_before = [account_in(at, each) for each in listed], len(ids)
        yield page
        ids.update(each.id for each in page)
        if _total(step.paging, answer) != _total(step.paging, first):
            raise CallFailed(
                "The application's accounts changed while their pages were read.", answer.response.status
            )
        position = _next_position(step, answer, number, len(ids), len(page))
        if position is None or step.paging is None:
            return
        if position in positions or (step.paging.by in ("offset", "page") and len(ids) == count_before):
            raise _incomplete(
                "The application has more accounts, but its next page gave none of them", answer
            )
        positions.add(position)
        answer = caller.call(connection, *_page_at(position, step, step.paging, values, first.response.url))
    raise _incomplete(f"The application has more than the limit of {most:,} pages", answer)


def _next_position(step: ListStep, answer: Answer, pages: int, seen: int, size: int) -> str | int | None:
    """Returns the next page's link, cursor, offset or number, or None after the last page.

    `pages` and `seen` count all so far, and `size` counts the accounts on this page.
    """
    paging, link = step.paging, _NEXT_LINK.search(answer.document["headers"].get("link", ""))
    if paging is None:
        if link or answer.says(step.incomplete):
            raise _incomplete("The look-up has a further page or a hidden account", answer)
        return None
    if paging.by in ("cursor", "link"):
        position = paths.find(paging.next, answer.document) if paging.next else link and link[1]
        if not position:
            return None
        return _at_same_origin(str(position), answer) if paging.by == "link" else str(position)
    total = _total(paging, answer)
    has_more = (
        seen < total if total is not None else answer.says(step.incomplete) if step.incomplete else size
    )
    if not (has_more or link):
        return None
    return seen + (paging.first or 0) if paging.by == "offset" else pages + (paging.first != 0)


def _page_at(
    position: str | int, step: ListStep, paging: Paging, values: Json, first_url: str
) -> tuple[ListStep, Json, str]:
    """Returns the step, the values and the URL that ask for the page at this position."""
    if paging.by == "link":
        return step, values, str(position)
    if paging.in_body and isinstance(step.body, dict):
        # The position goes in as a placeholder's value, since a cursor may have braces of its own.
        body = step.body | {str(paging.parameter): "{position}"}
        return step.model_copy(update={"body": body}), values | {"position": position}, first_url
    base, _, query = first_url.partition("?")
    parameters = dict(parse_qsl(query)) | {str(paging.parameter): position}
    return step, values, f"{base}?{urlencode(parameters, quote_via=quote)}"


def _total(paging: Paging | None, answer: Answer) -> float | None:
    total = paths.find(paging.total, answer.document) if paging else None
    return total if type(total) in (int, float) else None


def _at_same_origin(link: str, answer: Answer) -> str:
    """The credential goes with every call, so a link to anywhere else is never followed."""
    try:
        url = urljoin(answer.response.url, link)
        if guard.split_url(url)[0] == guard.split_url(answer.response.url)[0]:
            return url
    except (Invalid, ValueError):
        pass
    raise _incomplete("The link to the next page leads away from the application's URL", answer)


def _incomplete(why: str, answer: Answer) -> Incomplete:
    detail = f"{why}, so who has this address is not certain: do it by hand."
    return Incomplete(detail, answer.response.status, result="ambiguous")


def account_in(at: AccountPaths, document: object) -> Account:
    account_id, locked = paths.find(at.id, document), paths.find(at.locked, document)
    missing = at.locked and (at.locked if locked is None else paths.missing_operand(at.locked, document))
    # A condition with several parts can hold by the members that are there, but not by "differs from".
    is_unknown = bool(missing) and (not locked or "!=" in (at.locked or ""))
    return Account(
        id=str(account_id) if type(account_id) in (str, int) else "",
        addresses=_texts(paths.find(at.address, document)),
        aliases=_texts(paths.find(at.aliases, document)),
        is_locked=None if is_unknown else bool(locked),
        why_unknown=f"the account does not say at `{missing}` if it is locked" if is_unknown else "",
        is_unlockable=at.unlockable is None or holds(at.unlockable, document),
        can_log_out=at.can_log_out is None or holds(at.can_log_out, document),
        values={"id": account_id, "account": document},
        hides_address=holds(at.hides_address, document),
    )


def _texts(value: object) -> list[str]:
    values = as_list(value)
    return [each for each in values if isinstance(each, str)] if isinstance(values, list) else []
