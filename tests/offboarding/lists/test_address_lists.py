import csv
import io
import re
import zipfile
from datetime import date

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

from ssf.errors import HubError
from ssf.offboarding.directory.exports import Headings, read_export
from ssf.offboarding.lists.address_lists import Choices, WhichPeople, WhichRows, read_list
from tests.support.lists import workbook

ANN, BOB, CY = PEOPLE = ["ann@example.com", "o'bob+x@example.com", "cy@example.com"]


def listed(given, column=None, **choices):
    return read_list(given.encode() if isinstance(given, str) else given, Choices(column, **choices))


def read(given, column=None, **choices):
    found = listed(given, column, **choices)
    return found.addresses, [each.line for each in found.unread]


def question_about(given):
    with pytest.raises(WhichPeople) as raised:
        read(given)
    return raised.value


def examples(question):
    return {each.name: each.example for each in question.groups}


@pytest.mark.parametrize(
    ("text", "unread"),
    [
        (f"{ANN}\n{BOB}\r\n\n{CY}\r{ANN.upper()}", []),
        (f"{ANN}, {BOB}; {CY}", []),
        (f"{ANN} {BOB},\n{CY}.", []),
        (f"{ANN}; joe.example.com; {BOB}; {CY}", [1]),
        (f"Ann <{ANN}>, joe.example.com, Bob <{BOB}>, Cy J. Poe <{CY}>", [1]),
        (f"Ann <{ANN}>; Joe Ray; Bob <{BOB}>; Poe, Cy J. <{CY}>", [1]),
        (f"Leavers: {ANN}, {BOB} and {CY}", []),
        (f"Leavers\n{ANN}; Bob Roe <{BOB}>; {CY}", [1]),
        (f"\u2022{ANN}\n#di@example.com\n{BOB}\n{CY}", [2]),
        (f'Email\n"Lee, Ann" <{ANN}>\n"Roe, Bob" <{BOB}>\n"C, C" <{CY}>', []),
        (f'Name\tEmail\n"Ann" Lee\t{ANN}\nBob\t{BOB}\nCy\t{CY}', []),
        (f"{ANN}, di@example\n{BOB}\n{CY}", [1]),
        (f'Lee, Ann <{ANN}>; "Roe, Bob" <{BOB}>; {CY}', []),
        (f"- {ANN}\n* mailto:{BOB}\n3. \u200b{CY}\u00a0", []),
        (f"'{ANN}'\n{BOB}\n\"{CY}\"", []),
        (f"Ann Lee {ANN}\nBob {BOB}\nCy ({CY})\nDi", [4]),
        (f"Ann Lee\t{ANN}\nBob\t{BOB}\nCy\t{CY}", []),
        (f"E-mail\n{ANN}\n{BOB}\nE-mail\n{CY}", []),
        (f"ann.example.com\n{ANN}\nbob@example\n{BOB}\n{CY}", [1, 3]),
        (f"sep=;\nNom;Courriel\nA;{ANN}\nB;{BOB}\nC;{CY}\nTotal;3", [1, 6]),
        (f"Exported by,it@example.com\n\nName,Email\nA,{ANN}\nD,\nB,{BOB}\n,,\nC,{CY}", [1, 5]),
        (f'Email,Note\n{ANN},"Told by\nit@example.com"\n{BOB}\n{CY},a,b', [2]),
        (f"Email,UPN\n{ANN},{ANN.upper()}\n{BOB},{BOB}\n{CY},{CY}", []),
        (f"Name,Email\nA,{ANN}\nB,{BOB}\nC,{CY}\nD,d@example.com; e@example.com", [5]),
        (f"| Name | Email |\n|---|---|\n| A | {ANN} |\n| B | {BOB} |\n| C | {CY} |", [2]),
        (f"1.{ANN}\n2-{BOB}\n3. {CY}", []),
        (f"\u25cf{ANN}\n\u2013 {BOB}\n- [ ] **{CY}**", []),
        (f"Email:{ANN}\nEmail:{BOB}\nEmail: {CY}", []),
        (f"Leaver,Notes\n{ANN},left Friday\n{BOB},\n{CY},", []),
        (f"{ANN}\tAnn\n{BOB}\t\n{CY}\t", []),
        (f'"Lee, Ann" <{ANN}>\n"Roe, Bob" <{BOB}>\nPoe, Cy <{CY}>', []),
        (f"Leaver;Notes\n{ANN}\n{BOB};left Friday\n{CY}", []),
        (f"-{ANN}\n*{BOB}*\n_{CY}_", []),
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
    ("text", "unread"),
    [
        (f"Ann {ANN}\njohn. smith@example.com\nBob {BOB}\nCy {CY}", [2]),
        (f"Reported by it@example.com\n{ANN}\n{BOB}\n{CY}", [1]),
        (f"Sales\n1.{ANN}\n2.{BOB}\nOps\n1.{CY}\n\n31.03.2026", [1, 4, 7]),
        (f"Hi,\n{ANN}, {BOB} and {CY}\nThanks,\nDi", [1, 3, 4]),
    ],
)
def test_a_list_among_other_words_is_a_question_and_then_the_rest_is_listed(text, unread):
    question_about(text)
    assert read(text, ticked=PEOPLE) == (PEOPLE, unread)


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
        ["101.north@example.com", "102.south@example.com"],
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
    assert examples(question_about(text))[answer] == f"{ANN} and 2 more"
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
    found = listed(f"{text}\n{ANN}", "all")
    shown = " ".join(each.text for each in found.unread)
    assert set(found.addresses) <= {ANN, *people.values()}
    assert [
        each for each in (ANN, *people.values()) if each not in found.addresses and each not in shown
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
    is_plain = heading not in (None, "Whom") or not (heading or title)
    if not is_plain:
        question_about(data)
    addresses, unread = read(data, None if is_plain else str(place + 1))
    assert addresses == PEOPLE
    if heading:  # Without one, a title may be what names the columns.
        assert unread == [1] * bool(title)


@pytest.mark.parametrize("heading", ["Email;Manager\n", "Wer;Chef\n", ""])
def test_two_columns_of_addresses_are_a_question(heading):
    text = f"{heading}{ANN};{CY}\n{BOB};{CY}"
    first, second = examples(question_about(text))
    assert [read(text, each)[0] for each in (first.upper(), "1", "a", second, "all")] == [
        *[[ANN, BOB]] * 3,
        [CY],
        PEOPLE,
    ]
    with pytest.raises(WhichPeople, match="no one column 'Name'"):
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
    with pytest.raises(WhichPeople):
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
    assert people in [read(text, answer)[0] for answer in examples(question_about(text))]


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
    assert list(examples(question_about(more("visible", CY)))) == ["Sheet: Email", "All staff: column 2"]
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


BOSS = "boss@example.com"


def hide_row(book, number):
    book.active.row_dimensions[number].hidden = True


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee (ann.lee@example.com), Zoë Müller (zmueller@example.com)",
        "Lee, Ann (Finance) <ann.lee@example.com>; Zoë ter Horst (she/her) <zmueller@example.com>",
        "[ann.lee@example.com](mailto:ann.lee@example.com)\nZoë Müller: zmueller@example.com",
        "Ann Lee <ann.lee@example.com>;\nzmueller@example.com <zmueller@example.com>",
    ],
)
def test_names_beside_their_addresses_are_plain(text):
    assert read(text) == (["ann.lee@example.com", "zmueller@example.com"], [])


