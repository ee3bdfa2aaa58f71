"""Stand-ins for applications that do not speak SSF. Each answers only the calls that its recipe makes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from werkzeug import Request, Response

from ssf.text.documents import Json, compact_json

TOKEN = "demo"


@dataclass
class User:
    name: str
    is_active: bool = True

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", ".")

    @property
    def address(self) -> str:
        return f"{self.id}@example.com"


class Application(ABC):
    recipe: str

    def __init__(self, names: Iterable[str]) -> None:
        self.users = {user.id: user for user in map(User, names)}

    def answer(self, request: Request) -> Response:
        if TOKEN not in (request.headers.get("Private-Token"), getattr(request.authorization, "token", None)):
            return _json({"message": "The token is not valid."}, 401)
        user = next((self.users[part] for part in request.path.split("/") if part in self.users), None)
        return self._answer(request, user)

    @abstractmethod
    def _answer(self, request: Request, user: User | None) -> Response:
        """`user` is the one whose ID is in the request's path."""


class Scim(Application):
    """Like some real applications, this one ignores filters."""

    recipe = "scim"

    def _answer(self, request: Request, user: User | None) -> Response:
        def shown(user: User) -> Json:
            return {"id": user.id, "userName": user.address, "active": user.is_active}

        if user and request.method == "PATCH":
            user.is_active = request.get_json()["Operations"][0]["value"]
        everyone = list(map(shown, self.users.values()))
        return _json(shown(user) if user else {"totalResults": len(everyone), "Resources": everyone})


class Authentik(Application):
    recipe = "authentik"

    def _answer(self, request: Request, user: User | None) -> Response:
        def shown(user: User) -> Json:
            return {"pk": user.id, "name": user.name, "email": user.address, "is_active": user.is_active}

        if request.path.endswith("/me/"):
            return _json({"user": {"pk": "ssf-hub"}})
        if request.method == "DELETE":
            return _json({"deleted": 1})
        if user and request.method == "PATCH":
            user.is_active = request.get_json()["is_active"]
        return _json(shown(user) if user else {"results": list(map(shown, self.users.values()))})


class GitLab(Application):
    recipe = "gitlab"

    def _answer(self, request: Request, user: User | None) -> Response:
        def shown(user: User) -> Json:
            return {"id": user.id, "email": user.address, "state": "active" if user.is_active else "blocked"}

        if request.path.endswith("/user"):
            return _json({"id": "ssf-hub", "is_admin": True})
        if user:
            user.is_active = request.path.endswith("/unblock")
            return _json(True, 201)
        search = request.args.get("search", "").lower()
        return _json([shown(each) for each in self.users.values() if search in ("", each.address)])


class Mattermost(Application):
    recipe = "mattermost"

    def _answer(self, request: Request, user: User | None) -> Response:
        def shown(user: User) -> Json:
            return {"id": user.id, "email": user.address, "delete_at": 0 if user.is_active else 1}

        if request.path.endswith("/me"):
            return _json({"id": "ssf-hub"})
        if address := request.path.partition("/email/")[2].lower():
            found = next((each for each in self.users.values() if each.address == address), None)
            return _json(shown(found)) if found else _json({"id": "app.user.missing_account.const"}, 404)
        if user and request.method == "PUT":
            user.is_active = request.get_json()["active"]
        return _json({"status": "OK"} if user else list(map(shown, self.users.values())))


def _json(body: object, status: int = 200) -> Response:
    return Response(compact_json(body), status, mimetype="application/json")
