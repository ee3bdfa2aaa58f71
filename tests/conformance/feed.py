"""A strict receiver: one stream, by push or poll, that checks every SET and answer it gets."""

import time

from tests.support.driver import Stream
from tests.support.sets import CAEP, POLL, PUSH, VERIFICATION, event_of, header_of, opaque
from tests.support.waiting import eventually

INTEROP_TYPES = [CAEP + name for name in ("session-revoked", "credential-change", "device-compliance-change")]

# The least that a source must say in an event of each CAEP type.
CAEP_CLAIMS = {
    CAEP + "session-revoked": {},
    CAEP + "token-claims-change": {"claims": {"role": "reader"}},
    CAEP + "credential-change": {"credential_type": "password", "change_type": "update"},
    CAEP + "assurance-level-change": {"namespace": "NIST-AAL", "current_level": "nist-aal2"},
    CAEP + "device-compliance-change": {"previous_status": "compliant", "current_status": "not-compliant"},
    CAEP + "session-established": {},
    CAEP + "session-presented": {},
    CAEP + "risk-level-change": {"principal": "USER", "current_level": "HIGH"},
}


def media_type(message):
    return message.headers["Content-Type"].partition(";")[0].strip()


def json_of(response, status=200):
    assert response.status_code == status, response.text
    assert media_type(response) == "application/json"
    return response.json()


def as_set(audience):
    return {audience} if isinstance(audience, str) else set(audience)


class Feed(Stream):
    """Pushed to `endpoint`, or polled if there is none."""

    def __init__(self, receiver, endpoint=None, events=INTEROP_TYPES, authorization="Bearer  a+b/c=="):
        delivery = {"method": PUSH, "endpoint_url": endpoint.url} if endpoint else {"method": POLL}
        if endpoint and authorization:
            delivery["authorization_header"] = authorization
        self.request = {"description": "Payroll", "delivery": delivery, "events_requested": list(events)}
        self.endpoint = endpoint
        self._taken = 0
        super().__init__(receiver, json_of(receiver.call("POST", "/ssf/stream", self.request), 201))

    def poll(self, **members):
        """One poll of the URL that the stream gave. Returns the checked claims of each SET by `jti`."""
        url = self.configuration["delivery"]["endpoint_url"]
        answer = json_of(self.receiver.http.post(url, json={"returnImmediately": True, **members}))
        assert answer.keys() <= {"sets", "moreAvailable"}
        assert isinstance(answer.get("moreAvailable", False), bool)
        sets = {jti: self._checked(token) for jti, token in answer["sets"].items()}
        assert [claims["jti"] for claims in sets.values()] == list(sets)
        return sets

    def arrived(self):
        """The claims of the SETs that have come since the last call, all acknowledged."""
        if self.endpoint:
            requests = self.endpoint.accepted[self._taken :]
            self._taken += len(requests)
            return [self._checked_push(request) for request in requests]
        sets = self.poll()
        self.poll(ack=list(sets), maxEvents=0)
        return list(sets.values())

    def take(self, count):
        """Wait for the next `count` SETs. One more is a failure."""
        sets = []

        def have_come():
            sets.extend(self.arrived())
            return len(sets) >= count

        eventually(have_come)
        assert len(sets) == count, sets
        return sets

    def verification_in(self, claims):
        """The payload of a SET that must be a verification of this stream."""
        event_type, payload = event_of(claims)
        assert (event_type, claims["sub_id"]) == (VERIFICATION, opaque(self.id))
        return payload

    def wait_out_verification_interval(self):
        time.sleep(self.configuration["min_verification_interval"])

    def _checked_push(self, request):
        assert (request.method, request.path) == ("POST", "/events")
        assert media_type(request) == "application/secevent+jwt"
        assert request.headers["Accept"] == "application/json"
        assert request.headers["Authorization"] == self.request["delivery"].get("authorization_header")
        claims = self._checked(request.token)
        assert claims["iat"] <= request.at
        return claims

    def _checked(self, token):
        received_at = time.time()
        hub = self.receiver.driver
        header, claims = header_of(token), hub.verified(token)
        assert (header["typ"], header["alg"]) == ("secevent+jwt", "RS256")
        assert not claims.keys() & {"sub", "exp"}
        assert claims["iss"] == self.configuration["iss"] == hub.environment["SSF_ISSUER"]
        assert set() < as_set(claims["aud"]) <= as_set(self.configuration["aud"])
        assert claims["iat"] <= received_at
        for name in ("jti", "txn"):
            assert isinstance(claims[name], str)
            assert claims[name]
        assert "format" in claims["sub_id"]
        assert len(claims["events"]) == 1
        return claims
