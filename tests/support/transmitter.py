"""Other parties' transmitters, which share no code with the hub."""

import base64
import json
import threading
import uuid
from urllib.parse import parse_qs, urlsplit

import requests

from tests.support.endpoint import Answer
from tests.support.issuer import Issuer
from tests.support.sets import POLL, PUSH, RISC, SESSION_REVOKED, VERIFICATION, claims_of, email, opaque
from tests.support.waiting import eventually

AUDIENCE = "https://receiver.example.com"
OURS_TO_SUPPLY = {
    "iss",
    "aud",
    "events_supported",
    "events_delivered",
    "min_verification_interval",
    "inactivity_timeout",
}
LEGACY_PUSH, LEGACY_POLL = (
    f"https://schemas.openid.net/secevent/risc/delivery-method/{name}" for name in ("push", "poll")
)


class Transmitter(Issuer):
    """A small, fussy SSF transmitter, which notes what a receiver does wrong."""

    def __init__(self):
        super().__init__("/tenant")
        self.stream, self.status, self.subjects = None, "enabled", []
        self.tokens, self.token_lifetime, self.takes_basic = {"fixed"}, 3600, True
        self.is_interop = False  # Then nothing can be updated.
        self.holds_polls = True
        self.answers_verification = True
        self.overrides = {}  # For the stream's configuration.
        self.before_create_answer = lambda: None
        self.states, self.faults, self.queue, self.verdicts = [], [], {}, {}
        self._news = threading.Event()
        endpoints = ("configuration", "status", "verification", "add_subject", "remove_subject")
        self.metadata = {
            "issuer": self.issuer,
            "jwks_uri": self.jwks_url,
            "delivery_methods_supported": [PUSH, POLL],
            **{f"{name}_endpoint": f"{self.origin}/{name}" for name in endpoints},
        }
        self.routes |= {f"/{name}": self._guarded(getattr(self, f"_{name}")) for name in (*endpoints, "poll")}
        self.routes["/token_endpoint"] = self._token
        self.routes["/.well-known/ssf-configuration/tenant"] = lambda request: Answer(200, self.metadata)

    @property
    def as_static(self):
        """The flags of `ssf upstream add` that make this a static upstream."""
        return ["--static", "--issuer", self.issuer, "--jwks-url", self.jwks_url, "--audience", AUDIENCE]

    def set(self, event_type=SESSION_REVOKED, payload=None, *, typ="secevent+jwt", **claims):
        defaults = {
            "aud": AUDIENCE,
            "sub_id": email("ann@example.com"),
            "events": {event_type: payload or {}},
        }
        return self.token(header={"typ": typ}, **defaults | claims)

    def control(self, event_type, **payload):
        return self.set(event_type, payload, sub_id=opaque(self.stream["stream_id"]))

    def send(self, token):
        jti, delivery = claims_of(token)["jti"], self.stream["delivery"]
        self.verdicts.pop(jti, None)
        if "/poll?" in delivery["endpoint_url"]:
            self.queue[jti] = token
            self._news.set()
            return jti
        headers = {
            "Content-Type": "application/secevent+jwt",
            "Authorization": delivery.get("authorization_header"),
        }
        answer = requests.post(delivery["endpoint_url"], token, headers=headers, timeout=20)
        if answer.status_code == 202 and not answer.content:
            self.verdicts[jti] = "accepted"
        elif (
            answer.status_code == 400 and answer.headers["Content-Language"] and answer.json()["description"]
        ):
            self.verdicts[jti] = answer.json()["err"]
        else:
            self.verdicts[jti] = answer.status_code
        return jti

    def deliver(self, *tokens):
        """What the receiver made of each: `accepted`, or its error code."""
        jtis = [self.send(token) for token in tokens]
        return [eventually(lambda jti=jti: self.verdicts.get(jti)) for jti in jtis]

    def _guarded(self, handle):
        def route(request):
            if request.headers["Authorization"].removeprefix("Bearer ") not in self.tokens:
                return Answer(401)
            body = json.loads(request.body) if request.method not in ("GET", "DELETE") else {}
            named = (
                body.get("stream_id") or parse_qs(urlsplit(request.path).query).get("stream_id", [None])[0]
            )
            if named and named != (self.stream or {}).get("stream_id"):
                return Answer(404)
            if self.is_interop and (
                request.method in ("PUT", "PATCH") or body.keys() & {"status", "subject"}
            ):
                return Answer(405)
            return handle(request, body, named)

        return route

    def _token(self, request):
        form = {name: value for name, [value] in parse_qs(request.body.decode()).items()}
        basic = "Basic " + base64.b64encode(b"hub:s%3Acret").decode()
        is_known = (
            request.headers["Authorization"] == basic
            if self.takes_basic
            else form.get("client_secret") == "s:cret"
        )
        if not is_known or form["scope"].split() != ["ssf.read", "ssf.manage"]:
            return Answer(401, {"error": "invalid_client"})
        self.tokens.add(token := uuid.uuid4().hex)
        return Answer(200, {"access_token": token, "token_type": "Bearer", "expires_in": self.token_lifetime})

    def _configuration(self, request, body, named):
        if request.method == "GET":
            return Answer(200, self.stream if named else [self.stream] * bool(self.stream))
        if body.keys() & OURS_TO_SUPPLY or bool(named) == (request.method == "POST"):
            self.faults.append(f"{request.method} with {sorted(body)}")
        if request.method == "DELETE":
            self.stream = None
            return Answer(204)
        if request.method == "POST":
            if self.stream:
                return Answer(409)
            self.stream = {
                "stream_id": uuid.uuid4().hex,
                "iss": self.issuer,
                "aud": AUDIENCE,
                **self.overrides,
            }
        self.stream |= body | {"events_delivered": body["events_requested"]}
        self.stream["delivery"].setdefault(
            "endpoint_url", f"{self.origin}/poll?stream_id={self.stream['stream_id']}"
        )
        if request.method == "POST":
            self.before_create_answer()
        return Answer(201 if request.method == "POST" else 200, self.stream)

    def _status(self, request, body, named):
        self.status = body.get("status", self.status)
        return Answer(200, {"stream_id": named, "status": self.status})

    def _verification(self, request, body, named):
        self.states.append(body["state"])
        if self.answers_verification:
            self.send(self.control(VERIFICATION, state=body["state"]))
        return Answer(204)

    def _add_subject(self, request, body, named):
        self.subjects.append(body["subject"])
        return Answer(200)

    def _remove_subject(self, request, body, named):
        self.subjects.remove(body["subject"])
        return Answer(204)

    def _poll(self, request, body, named):
        if body.get("setErrs") and not request.headers["Content-Language"]:
            self.faults.append("setErrs without Content-Language")
        errors = {jti: error["err"] for jti, error in body.get("setErrs", {}).items()}
        for jti, verdict in (dict.fromkeys(body.get("ack", ()), "accepted") | errors).items():
            self.queue.pop(jti, None)
            self.verdicts[jti] = verdict
        self._news.clear()
        if not self.queue and self.holds_polls and not body.get("returnImmediately"):
            self._news.wait(2)
        return Answer(200, {"sets": dict(list(self.queue.items())[: body.get("maxEvents", 16)])})


