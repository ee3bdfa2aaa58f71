from tests.support.applications.base import TOKEN, Application, body_of, route
from tests.support.endpoint import Answer


class Redmine(Application):
    """Its list has one status at a time, and shows neither that nor a user's further addresses."""

    recipe, can_log_out = "redmine", False

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["X-Redmine-API-Key"] == TOKEN

    def shown(self, user):
        return {"id": user.id, "login": f"user{user.id}", "mail": user.email}

    @route("GET", "/users/current.json")
    def own(self, request):
        return {"user": self.shown(self.me) | {"admin": True}}

    @route("GET", "/users.json")
    def find(self, request):
        text, status = request.query.get("name", "").lower(), request.query.get("status", "1")
        found = [each for each in self.users if text in f"{each.email} {each.alias}".lower()]
        found = [each for each in found if status in ("", "3" if each.locked else "1")]
        return {"users": self.page_of(found, request.query.get("offset", 0))[0], "total_count": len(found)}

    @route("PUT", r"/users/(\d+)\.json")
    def put(self, request, user_id):
        if self.by_id(user_id).special:
            return Answer(422, {"errors": ["Department cannot be blank"]})
        self.set_locked(self.by_id(user_id), body_of(request)["user"]["status"] == 3)
        return Answer(204)
