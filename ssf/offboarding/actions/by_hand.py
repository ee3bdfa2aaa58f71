"""Actions by hand: applications with no API, such as the bank or the door badges."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from ssf.access import receivers
from ssf.hub import Hub
from ssf.protocol.addresses import Address
from ssf.store.actions import ActionByHand
from ssf.text.documents import Json, Model, validate

MAX_NOTE_LENGTH = 1000

_EMPTY_IS_NONE = BeforeValidator(lambda text: text or None)


class _Options(Model):
    owner: Annotated[Address | None, _EMPTY_IS_NONE] = None
    note: Annotated[Annotated[str, Field(max_length=MAX_NOTE_LENGTH)] | None, _EMPTY_IS_NONE] = None


def add(hub: Hub, name: str, given: Json) -> ActionByHand:
    options = _checked(hub, given)
    with hub.store.transaction():
        receiver = receivers.add_for_action(hub, name)
        hub.store.actions_by_hand.put(id=receiver.id, **options.model_dump())
    return ActionByHand(receiver.id, name, options.owner, options.note)


def change(hub: Hub, action: ActionByHand, given: Json) -> ActionByHand:
    columns = _checked(hub, given).model_dump(exclude_unset=True)
    with hub.store.transaction():
        hub.audit_change("change action", action.name, action, columns)
        if columns:
            hub.store.actions_by_hand.update(action.id, **columns)
    return ActionByHand(**vars(action) | columns)


def remove(hub: Hub, action: ActionByHand) -> None:
    with hub.store.transaction():
        hub.audit("remove action", action.name)
        hub.store.receivers.remove(id=action.id)


def _checked(hub: Hub, given: Json) -> _Options:
    options = validate(_Options, given)
    if options.owner and not hub.settings.smtp_url:
        hub.warn("The owner gets no e-mail until SSF_SMTP_URL is set.")
    return options
