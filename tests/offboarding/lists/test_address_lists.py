import csv
import io
import re
import zipfile

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ssf.errors import HubError
from ssf.offboarding.directory.exports import Headings, read_export
from ssf.offboarding.lists.address_lists import WhichColumn, read_list
from tests.support.lists import workbook

ANN, BOB, CY = PEOPLE = ["ann@example.com", "o'bob+x@example.com", "cy@example.com"]


def read(given, column=None):
    listed = read_list(given.encode() if isinstance(given, str) else given, column)
    return listed.addresses, [each.line for each in listed.unread]


@pytest.mark.parametrize(
    ("text", "unread"),
    [
        (f"{ANN}\n{BOB}\r\n\n{CY}\r{ANN.upper()}", []),
        (f"{ANN}, {BOB}; {CY}", []),
        (f"{ANN} {BOB},\n{CY}.", []),
        (f"{ANN}; joe.example.com; {BOB}; {CY}", [1]),
        (f"Ann <{ANN}>, joe.example.com, Bob <{BOB}>, Cy J. Poe <{CY}>", [1]),
        (f"Ann <{ANN}>; Joe Ray; Bob <{BOB}>; Poe, Cy J. <{CY}>", [1, 1]),
        (f"Leavers: {ANN}, {BOB} and {CY}", []),
        (f"Leavers\n{ANN}; Bob Roe <{BOB}>; {CY}", [1]),
        (f"\u2022{ANN}\n#di@example.com\n{BOB}\n{CY}", [2]),
        (f'Email\n"Lee, Ann" <{ANN}>\n"Roe, Bob" <{BOB}>\n"C, C" <{CY}>', []),
        (f'Name\tEmail\n"Ann" Lee\t{ANN}\nBob\t{BOB}\nCy\t{CY}', []),
        (f"Ann {ANN}\njohn. smith@example.com\nBob {BOB}\nCy {CY}", [2]),
        (f"{ANN}, di@example\n{BOB}\n{CY}", [1]),
        (f'Lee, Ann <{ANN}>; "Roe, Bob" <{BOB}>; {CY}', []),
        (f"- {ANN}\n* mailto:{BOB}\n3. \u200b{CY}\u00a0", []),
        (f"'{ANN}'\n{BOB}\n\"{CY}\"", []),
        (f"Ann Lee {ANN}\nBob {BOB}\nCy ({CY})\nDi", [4]),
        (f"Ann Lee\t{ANN}\nBob\t{BOB}\nCy\t{CY}", []),
        (f"E-mail\n{ANN}\n{BOB}\nE-mail\n{CY}", []),
        (f"ann.example.com\n{ANN}\nbob@example\n{BOB}\n{CY}", [1, 3]),
        (f"sep=;\nNom;Courriel\nA;{ANN}\nB;{BOB}\nC;{CY}\nTotal;3", [1, 2, 6]),
        (f"Exported by,it@example.com\n\nName,Email\nA,{ANN}\nD,\nB,{BOB}\n,,\nC,{CY}", [1, 5]),
        (f"Reported by it@example.com\n{ANN}\n{BOB}\n{CY}", [1]),
        (f'Email,Note\n{ANN},"Told by\nit@example.com"\n{BOB}\n{CY},a,b', [2]),
        (f"Email,UPN\n{ANN},{ANN.upper()}\n{BOB},{BOB}\n{CY},{CY}", []),
        (f"Name,Email\nA,{ANN}\nB,{BOB}\nC,{CY}\nD,d@example.com; e@example.com", [5]),
        (f"| Name | Email |\n|---|---|\n| A | {ANN} |\n| B | {BOB} |\n| C | {CY} |", [2]),
        (f"1.{ANN}\n2-{BOB}\n3. {CY}", []),
        (f"\u25cf{ANN}\n\u2013 {BOB}\n- [x] **{CY}**", []),
        (f"Email:{ANN}\nEmail:{BOB}\nEmail: {CY}", []),
        (f"Sales\n1.{ANN}\n2.{BOB}\nOps\n1.{CY}\n\n31.03.2026", [1, 4, 7]),
        (f"Leaver,Notes\n{ANN},left Friday\n{BOB},\n{CY},", [1]),
        (f"{ANN}\tAnn\n{BOB}\t\n{CY}\t", []),
        (f'"Lee, Ann" <{ANN}>\n"Roe, Bob" <{BOB}>\nPoe, Cy <{CY}>', []),
        (f"Leaver;Notes\n{ANN}\n{BOB};left Friday\n{CY}", [1]),
        (f"-{ANN}\n*{BOB}*\n_{CY}_", []),
        (f"Hi,\n{ANN}, {BOB} and {CY}\nThanks,\nDi", [1, 3, 4]),
        (f"Email\n{ANN}\n--\n{BOB}\n{CY}", [3]),
        (f"Why,Email\nTerminated by employer,{ANN}\nLeft,{BOB}\nTerminated by employer,{CY}", []),
        (f"Ann Lee <{ANN}>, Joe Ray, Bob Roe <{BOB}>, {CY}", [1]),
        (f'"Lee, Ann" <{ANN}>, "Roe, Bob" <{BOB}>, Cy <{CY}>', []),
        (f"Status,Email\nOpened,{ANN}\nReported by phone,{BOB}\nOpened,{CY}", []),
        (f'Email,Note\n{ANN},"Hi\nThanks,\nDi"\n{BOB},\n{CY},', []),
    ],
)
def test_a_list_as_people_paste_it(text, unread):
    assert read(text) == (PEOPLE, unread)