def test_any_name_may_stand_before_an_address_if_one_does_on_every_line():
    assert read("Ann Lee e1@example.com\n山田太郎 e2@example.com") == (
        ["e1@example.com", "e2@example.com"],
        [],
    )


def test_lines_with_remarks_are_chosen_together():
    assert read(f"From: {HR}\n\n{ANN} - last day Friday\n{BOB} - gone", "line 3")[0] == [ANN, BOB]


def test_a_shared_surname_hides_no_one():
    assert [each.text for each in listed("ann.lee@example.com, Dee Lee").unread] == ["Dee Lee"]


def test_a_status_that_is_merged_over_several_rows_counts_for_each():
    rows = [["Email", "Status"], [ANN, "Left"], [BOB], [CY, "Active"]]
    data = workbook(*rows, change=lambda book: book.active.merge_cells("B2:B3"))
    assert read(data, where=["Status=Left"]) == ([ANN, BOB], [])


@pytest.mark.parametrize(
    "heading",
    [
        *("Manager Email", "Email (manager)", "Email [Manager]", "Supervisor", "Personal e-mail", "Email 2"),
        *(
            "Forward to",
            "Requested by",
            "E-Mail Vorgesetzter",
            "Courriel du responsable",
            "HR email",
            "Buddy",
        ),
    ],
)
@pytest.mark.parametrize(
    "form",
    [
        lambda heading: f"Name,{heading}\nAnn,{BOSS}",
        lambda heading: f"Name,Work Email,{heading}\nAnn,,{BOSS}",
        lambda heading: f"Name;{heading}\nAnn;\nBob;{BOSS}",
        lambda heading: f"{heading}\n{BOSS}",
        lambda heading: f"{heading}: {BOSS}",
        lambda heading: workbook([heading], [BOSS]),
        lambda heading: workbook(["Leavers"], [], ["Name", heading], ["Ann", BOSS]),
    ],
)
def test_a_heading_that_may_mean_someone_else_is_a_question(heading, form):
    assert [address for address, *_ in question_about(form(heading)).candidates()] == [BOSS]


