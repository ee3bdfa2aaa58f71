"""An identity provider's export of its users."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ssf.errors import Invalid
from ssf.offboarding.directory.statements import MAX_ID_LENGTH, Statement
from ssf.offboarding.lists.files import read_sheets
from ssf.offboarding.lists.tables import Row, Sheet, Table
from ssf.protocol.addresses import as_address
from ssf.store.people import State
from ssf.text.typed import folded

# These headings are folded. An earlier group is preferred, and two matches in one group are ambiguous.
_ID = (("id", "userid", "sub", "subject", "objectid", "externalid", "uid", "uuid", "pk"),)
_ADDRESS = (
    ("primaryemail", "primaryemailaddress"),
    ("email", "mail", "emailaddress", "useremail", "workemail", "mailaddress", "emailadresse"),
)
_LOGIN = (("userprincipalname", "upn"), ("login", "userlogin", "loginname"), ("username",))
_VERIFIED = (("emailverified", "isemailverified", "verified"),)
_ACTIVE = (
    ("active", "isactive", "enabled", "accountenabled", "aktiv", "actif"),
    ("status", "userstatus", "accountstatus", "state"),
)
_BLOCKED = (("blocked", "disabled", "suspended", "issuspended", "blockcredential"),)

_YES = {"true", "yes", "y", "1", "t", "wahr", "vrai", "verdadero", "ja", "oui"}
_NO = {"false", "no", "n", "0", "f", "falsch", "faux", "falso", "nein", "non"}
_IN = {
    *("active", "activated", "enabled", "initial", "staged", "provisioned", "pending", "pendinguseraction"),
    *("recovery", "passwordreset", "passwordexpired", "lockedout", "onleave"),
}
_OUT = {
    "inactive",
    "deactivated",
    "disabled",
    "suspended",
    "deprovisioned",
    "blocked",
    "locked",
    "deleted",
    "terminated",
    "archived",
}


# This matches an ID that a spreadsheet has reformatted as a number, or replaced with an error code.
_MANGLED_ID = re.compile(
    r"[0-9][.,][0-9]+E\+[0-9]+|[0-9]+[.,]0+|[0-9]{1,3}([.,'\s][0-9]{3})+|#[A-Z/0!?]+", re.IGNORECASE
)


@dataclass(frozen=True)
class Headings:
    id_column: str | None = None
    address_column: str | None = None
    state_column: str | None = None


@dataclass(frozen=True)
class Export:
    statements: dict[int, Statement]  # The keys are line numbers.
    lines_without_id: list[int]
    headings: Headings


def read_export(data: bytes, chosen: Headings) -> Export:
    ids = ((_normalised(chosen.id_column),),) if chosen.id_column else _ID
    addresses = ((_normalised(chosen.address_column),),) if chosen.address_column else _ADDRESS + _LOGIN

    def has(cells: list[str], groups: Iterable[Iterable[str]]) -> bool:
        return any(_among(cells, group) for group in groups)

    sheets = read_sheets(data)
    table = _only_table(sheets, lambda cells: has(cells, ids) and has(cells, addresses))
    if table is None:
        near = _only_table(sheets[:1], lambda cells: has(cells, ids) or has(cells, addresses))
        if near is None:
            raise Invalid("needs a row of headings, such as id and email; or name the ID and address columns")
        lacking = "address" if has(near.headings, ids) else "ID"
        raise Invalid(
            f"has no heading for the {lacking}; name that column, from {', '.join(near.headings):.300}"
        )
    active, blocked = _state_columns(table, chosen.state_column)
    columns = _Columns(
        id=_column(table, ids, "ID") or 0,
        address=_column(table, addresses, "address") or 0,
        login=_column(table, _LOGIN),
        is_login_an_address=not chosen.address_column,
        verified=_column(table, _VERIFIED),
        active=active,
        blocked=blocked,
    )
    statements: dict[int, Statement] = {}
    first_lines: dict[str | None, int] = {}
    for row in table.rows:
        table.check_width(row, table.headings)
        if statement := _statement(table, row, columns):
            first = first_lines.setdefault(statement.user_id, row.line)
            if statements.setdefault(first, statement) != statement:
                raise Invalid(f"line {row.line} has the ID of line {first}, and says something else")
    if not statements:
        raise Invalid("holds no users")
    without_id = [row.line for row in table.rows if not table.cell(row, columns.id)]
    used = (columns.id, columns.address, blocked if active is None else active)
    return Export(
        statements, without_id, Headings(*(None if each is None else table.headings[each] for each in used))
    )


def _only_table(sheets: list[Sheet], are_headings: Callable[[list[str]], bool]) -> Table | None:
    tables = {sheet.name: table for sheet in sheets if (table := sheet.table(are_headings))}
    if len(tables) > 1:
        raise Invalid(f"has users on the sheets {', '.join(tables):.200}; save each as a file of its own")
    return next(iter(tables.values()), None)


@dataclass(frozen=True, kw_only=True)
class _Columns:
    id: int
    address: int
    login: int | None
    is_login_an_address: bool  # If true, the login serves as the address of a row that has none.
    verified: int | None
    active: int | None
    blocked: int | None


def _normalised(heading: str) -> str:
    """Folds a heading, after removing Okta's "profile." prefix or Google's "[Required]" suffix."""
    return folded(re.sub(r"^profile\.|\[[^\[]*\]$", "", heading))


def _among(headings: list[str], names: Iterable[str]) -> list[int]:
    return [number for number, heading in enumerate(headings) if _normalised(heading) in names]


def _column(table: Table, groups: Iterable[Iterable[str]], what: str | None = None) -> int | None:
    found = next(filter(None, (_among(table.headings, group) for group in groups)), [])
    if len(found) > 1 and what:
        first, second = (table.headings[number] for number in found[:2])
        raise Invalid(f"has both the columns {first!r} and {second!r}; name one as the {what} column")
    return found[0] if found else None


def _state_columns(table: Table, chosen: str | None) -> tuple[int | None, int | None]:
    """Returns the column that says who is active, and the column that says who is blocked."""
    if chosen == "":
        return None, None
    if chosen:
        if (column := _column(table, ((_normalised(chosen),),))) is None:
            raise Invalid(f"has no column {chosen!r}")
        return (None, column) if _normalised(chosen) in _BLOCKED[0] else (column, None)
    column = _column(table, _ACTIVE)
    if (
        column is not None and _normalised(table.headings[column]) == "state"
    ):  # A column headed "state" may be part of a postal address.
        words = {_word(each) for row in table.rows for each in row.cells[column:][:1]}
        column = column if words & (_IN | _OUT) else None
    return column, _column(table, _BLOCKED)


def _statement(table: Table, row: Row, columns: _Columns) -> Statement | None:
    def flag(column: int | None, yes: set[str] = _YES, no: set[str] = _NO) -> bool | None:
        word = _word(table.cell(row, column))
        if word and column is not None and word not in yes | no:
            raise Invalid(
                f"line {row.line}: {table.headings[column]}: must be true or false, "
                f"or such as active or disabled, and not {word[:50]!r}"
            )
        return word in yes if word else None

    if not (user_id := table.cell(row, columns.id)):
        return None
    if len(user_id) > MAX_ID_LENGTH:
        raise Invalid(f"line {row.line}: the ID is longer than the limit of {MAX_ID_LENGTH} characters")
    if _MANGLED_ID.fullmatch(user_id):
        raise Invalid(
            f"line {row.line}: a spreadsheet has changed the ID to {user_id}; use the export as it came"
        )
    is_active, is_blocked = flag(columns.active, _YES | _IN, _NO | _OUT), flag(columns.blocked)
    state: State = "disabled" if is_blocked or is_active is False else "active"
    login = table.cell(row, columns.login)
    address = as_address(table.cell(row, columns.address) or (login if columns.is_login_an_address else ""))
    return Statement(
        user_id=user_id,
        address=address,
        login=as_address(login) if address else None,
        # The operator vouches for an address, unless the file marks it as unverified.
        is_verified=flag(columns.verified) is not False if address else None,
        state=None if is_active is None and is_blocked is None else state,
        at=0,  # Time 0 makes every statement from the source itself newer than an import.
    )


def _word(cell: str) -> str:
    return folded(cell).removeprefix("userstate")  # Zitadel's states have this prefix.
