"""Streams, statuses, subjects, publishing and acknowledging, held to a small model."""

from dataclasses import dataclass, field

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    Bundle,
    RuleBasedStateMachine,
    consumes,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.faults import scaled
from tests.support.sets import CAEP, SESSION_REVOKED, claims_of, email, event_of

people = st.sampled_from(["ann@example.com", "bob@example.com"])
types = st.sampled_from([SESSION_REVOKED, CAEP + "session-presented"])
statuses = st.sampled_from(["enabled", "enabled", "paused", "disabled"])


@dataclass(eq=False)
class Modelled:
    real: object
    types: set
    status: str = "enabled"
    set_by: str = "receiver"
    excluded: set = field(default_factory=set)
    notices: list = field(default_factory=list)
    events: list = field(default_factory=list)
    dead: list = field(default_factory=list)

    @property
    def sendable(self):
        if self.status == "enabled":
            return self.notices + [txn for txn, _, _ in self.events]
        return self.notices if self.set_by == "operator" else []

    def wants(self, event):
        _, event_type, person = event
        return self.status != "disabled" and event_type in self.types and person not in self.excluded


def label(token):
    claims = claims_of(token)
    return event_of(claims)[1].get("status", claims["txn"])


def test_the_hub_agrees_with_the_model(local):
    receiver = local.add_receiver()

    class Machine(RuleBasedStateMachine):
        streams = Bundle("streams")

        def __init__(self):
            super().__init__()
            self.live, self.count = [], 0

        @initialize(target=streams)
        def first(self):
            return self.create({SESSION_REVOKED})

        @rule(target=streams, wanted=st.sets(types, min_size=1))
        def create(self, wanted):
            self.live.append(Modelled(receiver.create_stream(events=sorted(wanted)), wanted))
            return self.live[-1]

        @rule(stream=consumes(streams))
        def delete(self, stream):
            self.live.remove(stream)
            assert receiver.call("DELETE", f"/ssf/stream?stream_id={stream.real.id}").status_code == 204

        @rule(stream=streams, wanted=st.sets(types, min_size=1))
        def request_types(self, stream, wanted):
            stream.types = wanted
            assert stream.real.send("PATCH", "/ssf/stream", events_requested=sorted(wanted)).ok

        @rule(stream=streams, status=statuses, by=st.sampled_from(["receiver", "operator"]))
        def set_status(self, stream, status, by):
            is_change = status != stream.status
            if by == "operator":
                local.cli("stream", status.removesuffix("d"), stream.real.id)
                stream.notices += [status] * is_change
            else:
                is_locked = stream.status != "enabled" and stream.set_by == "operator"
                assert stream.real.set_status(status).status_code == (403 if is_locked and is_change else 200)
                if is_locked:
                    return
                stream.notices *= not is_change
            stream.status, stream.set_by = status, by
            stream.events *= status != "disabled"

        @rule(stream=streams, person=people, included=st.booleans())
        def set_subject(self, stream, person, included):
            assert (stream.real.add_subject if included else stream.real.remove_subject)(email(person)).ok
            (stream.excluded.discard if included else stream.excluded.add)(person)

        @rule(batch=st.lists(st.tuples(types, people), min_size=1, max_size=3))
        def publish(self, batch):
            for event_type, person in batch:
                self.count += 1
                event = f"{self.count:04}", event_type, person
                takers = [stream for stream in self.live if stream.wants(event)]
                assert local.emit(person, event_type, txn=event[0])["streams"] == len(takers)
                for stream in takers:
                    stream.events.append(event)

        @rule(stream=streams, position=st.integers(0, 3), is_refused=st.booleans())
        def finish(self, stream, position, is_refused):
            if jtis := list(stream.real.poll()["sets"]):
                position %= len(jtis)
                jti = jtis[position]
                stream.real.poll(
                    maxEvents=0, **{"setErrs": {jti: {"err": "x"}}} if is_refused else {"ack": [jti]}
                )
                if position < len(stream.notices):
                    del stream.notices[position]
                else:
                    stream.dead += [stream.events.pop(position - len(stream.notices))] * is_refused

        @rule(stream=streams)
        def replay(self, stream):
            assert (local.command("stream", "replay", stream.real.id).exit_code == 0) == (
                stream.status != "disabled"
            )
            stream.events = sorted(stream.events + [event for event in stream.dead if stream.wants(event)])
            stream.dead = [event for event in stream.dead if not stream.wants(event)]

        @invariant()
        def each_stream_offers_what_the_model_says(self):
            for stream in self.live:
                assert list(map(label, stream.real.poll()["sets"].values())) == stream.sendable
                stored = local.hub.store.streams.find(id=stream.real.id)
                assert stored.pending == len(stream.notices + stream.events)

        def teardown(self):
            for stream in list(self.live):
                self.delete(stream)

    run_state_machine_as_test(
        Machine, settings=settings(max_examples=scaled(12, 400), stateful_step_count=25)
    )
