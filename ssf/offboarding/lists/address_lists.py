"""Reads the people in a pasted or saved list. It takes only what is plain, and asks about the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ssf.errors import Invalid, TooLarge
from ssf.offboarding.lists import row_filters
from ssf.offboarding.lists.address_groups import Contents, Group, contents_of
from ssf.offboarding.lists.files import read_sheets
from ssf.offboarding.lists.headings import is_address_heading, is_plain_heading
from ssf.offboarding.lists.tables import Row, Sheet, check_is_calculated
from ssf.offboarding.lists.written_addresses import distinct, looks_like_address
from ssf.text.typed import ascii_lower, folded

ALL = "all"
MAX_ADDRESSES = 400_000

_MOST_COLUMNS_SHOWN = 50
_MOST_ROWS_SHOWN = 1000


@dataclass(frozen=True)
class Choices:
    """The operator's answers."""

    column: str | None = None
    where: Sequence[str] = ()
    visible_rows: bool = False
    ticked: Sequence[str] = ()


class WhichPeople(Invalid):
    """The list is not plain, so the operator must choose among its addresses."""

    def __init__(self, problem: str, groups: list[Group]) -> None:
        super().__init__(problem)
        self.groups = groups

    def candidates(self) -> Iterator[tuple[str, Group, Row]]:
        """Yields each address with its group and its row, in the order of the list."""
        for contents in {id(each.contents): each.contents for each in self.groups}.values():
            rows = {row.line: row for row in contents.rows}
            lines = ((line, group) for group in contents.groups.values() for line in group.addresses)
            for line, group in sorted(lines, key=lambda each: each[0]):
                yield from ((address, group, rows[line]) for address in group.addresses[line])


class WhichRows(Invalid):
    """The workbook has hidden rows with addresses in them."""


@dataclass(frozen=True)
class Unread:
    line: int
    text: str
    sheet: str


