"""Jinja filters. No filter returns markup, so all of their output is escaped."""

import json
import re
import shlex
from collections.abc import Callable

from flask import g

from ssf.access import sessions
from ssf.clock import ago, iso, span
from ssf.offboarding.leavers import auditors_list, tasks
from ssf.operations.health.leavers import need_someone
from ssf.protocol import subjects
from ssf.protocol.event_types import short_name
from ssf.protocol.jwts import Jwt
from ssf.signals.streams import kinds
from ssf.store.leavers import Leaver, LeaverState
from ssf.text.counts import count_of_people
from ssf.web.dashboard import problems, refilling, results, streams, to_dos
from ssf.web.requests import hub


def name_of(leaver: Leaver | LeaverState) -> str:
    """The name is their own record's, since their address may have passed to someone else."""
    record = hub().store.people.find(number=leaver.person) if leaver.person else None
    return (record and record.name) or leaver.address or "Someone with no address"


def has_lost_address(leaver: LeaverState) -> bool:
    return bool(leaver.person and hub().store.people.find(number=leaver.person, has_passed=True))


def who(actor: str) -> str:
    """Names an operator or a provider, without the way by which their word came."""
    return sessions.operator_in(actor) or ("the command line" if actor == "cli" else actor.split(":", 1)[-1])


def sentence(text: str) -> str:
    """Turns an error message into a sentence. A field name at the start is not capitalised."""
    start = text[:1] if text.partition(" ")[0].endswith(":") else text[:1].upper()
    return start + text[1:] + ("" if text.endswith((".", "?")) else ".")


def allowing(text: str) -> str | None:
    """Returns the SSF_OUTBOUND_ALLOW line that would allow the address that this error message refuses.

    Returns None if the message is not about a private or loopback address.
    """
    refused = re.search(r"(\S+) is a (private|loopback) address; .* SSF_OUTBOUND_ALLOW", text)
    return (
        refused and f"SSF_OUTBOUND_ALLOW={','.join([*map(str, hub().settings.outbound_allow), refused[1]])}"
    )


def guarded(url: str) -> str:
    """Hides a URL's path and query from read-only operators, because a webhook's URL is often a secret."""
    return "/".join(re.split("[/?#]", url)[:3]) + "/..." if g.operator.is_read_only else url


ALL: dict[str, Callable[..., object]] = {
    "ago": lambda moment: ago(hub().clock() - moment),
    "allowing": allowing,
    "age": lambda moment: span(hub().clock() - moment),
    "claims": lambda token: Jwt.parse(token).claims,
    "first_address": lambda task: tasks.first_address(hub(), task),
    "guarded": guarded,
    "has_lost_address": has_lost_address,
    "hours_to_close": auditors_list.hours_to_close,
    "leavers_address": auditors_list.name_of,
    "leavers_name": name_of,
    "iso": iso,
    "kind": kinds.of,
    "need_someone": need_someone,
    "number": "{:,}".format,
    "people": count_of_people,
    "pretty": lambda value: json.dumps(value, indent=2, ensure_ascii=False),
    "sentence": sentence,
    "shell": shlex.quote,
    "short": short_name,
    "span": span,
    "who": who,
    "word": results.word,
    "url": problems.url_of,
    "subject": lambda subject: ", ".join(subjects.values(subject)),
}

# The shared parts of pages call these, so that each view need not hand them the same things.
GLOBALS = {
    "dead_letters_of": streams.dead_letters_of,
    "lockable_among": to_dos.lockable_among,
    "most_to_dos": to_dos.MOST_SHOWN,
    "problems_of": problems.of_stream,
    "dry_runs": to_dos.dry_runs,
    "stream_rows": streams.ROWS,
    "typed": refilling.typed,
    "within_form": refilling.within_form,
}
