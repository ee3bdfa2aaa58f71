"""The command line. Commands parse, call a service and format the result, and need no running server."""

import pkgutil
from collections.abc import Iterator, Mapping

import click

from ssf.cli.usage import OneLineErrors

# Commands are grouped by purpose. Each is imported only when it is run, so that `ssf --help` is quick.
SECTIONS = {
    "Jobs": {
        "offboard": ("tasks:offboard", "Someone left: lock their accounts and end their sessions."),
        "leaver": ("leavers:group", "Who has left, and whether they can still get in."),
        "revoke": ("tasks:revoke", "Sign people out everywhere."),
        "report": ("tasks:report", "Show what became of a task or a person."),
        "person": ("people:group", "Import, look up or erase people."),
    },
    "Connections": {
        "source": ("sources:group", "Your identity provider, and your other systems."),
        "action": ("actions:group", "Applications in which the hub locks accounts."),
        "receiver": ("receivers:group", "Applications that get events."),
        "stream": ("streams:group", "The queues that carry events to both."),
        "upstream": ("upstreams:group", "Other parties' transmitters."),
        "feed": ("feeds:group", "Selections of events, for the SCIM control plane."),
    },
    "Events": {
        "emit": ("emit:emit", "Report one event, or a file of them."),
        "event": ("events:group", "Stored events, and where they went."),
        "type": ("event_types:group", "Event types."),
    },
    "The hub": {
        "serve": ("serve:serve", "Run the hub."),
        "demo": ("demo:demo", "Watch a whole exchange, in a temporary instance."),
        "doctor": ("operations:doctor", "Check everything, and say how to mend it."),
        "test-alert": ("operations:test_alert", "Send a test to all who get alerts."),
        "operator": ("operators:group", "The people who may use the dashboard."),
        "reset-password": ("operations:reset_password", "Set admin's password."),
        "audit": ("operations:audit", "Show who did what."),
        "key": ("keys:group", "The keys that sign events."),
        "metrics-token": ("operations:metrics_token", "Issue the token for /metrics."),
        "backup": ("operations:backup", "Write all state to one file."),
        "restore": ("operations:restore", "Make the instance what it was at a backup."),
        "compact": ("operations:compact", "Shrink the database."),
    },
}
_IMPORT_PATHS = {name: path for section in SECTIONS.values() for name, (path, _) in section.items()}


class _Commands(Mapping[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        command: click.Command = pkgutil.resolve_name(f"ssf.cli.{_IMPORT_PATHS[name]}")
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_IMPORT_PATHS)

    def __len__(self) -> int:
        return len(_IMPORT_PATHS)


class _Main(OneLineErrors):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name, summary) for name, (_, summary) in section.items()])


@click.group(cls=_Main, commands=_Commands(), context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ssf-hub")
def main() -> None:
    """SSF Hub: when someone leaves or is phished, it tells your applications or locks the account.

    \b
    Examples:
      ssf serve
      ssf receiver add wiki
      ssf stream add wiki --push https://wiki.example.com/events
      ssf offboard ann@example.com
    """