@pytest.mark.parametrize(
    "heading",
    [
        *("E-mail", "Work Email", "Email Address [Required]", "profile.email", "userPrincipalName", "Login"),
        *(
            "Employee's e-mail",
            "Courriel",
            "Correo electrónico",
            "E-Mail-Adresse",
            "メールアドレス",
            "Leaver",
        ),
    ],
)
def test_a_known_heading_needs_no_question_and_is_named(heading):
    found = listed(f"Name,{heading},Manager\nAnn,{ANN},Di Poe")
    assert found.addresses == [ANN]
    assert found.column == heading
    assert found.beside == {ANN: {"Name": "Ann", "Manager": "Di Poe"}}


@pytest.mark.parametrize(
    "text",
    [
        f"Ann ({ANN}) leaves on Friday.\nPlease give her files to her manager, {BOSS}.",
        f"Ann leaves on Friday, {ANN}\nGive her files to her manager, {BOSS}",
        f"Ann Lee leaves on Friday. Please give her files to {BOSS}.",
        f"Please give Ann's files to Bob Roe <{BOSS}>",
        f"Please give Ann's files to:\n{BOSS}",
        f"Ann Lee leaves on Friday.\n\nDi Poe\n{BOSS}",
        f"{ANN}\nThanks,\n{BOSS}",
        f"{ANN}\n\nDi Poe\n{BOSS}",
        f"{ANN}\n--\n{BOSS}",
        f"{ANN}\nLine Managers\n{BOSS}",
        f"{ANN}\nManager {BOSS}",
        f"{ANN}\nManager <{BOSS}>",
        f"{ANN}\n{BOSS} (stays)",
        f"{ANN}\n{BOSS}\nThe second one is not leaving after all.",
        *(f"{ANN} -> {BOSS}", f"{ANN} - {BOSS}", f"{ANN} ({BOSS})", f"{ANN}\nPrivate Email\n{BOSS}"),
        f"Leaver,{ANN}\nReports to,{BOSS}",
        f"Name,Email\nAnn,{ANN}\n\nTo be told\nDi,{BOSS}",
        f"Name,Email\nAnn,{ANN}\n\nName,Buddy\nDi,{BOSS}",
        f"Managers to notify\nName,Email\nDi,{BOSS}",
        f"Name,Email,Name,Email\nAnn,,Di,{BOSS}",
        *(
            f"Name,Email\nAnn,{ANN}\n{label},{BOSS}"
            for label in ("Manager email", "Questions to:", "Contact")
        ),
        *(f"Email\n{ANN}\n{words}\n{BOSS}" for words in ("Transfer files to:", "Bitte nicht sperren")),
        *(f"{ANN}\n{line}" for line in (f"Boss: {BOSS}", f"Requested By {BOSS}", f"{BOSS} - ON HOLD")),
        f"{ANN}\nBest Wishes\nB. Bossard\n{BOSS}",
        f"{ANN}\n请勿删除 {BOSS}",
        f"{ANN}, {BOSS}\n{BOB}, {HR}\n{CY}",
        *(f"\u2705 {ANN}\n\u274c {BOSS}", f"- [x] {ANN}\n- [ ] {BOSS}"),
        *(f"De : Max Roe <{BOSS}>", f"Name,Mail to\nAnn,{BOSS}", f"Employee,{ANN}\nRequester,{BOSS}"),
        workbook(["Mitarbeiter", "Führungskraft"], ["Name", "E-Mail"], ["Ann", BOSS]),
        workbook(["Name", "Buddy"], ["Ann", BOSS], change=lambda book: hide_row(book, 1)),
        f"{ANN}\n\nMax Roe | People Operations | {BOSS}",
        f"Email\n{ANN}\nBest,\nMax\n{BOSS}",
        *(f"{ANN} <{BOSS}>", f"{ANN} [{BOSS}]", f"{ANN}\n\u2192 {BOSS}", f"{ANN}\nON LEAVE\n{BOSS}"),
        f"Ann Lee \u2192 {BOSS}\nBob Roe \u2192 {HR}",
        f"アンは金曜日に退職します。資料は {BOSS} へ",
        workbook([f"Ann ({ANN}) leaves."], [f"Ask {BOSS}."]),
        workbook(["Email"], [ANN], [], ["Thanks"], [BOSS]),
    ],
    ids=lambda text: text[:60] if isinstance(text, str) else "xlsx",
)
def test_what_is_not_plain_is_a_question_that_shows_each_address_with_its_line(text):
    shown = {address: row.text for address, _, row in question_about(text).candidates()}
    assert BOSS in shown[BOSS]
    assert read(text, ticked=[BOSS])[0] == [BOSS]


