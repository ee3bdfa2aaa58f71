"""The webCallback method of the expired SCIM drafts: push, with the rules in `streams/drafts/`."""

import math

from ssf.hub import Hub
from ssf.outbound import Response
from ssf.products.profiles import WEB_CALLBACK_PROFILE, Profile
from ssf.protocol.callbacks import read_challenge_answer
from ssf.protocol.event_types import CHALLENGE
from ssf.protocol.push import Outcome
from ssf.signals.delivery.push import Push
from ssf.signals.streams.drafts import challenges, states
from ssf.store.deliveries import Queued
from ssf.store.parties import Receiver
from ssf.store.streams import Stream


class Callback(Push):
    managed_through = "SCIM"

    sub_status = staticmethod(states.sub_status)
    after_attempt = staticmethod(states.after_attempt)
    each_second = staticmethod(states.fail_overdue)
    after_status_change = staticmethod(challenges.after_status_change)
    after_change = staticmethod(challenges.after_change)

    def profile(self, receiver: Receiver) -> Profile:
        return WEB_CALLBACK_PROFILE

    def timeout(self, hub: Hub, stream: Stream) -> float:
        return min(super().timeout(hub, stream), stream.max_delivery_time or math.inf)

    def outcome(self, hub: Hub, queued: Queued, answer: Response) -> Outcome:
        if queued.type == CHALLENGE:
            return read_challenge_answer(
                answer.status, answer.body, answer.explanation, queued.claims["confirmChallenge"]
            )
        return super().outcome(hub, queued, answer)

    def is_paced(self, stream: Stream) -> bool:
        return bool(stream.min_delivery_interval)

    def is_unverified(self, stream: Stream) -> bool:
        return bool(stream.challenge)

    def verify(self, hub: Hub, stream: Stream, state: str | None) -> None:
        challenges.renew(hub, stream.number)
