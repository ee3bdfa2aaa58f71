"""The verbs and results that are stored for actions, and which verb each event type asks for."""

from collections.abc import Iterable
from typing import Literal

from ssf.protocol.event_types import (
    ACCOUNT_DISABLED,
    ACCOUNT_ENABLED,
    CREDENTIAL_COMPROMISE,
    RISC,
    SESSION_REVOKED,
)
from ssf.protocol.subjects import Subject, members
from ssf.text.documents import Json

# The delivery method of an action's stream.
ACTION = "action"

Verb = Literal["logout", "lock", "unlock"]
Result = Literal[
    "done",
    "already so",
    "no account",
    "dry run",
    "not supported",
    "protected",
    "repeat",
    "ambiguous",
    "failed",
    "superseded",
    "skipped",
]
# These results mean that the application is in the state that the event asks for. No other result does.
ACHIEVED: tuple[Result, ...] = ("done", "already so", "no account")
Login = Literal["token", "password", "client", "key"]
LOGINS_BY_TOKEN_URL: tuple[Login, ...] = ("client", "key")

VERBS: dict[str, Verb] = {
    SESSION_REVOKED: "logout",
    CREDENTIAL_COMPROMISE: "logout",
    ACCOUNT_DISABLED: "lock",
    RISC + "account-purged": "lock",
    ACCOUNT_ENABLED: "unlock",
}

_NARROWING_MEMBERS = {"session", "device", "application"}

# Keycloak gives this reason for a lockout after wrong passwords, and so do the hub's own events.
LOCKOUT_REASON = "disabled-by-bruteforce"


def types_for(*verbs: Verb) -> list[str]:
    return [uri for uri, verb in VERBS.items() if verb in verbs]


def is_everyday_logout(event_type: str, subject: Subject, claims: Json) -> bool:
    """Returns whether the event is a user's own logout, or ends only some of their sessions.

    The distinction matters because an action can only end all of a user's sessions.
    """
    return event_type == SESSION_REVOKED and (
        claims.get("initiating_entity") == "user" or not _NARROWING_MEMBERS.isdisjoint(members(subject))
    )


def is_among(addresses: Iterable[str], others: Iterable[str]) -> bool:
    """Returns whether the lists share an address, ignoring case.

    The comparison is looser than subject matching, because a match here only spares an account.
    """
    return not {each.casefold() for each in addresses if each}.isdisjoint(map(str.casefold, others))