def test_choosing_one_sentence_does_not_take_the_next():
    text = f"Ann ({ANN}) leaves on Friday.\nPlease give her files to her manager, {BOSS}."
    assert read(text, "line 1") == ([ANN], [2])


@pytest.mark.parametrize(
    "text",
    [
        *(f"To: Ann Lee <{ANN}>; Dee Fox", f"To: Dee Fox; Ann Lee <{ANN}>", f"Ann Lee <{ANN}>;Dee Fox"),
        *(
            f"Dee Fox, Ann Lee <{ANN}>",
            f"{ANN}; Dee Fox",
            f"{ANN} and Dee Fox",
            f"Dee Fox & Ann Lee <{ANN}>",
            f"{ANN}\nDee Fox",
        ),
    ],
)
def test_a_name_with_no_address_is_listed_as_not_read(text):
    found = listed(text)
    assert found.addresses == [ANN]
    assert [each.text for each in found.unread] == ["Dee Fox"]


STAFF = (
    "Name,Email,Status,Last day\n"
    f"Ann,{ANN},Terminated,2026-03-31\nBob,{BOB},Active,\nCy,{CY}, retired ,2026-04-30\n"
    "Di,di@example.com,Active,\nEve,,Terminated,2026-03-31\n"
)


def test_a_column_of_a_few_repeated_values_is_pointed_out():
    rows = [f"P{n},p{n}@example.com,{'Submitted Data' if n == 3 else 'Email Sent'},Acme" for n in range(10)]
    assert listed("\n".join(["Name,Email,Step,Company", *rows])).statuses == {
        "Step": {"Email Sent": 9, "Submitted Data": 1}
    }


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["Status=Terminated"], ([ANN], [6])),
        (["status = TERMINATED.", "Status=Retired"], ([ANN, CY], [6])),
        (["Status!=Active", "Last day=2026-04-30"], ([CY], [])),
        (["Last day!="], ([ANN, CY], [6])),
        (["d="], ([BOB, "di@example.com"], [])),
        (["3=retired"], ([CY], [])),
    ],
)
def test_rows_are_chosen_by_another_column(where, expected):
    assert read(STAFF, where=where) == expected


