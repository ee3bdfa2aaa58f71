import csv
import io

import pytest

from tests.support.operator import Operator
from tests.support.sources import ANN


@pytest.fixture
def local(make_local, app):
    local = make_local(SSF_ADMIN_PASSWORD="password")
    app.add(ANN), app.connect(local), local.cli("action", "add", "=bank()", "--by-hand")
    for address, at in [
        ("early@example.com", "2024-12-31T23:59Z"),
        (ANN, "2025-01-01T00:00Z"),
        ("+zoë@example.com", "2025-06-01T00:00Z"),
        ("erased@example.com", "2025-07-01T00:00Z"),
        ("back@example.com", "2025-12-31T23:59Z"),
        ("late@example.com", "2026-01-01T00:00Z"),
    ]:
        local.cli("offboard", address, "--at", at, "--yes")
    local.push(), local.cli("leaver", "mark", ANN, "=bank()", "--done", "--note", '@cmd, "x"\nnext')
    (
        local.cli("person", "erase", "erased@example.com"),
        local.cli("leaver", "undo", "back@example.com", "--yes"),
    )
    local.push()
    return local


def rows_in(saved):
    return list(csv.DictReader(io.StringIO(saved.decode("utf-8-sig"), newline="")))


def test_a_years_csv_has_everyone_keeps_text_as_text_and_says_how_it_was_made(local):
    year = ["--since", "2025-01-01", "--until", "2025-12-31"]
    rows = rows_in(local.command("leaver", "list", *year, "--csv").stdout_bytes)
    assert [row["address"] for row in rows[::2]] == [
        ANN,
        "'+zoë@example.com",
        "Erased person 4",
        "back@example.com",
    ]
    bank, app = rows[:2]
    assert (bank["application"], bank["note"]) == ("'=bank()", '\'@cmd, "x"\nnext')
    assert (app["state"], app["left_at"], app["reported_by"]) == ("locked", "2025-01-01T00:00:00Z", "cli")
    assert float(app["hours_to_close"]) > 24 * 365
    assert app["closed_at"] == app["checked_at"] != ""
    assert rows[-1]["returned_at"]
    assert (bank["hub"], bank["made_for"]) == (local.url, "cli")
    assert (bank["leavers"], bank["erased_leavers"]) == ("4", "1")
    assert bank["period"] == "2025-01-01T00:00:00Z to 2026-01-01T00:00:00Z"
    assert "kept for 400d" in bank["rule"]


def test_a_read_only_operator_prints_and_saves_it_under_their_own_name(local):
    auditor = Operator(local, local.cli("operator", "add", "vera", "--read-only")["password"], "vera")
    year = {"since": "2025-01-01", "until": "2025-12-31", "zone": "UTC"}
    page = auditor.get("leavers/list", params=year).text
    for words in ("4, of whom 1 erased", "for vera", "Erased person 4", "By the command line", ANN):
        assert words in page
    assert "late@example.com" not in page
    assert rows_in(auditor.get("leavers/list.csv", params=year).content)[0]["made_for"] == "vera"
    for bad, named in [
        ({"since": "x"}, "must be a time"),
        (year | {"since": "2026-02-01"}, "later than until"),
    ]:
        answer = auditor.get("leavers/list", params=bad)
        assert (answer.status_code, named in answer.text) == (400, True)


def test_a_period_with_no_leavers_still_says_how_the_list_was_made(local):
    [row] = rows_in(local.command("leaver", "list", "--until", "2020-01-01", "--csv").stdout_bytes)
    assert (row["address"], row["leavers"], row["hub"]) == ("", "0", local.url)
