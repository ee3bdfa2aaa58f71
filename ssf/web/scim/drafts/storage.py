"""The scim2-server storage backend for the feeds and for one receiver's own streams."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from typing import Any

from scim2_models import Resource, ResourceType, ResponseParameters, SearchRequest
from scim2_server.storage import ScimStorage, SearchPage

from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.protocol.streams import WEB_CALLBACK
from ssf.signals.events import routing
from ssf.signals.streams import configuration, lookup
from ssf.signals.streams.drafts import feeds, states, subscriptions
from ssf.store import feeds as stored
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.web.scim.drafts.resources import EventStream, Feed, Jwk, Subscription
from ssf.web.scim.serving import meta


class Storage(ScimStorage):
    def __init__(self, hub: Hub, receiver: Receiver, *, is_writing: bool) -> None:
        self._hub = hub
        self._receiver = receiver
        self._is_writing = is_writing

    def operation(self) -> AbstractContextManager[None]:
        """Wraps a write in a transaction, so that nothing changes between the version check and the write."""
        return self._hub.store.transaction() if self._is_writing else nullcontext()

    def get(
        self,
        resource_type: ResourceType,
        resource_id: str,
        *,
        response_parameters: ResponseParameters[Any] | None = None,
    ) -> Resource[Any]:
        if found := self._resources(resource_type, id=resource_id):
            return found[0]
        raise NotFound(f"there is no {resource_type.name} with the id {resource_id[:100]!r}")

    def search(
        self, resource_types: list[ResourceType], search_request: SearchRequest[Any], *, position: Any = None
    ) -> SearchPage:
        wanted, start, count = search_request.filter, search_request.start_index_0 or 0, search_request.count
        resources = [resource for each in resource_types for resource in self._resources(each)]
        found = [resource for resource in resources if wanted is None or wanted.match(resource)]
        return SearchPage(len(found), found[start:][:count])

    def create(self, resource_type: ResourceType, resource: Resource[Any]) -> Resource[Any]:
        stream = subscriptions.subscribe(self._hub, self._receiver, _wanted(resource))
        return self._event_stream(resource_type, stream)

    def update(
        self, resource_type: ResourceType, resource: Resource[Any], *, expected_version: str | None = None
    ) -> Resource[Any]:
        wanted, stream = _wanted(resource), lookup.owned(self._hub, self._receiver, resource.id or "")
        return self._event_stream(
            resource_type, subscriptions.change(self._hub, self._receiver, stream, wanted)
        )

    def delete(
        self, resource_type: ResourceType, resource_id: str, *, expected_version: str | None = None
    ) -> None:
        configuration.delete(self._hub, lookup.owned(self._hub, self._receiver, resource_id))

    def _resources(self, resource_type: ResourceType, **equal: str) -> list[Resource[Any]]:
        store = self._hub.store
        if resource_type.name == "Feed":
            return [self._feed(feed) for feed in store.feeds.all(**equal)]
        own = store.streams.all(receiver_id=self._receiver.id, method=WEB_CALLBACK, **equal)
        return [self._event_stream(resource_type, stream) for stream in own]

    def _feed(self, feed: stored.Feed) -> Feed:
        supported = routing.events_supported(self._hub.store.event_types.catalogue(), self._receiver)
        # A filter can name a person, so it is hidden if it might reveal someone outside the receiver's
        # limits.
        may_see_filter = all(map(self._receiver.allows_subject, feed.subjects)) and not (
            feed.condition and self._receiver.limits_subjects
        )
        return Feed(
            id=feed.id,
            meta=meta("Feed", feed.created_at, feed.modified_at, str(feed.modified_at or 1)),
            feed_name=feed.name,
            feed_uri=feeds.uri_of(self._hub, feed),
            description=feed.description,
            events=[uri for uri in supported if uri in (feed.event_types or supported)],
            type=feed.type,
            filter=feed.filter if may_see_filter else None,
            delivery_modes=[WEB_CALLBACK],
        )

    def _event_stream(self, resource_type: ResourceType, stream: Stream) -> EventStream:
        [feed] = self._hub.store.feeds.all(id=stream.feed_id)
        key = self._hub.keys.current(self._receiver.algorithm)
        tx_err, tx_err_desc = states.tx_err(self._hub, stream)
        version = "-".join(filter(None, (str(stream.revision), key.kid, tx_err)))
        return (Subscription if resource_type.name == "Subscription" else EventStream)(
            id=stream.id,
            external_id=stream.external_id,
            meta=meta(resource_type.name, stream.created_at, stream.modified_at, version),
            feed_uri=feeds.uri_of(self._hub, feed),
            feed_name=feed.name,
            method_uri=stream.method,
            delivery_uri=stream.endpoint_url,
            aud=stream.audiences,
            description=stream.description,
            feed_jwk=Jwk(**key.public_jwk),
            confidential_jwk=Jwk(**stream.confidential_jwk) if stream.confidential_jwk else None,
            sub_status=states.sub_status(stream),
            max_retries=stream.max_retries,
            max_delivery_time=stream.max_delivery_time,
            min_delivery_interval=stream.min_delivery_interval,
            tx_err=tx_err,
            tx_err_desc=tx_err_desc,
        )


def _wanted(resource: Resource[Any]) -> subscriptions.Subscription:
    values = {field.name: getattr(resource, field.name) for field in fields(subscriptions.Subscription)}
    if key := values["confidential_jwk"]:
        values["confidential_jwk"] = {name: value for name, value in key if value is not None}
    return subscriptions.Subscription(**values)
