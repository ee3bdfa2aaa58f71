"""Holds today's code to what each release stored and promised, as `record.py` wrote it down."""

from pathlib import Path

RELEASES = sorted(Path(__file__).parent.glob("schema_*"))


def members_of(earlier, now):
    """`now`, without the members that it has gained since."""
    if isinstance(earlier, dict) and isinstance(now, dict):
        return {name: members_of(earlier[name], value) for name, value in now.items() if name in earlier}
    if isinstance(earlier, list) and isinstance(now, list) and len(earlier) == len(now):
        return list(map(members_of, earlier, now))
    return now


def shown_now(local, command):
    """What a command prints, without the entry that a restore has added to the audit log."""
    shown = local.cli(*command.split())
    return [each for each in shown if each["action"] != "restore backup"] if command == "audit" else shown
