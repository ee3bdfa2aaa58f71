"""SCIM provisioning into a source. This package is imported at the first call with a valid source token."""

import threading
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from flask import Response, request
from scim2_models import Group, Resource, ResourceType, ResponseParameters, SCIMException, SearchRequest
from scim2_server.conditions import Conditions
from scim2_server.handler import ScimHandler
from scim2_server.requests import ScimRequest
from scim2_server.responses import ScimResponse
from scim2_server.service import ScimService

from ssf.access import refusals, sources
from ssf.access.refusals import PARTLY_TAKEN
from ssf.errors import HubError
from ssf.offboarding.directory import provisioning
from ssf.store.sources import Source
from ssf.text.documents import compact_json
from ssf.web.requests import hub
from ssf.web.scim import limits, refusal, serving
from ssf.web.scim.provisioning.deactivations import only_deactivation, stated_active, unsets_active
from ssf.web.scim.provisioning.lookups import in_standard_form
from ssf.web.scim.provisioning.members import GroupHandler, without_member_changes
from ssf.web.scim.provisioning.resources import PROVIDER, normalised
from ssf.web.scim.provisioning.storage import Storage, includes_members
from ssf.web.scim.serving import member

# Writes to the same resource share a lock, so that concurrent writes do not fail the version check.
_WRITE_LOCKS = [threading.Lock() for _ in range(64)]


class _Service(ScimService):
    """The library's service, adapted to the way that identity providers really behave."""

    @staticmethod
    def ensure_json(content_type: str | None) -> None:
        """Accepts any Content-Type, because the body has already been parsed as JSON."""

    def read_search(self, resource_types: list[ResourceType], payload: Any) -> tuple[SearchRequest[Any], Any]:
        if isinstance(payload, dict) and isinstance(payload.get("filter"), str):
            payload = payload | {"filter": in_standard_form(payload["filter"])}
        return super().read_search(resource_types, payload)

    def patch_response(
        self, base_url: str, resource: Resource[Any], response_parameters: ResponseParameters[Any]
    ) -> ScimResponse:
        """Sends back a patched user, which some providers read, but not a group, which can be large."""
        answer = super().patch_response if isinstance(resource, Group) else self.replacement_response
        return answer(base_url, resource, response_parameters)

    def query_response(
        self,
        base_url: str,
        resource: Resource[Any],
        response_parameters: ResponseParameters[Any],
        conditions: Conditions,
    ) -> ScimResponse:
        """Gives an empty group an empty `members` list, without which authentik adds no one to the group."""
        answer = super().query_response(base_url, resource, response_parameters, conditions)
        if isinstance(resource, Group) and answer.body and includes_members(response_parameters):
            answer.body.setdefault("members", [])
        return answer


_SERVICE = _Service(PROVIDER)


def serve(source: Source, path: str) -> Response:
    body = None
    try:
        asked, body = serving.scim_request(sources.url(hub(), source), path, normalised)
        answer = _handle_or_deactivate(source, asked, body)
    except (SCIMException, HubError, RecursionError) as raised:
        _note(source, path, body, error := _as_hub_error(raised), _status(raised))
        if isinstance(raised, SCIMException):
            return serving.response(_SERVICE.error_response(serving.naming_its_attribute(raised)))
        return refusal(error)
    sources.note_heard(hub(), source)
    if not source.has_sent_active and stated_active(path, body) is not None:
        hub().store.sources.note(source.id, has_sent_active=True)
    if request.method == "PATCH" and unsets_active(path, body):
        whom = str(member(answer.body, "username") or "a user")[:100]
        problem = HubError(f"takes `active` away from {whom}, which does not say whether they have left")
        refusals.note(hub(), source.id, problem.at(f"PATCH {path[:100]}"))
    return serving.response(answer)


def _handle_or_deactivate(source: Source, asked: ScimRequest, body: object) -> ScimResponse:
    """A deactivation is made even if the library refuses the write, or overlooks that part of it."""
    shorter = only_deactivation(asked.method, asked.path, body)
    if shorter is None:
        return _handle(source, asked, body)
    method, short_body = shorter
    deactivation = replace(asked, method=method, query={}, body=compact_json(short_body).encode())
    try:
        answer = _handle(source, asked, body)
    except (SCIMException, HubError, RecursionError) as raised:
        if _status(raised) not in (400, 409, 413):
            raise
        answer, why = _handle(source, deactivation, short_body), _as_hub_error(raised).description
        problem = HubError(
            f"deactivated the user, but nothing else in it was taken ({why})", code=PARTLY_TAKEN
        )
        refusals.note(hub(), source.id, problem.at(f"{request.method} {asked.path[:100]}"))
        return answer
    is_overlooked = method == "PATCH" and not asked.query and member(answer.body, "active") is not False
    return _handle(source, deactivation, short_body) if is_overlooked else answer


def _handle(source: Source, asked: ScimRequest, body: Any) -> ScimResponse:
    storage = Storage(hub(), source, "patch" if asked.method == "PATCH" else "put")
    handler: ScimHandler
    if asked.method == "PATCH" and asked.path.lower().startswith("/groups/"):
        body, changes = without_member_changes(body)
        asked = replace(asked, body=compact_json(body).encode())
        handler = GroupHandler(_SERVICE, storage, changes)
    else:
        handler = ScimHandler(_SERVICE, storage)
    limits.check(asked, body)
    is_changing = asked.method in ("PUT", "PATCH", "DELETE")
    lock = _WRITE_LOCKS[hash(asked.path.rstrip("/").rpartition("/")[2]) % len(_WRITE_LOCKS)]
    with lock if is_changing else nullcontext():
        return handler.handle(asked)


def _status(raised: Exception) -> int:
    return raised.status if isinstance(raised, SCIMException | HubError) else 400


def _as_hub_error(raised: Exception) -> HubError:
    if isinstance(raised, SCIMException):
        named = serving.naming_its_attribute(raised)
        return HubError(named.to_error().detail or "", code=named.scim_type or "invalid_request")
    return raised if isinstance(raised, HubError) else serving.too_deep()


def _note(source: Source, path: str, body: object, error: HubError, status: int) -> None:
    """Records a failed call against the source.

    A 404 for a user or group and a 409 for a POST are normal during a sync, so neither counts as a refusal.
    """
    placed = HubError(error.description, code=error.code).at(f"{request.method} {path[:100]}")
    is_gone = status == 404 and path.lower().startswith(("/users/", "/groups/"))
    if not (is_gone or (status == 409 and request.method == "POST")):
        sources.note_refusal(hub(), source, placed)
        return
    sources.note_heard(hub(), source)
    if isinstance(error, provisioning.StateConflict):
        refusals.note(hub(), source.id, placed)
    elif path.lower().startswith("/users/") and request.method in ("PUT", "PATCH", "DELETE"):
        name = member(body, "username")
        provisioning.note_unknown_user(hub(), source, request.method, path.split("/")[2], name)
