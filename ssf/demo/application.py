"""The demo's stand-in for an application that does not speak SSF. It serves only SCIM Users."""

from werkzeug import Request, Response

from ssf.text.documents import Json, compact_json

PATH = "/scim"


class Application:
    def __init__(self) -> None:
        names = ["ann", "joann", *(f"user{number}" for number in range(40))]
        self.users: Json = {
            name: {"id": name, "userName": f"{name}@example.com", "active": True} for name in names
        }

    def answer(self, request: Request) -> Response:
        """Answers a SCIM request. Like some real applications, this one ignores filters."""
        user = self.users.get(request.path.rpartition("/")[2])
        if user and request.method == "PATCH":
            user["active"] = request.get_json()["Operations"][0]["value"]
        everyone = {"totalResults": len(self.users), "Resources": list(self.users.values())}
        return Response(compact_json(user or everyone), mimetype="application/scim+json")
