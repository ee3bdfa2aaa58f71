"""All that a program can rely on, one promise to a line."""

import json
import re
from contextlib import closing
from pathlib import Path

import click

from ssf.cli import main
from ssf.settings import Settings
from tests.release.furnishing import OWN_TYPE, furnish, views
from tests.support.applications import Keycloak
from tests.support.driver import Driver
from tests.support.sources import Scim


def promises(local, endpoint, transmitter):
    printed = _printed_json(local, endpoint, transmitter)
    for words, command in _commands(main):
        yield f"command {words}"
        yield from (f"{kind} {words} {name}" for kind, name in _parameters(command))
    for words, document in printed:
        yield from (f"json {words} {member}" for member in _members(document))
    for rule in local.app.url_map.iter_rules():
        path = re.sub("<.*?>", "*", rule.rule)
        yield from (f"route {method} {path}" for method in rule.methods - {"HEAD", "OPTIONS"})
    for name, schema in local.http.get(f"{local.url}/openapi.json").json()["components"]["schemas"].items():
        yield from (f"member {name}.{member}" for member in schema.get("properties", ()))
    yield from (f"setting {field.alias}" for field in Settings.model_fields.values())
    headers = {"Authorization": f"Bearer {local.cli('metrics-token')['token']}"}
    metrics = local.http.get(f"{local.url}/metrics", headers=headers).text
    yield from (f"metric {name}" for name in re.findall(r"^# TYPE (.*)", metrics, re.MULTILINE))


def _commands(command, words="ssf"):
    yield words, command
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{words} {name}")


def _parameters(command):
    """A new parameter that is required would break a program too, so their number is a promise."""
    yield "required", sum(parameter.required for parameter in command.params)
    for option in (each for each in command.params if isinstance(each, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            yield "flag" if option.is_flag else "option", flag
            yield from (("choice", f"{flag} {each}") for each in getattr(option.type, "choices", ()))
            yield from (
                ("variable", f"{flag} {each}") for each in re.findall(r"set (SSF_\w+)", option.help or "")
            )
            if option.multiple:
                yield "repeatable", flag


def _members(value, path=""):
    if isinstance(value, dict):
        for name, member in value.items():
            yield f"{path}.{name}"
            yield from _members(member, f"{path}.{name}")
    elif isinstance(value, list):
        for each in value:
            yield from _members(each, f"{path}[]")
    elif value is not None:
        yield f"{path} is {type(value).__name__}"


def _printed_json(local, endpoint, transmitter):
    """Runs every command that takes --json, and gives each one's words with what it printed."""
    printed, commands = [], dict(_commands(main))

    def recording(run):
        def command(*arguments, **options):
            result = run(*arguments, **options)
            words = next(w for size in (2, 1) if (w := " ".join(["ssf", *arguments[:size]])) in commands)
            printed.append((words, json.loads(result.stdout)))
            return result

        return command

    local.command = recording(local.command)
    streams = furnish(local, endpoint, transmitter)["streams"]
    views(local)
    _change_everything(local, transmitter, streams["push"])
    # Not at the issuer, which doctor would call.
    elsewhere = Driver(local.folder / "restored", endpoint.origin, {})
    elsewhere.command = recording(elsewhere.command)
    elsewhere.cli("restore", "backup.db")
    elsewhere.command("doctor", "--json")
    elsewhere.environment["SSF_ALERT_WEBHOOK"] = endpoint.url
    endpoint.answer(200), elsewhere.cli("test-alert")
    with_json = {words for words, each in commands.items() if any("--json" in p.opts for p in each.params)}
    assert with_json == {words for words, _ in printed}, "a command is missing from the tour"
    return printed


def _change_everything(local, transmitter, stream):
    for command in (
        *(
            "backup backup.db",
            "compact",
            "feed change staff",
            "reset-password",
            "emit account-enabled --email ann@example.com",
            "type list",
        ),
        *(f"source {verb} idp" for verb in ("rotate", "disable", "enable", "remove")),
        *(f"receiver {verb} okta" for verb in ("change", "rotate", "enable", "remove")),
        *(f"stream {verb} {stream}" for verb in ("change", "verify", "retry", "replay", "disable", "enable")),
        *(f"upstream {verb}-subject managed --email ann@example.com" for verb in ("add", "remove")),
        *(
            f"upstream {verb} managed"
            for verb in ("change", "verify", "reconnect", "pause", "resume", "remove")
        ),
        *(
            f"stream remove {stream}",
            "upstream rotate static",
            "feed remove risky",
            f"type remove {OWN_TYPE}",
        ),
        f"key revoke {local.cli('key', 'list')[0]['kid']}",
    ):
        local.cli(*command.split())
    local.cli("upstream", "add", "oauth", *transmitter.as_static, "--push-auth", "oauth")
    local.cli("upstream", "rotate", "oauth")
    Path("payload.json").write_text('{"type": "DELETE_ACCOUNT", "userId": "7"}')
    Path("users.csv").write_text("id,email\n7,ann@example.com\n")
    for command in (
        *("source add directory --scim", "source add keycloak --webhook keycloak"),
        *(f"source {verb} keycloak" for verb in ("change", "rotate", "show")),
        *("person import users.csv --source keycloak", "person list", "person show ann@example.com"),
        "source try keycloak payload.json",
        *("receiver add hook --profile json", "stream add hook --push http://127.0.0.1:9 --sign"),
        *("stream rotate hook", "stream pause hook"),
    ):
        local.cli(*command.split())
    with closing(Keycloak()) as app:
        app.add("ann@example.com")
        app.connect(local, "--max-locks-per-hour", "0")
        for verb in ("drop", "release"):
            local.cli("emit", "session-revoked", "--email", "ann@example.com")
            scim = Scim(local, name=verb)
            scim.replace(scim.create("ann@example.com"), active=False)
            local.push()
            local.cli("action", "show", "app"), local.cli("action", verb, "app")
        for verb in ("link", "unlink"):
            local.cli("person", verb, "ann@example.com", "--address", "ann@example.org")
        local.cli("action", "accounts", "app")
        for command in ("add polled --directory app", "sync polled", "dismiss polled", "remove polled"):
            local.cli("source", *command.split())
        bot = app.add("bot@example.com")
        (
            local.cli("action", "mark", "app", bot.id, "--not-a-person"),
            local.cli("action", "lock", "app", bot.id, "--yes"),
        )
        local.push(), local.command("leaver", "check", "--json")
        for command in (
            *("leaver list", "leaver mark ann@example.com app --done --note x"),
            *("offboard bob@example.com --at +1d --yes", "leaver scheduled"),
            "leaver undo ann@example.com bob@example.com --yes",
        ):
            local.cli(*command.split())
        for command in ("test app --email ann@example.com", "change app", "disarm app", "list", "remove app"):
            local.cli("action", *command.split())
    local.cli("action", "recipe", "scim")
    Path("list.csv").write_text("Leavers\nemail\nann@example.com\n")
    for command in (
        *("offboard --file list.csv --yes", "revoke ann@example.com --yes", "report --email ann@example.com"),
        *(
            "stream dismiss hook",
            "person erase ann@example.com --force",
            "operator add bo --email bo@example.com",
        ),
        *(f"operator {verb}" for verb in ("list", "show bo", "change bo", "rotate bo", "remove bo")),
    ):
        local.cli(*command.split())