@pytest.mark.parametrize(
    ("given", "where", "named"),
    [
        (STAFF, ["Status!=Activ"], "the values are 'Terminated', 'Active', 'retired'"),
        (STAFF, ["State=Active"], "Name, Email, Status, Last day"),
        (STAFF, ["Status"], "write COLUMN=VALUE"),
        (STAFF, ["Status=Active", "Last day!="], "no address in the rows that were chosen"),
        (f"{STAFF}Fay,fay@example.com,Sales, EU,Active,", ["Status!=Active"], "line 7 has more cells"),
        (f'{STAFF}"Fay,fay@example.com,Terminated,', ["Status=Terminated"], "line 7 has too few cells"),
        (LINES, ["Status=Active"], "is not a table"),
        (
            workbook(["Email", "Status"], [ANN, "Active"], [BOB, "=B2"]),
            ["Status!=Active"],
            "formulas with no",
        ),
    ],
    ids=range(8),
)
def test_a_condition_that_could_choose_wrongly_is_refused(given, where, named):
    with pytest.raises(HubError, match=re.escape(named)):
        read(given, where=where)


def test_a_date_in_a_workbook_is_chosen_as_it_is_shown():
    data = workbook(["Email", "Last day"], [ANN, date(2026, 3, 31)], [BOB, None])
    assert read(data, where=["Last day=2026-03-31"]) == ([ANN], [])


@pytest.mark.parametrize(
    "hiding",
    [
        lambda xml: xml.replace(b'<row r="3"', b'<row r="3" hidden="1"'),
        lambda xml: xml.replace(b'<row r="3"', b"<row\n hidden = 'true'\n r='3'").replace(b"><", b">\n  <"),
        lambda xml: xml.replace(b'<row r="3"', b'<row r="3" ht="0" customHeight="1"'),
    ],
)
def test_a_filter_is_a_question_whose_answer_takes_the_rows_that_show(hiding):
    data = rewritten(workbook(["Email"], *([each] for each in PEOPLE)), hiding)
    with pytest.raises(WhichRows):
        read(data)
    assert read(data, visible_rows=True) == ([ANN, CY], [])


def test_a_hidden_row_on_a_hidden_sheet_is_no_question():
    def hide(book):
        sheet = book.create_sheet("All staff")
        sheet.sheet_state, sheet["A1"], sheet.row_dimensions[1].hidden = "hidden", CY, True

    assert read(workbook([ANN], change=hide)) == ([ANN], [])


def test_a_hidden_column_is_named_and_not_read():
    def hide(book):
        book.active.column_dimensions["B"].hidden = True

    found = listed(workbook(["Email", "Login"], [ANN, BOSS], change=hide))
    assert found.addresses == [ANN]
    assert found.remarks == ["Column 2 on Sheet is hidden, and was not read."]
    with pytest.raises(HubError, match="Column 2 on Sheet is hidden"):
        read(workbook(["Name", "Email"], ["Ann", ANN], change=hide))


def test_an_address_that_is_struck_through_is_listed_and_not_read():
    def strike(book):
        book.active["A3"].font = Font(strike=True)

    assert read(workbook(["Email"], [ANN], [BOB], [CY], change=strike)) == ([ANN, CY], [3])
    assert read(f"{ANN}\n~~{BOB}~~\n{CY}") == ([ANN, CY], [2])


@pytest.mark.parametrize("formula", ["=A3", '=CONCAT(A3,"@example.com")'])
def test_a_formula_with_no_value_is_named_only_where_it_matters(formula):
    with pytest.raises(HubError, match="formulas with no value, as in line 3"):
        read(workbook(["Name", "Email"], ["Ann", ANN], ["Bob", formula]))
    assert read(workbook(["Name", "Email"], [formula, ANN])) == ([ANN], [])


def test_a_formula_that_was_calculated_is_read_by_its_value():
    def calculated(xml):
        return re.sub(
            rb'<c r="A2"><f>B1</f><v ?/?>(</v>)?', b'<c r="A2" t="str"><f>B1</f><v>cy@example.com</v>', xml
        )

    assert read(rewritten(workbook([ANN], ["=B1"]), calculated)) == ([ANN, CY], [])