class DuoSample(Issuer):
    """Behaves as the source of duo-labs/sharedsignals' example transmitter reads.

    A bearer has one stream, which has no ID and always exists. POST stores `delivery` as it is sent, and
    DELETE empties the stream. Events go out for added subjects only, whatever types were asked for.
    """

    VERIFICATION = "https://schemas.openid.net/secevent/sse/event-type/verification"
    SUPPORTED = (VERIFICATION, SESSION_REVOKED, RISC + "account-disabled")

    def __init__(self):
        super().__init__()
        self.issuer += "/"
        self.reset()
        endpoints = ("configuration", "status", "verification", "add_subject")
        metadata = {
            "issuer": self.issuer,
            "jwks_uri": self.jwks_url,
            "critical_subject_members": ["user"],
            "delivery_methods_supported": [LEGACY_PUSH, LEGACY_POLL],
            **{f"{name}_endpoint": f"{self.origin}/{name}" for name in endpoints},
        }
        self.routes |= {f"/{name}": getattr(self, f"_{name}") for name in (*endpoints, "poll")}
        self.routes["/.well-known/sse-configuration"] = lambda request: Answer(200, metadata)

    def reset(self):
        self.subjects, self.queue = [], {}
        self.stream = {
            "iss": self.issuer,
            "aud": AUDIENCE,
            "events_supported": self.SUPPORTED,
            "events_requested": [],
            "events_delivered": [],
            "delivery": {"method": LEGACY_POLL, "endpoint_url": f"{self.origin}/poll"},
        }

    def set(self, event_type, payload):
        return self.token("ec", {"typ": "secevent+jwt"}, aud=AUDIENCE, events={event_type: payload})

    def trigger(self, subject, event_type=SESSION_REVOKED):
        if subject in self.subjects:
            self.hold(self.set(event_type, {"subject": subject, "initiating_entity": "Duo policy"}))

    def hold(self, token):
        self.queue[claims_of(token)["jti"]] = token

    def _configuration(self, request):
        if request.method == "DELETE":
            self.reset()
            return Answer(200)
        if request.method == "POST":
            body = json.loads(request.body)
            delivery = body.get("delivery", {})
            is_known = delivery.get("method") in (LEGACY_PUSH, LEGACY_POLL)
            if not (is_known and "endpoint_url" in delivery and "events_requested" in body):
                return Answer(400, {"code": "400", "message": "field required"})
            delivered = [uri for uri in body["events_requested"] if uri in self.SUPPORTED]
            self.stream |= {
                "delivery": delivery,
                "events_requested": body["events_requested"],
                "events_delivered": delivered,
            }
        return Answer(200, self.stream) if request.method in ("GET", "POST") else Answer(405)

    def _status(self, request):
        return Answer(200, {"status": "enabled"})

    def _verification(self, request):
        self.hold(self.set(self.VERIFICATION, {"state": json.loads(request.body)["state"]}))
        return Answer(204)

    def _add_subject(self, request):
        self.subjects.append(json.loads(request.body)["subject"])
        return Answer(200)

    def _poll(self, request):
        body = json.loads(request.body)
        if body.get("returnImmediately") is False:
            return Answer(404, {"code": "404", "message": "no long polls"})
        for jti in body.get("acks", ()):
            self.queue.pop(jti, None)
        sets = dict(list(self.queue.items())[: body.get("maxEvents")])
        return Answer(200, {"sets": sets, "moreAvailable": len(self.queue) > len(sets)})
