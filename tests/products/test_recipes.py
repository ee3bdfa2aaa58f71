"""An operator's own recipe: the one in the manual."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.applications import Application, body_of, results, route
from tests.support.endpoint import Answer
from tests.support.server import PROJECT
from tests.support.sources import ANN

RECIPE = re.search(r"```toml\n(.*?)```", (PROJECT / "docs/reference/recipes.md").read_text(), re.DOTALL)[1]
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
ESCAPE = "to escape a literal brace, write {{ or }}"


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
        (QUERY, 'query = { q = "{address}", limit = 100 }', 'put it in quotes, as in "100"'),
        (QUERY, 'query = { q = "{address}", exact = true }', 'put it in quotes, as in "true"'),
        (QUERY, 'query = { q = "{address}", since = 2020-01-31 }', "put it in quotes"),
        (QUERY, "query = { q = {address} }", 'placeholder goes in "straight quotes"'),
        (QUERY, r'query = { q = "CORP\{address}" }', "write a backslash twice"),
        ("[login]", 'find_may_miss = "false"\n[login]', "write false, with no quotes"),
        (QUERY, """query = { q = '{"email":{scim_string(address)}}' }""", ESCAPE),
        (QUERY, """query = { q = "{address}", where = '{"active":true}' }""", ESCAPE),
        (QUERY, 'query = { q = "{address}", where = "{}" }', ESCAPE),
        (QUERY, 'query = { q = "{address}", fields = "groups{name}" }', ESCAPE),
        (QUERY, 'query = { q = "{{address}}" }', "for the value, write {address}"),
        (QUERY, 'query = { q = "{{ lower(address) }}" }', "for the value, write {lower(address)}"),
        ('body = { status = "suspended" }', 'body = { user = "{{id}}" }', "for the value, write {id}"),
        (LOGOUT, 'path = "/api/users/{{id}}/sessions"', "a literal brace is %7B or %7D"),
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


def test_a_doubled_brace_is_sent_as_one(local, make_application):
    app = make_application(Crm)
    query = """query = { q = "{address}", where = '{{"email":{scim_string(address)}}}' }"""
    body = 'body = { status = "suspended", call = "{{ suspend(id: {{{id}}}) {{ id }} }}" }'
    Path("crm.toml").write_text(RECIPE.replace(QUERY, query).replace('body = { status = "suspended" }', body))
    ann = app.add(ANN)
    app.connect(local)
    local.emit(ANN, "account-disabled")
    local.push()
    assert '{"email":"ann@example.com"}' in [each.query.get("where") for each in app.endpoint.requests]
    [lock] = [body_of(each) for each in app.endpoint.requests if each.method == "PATCH"]
    assert lock["call"] == "{ suspend(id: {" + ann.id + "}) { id } }"


@pytest.mark.parametrize(
    ("is_expired", "advice"), [(False, "set SSF_CA_BUNDLE to a PEM file"), (True, "Have it renewed")]
)
def test_a_certificate_that_is_not_trusted_comes_with_what_to_do(
    make_local, make_endpoint, authority, is_expired, advice
):
    authority.cert_pem.write_to_path("ca.pem")
    local = make_local(SSF_CA_BUNDLE="ca.pem" if is_expired else "")
    end = datetime(2020, 1, 1, tzinfo=UTC) if is_expired else None
    url = make_endpoint(authority.issue_cert("127.0.0.1", not_after=end)).origin
    Path("crm.toml").write_text(RECIPE)
    local.cli("action", "add", "app", "--recipe", "crm.toml", "--url", url, "--token", "t")
    assert advice in local.command("action", "test", "app", "--email", ANN).output