@pytest.mark.parametrize(
    "slip",
    [
        *("di@example.co...", "di@example.co\u2026", "o\u2019di@example.com", "Di\u2013di@example.com"),
        *("di@example.com-left", "di@example.com_"),
    ],
)
def test_an_address_that_was_cut_off_or_run_together_is_listed_and_not_read(slip):
    assert read(f"{ANN}\n{slip}\n{BOB}\n{CY}") == (PEOPLE, [2])


@pytest.mark.parametrize(
    "addresses",
    [
        ["1.ann@example.com"],
        ["2024.ann@example.com", "2025.bob@example.com"],
        ["1.test@example.com", "2.test@example.com"],
        ["zo\u00eb@example.xn--p1ai", "\u0930\u093e\u092e@example.\u092d\u093e\u0930\u0924"],
    ],
)
def test_an_unusual_address_stays_whole(addresses):
    assert read("\n".join(addresses)) == (addresses, [])


HR = "hr@example.com"
LINES = "\n".join(PEOPLE)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (f"From: HR <{HR}>\nTo: it@example.com\nSubject: Leavers\n\nThanks!\nHere:\n{LINES}", "line 7"),
        (f"*Van:* HR <{HR}>\n\n{LINES}", "line 3"),
        (f"De : {HR}\n\nBonjour,\n{ANN} ; {BOB} ; {CY}\n\nCordialement,\nDi\ndi@example.com", "line 4"),
        (f"Di Poe <{HR}>\n9:12 AM\nto me\n\n{LINES}", "line 5"),
        (f'Return the 27" screens.\n{LINES}\nUn saludo,\nDi\n{HR}', "line 2"),
        (f"Email\n{LINES}\n\nThanks\n{HR}", "line 2"),
        (f"{LINES}\n-- \nDi Poe | {HR}", "line 1"),
        (f"On Monday, HR <{HR}> wrote:\n> {ANN}\n> {BOB}\n> {CY}", "line 2"),
        (f"From: {HR}\nTo: {ANN}, {BOB}, {CY}\nSubject: Your parcel", "To"),
        ("\n\n".join(f"Name: X\nEmail: {each}\nManager: {HR}" for each in PEOPLE), "Email"),
        (f"{ANN}\tAnn\n{BOB}\tBob\n{CY}\tCy\n\nThanks\n{HR}", "line 1, column 1"),
    ],
)
def test_a_sender_a_signature_or_a_manager_is_a_question_in_any_language(text, answer):
    with pytest.raises(WhichColumn) as question:
        read(text)
    assert question.value.examples[answer] == f"{ANN} and 2 more"
    addresses, unread = read(text, answer)
    assert addresses == PEOPLE
    assert {number for number, line in enumerate(text.splitlines(), 1) if HR in line} <= set(unread)


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from(
            [
                *(None, None, None, ", ", "; ", ",", "\t", " ", " and ", "\n", "\n", "\n\n"),
                *("Please lock ", " has left", "To: ", "Email", "Thanks,", "Lee, Ann ", "- ", " - "),
            ]
        ),
        max_size=16,
    )
)
def test_with_all_chosen_everyone_is_read_or_listed(pieces):
    people = {index: f"p{index}@example.com" for index, piece in enumerate(pieces) if piece is None}
    text = "".join(piece or f"<{people[index]}>" for index, piece in enumerate(pieces))
    listed = read_list(f"{text}\n{ANN}".encode(), "all")
    shown = " ".join(each.text for each in listed.unread)
    assert set(listed.addresses) <= {ANN, *people.values()}
    assert [
        each for each in (ANN, *people.values()) if each not in listed.addresses and each not in shown
    ] == []


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"Name,Email\nA,{ANN}\nB,{BOB}\nC,{CY}\n\nExported by,{HR}", 6),
        (f"Erstellt von;{HR}\nName;Email\nA;{ANN}\nB;{BOB}\nC;{CY}", 1),
    ],
)
def test_whoever_made_the_table_is_listed_and_not_read(text, line):
    assert read(text) == (PEOPLE, [line])