@dataclass
class AddressList:
    addresses: list[str] = field(default_factory=list)
    repeats: int = 0
    unread: list[Unread] = field(default_factory=list)
    column: str | None = None
    # For each of the first addresses from a table, the other cells of its row, by heading.
    beside: dict[str, dict[str, str]] = field(default_factory=dict)
    # For each column that sorts those rows into a few kinds, how many have each value.
    statuses: dict[str, Counter[str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def other_columns(self) -> list[str]:
        return list(dict.fromkeys(name for cells in self.beside.values() for name in cells))


def read_list(data: bytes, choices: Choices) -> AddressList:
    listed, whole = AddressList(), read_sheets(data)
    if sum(line.count("@") for sheet in whole for line in sheet.lines.values()) > MAX_ADDRESSES:
        raise TooLarge(f"has more than the limit of {MAX_ADDRESSES:,} addresses")
    sheets = [contents_of(_as_shown(each, choices, listed.remarks)) for each in whole]
    if not (groups := _named_groups(sheets)):
        raise Invalid(" ".join([_why_no_one(sheets), *listed.remarks]))
    chosen = (
        groups if choices.ticked else _chosen(groups, choices.column) if choices.column else _plain(groups)
    )
    read: list[str] = []
    for contents in sheets:
        own = [each for each in chosen if each.contents is contents]
        if own or not contents.groups:
            read += _take(contents, own, choices, listed)
        if contents.rows and not contents.groups:
            listed.remarks.append(f"No one was read from the sheet {contents.sheet.name}.")
    if not read:
        raise Invalid("has no address in the rows that were chosen")
    listed.addresses = distinct(read)
    listed.beside = {each: listed.beside[each] for each in listed.addresses if each in listed.beside}
    listed.repeats = len(read) - len(listed.addresses)
    names = [each.name for each in chosen if each.contents.table or each.heading or len(groups) > 1]
    listed.column = None if choices.ticked else ", ".join(names)[:400] or None
    return listed


def _as_shown(sheet: Sheet, choices: Choices, remarks: list[str]) -> Sheet:
    """Returns a workbook's sheet as the operator sees it, but with its headings even if they are hidden."""
    if not sheet.is_in_workbook:
        return sheet
    first = next((number for number, line in sheet.lines.items() if "@" in line), 0)
    shown = {n: line for n, line in sheet.lines.items() if n < first or n not in sheet.hidden_rows}
    if hidden := sum("@" in line for number, line in sheet.lines.items() if number not in shown):
        if not choices.visible_rows:
            raise WhichRows(f"has hidden rows, as from a filter: {hidden:,} with an address, on {sheet.name}")
        remarks.append(f"Hidden rows on {sheet.name} were left out: {hidden:,}.")
    lines, columns = {}, set()
    for number, line in shown.items():
        cells = line.split("\t")
        for index, cell in enumerate(cells):
            if index in sheet.hidden_columns:
                cells[index] = ""
                columns |= {index + 1} if "@" in cell else set()
            elif (number, index) in sheet.struck_cells:
                cells[index] = f"{cell} (struck through)"
        if any(cells):
            lines[number] = "\t".join(cells)
    remarks += (f"Column {each} on {sheet.name} is hidden, and was not read." for each in sorted(columns))
    return replace(sheet, lines=lines)


def _why_no_one(sheets: list[Contents]) -> str:
    for row in (row for contents in sheets for row in contents.rows):
        check_is_calculated(row.text, row.line)
        if looks_like_address(row.text):
            return f"holds no valid e-mail address: line {row.line} is {row.text[:200]!r}."
    return "holds no e-mail address, such as ann@example.com."


def _named_groups(sheets: list[Contents]) -> list[Group]:
    """Gives each group the simplest name that tells it from the others."""
    groups = [group for contents in sheets for group in contents.groups.values()]
    has_sheets = len({each.contents.sheet.name for each in groups}) > 1
    names = [
        [f"{g.contents.sheet.name}: {name}" if has_sheets else name for name in _names(g)] for g in groups
    ]
    uses = Counter(name for each in names for name in each)
    for number, (group, own) in enumerate(zip(groups, names, strict=True), 1):
        group.name = next((name for name in own if uses[name] == 1), f"group {number}")
    return groups


def _names(group: Group) -> list[str]:
    line, column = f"line {min(group.addresses)}", group.column
    in_table, in_text = [f"column {column}", f"{line}, column {column}"], [line, f"{line}, address {column}"]
    return list(filter(None, [group.heading, *(in_table if group.contents.table else ()), *in_text]))


def _chosen(groups: list[Group], name: str) -> list[Group]:
    word = folded(name)
    for found in (
        [each for each in groups if each.name == name],
        [each for each in groups if word in (folded(each.name), folded(each.heading))],
        [each for each in groups if word in row_filters.column_names(each.column)],
        [each for each in groups if word in map(folded, _names(each))],
    ):
        if len(found) == 1:
            return found
    if word == ALL:
        return groups
    raise WhichPeople(f"has no one column {name[:100]!r} that holds addresses", groups)


def _plain(groups: list[Group]) -> list[Group]:
    """Returns the one group that plainly lists the people. Columns that say the same count as one."""
    contents = groups[0].contents
    if contents.not_plain:
        row = contents.not_plain[0]
        raise WhichPeople(f"is not a plain list of people: line {row.line} says {row.text[:100]!r}", groups)
    if len({ascii_lower(str(each.addresses)) for each in groups}) > 1:
        raise WhichPeople("has addresses in more than one column or place", groups)
    # Beside an e-mail column that is empty, only another e-mail column is plain.
    is_known = is_address_heading if any(map(is_address_heading, contents.headings)) else is_plain_heading
    for group in groups:
        is_headed = group.heading or contents.headings
        if not is_headed or (is_known(group.heading) and contents.headings.count(group.heading) < 2):
            return [group]
    name = groups[0].name[:100]
    raise WhichPeople(f"has its addresses under {name!r}, so they may be other people's", groups)


def _take(contents: Contents, groups: list[Group], choices: Choices, listed: AddressList) -> list[str]:
    """Returns the addresses that are chosen in a sheet, and adds to `listed` what the preview says of it."""
    sheet, ticked = contents.sheet, set(choices.ticked)
    chosen = row_filters.matching(contents, choices.where) if choices.where and groups else contents.rows
    rows = {row.line: row for row in chosen}
    taken = [
        (sheet.checked(address, line), rows[line])
        for group in groups
        for line, addresses in group.addresses.items()
        for address in addresses
        if line in rows and (not ticked or address in ticked)
    ]
    lines = {row.line for _, row in taken}
    for row in (row for row in chosen if groups or "@" in row.text):
        texts = contents.unread.get(row.line, ()) if row.line in lines else [row.text]
        listed.unread += (Unread(row.line, each, sheet.name) for each in texts)
    if contents.table and taken:
        _describe(contents.headings, taken, {each.column - 1 for each in groups if not ticked}, listed)
    return [address for address, _ in taken]


def _describe(headings: list[str], taken: list[tuple[str, Row]], own: set[int], listed: AddressList) -> None:
    rows = [row for _, row in taken]
    for column in range(min(max(len(row.cells) for row in rows), _MOST_COLUMNS_SHOWN)):
        values, heading = row_filters.values_in(rows, column), Row(0, headings).cell(column)
        if column not in own and any(values):
            name = heading if heading and headings.count(heading) == 1 else f"column {column + 1}"
            for address, row in taken[:_MOST_ROWS_SHOWN]:
                listed.beside.setdefault(address, {}).setdefault(name, row.cell(column))
            if row_filters.may_be_status(name, values):
                listed.statuses[name] = values
