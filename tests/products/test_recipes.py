"""An operator's own recipe: the one in the manual."""

import re
from pathlib import Path

import pytest

from tests.support.applications import Application, body_of, results, route
from tests.support.endpoint import Answer
from tests.support.server import PROJECT
from tests.support.sources import ANN

RECIPE = re.search(r"```toml\n(.*?)```", (PROJECT / "docs/recipes.md").read_text(), re.DOTALL)[1]
LINES = RECIPE.splitlines()


class Crm(Application):
    """Suspending twice is an error."""

    recipe = "crm.toml"

    @route("GET", "/api/users")
    def find(self, request):
        found = self.like(request.query["q"])
        return {
            "data": [
                {"id": each.id, "email": each.email, "status": "suspended" if each.locked else "active"}
                for each in found
            ],
            "next": None,
        }

    @route("DELETE", "/api/users/([^/]+)/sessions")
    def logout(self, request, user_id):
        self.log_out(self.by_id(user_id))
        return Answer(204)

    @route("PATCH", "/api/users/([^/]+)")
    def patch(self, request, user_id):
        user, wanted = self.by_id(user_id), body_of(request)["status"] == "suspended"
        if user.locked == wanted:
            return Answer(409, {"error": "no_change"})
        self.set_locked(user, wanted)
        return {"ok": True}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_works_however_it_was_saved_and_a_repeat_that_fails_does_no_harm(
    local, make_application, encoding
):
    app = make_application(Crm)
    ann, joann = app.add(ANN), app.add(f"jo{ANN}")
    Path("crm.toml").write_text(RECIPE, encoding, newline="\r\n")
    app.connect(local)
    Path("crm.toml").unlink()
    receipts = [local.emit(ANN, "account-disabled") for _ in range(2)]
    local.push()
    assert [results(local, each)[0][0] for each in receipts] == ["done", "already so"]
    assert (ann.locked, ann.sessions, joann.locked) == (True, 0, False)


def test_a_printed_recipe_is_an_own_recipe(local, make_application):
    Path("mine.toml").write_text(local.command("action", "recipe", "Synapse").stdout)
    added = local.cli(
        "action", "add", "app", "--recipe", "mine.toml", "--url", "http://127.0.0.1:9", "--token", "t"
    )
    assert added["recipe"] == "own"


FIND, LOGOUT = 'path = "/api/users"', 'path = "/api/users/{id}/sessions"'
QUERY, ACCOUNTS = 'query = { q = "{address}" }', 'accounts = "body.data"'


@pytest.mark.parametrize(
    ("line", "instead", "named"),
    [
        ('kinds = "token"', 'kinds = "bearer"', "login.kinds: must be 'token'"),
        (FIND, 'path = "https://elsewhere.example.com/api"', "find.path: must be a path that starts with /"),
        (FIND, 'path = "/api/users?q={address}"', "a query goes under query"),
        (FIND, f'method = "DELETE"\n{FIND}', "find.method: must be 'GET' or 'POST'"),
        (QUERY, 'query = { q = "{adress}" }', "find.query: {adress} reads adress"),
        (QUERY, 'query = { q = "{address" }', "find.query: has a brace"),
        (QUERY, 'query = { q = "{address |}" }', "is not valid JMESPath"),
        (QUERY, """query = { q = "mail eq '{address}'" }""", "odata_string"),
        (ACCOUNTS, 'accounts = "data"', "find.accounts: reads data, but an answer has only status"),
        (ACCOUNTS, 'acounts = "body.data"', "did you mean accounts?"),
        (LOGOUT, 'path = "/api/sessions"', "logout.path: must name the account"),
        (LOGOUT, 'path = "/api/users/{address}/sessions"', "logout.path: {address} reads address"),
        (LOGOUT, 'path = "/api/users/{answer.id}/sessions"', "logout.path: {answer.id} reads answer"),
        ('method = "DELETE"', 'method = "GET"', "logout.method: is required: a GET changes nothing"),
        ('body = { status = "suspended" }', "body = { until = inf }", "lock.body: Out of range"),
        ('address = "email"', "address = email", "not valid TOML"),
    ],
)
def test_a_mistake_is_refused_by_its_key_and_line(local, line, instead, named):
    Path("crm.toml").write_text(RECIPE.replace(line + "\n", instead + "\n", 1))
    result = local.command(
        "action", "add", "app", "--recipe", "crm.toml", "--url", "http://127.0.0.1:9", "--token", "t"
    )
    assert (result.exit_code, named in result.output) == (1, True), result.output
    assert f"line {LINES.index(line) + 1}" in result.output


@pytest.mark.parametrize(
    ("line", "instead", "named"),
    [
        ('address = "email"', 'address = "mail"', "none has an address at `mail`"),
        ("locked = \"status == 'suspended'\"", 'locked = "suspended"', "does not say at `suspended`"),
        (LOGOUT, 'path = "/api/users/{account.login}/sessions"', "no value for {account.login}"),
    ],
)
def test_a_path_that_leads_nowhere_shows_before_arming(local, make_application, line, instead, named):
    app = make_application(Crm)
    Path("crm.toml").write_text(RECIPE.replace(line, instead))
    app.add(ANN), app.connect(local, armed=False)
    assert named in local.command("action", "test", "app", "--email", ANN).output
    receipt = local.emit(ANN, "account-disabled")
    local.push()
    assert named in results(local, receipt)[0][1]