def test_a_workbooks_footer_is_not_a_person():
    rows = [["Name", "Email"], ["Ann", ANN], ["Report generated by:", HR]]
    assert read(workbook(*rows)) == ([ANN], [3])


@settings(max_examples=300)
@given(
    form=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp932", "mac-roman", "xlsx"]
    ),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Phished; March, 2026"]], [["Report"], []]]),
    heading=st.sampled_from([None, "Email", "E-Mail-Adresse", "Whom"]),
    name=st.sampled_from(["Lee, Zoë", "山田\u3000太郎", 'A "B"; C', "", "12"]),
    place=st.integers(0, 2),
)
def test_a_table_however_it_was_saved(form, separator, ending, quoting, title, heading, name, place):
    def row(*cells):
        return [*cells[1 : place + 1], cells[0], *cells[place + 1 :]]

    rows = [*title, *[row(heading, "Name", "Team")] * bool(heading)]
    rows += [
        row(ANN, name, "x"),
        [],
        row(f" {BOB} ", name, ""),
        ["", "", ""],
        row(CY, name, "y"),
        row(ANN, "", ""),
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    data = workbook(*rows) if form == "xlsx" else text.getvalue().encode(form, "replace")
    addresses, unread = read(data)
    assert addresses == PEOPLE
    assert unread == [1] * bool(title) + [len(title) + 1] * (heading == "Whom")


@pytest.mark.parametrize("heading", ["Email;Manager\n", "Wer;Chef\n", ""])
def test_two_columns_of_addresses_are_a_question(heading):
    text = f"{heading}{ANN};{CY}\n{BOB};{CY}"
    with pytest.raises(WhichColumn) as question:
        read(text)
    first, second = question.value.examples
    assert [read(text, each)[0] for each in (first.upper(), "1", "a", second, "all")] == [
        *[[ANN, BOB]] * 3,
        [CY],
        PEOPLE,
    ]
    with pytest.raises(WhichColumn, match="no one column 'Name'"):
        read(text, "Name")


@pytest.mark.parametrize(
    "text",
    [
        f"{ANN},{CY}\n{BOB},\ndi@example.com,{CY}",
        f"{ANN}\t{CY}",
        f"{ANN} {CY}\n{BOB} {CY}",
        f"Ann {ANN}, told by {CY}",
        f"Name,Email,Manager\nAnn,{ANN}; {BOB},{CY}",
        f"Username,Email,Manager email\nann,,{CY}",
        f"Leavers\nAnn, {ANN}, {CY}",
        f"Leaver: {ANN}, {CY}\nLeaver: {BOB}, {CY}",
        f"Leaver  Manager\n{ANN}  {CY}\n{BOB}",
        f"Sender: it@example.com\n{ANN},{CY}\n{BOB},",
    ],
)
def test_the_manager_is_never_taken_for_the_leaver(text):
    with pytest.raises(WhichColumn):
        read(text)


@settings(max_examples=500)
@given(
    separator=st.sampled_from([",", ";", "\t", ", ", "; ", " | "]),
    headings=st.sampled_from([None, ("Email", "Manager", "Name"), ("Leaver", "Forward to", "Who")]),
    order=st.permutations(range(3)),
    has_names=st.booleans(),
    has_manager=st.lists(st.booleans(), min_size=1, max_size=6).filter(any),
    is_grouped=st.booleans(),
)
def test_a_managers_column_is_a_question_however_little_it_holds(
    separator, headings, order, has_names, has_manager, is_grouped
):
    assume(headings or len(has_manager) > 1)  # One row alone is a list of people.
    assume(headings or has_names or not separator.endswith(" "))  # And so is this, wrapped.
    order = [index for index in order if has_names or index < 2]
    people = [f"p{number}@example.com" for number in range(len(has_manager))]
    rows = [(person, HR * has, "Ann Lee") for person, has in zip(people, has_manager, strict=True)]
    lines = [separator.join(row[index] for index in order) for row in [*[headings] * bool(headings), *rows]]
    text = "\n".join([*lines[:2], *["", "Sales"] * is_grouped, *lines[2:]])
    with pytest.raises(WhichColumn) as question:
        read(text)
    assert people in [read(text, answer)[0] for answer in question.value.examples]


def test_an_unclosed_quotation_mark_swallows_no_one():
    assert read(f'Email,Name\n{ANN},"Ann\n{BOB},Bob\n{CY},Cy') == (PEOPLE, [])


def test_two_sheets_are_a_question_unless_one_is_hidden_or_has_no_address():
    def more(state, cell):
        def change(book):
            sheet = book.create_sheet("All staff")
            sheet.sheet_state, sheet["B2"] = state, cell

        return workbook(["Email"], [ANN], change=change)

    assert read(more("hidden", CY)) == read(more("visible", "Notes")) == ([ANN], [])
    assert read(more("visible", "cy@example")) == ([ANN], [2])
    with pytest.raises(WhichColumn, match="'Sheet: Email', 'All staff: column 2'"):
        read(more("visible", CY))
    assert read(more("visible", CY), "Email") == ([ANN], [])


def rewritten(data, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return saved.getvalue()


def test_a_workbook_that_understates_its_size_is_read_whole():
    data = rewritten(workbook(*([each] for each in PEOPLE)), lambda xml: xml.replace(b"A1:A3", b"A1:A1"))
    assert read(data) == (PEOPLE, [])


ONE = workbook([ANN], [BOB])
ENTITIES = b'<!DOCTYPE a [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><worksheet'


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: b"", "holds no e-mail address"),
        (lambda: b"Leavers\nann@example", "line 2 is 'ann@example'"),
        (lambda: "Email\nzoë@example.com".encode("cp1252"), "line 2 is not valid UTF-8"),
        (lambda: workbook([ANN], ['=LOWER("BOB@example.com")']), "formulas with no value"),
        (lambda: b"\xd0\xcf\x11\xe0 an old workbook", "save it as CSV or xlsx"),
        (lambda: ONE[:-40], "damaged"),
        (lambda: rewritten(ONE, lambda xml: xml.replace(b"<worksheet", ENTITIES, 1)), "damaged"),
        (lambda: rewritten(ONE, lambda xml: xml + b" " * 2**26), "64 MiB when unpacked"),
        (
            lambda: rewritten(ONE, lambda xml: xml.replace(b'<row r="2"', b'<row r="2" hidden="1"')),
            "hidden rows",
        ),
        (lambda: workbook(*({"XFD": "x"} for _ in range(400))), "5,000,000 cells"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(make, named):
    with pytest.raises(HubError, match=re.escape(named)):
        read(make())


def test_an_export_may_be_a_workbook_whose_ids_are_numbers():
    export = read_export(
        workbook(["Users"], ["ID", "Email", "Active"], [7, ANN, True], [8.0, CY, False]), Headings()
    )
    assert [(each.user_id, each.state) for each in export.statements.values()] == [
        ("7", "active"),
        ("8", "disabled"),
    ]
    with pytest.raises(HubError, match="line 2: a spreadsheet has changed the ID"):
        read_export(workbook(["ID", "Email"], [123456789012345678, ANN]), Headings())


def test_an_empty_hidden_row_is_no_filter():
    def hide(book):
        book.active.row_dimensions[2].hidden = True

    assert read(workbook([ANN], [], [BOB], change=hide)) == ([ANN, BOB], [])
