"""A list counts only if it was read to its end, and the credential never leaves the action's origin."""

from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from ssf.offboarding.actions import search
from tests.support.endpoint import Answer
from tests.support.sources import ANN

RECIPE = """
login.kinds = "token"
account = {{ id = "id", address = "email" }}
logout = {{ method = "DELETE", path = "/users/{{id}}/sessions" }}

[find]
path = "/users"
accounts = "body.users"
paging = {paging}

[list]
path = "/users"
query = {{ size = "2" }}
accounts = "body.users"
paging = {paging}
"""
USERS = [{"id": number, "email": f"user{number}@example.com"} for number in range(5)]
# Each way of paging, and the index of the first user that a value of its parameter asks for.
PAGINGS = {
    '{ by = "offset", parameter = "at" }': int,
    '{ by = "offset", parameter = "at", first = 1, total = "body.total" }': lambda at: int(at) - 1,
    '{ by = "page", parameter = "at" }': lambda at: 2 * (int(at) - 1),
    '{ by = "page", parameter = "at", first = 0, total = "body.total" }': lambda at: 2 * int(at),
    '{ by = "cursor", parameter = "at", next = "body.cursor" }': int,
    '{ by = "link", next = "body.link" }': int,
    '{ by = "link" }': int,
}


@pytest.fixture
def connect(local, endpoint):
    def connect(paging, start_of=int, change=lambda start, body: body):
        def respond(request):
            at = dict(parse_qsl(urlsplit(request.path).query)).get("at")
            start = start_of(at) if at else 0
            link = f"/users?at={start + 2}" if start + 2 < len(USERS) else None
            body = change(
                start,
                {"users": USERS[start:][:2], "total": len(USERS), "link": link, "cursor": link and start + 2},
            )
            has_header = body["link"] and paging == '{ by = "link" }'
            return Answer(
                200, body, {"Link": f'</a>; rel="first", <{body["link"]}>; rel="next"'} if has_header else {}
            )

        endpoint.respond = respond
        Path("own.toml").write_text(RECIPE.format(paging=paging))
        return local.command(
            "action", "add", "app", "--recipe", "own.toml", "--url", endpoint.origin, "--token", "t"
        )

    return connect


@pytest.mark.parametrize("paging", PAGINGS)
def test_each_way_of_paging_reaches_the_end(local, connect, paging):
    connect(paging, PAGINGS[paging])
    assert [each["id"] for each in local.cli("action", "accounts", "app")] == list("01234")
    assert local.cli("action", "test", "app", "--email", "user4@example.com")["account"] == "4"


@pytest.mark.parametrize("paging", PAGINGS)
def test_a_server_that_ignores_paging_never_passes_for_no_account(local, connect, paging):
    connect(paging, lambda at: 0)
    assert local.command("action", "accounts", "app").exit_code == 1
    assert local.cli("action", "test", "app", "--email", ANN)["result"] == "ambiguous"


@pytest.mark.parametrize(
    "link", ["{other}/users", "//127.0.0.1:{port}/users", "https://[", "file:///etc/passwd"]
)
@pytest.mark.parametrize("paging", ['{ by = "link", next = "body.link" }', '{ by = "link" }'])
def test_a_link_to_another_origin_is_not_followed(local, connect, make_endpoint, paging, link):
    other = make_endpoint()
    connect(
        paging, change=lambda start, body: body | {"link": link.format(other=other.origin, port=other.port)}
    )
    assert "leads away" in local.command("action", "accounts", "app").output
    assert other.requests == []


def test_accounts_that_change_while_they_are_read_are_no_list(local, connect):
    connect(
        '{ by = "offset", parameter = "at", total = "body.total" }',
        change=lambda start, body: body | {"total": 5 - bool(start)},
    )
    assert "changed while" in local.command("action", "accounts", "app").output


def test_pages_without_end_stop_at_the_limit(local, connect, monkeypatch):
    monkeypatch.setattr(search, "MAX_LIST_PAGES", 60)
    connect(
        '{ by = "cursor", parameter = "at", next = "body.cursor" }',
        change=lambda start, body: body | {"cursor": start + 1},
    )
    assert "the limit of 60 pages" in local.cli("action", "test", "app", "--email", ANN)["detail"]


@pytest.mark.parametrize(
    ("paging", "words"),
    [
        ('{ by = "offset" }', "find.paging.parameter: is required"),
        ('{ by = "cursor", parameter = "at" }', "find.paging.next: is required"),
        ('{ by = "link", next = "link" }', "reads link, but an answer has only"),
    ],
)
def test_a_mistake_in_paging_is_named(connect, paging, words):
    assert words in connect(paging).output
