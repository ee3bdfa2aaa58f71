"""The Hub object, which is an open instance. Every service takes a Hub as its first argument."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing
from contextvars import ContextVar
from datetime import UTC, tzinfo
from pathlib import Path

from ssf.clock import Clock, iso
from ssf.errors import Unavailable
from ssf.hub.identity_provider import IdentityProvider
from ssf.hub.keys import Keyring
from ssf.hub.remote_keys import RemoteKeys
from ssf.hub.throttle import Throttle
from ssf.hub.vault import SECRET_FILE, Vault
from ssf.hub.wakeups import Wakeups
from ssf.outbound import Outbound, Resolver, system_resolver
from ssf.settings import Settings
from ssf.store import Store
from ssf.store.database import DATABASE_FILE, check_sqlite
from ssf.store.locks import FileLock
from ssf.store.streams import NOT_FAILING, Stream
from ssf.text.times import lacks_zone, parse_moment

# Who is acting, for the audit log. Each entry point sets this; background work leaves the default.
actor: ContextVar[str] = ContextVar("actor", default="hub")
# The handler for warnings. The command line and the dashboard set it, since a person is there to read them.
on_warning: ContextVar[Callable[[str], None]] = ContextVar("on_warning", default=lambda sentence: None)

# Only the process that holds this lock delivers events.
DELIVERY_LOCK = "deliver.lock"

_BOOKKEEPING = {*NOT_FAILING, "modified_at", "check_at"}


class Hub:
    """Creating a Hub also creates the folder, the database, the secret and the first key, if missing."""

    def __init__(
        self, settings: Settings, clock: Clock = time.time, resolver: Resolver = system_resolver
    ) -> None:
        self.settings = settings
        self.clock = clock
        self.outbound = Outbound(settings, resolver)
        for name, url in (
            ("SSF_ALERT_WEBHOOK", settings.alert_webhook),
            ("SSF_IDP_ISSUER", settings.idp_issuer),
            ("SSF_OIDC_ISSUER", settings.oidc_issuer),
        ):
            if url:
                self.outbound.check_url(url, name)
        self.remote_keys = RemoteKeys(self.outbound, clock)
        self.identity_provider = IdentityProvider(settings, self.outbound, self.remote_keys, clock)
        self.wakeups = Wakeups()
        self.token_failures = Throttle("failed token requests", 10, clock)
        self.login_failures = Throttle("failed logins", 5, clock)
        self.sign_ins = Throttle("sign-ins at the provider", 30, clock)
        self.refusals_noted = Throttle("refusals", 60, clock)
        self.subject_calls = Throttle("subject calls", settings.subject_calls_per_minute, clock)
        check_sqlite()
        folder = settings.instance
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if folder.stat().st_mode & 0o077:
                folder.chmod(0o700)
            _check_database_is_not_lost(folder)
            self.store = Store(folder)
            with self.store.transaction():  # Two first starts must not each make a secret.
                if not self.store.keys.all():
                    Vault.create_secret(folder)
                self.vault = Vault(folder)
                self.keys = Keyring(self.store, self.vault, clock)
                self.keys.ensure("RS256")
        except OSError as error:
            raise Unavailable(f"SSF_INSTANCE: {folder} cannot be used: {error.strerror}") from None
        self.keys.signer("RS256")  # A wrong secret must fail at start-up, not at the first delivery.

    def audit(self, action: str, target: str, detail: str | None = None) -> None:
        self.store.audit.add(at=self.clock(), actor=actor.get(), action=action, target=target, detail=detail)

    def audit_change(self, action: str, target: str, before: object, columns: Mapping[str, object]) -> None:
        """Adds an audit entry that names the changed fields, but never their values."""

        def plain(name: str, value: object) -> object:
            return (
                self.vault.unseal(value) if name.startswith("sealed_") and isinstance(value, str) else value
            )

        changed = [
            name.removeprefix("sealed_")
            for name, value in columns.items()
            if name not in _BOOKKEEPING and plain(name, value) != plain(name, getattr(before, name))
        ]
        self.audit(action, target, ", ".join(changed) or "nothing")

    def warn(self, sentence: str) -> None:
        """Warns the user, after the commit, that something done as asked may not be what they meant."""
        self.store.db.after_commit(lambda: on_warning.get()(sentence))

    def read_moment(
        self, text: str | None, place: str, *, is_end: bool = False, zone: tzinfo | None = None
    ) -> float | None:
        """Parses a time that a person typed. If no time zone is known, it assumes UTC and warns them."""
        moment = parse_moment(text, self.clock(), place, is_end=is_end, zone=zone or UTC)
        if text and moment is not None and lacks_zone(text) and not zone:
            self.warn(f"{place}: {text.strip()} names no zone, so it is read in UTC, as {iso(moment)}.")
        return moment

    def wake(self, *streams: Stream, has_changed: bool = True) -> None:
        self.store.db.after_commit(lambda: self.wakeups.wake(streams, has_changed=has_changed))

    def is_delivering(self) -> bool:
        """True if any process is delivering this instance's events."""
        with closing(FileLock(self.settings.instance / DELIVERY_LOCK)) as lock:
            return not lock.acquire(shared=True)

    def close(self) -> None:
        self.store.db.close()


def _check_database_is_not_lost(folder: Path) -> None:
    """Refuses to start if the secret exists but the database is missing or empty.

    The secret is created after the database, so the database must have been lost. A fresh start would replace
    the secret, without which the lost database's keys cannot be read.
    """
    database = folder / DATABASE_FILE
    if (folder / SECRET_FILE).exists() and not (database.exists() and database.stat().st_size):
        raise Unavailable(
            f"{database} is missing or empty; put it back, restore a backup, "
            f"or remove {folder / SECRET_FILE} to start afresh"
        )
