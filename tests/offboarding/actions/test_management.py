from pathlib import Path

import pytest

from tests.support.applications import HUB_USER, TOKEN, Google, Keycloak, Mattermost, results
from tests.support.operator import Operator
from tests.support.sources import ANN

URL = "http://127.0.0.1:9"
CLIENT = "--client-id a --client-secret b"


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (f"--url {URL} --token t", "recipe: is required"),
        ("--recipe scim --token t", "url: is required"),
        (f"--recipe keyclok --url {URL}", "did you mean keycloak?"),
        (f"--recipe keycloak --url {URL} {CLIENT}", "url: must end in /realms/{realm}"),
        (f"--recipe keycloak --url {URL}/realms/.. {CLIENT}", "url: '..'"),
        (f"--recipe keycloak --url {URL}/realms/a --token t", "takes --client-id and --client-secret"),
        (f"--recipe scim --url {URL}?a=b --token t", "no query"),
        ("--recipe scim --url https://10.0.0.1 --token t", "url: 10.0.0.1 is a private address"),
        (f"--recipe scim --url {URL}", "takes --token, or else"),
        (f"--recipe scim --url {URL} --token t --password p", "takes --token, or else"),
        (f"--recipe scim --url {URL} --token t --scope s", "scope: does not go with --token"),
        (f"--recipe scim --url {URL} --token é", "token: must be printable ASCII"),
        (f"--recipe entra --url {URL} {CLIENT}", "token_url: is required, such as"),
        (
            f"--recipe entra --url {URL} {CLIENT} --token-url https://10.0.0.1",
            "token_url: 10.0.0.1 is a private",
        ),
        (f"--recipe nextcloud --url {URL} --password p", "user: is required"),
        (
            f"--recipe google --url {URL} --user a --key-file key.json",
            "key_file: private_key: must be an RSA key",
        ),
        (f"--recipe scim --url {URL} --token t --protect ann", "protected.0: must be one e-mail address"),
        (f"--recipe scim --url {URL} --token t --from nobody", "no source or upstream named 'nobody'"),
        (f"--recipe scim --url {URL} --token t --max-locks-per-hour -1", "max_locks_per_hour"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_added(local, flags, named):
    Path("key.json").write_text('{"client_email": "a@example.com", "private_key": "none"}')
    result = local.command("action", "add", "app", *flags.split())
    assert (result.exit_code, named in result.output) == (1, True), result.output
    assert (local.cli("stream", "list"), local.hub.store.receivers.all()) == ([], [])


def test_every_call_goes_through_the_address_guard(local, tell):
    local.names["app.example.com"] = ["10.0.0.1"]
    local.cli("action", "add", "app", "--recipe", "scim", "--url", "https://app.example.com", "--token", "t")
    assert tell("account-disabled")[0] == "pending"
    assert all("was not called" in each for each in local.cli("action", "show", "app")["problems"][::2])


def test_an_action_is_no_receiver_and_gets_no_control_events(local, app):
    added = app.connect(local)
    local.add_receiver(name="wiki")
    assert [each["name"] for each in local.cli("receiver", "list")] == ["wiki"]
    assert [(each["stream_id"], each["method"]) for each in local.cli("stream", "list")] == [
        (added["stream_id"], "action")
    ]
    for command, named in {
        "receiver token app": "is an action",
        "stream add app --poll": "is an action",
        "receiver add app": "the action 'app' exists already",
        "stream change app --push http://127.0.0.1:9": "ssf action change",
        "stream verify app": "ssf action test",
        "stream rotate app": "--profile json",
        "action arm wiki": "is a receiver",
        "action arm ap": "no action named",
    }.items():
        assert named in local.command(*command.split()).output
    assert [local.cli("stream", verb, "app")["pending"] for verb in ("pause", "disable", "enable")] == [
        0,
        0,
        0,
    ]


@pytest.mark.parametrize("noun", ["action", "stream"])
def test_results_outlive_the_action_and_its_name_is_free_again(local, app, noun):
    app.add(ANN), app.connect(local)
    receipt = local.emit(ANN, "account-disabled")
    local.push(), local.cli(noun, "remove", "app")
    words = "Account id-2: locked, and sessions ended. Issued access tokens live until they expire."
    assert results(local, receipt) == [("done", words)]
    assert not app.connect(local, armed=False)["armed"]


def test_a_credential_never_follows_a_new_url_which_also_disarms_and_forgets_locks(
    local, make_application, tell
):
    old, new = make_application(Mattermost), make_application(Mattermost)
    old.add(ANN), new.add(ANN, locked=True), old.connect(local, "--unlock"), tell("account-disabled")
    local.environment["SSF_TOKEN"] = TOKEN
    assert "give it again" in local.command("action", "change", "app", "--url", new.url).output
    assert new.endpoint.requests == []
    assert local.cli("action", "change", "app", "--protect", HUB_USER)["armed"]
    assert not local.cli("action", "change", "app", "--url", new.url, "--token", "-", input=TOKEN)["armed"]
    local.cli("action", "arm", "app")
    assert tell("account-enabled")[0] == "protected"


def test_a_new_credential_is_tried_and_the_queue_goes_on_at_once(local, app, tell):
    ann = app.add(ANN)
    app.connect(local)
    assert (
        "trial of its credential failed"
        in local.command("action", "change", "app", "--client-secret", "x").output
    )
    assert tell("account-disabled")[0] == "pending"
    local.cli("action", "change", "app", *app.flags), local.push()
    assert (ann.locked, local.cli("action", "show", "app")["problems"]) == (True, [])


@pytest.mark.parametrize("end", ["/realms/staff/", "/admin/realms/staff"])
def test_a_url_is_taken_as_people_give_it(local, app, end):
    app.url = app.endpoint.origin + end
    app.connect(local)
    assert local.cli("action", "show", "app")["problems"] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_file_is_read_however_it_was_saved(local, make_application, encoding):
    app = make_application(Google)
    Path("saved.json").write_text(app.key_file(), encoding, newline="\r\n")
    local.cli(
        "action",
        "add",
        "app",
        "--recipe",
        "google",
        "--url",
        app.url,
        "--key-file",
        "saved.json",
        "--user",
        HUB_USER,
    )
    assert len(app.granted) == 1


def test_no_page_or_command_shows_the_credential_and_names_stay_text(make_local, make_application):
    local, app = make_local(SSF_ADMIN_PASSWORD="password"), make_application(Keycloak)
    app.add(ANN).id = "<script>"
    added, operator = app.connect(local, name="<b>app"), Operator(local, "password")
    local.emit(ANN, "account-disabled"), local.push()
    paths = [
        "",
        "actions",
        "actions/<b>app",
        f"streams/{added['stream_id']}",
        "streams",
        "events",
        "events/1",
        "audit",
    ]
    pages = [
        operator.get(path) for path in paths + [f"actions/new/{each}" for each in ("own", "scim", "google")]
    ]
    assert {each.status_code for each in pages} == {200}
    shown = "".join(each.text for each in pages)
    assert "Account &lt;script&gt;: locked, and sessions ended." in shown
    assert [each for each in ("<script>", "<b>app", "a-client-secret", *app.granted) if each in shown] == []
    assert "a-client-secret" not in local.command("action", "show", "<b>app").output
