"""Where the server runs. Commands have their own environment, so the server leaves word in the instance."""

from contextlib import closing

from ssf.hub import Hub
from ssf.store.locks import FileLock

# Held by the one process that delivers.
DELIVERY_LOCK = "deliver.lock"


def announce(hub: Hub, address: str | None) -> None:
    """By the process that delivers, so that a stray second server misleads no one."""
    with hub.store.transaction():
        hub.store.meta.set("served_issuer", hub.settings.issuer)
        hub.store.meta.set("served_at", address)


def follow(hub: Hub) -> None:
    """A command that is given no issuer takes the server's, so that its URLs are right."""
    if not hub.settings.given_issuer and (issuer := hub.store.meta.get("served_issuer")):
        hub.settings = hub.settings.model_copy(update={"given_issuer": issuer})


def address(hub: Hub) -> str | None:
    """Where it listens, if it is running and knows."""
    with closing(FileLock(hub.settings.instance / DELIVERY_LOCK)) as lock:
        return None if lock.acquire() else hub.store.meta.get("served_at")
