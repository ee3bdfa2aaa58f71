"""The scim2-server storage backend for one source's Users and Groups."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, Literal, cast

from scim2_models import (
    PreconditionFailedException,
    Resource,
    ResourceType,
    ResponseParameters,
    SearchRequest,
)
from scim2_server.storage import ScimStorage, SearchPage

from ssf.access import sources
from ssf.errors import Invalid, NotFound
from ssf.hub import Hub
from ssf.offboarding.directory import provisioning
from ssf.store import scim as stored
from ssf.store.scim import ScimResource
from ssf.store.sources import Source
from ssf.text.documents import Json, compact_json
from ssf.web.scim.provisioning.lookups import Lookup, lookups
from ssf.web.scim.provisioning.resources import PROVIDER
from ssf.web.scim.serving import meta

MAX_SCANNED = 2000
# A page of results ends early once it is this large, as RFC 7644 3.4.2.4 allows.
_PAGE_BYTES = 1024 * 1024


class Storage(ScimStorage):
    """Storage that opens a transaction only for the write itself.

    The library is slow on a large group, so it works outside the transaction. An update or a delete then
    checks that the resource's version has not changed since it was read.
    """

    def __init__(self, hub: Hub, source: Source, verb: Literal["put", "patch"]) -> None:
        self._hub = hub
        self._source = source
        self._verb = verb
        self._table = hub.store.scim_resources

    def get(
        self,
        resource_type: ResourceType,
        resource_id: str,
        *,
        response_parameters: ResponseParameters[Any] | None = None,
    ) -> Resource[Any]:
        return _model(self._find(resource_type, resource_id), response_parameters)

    def search(
        self, resource_types: list[ResourceType], search_request: SearchRequest[Any], *, position: Any = None
    ) -> SearchPage:
        types, wanted = list(map(_type, resource_types)), search_request.filter
        start = search_request.start_index_0 or 0
        if wanted is None:
            total = self._count(types)
            with closing(self._table.page(self._source.id, types, start)) as rows:
                return SearchPage(total, list(map(_undated, _page(rows, search_request))))
        # A group's members are parsed only if the filter mentions them.
        skipping = None if "members" in wanted.lower() else _WITHOUT_MEMBERS
        with closing(self._candidates(types, lookups(wanted.ast))) as rows:
            found = [each for each in rows if wanted.match(_model(each, skipping))]
        return SearchPage(len(found), _page(found[start:], search_request))

    def create(self, resource_type: ResourceType, resource: Resource[Any]) -> Resource[Any]:
        return _model(
            provisioning.create(
                self._hub, self._source, _type(resource_type), *_document_and_password(resource)
            )
        )

    def update(
        self, resource_type: ResourceType, resource: Resource[Any], *, expected_version: str | None = None
    ) -> Resource[Any]:
        document, password = _document_and_password(resource)
        with self._checked_transaction(resource_type, resource.id or "", expected_version) as (source, old):
            new = provisioning.update(self._hub, source, old, document, password, self._verb)
        return _model(new)

    def delete(
        self, resource_type: ResourceType, resource_id: str, *, expected_version: str | None = None
    ) -> None:
        with self._checked_transaction(resource_type, resource_id, expected_version) as (source, old):
            provisioning.delete(self._hub, source, old)

    def _count(self, types: list[stored.ResourceType]) -> int:
        return sum(self._table.count(source_id=self._source.id, type=each) for each in types)

    def _find(self, resource_type: ResourceType, resource_id: str) -> ScimResource:
        if found := self._table.find(id=resource_id, source_id=self._source.id, type=resource_type.name):
            return found
        raise NotFound(f"there is no {resource_type.name} with the id {resource_id[:100]!r}")

    @contextmanager
    def _checked_transaction(
        self, resource_type: ResourceType, resource_id: str, version: str | None
    ) -> Iterator[tuple[Source, ScimResource]]:
        with self._hub.store.transaction():
            resource = self._find(resource_type, resource_id)
            if resource.version != version:
                raise PreconditionFailedException(
                    detail="Another call changed it meanwhile; send this one again"
                )
            yield sources.reloaded(self._hub, self._source), resource

    def _candidates(
        self, types: list[stored.ResourceType], wanted: list[Lookup] | None
    ) -> Generator[ScimResource, None, None]:
        source_id = self._source.id
        if wanted:
            found = {
                each.number: each
                for type in types
                for lookup in wanted
                for each in self._table.having(source_id, type, *lookup)
            }
            yield from (found[number] for number in sorted(found))
        elif self._count(types) > MAX_SCANNED:
            raise Invalid(
                f"filter: among more than {MAX_SCANNED:,} resources it must have eq on id or one of "
                f"{', '.join(stored.INDEXED)}",
                code="tooMany",
            )
        else:
            yield from self._table.page(source_id, types, 0)


_WITHOUT_MEMBERS: ResponseParameters[Any] = ResponseParameters.model_validate(
    {"excludedAttributes": ["members"]}
)


def includes_members(parameters: ResponseParameters[Any] | None) -> bool:
    """Returns True if the response should include a group's members."""
    if parameters is None:
        return True
    named, excluded = (
        [str(each).lower().rpartition(":")[2] for each in paths or ()]
        for paths in (parameters.attributes, parameters.excluded_attributes)
    )
    return "members" not in excluded and (not named or any(each.startswith("members") for each in named))


def _type(resource_type: ResourceType) -> stored.ResourceType:
    return "User" if resource_type.name == "User" else "Group"


def _page(resources: Iterable[ScimResource], request: SearchRequest[Any]) -> list[Resource[Any]]:
    page, size = [], 0
    for each in islice(resources, request.count):
        page.append(_model(each, request))
        if (size := size + len(compact_json(_document(each, request)))) > _PAGE_BYTES:
            break
    return page


def _undated(resource: Resource[Any]) -> Resource[Any]:
    """Leaves `lastModified` out of a user in the whole list.

    A provider that syncs from that list may skip a user whom it takes to be up to date, though it has
    disabled them without noting the time. Pocket ID does so for a user from LDAP.
    """
    if resource.meta and resource.meta.resource_type == "User":
        resource.meta.last_modified = None
    return resource


def _document(resource: ScimResource, parameters: ResponseParameters[Any] | None) -> Json:
    unwanted = None if includes_members(parameters) else "members"
    return {name: value for name, value in resource.document.items() if name != unwanted}


def _model(resource: ScimResource, parameters: ResponseParameters[Any] | None = None) -> Resource[Any]:
    model = cast(type[Resource[Any]], PROVIDER.model_for(resource.type))
    found = model.model_validate(_document(resource, parameters) | {"id": resource.id})
    found.meta = meta(resource.type, resource.created_at, resource.modified_at, str(resource.revision))
    return found


def _document_and_password(resource: Resource[Any]) -> tuple[Json, str | None]:
    """Returns the attributes to store and, separately, the password, which is never stored."""
    document = resource.model_dump()
    kept = {
        name: value for name, value in document.items() if name not in ("schemas", "id", "meta", "password")
    }
    return kept, getattr(resource, "password", None)
