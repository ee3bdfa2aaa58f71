"""A webhook source's preset and secret. This module loads JMESPath, so import it only when needed."""

from functools import lru_cache

from ssf import products
from ssf.access import tokens
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.products import data_files
from ssf.products.presets import Preset
from ssf.protocol import standard_webhooks
from ssf.store.sources import Source
from ssf.text.documents import Json

_SHORT_SECRET = 16


def of(source: Source) -> Preset:
    return _parsed(products.text_of(source))


@lru_cache
def _parsed(text: str) -> Preset:
    return data_files.parse(Preset, text)


def columns(hub: Hub, webhook: str | bytes) -> Json:
    """Returns the source's columns for a product's name (str) or a preset file's contents (bytes)."""
    if isinstance(webhook, str):
        return {"product": products.checked_name("webhook", webhook), "own_preset": None}
    try:
        text = data_files.file_text(webhook)
        data_files.parse(Preset, text, hub.store.event_types.catalogue())
    except Invalid as error:
        raise error.at("preset") from None
    return {"product": None, "own_preset": text}


def set_secret(hub: Hub, source: Source, given: str | None) -> str:
    """Stores and returns the webhook's secret, generating one if none is given."""
    preset = of(source)
    is_standard = any(check.kind == "standard" for check in preset.check)
    if given is None:
        given = standard_webhooks.new_secret() if is_standard else tokens.new_secret()
        if preset.guide.makes_secret:
            hub.warn(
                "This product makes the secret itself. Its calls are refused until you give that to the hub."
            )
    if is_standard:
        standard_webhooks.key(given)
    if len(given) < _SHORT_SECRET:
        hub.warn("The secret is short enough to be guessed, and whoever has it can have users locked out.")
    hub.store.sources.update(source.id, sealed_secret=hub.vault.seal(given))
    return given
