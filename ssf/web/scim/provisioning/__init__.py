"""SCIM provisioning into a source. This package is imported at the first call with a valid source token."""

import threading
from contextlib import nullcontext
from typing import Any

from flask import Response, request
from scim2_models import Group, Resource, ResourceType, ResponseParameters, SCIMException, SearchRequest
from scim2_server.conditions import Conditions
from scim2_server.handler import ScimHandler
from scim2_server.responses import ScimResponse
from scim2_server.service import ScimService

from ssf.access import sources
from ssf.errors import HubError
from ssf.offboarding.directory import provisioning
from ssf.store.sources import Source
from ssf.web.requests import hub
from ssf.web.scim import refusal, serving
from ssf.web.scim.provisioning.lookups import in_standard_form
from ssf.web.scim.provisioning.resources import PROVIDER, normalised
from ssf.web.scim.provisioning.storage import Storage, includes_members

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
    try:
        answer = _handle(source, path)
    except SCIMException as raised:
        error = serving.naming_its_attribute(raised)
        _note(source, path, error.status, error.scim_type or "invalid_request", error.to_error().detail or "")
        return serving.response(_SERVICE.error_response(error))
    except (HubError, RecursionError) as raised:
        own = raised if isinstance(raised, HubError) else serving.too_deep()
        _note(source, path, own.status, own.code, own.description)
        return refusal(own)
    sources.note_heard(hub(), source)
    return serving.response(answer)


def _handle(source: Source, path: str) -> ScimResponse:
    scim_request = serving.scim_request(sources.url(hub(), source), path, normalised)
    storage = Storage(hub(), source, "patch" if request.method == "PATCH" else "put")
    is_changing = request.method in ("PUT", "PATCH", "DELETE")
    lock = _WRITE_LOCKS[hash(path.rstrip("/").rpartition("/")[2]) % len(_WRITE_LOCKS)]
    with lock if is_changing else nullcontext():
        return ScimHandler(_SERVICE, storage).handle(scim_request)


def _note(source: Source, path: str, status: int, code: str, description: str) -> None:
    """Records a failed call against the source.

    A 404 for a user or group and a 409 for a POST are normal during a sync, so neither counts as a refusal.
    """
    is_gone = status == 404 and path.lower().startswith(("/users/", "/groups/"))
    is_there = status == 409 and request.method == "POST"
    if is_gone or is_there:
        sources.note_heard(hub(), source)
        if path.lower().startswith("/users/") and request.method in ("PUT", "PATCH", "DELETE"):
            provisioning.note_unknown_user(hub(), source, request.method, path.split("/")[2])
    else:
        sources.note_refusal(
            hub(), source, HubError(description, code=code).at(f"{request.method} {path[:100]}")
        )
