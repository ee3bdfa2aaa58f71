from tests.support.applications.base import Application, basic, route
from tests.support.endpoint import Answer


class Grafana(Application):
    """A special user is one from single sign-on, and a user's alias is their login."""

    recipe, lock_ends_sessions = "grafana", True
    flags = ("--user", "hub", "--password", "pass: wörd")
    is_admin = True

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["Authorization"] == basic("hub", "pass: wörd")

    def shown(self, user):
        return {
            "id": user.id,
            "login": user.alias or f"user{user.id}",
            "email": user.email,
            "isDisabled": user.locked,
            "authLabels": ["OAuth"] * user.special,
        }

    @route("GET", "/api/user")
    def own(self, request):
        return self.shown(self.me) | {"isGrafanaAdmin": self.is_admin}

    @route("GET", "/api/users/search")
    def find(self, request):
        text = request.query.get("query", "").lower()
        size, number = int(request.query.get("perpage", 1000)), int(request.query.get("page", 1))
        visible = map(self.shown, self.users * self.is_admin)
        found = [each for each in visible if text in f"{each['email']}\n{each['login']}".lower()]
        users = found[(number - 1) * size :][:size]
        return {"totalCount": len(found), "users": users, "page": number, "perPage": size}

    @route("POST", "/api/admin/users/(\\d+)/logout")
    def logout(self, request, user_id):
        if self.by_id(user_id) is self.me:
            return Answer(400, {"message": "You cannot logout yourself"})
        self.log_out(self.by_id(user_id))
        return {"message": "User logged out"}

    @route("POST", "/api/admin/users/(\\d+)/(disable|enable)")
    def disable(self, request, user_id, verb):
        if not (user := self.by_id(user_id)):
            return Answer(404, {"message": "user not found"})
        if user.special:
            return Answer(500, {"message": f"Could not {verb} external user"})
        self.set_locked(user, verb == "disable")
        return {"message": f"User {verb}d"}
