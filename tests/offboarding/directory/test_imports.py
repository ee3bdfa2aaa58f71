from pathlib import Path

import pytest

from tests.support.sources import ANN, ANN_LEE, Scim, left

CLEAN = "id,name,email,enabled\n7,Zoë Lee,ann@example.com,true\n8,Bob,bob@example.com,false\n"
BOTH = [("7", ANN, "active"), ("8", "bob@example.com", "disabled")]


@pytest.fixture
def take_in(local, hook):
    def take_in(content, *flags, source="idp"):
        Path("users.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return local.command("person", "import", "users.csv", "--source", source, *flags)

    return take_in


def people(local):
    return sorted((each["id"], each["address"], each["state"]) for each in local.cli("person", "list"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\n\n", ",,\n,,,\n")),
        *(CLEAN.replace(",", each) for each in (";", "\t", " , ")),
        f"```csv\n{CLEAN}```",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Users, exported today\n\n" + CLEAN + CLEAN,
        CLEAN.replace("Bob", '"Bob, ""B""\nLee"').replace("\n7", '\n="7"'),
        "ObjectId,profile.email,Block credential\n7,ann@example.com,False\n8,bob@example.com,True",
        "id,Email Address [Required],Status [READ]\n7,ann@example.com,Active\n8,bob@example.com,Terminated",
        # As the products name their columns.
        "User Id,Status,Login,Primary Email\n7,ACTIVE,a,ann@example.com\n8,DEPROVISIONED,bob@example.com,",
        "user.id,user.status,user.login,user.email\n7,LOCKED_OUT,a,ann@example.com\n8,SUSPENDED,b,bob@example.com\n",
        "userPrincipalName,mail,id,state,accountEnabled\na@x.test,ann@example.com,7,Ohio,True\nbob@example.com,,8,,False\n",
        "user_id,email,email_verified,blocked\n'7,'ann@example.com,true,false\n'8,'bob@example.com,true,true",
        "userId,email,state\n7,Ann <ann@example.com>,USER_STATE_ACTIVE\n8,bob@example.com,Locked",
    ],
    ids=lambda content: repr(content)[:30],
)
def test_an_export_reads_the_same_however_it_was_saved(local, take_in, watcher, content):
    result = take_in(content)
    assert (result.exit_code, result.stderr, people(local), watcher.news()) == (0, "", BOTH, [])


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("", "needs a row of headings"),
        ("7,ann@example.com\n", "needs a row of headings"),
        ("id,email\n", "holds no users"),
        (b"PK\x03\x04", "save it as CSV"),
        ("id,uid,email\n7,8,a@example.com", "name one as the ID column"),
        ("id,mail,email\n7,a@example.com,b@example.com", "name one as the address column"),
        (CLEAN + "7,Ann,other@example.com,true", "line 4 has the ID of line 2"),
        (
            CLEAN + "9,Lee, Cy,cy@example.com,true",
            "line 4 has more cells than there are headings; quote any that hold ','",
        ),
        (CLEAN + '9,"Cy,cy@example.com,true\n10,Di,di@example.com,true', "line 4 has a quotation mark"),
        (CLEAN + "9,Cy,cy@example.com,soon", "line 4: enabled: must be true or false"),
        (CLEAN + "2.89E+17,Cy,cy@example.com,true", "line 4: a spreadsheet has changed the ID"),
        *((f"id;email\n{each};{ANN}", "changed the ID") for each in ("1041.0", "2.041", "1 042", "#N/A")),
        (
            "Email Address [Required],Employee ID\na@example.com,7",
            "no heading for the ID; name that column, from Email",
        ),
        ((CLEAN + "9,Zoë,zoë@example.com,true").encode("cp1252"), "line 4 is not valid UTF-8"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_whole(local, take_in, content, named):
    result = take_in(content)
    assert (result.exit_code, f"users.csv: {named}" in result.output or named in result.output) == (
        1,
        True,
    ), result.output
    assert people(local) == []


def test_no_row_is_dropped_in_silence(local, take_in):
    rows = [
        "1,ann@example.com,true,no",
        "2,ann@example.com,true,yes",
        "3,ANN@example.com,,",
        "4,d@example.com,false,",
        "5,none,,",
        ",f@example.com,,",
    ]
    result = take_in(
        "\n".join(["Nr,Post,verified,active", *rows]), "--id-column", "nr", "--address-column", "Post"
    )
    assert [address for _, address, _ in people(local)] == [None, ANN, None, None, None]
    assert sorted(line.rpartition(": ")[2] for line in result.stderr.splitlines()) == [
        "line 5.",
        "line 6.",
        "line 7.",
        "lines 2, 4.",
    ]


def test_an_imported_user_is_announced_by_address_and_what_the_source_said_stands(
    local, hook, take_in, watcher
):
    take_in(CLEAN.replace(ANN, "slip@example.com"))
    take_in(CLEAN)
    hook.send({"kind": "left", "user": 7}, {"kind": "left", "user": 8})
    assert watcher.news() == left(ANN)
    hook.send({"kind": "updated", "user": 7, "email": ANN_LEE})
    take_in(CLEAN)
    assert people(local)[0] == ("7", ANN_LEE, "disabled")


@pytest.mark.parametrize("external_id", ["7", "another-kind-of-id"])
def test_scim_takes_over_an_imported_user(local, take_in, watcher, external_id):
    scim = Scim(local)
    take_in(CLEAN, source=scim.name)
    scim.create("bob@example.com", externalId="8")
    scim.replace(scim.create(ANN, externalId=external_id), active=False)
    assert (watcher.news(), len(people(local))) == (left(ANN), 2)


def test_the_state_column_can_be_named_or_left_out(local, take_in):
    content = f"id,email,status,Angestellt\n7,{ANN},contractor,nein"
    assert take_in(content, "--state-column", "").exit_code == 0
    assert people(local) == [("7", ANN, None)]
    assert "Angestellt" in take_in(content, "--state-column", "angestellt").stdout
    assert people(local) == [("7", ANN, "disabled")]


def test_an_import_with_the_wrong_ids_is_mended_by_another(hook, take_in, watcher):
    for user_id in ("41", "0041"):
        assert take_in(f"id,email\n{user_id},{ANN}").stderr == ""
    hook.send({"kind": "left", "user": "0041"})
    assert watcher.news() == left(ANN)


def test_a_login_that_the_export_shows_is_not_the_address_is_no_rename(hook, take_in, watcher):
    take_in(f"User Id,Login,Primary Email\n7,al@corp.example,{ANN}")
    hook.send({"kind": "left", "user": 7, "email": "al@corp.example"})
    assert watcher.news() == left(ANN)
