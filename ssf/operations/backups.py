"""Backup and restore. A backup is one file with all that a restore needs, the secret included."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ssf.errors import Conflict, HubError, Invalid
from ssf.hub import Hub
from ssf.hub.vault import SECRET_FILE, Vault
from ssf.settings import Settings
from ssf.store import snapshots
from ssf.store.database import DATABASE_FILE, IN_USE_LOCK
from ssf.store.locks import FileLock


def back_up(hub: Hub, target: Path) -> None:
    if target.exists() and not snapshots.is_snapshot_with(target, hub.vault.secret):
        raise Conflict(f"{target} is not an earlier backup of this instance, so it will not be replaced")
    with _errors_naming(target), _scratch_file(target.parent) as scratch:
        snapshots.write(hub.store.db, scratch, hub.vault.secret)
        scratch.replace(target)


def restore(settings: Settings, source: Path, *, force: bool) -> Path | None:
    """Restores a backup. Returns the folder to which the previous data was moved, if there was any."""
    folder = settings.instance
    with _errors_naming(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        in_use = FileLock(folder / IN_USE_LOCK)
    with closing(in_use):
        if not in_use.acquire():
            raise Conflict(f"{folder} is in use; stop the server first")
        if snapshots.holds_data(folder / DATABASE_FILE) and not force:
            raise Conflict(f"{folder} holds data; restore elsewhere, or give --force to replace it")
        with _errors_naming(source), _scratch_file(folder) as scratch:
            if source.is_file():  # A large file of another kind is not worth copying.
                snapshots.check_header(source)
            shutil.copyfile(source, scratch)
            secret = snapshots.unpack(scratch, time.time(), "cli")
            replaced = _set_aside(folder)
            Vault.create_secret(folder, secret)
            scratch.replace(folder / DATABASE_FILE)
    return replaced


def _set_aside(folder: Path) -> Path | None:
    """Moves the database and the secret into a new subfolder, and returns it, or None if there are no files.

    The WAL and the journal move too, or SQLite would apply them to the restored database.
    """
    names = [*(DATABASE_FILE + suffix for suffix in ("", "-wal", "-shm", "-journal")), SECRET_FILE]
    files = [folder / name for name in names if (folder / name).exists()]
    if not files:
        return None
    aside = Path(tempfile.mkdtemp(prefix=snapshots.REPLACED_PREFIX, dir=folder))
    for file in files:
        file.replace(aside / file.name)
    return aside


@contextmanager
def _scratch_file(folder: Path) -> Iterator[Path]:
    """Yields a temporary file with mode 0600, which is deleted afterwards unless the caller renamed it."""
    descriptor, name = tempfile.mkstemp(prefix=".ssf-", dir=folder)
    try:
        yield Path(name)
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
        Path(name).unlink(missing_ok=True)


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Invalid(f"{path}: {error.strerror or error}") from None
    except HubError as error:
        raise error.at(str(path)) from None
