"""The commands about the instance as a whole."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

from ssf.access import admin, sessions
from ssf.cli.commands import json_option, opened_hub, secret_option, with_hub
from ssf.cli.output import show, when
from ssf.errors import HubError, NotFound
from ssf.hub import Hub
from ssf.hub.vault import SECRET_FILE
from ssf.logs import printable
from ssf.operations import backups
from ssf.operations.alerts import outbox
from ssf.operations.health.doctor import examine
from ssf.operations.health.findings import Finding
from ssf.settings import environment, load_settings
from ssf.store.database import DATABASE_FILE
from ssf.text.documents import Json

_FILE = click.Path(dir_okay=False, path_type=Path)


def _existing_hub() -> Hub:
    """Opens the hub, but raises NotFound if there is no instance yet.

    Otherwise a command run from the wrong folder, as under cron, would create an empty instance and use that.
    """
    folder = load_settings().instance
    with suppress(OSError):  # If the folder cannot be read, opened_hub reports why.
        if not any((folder / name).exists() for name in (DATABASE_FILE, SECRET_FILE)):
            advice = "set SSF_INSTANCE, or start the hub once"
            raise NotFound(f"there is no instance in {folder.resolve()}; {advice}")
    return opened_hub()


@click.command()
@click.argument("file", type=_FILE)
@json_option
def backup(file: Path, as_json: bool) -> None:
    """Write all state to one file, while the server runs or not. Guard it: it holds the keys.

    \b
    Example:
      ssf backup /var/backups/ssf-hub.db
    """
    backups.back_up(_existing_hub(), file)
    show({"file": str(file), "bytes": file.stat().st_size}, as_json)


@click.command()
@click.argument("file", type=_FILE)
@click.option("--force", is_flag=True, help="Even over an instance that holds data, which is moved aside.")
@json_option
def restore(file: Path, force: bool, as_json: bool) -> None:
    """Make the instance what it was at a backup. Stop the server first."""
    settings = load_settings()
    replaced = backups.restore(settings, file, force=force)
    show({"instance": str(settings.instance), "previous_data": replaced and str(replaced)}, as_json)
    click.echo(
        "Keys and credentials that were revoked after the backup work again: revoke them anew.\n"
        "People who were erased after the backup are back: erase them anew.\n"
        + f"{replaced} keeps the previous data, out of reach of any erasure: delete it soon.\n"
        * bool(replaced)
        + "Every action is now a dry run. Report who has left or come back since, and then arm each.",
        err=True,
    )


@click.command()
@json_option
def compact(as_json: bool) -> None:
    """Shrink the database to what it holds. It needs room for two copies of that. Writes wait meanwhile."""
    db = _existing_hub().store.db
    db.compact()
    show({"bytes": db.path.stat().st_size}, as_json)


def _report(findings: list[Json]) -> str:
    lines = []
    for each in findings:
        lines.append(f"{each['level']:8} {each['label']:9} {printable(each['sentence'])}")
        lines += [f"{'':18} {each['advice']}"] if each["advice"] else []
    return "\n".join(lines)


@click.command()
@json_option
@click.pass_context
def doctor(context: click.Context, as_json: bool) -> None:
    """Check the settings, issuer, keys, database, disk and streams. Exits with 1 if anything fails."""
    try:
        findings = examine(_existing_hub(), environment())
    except HubError as error:
        findings = [
            Finding("failing", "start", error.description, "Mend this first: nothing else was checked.")
        ]
    show([asdict(finding) for finding in findings], as_json, text=_report)
    context.exit(int(any(finding.level == "failing" for finding in findings)))


@click.command("test-alert")
@with_hub()
def test_alert(hub: Hub) -> Json:
    """Send a test to the alert webhook, and to each address in SSF_ALERT_EMAIL."""
    return {"sent_to": outbox.send_test(hub)}


@click.command("reset-password")
@secret_option("--password", "The new password.  [default: a generated one]")
@with_hub()
def reset_password(hub: Hub, password: str | None) -> Json:
    """Set admin's password, and end its sessions."""
    chosen = admin.reset_password(hub, password)
    return {"user": admin.USER, "password": None if password else chosen}


@click.command("metrics-token")
@with_hub()
def metrics_token(hub: Hub) -> Json:
    """Issue the bearer token for /metrics. It replaces the last one."""
    return {"url": hub.settings.url("/metrics"), "token": admin.issue_metrics_token(hub)}


@click.command()
@click.option("--limit", type=click.IntRange(min=1), default=100, show_default=True)
@with_hub("at", "actor", "action", "target", "detail")
def audit(hub: Hub, limit: int) -> list[Json]:
    """Show who changed what, newest first."""
    return [
        {"at": when(entry.at), "actor": entry.actor, "operator": sessions.operator_in(entry.actor)}
        | {"action": entry.action, "target": entry.target, "detail": entry.detail}
        for entry in hub.store.audit.latest(limit)
    ]
