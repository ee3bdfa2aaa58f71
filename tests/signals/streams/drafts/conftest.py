import pytest

from tests.support.endpoint import Answer
from tests.support.sets import event_of

CHALLENGE = "https://datatracker.ietf.org/doc/html/draft-hunt-secevent-distribution-01#verify"
WEB_CALLBACK = "urn:ietf:params:set:method:HTTP:webCallback"


def echo(request):
    uri, payload = event_of(request.claims)
    return Answer(200, {"challengeResponse": payload["confirmChallenge"]}) if uri == CHALLENGE else Answer()


class EventStream:
    def __init__(self, receiver, url, **attributes):
        self.receiver = receiver
        self.created = receiver.call(
            "POST",
            "/scim/v2/EventStreams",
            {
                "schemas": ["urn:ietf:params:scim:schemas:event:2.0:EventStream"],
                "feedUri": f"{receiver.driver.url}/scim/v2/Feeds/all",
                "methodUri": WEB_CALLBACK,
                "deliveryUri": url,
                **attributes,
            },
        )
        self.id = self.created.json().get("id")
        self.path = f"/scim/v2/EventStreams/{self.id}"

    def read(self):
        return self.receiver.call("GET", self.path).json()

    @property
    def state(self):
        return self.read()["subStatus"]

    def patch(self, **values):
        operations = [{"op": "replace", "path": name, "value": value} for name, value in values.items()]
        message = {"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations}
        return self.receiver.call("PATCH", self.path, message)


@pytest.fixture
def local(make_local):
    return make_local(SSF_SCIM="true", SSF_MAX_BACKLOG="3")


@pytest.fixture
def subscribe(local, endpoint):
    endpoint.respond = echo
    return lambda *flags, **attributes: EventStream(local.add_receiver(*flags), endpoint.url, **attributes)
