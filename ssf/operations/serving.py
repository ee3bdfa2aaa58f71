"""Records the server's issuer and address in the database, for commands run with another environment."""

from ssf.hub import Hub


def announce(hub: Hub, address: str | None) -> None:
    """Records the issuer and the listening address.

    Only the delivering process calls this, so that a stray second server cannot overwrite them.
    """
    with hub.store.transaction():
        hub.store.meta.set("served_issuer", hub.settings.issuer)
        hub.store.meta.set("served_at", address)


def follow(hub: Hub) -> None:
    """Adopts the server's issuer if the command was given none, so that the command prints the right URLs."""
    if not hub.settings.given_issuer and (issuer := hub.store.meta.get("served_issuer")):
        hub.settings = hub.settings.model_copy(update={"given_issuer": issuer})


def address(hub: Hub) -> str | None:
    """Returns the address at which the server listens, or None if it is not running or recorded none."""
    return hub.store.meta.get("served_at") if hub.is_delivering() else None
