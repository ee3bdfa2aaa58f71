"""Polling an upstream (RFC 8936). A SET is acknowledged only once it is on disk."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pydantic import model_validator

from ssf.access import refusals
from ssf.errors import Invalid, TooLarge, Unavailable
from ssf.hub import Hub
from ssf.outbound import Connection, OutboundError, Response
from ssf.products import profiles
from ssf.protocol.jwts import MAX_TOKEN_BYTES, Jwt, NotYetValid
from ssf.protocol.push import retry_after_seconds
from ssf.protocol.subjects import own_identities
from ssf.signals.intake.upstreams import client, received, sets
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json, Model

SETS_PER_POLL = 100
# This timeout is longer than any known transmitter holds a poll open.
LONG_POLL_DEADLINE = 120
# How many seconds to use only short polls, after a short poll worked where a long poll failed.
SHORT_POLLS_FOR = 600


class _Answer(Model):
    sets: Json | None

    @model_validator(mode="before")
    @classmethod
    def _allow_missing_sets(cls, answer: object) -> object:
        """Accepts a response without `sets`, unless it has members that suggest an error."""
        return {"sets": None} if isinstance(answer, dict) and answer.keys() <= {"moreAvailable"} else answer


class Poller:
    """Polls one upstream, and remembers what the next poll will acknowledge.

    If those acknowledgements are lost, the SETs arrive again and are ignored as duplicates.
    """

    def __init__(self, hub: Hub, connection: Connection) -> None:
        self.retry_after: float | None = None
        self._hub = hub
        self._connection = connection
        self._acks: list[str] = []
        self._errors: dict[str, Json] = {}
        self._early: dict[str, NotYetValid] = {}
        self._short_until = 0.0

    def step(self, upstream: Upstream, *, wait: bool) -> int:
        """Polls once, and returns how many new SETs were stored."""
        self.retry_after = None
        is_long = wait and time.monotonic() >= self._short_until
        answer = self._long_poll(upstream) if is_long else self._poll(upstream, wait=False)
        self.retry_after = retry_after_seconds(answer.headers.get("retry-after"), self._hub.clock())
        texts = None if answer.status == 204 else client.read_answer(_Answer, answer, "answer to a poll").sets
        if texts and len(texts) >= SETS_PER_POLL and texts.keys() <= {*self._acks, *self._errors}:
            raise Unavailable(
                "It sends only SETs that we have acknowledged, so later ones cannot be fetched."
            )
        self._acks, self._errors = [], {}
        return self._take(upstream, texts or {})

    def drain(self, upstream: Upstream) -> None:
        """Polls until a response has no SET that an earlier response did not have.

        Counting newly stored SETs would not do, because the server may be storing the same SETs.
        """
        seen: set[str] = set()
        while True:
            self.step(upstream, wait=False)
            if seen.issuperset(came := [*self._acks, *self._errors]):
                break
            seen.update(came)
        if self._early:
            raise next(iter(self._early.values()))

    def _long_poll(self, upstream: Upstream) -> Response:
        """Makes a long poll, and falls back to a short poll if that fails.

        Some upstreams refuse to hold a poll open, and some gateways cut long polls off.
        """
        with suppress(OutboundError):
            answer = self._poll(upstream, wait=True)
            is_busy = answer.status == 429 or (answer.status == 503 and answer.headers.get("retry-after"))
            if is_busy or answer.status in (204, 401, 403) or isinstance(answer.json(), dict):
                return answer
        answer = self._poll(upstream, wait=False)
        if answer.is_success:
            self._short_until = time.monotonic() + SHORT_POLLS_FOR
        return answer

    def _poll(self, upstream: Upstream, *, wait: bool) -> Response:
        body: Json = {"maxEvents": SETS_PER_POLL, "returnImmediately": not wait}
        body |= {name: value for name, value in (("ack", self._acks), ("setErrs", self._errors)) if value}
        other_member = profiles.of_transmitter(upstream.stream_id).other_ack_member
        if other_member and (done := [*self._acks, *self._errors]):
            answer = self._post(upstream, body | {other_member: done}, wait=wait)
            # A strict transmitter refuses a member that it does not know.
            if answer.status not in (400, 422):
                return answer
        return self._post(upstream, body, wait=wait)

    def _post(self, upstream: Upstream, body: Json, *, wait: bool) -> Response:
        return client.call(
            self._hub,
            upstream,
            "POST",
            upstream.poll_url or "",
            body,
            connection=self._connection,
            timeout=LONG_POLL_DEADLINE if wait else None,
            max_bytes=SETS_PER_POLL * MAX_TOKEN_BYTES,
        )

    def _take(self, upstream: Upstream, texts: Json) -> int:
        tokens: dict[str, Jwt] = {}
        checked, polled_at = {}, time.monotonic()
        for jti, text in texts.items():
            with self._refusing(upstream, jti):
                tokens[jti] = sets.opened(self._hub, str(text))
        try:
            for jti in received.in_order(tokens):
                with self._refusing(upstream, jti):
                    checked[jti] = sets.check(self._hub, upstream, tokens[jti], polled_at=polled_at)
        except Unavailable:
            # The upstream's keys could not be fetched, or its stream is still being created. This SET and the
            # later ones stay unacknowledged, which keeps them in order.
            self._store(upstream, self._due(upstream, checked))
            raise
        return self._store(upstream, self._due(upstream, checked))

    def _due(self, upstream: Upstream, checked: dict[str, sets.Checked]) -> dict[str, sets.Checked]:
        """Returns the SETs that can be stored now.

        A SET that is dated in the future stays unacknowledged, and so do later SETs about the same subject.
        """
        due, held = {}, set[str]()
        noted, self._early = self._early, {}
        for jti, each in checked.items():
            about = {
                name
                for event in each.events
                if event.new_event.subject
                for name in own_identities(event.new_event.subject)
            }
            try:
                with self._refusing(upstream, jti):
                    each.token.check_has_begun(self._hub.clock())
                    if held.isdisjoint(about):
                        due[jti] = each
                    else:
                        held |= about
            except NotYetValid as error:
                held |= about
                self._early[jti] = error
                if jti not in noted:
                    refusals.note(self._hub, upstream.id, error)
        return due

    def _store(self, upstream: Upstream, checked: dict[str, sets.Checked]) -> int:
        if not checked:
            return 0
        is_new = {}
        with self._hub.store.transaction():
            for jti, each in checked.items():
                with self._refusing(upstream, jti):
                    is_new[jti] = sets.store(self._hub, upstream, each)
        self._acks = list(is_new)
        return sum(is_new.values())

    @contextmanager
    def _refusing(self, upstream: Upstream, jti: str) -> Iterator[None]:
        """Catches a refusal that a retry would not cure, and reports it in the next poll's setErrs."""
        try:
            yield
        except (Invalid, TooLarge) as error:
            self._errors[jti] = sets.set_error(error)
            refusals.note(self._hub, upstream.id, error)
