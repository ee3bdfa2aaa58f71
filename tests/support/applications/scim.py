from tests.support.applications.base import Application, body_of, route
from tests.support.endpoint import Answer


class Scim(Application):
    """It ignores every filter, and a PATCH that is not to its taste."""

    recipe, path, can_log_out = "scim", "/scim/v2", False
    page = 1000

    def shown(self, user):
        emails = [{"value": user.alias or "shared@example.com"}, {"value": user.email, "primary": True}]
        return {
            "id": user.id,
            "userName": f"login-{user.id}",
            "emails": emails,
            "active": not user.locked,
        } | user.more

    @route("GET", "/scim/v2/Users")
    def find(self, request):
        users = self.filtered(request.query.get("filter"))
        if isinstance(users, Answer):
            return users
        shown, _ = self.page_of(users, int(request.query.get("startIndex", 1)) - 1)
        return {"totalResults": len(users), "Resources": shown}

    def filtered(self, text):
        return self.users[::-1]

    @route("GET", "/scim/v2/Users/([^/]+)")
    def read(self, request, user_id):
        return self.shown_by_id(user_id)

    @route("PATCH", "/scim/v2/Users/([^/]+)")
    def patch(self, request, user_id):
        assert request.headers["Content-Type"] == "application/scim+json"
        [operation], user = body_of(request)["Operations"], self.by_id(user_id)
        if (operation["op"], operation.get("path")) == ("replace", "active") and not user.special:
            self.set_locked(user, not operation["value"])
        return Answer(204)
